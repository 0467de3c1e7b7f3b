//! Inserts the pool's requests greedily, in one of several orders.

use std::marker::PhantomData;

use rand::Rng;

use super::Variant;
use super::engine::Engine;
use super::placement::{Blinker, FindPlacement, Placement};
use crate::{Problem, Request};

/// With more routes than this, only those near a request are scanned.
const SCAN_ALL: usize = 64;
const NEAR_NODES: usize = 40;

impl<V: Variant> Engine<'_, '_, V> {
    /// Inserts every unserved request that fits, unless time runs out.
    pub fn insert_all_absent(&mut self) {
        self.pool.clear();
        self.plan.absent.iter().for_each(|&request| self.pool.set(request, true));
        self.removed = self.pool.len();
        self.recreate(f64::INFINITY);
    }

    /// Returns `false`, leaving the work half done, once the plan is sure to cost more than `ceiling`.
    pub fn recreate(&mut self, ceiling: f64) -> bool {
        self.order_pool();
        // A cluster can pay for a trip that none of its requests pays for alone.
        let generous = V::PROBLEM == Problem::Spdptw || (V::SELECTIVE && self.search.rng.random_bool(0.02));
        let is_large = self.queue.len() > 64 || self.plan.sites.len() > 4000;
        for rank in 0..self.queue.len() {
            if is_large && rank % 8 == 7 && self.search.must_stop() {
                return false;
            }
            let pool_rank = self.queue[rank].1;
            let index = self.pool[pool_rank];
            if V::SELECTIVE {
                let bound = self.plan.requests[index].prize * self.prices.prize;
                let bound = if generous && bound > 0.0 && (V::WINDOWS || self.plan.totals.overlong == 0) {
                    f64::INFINITY
                } else {
                    bound
                };
                self.insert(index, bound, pool_rank >= self.removed);
                continue;
            }
            let waiting = 2.0 * self.prices.route * (self.queue.len() - rank) as f64;
            let headroom = ceiling - (self.plan.cost(&self.prices) - waiting);
            let inserted = if V::SPLITS {
                self.insert_split(index, headroom)
            } else {
                self.insert(index, headroom, false)
            };
            if !inserted && headroom < 2.0 * self.prices.route {
                return false;
            }
        }
        true
    }

    fn insert(&mut self, index: usize, bound: f64, ruined_only: bool) -> bool {
        let Some(placement) = self.find(index, bound, ruined_only) else { return false };
        let before = cfg!(debug_assertions).then(|| self.plan.tours[placement.tour].summary);
        let inserted = self.plan.insert(index, &placement);
        if let Some(before) = before.filter(|_| inserted && !V::SOFT_LIMIT) {
            let after = self.plan.tours[placement.tour].summary.length;
            let error = (after - before.length - f64::from(placement.cost)).abs();
            let rounds = self.plan.instance.metric != crate::model::Metric::Euclidean(crate::Rounding::Exact);
            debug_assert!(
                rounds || error <= 1e-4 * (1.0 + after),
                "a detour was predicted wrongly by {error}"
            );
        }
        inserted
    }

    fn find(&mut self, index: usize, bound: f64, ruined_only: bool) -> Option<Placement> {
        let request = self.plan.requests[index];
        self.list_tours(&request, ruined_only);
        self.dispatcher.run(FindPlacement {
            plan: &self.plan,
            prices: &self.prices,
            request: &request,
            tours: &self.candidates,
            bound: bound as f32,
            buffers: &mut self.buffers,
            blinker: Blinker { rng: &mut self.search.rng, chance: self.blink },
            variant: PhantomData,
        })
    }

    /// Lists the routes worth a scan. The ruined ones lead, since they soonest give a tight bound.
    pub fn list_tours(&mut self, request: &Request, ruined_only: bool) {
        let (plan, list) = (&self.plan, &mut self.candidates);
        list.clear();
        if plan.touched.len() <= SCAN_ALL {
            plan.touched.iter().for_each(|&tour| list.set(tour, plan.used.contains(tour)));
        }
        if !ruined_only && plan.used.len() <= SCAN_ALL {
            plan.used.iter().for_each(|&tour| list.set(tour, true));
        } else if !ruined_only {
            for node in request.nodes() {
                let near =
                    self.neighbours.of(node).iter().filter_map(|&near| plan.tour_of_node(near as usize));
                near.take(NEAR_NODES).for_each(|tour| list.set(tour, plan.used.contains(tour)));
            }
        }
        if plan.used.len() < self.max_routes {
            let distinct = if plan.instance.has_mixed_fleet() { plan.idle.len() } else { 1 };
            plan.idle.iter().take(distinct).for_each(|&tour| list.set(tour, true));
        }
    }

    /// Fills the queue with the pool's ranks, in the order of insertion.
    fn order_pool(&mut self) {
        self.queue.clear();
        let rule = self.search.rng.random_range(0..if V::WINDOWS { 15 } else { 11 });
        let by_worth = V::SELECTIVE && self.search.rng.random_bool(0.9);
        let by_trial = by_worth && self.pool.len() <= 200 && self.search.rng.random();
        for rank in 0..self.pool.len() {
            let index = self.pool[rank];
            let (request, noise) = (self.plan.requests[index], self.search.rng.random::<f32>());
            let (first, last) = (self.plan.sites[request.first], self.plan.sites[request.last()]);
            let key = if by_worth {
                let effort = match by_trial {
                    true => {
                        match self.find(index, if V::WINDOWS { f64::INFINITY } else { request.prize }, true) {
                            Some(placement) => placement.cost.max(0.0) + 0.05 * self.round_trips[index],
                            None if rank < self.removed => f32::INFINITY,
                            None => continue,
                        }
                    }
                    false => {
                        self.plan.instance.distance(request.first, request.last()) as f32
                            + 0.2 * self.round_trips[index]
                    }
                };
                let waits = rank < self.removed && self.search.rng.random_bool(self.tuning.deferral);
                let worth = request.prize as f32 * (0.5 + noise) * if waits { 0.1 } else { 1.0 };
                -worth / (effort + (first.service + last.service) as f32 + 1e-6)
            } else {
                match rule {
                    0..4 => noise,
                    4..8 => -(request.quantity as f32) * (1.0 + 0.1 * noise),
                    8..10 => -self.round_trips[index],
                    10 => self.round_trips[index],
                    11..13 => (first.late - first.early + last.late - last.early) as f32,
                    13 => first.early as f32,
                    _ => -last.late as f32,
                }
            };
            self.queue.push((key, rank));
        }
        self.queue.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }
}
