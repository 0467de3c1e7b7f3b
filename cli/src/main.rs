//! The `pdlab` command: arguments and terminal output only.

mod commands;
mod process;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

/// A benchmark cluster for pickup-and-delivery routing.
#[derive(Parser)]
#[command(
    name = "pdlab",
    version,
    after_help = "\
Examples:
  pdlab init demo && pdlab run demo/matrix.toml    a first campaign, anywhere
  pdlab solve instance.vrp --output best.sol       one run, no cluster
  pdlab check instance.vrp best.sol

Exit codes: 0 done; 1 done, but a run failed or a solution is infeasible;
2 bad usage or input, or the work could not go on; 130 interrupted."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    terminal::start_logging();
    cli.command.execute().unwrap_or_else(|error| {
        tracing::error!("{error:#}");
        ExitCode::from(2)
    })
}
