//! GENVNS-TS-CL-PR: Algorithm 1 of Cruz et al. (2012).

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::relinking::Elite;
use super::route::Plan;
use super::workshop::Workshop;
use crate::algorithms::parts::report_shuttles;
use crate::{Algorithm, Info, Instance, ParamError, Problem, Search};

#[derive(Serialize, Deserialize)]
pub(crate) struct Genvns {
    /// The paper's maxIter: iterations without improvement before the search ends or starts afresh.
    /// With 0, it is scaled to the instance.
    max_iter: u64,
    /// The share of `max_iter` after which tabu search replaces VND.
    vnd_share: f64,
    /// The levels of shaking that `max_iter` is divided into.
    shake_levels: u64,
    /// Moves without improvement that end a tabu search.
    iter_max_ts: usize,
    tabu_size: usize,
    elite_size: usize,
    max_gamma: f64,
    /// GENI's neighbourhood size p.
    geni_size: usize,
    without: BTreeSet<Addition>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Addition {
    TabuSearch,
    CandidateList,
    PathRelinking,
}

impl Default for Genvns {
    fn default() -> Self {
        Self {
            max_iter: 0,
            vnd_share: 0.95,
            shake_levels: 4,
            iter_max_ts: 20,
            tabu_size: 10,
            elite_size: 5,
            max_gamma: 0.7,
            geni_size: 5,
            without: BTreeSet::new(),
        }
    }
}

impl Algorithm for Genvns {
    const INFO: Info =
        Info::new("genvns", 1, &[Problem::Vrpspd], "Cruz et al. (2012), GENVNS-TS-CL-PR, Algorithm 1")
            .stops_by_itself();

    fn validate(&self) -> Result<(), ParamError> {
        ParamError::within("max_iter", self.max_iter, 0..=1_000_000_000)?;
        ParamError::within("vnd_share", self.vnd_share, 0.0..=1.0)?;
        ParamError::within("shake_levels", self.shake_levels, 1..=100)?;
        ParamError::within("elite_size", self.elite_size, 1..=1000)?;
        ParamError::within("max_gamma", self.max_gamma, 0.0..=10.0)?;
        ParamError::within("geni_size", self.geni_size, 1..=12)
    }

    fn solve(&self, instance: &Instance, search: &mut Search) {
        report_shuttles(instance, search);
        let mut workshop = Workshop::new(instance);
        if self.uses(Addition::CandidateList) {
            workshop.reach = mean_distance(instance);
        }
        let mut elite = Elite::new(self.elite_size);
        while instance.customers() > 0
            && let Some(start) = workshop.best_of_three(self.max_gamma, self.geni_size, search)
        {
            self.vns(&mut workshop, start, &mut elite, search);
            if !search.next_iteration_unless(true) {
                break;
            }
        }
    }
}

impl Genvns {
    fn uses(&self, addition: Addition) -> bool {
        !self.without.contains(&addition)
    }

    /// Lines 8 to 28.
    fn vns(&self, workshop: &mut Workshop, mut best: Plan, elite: &mut Elite, search: &mut Search) {
        let (max_iter, mut iter) = (super::patience(self.max_iter, workshop.instance), 0);
        while iter < max_iter && search.next_iteration() {
            let mut plan = best.clone();
            for _ in 0..=iter * self.shake_levels / max_iter {
                workshop.shake(&mut plan, &mut search.rng);
            }
            if (iter as f64) < self.vnd_share * max_iter as f64 || !self.uses(Addition::TabuSearch) {
                workshop.descend(&mut plan, search);
            } else {
                plan = workshop.tabu_search(plan, self.tabu_size, self.iter_max_ts, search);
            }
            if self.uses(Addition::PathRelinking) {
                let linked =
                    elite.draw(&mut search.rng).and_then(|guide| workshop.relink(&plan, guide, search));
                plan = linked.filter(|linked| linked.length() < plan.length()).unwrap_or(plan);
                elite.refresh(&plan);
            }
            iter += 1;
            if plan.length() < best.length() - workshop.distances.noise {
                workshop.report(&plan, search);
                (best, iter) = (plan, 0);
            }
        }
    }
}

/// Over all pairs of customers; above a thousand customers, over a regular sample of them.
fn mean_distance(instance: &Instance) -> f64 {
    let customers = || (1..=instance.customers()).step_by(instance.customers().div_ceil(1000).max(1));
    let total: f64 =
        customers().map(|from| customers().map(|to| instance.distance(from, to)).sum::<f64>()).sum();
    let count = customers().count() as f64;
    if count > 2.0 && total > 0.0 { total / (count * (count - 1.0)) } else { f64::INFINITY }
}
