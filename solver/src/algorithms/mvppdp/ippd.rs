//! IPPD: Algorithm 4 of Haddad (2017).

use std::collections::BTreeSet;

use rand::Rng;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::MVPPDP;
use super::constructions::{fill, seeded};
use crate::algorithms::pairs::Neighbourhood::{self, *};
use crate::algorithms::pairs::{Plan, Rules, Searcher};
use crate::algorithms::parts::rvnd;
use crate::{Algorithm, Info, Instance, ParamError, Search};

#[derive(Serialize, Deserialize)]
pub(crate) struct Ippd {
    /// Whether to use the four block neighbourhoods. The thesis's published results do not.
    blocks: bool,
    without: BTreeSet<Part>,
    /// The size of each pickup's set of nearest customers.
    neighbours: usize,
    /// Iterations without improvement between updates of the penalty.
    u_max: u32,
    /// The most pairs that a perturbation removes; 0 stands for the number on the largest route.
    p_max: usize,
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
    Insert,
    Replace,
    GravityCenterExchange,
    Remove,
    Infeasible,
    Granular,
}

const NEIGHBOURHOODS: [(Part, &[Neighbourhood]); 10] = [
    (Part::PairSwap, &[PairSwap, InterPairSwap]),
    (Part::PairShift, &[PairShift, InterPairShift]),
    (Part::PickShift, &[PickShift]),
    (Part::DelShift, &[DelShift]),
    (Part::BlockSwap, &[BlockSwap, InterBlockSwap]),
    (Part::BlockShift, &[BlockShift, InterBlockShift]),
    (Part::Insert, &[Insert]),
    (Part::Replace, &[Replace]),
    (Part::GravityCenterExchange, &[GravityCenterExchange]),
    (Part::Remove, &[Remove]),
];

impl Default for Ippd {
    fn default() -> Self {
        Self { blocks: false, without: BTreeSet::new(), neighbours: 250, u_max: 5, p_max: 0 }
    }
}

impl Algorithm for Ippd {
    const INFO: Info = Info::new("ippd", 1, MVPPDP, "Haddad (2017), chapter 4, Algorithm 4");

    fn validate(&self) -> Result<(), ParamError> {
        ParamError::within("neighbours", self.neighbours, 1..=1_000_000)?;
        ParamError::within("u_max", self.u_max, 1..=1_000_000)
    }

    fn solve(&self, instance: &Instance, search: &mut Search) {
        let mut rules = Rules::new(instance);
        let mut best = seeded(&rules, |request| request.nodes().map(|node| instance.distance(0, node)).sum());
        fill(&rules, &mut best, search, |route, load| route.stepwise_insertion(&rules, load, true));
        search.report(&best.solution());
        search.report(&crate::Solution::default());
        if self.uses(Part::Granular) {
            rules.radii = radii(&rules, self.neighbours, search);
        }
        if self.uses(Part::Infeasible) {
            rules.overtime_price = rules.prizes.iter().copied().fold(1.0, f64::max);
        }
        let neighbourhoods: Vec<_> = NEIGHBOURHOODS
            .iter()
            .filter(|(part, _)| self.uses(*part))
            .flat_map(|(_, kinds)| *kinds)
            .copied()
            .collect();
        let (mut searcher, mut plan) = (Searcher::new(rules), best.clone());
        let (mut idle, mut feasible_lead) = (0, 0);
        loop {
            searcher.unserved_changed();
            rvnd(&neighbourhoods, search, |kind, search| searcher.improve(&mut plan, kind, search));
            let rules = &searcher.rules;
            let is_feasible = plan.keeps_limit(rules);
            feasible_lead += if is_feasible { 1 } else { -1 };
            if is_feasible && plan.cost(rules) < best.cost(rules) - rules.distances.noise {
                search.report(&plan.solution());
                best = plan;
            } else {
                idle += 1;
            }
            if idle == self.u_max && self.uses(Part::Infeasible) {
                let (factor, price) =
                    (1.0 + search.rng.random_range(0.05..0.1), &mut searcher.rules.overtime_price);
                *price =
                    (if feasible_lead > 0 { *price / factor } else { *price * factor }).clamp(1e-6, 1e12);
                searcher.rules_changed();
                (idle, feasible_lead) = (0, 0);
            }
            if !search.next_iteration() {
                return;
            }
            plan = self.perturb(&searcher.rules, &best, search);
        }
    }
}

impl Ippd {
    fn uses(&self, part: Part) -> bool {
        !self.without.contains(&part) && (self.blocks || !matches!(part, Part::BlockSwap | Part::BlockShift))
    }

    fn perturb(&self, rules: &Rules, best: &Plan, search: &mut Search) -> Plan {
        let largest = best.routes.iter().map(|route| route.loads().count()).max().unwrap_or(0);
        let mut plan = best.clone();
        for _ in 0..search.rng.random_range(1..=if self.p_max > 0 { self.p_max } else { largest.max(1) }) {
            let Some(&(index, position)) = plan.places().choose(&mut search.rng) else { break };
            if plan.remove(rules, index, position).is_none() || search.must_stop() {
                break;
            }
        }
        plan
    }
}

/// How far each pickup is from the last of its `count` nearest customers. Empty if that leaves out none.
fn radii(rules: &Rules, count: usize, search: &mut Search) -> Vec<f64> {
    let customers = rules.instance.customers();
    let radius = |request: &crate::Request| {
        let mut distances: Vec<f64> =
            (1..=customers).map(|node| rules.distances.get(request.first, node)).collect();
        (count + 1 < customers && !search.must_stop())
            .then(|| *distances.select_nth_unstable_by(count, f64::total_cmp).1)
    };
    rules.requests.iter().map(radius).collect::<Option<_>>().unwrap_or_default()
}
