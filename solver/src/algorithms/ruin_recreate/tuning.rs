//! One parameter set per kind of problem.

use super::RuinRecreate;
use super::acceptance::Cooling;
use super::bounds::fewest_routes;
use super::lanes::Simd;
use super::stage::Stage;
use crate::Instance;

/// Up to this many customers, savings and guidance only draw the search into one basin.
const SMALL: usize = 250;
/// Up to this many, so does annealing a child only around its seams.
const TINY: usize = 100;
/// Packing more routes than this takes a hotter and longer annealing.
const FEW_ROUTES: usize = 12;

/// Temperatures are in the unit that the annealer derives from the instance.
#[derive(Clone, Copy)]
pub(super) struct Tuning {
    /// The mean number of visits in the strings of one step.
    pub removed: f64,
    pub longest_string: f64,
    /// The chance that a step first reconnects route segments.
    pub rewire: f64,
    pub hot: f64,
    /// Where the annealing of a recombined or a given solution starts.
    pub warm: f64,
    pub cold: f64,
    /// The share of steps that the penalties try to keep feasible.
    pub feasible_share: f64,
    /// Whether it starts by insertion and lets the price of excess load fall. In a larger instance, a step sees too
    /// little of the solution to repair what a low price lets in.
    pub is_small: bool,
    /// The share of routes that may break a priced rule when an annealing starts.
    pub leeway: f64,
    /// What a hot annealing charges for a route's highest load, as a share of what capacity is worth: the same on
    /// every route, and in proportion to its length. The first makes routes mix deliveries with collections; the
    /// second keeps the room in long routes for far customers.
    pub peak_guide: f64,
    pub haul_guide: f64,
    /// Steps per request that a member of the first generation gets at least, and how many more per request
    /// of the instance: the larger it is, the later a population overtakes one long annealing.
    pub founder_steps: f64,
    pub founder_growth: f64,
    /// If the budget allows fewer members, one long annealing is better.
    pub smallest_population: usize,
    /// Steps per request that a recombined solution gets.
    pub child_steps: f64,
    /// If not 0, a recombined solution is only annealed around its seams, with this many steps for each.
    pub seam_steps: f64,
    /// Whether founders are built from nothing and children get varied efforts. That pays where annealing
    /// alone keeps falling into one basin.
    pub seeks_variety: bool,
    /// How many unserved requests a step offers to the ruined routes.
    pub offers: usize,
    /// The chance that a step may take several strings from one route.
    pub revisit: f64,
    /// The chance that a removed request waits for the unserved ones, where requests go by worth.
    pub deferral: f64,
    /// With more routes than this, a request is tried only in those of its `near_nodes` nearest served nodes.
    pub scan_all: usize,
    pub near_nodes: usize,
    pub blink: f64,
    pub population: usize,
    pub simd: Simd,
}

impl Tuning {
    /// One cooling from hot to cold, over the whole budget.
    pub fn whole_cooling(&self) -> Cooling {
        Cooling { hot: self.hot, cold: self.cold, until: 1.0 }
    }

    /// The steps per request that a member of the first generation needs.
    pub fn founder_sweeps(&self, requests: usize) -> f64 {
        self.founder_steps.max(self.founder_growth * requests as f64)
    }

    pub fn new(instance: &Instance, params: &RuinRecreate) -> Self {
        let problem = instance.problem();
        let base = Self {
            removed: 10.0,
            longest_string: 10.0,
            rewire: 0.0,
            hot: 0.3,
            warm: 0.05,
            cold: 0.005,
            feasible_share: 0.3,
            is_small: false,
            leeway: 0.0,
            peak_guide: 0.0,
            haul_guide: 0.0,
            founder_steps: 300.0,
            founder_growth: 0.0,
            smallest_population: 3,
            child_steps: 50.0,
            seam_steps: 0.0,
            seeks_variety: false,
            offers: 30,
            revisit: 0.0,
            deferral: 0.0,
            scan_all: 64,
            near_nodes: 40,
            blink: params.blink,
            population: params.population,
            simd: params.simd,
        };
        let depot_loads = Self {
            rewire: 0.1,
            hot: 3.3,
            warm: 0.35,
            cold: 0.06,
            founder_steps: 100.0,
            founder_growth: 1.0,
            smallest_population: 6,
            seam_steps: 60.0,
            child_steps: 12.0,
            seeks_variety: true,
            ..base
        };
        let tuned = match (problem.has_pairs(), problem.has_windows(), problem.is_selective()) {
            (false, false, _)
                if instance.customers() <= SMALL && !matches!(params.stage, Stage::Cooling { .. }) =>
            {
                let small = Self {
                    feasible_share: 0.5,
                    leeway: 0.25,
                    is_small: true,
                    founder_growth: 0.0,
                    smallest_population: 3,
                    ..depot_loads
                };
                if instance.customers() <= TINY {
                    Self { warm: 0.45, seam_steps: 0.0, ..small }
                } else if fewest_routes(instance) > FEW_ROUTES {
                    Self { hot: 6.6, founder_steps: 400.0, feasible_share: 0.65, ..small }
                } else {
                    small
                }
            }
            (false, false, _) => Self {
                feasible_share: 0.5,
                leeway: 0.25,
                peak_guide: if problem.has_collections() { 1.2 } else { 0.0 },
                haul_guide: 0.4,
                scan_all: 12,
                near_nodes: 12,
                ..depot_loads
            },
            (false, true, _) => {
                Self { hot: 8.0, warm: 0.7, cold: 0.1, scan_all: 24, near_nodes: 24, ..depot_loads }
            }
            (true, false, false) => Self { rewire: 0.1, hot: 0.45, ..base },
            (true, true, false) => Self {
                hot: 1.0,
                warm: 0.03,
                cold: 0.01,
                founder_growth: 2.0,
                seam_steps: 60.0,
                scan_all: 24,
                near_nodes: 16,
                ..base
            },
            (true, false, true) => Self {
                removed: 4.0,
                longest_string: 4.0,
                feasible_share: 0.6,
                offers: 15,
                revisit: 0.6,
                rewire: 0.05,
                hot: 0.9,
                warm: 0.2,
                cold: 0.08,
                ..base
            },
            (true, true, true) => Self {
                removed: 12.0,
                revisit: 0.7,
                rewire: 0.1,
                deferral: 0.2,
                hot: 1.2,
                warm: 0.25,
                cold: 0.06,
                founder_steps: 150.0,
                child_steps: 25.0,
                seeks_variety: true,
                ..base
            },
        };
        let scale = params.temperature_scale;
        Self {
            removed: tuned.removed * params.ruin_scale,
            hot: tuned.hot * scale,
            warm: tuned.warm * scale,
            cold: tuned.cold * scale,
            ..tuned
        }
    }
}
