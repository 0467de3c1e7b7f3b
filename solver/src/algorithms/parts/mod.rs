//! Parts that several algorithms share.

mod index_set;
mod neighbours;
mod shuttles;

pub(crate) use index_set::IndexSet;
pub(crate) use neighbours::Neighbours;
pub(crate) use shuttles::shuttles;

/// How far a search lets a load or time pass its bound; well inside the checker's tolerance.
pub(crate) const SLACK: f64 = 1e-7;
