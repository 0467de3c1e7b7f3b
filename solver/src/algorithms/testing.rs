//! Instances for the algorithms' own tests.

use rand::{Rng, SeedableRng};

use crate::model::Metric;
use crate::{Cargo, Instance, Node, Problem, Random, Rounding, Vehicle};

/// One vehicle of capacity 100, and pairs given as pickup, delivery, quantity and revenue.
pub(super) fn paired(problem: Problem, places: &[[f64; 2]], pairs: &[(usize, usize, f64, f64)]) -> Instance {
    let mut nodes = vec![Node::with(Cargo::NONE); places.len()];
    for &(pickup, delivery, quantity, prize) in pairs {
        nodes[pickup].cargo = Cargo::Pickup { delivery, quantity };
        nodes[delivery] = Node { prize, ..Node::with(Cargo::Delivery { pickup, quantity }) };
    }
    let (metric, fleet) = (Metric::Euclidean(Rounding::Exact), vec![Vehicle { capacity: 100.0, speed: 1.0 }]);
    Instance {
        problem,
        nodes,
        coordinates: places.to_vec(),
        metric,
        fleet,
        vehicles: Some(1),
        limit: f64::INFINITY,
    }
}

/// The same instance with a matrix that is asymmetric and breaks the triangle inequality.
pub(super) fn skewed(mut instance: Instance, seed: u64) -> Instance {
    let (size, rng) = (instance.nodes.len(), &mut Random::seed_from_u64(seed));
    let matrix =
        (0..size * size).map(|cell| instance.distance(cell / size, cell % size) * rng.random_range(0.5..1.0));
    instance.metric = Metric::Matrix(matrix.collect());
    instance
}
