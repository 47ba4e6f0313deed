//! Printing that survives a closed pipe, where `println!` panics.

use anyhow::{Context, Result};
use std::fmt::Display;
use std::io::{ErrorKind, Write, stdout};

/// Prints a line. It is no error if a reader such as `head` has seen enough.
pub fn print(line: impl Display) -> Result<()> {
    match writeln!(stdout(), "{line}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}
