//! A matrix with every glob, default and grid resolved. The store keeps it as JSON, so fields are only added.

use pdlab_solver::Problem;
use pdlab_solver::registry::Params;
use serde::{Deserialize, Serialize};

use crate::best_known::BestKnown;
use crate::hash::{Hash, RunKey};

#[derive(Serialize, Deserialize)]
pub(crate) struct Campaign {
    pub name: String,
    /// The matrix file, as written.
    pub matrix: String,
    /// The flags that made this a cheaper or partial campaign.
    pub overrides: Vec<String>,
    /// The published tables that it reproduces.
    pub reproduces: Vec<crate::published::Published>,
    /// One per `[[instances]]` table.
    pub blocks: Vec<Block>,
    pub entries: Vec<Entry>,
    pub configs: Vec<Config>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Block {
    pub seeds: Vec<u64>,
    pub budgets: Vec<BudgetAxis>,
    pub guards: Guards,
}

/// An instance, as listed in one block.
#[derive(Serialize, Deserialize)]
pub(crate) struct Entry {
    pub name: String,
    pub group: String,
    pub block: usize,
    pub problem: Problem,
    pub customers: usize,
    pub hash: Hash,
    pub best_known: Option<BestKnown>,
    pub target: Option<Target>,
    /// The row of a published table whose original instance the user says this is.
    pub published_as: Option<String>,
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Target {
    pub objective: f64,
    pub routes: Option<u32>,
}

/// An algorithm with one choice of parameters.
#[derive(Serialize, Deserialize)]
pub(crate) struct Config {
    pub label: String,
    pub solver: Solver,
    pub starts: u32,
    /// Covers `solver` and `starts`.
    pub hash: Hash,
    /// Replaces the budgets of the instances.
    pub budgets: Option<Vec<BudgetAxis>>,
    /// The groups it runs on; all if `None`.
    pub groups: Option<Vec<String>>,
    pub guards: Guards,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Solver {
    Builtin { name: String, revision: u32, params: Params },
    Command { arguments: Vec<String>, files: Vec<SolverFile> },
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SolverFile {
    pub path: String,
    pub hash: Hash,
    pub executable: bool,
}

/// Limits that kill a run. They are no part of its identity.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Guards {
    pub memory_limit: Option<u64>,
    /// Seconds past the time limit.
    pub grace: Option<f64>,
    /// Seconds in all.
    pub timeout: Option<f64>,
}

/// One value of the budget axis.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct BudgetAxis {
    pub seconds: Option<f64>,
    pub per_customer: bool,
    pub iterations: Option<u64>,
}

/// An instance, an algorithm and a budget. It has a run per seed.
#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub entry: u32,
    pub config: u32,
    pub axis: BudgetAxis,
    /// The time limit for this instance.
    pub seconds: Option<f64>,
}

impl BudgetAxis {
    /// The time limit as the tables show it: seconds, or seconds per customer.
    pub fn time_text(&self) -> String {
        let unit = if self.per_customer { "/customer" } else { "" };
        self.seconds.map_or(String::new(), |seconds| format!("{seconds}{unit}"))
    }

    pub fn label(&self) -> String {
        let time = self
            .seconds
            .map(|seconds| format!("{seconds} s{}", if self.per_customer { " per customer" } else { "" }));
        match (time, self.iterations) {
            (Some(time), Some(iterations)) => format!("{time} or {iterations} iterations"),
            (Some(time), None) => time,
            (None, Some(iterations)) => format!("{iterations} iterations"),
            (None, None) => "own rule".into(),
        }
    }
}

impl Target {
    pub fn is_met_by(&self, problem: Problem, score: &pdlab_solver::Score) -> bool {
        let sign = if problem.is_selective() { -1.0 } else { 1.0 };
        (score.routes, sign * score.objective)
            <= (self.routes.map_or(score.routes, |routes| routes as usize), sign * self.objective)
    }
}

impl Guards {
    pub fn or(self, fallback: Self) -> Self {
        Self {
            memory_limit: self.memory_limit.or(fallback.memory_limit),
            grace: self.grace.or(fallback.grace),
            timeout: self.timeout.or(fallback.timeout),
        }
    }
}

impl Config {
    /// Spelled out, not derived from the JSON, because stored runs depend on it staying the same.
    pub fn identify(solver: &Solver, starts: u32) -> Hash {
        let description = match solver {
            Solver::Builtin { name, revision, params } => {
                let sorted: std::collections::BTreeMap<_, _> = params.iter().collect();
                serde_json::json!(["builtin", name, revision, sorted, starts])
            }
            Solver::Command { arguments, files } => {
                let files: Vec<_> = files.iter().map(|file| (&file.path, file.hash)).collect();
                serde_json::json!(["command", arguments, files, starts])
            }
        };
        Hash::of(description.to_string().as_bytes())
    }
}

/// Whole nanoseconds, so that 0.1 s × 3 and 0.3 s are one budget.
pub(crate) fn tidy_seconds(seconds: f64) -> f64 {
    (seconds * 1e9).round().max(1.0) / 1e9
}

impl Campaign {
    pub fn is_filtered(&self) -> bool {
        self.overrides.iter().any(|flag| flag.starts_with("--only"))
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        self.entries.iter().zip(0..).flat_map(move |(entry, entry_index)| {
            let applies = |(config, _): &(&Config, u32)| {
                config.groups.as_ref().is_none_or(|groups| groups.contains(&entry.group))
            };
            self.configs.iter().zip(0..).filter(applies).flat_map(move |(config, config_index)| {
                config.budgets.as_ref().unwrap_or(&self.blocks[entry.block].budgets).iter().map(
                    move |&axis| {
                        let factor = if axis.per_customer { entry.customers.max(1) as f64 } else { 1.0 };
                        let seconds = axis.seconds.map(|seconds| tidy_seconds(seconds * factor));
                        Cell { entry: entry_index, config: config_index, axis, seconds }
                    },
                )
            })
        })
    }

    pub fn entry(&self, cell: &Cell) -> &Entry {
        &self.entries[cell.entry as usize]
    }

    pub fn config(&self, cell: &Cell) -> &Config {
        &self.configs[cell.config as usize]
    }

    pub fn seeds(&self, cell: &Cell) -> &[u64] {
        &self.blocks[self.entry(cell).block].seeds
    }

    pub fn guards(&self, cell: &Cell) -> Guards {
        self.config(cell).guards.or(self.blocks[self.entry(cell).block].guards)
    }

    /// Seconds after which a start is killed.
    pub fn timeout(&self, cell: &Cell) -> Option<f64> {
        let guards = self.guards(cell);
        let past_limit =
            cell.seconds.map(|limit| tidy_seconds(limit + guards.grace.unwrap_or((0.1 * limit).max(3.0))));
        past_limit.or(guards.timeout)
    }

    /// Instance content, algorithm, parameters, starts, seed and budget; no label, path or best-known value.
    pub fn key(&self, cell: &Cell, seed: u64) -> RunKey {
        let (entry, mut hasher) = (self.entry(cell), blake3::Hasher::new());
        hasher.update(&entry.hash.0).update(&self.config(cell).hash.0).update(&seed.to_le_bytes());
        let target = entry.target.map(|target| target.objective.to_bits());
        let routes = entry.target.and_then(|target| target.routes).map(u64::from);
        for part in [cell.seconds.map(f64::to_bits), cell.axis.iterations, target, routes] {
            hasher.update(&[u8::from(part.is_some())]).update(&part.unwrap_or(0).to_le_bytes());
        }
        let mut key = RunKey::default();
        hasher.finalize_xof().fill(&mut key);
        key
    }
}
