//! The `eer2dl` command: reads the arguments, calls the library, and prints.

mod args;
mod choices;
mod commands;
mod console;
mod inputs;
mod manual;
mod progress;

use std::process::ExitCode;

use clap::Parser;
use eer2dl::ErrorKind;

use args::Cli;
use console::{Console, Failure};

const INTERRUPTED: i32 = 130;
const STACK_BYTES: usize = 8 << 20;

fn main() -> ExitCode {
    let cli = Cli::parse();
    // Without a handler everything still works, but a signal leaves temporary files behind.
    let _ = ctrlc::set_handler(|| eer2dl::clean_up_and_exit(INTERRUPTED));
    let console = Console::new();
    let pool = match rayon::ThreadPoolBuilder::new()
        .num_threads(cli.jobs.map_or(0, usize::from))
        .stack_size(STACK_BYTES)
        .build()
    {
        Ok(pool) => pool,
        Err(cause) => {
            console.note(format_args!("error: cannot start threads: {cause}\nhint: ask for fewer with `--jobs`"));
            return ExitCode::FAILURE;
        }
    };
    let result = pool.install(|| commands::execute(&cli.command, &console));
    console.progress.finish();
    if cli.stats {
        console.note(console.progress.statistics());
    }
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Output(cause)) if cause.kind() == std::io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(Failure::Output(cause)) => {
            console.note(format_args!("error: cannot write to standard output: {cause}"));
            ExitCode::FAILURE
        }
        Err(Failure::Usage(message)) => {
            console.note(format_args!("error: {message}"));
            ExitCode::from(2)
        }
        Err(Failure::Library(error)) => {
            console.report(error.diagnostics());
            ExitCode::from(if error.kind() == ErrorKind::Inconsistent { 3 } else { 1 })
        }
    }
}
