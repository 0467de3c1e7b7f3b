//! Finds requests that no solution can serve, and a number of routes that no solution can beat.

use super::{Instance, Metric, Request, Rounding, Tolerance};

/// A solution lists every trip, so their number bounds its size.
const MAX_TRIPS: usize = 100_000;
/// How many arcs the searches for detours may look at. Beyond that, a request gets the benefit of the doubt.
const MAX_DETOUR_ARCS: usize = 300_000_000;

/// A node that makes the instance unsolvable, and why.
pub(crate) fn find_obstacle(instance: &Instance) -> Option<(usize, String)> {
    if instance.problem.is_selective() {
        return None;
    }
    let (capacity, tolerance) = (instance.fleet[0].capacity, Tolerance::of(instance));
    let (mut trips, mut detours) = (0usize, None);
    for request in instance.requests() {
        trips = trips.saturating_add(instance.trips(&request));
        let cause = if trips > MAX_TRIPS {
            format!("its load brings the instance above the limit of {MAX_TRIPS} truckloads")
        } else if instance.problem.splits_loads() && request.quantity == 0.0 {
            "its load is 0, and a visit in a split-load problem must move something".into()
        } else if !instance.problem.splits_loads() && request.quantity > capacity + tolerance.load {
            format!("its load of {} is above the vehicle capacity of {capacity}", request.quantity)
        } else {
            let Some(found) = directly_out_of_reach(instance, &tolerance, &request) else { continue };
            if direct_is_quickest(instance) {
                return Some(found);
            }
            let detours = detours.get_or_insert_with(|| Detours::new(instance));
            match out_of_reach(instance, &tolerance, request.nodes(), |from, to| detours.time(from, to)) {
                Some(found) => return Some(found),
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
    let (requests, tolerance) = (instance.requests(), Tolerance::of(instance));
    let capacity = instance.fleet.iter().map(|vehicle| vehicle.capacity).fold(0.0, f64::max);
    if let Some(request) = requests.iter().find(|request| request.quantity > capacity + tolerance.load) {
        return Some((
            request.first,
            format!("its load of {} is above the capacity of {capacity}", request.quantity),
        ));
    }
    if !direct_is_quickest(instance) || instance.has_mixed_fleet() {
        return None;
    }
    let mut causes = requests.iter().map(|request| directly_out_of_reach(instance, &tolerance, request));
    let (node, cause) = causes.next()??;
    causes
        .all(|other| other.is_some())
        .then(|| (node, format!("{cause}; no other request is in reach either")))
}

/// Whether the customers of an instance without pairs plainly need more than `routes` routes:
/// by their total load, or because more than that many cannot share a route on the direct ways.
pub(crate) fn needs_more_routes(instance: &Instance, routes: usize) -> bool {
    let (capacity, tolerance) = (instance.fleet[0].capacity, Tolerance::of(instance));
    let loads = |node: usize| instance.nodes[node].cargo.depot_loads();
    let customers = 1..instance.nodes.len();
    let total = |way: usize| customers.clone().map(|node| loads(node)[way]).sum::<f64>();
    if total(0).max(total(1)) > routes as f64 * (capacity + tolerance.load) {
        return true;
    }
    let may_precede = |a: usize, b: usize| {
        let ([a_in, a_out], [b_in, b_out]) = (loads(a), loads(b));
        let peak = (a_in + b_in).max(a_out + b_in).max(a_out + b_out);
        let direct = |from, to| direct_time(instance, from, to);
        peak <= capacity + tolerance.load
            && (!direct_is_quickest(instance) || out_of_reach(instance, &tolerance, [a, b], direct).is_none())
    };
    let mut apart: Vec<usize> = Vec::new();
    for node in customers {
        if apart.iter().all(|&other| !may_precede(node, other) && !may_precede(other, node)) {
            apart.push(node);
        }
    }
    apart.len() > routes
}

/// Only exact geometry guarantees that no detour is quicker than the direct way.
fn direct_is_quickest(instance: &Instance) -> bool {
    matches!(instance.metric, Metric::Euclidean(Rounding::Exact) | Metric::GreatCircle)
        && !instance.has_travel_times()
}

fn direct_time(instance: &Instance, from: usize, to: usize) -> f64 {
    instance.travel_time(from, to) / instance.fleet[0].speed
}

fn directly_out_of_reach(
    instance: &Instance,
    tolerance: &Tolerance,
    request: &Request,
) -> Option<(usize, String)> {
    out_of_reach(instance, tolerance, request.nodes(), |from, to| direct_time(instance, from, to))
}

/// Drives a vehicle that makes only these visits.
fn out_of_reach(
    instance: &Instance,
    tolerance: &Tolerance,
    visits: impl IntoIterator<Item = usize>,
    mut travel: impl FnMut(usize, usize) -> f64,
) -> Option<(usize, String)> {
    let (mut waited_until, mut elapsed) = (instance.nodes[0].early, 0.0);
    let (mut busy, mut previous, mut first) = (0.0, 0, None);
    for visit in visits.into_iter().chain([0]) {
        let (node, leg) = (&instance.nodes[visit], travel(previous, visit));
        first.get_or_insert(visit);
        if leg.is_infinite() {
            return Some(match (previous, visit) {
                (_, 0) => (previous, "every way from it to the depot has a closed arc".into()),
                (0, _) => (visit, "every way to it from the depot has a closed arc".into()),
                _ => (visit, "every way to it from its pickup has a closed arc".into()),
            });
        }
        elapsed += leg;
        if elapsed < node.early - waited_until {
            (waited_until, elapsed) = (node.early, 0.0);
        }
        if elapsed > node.late - waited_until + tolerance.time(elapsed, node.late) {
            let (late, clock) = (node.late, waited_until + elapsed);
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
        elapsed += node.service;
        busy += leg + node.service;
        previous = visit;
    }
    let limit = instance.limit;
    (busy > limit + tolerance.time(busy, limit)).then(|| {
        (first.unwrap_or(0), format!("serving it alone takes {busy:.2}, above the route limit of {limit}"))
    })
}

/// Lower bounds on travel times, by the quickest ways through other customers.
struct Detours<'a> {
    instance: &'a Instance,
    from_depot: Vec<f64>,
    to_depot: Vec<f64>,
    searches_left: usize,
}

impl<'a> Detours<'a> {
    fn new(instance: &'a Instance) -> Self {
        Self {
            instance,
            from_depot: quickest(instance, 0, |from, to| direct_time(instance, from, to)),
            to_depot: quickest(instance, 0, |from, to| direct_time(instance, to, from)),
            searches_left: (MAX_DETOUR_ARCS / instance.nodes.len().pow(2)).max(1),
        }
    }

    fn time(&mut self, from: usize, to: usize) -> f64 {
        match (from, to) {
            (0, _) => self.from_depot[to],
            (_, 0) => self.to_depot[from],
            _ if self.searches_left == 0 => 0.0,
            _ => {
                self.searches_left -= 1;
                quickest(self.instance, from, |from, to| direct_time(self.instance, from, to))[to]
            }
        }
    }
}

/// Dijkstra's algorithm. Passing through a customer costs its service time, and no way leads through the depot.
fn quickest(instance: &Instance, start: usize, arc: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let size = instance.nodes.len();
    let mut times: Vec<f64> = (0..size).map(|node| arc(start, node)).collect();
    let mut open: Vec<usize> = (1..size).filter(|&node| node != start).collect();
    while let Some(next) = (0..open.len()).min_by(|&a, &b| times[open[a]].total_cmp(&times[open[b]])) {
        let via = open.swap_remove(next);
        let leaves = times[via] + instance.nodes[via].service;
        for &node in &open {
            times[node] = times[node].min(leaves + arc(via, node));
        }
    }
    times
}
