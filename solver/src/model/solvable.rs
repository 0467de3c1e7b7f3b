//! Finds requests that no solution can serve.

use super::{Instance, Metric, Request, Rounding};
use crate::check::TOLERANCE;

/// A solution lists every trip, so their number bounds its size.
const MAX_TRIPS: usize = 100_000;

/// A node that makes the instance unsolvable, and why.
pub(crate) fn find_obstacle(instance: &Instance) -> Option<(usize, String)> {
    if instance.problem.is_selective() {
        return None;
    }
    let capacity = instance.fleet[0].capacity;
    let mut trips = 0usize;
    for request in instance.requests() {
        trips = trips.saturating_add(instance.trips(&request));
        let cause = if trips > MAX_TRIPS {
            format!("its load brings the instance above the limit of {MAX_TRIPS} truckloads")
        } else if instance.problem.splits_loads() && request.quantity == 0.0 {
            "its load is 0, and a visit in a split-load problem must move something".into()
        } else if !instance.problem.splits_loads() && request.quantity > capacity + TOLERANCE {
            format!("its load of {} is above the vehicle capacity of {capacity}", request.quantity)
        } else {
            match out_of_reach(instance, &request, direct_time) {
                Some(found) if direct_is_quickest(instance) => return Some(found),
                Some(_) => match out_of_reach(instance, &request, quickest_time) {
                    Some(found) => return Some(found),
                    None => continue,
                },
                None => continue,
            }
        };
        return Some((request.first, cause));
    }
    None
}

/// A selective instance is solvable whatever it leaves out, but these two cases suggest a mistake:
/// a load that fits no vehicle, and limits that put every request out of reach.
pub(crate) fn find_idle_request(instance: &Instance) -> Option<(usize, String)> {
    if !instance.problem.is_selective() {
        return None;
    }
    let requests = instance.requests();
    let capacity = instance.fleet.iter().map(|vehicle| vehicle.capacity).fold(0.0, f64::max);
    if let Some(request) = requests.iter().find(|request| request.quantity > capacity + TOLERANCE) {
        return Some((
            request.first,
            format!("its load of {} is above the capacity of {capacity}", request.quantity),
        ));
    }
    if !direct_is_quickest(instance) || instance.has_mixed_fleet() {
        return None;
    }
    let mut causes = requests.iter().map(|request| out_of_reach(instance, request, direct_time));
    let (node, cause) = causes.next()??;
    causes
        .all(|other| other.is_some())
        .then(|| (node, format!("{cause}; no other request is in reach either")))
}

/// Only exact Euclidean distances guarantee that no detour is quicker than the direct way.
fn direct_is_quickest(instance: &Instance) -> bool {
    instance.metric == Metric::Euclidean(Rounding::Exact)
}

/// Drives a vehicle that serves nothing but `request`.
fn out_of_reach(
    instance: &Instance,
    request: &Request,
    travel: fn(&Instance, usize, usize) -> f64,
) -> Option<(usize, String)> {
    let (mut clock, mut busy, mut previous) = (instance.nodes[0].early, 0.0, 0);
    for visit in request.nodes().chain([0]) {
        let (node, leg) = (&instance.nodes[visit], travel(instance, previous, visit));
        clock = (clock + leg).max(node.early);
        if clock > node.late + TOLERANCE {
            let late = node.late;
            return Some(match visit {
                0 => (
                    previous,
                    format!(
                        "its window leaves no time to return: the depot closes at {late}, and the earliest return is at {clock:.2}"
                    ),
                ),
                _ => (
                    visit,
                    format!(
                        "its window is unreachable: it closes at {late}, and the earliest arrival is at {clock:.2}"
                    ),
                ),
            });
        }
        clock += node.service;
        busy += leg + node.service;
        previous = visit;
    }
    let limit = instance.limit;
    (busy > limit + TOLERANCE).then(|| {
        (request.first, format!("serving it alone takes {busy:.2}, above the route limit of {limit}"))
    })
}

fn direct_time(instance: &Instance, from: usize, to: usize) -> f64 {
    instance.distance(from, to) / instance.fleet[0].speed
}

/// Dijkstra's algorithm; passing through a customer costs its service time.
fn quickest_time(instance: &Instance, from: usize, to: usize) -> f64 {
    let mut open: Vec<(usize, f64)> =
        (0..instance.nodes.len()).map(|node| (node, direct_time(instance, from, node))).collect();
    while let Some(next) = (0..open.len()).min_by(|&a, &b| open[a].1.total_cmp(&open[b].1)) {
        let (via, time) = open.swap_remove(next);
        if via == to {
            return time;
        }
        if via != 0 {
            let leaves = time + instance.nodes[via].service;
            for (node, best) in &mut open {
                *best = best.min(leaves + direct_time(instance, via, *node));
            }
        }
    }
    f64::INFINITY
}
