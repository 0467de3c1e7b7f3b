//! Our own algorithm: annealed string removals inside a small population.
//!
//! One step is `ruin`, then `recreate`, on a `plan` that can undo it. `anneal` repeats steps,
//! `fleet` drives down the number of routes, and `evolve` recombines annealed solutions.

mod anneal;
mod crossover;
mod engine;
mod evolve;
mod fleet;
mod lanes;
mod placement;
mod plan;
mod recreate;
mod rewire;
mod ruin;
mod scan;
mod snapshot;
mod split;
#[cfg(test)]
mod tests;
mod tour;
mod tuning;

use serde::{Deserialize, Serialize};

use crate::{Algorithm, Info, Instance, ParamError, Problem, Search};
use engine::Engine;
use lanes::Simd;
use tuning::Tuning;

#[derive(Serialize, Deserialize)]
pub(super) struct RuinRecreate {
    /// Scales the number of visits removed in a step.
    ruin_scale: f64,
    /// Scales every temperature.
    temperature_scale: f64,
    /// The chance of passing over the best position.
    blink: f64,
    /// The most solutions that are recombined; the budget decides how many are.
    population: usize,
    simd: Simd,
}

impl Default for RuinRecreate {
    fn default() -> Self {
        Self { ruin_scale: 1.0, temperature_scale: 1.0, blink: 0.01, population: 30, simd: Simd::Auto }
    }
}

impl Algorithm for RuinRecreate {
    const INFO: Info = Info::new(
        "ruin-recreate",
        1,
        Problem::ALL,
        "pdlab's own, after Christiaens and Vanden Berghe (2020), slack induction by string removals",
    );

    fn validate(&self) -> Result<(), ParamError> {
        ParamError::within("ruin_scale", self.ruin_scale, 0.1..=20.0)?;
        ParamError::within("temperature_scale", self.temperature_scale, 0.001..=1000.0)?;
        ParamError::within("blink", self.blink, 0.0..=0.5)?;
        ParamError::within("population", self.population, 1..=1000)
    }

    fn solve(&self, instance: &Instance, search: &mut Search) {
        let tuning = Tuning::new(instance.problem(), self);
        match instance.problem() {
            Problem::Vrpspd => Engine::<Compiled<0>>::new(instance, tuning, search).solve(),
            Problem::Mvppdp => Engine::<Compiled<1>>::new(instance, tuning, search).solve(),
            Problem::Mpdpsl => Engine::<Compiled<2>>::new(instance, tuning, search).solve(),
            Problem::Spdptw => Engine::<Compiled<3>>::new(instance, tuning, search).solve(),
            Problem::Pdptw => Engine::<Compiled<4>>::new(instance, tuning, search).solve(),
        }
    }
}

/// A problem as a type, so that its loops are compiled without the features it lacks.
trait Variant {
    const PROBLEM: Problem;
    const WINDOWS: bool = Self::PROBLEM.has_windows();
    const SPLITS: bool = Self::PROBLEM.splits_loads();
    const SELECTIVE: bool = Self::PROBLEM.is_selective();
    const DEPOT_LOADS: bool = Self::PROBLEM.has_depot_loads();
    const PAIRS: bool = !matches!(Self::PROBLEM, Problem::Vrpspd);
    const COUNTS_ROUTES: bool = matches!(Self::PROBLEM, Problem::Pdptw);
    /// Whether the search may pass the capacity, at a price.
    const SOFT_LOAD: bool = matches!(Self::PROBLEM, Problem::Vrpspd);
    /// Whether it may pass the route limit, at a price.
    const SOFT_LIMIT: bool = matches!(Self::PROBLEM, Problem::Vrpspd | Problem::Mvppdp);
}

struct Compiled<const INDEX: usize>;

impl<const INDEX: usize> Variant for Compiled<INDEX> {
    const PROBLEM: Problem = Problem::ALL[INDEX];
}
