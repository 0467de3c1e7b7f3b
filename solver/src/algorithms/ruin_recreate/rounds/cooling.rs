//! One long cooling. Each round cuts the solution into other parts, which are annealed side by side and joined again.

use super::part::Part;
use super::{Answer, Setting, Start, end_of, used};
use crate::algorithms::ruin_recreate::stage::Stage;
use crate::{Random, Solution};

/// The fewest routes of a part. With fewer, most steps lack the routes that they need.
const PART_ROUTES: usize = 5;
/// The last share of the budget, which starts from the best solution and not from the current one.
const POLISH: f64 = 0.02;

pub(super) struct Cooling {
    /// The share of the budget at which it began.
    began: f64,
    /// How far it had cooled by then, from 0 to 1.
    first_phase: f64,
    current: Solution,
    /// This round's parts. Task `k` has part `k` modulo their number.
    parts: Vec<Part>,
}

/// Into how many parts a solution is cut.
pub(super) fn parts(setting: &Setting, solution: &Solution) -> usize {
    setting.cutter.most_parts(used(solution).count() / PART_ROUTES).min(setting.starts)
}

impl Cooling {
    pub fn new(solution: &Solution, began: f64, first_phase: f64) -> Self {
        Self { began, first_phase, current: solution.clone(), parts: Vec::new() }
    }

    pub fn plan(
        &mut self,
        setting: &mut Setting,
        best: &Solution,
        from: f64,
        rng: &mut Random,
    ) -> (f64, Vec<Start>) {
        let to = end_of(from, setting.stretch(parts(setting, &self.current)));
        if from < 1.0 - POLISH && to >= 1.0 - POLISH {
            self.current = best.clone();
        }
        let first = self.first_phase;
        let phase = |share: f64| (first + (1.0 - first) * (share - self.began) / (1.0 - self.began)).min(1.0);
        let stage = Stage::Cooling { phases: [phase(from), phase(to)], unit: setting.temperature_unit };
        self.parts = self.cut(setting, rng);
        if self.parts.is_empty() {
            return (to, setting.for_all(Some(&self.current), stage));
        }
        (to, self.parts.iter().cycle().take(setting.starts).map(|part| part.start(stage.clone())).collect())
    }

    /// No parts if the solution must stay whole.
    fn cut(&self, setting: &mut Setting, rng: &mut Random) -> Vec<Part> {
        let count = parts(setting, &self.current);
        if count == 1 {
            return Vec::new();
        }
        let groups = setting.cutter.cut(&setting.instance, &self.current, count, rng);
        let spare = setting.instance.vehicles().map(|vehicles| vehicles - used(&self.current).count());
        let part = |(number, group): (usize, &Vec<_>)| {
            Part::new(
                &setting.instance,
                group,
                spare.map(|spare| spare / count + usize::from(number < spare % count)),
            )
        };
        let parts: Vec<Part> = groups.iter().enumerate().map(part).collect();
        if parts.iter().all(Part::is_feasible) { parts } else { Vec::new() }
    }

    pub fn conclude(&mut self, setting: &Setting, mut answers: Vec<Answer>) -> Solution {
        let count = self.parts.len().max(1);
        let mut winner =
            |part: usize| setting.winner(answers.iter_mut().skip(part).step_by(count).map(Option::take));
        if !self.parts.is_empty() {
            let routes =
                |(number, part): (usize, &Part)| part.lift(winner(number).as_ref().unwrap_or(&part.solution));
            self.current = Solution::from_visits(self.parts.iter().enumerate().flat_map(routes));
        } else if let Some(solution) = winner(0) {
            self.current = solution;
        }
        self.current.clone()
    }
}
