//! The rules, applied to loads and routes.

use super::{Load, Route, Rules};

impl Rules<'_> {
    pub fn whole(&self, request: usize) -> Load {
        Load { request, quantity: self.requests[request].quantity }
    }

    /// What it costs to make a route longer by this much distance and service time.
    /// Where time does not follow from distance, it is the least that it can cost.
    #[inline]
    pub fn growth(&self, route: &Route, length: f64, service: f64) -> f64 {
        if self.distances.has_own_times {
            return length - self.penalty(route.duration());
        }
        length + self.penalty(route.duration() + length / route.vehicle.speed + service)
            - self.penalty(route.duration())
    }

    /// The detour at which [`Self::growth`] reaches `cost`.
    pub fn affordable(&self, route: &Route, service: f64, cost: f64) -> f64 {
        let free = (self.instance.route_limit() + self.slack.duration - route.duration() - service)
            * route.vehicle.speed;
        match cost + self.penalty(route.duration()) {
            cost if cost <= free || self.distances.has_own_times => cost,
            _ if self.overtime_price.is_infinite() => free,
            cost => free + (cost - free) / (1.0 + self.overtime_price / route.vehicle.speed),
        }
    }

    /// What a route adds to the cost that the search minimises.
    pub fn cost(&self, route: &Route) -> f64 {
        let fixed = if route.is_empty() { 0.0 } else { self.route_price };
        route.length + self.penalty(route.duration()) + fixed
            - route.loads().map(|(_, load)| self.prizes[load.request]).sum::<f64>()
    }

    /// Whether the route travels no closed arc.
    pub fn is_open(&self, route: &Route) -> bool {
        route.length < self.distances.open_bound()
    }

    /// Whether a search may stand on this route.
    pub fn allows(&self, route: &Route) -> bool {
        route.is_valid && self.penalty(route.duration()).is_finite()
    }
}
