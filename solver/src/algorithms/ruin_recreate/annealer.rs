//! Simulated annealing over ruin-and-recreate steps.

use rand::Rng;

use super::acceptance::{Cooling, ceiling};
use super::incumbent::Incumbent;
use super::insertion::Terms;
use super::network::{Network, typical};
use super::penalties::{PenaltyManager, prize_weight};
use super::plan::Plan;
use super::rewire::Rewiring;
use super::seeds::Seeds;
use super::step::Step;
use super::tuning::Tuning;
use super::variant::Variant;
use crate::Search;

/// Steps between updates of the temperature and the penalties.
const ROUND: u32 = 50;
/// Single visits are annealed in units of the distance between neighbours, but of at most this part of the radius.
const SPACINGS_PER_RADIUS: f64 = 15.0;
/// Guidance fades from the hottest temperature to this phase of a whole cooling.
const GUIDANCE_ENDS: f64 = 0.7;

pub(super) struct Annealer {
    step: Step,
    seeds: Seeds,
    rewiring: Rewiring,
    penalties: PenaltyManager,
    rewire: f64,
    /// What a temperature of 1 means.
    unit: f64,
    /// The whole cooling, of which a run may cover a part.
    whole: Cooling,
}

impl Annealer {
    pub fn new(network: &Network, tuning: &Tuning, unit: f64) -> Self {
        let penalties = PenaltyManager::new(network, tuning);
        Self {
            step: Step::new(network, tuning),
            seeds: Seeds::default(),
            rewiring: Rewiring::default(),
            penalties,
            rewire: tuning.rewire,
            unit,
            whole: tuning.whole_cooling(),
        }
    }

    pub fn penalties(&mut self) -> &mut PenaltyManager {
        &mut self.penalties
    }

    /// Keeps the steps near these nodes from now on; anywhere if there is none.
    pub fn focus_on(&mut self, nodes: Vec<usize>) {
        self.seeds.focus = nodes;
    }

    /// Inserts every unserved request that fits, at the current prices.
    pub fn complete<V: Variant>(&mut self, plan: &mut Plan<V>, search: &mut Search) {
        self.step.complete(plan, self.penalties.prices(), search);
    }

    /// Returns whether any of the budget is left.
    pub fn run<V: Variant>(
        &mut self,
        plan: &mut Plan<V>,
        cooling: Cooling,
        incumbent: &mut Incumbent,
        search: &mut Search,
    ) -> bool {
        let from = search.progress();
        let has_budget = 'cooling: loop {
            let began = search.progress();
            let phase = cooling.phase(from, began);
            let temperature = cooling.temperature(self.unit, phase);
            let guidance = 1.0 - self.whole.phase_at(temperature / self.unit) / GUIDANCE_ENDS;
            // The length of a closed arc must not be weighed against loads.
            let guidance = if plan.network.arcs.closes_any() { 0.0 } else { guidance.max(0.0) };
            self.penalties.begin_round(plan.used.len(), phase, guidance);
            self.seeds.begin_round(plan, self.penalties.wants_repair(&plan.totals), &mut search.rng);
            for _ in 0..ROUND {
                if !search.next_iteration() {
                    break 'cooling false;
                }
                self.try_step(plan, temperature, incumbent, search);
                self.penalties.register(&plan.totals);
            }
            self.penalties.end_round(search.progress() - began);
            if search.progress() >= cooling.until && cooling.until < 1.0 {
                break true;
            }
        };
        incumbent.report(plan, search);
        has_budget
    }

    fn try_step<V: Variant>(
        &mut self,
        plan: &mut Plan<V>,
        temperature: f64,
        incumbent: &mut Incumbent,
        search: &mut Search,
    ) {
        let prices = self.penalties.prices();
        let ceiling = ceiling(plan.cost(prices), temperature, &mut search.rng);
        let seed = self.seeds.draw(plan, &mut search.rng);
        if search.rng.random_bool(self.rewire) {
            self.rewiring.apply(plan, seed, &mut search.rng);
        }
        let is_whole =
            self.step.apply(plan, seed, Terms { prices, ceiling, stakes: None, is_tentative: true }, search);
        if is_whole {
            incumbent.consider(plan, search);
        }
        if is_whole && plan.cost(prices) <= ceiling { plan.commit() } else { plan.rollback() }
    }
}

/// What a temperature of 1 means in this instance.
pub(super) fn temperature_unit(network: &Network) -> f64 {
    match network.instance.problem() {
        problem if problem.is_selective() => {
            typical(network.requests.iter().map(|request| request.prize)) * prize_weight(network)
        }
        problem if problem.has_pairs() => network.radius,
        _ => network.spacing().min(network.radius / SPACINGS_PER_RADIUS),
    }
}
