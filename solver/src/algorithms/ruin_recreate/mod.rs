//! Our own algorithm: annealed string removals inside a small population.
//!
//! `engine` has the outline of a run. A `step` ruins and recreates a `plan`, which can undo it; the
//! `annealer` repeats steps, `fleet` drives down the number of routes, and `evolution` recombines a population.
//! A short run first solves a coarse `sketch`. `rounds` divides such a run among cooperating starts.

mod acceptance;
mod annealer;
mod bounds;
mod crossover;
mod descent;
mod engine;
mod evolution;
mod fleet;
mod incumbent;
mod insertion;
mod lanes;
mod network;
mod penalties;
mod plan;
mod pool;
mod population;
mod rewire;
mod rounds;
mod ruin;
mod run;
mod savings;
mod seeds;
mod sketch;
mod stage;
mod stakes;
mod step;
#[cfg(test)]
mod tests;
mod tuning;
mod variant;

use serde::{Deserialize, Serialize};

use crate::{Algorithm, Info, Instance, ParamError, Problem, Search};
use lanes::Simd;
pub(crate) use rounds::Rounds;
use stage::Stage;
use tuning::Tuning;
use variant::*;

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
    #[serde(default, skip_serializing_if = "Stage::is_whole")]
    stage: Stage,
}

impl Default for RuinRecreate {
    fn default() -> Self {
        Self {
            ruin_scale: 1.0,
            temperature_scale: 1.0,
            blink: 0.01,
            population: 30,
            simd: Simd::Auto,
            stage: Stage::Whole,
        }
    }
}

impl Algorithm for RuinRecreate {
    const INFO: Info = Info::new(
        "ruin-recreate",
        3,
        Problem::ALL,
        "pdlab's own, after Christiaens and Vanden Berghe (2020), slack induction by string removals",
    )
    .takes_initial();

    fn validate(&self) -> Result<(), ParamError> {
        ParamError::within("ruin_scale", self.ruin_scale, 0.1..=20.0)?;
        ParamError::within("temperature_scale", self.temperature_scale, 0.001..=1000.0)?;
        ParamError::within("blink", self.blink, 0.0..=0.5)?;
        self.stage.validate()?;
        ParamError::within("population", self.population, 1..=1000)
    }

    fn admits(&self, instance: &Instance) -> Result<(), String> {
        self.stage.admits(instance)
    }

    fn solve(&self, instance: &Instance, search: &mut Search) {
        let problem = instance.problem();
        let solve = match (problem.has_pairs(), problem.has_windows(), problem.is_selective()) {
            (false, false, _) => engine::solve::<DepotLoads>,
            (false, true, _) => engine::solve::<DepotLoadsWithWindows>,
            (true, false, false) => engine::solve::<SplitPairs>,
            (true, true, false) => engine::solve::<PairsWithWindows>,
            (true, false, true) => engine::solve::<OptionalPairs>,
            (true, true, true) => engine::solve::<OptionalWithWindows>,
        };
        solve(instance, Tuning::new(instance, self), &self.stage, search);
    }
}
