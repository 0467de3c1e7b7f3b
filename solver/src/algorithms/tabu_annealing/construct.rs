//! Solomon's insertion heuristic, for pairs.

use crate::algorithms::pairs::{Plan, Route, Rules};
use crate::algorithms::parts::best_by;
use crate::{Search, Vehicle};

/// Seeds one route after another with the farthest request, and fills it by least detour.
/// A request that fits nowhere stays unserved. `None` if time runs out.
pub(super) fn by_insertion(rules: &Rules, kinds: &[Vehicle], search: &mut Search) -> Option<Plan> {
    let mut plan = Plan::new(rules, 0);
    let offers = |route: &Route, plan: &Plan| -> Vec<_> {
        plan.unserved
            .iter()
            .filter_map(|&request| Some((request, route.feasible_insertion(rules, rules.whole(request))?)))
            .collect()
    };
    loop {
        // The real fleet comes first; the vehicles beyond it are of any kind that can serve something.
        let vehicles = [rules.instance.vehicle(plan.routes.len())].into_iter().chain(kinds.iter().copied());
        let mut seeds = vehicles.map(|vehicle| Route::new(rules, vehicle, [])).filter_map(|route| {
            best_by(offers(&route, &plan), |(_, insertion)| insertion.detour).map(|seed| (route, seed))
        });
        let Some((route, seed)) = seeds.next() else { break };
        let (index, mut next) = (plan.routes.len(), Some(seed));
        plan.routes.push(route);
        while let Some((request, insertion)) = next {
            if search.must_stop() {
                return None;
            }
            plan.insert(rules, index, rules.whole(request), insertion.after);
            next = best_by(offers(&plan.routes[index], &plan), |(_, insertion)| -insertion.detour);
        }
    }
    plan.keep_spares(rules, kinds, usize::MAX);
    Some(plan)
}
