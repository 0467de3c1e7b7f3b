//! Which of its work a run does. Cooperating starts divide one long search into short runs.

use serde::{Deserialize, Serialize};

use crate::{Instance, ParamError, Solution, check};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum Stage {
    #[default]
    Whole,
    /// The same, but fleet minimisation never gives up.
    Fleet,
    /// One stretch of an attempt to serve everyone with `routes` routes. The requests that are left out travel in
    /// routes of their own, in the starting solution and in the result. The rest is the state of the stakes.
    Shedding { routes: usize, gains: Vec<f64>, raise: f64, idleness: f64, unit: f64 },
    /// One stretch of a long cooling, from 0 for hot to 1 for cold, in which a temperature of 1 means `unit`.
    /// The run returns where it ends, which may be worse than where it began.
    Cooling { phases: [f64; 2], unit: f64 },
    /// Recombines the starting solution with the routes of another.
    Breeding { donor: Vec<Vec<usize>> },
}

impl Stage {
    pub fn is_whole(&self) -> bool {
        *self == Self::Whole
    }

    pub fn validate(&self) -> Result<(), ParamError> {
        let within = |value: f64, least: f64, most: f64| ParamError::within("stage", value, least..=most);
        match self {
            Self::Whole | Self::Fleet | Self::Breeding { .. } => Ok(()),
            Self::Shedding { routes, gains, raise, idleness, unit } => {
                ParamError::within("stage", *routes, 1..=usize::MAX)?;
                gains.iter().chain([raise, idleness]).try_for_each(|&gain| within(gain, 0.0, 1e12))?;
                within(*unit, f64::MIN_POSITIVE, f64::MAX)
            }
            Self::Cooling { phases: [from, to], unit } => {
                within(*from, 0.0, 1.0)?;
                within(*to, *from, 1.0)?;
                within(*unit, f64::MIN_POSITIVE, f64::MAX)
            }
        }
    }

    pub fn admits(&self, instance: &Instance) -> Result<(), String> {
        match self {
            Self::Shedding { .. } if !instance.objective().counts_routes() => {
                Err("the stage `shedding` needs an objective that counts routes".into())
            }
            Self::Shedding { gains, .. } if gains.len() != instance.requests().len() => {
                Err("the stage `shedding` needs one gain per request".into())
            }
            Self::Breeding { .. } if instance.problem().splits_loads() => {
                Err("the stage `breeding` cannot recombine split loads".into())
            }
            Self::Breeding { donor } => check(instance, &Solution::from_visits(donor.iter().cloned()))
                .map(drop)
                .map_err(|violation| format!("the donor is no feasible solution: {violation}")),
            _ => Ok(()),
        }
    }
}
