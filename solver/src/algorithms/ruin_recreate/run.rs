//! What the phases of a run work on.

use super::acceptance::Cooling;
use super::annealer::Annealer;
use super::incumbent::Incumbent;
use super::plan::Plan;
use super::tuning::Tuning;
use super::variant::Variant;
use crate::Search;

pub(super) struct Run<'a, 's, V> {
    pub search: &'a mut Search<'s>,
    pub tuning: Tuning,
    pub plan: Plan<'a, V>,
    pub annealer: Annealer,
    pub incumbent: Incumbent,
}

impl<V: Variant> Run<'_, '_, V> {
    /// Cools until the share `until` of the budget is spent, and returns whether any is left.
    pub fn anneal(&mut self, hot: f64, cold: f64, until: f64) -> bool {
        self.annealer.run(&mut self.plan, Cooling { hot, cold, until }, &mut self.incumbent, self.search)
    }

    /// Makes the best solution the plan, and returns whether there is one.
    pub fn return_to_best(&mut self) -> bool {
        let best = self.incumbent.best();
        if best.score.is_some() {
            best.restore(&mut self.plan);
        }
        best.score.is_some()
    }

    /// Makes the plan the start of a new annealing.
    pub fn restart(&mut self) {
        self.plan.recount();
        self.incumbent.restart(&self.plan, self.search);
    }
}
