//! The `seis` command: arguments, progress and printing around the `seis` crate's pipeline.

// `println!` panics when the reader of a pipe has gone; `outln!` and `Context` do not.
#![warn(clippy::print_stdout, clippy::print_stderr)]

#[macro_use]
mod terminal;

mod batch;
mod commands;
mod context;
mod duration;
mod import_args;
mod progress;
mod report_args;
mod summary;
mod table_args;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::context::{Context, GlobalArgs};

const EXAMPLES: &str = "\
Examples:
  seis demo                       Simulate a small mine and process it
  seis init mine                  Write a commented project file
  seis check mine                 List every problem in the inputs
  seis process mine --out out     Waveforms to a catalogue and a report

Exit status: 0 done, 1 bad input or failure, 2 bad usage.";

/// Mine seismology: waveforms in, a located and sized catalogue out.
#[derive(Debug, Parser)]
#[command(name = "seis", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: GlobalArgs,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    match Context::new(cli.global).and_then(|context| cli.command.run(&context)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::write_stderr(format_args!("error: {}\n", terminal::describe(&error)));
            ExitCode::from(if error.is::<terminal::Usage>() { 2 } else { 1 })
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn arguments_are_consistent() {
        super::Cli::command().debug_assert();
    }
}
