//! The MVPPDP algorithms of Alhujaylan and Hosny (2019, 2020) and Haddad (2017), and their baselines.

mod clustered;
mod clustering;
mod constructions;
mod gls;
mod grasp;
mod gvns;
mod ippd;
#[cfg(test)]
mod tests;

pub(super) use clustered::{GraspAco, GraspAdaptiveKmeans, GraspKmeans};
pub(super) use constructions::{C1, C2};
pub(super) use gls::Gls;
pub(super) use grasp::Grasp;
pub(super) use gvns::{GvnsAdaptive, GvnsSequential};
pub(super) use ippd::Ippd;

const MVPPDP: &[crate::Problem] = &[crate::Problem::Mvppdp];
