//! A solution made of paired routes.

use super::{Load, Route, Rules};
use crate::algorithms::parts::{IndexSet, SLACK};
use crate::{Solution, Vehicle};

#[derive(Clone)]
pub(crate) struct Plan {
    pub routes: Vec<Route>,
    pub unserved: IndexSet,
}

impl Plan {
    /// The first `vehicles` of the fleet, with nothing served.
    pub fn new(rules: &Rules, vehicles: usize) -> Self {
        let mut unserved = IndexSet::default();
        (0..rules.requests.len()).for_each(|request| unserved.set(request, true));
        Self {
            routes: (0..vehicles).map(|index| Route::new(rules, rules.instance.vehicle(index), [])).collect(),
            unserved,
        }
    }

    pub fn cost(&self, rules: &Rules) -> f64 {
        self.routes.iter().map(|route| rules.cost(route)).sum()
    }

    pub fn length(&self) -> f64 {
        self.routes.iter().map(|route| route.length).sum()
    }

    pub fn used(&self) -> usize {
        self.routes.iter().filter(|route| !route.is_empty()).count()
    }

    pub fn keeps_limit(&self, rules: &Rules) -> bool {
        self.routes.iter().all(|route| route.duration() <= rules.instance.route_limit() + SLACK)
    }

    /// Every load, as its route and the position of its first visit.
    pub fn places(&self) -> Vec<(usize, usize)> {
        self.routes
            .iter()
            .enumerate()
            .flat_map(|(index, route)| route.loads().map(move |(at, _)| (index, at)))
            .collect()
    }

    pub fn insert(&mut self, rules: &Rules, index: usize, load: Load, after: [usize; 2]) {
        self.routes[index].insert(rules, load, after);
        self.unserved.set(load.request, false);
    }

    /// Takes out the load that starts at `position`, unless the rules forbid what is left.
    /// That can happen where the triangle inequality fails.
    pub fn remove(&mut self, rules: &Rules, index: usize, position: usize) -> Option<Load> {
        let route = &mut self.routes[index];
        let (load, rest) =
            (route.load_at(position), Route::new(rules, route.vehicle, route.without(position)));
        rules.allows(&rest).then(|| {
            *route = rest;
            self.unserved.set(load.request, true);
            load
        })
    }

    /// Leaves one empty route for each kind of vehicle, as far as `fleet` allows, so that a move can open a route.
    pub fn keep_spares(&mut self, rules: &Rules, kinds: &[Vehicle], fleet: usize) {
        self.routes.retain(|route| !route.is_empty());
        let room = fleet.saturating_sub(self.routes.len());
        self.routes.extend(kinds.iter().take(room).map(|&vehicle| Route::new(rules, vehicle, [])));
    }

    pub fn solution(&self) -> Solution {
        Solution::from_visits(
            self.routes.iter().map(|route| route.visits().map(|visit| visit.node).collect()),
        )
    }
}
