//! What a search on paired routes allows and what it charges.

use crate::algorithms::parts::{Distances, Point, Slack, nodes_in_local_time, plane};
use crate::{Instance, Node, Request};

pub(crate) struct Rules<'a> {
    pub instance: &'a Instance,
    pub distances: Distances<'a>,
    pub slack: Slack,
    /// The nodes, with windows in the time that routes count in.
    pub nodes: Vec<Node>,
    pub requests: Vec<Request>,
    /// Seen from the depot, so that far-off coordinates cost no precision.
    pub places: Vec<Point>,
    /// What serving each request is worth to the search.
    pub prizes: Vec<f64>,
    /// The price of a unit of time past the route limit; infinite forbids it.
    pub overtime_price: f64,
    /// The price of using a vehicle.
    pub route_price: f64,
    /// Granular search: by request, how far from its pickup a customer counts as near. Empty if all do.
    pub radii: Vec<f64>,
    /// How many places a pair shift may move a pickup, and put its delivery behind it.
    pub shift_range: usize,
}

impl<'a> Rules<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let (requests, places) = (instance.requests(), plane(instance));
        Self {
            instance,
            distances: Distances::new(instance),
            prizes: requests.iter().map(|request| request.prize).collect(),
            requests,
            slack: Slack::of(instance),
            nodes: nodes_in_local_time(instance),
            places: places.iter().map(|[x, y]| [x - places[0][0], y - places[0][1]]).collect(),
            overtime_price: f64::INFINITY,
            route_price: 0.0,
            radii: Vec::new(),
            shift_range: usize::MAX / 4,
        }
    }

    pub fn service(&self, request: usize) -> f64 {
        self.requests[request].nodes().map(|node| self.nodes[node].service).sum()
    }

    #[inline]
    pub fn radius(&self, request: usize) -> f64 {
        self.radii.get(request).copied().unwrap_or(f64::INFINITY)
    }

    #[inline]
    pub fn penalty(&self, duration: f64) -> f64 {
        let excess = duration - self.instance.route_limit();
        if excess > self.slack.duration { excess * self.overtime_price } else { 0.0 }
    }

    pub fn keeps_limit(&self, duration: f64) -> bool {
        duration - self.instance.route_limit() <= self.slack.duration
    }
}
