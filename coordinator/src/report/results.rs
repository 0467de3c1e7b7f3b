//! The stored runs of the current matrix, with their gaps.

use std::cmp::Ordering;
use std::collections::HashMap;

use anyhow::Result;
use pdlab_solver::{Problem, Score};

use crate::best_known::BestKnown;
use crate::campaign::{Campaign, Cell, Config, Entry};
use crate::hash::{Hash, RunKey};
use crate::store::{Machine, Run, Store};

pub(super) struct Results<'a> {
    pub campaign: &'a Campaign,
    /// In the order of the matrix, including those without a run yet.
    pub cells: Vec<CellResult<'a>>,
    pub machines: HashMap<i64, Machine>,
    /// By entry: what gaps are measured against. The best-known value, else the campaign's best.
    pub references: Vec<Option<BestKnown>>,
}

pub(super) struct CellResult<'a> {
    pub cell: Cell,
    pub entry: &'a Entry,
    pub config: &'a Config,
    pub planned: usize,
    pub runs: Vec<SeedRun>,
}

pub(super) struct SeedRun {
    pub seed: u64,
    pub key: RunKey,
    pub run: Run,
    /// To the reference.
    pub gap: Result<f64, &'static str>,
    pub extra_routes: Option<i64>,
    /// How it compares with the reference; `Less` is better.
    pub standing: Option<Ordering>,
}

impl<'a> Results<'a> {
    pub fn load(store: &Store, campaign: &'a Campaign) -> Result<Self> {
        let stored = store.runs()?;
        let load_cell = |cell: Cell| {
            let (entry, seeds) = (campaign.entry(&cell), campaign.seeds(&cell));
            let load_run = |&seed: &u64| {
                let key = campaign.key(&cell, seed);
                Some(SeedRun {
                    seed,
                    key,
                    run: stored.get(&key)?.clone(),
                    gap: Err("the run failed"),
                    extra_routes: None,
                    standing: None,
                })
            };
            CellResult {
                cell,
                entry,
                config: campaign.config(&cell),
                planned: seeds.len(),
                runs: seeds.iter().filter_map(load_run).collect(),
            }
        };
        let mut cells: Vec<CellResult> = campaign.cells().map(load_cell).collect();
        // Hiding a run with --only must not flatter the others.
        let scores = match campaign.is_filtered() {
            true => store.scores()?,
            false => cells.iter().filter_map(|cell| Some((cell.entry.hash, cell.best()?.1))).collect(),
        };
        let bests = best_by_instance(campaign, scores);
        let reference = |entry: &Entry| {
            entry.best_known.clone().or_else(|| bests.get(&entry.hash).map(BestKnown::campaign_best))
        };
        let references: Vec<_> = campaign.entries.iter().map(reference).collect();
        for result in &mut cells {
            let (problem, Some(reference)) = (result.entry.problem, &references[result.cell.entry as usize])
            else {
                continue;
            };
            for (run, score) in
                result.runs.iter_mut().filter_map(|run| run.run.score.map(|score| (run, score)))
            {
                run.gap = reference.gap(problem, &score);
                run.extra_routes = reference.extra_routes(problem, &score);
                run.standing = reference.compare(problem, &score);
            }
        }
        Ok(Self { campaign, cells, machines: store.machines()?, references })
    }

    pub fn runs(&self) -> impl Iterator<Item = (&CellResult<'a>, &SeedRun)> {
        self.cells.iter().flat_map(|cell| cell.runs.iter().map(move |run| (cell, run)))
    }

    pub fn failures(&self) -> impl Iterator<Item = (&CellResult<'a>, &SeedRun)> {
        self.runs().filter(|(_, run)| run.run.score.is_none())
    }

    pub fn machine(&self, run: &Run) -> Option<&Machine> {
        self.machines.get(&run.machine?)
    }

    pub fn reference(&self, cell: &CellResult) -> Option<&BestKnown> {
        self.references[cell.cell.entry as usize].as_ref()
    }
}

fn best_by_instance(campaign: &Campaign, scores: Vec<(Hash, Score)>) -> HashMap<Hash, Score> {
    let problems: HashMap<Hash, Problem> =
        campaign.entries.iter().map(|entry| (entry.hash, entry.problem)).collect();
    let mut bests = HashMap::new();
    for (instance, score) in scores {
        let Some(problem) = problems.get(&instance) else { continue };
        let best = bests.entry(instance).or_insert(score);
        *best = std::cmp::min_by(*best, score, |a, b| problem.compare(a, b));
    }
    bests
}

impl CellResult<'_> {
    pub fn problem(&self) -> Problem {
        self.entry.problem
    }

    pub fn scores(&self) -> impl Iterator<Item = Score> {
        self.runs.iter().filter_map(|run| run.run.score)
    }

    /// Ties go to the first seed.
    pub fn best(&self) -> Option<(&SeedRun, Score)> {
        self.runs
            .iter()
            .filter_map(|run| Some((run, run.run.score?)))
            .min_by(|a, b| self.problem().compare(&a.1, &b.1))
    }

    pub fn failures(&self) -> usize {
        self.runs.len() - self.scores().count()
    }

    /// Feasible runs that have no gap.
    pub fn without_gap(&self) -> usize {
        self.runs.iter().filter(|run| run.run.score.is_some() && run.gap.is_err()).count()
    }

    /// Runs that are as good as the reference.
    pub fn hits(&self) -> usize {
        self.runs.iter().filter(|run| run.standing.is_some_and(Ordering::is_le)).count()
    }

    pub fn mean_objective(&self) -> Option<f64> {
        mean(self.scores().map(|score| score.objective))
    }

    pub fn deviation(&self) -> Option<f64> {
        deviation(&Vec::from_iter(self.scores().map(|score| score.objective)))
    }

    pub fn best_gap(&self) -> Option<f64> {
        self.best()?.0.gap.ok()
    }

    pub fn mean_gap(&self) -> Option<f64> {
        mean(self.runs.iter().filter_map(|run| run.gap.ok()))
    }

    /// The mean gap, if every planned run has a gap. Only such means are compared with others.
    pub fn complete_gap(&self) -> Option<f64> {
        self.mean_gap().filter(|_| self.runs.iter().filter(|run| run.gap.is_ok()).count() == self.planned)
    }

    pub fn mean_extra_routes(&self) -> Option<f64> {
        mean(self.runs.iter().filter_map(|run| Some(run.extra_routes? as f64)))
    }

    /// Over the runs that are ok.
    pub fn mean_of(&self, figure: impl Fn(&Run) -> Option<f64>) -> Option<f64> {
        mean(self.runs.iter().filter(|run| run.run.score.is_some()).filter_map(|run| figure(&run.run)))
    }
}

pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.into_iter().fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    (count > 0.0).then(|| sum / count)
}

/// The sample standard deviation.
pub(super) fn deviation(values: &[f64]) -> Option<f64> {
    let mean = mean(values.iter().copied()).filter(|_| values.len() > 1)?;
    Some((values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64).sqrt())
}
