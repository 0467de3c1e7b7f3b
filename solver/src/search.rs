//! What an algorithm is handed: a generator, a budget and a place to report solutions.

use std::time::{Duration, Instant};

use rand::SeedableRng;

use crate::{Instance, Problem, Score, Solution, Violation, check};

/// A generator that gives the same numbers on every machine.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// A trace that grows past this is thinned.
const MAX_TRACE: usize = 512;

/// When a run ends. With several limits it ends at the first; with none, by the algorithm's own rule.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Budget {
    /// Wall time, including the algorithm's preparation.
    pub time: Option<Duration>,
    /// Passes of the algorithm's main loop. Without a time limit, this makes a run repeatable.
    pub iterations: Option<u64>,
    /// An objective that is good enough. The algorithm cannot see it.
    pub target: Option<f64>,
    /// For PDPTW, the most routes with which `target` counts as reached.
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

    /// Whether there is neither a time nor an iteration limit.
    pub fn is_open(&self) -> bool {
        self.time.is_none() && self.iterations.is_none()
    }

    fn is_met_by(&self, problem: Problem, score: &Score) -> bool {
        let Some(target) = self.target else { return false };
        match self.target_routes {
            Some(routes) if routes != score.routes => score.routes < routes,
            _ if problem.is_selective() => score.objective >= target,
            _ => score.objective <= target,
        }
    }
}

/// A new best solution and when it was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Improvement {
    /// Seconds since the run began.
    pub seconds: f64,
    /// The solution's checked score.
    pub score: Score,
}

/// What a run leaves behind.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The best feasible solution reported; failing that, the last infeasible one.
    pub solution: Option<Solution>,
    /// The improvements, thinned to at most 512. The last is that of `solution`.
    pub trace: Vec<Improvement>,
    /// Passes of the main loop.
    pub iterations: u64,
    /// Wall time.
    pub elapsed: Duration,
    /// Whether the algorithm proved that `solution` is optimal.
    pub proved_optimal: bool,
    /// The rule broken by the first infeasible solution reported, if there was one.
    pub rejected: Option<Violation>,
    /// The algorithm's own remark.
    pub remark: String,
}

impl Outcome {
    /// The checked score of `solution`, if it is feasible.
    pub fn score(&self) -> Option<Score> {
        self.trace.last().map(|improvement| improvement.score)
    }

    /// What a user should know about the run; often nothing.
    pub fn message(&self) -> String {
        let rejected = self.rejected.as_ref().filter(|_| self.score().is_some());
        let rejected = rejected.map(|violation| format!("an infeasible solution was ignored ({violation})"));
        let parts =
            [self.proved_optimal.then(|| "proved optimal".into()), Some(self.remark.clone()), rejected];
        parts.into_iter().flatten().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
    }
}

/// An algorithm's link to the harness during one run.
pub struct Search<'a> {
    /// The only source of randomness that an algorithm may use.
    pub rng: Random,
    instance: &'a Instance,
    budget: Budget,
    started: Instant,
    /// Seconds at the last look at the clock.
    seconds: f64,
    stopped: bool,
    outcome: Outcome,
}

impl<'a> Search<'a> {
    pub(crate) fn new(instance: &'a Instance, seed: u64, budget: Budget) -> Self {
        let (rng, started) = (Random::seed_from_u64(seed), Instant::now());
        Self { rng, instance, budget, started, seconds: 0.0, stopped: false, outcome: Outcome::default() }
    }

    /// Counts one pass of the main loop, or returns `false` because the budget is spent.
    pub fn next_iteration(&mut self) -> bool {
        let spent = self.budget.iterations.is_some_and(|limit| self.outcome.iterations >= limit);
        let proceed = !spent && !self.must_stop();
        self.outcome.iterations += u64::from(proceed);
        proceed
    }

    /// Like [`Self::next_iteration`], but obeys the algorithm's own rule when the run has no limit.
    pub fn next_iteration_unless(&mut self, own_rule_says_stop: bool) -> bool {
        !(own_rule_says_stop && self.budget.is_open()) && self.next_iteration()
    }

    /// Whether to give up in the middle of an iteration. Ask at least once a millisecond.
    pub fn must_stop(&mut self) -> bool {
        if let Some(limit) = self.budget.time.filter(|_| !self.stopped) {
            let elapsed = self.started.elapsed();
            self.seconds = elapsed.as_secs_f64();
            self.stopped = elapsed >= limit;
        }
        self.stopped
    }

    /// The share of the budget spent, from 0 to 1, as of the last look at the clock; 0 without a limit.
    pub fn progress(&self) -> f64 {
        let by_time = self.budget.time.map_or(0.0, |limit| self.seconds / limit.as_secs_f64());
        let by_count =
            self.budget.iterations.map_or(0.0, |limit| self.outcome.iterations as f64 / limit as f64);
        by_time.max(by_count).min(1.0)
    }

    /// Passes of the main loop so far.
    pub fn iterations(&self) -> u64 {
        self.outcome.iterations
    }

    /// Checks a solution and keeps it if it is the best so far; returns whether it is.
    pub fn report(&mut self, solution: &Solution) -> bool {
        let problem = self.instance.problem();
        let score = match check(self.instance, solution) {
            Ok(score) => score,
            Err(violation) => {
                self.outcome.rejected.get_or_insert(violation);
                if self.outcome.trace.is_empty() {
                    self.outcome.solution = Some(solution.clone());
                }
                return false;
            }
        };
        // The same routes summed in another order are no improvement.
        let margin = 1e-12 * score.distance.max(score.objective.abs());
        let cautious =
            Score { objective: score.objective - margin, distance: score.distance + margin, ..score };
        let cautious = if problem == Problem::Spdptw {
            Score { objective: score.objective, ..cautious }
        } else {
            cautious
        };
        if self.outcome.score().is_some_and(|best| problem.compare(&cautious, &best).is_ge()) {
            return false;
        }
        if self.outcome.trace.len() == MAX_TRACE {
            thin(&mut self.outcome.trace);
        }
        self.outcome.trace.push(Improvement { seconds: self.started.elapsed().as_secs_f64(), score });
        self.outcome.solution = Some(solution.clone());
        self.stopped |= self.budget.is_met_by(problem, &score);
        true
    }

    /// Declares that no solution is better than the best one reported.
    pub fn declare_optimal(&mut self) {
        self.outcome.proved_optimal = self.outcome.score().is_some();
    }

    /// Leaves a remark in the run's `message` column.
    pub fn remark(&mut self, remark: impl Into<String>) {
        self.outcome.remark = remark.into();
    }

    pub(crate) fn finish(mut self) -> Outcome {
        self.outcome.elapsed = self.started.elapsed();
        self.outcome
    }
}

/// Drops the improvements that were bettered soonest, in proportion to their time.
fn thin(trace: &mut Vec<Improvement>) {
    let lasted: Vec<f64> = trace.windows(2).map(|pair| pair[1].seconds / pair[0].seconds.max(1e-9)).collect();
    let mut sorted = lasted.clone();
    let threshold = *sorted.select_nth_unstable_by(MAX_TRACE / 4, f64::total_cmp).1;
    let mut index = 0;
    trace.retain(|_| {
        index += 1;
        index == 1 || lasted.get(index - 1).is_none_or(|&ratio| ratio > threshold)
    });
}
