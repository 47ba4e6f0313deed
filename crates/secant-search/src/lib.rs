#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]
