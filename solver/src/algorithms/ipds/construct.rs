//! The greedy start of section 3.4.2, which splits a load only into full trucks.

use crate::Search;
use crate::algorithms::pairs::{Load, Plan, Route, Rules};
use crate::algorithms::parts::{SLACK, best_by};

/// `None` if time runs out, or if a request fits nowhere.
pub(super) fn greedy(rules: &Rules, search: &mut Search) -> Option<Plan> {
    let (vehicle, mut plan) = (rules.instance.vehicle(0), Plan::new(rules, 1));
    let mut left: Vec<Load> = (0..rules.requests.len()).map(|request| rules.whole(request)).collect();
    while !left.is_empty() {
        let mut best: Option<(f64, usize, usize, Load, [usize; 2])> = None;
        for (rank, rest) in left.iter().enumerate() {
            if rank % 16 == 0 && search.must_stop() {
                return None;
            }
            let load = Load {
                quantity: if rest.quantity <= vehicle.capacity + SLACK / 2.0 {
                    rest.quantity
                } else {
                    vehicle.capacity
                },
                ..*rest
            };
            let offers = plan.routes.iter().enumerate().filter_map(|(index, route)| {
                let after = route.stepwise_insertion(rules, load, true)?.after;
                let pickup = rules.requests[load.request].first;
                let detour = rules.distances.via(route.node(after[0]), pickup, route.node(after[0] + 1))
                    - route.stops[after[0]].leg;
                Some((detour, rank, index, load, after))
            });
            best = best_by(best.into_iter().chain(offers), |offer| -offer.0);
        }
        let Some((_, rank, index, load, after)) = best else {
            if plan.routes.last()?.is_empty() {
                return None;
            }
            plan.routes.push(Route::new(rules, vehicle, []));
            continue;
        };
        plan.insert(rules, index, load, after);
        left[rank].quantity -= load.quantity;
        left.retain(|rest| rest.quantity > 0.0);
    }
    Some(plan)
}
