//! The starts set the routes' course on the instance's sketch, since a part has too few routes to change it.

use super::cooling::Cooling;
use super::cutter::Cutter;
use super::{Answer, Setting, Start};
use crate::algorithms::ruin_recreate::network::Network;
use crate::algorithms::ruin_recreate::sketch::Sketch;
use crate::algorithms::ruin_recreate::stage::Stage;
use crate::{Random, Solution, check};

/// With this many steps per node of the sketch, each start anneals all of it. With fewer, they share one cooling.
const SWEEPS_ALONE: f64 = 40.0;

pub(super) struct Sketching {
    sketch: Sketch,
    /// That of a cooperation on the sketch, with its share of the budget.
    setting: Setting,
    /// The share of the whole budget at which it began.
    began: f64,
    cooling: Option<Cooling>,
    best: Answer,
}

impl Sketching {
    /// `None` where a sketch does not pay. The cooling that follows has `parts` parts.
    pub fn new(whole: &Setting, parts: usize, began: f64) -> Option<Self> {
        if whole.is_warm || whole.tuning.is_small {
            return None;
        }
        let sketch = Sketch::new(&Network::new(&whole.instance), whole.steps, parts)?;
        let setting = Setting {
            instance: sketch.instance.clone(),
            cutter: Cutter::new(&Network::new(&sketch.instance)),
            steps: sketch.share * whole.steps,
            temperature_unit: sketch.temperature_unit,
            ..*whole
        };
        Some(Self { sketch, setting, began, cooling: None, best: None })
    }

    /// `None` once its share of the budget is spent, or if the sketch has no solution.
    pub fn plan(&mut self, from: f64, rng: &mut Random) -> Option<(f64, Vec<Start>)> {
        let (setting, length) = (&mut self.setting, self.sketch.share * (1.0 - self.began));
        if from >= self.began + length {
            return None;
        }
        let spent = (from - self.began) / length;
        let (to, mut starts) = match &self.best {
            Some((_, best)) => self
                .cooling
                .get_or_insert_with(|| Cooling::new(best, spent, 0.0))
                .plan(setting, best, spent, rng),
            None if from > self.began => return None,
            None if setting.steps < SWEEPS_ALONE * setting.instance.customers() as f64 => setting.construct(),
            None => {
                let stage = Stage::Cooling { phases: [0.0, 1.0], unit: setting.temperature_unit };
                (1.0, setting.for_all(None, stage))
            }
        };
        for start in &mut starts {
            start.part.get_or_insert_with(|| setting.instance.clone());
        }
        Some((self.began + to * length, starts))
    }

    pub fn conclude(&mut self, answers: Vec<Answer>) {
        let answer = match &mut self.cooling {
            Some(cooling) => {
                let joined = cooling.conclude(&self.setting, answers);
                check(&self.setting.instance, &joined).ok().map(|score| (score, joined))
            }
            None => self.setting.best(answers.into_iter()),
        };
        self.best = self.setting.best([self.best.take(), answer].into_iter());
    }

    /// Its best solution, for the instance itself.
    pub fn result(&self, whole: &Setting) -> Option<Solution> {
        let solution = self.sketch.expand(&self.best.as_ref()?.1);
        check(&whole.instance, &solution).is_ok().then_some(solution)
    }
}
