//! Fleet minimisation: dissolve a route, then work its requests back in.
//!
//! The annealing goes on with the [`Stakes`] of the unserved requests as a cost, as in guided ejection search.

use rand::Rng;

use super::acceptance::ceiling;
use super::bounds::idleness;
use super::incumbent::Incumbent;
use super::insertion::Terms;
use super::network::Network;
use super::plan::{Plan, Prices};
use super::stakes::Stakes;
use super::step::Step;
use super::tuning::Tuning;
use super::variant::Variant;
use crate::Search;

/// The most of the budget that this may take, unless it is all that the run does.
const SHARE: f64 = 0.7;
/// The share of the budget for one route: if it never came within `CLOSE` requests of going, and if it did.
const PATIENCE: [f64; 2] = [0.2, 0.5];
const CLOSE: usize = 2;
/// The share of steps that take place beside an unserved request.
const AIMED: f64 = 0.4;
/// Steps are this much smaller than in the annealing.
const RUIN_SCALE: f64 = 0.9;

/// The work on one dissolved route.
pub(super) struct Attempt {
    began: f64,
    fewest_absent: usize,
}

impl Attempt {
    pub fn new(progress: f64) -> Self {
        Self { began: progress, fewest_absent: usize::MAX }
    }

    /// Whether the rest of the budget is better spent on distance.
    pub fn is_stuck(&mut self, absent: usize, progress: f64) -> bool {
        self.fewest_absent = self.fewest_absent.min(absent);
        progress > SHARE || progress - self.began > PATIENCE[usize::from(self.fewest_absent <= CLOSE)]
    }
}

pub(super) struct FleetMinimiser {
    step: Step,
    prices: Prices,
    stakes: Stakes,
}

impl FleetMinimiser {
    /// `prices` must be prohibitive.
    pub fn new(network: &Network, tuning: &Tuning, prices: Prices, stakes: Stakes) -> Self {
        Self {
            step: Step::new(network, &Tuning { removed: RUIN_SCALE * tuning.removed, ..*tuning }),
            prices: Prices { route: 0.0, ..prices },
            stakes,
        }
    }

    /// Starts from a plan that serves everyone, and aims at `enough` routes. Its solutions go to `incumbent`.
    pub fn run<V: Variant>(
        &mut self,
        plan: &mut Plan<V>,
        enough: usize,
        may_give_up: bool,
        incumbent: &mut Incumbent,
        search: &mut Search,
    ) {
        let mut attempt = Attempt::new(0.0);
        loop {
            if plan.absent.is_empty() {
                incumbent.report(plan, search);
                if plan.used.len() <= enough {
                    break;
                }
                self.stakes.begin_attempt(idleness(
                    plan.network.instance,
                    plan.used.len() - 1,
                    plan.totals.length / plan.network.speed,
                ));
                dissolve_smallest(plan);
                incumbent.consider(plan, search);
                plan.commit();
                attempt = Attempt::new(search.progress());
            }
            let is_stuck = attempt.is_stuck(plan.absent.len(), search.progress());
            if (is_stuck && may_give_up && incumbent.best().score.is_some()) || !search.next_iteration() {
                break;
            }
            self.try_step(plan, incumbent, search);
        }
        incumbent.report(plan, search);
    }

    /// Spends the whole budget on the plan's largest `routes` routes, and leaves the plan where that ends.
    pub fn run_within<V: Variant>(
        &mut self,
        plan: &mut Plan<V>,
        routes: usize,
        idleness: f64,
        incumbent: &mut Incumbent,
        search: &mut Search,
    ) {
        while plan.used.len() > routes {
            dissolve_smallest(plan);
        }
        self.stakes.begin_attempt(idleness);
        plan.max_routes = routes;
        incumbent.consider(plan, search);
        plan.commit();
        while search.next_iteration() {
            self.try_step(plan, incumbent, search);
        }
        incumbent.report(plan, search);
    }

    fn try_step<V: Variant>(&mut self, plan: &mut Plan<V>, incumbent: &mut Incumbent, search: &mut Search) {
        let (rng, was_complete) = (&mut search.rng, plan.absent.is_empty());
        let ceiling = ceiling(self.cost(plan), self.stakes.temperature(), rng);
        let seed = if !was_complete && rng.random_bool(AIMED) {
            let request = plan.network.requests[plan.absent[rng.random_range(0..plan.absent.len())]];
            if rng.random() { request.first } else { request.last() }
        } else {
            rng.random_range(1..plan.network.sites.len())
        };
        let terms =
            Terms { prices: &self.prices, ceiling, stakes: Some(self.stakes.values()), is_tentative: true };
        let is_whole = self.step.apply(plan, seed, terms, search) && plan.totals.breaks_no_rule();
        let is_accepted = match (was_complete, plan.absent.is_empty()) {
            (false, true) => true,
            (true, false) => false,
            _ => self.cost(plan) <= ceiling,
        };
        if is_whole && is_accepted {
            incumbent.consider(plan, search);
            plan.commit();
        } else {
            plan.rollback();
        }
        self.stakes.register(&plan.absent, 1);
    }

    fn cost<V: Variant>(&self, plan: &Plan<V>) -> f64 {
        plan.totals.length + self.stakes.sum(&plan.absent)
    }
}

fn dissolve_smallest<V: Variant>(plan: &mut Plan<V>) {
    let Some(&smallest) = plan.used.iter().min_by_key(|&&tour| plan.tours[tour].edges()) else { return };
    let requests: Vec<usize> =
        plan.tours[smallest].visits().iter().map(|stop| plan.network.sites[stop.node].request).collect();
    plan.remove(&requests);
    plan.max_routes = plan.used.len();
}
