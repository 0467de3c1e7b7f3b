//! How cooperating starts share one search.
//!
//! Where routes count first, they begin by `shedding` routes. Then they share one long `cooling`, cut into other parts
//! in each round. Long routes get their course before that, by `sketching`. If each start has the budget for a good
//! solution of its own, they turn to `breeding` instead.

mod breeding;
mod cooling;
mod cutter;
mod part;
mod shedding;
mod sketching;

use std::sync::Arc;

use serde_json::json;

use super::RuinRecreate;
use super::annealer::temperature_unit;
use super::bounds;
use super::network::Network;
use super::sketch::SKETCHED_PHASE;
use super::stage::Stage;
use super::tuning::Tuning;
use crate::entry::{Params, TASK_PARAM};
use crate::{Budget, Instance, Random, Score, Solution};
use breeding::Breeding;
use cooling::Cooling;
use cutter::Cutter;
use shedding::Shedding;
use sketching::Sketching;

/// The fewest steps of a task: at all, and per node, for its set-up.
const FEWEST_STEPS: f64 = 500.0;
const STEPS_PER_NODE: f64 = 5.0;
const ROUNDS: [f64; 2] = [4.0, 400.0];
/// Beyond this many rounds, a task also has some steps per start, so that a coordinator can keep up.
const NEEDED_ROUNDS: f64 = 150.0;
const STEPS_PER_START: f64 = 60.0;
/// The first round has time to construct a solution, within this share of the budget.
const CONSTRUCTION_SECONDS_PER_NODE: f64 = 2e-5;
const LONGEST_CONSTRUCTION: f64 = 0.3;
/// If that finds nothing, all starts try until this share of the budget, and then with all the rest.
const SECOND_TRY: f64 = 0.1;
/// Where a user's solution joins a cooling: warm enough to change, and not so hot that it is forgotten.
const WARM_PHASE: f64 = 0.5;

/// A task's feasible solution, if it has one.
pub(crate) type Answer = Option<(Score, Solution)>;

#[derive(Clone)]
pub(crate) struct Start {
    /// The task's part of the instance, unless it has all of it.
    pub part: Option<Arc<Instance>>,
    pub initial: Option<Arc<Solution>>,
    stage: Stage,
}

impl Start {
    /// What differs from the user's parameters.
    pub fn params(&self) -> Params {
        Params::from_iter([(TASK_PARAM.into(), json!(self.stage))])
    }
}

pub(crate) struct Round {
    /// The shares of the budget that are spent before and after it.
    pub shares: [f64; 2],
    pub starts: Vec<Start>,
}

/// What every phase needs to know.
struct Setting {
    instance: Arc<Instance>,
    tuning: Tuning,
    cutter: Cutter,
    starts: usize,
    /// The steps of one start, roughly.
    steps: f64,
    /// The share of the budget that a construction needs.
    construction: f64,
    temperature_unit: f64,
    spacing: f64,
    speed: f64,
    /// Whether the search began at a user's solution.
    is_warm: bool,
}

impl Setting {
    /// The share of the budget for a round in this many parts. Short rounds move the borders more often.
    fn stretch(&self, parts: usize) -> f64 {
        let nodes = (self.instance.customers() / parts) as f64;
        let served = (self.steps / (STEPS_PER_START * self.starts as f64)).max(NEEDED_ROUNDS);
        let rounds = self.steps / FEWEST_STEPS.max(STEPS_PER_NODE * nodes);
        1.0 / rounds.min(served).clamp(ROUNDS[0], ROUNDS[1])
    }

    /// Gives every start the same task, on the whole instance.
    fn for_all(&self, initial: Option<&Solution>, stage: Stage) -> Vec<Start> {
        vec![Start { part: None, initial: initial.cloned().map(Arc::new), stage }; self.starts]
    }

    /// A round in which one start builds a first solution.
    fn construct(&self) -> (f64, Vec<Start>) {
        let stage = Stage::Cooling { phases: [0.0; 2], unit: self.temperature_unit };
        (self.construction.max(1.0 / ROUNDS[1]), vec![Start { part: None, initial: None, stage }])
    }

    /// Where the first solution joins a cooling.
    fn first_phase(&self) -> f64 {
        if self.is_warm { WARM_PHASE } else { 0.0 }
    }

    fn best(&self, answers: impl Iterator<Item = Answer>) -> Answer {
        let order = self.instance.objective();
        answers.flatten().min_by(|a, b| order.compare(&a.0, &b.0))
    }

    fn winner(&self, answers: impl Iterator<Item = Answer>) -> Option<Solution> {
        self.best(answers).map(|(_, solution)| solution)
    }
}

