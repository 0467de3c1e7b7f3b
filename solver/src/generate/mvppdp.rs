//! MVPPDP instances in the style of Gansterer, Küçüktepe and Hartl.

use super::builder::{add_pair, only_depot, point, whole};
use crate::{Instance, Problem, Random};

/// A route limit and a capacity.
pub(super) type Bounds = (f64, f64);

/// Customers, vehicles, and the bounds of short and of long routes.
const SIZES: [(usize, usize, Bounds, Bounds); 6] = [
    (20, 2, (2500.0, 50.0), (5000.0, 50.0)),
    (50, 3, (3000.0, 50.0), (5000.0, 70.0)),
    (100, 4, (4000.0, 50.0), (6000.0, 80.0)),
    (250, 5, (5000.0, 70.0), (8000.0, 90.0)),
    (500, 6, (7000.0, 80.0), (11000.0, 100.0)),
    (1000, 8, (10000.0, 100.0), (15000.0, 120.0)),
];

pub(super) fn set(rng: &mut Random) -> Vec<(String, Instance)> {
    let mut set = Vec::new();
    for (customers, vehicles, short, long) in SIZES {
        for revenue in ['F', 'P', 'R'] {
            for (length, bounds) in [('S', short), ('L', long)] {
                set.push((
                    format!("g{customers}-{revenue}-{length}"),
                    instance(rng, customers, vehicles, bounds, revenue),
                ));
            }
        }
    }
    set
}

/// Revenue is fixed (`F`), proportional to the demand (`P`) or random.
pub(super) fn instance(
    rng: &mut Random,
    customers: usize,
    vehicles: usize,
    bounds: Bounds,
    revenue: char,
) -> Instance {
    let mut instance = only_depot(Problem::Mvppdp, [0.0; 2], bounds.1, Some(vehicles));
    instance.limit = bounds.0;
    for _ in 0..customers / 2 {
        let (ends, demand) = ([point(rng, 1000), point(rng, 1000)], whole(rng, 1..=50));
        let [_, delivery] = add_pair(&mut instance, ends, demand);
        instance.nodes[delivery].prize = match revenue {
            'F' => 4000.0,
            'P' => 200.0 * demand,
            _ => whole(rng, 1000..=10_000),
        };
    }
    instance
}
