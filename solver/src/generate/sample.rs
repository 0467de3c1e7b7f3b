use rand::SeedableRng;

use super::builder::{add_node, only_depot, point, whole};
use super::{mvppdp, split_loads, windows};
use crate::{Cargo, Instance, Problem, Random};

/// A random, solvable instance of any problem and size, for tests and trials.
///
/// Where customers come in pairs, an odd count is rounded down.
pub fn sample(problem: Problem, customers: usize, seed: u64) -> Instance {
    let rng = &mut Random::seed_from_u64(seed);
    let style = windows::Style { clustered: 0.5, varied_profits: true };
    match problem {
        Problem::Vrpspd => {
            let mut instance = only_depot(problem, [0.0; 2], 200.0, None);
            for _ in 0..customers {
                let cargo = Cargo::Depot { deliver: whole(rng, 0..=40), collect: whole(rng, 0..=40) };
                add_node(&mut instance, point(rng, 500), cargo);
            }
            instance
        }
        Problem::Mvppdp => mvppdp::instance(rng, customers, 2 + customers / 100, (5000.0, 70.0), 'R'),
        Problem::Mpdpsl => {
            let pairs: Vec<_> = (0..customers / 2).map(|_| [point(rng, 500), point(rng, 500)]).collect();
            split_loads::instance(rng, [0.0; 2], pairs)
        }
        Problem::Spdptw => windows::instance(rng, problem, customers, 1 + customers / 25, style),
        Problem::Pdptw => windows::instance(rng, problem, customers, (customers / 2).max(1), style),
    }
}
