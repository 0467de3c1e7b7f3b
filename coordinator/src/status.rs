//! Where a campaign stands.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::plan::Survey;
use crate::store::{Lock, RunStatus, Store};

/// How many failed runs [`status`] describes.
const FAILURES_LISTED: usize = 20;

/// A campaign's progress.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// The campaign's name.
    pub name: String,
    /// Whether a coordinator is at work.
    pub running: bool,
    /// The runs of the current matrix. Cells that share an identity count once.
    pub total: usize,
    /// Those that are stored, failed ones included.
    pub done: usize,
    /// Those whose status is not `ok`.
    pub failed: usize,
    /// An estimate, if there is a worker and something to go by.
    pub seconds_left: Option<f64>,
    /// The connected workers.
    pub workers: Vec<WorkerStatus>,
    /// The first failed runs, in words.
    pub failures: Vec<String>,
    /// The flags, such as `--only`, that changed the matrix in the last `run`.
    pub overrides: Vec<String>,
}

/// A connected worker.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorkerStatus {
    /// Its name, as in the `worker` column.
    pub name: String,
    /// Its machine.
    pub host: String,
    /// Its processor.
    pub cpu_model: String,
    /// How many runs it can do at once.
    pub slots: usize,
    /// How many it is doing.
    pub busy: usize,
    /// `local`, `ssh:HOST` or `slurm:JOB`; empty if it was started by hand.
    pub launch: String,
}

/// What a coordinator leaves in the store every second.
#[derive(Serialize, Deserialize)]
pub(crate) struct Live {
    pub workers: Vec<WorkerStatus>,
    pub seconds_left: Option<f64>,
}

impl Status {
    pub(crate) fn of(name: &str, survey: &Survey) -> Self {
        Self {
            name: name.into(),
            total: survey.stored + survey.to_do,
            done: survey.stored,
            failed: survey.failed,
            ..Self::default()
        }
    }
}

/// Reads the state of the campaign in `folder`, whether or not it is running.
pub fn status(folder: &Path) -> Result<Status> {
    let store = Store::open_for_reading(folder)?;
    let (campaign, runs) = (store.campaign()?, store.runs()?);
    let mut status =
        Status { name: campaign.name.clone(), running: Lock::is_held(folder), ..Status::default() };
    status.overrides = campaign.overrides.clone();
    let mut seen = HashSet::new();
    for cell in campaign.cells() {
        for &seed in campaign.seeds(&cell) {
            let key = campaign.key(&cell, seed);
            let Some(run) = seen.insert(key).then(|| runs.get(&key)).flatten() else { continue };
            status.done += 1;
            status.failed += usize::from(run.status != RunStatus::Ok);
            if run.status != RunStatus::Ok && status.failed <= FAILURES_LISTED {
                status.failures.push(crate::report::describe_failure(&campaign, &cell, seed, run));
            }
        }
    }
    status.total = seen.len();
    match store.meta::<Live>("live")?.filter(|_| status.running) {
        Some(live) => (status.workers, status.seconds_left) = (live.workers, live.seconds_left),
        None => status.seconds_left = (status.done == status.total).then_some(0.0),
    }
    Ok(status)
}
