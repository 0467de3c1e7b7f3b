use super::SLACK;
use crate::{Instance, Route, Solution, check};

/// Serves the requests one after another, a truckload at a time, in linear time.
///
/// This is what a run falls back on if its time ends before a proper construction does.
pub(super) fn shuttles(instance: &Instance) -> Option<Solution> {
    let (problem, vehicle) = (instance.problem(), instance.vehicle(0));
    let mut solution = Solution::default();
    if problem.is_selective() {
        return Some(solution);
    }
    let (mut busy, mut last) = (0.0, 0);
    for request in instance.requests() {
        let mut left = request.quantity;
        for _ in 0..instance.trips(&request) {
            let serve = |from: usize| {
                let step = |(time, at), node| {
                    (
                        time + instance.distance(at, node) / vehicle.speed + instance.nodes()[node].service,
                        node,
                    )
                };
                request.nodes().fold((0.0, from), step).0
            };
            let home = instance.distance(request.last(), 0) / vehicle.speed;
            let fits = problem.splits_loads() && busy + serve(last) + home <= instance.route_limit() + SLACK;
            if !fits || solution.routes.is_empty() {
                solution
                    .routes
                    .push(Route { visits: Vec::new(), loads: problem.splits_loads().then(Vec::new) });
                (busy, last) = (0.0, 0);
            }
            (busy, last) = (busy + serve(last), request.last());
            let route = solution.routes.last_mut()?;
            route.visits.extend(request.nodes());
            if let Some(loads) = &mut route.loads {
                loads.extend([left.min(vehicle.capacity); 2]);
                left -= vehicle.capacity;
            }
        }
    }
    check(instance, &solution).is_ok().then_some(solution)
}
