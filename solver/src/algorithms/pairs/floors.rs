//! Lower bounds on detours, which spare most unserved requests a scan.

use std::ops::Range;

use super::{Route, Rules};
use crate::Rounding;
use crate::model::Metric;

/// Below this many nodes, plain scans are as quick.
const WORTHWHILE: usize = 40;

/// Each node's least detour on its own. By the triangle inequality, a pair costs no less than either end.
/// Empty where that cannot be relied on.
pub(super) struct Floors(Vec<f64>);

impl Floors {
    pub fn new(rules: &Rules, route: &Route) -> Self {
        let is_exact = rules.instance.metric == Metric::Euclidean(Rounding::Exact);
        let row = rules.distances.symmetric_row(0).filter(|row| is_exact && row.len() >= WORTHWHILE);
        let mut floors = Self(vec![f64::INFINITY; row.map_or(0, <[f64]>::len)]);
        floors.lower(rules, route, 0..route.end());
        floors
    }

    /// Takes these edges of the route into account too.
    pub fn lower(&mut self, rules: &Rules, route: &Route, edges: Range<usize>) {
        for edge in edges {
            let [Some(from), Some(to)] =
                [edge, edge + 1].map(|at| rules.distances.symmetric_row(route.node(at)))
            else {
                return;
            };
            let leg = route.stops[edge].leg;
            for ((floor, inbound), outbound) in self.0.iter_mut().zip(from).zip(to) {
                let detour = inbound + outbound - leg;
                *floor = if detour < *floor { detour } else { *floor };
            }
        }
    }

    /// Whether the request's detour could be below `bound`.
    pub fn allow(&self, rules: &Rules, request: usize, bound: f64) -> bool {
        self.0.is_empty()
            || rules.requests[request].nodes().all(|node| self.0[node] < bound + rules.distances.noise)
    }
}
