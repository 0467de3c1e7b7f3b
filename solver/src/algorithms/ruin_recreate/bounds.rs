//! What is known before any search: the steps that a budget allows, and the fleet that an instance needs.

use crate::algorithms::parts::Slack;
use crate::{Budget, Instance};

/// Plans need a pace, and must not depend on the machine's.
const STEPS_PER_SECOND: f64 = 1e5;

/// Roughly how many steps a budget allows.
pub(super) fn steps(budget: &Budget) -> f64 {
    let by_time = budget.time.map_or(f64::INFINITY, |time| time.as_secs_f64() * STEPS_PER_SECOND);
    budget.iterations.map_or(by_time, |limit| by_time.min(limit as f64))
}

/// No solution has fewer routes: every delivery leaves the depot, and every collection returns to it.
pub(super) fn fewest_routes(instance: &Instance) -> usize {
    let [out, back] = instance.nodes().iter().fold([0.0; 2], |[out, back], node| {
        let [deliver, collect] = node.cargo.depot_loads();
        [out + deliver, back + collect]
    });
    (f64::max(out, back) / (instance.vehicle(0).capacity + Slack::of(instance).load)).ceil().max(1.0) as usize
}

/// The time that this many vehicles would have to spare, over the time that they drive.
pub(super) fn idleness(instance: &Instance, routes: usize, driving: f64) -> f64 {
    let (depot, customers) = (&instance.nodes()[0], &instance.nodes()[1..]);
    let day = (depot.late - depot.early).min(instance.route_limit());
    let service: f64 = customers.iter().map(|node| node.service).sum();
    ((routes as f64 * day - service) / driving - 1.0).max(0.0)
}
