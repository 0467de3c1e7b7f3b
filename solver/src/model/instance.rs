use std::str::FromStr;

use super::{Cargo, Node, Problem, Request};

/// One problem to solve. Node 0 is the depot.
///
/// An instance holds no name and no best-known value, so an algorithm cannot see them.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub(crate) problem: Problem,
    pub(crate) nodes: Vec<Node>,
    /// Empty if a matrix came without coordinates.
    pub(crate) coordinates: Vec<[f64; 2]>,
    pub(crate) metric: Metric,
    /// One entry if all vehicles are alike, else one per vehicle.
    pub(crate) fleet: Vec<Vehicle>,
    pub(crate) vehicles: Option<usize>,
    pub(crate) limit: f64,
}

/// A vehicle's traits.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vehicle {
    /// The most it carries at once.
    pub capacity: f64,
    /// Distance per unit of time.
    pub speed: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Metric {
    Euclidean(Rounding),
    /// Row by row.
    Matrix(Vec<f64>),
}

/// How a Euclidean distance is rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rounding {
    /// Not at all.
    Exact,
    /// To the nearest integer, as in TSPLIB.
    Nearest,
    /// Down to one decimal, as in the DIMACS challenge.
    Dimacs,
}

impl Rounding {
    /// The name used in flags, matrices and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Nearest => "nearest",
            Self::Dimacs => "dimacs",
        }
    }
}

impl FromStr for Rounding {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let all = [Self::Exact, Self::Nearest, Self::Dimacs];
        all.into_iter()
            .find(|rounding| rounding.name().eq_ignore_ascii_case(text))
            .ok_or_else(|| crate::unknown_name("rounding", text, all.map(Self::name)))
    }
}

impl Instance {
    /// Which of the five problems this is.
    pub fn problem(&self) -> Problem {
        self.problem
    }

    /// The depot, then the customers.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The number of nodes besides the depot.
    pub fn customers(&self) -> usize {
        self.nodes.len() - 1
    }

    /// Where the nodes lie, if the file says so.
    pub fn coordinates(&self) -> Option<&[[f64; 2]]> {
        (!self.coordinates.is_empty()).then_some(&self.coordinates)
    }

    /// The distance from one node to another. It need not be symmetric or obey the triangle inequality.
    #[inline]
    pub fn distance(&self, from: usize, to: usize) -> f64 {
        match &self.metric {
            Metric::Matrix(matrix) => matrix[from * self.nodes.len() + to],
            Metric::Euclidean(rounding) => {
                let ([ax, ay], [bx, by]) = (self.coordinates[from], self.coordinates[to]);
                let exact = ((ax - bx) * (ax - bx) + (ay - by) * (ay - by)).sqrt();
                match rounding {
                    Rounding::Exact => exact,
                    Rounding::Nearest => (exact + 0.5) as u64 as f64,
                    Rounding::Dimacs => (exact * 10.0) as u64 as f64 / 10.0,
                }
            }
        }
    }

    /// The most routes a solution may have; `None` if the fleet is free.
    pub fn vehicles(&self) -> Option<usize> {
        self.vehicles
    }

    /// The vehicle that drives route `route`, counted from 0.
    pub fn vehicle(&self, route: usize) -> Vehicle {
        self.fleet[route.min(self.fleet.len() - 1)]
    }

    /// Whether vehicles differ, so that the order of a solution's routes matters.
    pub fn has_mixed_fleet(&self) -> bool {
        self.fleet.len() > 1
    }

    /// The most travel plus service time of one route; infinite if there is no limit.
    pub fn route_limit(&self) -> f64 {
        self.limit
    }

    /// Every request, in the order of its first node.
    pub fn requests(&self) -> Vec<Request> {
        let request = |(first, node): (usize, &Node)| match node.cargo {
            Cargo::Depot { deliver, collect } => {
                Some(Request { first, second: None, quantity: deliver.max(collect), prize: node.prize })
            }
            Cargo::Pickup { delivery, quantity } => {
                let prize = node.prize + self.nodes[delivery].prize;
                Some(Request { first, second: Some(delivery), quantity, prize })
            }
            Cargo::Delivery { .. } => None,
        };
        self.nodes.iter().enumerate().skip(1).filter_map(request).collect()
    }

    /// How many vehicles could be of use: the fleet, but no more than there are trips to make.
    pub(crate) fn useful_vehicles(&self) -> usize {
        if self.has_mixed_fleet() {
            return self.fleet.len();
        }
        let trips: usize = self.requests().iter().map(|request| self.trips(request)).sum();
        self.vehicles.unwrap_or(usize::MAX).min(trips).max(1)
    }

    /// The fewest trips that carry a request.
    pub(crate) fn trips(&self, request: &Request) -> usize {
        match self.problem.splits_loads() {
            true => (request.quantity / self.fleet[0].capacity).ceil().max(1.0) as usize,
            false => 1,
        }
    }
}
