//! One model for all five problems.

mod instance;
mod node;
mod problem;
mod solution;
mod solvable;

pub(crate) use instance::Metric;
pub use instance::{Instance, Rounding, Vehicle};
pub use node::{Cargo, Node, Request};
pub use problem::{Problem, Score};
pub use solution::{Route, Solution};
pub(crate) use solvable::{find_idle_request, find_obstacle};
