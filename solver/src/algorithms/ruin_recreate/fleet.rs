//! Route elimination for PDPTW: dissolve a route, then work its requests back in.

use rand::Rng;

use super::Variant;
use super::engine::Engine;

/// The most of the budget that this may take.
const SHARE: f64 = 0.6;

impl<V: Variant> Engine<'_, '_, V> {
    /// Leaves the plan at the complete solution with the fewest routes found.
    pub fn shed_routes(&mut self) {
        // How often each request was left out. Steps that swap a hard request for easy ones are accepted.
        let mut absences = vec![1u64; self.plan.requests.len()];
        let hardship =
            |absent: &[usize], absences: &[u64]| absent.iter().map(|&request| absences[request]).sum::<u64>();
        let (fleet, mut began) = (self.plan.instance.vehicles().unwrap_or(usize::MAX), 0.0);
        let mut fewest_absent = usize::MAX;
        loop {
            if self.plan.absent.is_empty() {
                if self.plan.used.len() <= 1 {
                    break;
                }
                self.dissolve_smallest();
                (began, fewest_absent) = (self.search.progress(), usize::MAX);
            }
            let progress = self.search.progress();
            fewest_absent = fewest_absent.min(self.plan.absent.len());
            let patience = if fewest_absent <= 2 { 0.5 } else { 0.15 };
            let is_usable = self.best.score.is_some_and(|score| score.routes <= fleet);
            if (is_usable && (progress > SHARE || progress - began > patience))
                || !self.search.next_iteration()
            {
                break;
            }
            let (count, before) = (self.plan.absent.len(), hardship(&self.plan.absent, &absences));
            let rng = &mut self.search.rng;
            let seed = if rng.random() {
                let request = self.plan.requests[self.plan.absent[rng.random_range(0..count)]];
                if rng.random() { request.first } else { request.last() }
            } else {
                rng.random_range(1..self.plan.sites.len())
            };
            let length = self.plan.totals.length;
            self.ruin(seed);
            self.offer_absent(seed);
            let is_whole = self.recreate(f64::INFINITY) && self.plan.totals.invalid == 0;
            let after = hardship(&self.plan.absent, &absences);
            let is_tidy = self.plan.totals.length
                < length - self.unit * self.tuning.warm * libm::log(1.0 - self.search.rng.random::<f64>());
            if is_whole && (self.plan.absent.len() < count || after < before || (after == before && is_tidy))
            {
                self.crown();
                self.plan.commit();
            } else {
                self.plan.rollback();
            }
            self.plan.absent.iter().for_each(|&request| absences[request] += 1);
        }
        self.publish();
        if let Some(score) = self.best.score {
            self.best.restore(&mut self.plan);
            self.max_routes = score.routes;
        }
        self.start_afresh();
    }

    fn dissolve_smallest(&mut self) {
        self.publish();
        let plan = &mut self.plan;
        let Some(&smallest) = plan.used.iter().min_by_key(|&&tour| plan.tours[tour].edges()) else { return };
        let requests: Vec<usize> =
            plan.tours[smallest].visits().iter().map(|stop| plan.sites[stop.node].request).collect();
        plan.remove(&requests);
        self.max_routes = plan.used.len();
        self.crown();
        self.plan.commit();
    }
}
