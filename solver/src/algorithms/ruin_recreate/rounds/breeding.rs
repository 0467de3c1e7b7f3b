//! A shared population. The first rounds found it; after them, each task recombines two of its members.

use std::sync::Arc;

use super::{Answer, Setting, Start, end_of, used};
use crate::algorithms::ruin_recreate::population::Population;
use crate::algorithms::ruin_recreate::stage::Stage;
use crate::{Random, Solution};

/// The share of the phase that founds the population.
const FOUNDING: f64 = 0.4;
/// The share of a lone run's demands that a founder must meet, since cutting a solution has its losses too.
const FOUNDER_SHARE: f64 = 0.2;
const FEWEST_MEMBERS: usize = 4;
/// A task has time for several children.
const STRETCHES: f64 = 4.0;

pub(super) struct Breeding {
    population: Population<Arc<Solution>>,
    /// The rounds that are yet to found members, and the share of the budget of each.
    founding_rounds: usize,
    founding_share: f64,
    /// The share of the budget at which the last of them ends.
    founded: f64,
}

/// How many good founders one start has time for, from the share `from` of the budget on.
fn founders_per_start(setting: &Setting, from: f64) -> f64 {
    let requests = setting.instance.requests().len().max(1);
    FOUNDING * (1.0 - from) * setting.steps / (requests as f64 * setting.tuning.founder_sweeps(requests))
}

/// Whether this beats a cooling in `parts` parts.
pub(super) fn pays(setting: &Setting, parts: usize, from: f64) -> bool {
    let founders = founders_per_start(setting, from);
    let has_time = founders >= FOUNDER_SHARE
        && (founders.max(1.0) as usize).saturating_mul(setting.starts) >= FEWEST_MEMBERS;
    setting.tuning.population > 1 && (has_time || (parts == 1 && setting.starts >= FEWEST_MEMBERS))
}

impl Breeding {
    pub fn new(setting: &Setting, from: f64) -> Self {
        let Setting { tuning, starts, instance, .. } = setting;
        let rounds =
            (founders_per_start(setting, from) as usize).clamp(1, tuning.population.div_ceil(*starts));
        Self {
            population: Population::new(tuning.population.min(rounds * starts).max(2), tuning, instance),
            founding_rounds: rounds,
            founding_share: FOUNDING * (1.0 - from) / rounds as f64,
            founded: from + FOUNDING * (1.0 - from),
        }
    }

    pub fn plan(
        &mut self,
        setting: &Setting,
        best: &Solution,
        from: f64,
        rng: &mut Random,
    ) -> (f64, Vec<Start>) {
        if self.founding_rounds > 0 || !self.population.can_breed() {
            self.founding_rounds = self.founding_rounds.saturating_sub(1);
            let starts = match (setting.is_warm, setting.instance.objective().counts_routes()) {
                (true, false) => setting.for_all(Some(best), Stage::Whole),
                // The construction would tie the founders to one basin.
                (false, false) => setting.for_all(None, Stage::Whole),
                (_, true) => {
                    let phases = [setting.first_phase(), 1.0];
                    setting.for_all(Some(best), Stage::Cooling { phases, unit: setting.temperature_unit })
                }
            };
            return (end_of(from, self.founding_share), starts);
        }
        let instance = &setting.instance;
        let start = |_| {
            let [host, donor] = self.population.select(rng);
            // An idle vehicle holds its place only in a mixed fleet.
            let donor = match instance.has_mixed_fleet() {
                true => donor.routes.iter().map(|route| route.visits.clone()).collect(),
                false => used(donor).cloned().collect(),
            };
            let stage =
                if instance.problem().splits_loads() { Stage::Whole } else { Stage::Breeding { donor } };
            Start { part: None, initial: Some(host.clone()), stage }
        };
        (end_of(from, STRETCHES * setting.stretch(1)), (0..setting.starts).map(start).collect())
    }

    pub fn conclude(&mut self, setting: &Setting, answers: Vec<Answer>, spent: f64) -> Option<Solution> {
        let left = ((1.0 - spent) / (1.0 - self.founded)).min(1.0);
        for (score, solution) in answers.iter().flatten() {
            let mut successors = vec![usize::MAX; setting.instance.nodes().len()];
            for visits in used(solution) {
                visits
                    .iter()
                    .zip(visits[1..].iter().chain(&[0]))
                    .for_each(|(&node, &next)| successors[node] = next);
            }
            self.population.add(Arc::new(solution.clone()), *score, successors, left);
        }
        setting.winner(answers.into_iter())
    }
}
