//! Finds algorithms by name and gives them their parameters.

use std::sync::Arc;

use serde_json::Value;

use crate::{Algorithm, Budget, Info, Instance, Outcome, ParamError, Problem, Search, unknown_name};

/// Parameter values by name.
pub type Params = serde_json::Map<String, Value>;

/// The algorithm used when none is named.
pub const DEFAULT: &str = "ruin-recreate";

type Solve = Arc<dyn Fn(&Instance, &mut Search) + Send + Sync>;

/// An algorithm that has no parameter values yet.
#[derive(Clone, Copy)]
pub struct Entry {
    /// What the algorithm says about itself.
    pub info: Info,
    defaults: fn() -> Params,
    build: fn(Params) -> Result<Solver, ParamError>,
}

/// An algorithm with all its parameter values, ready to run.
#[derive(Clone)]
pub struct Solver {
    info: Info,
    params: Params,
    solve: Solve,
}

/// Why an algorithm cannot be run as asked.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Unsuitable(String);

/// Every registered algorithm.
pub fn all() -> &'static [Entry] {
    crate::algorithms::REGISTRY
}

/// The registered algorithm of this name.
pub fn find(name: &str) -> Result<&'static Entry, Unsuitable> {
    let names = all().iter().map(|entry| entry.info.name);
    all()
        .iter()
        .find(|entry| entry.info.name == name)
        .ok_or_else(|| Unsuitable(unknown_name("algorithm", name, names)))
}

impl Entry {
    /// The entry for an algorithm, registered or not.
    pub const fn of<A: Algorithm>() -> Self {
        Self { info: A::INFO, defaults: || params_of(&A::default()), build: build::<A> }
    }

    /// Every parameter with its default.
    pub fn defaults(&self) -> Params {
        (self.defaults)()
    }

    /// Applies `overrides` to the defaults.
    pub fn configure(&self, overrides: &Params) -> Result<Solver, ParamError> {
        (self.build)(overrides.clone())
    }
}

impl Solver {
    /// What the algorithm says about itself.
    pub fn info(&self) -> Info {
        self.info
    }

    /// Every parameter with its value, in one canonical form.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// Fails if the algorithm does not solve `problem`, or would never end under `budget`.
    pub fn accepts(&self, problem: Problem, budget: &Budget) -> Result<(), Unsuitable> {
        let Info { name, problems, has_stopping_rule, .. } = self.info;
        if !problems.contains(&problem) {
            let able: Vec<_> =
                all().iter().filter(|e| e.info.problems.contains(&problem)).map(|e| e.info.name).collect();
            return Err(Unsuitable(format!(
                "`{name}` does not solve {problem}; these do: {}",
                able.join(", ")
            )));
        }
        if budget.is_open() && !has_stopping_rule {
            return Err(Unsuitable(format!(
                "`{name}` has no stopping rule of its own; give a time limit or iterations"
            )));
        }
        Ok(())
    }

    /// Runs once, on this thread. The clock starts now.
    pub fn run(&self, instance: &Instance, seed: u64, budget: Budget) -> Result<Outcome, Unsuitable> {
        self.accepts(instance.problem(), &budget)?;
        let mut search = Search::new(instance, seed, budget);
        (self.solve)(instance, &mut search);
        Ok(search.finish())
    }
}

fn params_of<A: Algorithm>(algorithm: &A) -> Params {
    match serde_json::to_value(algorithm) {
        Ok(Value::Object(params)) => params,
        _ => Params::new(),
    }
}

fn build<A: Algorithm>(overrides: Params) -> Result<Solver, ParamError> {
    let mut algorithm = A::default();
    let mut params = params_of(&algorithm);
    // One at a time, so that an error can name its parameter.
    for (name, value) in overrides {
        let Some(slot) = params.get_mut(&name) else {
            let message = unknown_name("parameter", &name, params.keys().map(String::as_str));
            return Err(ParamError { name, message });
        };
        *slot = if slot.is_array() && !value.is_array() { Value::Array(vec![value]) } else { value };
        algorithm = serde_json::from_value(Value::Object(params.clone()))
            .map_err(|error| ParamError::new(&name, &explain(&error.to_string())))?;
    }
    algorithm.validate()?;
    let params = params_of(&algorithm);
    Ok(Solver {
        info: A::INFO,
        params,
        solve: Arc::new(move |instance, search| algorithm.solve(instance, search)),
    })
}

/// Adds the nearest valid name to serde's list of an enum's variants.
fn explain(error: &str) -> String {
    let quoted: Vec<&str> = error.split('`').skip(1).step_by(2).collect();
    match quoted.split_first() {
        Some((given, valid)) if error.starts_with("unknown variant") => {
            format!("{} Valid: {}", unknown_name("value", given, valid.iter().copied()), valid.join(", "))
        }
        _ => error.into(),
    }
}
