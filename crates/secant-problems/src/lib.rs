#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

pub mod nist;
mod precision;
