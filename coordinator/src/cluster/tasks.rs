//! The jobs of one sitting, numbered for the scheduler and spelled out for workers.

use std::collections::{BTreeSet, HashMap};

use pdlab_proto::v1::{Builtin, Command, File, Hello, Task, TaskId, task};

use crate::campaign::{Campaign, Cell, Solver};
use crate::hash::RunKey;
use crate::plan::Job;

pub(super) struct Tasks {
    pub campaign: Campaign,
    pub jobs: Vec<Job>,
    pub classes: Vec<Class>,
    cells: Vec<Cell>,
    class_of_cell: Vec<u32>,
    /// Job numbers, sorted by key and start.
    by_id: Vec<u32>,
}

/// Jobs that ask the same of a worker.
pub(super) struct Class {
    pub config: usize,
    pub seconds: Option<f64>,
    pub timeout: Option<f64>,
}

impl Tasks {
    pub fn new(campaign: Campaign, cells: Vec<Cell>, jobs: Vec<Job>) -> Self {
        let (mut classes, mut known, mut class_of_cell) = (Vec::new(), HashMap::new(), vec![0; cells.len()]);
        for job in &jobs {
            let cell = &cells[job.cell as usize];
            let class = Class {
                config: cell.config as usize,
                seconds: cell.seconds,
                timeout: campaign.timeout(cell),
            };
            let identity = (class.config, class.seconds.map(f64::to_bits), class.timeout.map(f64::to_bits));
            class_of_cell[job.cell as usize] = *known.entry(identity).or_insert_with(|| {
                classes.push(class);
                classes.len() as u32 - 1
            });
        }
        let mut by_id: Vec<u32> = (0..jobs.len() as u32).collect();
        by_id.sort_unstable_by_key(|&index| Self::id_of(&jobs[index as usize]));
        Self { campaign, jobs, classes, cells, class_of_cell, by_id }
    }

    fn id_of(job: &Job) -> (u128, u32) {
        (u128::from_le_bytes(job.key), job.start)
    }

    pub fn job(&self, index: u32) -> (&Job, &Cell) {
        let job = &self.jobs[index as usize];
        (job, &self.cells[job.cell as usize])
    }

    pub fn class_of(&self, index: u32) -> u32 {
        self.class_of_cell[self.jobs[index as usize].cell as usize]
    }

    /// `None` for a task that is stored already, or no longer in the matrix.
    pub fn find(&self, id: &TaskId) -> Option<u32> {
        let wanted = (u128::from_le_bytes(RunKey::try_from(&id.run[..]).ok()?), id.start);
        let place = self
            .by_id
            .binary_search_by_key(&wanted, |&index| Self::id_of(&self.jobs[index as usize]))
            .ok()?;
        Some(self.by_id[place])
    }

    pub fn id(&self, index: u32) -> TaskId {
        let (job, _) = self.job(index);
        TaskId { run: job.key.to_vec(), start: job.start }
    }

    pub fn message(&self, index: u32) -> Task {
        let (job, cell) = self.job(index);
        let entry = self.campaign.entry(cell);
        let solver = match &self.campaign.config(cell).solver {
            Solver::Builtin { name, params, .. } => task::Solver::Builtin(Builtin {
                name: name.clone(),
                params: serde_json::to_string(params).unwrap_or_default(),
            }),
            Solver::Command { arguments, files } => {
                let files = files.iter().map(|file| File {
                    path: file.path.clone(),
                    hash: file.hash.0.to_vec(),
                    executable: file.executable,
                });
                task::Solver::Command(Command { arguments: arguments.clone(), files: files.collect() })
            }
        };
        Task {
            id: Some(self.id(index)),
            instance: entry.hash.0.to_vec(),
            solver: Some(solver),
            seed: pdlab_solver::start_seed(job.seed, job.start),
            time_limit: cell.seconds,
            iterations: cell.axis.iterations,
            target: entry.target.map(|target| target.objective),
            target_routes: entry.target.and_then(|target| target.routes),
            timeout: self.campaign.timeout(cell),
            memory_limit: self.campaign.guards(cell).memory_limit,
        }
    }

    /// Which classes a worker can run, and why it cannot run the others.
    pub fn abilities(&self, hello: &Hello) -> (Vec<bool>, BTreeSet<String>) {
        let mut notes = BTreeSet::new();
        let can_run = |class: &Class| {
            let config = &self.campaign.configs[class.config];
            let obstacle = match &config.solver {
                Solver::Command { .. } if hello.allows_commands => return true,
                Solver::Command { .. } => {
                    format!("gets no runs of `{}`: an external solver needs --allow-commands", config.label)
                }
                Solver::Builtin { name, revision, .. } => match hello.revisions.get(name) {
                    Some(own) if own == revision => return true,
                    Some(own) => format!(
                        "gets no runs of `{name}`: it has revision {own}, and the campaign needs {revision}"
                    ),
                    None => format!("gets no runs of `{name}`: its build lacks that algorithm"),
                },
            };
            notes.insert(format!("worker {} {obstacle}", hello.name.escape_debug()));
            false
        };
        (self.classes.iter().map(can_run).collect(), notes)
    }
}
