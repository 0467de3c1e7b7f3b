use std::path::PathBuf;

use anyhow::Result;

use crate::terminal::{print, print_table, time_left};

/// Show progress, workers, failures and time left, during or after a campaign
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pdlab status results/quickstart --json")]
pub struct Args {
    /// The campaign's folder
    dir: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn execute(args: Args) -> Result<()> {
    let status = pdlab_coordinator::status(&args.dir)?;
    if args.json {
        return print(serde_json::to_string_pretty(&status)?);
    }
    let state = match (status.running, status.done == status.total) {
        (true, _) => format!("running, time left {}", time_left(status.seconds_left)),
        (false, true) => "complete".into(),
        (false, false) => "stopped; `pdlab run` resumes it".into(),
    };
    print(format_args!(
        "{}: {state}\n{} of {} runs done, {} failed",
        status.name, status.done, status.total, status.failed
    ))?;
    if !status.overrides.is_empty() {
        print(format_args!("counting only what {} selects", status.overrides.join(" ")))?;
    }
    if !status.workers.is_empty() {
        let rows = status
            .workers
            .into_iter()
            .map(|w| vec![w.name, w.host, w.busy.to_string(), w.slots.to_string(), w.cpu_model, w.launch]);
        let header = ["worker", "host", "busy", "slots", "cpu", "launched as"].map(String::from).to_vec();
        print("")?;
        print_table(&[header].into_iter().chain(rows).collect::<Vec<_>>())?;
    }
    status.failures.iter().try_for_each(|failure| print(format_args!("failed: {failure}")))
}
