//! The `eer2dl` command: reads the arguments, calls the library, and prints.
//!
//! The Python package includes this file as a module, so its paths start with `super` and not with
//! `crate`.

mod args;
pub(crate) mod choices;
mod commands;
mod console;
mod flags;
mod holes;
mod inputs;
mod manual;
mod progress;
mod signals;
mod sql;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;
use clap::error::ContextValue;
use eer2dl::ErrorKind;

use args::Cli;
use console::{Console, Failure};

const STACK_BYTES: usize = 8 << 20;

fn main() -> ExitCode {
    run(std::env::args_os().collect()).into()
}

/// An argument in the wrong place may be a connection string, with its password.
fn without_addresses(mut error: clap::Error) -> clap::Error {
    let is_address =
        |text: &str| text.contains("://") || text.contains('@') || text.contains("password=");
    let repeating = error
        .context()
        .filter(|(_, value)| is_address(&value.to_string()));
    for kind in repeating.map(|(kind, _)| kind).collect::<Vec<_>>() {
        error.insert(kind, ContextValue::String("(an address)".into()));
    }
    error
}

/// Returns the exit status.
pub(crate) fn run(arguments: Vec<OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(error) => without_addresses(error).exit(),
    };
    signals::install();
    let console = Console::new();
    let pool = match rayon::ThreadPoolBuilder::new()
        .num_threads(cli.jobs.map_or(0, usize::from))
        .stack_size(STACK_BYTES)
        .build()
    {
        Ok(pool) => pool,
        Err(cause) => {
            console.note(format_args!(
                "error: cannot start threads: {cause}\nhint: ask for fewer with `--jobs`"
            ));
            return 1;
        }
    };
    let result = pool.install(|| commands::execute(&cli.command, &console));
    console.progress.finish();
    if cli.stats {
        console.note(console.progress.statistics());
    }
    match result {
        Ok(()) => 0,
        Err(Failure::Output(cause)) if cause.kind() == std::io::ErrorKind::BrokenPipe => 0,
        Err(Failure::Output(cause)) => {
            console.note(format_args!(
                "error: cannot write to standard output: {cause}"
            ));
            1
        }
        Err(Failure::Usage(message)) => {
            console.note(format_args!("error: {message}"));
            2
        }
        Err(Failure::TooManyHoles(names)) => {
            console.note(format_args!(
                "error: more than `--fail-above` allows in {}",
                names.join(", ")
            ));
            4
        }
        Err(Failure::Library(error)) => {
            console.report(error.diagnostics());
            if error.kind() == ErrorKind::Inconsistent {
                3
            } else {
                1
            }
        }
    }
}
