//! An algorithm behind one type: before it has parameter values, and after.

use std::sync::Arc;

use serde_json::Value;

use crate::suggest::unknown_value;
use crate::{Algorithm, Info, Instance, ParamError, Search, unknown_name};

/// Parameter values by name.
pub type Params = serde_json::Map<String, Value>;

/// The parameter in which a cooperative search describes a task. It is not among the defaults, so users cannot set it.
pub(crate) const TASK_PARAM: &str = "stage";

/// The part of [`Algorithm`] that can be called without knowing its type.
pub(crate) trait Configured: Send + Sync {
    fn check_instance(&self, instance: &Instance) -> Result<(), String>;
    fn search(&self, instance: &Instance, search: &mut Search);
}

impl<A: Algorithm> Configured for A {
    fn check_instance(&self, instance: &Instance) -> Result<(), String> {
        self.admits(instance)
    }

    fn search(&self, instance: &Instance, search: &mut Search) {
        self.solve(instance, search);
    }
}

/// An algorithm that has no parameter values yet.
#[derive(Clone, Copy)]
pub struct Entry {
    /// What the algorithm says about itself.
    pub info: Info,
    defaults: fn() -> Params,
    build: fn(Params, Params) -> Result<Solver, ParamError>,
}

/// An algorithm with all its parameter values, ready to run.
#[derive(Clone)]
pub struct Solver {
    info: Info,
    params: Params,
    pub(crate) algorithm: Arc<dyn Configured>,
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
        (self.build)(self.defaults(), overrides.clone())
    }

    /// Like [`Self::configure`], but also takes the parameters of a cooperative search's task.
    pub fn configure_task(&self, overrides: &Params) -> Result<Solver, ParamError> {
        let mut known = self.defaults();
        known.extend(overrides.get(TASK_PARAM).map(|task| (TASK_PARAM.into(), task.clone())));
        (self.build)(known, overrides.clone())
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
}

fn params_of<A: Algorithm>(algorithm: &A) -> Params {
    match serde_json::to_value(algorithm) {
        Ok(Value::Object(params)) => params,
        _ => Params::new(),
    }
}

fn build<A: Algorithm>(mut params: Params, overrides: Params) -> Result<Solver, ParamError> {
    let mut algorithm = A::default();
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
    Ok(Solver { info: A::INFO, params, algorithm: Arc::new(algorithm) })
}

/// Adds the nearest valid name to serde's list of an enum's variants.
fn explain(error: &str) -> String {
    let quoted: Vec<&str> = error.split('`').skip(1).step_by(2).collect();
    match quoted.split_first() {
        Some((given, valid)) if error.starts_with("unknown variant") => unknown_value(given, valid),
        _ => error.into(),
    }
}
