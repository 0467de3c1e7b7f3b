//! Tunes an algorithm's parameters. The `tuner` decides which runs to do, and the `driver` gets them done.

mod best_matrix;
mod driver;
mod hold_out;
mod race;
mod space;
#[cfg(test)]
mod tests;
mod trials;
mod tuner;

use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use anyhow::{Context, Result, bail, ensure};

use crate::cluster::{Coordinator, Options};
use crate::matrix::Overrides;
use crate::plan::Plan;
use crate::store::Store;
use crate::tuning_log::{Log, Settings};
use driver::Driver;
use tuner::FEWEST_RUNS;

/// The log, which is saved again and again, grows with the runs.
const MOST_RUNS: usize = 1_000_000;

/// How an algorithm is tuned.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TuningOptions {
    /// The most runs to do, the test on held-out instances included.
    pub runs: usize,
    /// Decides the candidates, the order of the instances and which are held out.
    pub seed: u64,
    /// How many instances to keep out of the races; by default a quarter.
    pub hold_out: Option<usize>,
    /// How many slots to keep busy. By default what the stored tuning had, or else `expected_slots`.
    pub parallel: Option<usize>,
    /// How many slots there will probably be.
    pub expected_slots: usize,
}

impl TuningOptions {
    /// The defaults for a tuning of this many runs on one slot.
    pub fn new(runs: usize) -> Self {
        Self { runs, seed: 1, hold_out: None, parallel: None, expected_slots: 1 }
    }
}

/// A checked matrix in which one algorithm has `ranges`.
pub struct Tuning {
    plan: Plan,
    /// The absolute path of the matrix's folder.
    matrix_folder: PathBuf,
    options: TuningOptions,
}

/// The thread that gives a tuning's coordinator its runs.
pub struct TuningThread(JoinHandle<Result<()>>);

impl Tuning {
    /// Reads and checks a matrix. Its algorithms without `ranges` are left out.
    pub fn load(matrix: &Path, overrides: &Overrides, options: TuningOptions) -> Result<Self> {
        ensure!(
            (FEWEST_RUNS..=MOST_RUNS).contains(&options.runs),
            "--runs must be between {FEWEST_RUNS} and {MOST_RUNS}"
        );
        let (mut plan, shown) = (Plan::load(matrix, overrides)?, matrix.display());
        plan.campaign.configs.retain(|config| !config.ranges.is_empty());
        match &plan.campaign.configs[..] {
            [] => bail!(
                "{shown}: there is nothing to tune; give an algorithm `ranges`, such as ranges = {{ blink = [0.0, 0.1] }}"
            ),
            [only] => ensure!(
                plan.campaign.cells().next().is_some(),
                "{shown}: `{}` has no instance to run on",
                only.label
            ),
            [first, second, ..] => bail!(
                "{shown}: both `{}` and `{}` have `ranges`; choose one with --only LABEL",
                first.label,
                second.label
            ),
        }
        let matrix_folder = matrix.parent().unwrap_or(Path::new("")).join(".").canonicalize()?;
        Ok(Self { plan, matrix_folder, options })
    }

    /// Where results go unless the user says otherwise.
    pub fn default_folder(&self) -> PathBuf {
        let mut folder = self.plan.default_folder().into_os_string();
        folder.push("-tuning");
        folder.into()
    }

    /// What the readers had to say, as in [`Plan::notes`].
    pub fn notes(&self) -> Vec<String> {
        self.plan.notes()
    }

    /// Takes over `folder`, and resumes the tuning that it holds. Serve the coordinator, then join the thread.
    pub fn open(self, folder: &Path, options: Options) -> Result<(Coordinator, TuningThread)> {
        let TuningOptions { runs, seed, hold_out, parallel, expected_slots } = self.options;
        let earlier = earlier_settings(folder)?;
        let parallel = parallel.or(earlier.map(|earlier| earlier.parallel)).unwrap_or(expected_slots);
        let settings = Settings { runs, seed, parallel: parallel.clamp(1, runs) };
        if earlier.is_some_and(|earlier| earlier != settings) {
            tracing::warn!(
                "the folder's tuning had other settings, so this one starts over, and reuses what runs it can"
            );
        }
        let driver = Driver::new(self.plan.campaign.clone(), self.matrix_folder, settings, hold_out)?;
        let (coordinator, feed) = Coordinator::open_fed(self.plan, folder, options, runs)?;
        let thread = std::thread::Builder::new().name("tuner".into()).spawn(|| driver.run(feed))?;
        Ok((coordinator, TuningThread(thread)))
    }
}

impl TuningThread {
    /// Waits for it to end, which it does with its coordinator.
    pub fn join(self) -> Result<()> {
        self.0.join().ok().context("the tuner panicked")?
    }
}

fn earlier_settings(folder: &Path) -> Result<Option<Settings>> {
    // A store that cannot be read is for the coordinator to explain, or to set up.
    let Ok(store) = Store::open_for_reading(folder) else { return Ok(None) };
    let log = Log::read(&store)?;
    ensure!(
        log.is_some() || store.runs()?.is_empty(),
        "{} holds a campaign, whose reports a tuning would replace; choose another --out",
        folder.display()
    );
    Ok(log.map(|log| log.settings))
}
