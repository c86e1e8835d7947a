//! The `shopsweep` command: arguments, wiring and terminal output.
//!
//! It is a library so that the binary and the Python package hold one copy of it. What both do with shops and
//! stores is in `actions`; `commands` adds flags to that, and `show` puts results into words.

#[doc(hidden)]
pub mod actions;
mod args;
mod cli;
mod commands;
mod exit;
mod failure;
mod logging;
mod output;
mod show;
mod signals;
mod words;

use std::{
    ffi::OsString,
    panic::{AssertUnwindSafe, catch_unwind},
};

use clap::Parser;

#[doc(hidden)]
pub use crate::failure::{Failure, Outcome};

/// Runs a command line, whose first word is the program's name, and gives its exit code. It takes over the
/// process's logging and signals, so call it once.
pub fn main(words: impl IntoIterator<Item = OsString>) -> u8 {
    run(words.into_iter().collect())
}

/// It is not generic, or else every command would be compiled again for each caller.
#[inline(never)]
fn run(words: Vec<OsString>) -> u8 {
    let cli = cli::Cli::parse_from(words);
    logging::start(&cli.logging);
    let runtime =
        tokio::runtime::Builder::new_multi_thread().enable_all().build().expect("room for a few threads");
    // The hook has logged a panic by the time it arrives here. As in a sweep, it counts as a failed cell.
    let outcome = catch_unwind(AssertUnwindSafe(|| runtime.block_on(cli.command.run())));
    let outcome = outcome.unwrap_or_else(|_| Err(Failure::Negative("this is a defect in shopsweep".into())));
    // A write to a storage that hangs must not hold up the exit.
    runtime.shutdown_background();
    outcome.map_or_else(exit::report, |()| 0)
}