/// Where a round that begins at `from` ends. A sliver of budget joins the round before it.
fn end_of(from: f64, share: f64) -> f64 {
    if from + 1.25 * share > 1.0 { 1.0 } else { from + share }
}

enum Phase {
    Construction,
    Shedding(Shedding),
    Sketching(Box<Sketching>),
    Cooling(Cooling),
    Breeding(Breeding),
}

pub(crate) struct Rounds {
    setting: Setting,
    phase: Phase,
    spent: f64,
}

impl Rounds {
    pub fn new(
        instance: Arc<Instance>,
        params: &Params,
        budget: &Budget,
        starts: usize,
        initial: Option<&Solution>,
    ) -> Self {
        let params: RuinRecreate = serde_json::from_value(json!(params)).unwrap_or_default();
        let seconds = budget.time.map_or(f64::INFINITY, |time| time.as_secs_f64());
        let construction = CONSTRUCTION_SECONDS_PER_NODE * instance.nodes().len() as f64 / seconds;
        let network = Network::new(&instance);
        let setting = Setting {
            tuning: Tuning::new(&instance, &params),
            cutter: Cutter::new(&network),
            starts,
            steps: bounds::steps(budget),
            construction: construction.min(LONGEST_CONSTRUCTION),
            temperature_unit: temperature_unit(&network),
            spacing: network.spacing(),
            speed: network.speed,
            is_warm: initial.is_some(),
            instance: instance.clone(),
        };
        let phase = match instance.objective().counts_routes() {
            true => Phase::Shedding(Shedding::new(&setting)),
            false => Phase::Construction,
        };
        Self { setting, phase, spent: 0.0 }
    }

    /// The next round; `None` once the budget is spent.
    pub fn plan(&mut self, best: Option<&Solution>, rng: &mut Random) -> Option<Round> {
        let (setting, from) = (&mut self.setting, self.spent);
        if from >= 1.0 {
            return None;
        }
        let planned = match (&mut self.phase, best) {
            (_, None) if from >= SECOND_TRY / 2.0 => Some((1.0, setting.for_all(None, Stage::Whole))),
            (_, None) if from > 0.0 => Some((SECOND_TRY, setting.for_all(None, Stage::Fleet))),
            (Phase::Shedding(shedding), _) => shedding.plan(setting, best, from, rng),
            (Phase::Sketching(sketching), _) => sketching.plan(from, rng),
            (Phase::Cooling(cooling), Some(best)) => Some(cooling.plan(setting, best, from, rng)),
            (Phase::Breeding(breeding), Some(best)) => Some(breeding.plan(setting, best, from, rng)),
            (_, Some(_)) => None,
            (_, None) => Some(setting.construct()),
        };
        let Some((to, starts)) = planned else {
            self.phase = self.next_phase(best?);
            return self.plan(best, rng);
        };
        self.spent = to;
        Some(Round { shares: [from, to], starts })
    }

    fn next_phase(&self, best: &Solution) -> Phase {
        let (setting, from) = (&self.setting, self.spent);
        let (parts, cool_best) =
            (cooling::parts(setting, best), || Cooling::new(best, from, setting.first_phase()));
        if let Phase::Sketching(sketching) = &self.phase {
            let cool = |solution| Cooling::new(&solution, from, SKETCHED_PHASE);
            Phase::Cooling(sketching.result(setting).map_or_else(cool_best, cool))
        } else if breeding::pays(setting, parts, from) {
            Phase::Breeding(Breeding::new(setting, from))
        } else if let Some(sketching) = Sketching::new(setting, parts, from) {
            Phase::Sketching(Box::new(sketching))
        } else {
            Phase::Cooling(cool_best())
        }
    }

    /// Counts at least this share of the budget as spent.
    pub fn skip_to(&mut self, share: f64) {
        self.spent = self.spent.max(share.min(1.0));
    }

    /// Takes the round's answers, and returns a whole solution that may be the best so far.
    pub fn conclude(&mut self, answers: Vec<Answer>) -> Option<Solution> {
        match &mut self.phase {
            Phase::Construction => self.setting.winner(answers.into_iter()),
            Phase::Shedding(shedding) => shedding.conclude(&self.setting, answers),
            Phase::Sketching(sketching) => {
                sketching.conclude(answers);
                None
            }
            Phase::Cooling(cooling) => Some(cooling.conclude(&self.setting, answers)),
            Phase::Breeding(breeding) => breeding.conclude(&self.setting, answers, self.spent),
        }
    }
}

/// The visits of the routes that have any.
fn used(solution: &Solution) -> impl Iterator<Item = &Vec<usize>> {
    solution.routes.iter().map(|route| &route.visits).filter(|visits| !visits.is_empty())
}
