//! When a run ends.

use std::time::Duration;

use crate::{Clock, Instance, Score};

/// When a run ends. With several limits it ends at the first; with none, by the algorithm's own rule.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Budget {
    /// Time on `clock`, including the algorithm's preparation.
    pub time: Option<Duration>,
    /// What `time` and the trace count.
    pub clock: Clock,
    /// Passes of the algorithm's main loop. Without a time limit, this makes a run repeatable.
    pub iterations: Option<u64>,
    /// An objective that is good enough. The algorithm cannot see it.
    pub target: Option<f64>,
    /// Where routes count first, the most routes with which `target` counts as reached.
    pub target_routes: Option<usize>,
}

impl Budget {
    /// A time limit alone.
    pub fn time(limit: Duration) -> Self {
        Self { time: Some(limit), ..Self::default() }
    }

    /// An iteration limit alone.
    pub fn iterations(limit: u64) -> Self {
        Self { iterations: Some(limit), ..Self::default() }
    }

    /// A share of its limits, without its target.
    pub(crate) fn share(&self, share: f64) -> Self {
        Self {
            time: self.time.map(|limit| limit.mul_f64(share)),
            iterations: self.iterations.map(|limit| (limit as f64 * share) as u64),
            clock: self.clock,
            ..Self::default()
        }
    }

    /// Whether there is neither a time nor an iteration limit.
    pub fn is_open(&self) -> bool {
        self.time.is_none() && self.iterations.is_none()
    }

    /// Whether `score` reaches the target.
    #[doc(hidden)]
    pub fn is_met_by(&self, instance: &Instance, score: &Score) -> bool {
        let Some(target) = self.target else { return false };
        match self.target_routes {
            Some(routes) if routes != score.routes => score.routes < routes,
            _ if instance.objective().maximises() => score.objective >= target,
            _ => score.objective <= target,
        }
    }
}
