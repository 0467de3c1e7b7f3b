use super::metric::{self, Metric};
use super::{Cargo, Node, Objective, Problem, Request, Rounding};

/// One problem to solve. Node 0 is the depot.
///
/// An instance holds no name and no best-known value, so an algorithm cannot see them.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub(crate) problem: Problem,
    /// `None` for the problem's default.
    pub(crate) objective: Option<Objective>,
    pub(crate) nodes: Vec<Node>,
    /// Empty if a matrix came without coordinates.
    pub(crate) coordinates: Vec<[f64; 2]>,
    /// Whether the coordinates are longitude and latitude.
    pub(crate) geographic: bool,
    pub(crate) metric: Metric,
    /// Travel times at speed 1, row by row, if they are not the distances.
    pub(crate) times: Option<Vec<f64>>,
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

impl Instance {
    /// The same instance with only these nodes, of which the first is the depot. Pairs are not renumbered.
    pub(crate) fn excerpt(&self, nodes: &[usize]) -> Self {
        let minor = |matrix: &Vec<f64>| -> Vec<f64> {
            let row = |&from: &usize| nodes.iter().map(move |&to| matrix[from * self.nodes.len() + to]);
            nodes.iter().flat_map(row).collect()
        };
        Self {
            nodes: nodes.iter().map(|&node| self.nodes[node]).collect(),
            coordinates: nodes.iter().filter_map(|&node| self.coordinates.get(node).copied()).collect(),
            metric: match &self.metric {
                Metric::Matrix(matrix) => Metric::Matrix(minor(matrix)),
                computed => computed.clone(),
            },
            times: self.times.as_ref().map(minor),
            fleet: self.fleet.clone(),
            ..*self
        }
    }

    /// An instance with exact Euclidean distances, a free fleet of one kind and no route limit.
    pub(crate) fn plain(
        problem: Problem,
        nodes: Vec<Node>,
        coordinates: Vec<[f64; 2]>,
        capacity: f64,
    ) -> Self {
        Self {
            problem,
            objective: None,
            nodes,
            coordinates,
            geographic: false,
            metric: Metric::Euclidean(Rounding::Exact),
            times: None,
            fleet: vec![Vehicle { capacity, speed: 1.0 }],
            vehicles: None,
            limit: f64::INFINITY,
        }
    }

    /// Which problem this is.
    pub fn problem(&self) -> Problem {
        self.problem
    }

    /// What a solution is judged by.
    pub fn objective(&self) -> Objective {
        self.objective.unwrap_or(self.problem.default_objective())
    }

    /// Changes the objective. A problem that serves everyone takes `distance` or `routes-then-distance`;
    /// a selective one keeps its own.
    pub fn set_objective(&mut self, objective: Objective) -> Result<(), String> {
        let (problem, default) = (self.problem, self.problem.default_objective());
        if objective != default && problem.is_selective() {
            return Err(format!(
                "{problem} may leave requests out, so its objective is `{default}` and cannot be `{objective}`"
            ));
        } else if objective != default && objective.maximises() {
            return Err(format!(
                "{problem} serves everyone, so its objective is `distance` or `routes-then-distance`, not `{objective}`"
            ));
        }
        self.objective = (objective != default).then_some(objective);
        Ok(())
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

    /// Whether the coordinates are longitude and latitude in degrees, in that order.
    pub fn is_geographic(&self) -> bool {
        self.geographic
    }

    /// The distance from one node to another. It need not be symmetric or obey the triangle inequality,
    /// and it is infinite if the arc is closed.
    #[inline]
    pub fn distance(&self, from: usize, to: usize) -> f64 {
        let at = &self.coordinates;
        match &self.metric {
            Metric::Matrix(matrix) => matrix[from * self.nodes.len() + to],
            Metric::Euclidean(rounding) => metric::euclidean(at[from], at[to], *rounding),
            Metric::Scaled(steps) => metric::scaled(at[from], at[to], *steps),
            Metric::GreatCircle => metric::great_circle(at[from], at[to]),
        }
    }

    /// How long an arc takes at speed 1: its distance, unless the instance [has travel
    /// times](Self::has_travel_times). It is infinite exactly where the distance is.
    #[inline]
    pub fn travel_time(&self, from: usize, to: usize) -> f64 {
        match &self.times {
            Some(times) => times[from * self.nodes.len() + to],
            None => self.distance(from, to),
        }
    }

    /// Whether travel times are given apart from distances.
    pub fn has_travel_times(&self) -> bool {
        self.times.is_some()
    }

    /// Keeps `times` only if they differ from the distances. An arc that either closes is closed in both.
    pub(crate) fn set_travel_times(&mut self, mut times: Vec<f64>) {
        let size = self.nodes.len();
        if times.contains(&f64::INFINITY) {
            let distance = |(arc, &time): (usize, &f64)| match time.is_finite() {
                true => self.distance(arc / size, arc % size),
                false => time,
            };
            self.metric = Metric::Matrix(times.iter().enumerate().map(distance).collect());
        }
        let mut differ = false;
        for (arc, time) in times.iter_mut().enumerate() {
            let distance = self.distance(arc / size, arc % size);
            if distance.is_infinite() {
                *time = distance;
            }
            differ |= *time != distance;
        }
        self.times = differ.then_some(times);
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
