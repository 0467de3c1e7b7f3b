//! Simulated annealing over ruin-and-recreate steps.

use rand::Rng;

use super::Variant;
use super::engine::Engine;

/// Steps between updates of the temperature and the penalties.
const ROUND: u32 = 50;

impl<V: Variant> Engine<'_, '_, V> {
    /// Cools from `hot` to `cold` until the share `until` of the budget is spent. Returns whether any is left.
    pub fn anneal(&mut self, hot: f64, cold: f64, until: f64) -> bool {
        let from = self.search.progress();
        let mut has_budget = true;
        while has_budget {
            let phase = ((self.search.progress() - from) / (until - from).max(1e-12)).min(1.0);
            let temperature = self.unit * hot * libm::pow(cold / hot, phase);
            // Among many routes, keeping all of them feasible would take prices that no step can pay.
            let leeway =
                (self.tuning.leeway * self.plan.used.len() as f64 * (1.0 - phase / 0.7).max(0.0)) as i32;
            let (mut within_capacity, mut within_limit) = (0, 0);
            for _ in 0..ROUND {
                has_budget = self.search.next_iteration();
                if !has_budget {
                    break;
                }
                self.step(temperature);
                within_capacity += u32::from(self.plan.totals.overloaded <= leeway);
                within_limit += u32::from(self.plan.totals.overlong <= leeway);
            }
            let wanted = self.tuning.feasible_share * f64::from(ROUND);
            let adapt = |price: &mut f64, feasible: u32, typical: f64| {
                let factor = 1.0 + 0.1 * (wanted - f64::from(feasible)) / f64::from(ROUND);
                *price = (*price * factor).clamp(typical * 1e-4, typical * 1e2);
            };
            adapt(&mut self.prices.overload, within_capacity, self.first_prices.overload);
            adapt(&mut self.prices.overtime, within_limit, self.first_prices.overtime);
            if self.search.progress() >= until && until < 1.0 {
                break;
            }
        }
        self.publish();
        has_budget
    }

    fn step(&mut self, temperature: f64) {
        let rng = &mut self.search.rng;
        // Drawn first, so that a hopeless step can be cut short.
        let ceiling = self.plan.cost(&self.prices) - temperature * libm::log(1.0 - rng.random::<f64>());
        let seed = rng.random_range(1..self.plan.sites.len());
        if rng.random_bool(self.tuning.rewire) {
            self.rewire(seed);
        }
        self.ruin(seed);
        self.offer_absent(seed);
        let is_whole = self.recreate(ceiling) && self.plan.totals.invalid == 0;
        if is_whole {
            self.crown();
        }
        if is_whole && self.plan.cost(&self.prices) <= ceiling {
            self.plan.commit();
        } else {
            self.plan.rollback();
        }
    }
}
