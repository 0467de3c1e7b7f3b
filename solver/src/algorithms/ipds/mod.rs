//! IPDS: Algorithm 3 of Haddad (2017), an iterated local search for split loads.

mod construct;
mod labelling;
mod merge;
mod reinsertion;

use std::collections::BTreeSet;

use rand::Rng;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::pairs::Neighbourhood::{self, *};
use super::pairs::{Plan, Rules, Searcher};
use super::parts::{SLACK, report_shuttles, rvnd};
use crate::{Algorithm, Info, Instance, ParamError, Problem, Search};

/// Draws before a perturbation gives up on finding a feasible place.
const ATTEMPTS: usize = 100;

#[derive(Serialize, Deserialize)]
pub(super) struct Ipds {
    /// The most pairs that a perturbation moves.
    p_max: usize,
    /// The thesis's Δ: how far a pair shift reaches.
    delta: usize,
    without: BTreeSet<Part>,
}

/// A swap or shift stands for its form within a route and its form between routes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Part {
    PairSwap,
    PairShift,
    PickShift,
    DelShift,
    BlockSwap,
    BlockShift,
    Rcsp,
}

const NEIGHBOURHOODS: [(Part, &[Neighbourhood]); 6] = [
    (Part::PairSwap, &[PairSwap, InterPairSwap]),
    (Part::PairShift, &[PairShift, InterPairShift]),
    (Part::PickShift, &[PickShift]),
    (Part::DelShift, &[DelShift]),
    (Part::BlockSwap, &[BlockSwap, InterBlockSwap]),
    (Part::BlockShift, &[BlockShift, InterBlockShift]),
];

impl Default for Ipds {
    fn default() -> Self {
        Self { p_max: 3, delta: 5, without: BTreeSet::new() }
    }
}

impl Algorithm for Ipds {
    const INFO: Info = Info::new("ipds", 1, &[Problem::Mpdpsl], "Haddad (2017), chapter 3, Algorithm 3");

    fn validate(&self) -> Result<(), ParamError> {
        ParamError::within("p_max", self.p_max, 1..=1000)?;
        ParamError::within("delta", self.delta, 1..=1_000_000)
    }

    fn solve(&self, instance: &Instance, search: &mut Search) {
        report_shuttles(instance, search);
        let mut rules = Rules::new(instance);
        rules.shift_range = self.delta;
        let Some(mut plan) = construct::greedy(&rules, search) else { return };
        let mut searcher = Searcher::new(rules);
        searcher.takes_first = true;
        let used = NEIGHBOURHOODS.iter().filter(|(part, _)| !self.without.contains(part));
        let neighbourhoods: Vec<Neighbourhood> = used.flat_map(|(_, kinds)| *kinds).copied().collect();
        let fleet = instance.vehicles().unwrap_or(usize::MAX);
        let rank = |plan: &Plan| (plan.used().max(fleet), plan.length());
        let mut best = plan.clone();
        report(&searcher.rules, &best, search);
        loop {
            // The thesis has no bound on the fleet. Where there is one, routes above it are priced until they are gone.
            let route_price = if plan.used() > fleet { best.length() } else { 0.0 };
            if std::mem::replace(&mut searcher.rules.route_price, route_price) != route_price {
                searcher.rules_changed();
            }
            plan.keep_spares(&searcher.rules, &[instance.vehicle(0)], fleet);
            rvnd(&neighbourhoods, search, |kind, search| searcher.improve(&mut plan, kind, search));
            let rules = &searcher.rules;
            plan.routes.iter_mut().for_each(|route| merge::merge_overlaps(rules, route));
            if !self.without.contains(&Part::Rcsp) {
                reinsertion::reinsert_each(rules, &mut plan, fleet, search);
            }
            if rank(&plan) < (rank(&best).0, best.length() - rules.distances.noise) {
                report(rules, &plan, search);
                best = plan;
            }
            if !search.next_iteration() {
                return;
            }
            plan = self.perturb(rules, &best, search);
        }
    }
}

impl Ipds {
    /// Moves some pairs to random feasible places, each delivery right behind its pickup.
    fn perturb(&self, rules: &Rules, best: &Plan, search: &mut Search) -> Plan {
        let (mut plan, rng) = (best.clone(), &mut search.rng);
        for _ in 0..rng.random_range(1..=self.p_max) {
            let Some(&(from, position)) = plan.places().choose(rng) else { break };
            let before = plan.routes[from].clone();
            let Some(load) = plan.remove(rules, from, position) else { continue };
            let [pickup, delivery] = load.ends(rules).map(|visit| visit.node);
            let draw = |_| {
                let index = rng.random_range(0..plan.routes.len());
                let (route, d) = (&plan.routes[index], &rules.distances);
                let edge = rng.random_range(0..route.end());
                let detour = d.via(route.node(edge), pickup, delivery)
                    + d.get(delivery, route.node(edge + 1))
                    - route.stops[edge].leg;
                let has_room = route.stops[edge].load + load.quantity <= route.vehicle.capacity + SLACK;
                (has_room && rules.growth(route, detour, rules.service(load.request)).is_finite())
                    .then_some((index, edge))
            };
            match (0..ATTEMPTS).find_map(draw) {
                Some((index, edge)) => plan.insert(rules, index, load, [edge, edge]),
                None => plan.routes[from] = before,
            }
        }
        plan
    }
}

fn report(rules: &Rules, plan: &Plan, search: &mut Search) {
    if plan.used() <= rules.instance.vehicles().unwrap_or(usize::MAX)
        && let Some(solution) = merge::solution(rules, plan)
    {
        search.report(&solution);
    }
}
