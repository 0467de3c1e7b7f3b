//! Some routes of a solution, as an instance of their own.

use std::sync::Arc;

use super::cutter::Item;
use super::{Start, used};
use crate::algorithms::ruin_recreate::stage::Stage;
use crate::model::Metric;
use crate::{Cargo, Instance, Node, Solution, check};

pub(super) struct Part {
    pub instance: Arc<Instance>,
    pub solution: Arc<Solution>,
    /// The whole instance's number for each of its nodes.
    pub nodes: Vec<usize>,
}

impl Part {
    /// The routes of a solution of the part, in the whole instance's numbers.
    pub fn lift(&self, solution: &Solution) -> Vec<Vec<usize>> {
        used(solution).map(|visits| visits.iter().map(|&node| self.nodes[node]).collect()).collect()
    }

    /// Tolerances follow the farthest customer, so a part may be stricter than the whole. And without the triangle
    /// inequality, an unserved request may be late on its own.
    pub fn is_feasible(&self) -> bool {
        check(&self.instance, &self.solution).is_ok()
    }

    pub fn start(&self, stage: Stage) -> Start {
        Start { part: Some(self.instance.clone()), initial: Some(self.solution.clone()), stage }
    }

    /// Its fleet has `spare_vehicles` more than its routes, or no limit.
    pub fn new(whole: &Instance, items: &[Item], spare_vehicles: Option<usize>) -> Self {
        let nodes: Vec<usize> =
            [0].into_iter().chain(items.iter().flat_map(|item| item.nodes.iter().copied())).collect();
        let numbers: rustc_hash::FxHashMap<usize, usize> = nodes.iter().copied().zip(0..).collect();
        let renumbered = |&node: &usize| {
            let node = whole.nodes[node];
            let cargo = match node.cargo {
                Cargo::Pickup { delivery, quantity } => {
                    Cargo::Pickup { delivery: numbers[&delivery], quantity }
                }
                Cargo::Delivery { pickup, quantity } => {
                    Cargo::Delivery { pickup: numbers[&pickup], quantity }
                }
                cargo @ Cargo::Depot { .. } => cargo,
            };
            Node { cargo, ..node }
        };
        let minor = |matrix: &Vec<f64>| -> Vec<f64> {
            nodes
                .iter()
                .flat_map(|&from| nodes.iter().map(move |&to| matrix[from * whole.nodes.len() + to]))
                .collect()
        };
        let routes = items.iter().filter(|item| item.is_route);
        let solution =
            Solution::from_visits(routes.map(|item| item.nodes.iter().map(|node| numbers[node]).collect()));
        let instance = Instance {
            nodes: nodes.iter().map(renumbered).collect(),
            coordinates: nodes.iter().filter_map(|&node| whole.coordinates.get(node).copied()).collect(),
            metric: match &whole.metric {
                Metric::Matrix(matrix) => Metric::Matrix(minor(matrix)),
                computed => computed.clone(),
            },
            times: whole.times.as_ref().map(minor),
            fleet: whole.fleet.clone(),
            vehicles: spare_vehicles.map(|spare| solution.routes.len() + spare),
            ..*whole
        };
        Self { instance: Arc::new(instance), solution: Arc::new(solution), nodes }
    }
}
