//! Spends the budget: one long annealing if it is short, else a population that is annealed and recombined.

use rand::Rng;

use super::Variant;
use super::engine::Engine;
use super::snapshot::Snapshot;
use crate::Problem;

/// Shares of the budget: for measuring the pace, for the first generation, and for the final descent.
const PROBE: f64 = 0.01;
const FOUNDING: f64 = 0.35;
const POLISH: f64 = 0.02;

struct Member {
    solution: Snapshot,
    successors: Vec<usize>,
}

impl Member {
    /// The share of nodes whose next visit is not beside them in `other`.
    fn distance(&self, other: &Self) -> f64 {
        let is_broken = |&(node, &next): &(usize, &usize)| {
            next != other.successors[node]
                && other.successors.get(next).is_none_or(|&back| back != node || next == 0)
        };
        self.successors.iter().enumerate().skip(1).filter(is_broken).count() as f64
            / self.successors.len() as f64
    }
}

impl<V: Variant> Engine<'_, '_, V> {
    pub fn evolve(&mut self) {
        let (tuning, began, steps) = (self.tuning, self.search.progress(), self.search.iterations());
        if !self.anneal(tuning.hot, tuning.hot, began + PROBE) {
            return;
        }
        let (from, end) = (self.search.progress(), 1.0 - POLISH);
        // The share of the budget that one step per request takes.
        let sweep =
            self.plan.requests.len() as f64 * (from - began) / (self.search.iterations() - steps) as f64;
        let size =
            ((FOUNDING * (end - from) / (tuning.founder_steps * sweep)) as usize).min(tuning.population);
        let has_budget = match size {
            0..3 => self.anneal(tuning.hot, tuning.cold, end),
            _ => self.breed(size, sweep, end),
        };
        if has_budget {
            self.polish();
        }
    }

    fn breed(&mut self, size: usize, sweep: f64, end: f64) -> bool {
        let (tuning, from) = (self.tuning, self.search.progress());
        let mut members: Vec<Member> = Vec::new();
        for founder in 1..=size {
            if tuning.seeks_variety {
                self.plan.remove(&Vec::from_iter(0..self.plan.requests.len()));
                self.plan.commit();
                self.insert_all_absent();
            }
            self.start_afresh();
            if !self.anneal(
                tuning.hot,
                tuning.cold,
                from + FOUNDING * (end - from) * founder as f64 / size as f64,
            ) {
                return false;
            }
            members.extend(self.champion_as_member());
        }
        if members.len() < 2 {
            return self.anneal(tuning.hot, tuning.cold, end);
        }
        let founded = self.search.progress();
        // However long the run, it has no use for more than some dozens of generations.
        let share = (tuning.child_steps * sweep).max((end - founded) / (60.0 * size as f64));
        while self.search.progress() < end {
            let host = self.search.rng.random_range(0..members.len());
            let donor = (host + self.search.rng.random_range(1..members.len())) % members.len();
            members[host].solution.restore(&mut self.plan);
            if !V::SPLITS && self.plan.used.len() > 1 {
                self.graft(&members[donor].solution);
            }
            if self.plan.totals.invalid > 0 {
                members[host].solution.restore(&mut self.plan);
            }
            self.start_afresh();
            let effort =
                if tuning.seeks_variety { libm::exp(self.search.rng.random_range(-1.0..1.0)) } else { 1.0 };
            if !self.anneal(
                tuning.warm * effort,
                tuning.cold,
                (self.search.progress() + share * effort).min(end),
            ) {
                return false;
            }
            members.extend(self.champion_as_member());
            if members.len() > size {
                let left = 1.0 - (self.search.progress() - founded) / (end - founded);
                cull::<V>(&mut members, left * if tuning.seeks_variety { 0.3 } else { 0.15 });
            }
        }
        true
    }

    fn champion_as_member(&self) -> Option<Member> {
        self.champion.score?;
        Some(Member {
            solution: self.champion.clone(),
            successors: self.champion.successors(self.plan.sites.len()),
        })
    }

    /// Descends from the best solution to the end of the budget.
    fn polish(&mut self) {
        if self.best.score.is_some() {
            self.best.restore(&mut self.plan);
            self.start_afresh();
        }
        if V::PROBLEM == Problem::Spdptw {
            // No saving in distance may cost profit any more.
            self.prices.prize *= 1e3;
        }
        self.anneal(self.tuning.cold, self.tuning.cold / 10.0, 1.0);
    }
}

/// Drops the worse of the newest member and its closest kin, if they are within `spacing`; else the worst of all.
fn cull<V: Variant>(members: &mut Vec<Member>, spacing: f64) {
    let newest = members.len() - 1;
    let by_score = |&a: &usize, &b: &usize| match (members[a].solution.score, members[b].solution.score) {
        (Some(a), Some(b)) => V::PROBLEM.compare(&a, &b),
        _ => std::cmp::Ordering::Equal,
    };
    let kin = (0..newest)
        .map(|other| (members[newest].distance(&members[other]), other))
        .min_by(|a, b| a.0.total_cmp(&b.0));
    let loser = match kin {
        Some((distance, kin)) if distance <= spacing => [kin, newest].into_iter().max_by(by_score),
        _ => (0..=newest).max_by(by_score),
    };
    members.swap_remove(loser.unwrap_or(newest));
}
