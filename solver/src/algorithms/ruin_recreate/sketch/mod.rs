//! A coarse copy of an instance, in which a cluster of neighbours is one customer.
//!
//! A step moves a few visits, so long routes change their course slowly. In the copy they are short.

mod clusters;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use super::annealer::temperature_unit;
use super::bounds::fewest_routes;
use super::network::Network;
use crate::algorithms::parts::{apart, best_by, plane};
use crate::model::Metric;
use crate::{Cargo, Instance, Route, Solution};
use clusters::Cluster;

/// Where the instance's own cooling goes on: cool enough to keep the routes' course.
pub(super) const SKETCHED_PHASE: f64 = 0.15;
/// The budgets at which a sketch pays, in steps per customer. With fewer, the visits within the clusters never get
/// sorted out; with more, the routes find their course anyway.
const SWEEPS: Range<f64> = 3.0..2000.0;
/// It takes this share of the budget, but no more than this many steps per customer of the instance.
const SHARE: f64 = 0.3;
const MOST_SWEEPS: f64 = 200.0;
/// Its routes have as many stops as can get this many steps each, within these ends.
const STEPS_PER_STOP: f64 = 60.0;
const STOPS: [f64; 2] = [4.0, 10.0];
/// It takes routes of this many customers to be worth it.
const LONG_ROUTE: f64 = 15.0;
/// A cluster's load is at most this many times that of a mean stop, or the routes could not be filled.
const HEAVIEST: f64 = 2.0;
/// Its temperatures are higher than its spacing suggests, since its loads are harder to pack.
const HEAT: f64 = 2.0;

pub(super) struct Sketch {
    pub instance: Arc<Instance>,
    /// The share of the budget that it should get.
    pub share: f64,
    pub temperature_unit: f64,
    /// The customers behind each of its nodes, in an order whose load peaks at one of its ends.
    members: Vec<Vec<usize>>,
}

impl Sketch {
    /// The sketch for `starts` starts that divide the work, and have about `steps` steps each.
    /// `None` where it would not pay, or a cluster cannot stand for its members.
    pub fn new(network: &Network, steps: f64, starts: usize) -> Option<Self> {
        let (whole, customers) = (network.instance, network.instance.customers() as f64);
        let share = SHARE.min(MOST_SWEEPS * customers / steps);
        let (steps, routes) = (steps * starts as f64, fewest_routes(whole) as f64);
        let stops = (share * steps / STEPS_PER_STOP / routes).clamp(STOPS[0], STOPS[1]);
        let pays = SWEEPS.contains(&(steps / customers)) && customers >= LONG_ROUTE * routes;
        if !(pays && only_loads_matter(network)) {
            return None;
        }
        let (places, heaviest) = (plane(whole), HEAVIEST * whole.vehicle(0).capacity / stops);
        let clusters = clusters::gather(network, &places, (routes * stops) as usize, heaviest);
        let central = |Cluster { members, centre, .. }: &Cluster| {
            best_by(members.iter().copied(), |&node| -apart(places[node], *centre)).unwrap_or(0)
        };
        let mut instance = whole.excerpt(&Vec::from_iter(clusters.iter().map(central)));
        for (node, &Cluster { loads: [deliver, collect], .. }) in instance.nodes.iter_mut().zip(&clusters) {
            node.cargo = Cargo::Depot { deliver, collect };
        }
        if matches!(whole.metric, Metric::Euclidean(_)) && !whole.is_geographic() {
            instance.coordinates = clusters.iter().map(|cluster| cluster.centre).collect();
        }
        let unloading_first = |Cluster { mut members, .. }| {
            members.sort_by(|&a: &usize, &b| network.sites[a].change.total_cmp(&network.sites[b].change));
            members
        };
        Some(Self {
            share,
            temperature_unit: HEAT * temperature_unit(&Network::new(&instance)),
            instance: Arc::new(instance),
            members: clusters.into_iter().map(unloading_first).collect(),
        })
    }

    /// Turns a solution of the sketch into one of the instance, with the same highest loads.
    pub fn expand(&self, solution: &Solution) -> Solution {
        let visits =
            |route: &Route| route.visits.iter().flat_map(|&node| &self.members[node]).copied().collect();
        Solution::from_visits(solution.routes.iter().map(visits))
    }
}

/// Whether a route is feasible just because its loads fit, and distance is all that counts.
fn only_loads_matter(network: &Network) -> bool {
    let (instance, problem) = (network.instance, network.instance.problem());
    !(problem.has_pairs()
        || problem.has_windows()
        || instance.route_limit().is_finite()
        || instance.objective().counts_routes()
        || network.arcs.is_irregular)
}
