//! Starts that exchange solutions.
//!
//! The work goes in rounds of ordinary runs. A [`Cooperation`] hands out each round's tasks and takes their
//! solutions back. It has no clock and no threads, so its tasks may run anywhere and in any order, and
//! feeding it stored solutions brings it back to where it was.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use crate::algorithms::Rounds;
use crate::registry::{self, Params, Solver, Unsuitable};
use crate::{Budget, Instance, Outcome, Random, RunOptions, Solution, check};

/// One ordinary run of the cooperating algorithm.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Task {
    /// The whole instance, or a part of it.
    pub instance: Arc<Instance>,
    /// Whether `instance` is a part.
    pub is_part: bool,
    /// Every parameter of the algorithm.
    pub params: Params,
    /// A feasible solution of `instance` to start from.
    pub initial: Option<Arc<Solution>>,
    /// The run's seed.
    pub seed: u64,
    /// The run's budget.
    pub budget: Budget,
}

/// One cooperative search. Under an iteration budget, its course depends only on the seed and the number of starts.
pub struct Cooperation {
    instance: Arc<Instance>,
    params: Params,
    budget: Budget,
    rng: Random,
    rounds: Rounds,
    tasks: Vec<Task>,
    outcome: Outcome,
}

impl Cooperation {
    /// The current round's tasks, at most one per start. There are none once the search is over.
    pub fn tasks(&self) -> &[Task] {
        &self.tasks
    }

    /// Takes each task's solution, in the order of [`Self::tasks`], and begins the next round. A missing or
    /// infeasible solution is passed over. `seconds` since the search began only stamps the trace.
    pub fn finish_round(&mut self, solutions: &[Option<Solution>], seconds: f64) {
        let scored = |(number, task): (usize, &Task)| {
            let solution = solutions.get(number)?.clone()?;
            Some((check(&task.instance, &solution).ok()?, solution))
        };
        if let Some(solution) = self.rounds.conclude(self.tasks.iter().enumerate().map(scored).collect()) {
            self.outcome.offer(&self.instance, &solution, || seconds);
        }
        self.begin_round();
    }

    /// The best solution so far, with its trace. Iterations and time are left to whoever runs the tasks.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    fn begin_round(&mut self) {
        self.tasks.clear();
        if self.outcome.score().is_some_and(|score| self.budget.is_met_by(&self.instance, &score)) {
            return;
        }
        let best = self.outcome.solution.as_ref().filter(|_| self.outcome.score().is_some());
        let Some(round) = self.rounds.plan(best, &mut self.rng) else { return };
        let [from, to] = round.shares;
        let iterations_at = |limit: u64, share: f64| (limit as f64 * share) as u64;
        let budget = Budget {
            time: self.budget.time.map(|limit| limit.mul_f64(to - from).max(Duration::from_nanos(1))),
            iterations: self
                .budget
                .iterations
                .map(|limit| (iterations_at(limit, to) - iterations_at(limit, from)).max(1)),
            ..self.budget
        };
        for start in round.starts {
            let (is_part, mut params) = (start.part.is_some(), self.params.clone());
            params.extend(start.params());
            self.tasks.push(Task {
                instance: start.part.unwrap_or_else(|| self.instance.clone()),
                is_part,
                params,
                initial: start.initial,
                seed: self.rng.random::<u32>().into(),
                budget: if is_part { Budget { target: None, target_routes: None, ..budget } } else { budget },
            });
        }
    }
}

impl Solver {
    /// Fails if the algorithm's starts cannot cooperate.
    pub fn accepts_cooperation(&self) -> Result<(), Unsuitable> {
        match self.info().name {
            registry::DEFAULT => Ok(()),
            name => Err(Unsuitable(format!(
                "the starts of `{name}` cannot cooperate; those of `{}` can",
                registry::DEFAULT
            ))),
        }
    }

    /// Begins a search in which each of `starts` starts spends `budget`.
    pub fn cooperate(
        &self,
        instance: Arc<Instance>,
        seed: u64,
        budget: Budget,
        starts: u32,
        initial: Option<&Solution>,
    ) -> Result<Cooperation, Unsuitable> {
        self.accepts_cooperation()?;
        self.accepts_instance(&instance, &budget)?;
        let mut outcome = Outcome::default();
        if let Some(initial) = initial {
            self.accepts_initial(&instance, initial)?;
            outcome.offer(&instance, initial, || 0.0);
        }
        let mut cooperation = Cooperation {
            rounds: Rounds::new(instance.clone(), self.params(), &budget, starts.max(1) as usize, initial),
            instance,
            params: self.params().clone(),
            budget,
            rng: Random::seed_from_u64(seed),
            tasks: Vec::new(),
            outcome,
        };
        cooperation.begin_round();
        Ok(cooperation)
    }

    /// Runs a cooperative search on the current rayon pool. The observer hears of each round's improvement.
    pub fn run_together(
        &self,
        instance: &Instance,
        seed: u64,
        options: RunOptions,
        starts: u32,
    ) -> Result<Outcome, Unsuitable> {
        let (began, entry) = (Instant::now(), registry::find(self.info().name)?);
        let mut cooperation =
            self.cooperate(Arc::new(instance.clone()), seed, options.budget, starts, options.initial)?;
        let run = |task: &Task| {
            let solver = entry.configure(&task.params).map_err(|error| Unsuitable(error.to_string()))?;
            let options = RunOptions {
                budget: task.budget,
                initial: task.initial.as_deref(),
                observer: None,
                ..options
            };
            solver.run_with(&task.instance, task.seed, options)
        };
        let (mut iterations, mut refusals) = (0, 0);
        while !cooperation.tasks.is_empty()
            && !options.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
        {
            let outcomes: Vec<Outcome> =
                cooperation.tasks.par_iter().with_max_len(1).map(run).collect::<Result<_, _>>()?;
            iterations += outcomes.iter().map(|outcome| outcome.iterations).sum::<u64>();
            refusals += outcomes.iter().map(|outcome| outcome.refusals).sum::<u64>();
            let (before, solutions) = (
                cooperation.outcome.score(),
                Vec::from_iter(outcomes.into_iter().map(|outcome| outcome.solution)),
            );
            cooperation.finish_round(&solutions, began.elapsed().as_secs_f64());
            let Outcome { solution, trace, .. } = &cooperation.outcome;
            if let (Some(observer), Some(solution), Some(last)) = (options.observer, solution, trace.last())
                && before != Some(last.score)
            {
                observer(solution, last);
            }
        }
        let outcome = cooperation.outcome;
        Ok(Outcome { iterations, refusals: refusals + outcome.refusals, elapsed: began.elapsed(), ..outcome })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Problem, generate};

    fn solver() -> Solver {
        registry::find(registry::DEFAULT).unwrap().configure(&Params::new()).unwrap()
    }

    #[test]
    fn the_result_depends_on_the_seed_and_starts_alone_and_keeps_the_budget() {
        for &problem in Problem::ALL {
            let instance = generate::sample(problem, 300, 1);
            let iterations = if problem.splits_loads() { 400 } else { 8000 };
            let [one, three] = [1, 3].map(|threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| solver().run_together(&instance, 7, Budget::iterations(iterations).into(), 4))
                    .unwrap()
            });
            assert!(one.score().is_some() && one.solution == three.solution, "{problem}");
            assert!(one.refusals == 0 && one.iterations <= 4 * iterations, "{problem}");
            let first = solver().run(&instance, 7, Budget::iterations(1)).unwrap().score().unwrap();
            assert!(instance.objective().compare(&one.score().unwrap(), &first).is_lt(), "{problem}");
        }
    }

    #[test]
    fn lost_and_infeasible_solutions_never_make_the_start_worse() {
        let instance = Arc::new(generate::sample(Problem::Vrpspd, 400, 2));
        let start = solver().run(&instance, 1, Budget::iterations(2000)).unwrap();
        let mut cooperation =
            solver().cooperate(instance, 1, Budget::iterations(50_000), 4, start.solution.as_ref()).unwrap();
        let mut had_parts = false;
        while !cooperation.tasks().is_empty() {
            had_parts |= cooperation.tasks().iter().any(|task| task.is_part);
            cooperation.finish_round(&[None, Some(Solution::from_visits([vec![1]]))], 0.0);
        }
        assert!(had_parts);
        assert_eq!(cooperation.outcome().solution, start.solution);
    }

    /// Runs every task, and returns the outcome and each round's tasks.
    fn watch(instance: Instance, steps: u64, starts: u32) -> (Outcome, Vec<Vec<Task>>) {
        let mut cooperation =
            solver().cooperate(Arc::new(instance), 1, Budget::iterations(steps), starts, None).unwrap();
        let mut rounds = Vec::new();
        while !cooperation.tasks().is_empty() {
            let run = |task: &Task| {
                let options = RunOptions { initial: task.initial.as_deref(), ..task.budget.into() };
                let solver = registry::find(registry::DEFAULT).unwrap().configure(&task.params).unwrap();
                solver.run_with(&task.instance, task.seed, options).unwrap().solution
            };
            let solutions = Vec::from_iter(cooperation.tasks().iter().map(run));
            rounds.push(cooperation.tasks().to_vec());
            cooperation.finish_round(&solutions, 0.0);
        }
        (cooperation.outcome, rounds)
    }

    fn has_stage(round: &[Task], stage: &str) -> bool {
        round.iter().all(|task| task.params["stage"].get(stage).is_some())
    }

    #[test]
    fn the_parts_of_a_cooling_cover_the_instance_and_share_its_temperature() {
        let (_, rounds) = watch(generate::sample(Problem::Cvrp, 400, 1), 4000, 4);
        assert!(rounds.len() > 3);
        for round in &rounds[1..] {
            assert!(has_stage(round, "cooling") && round.iter().all(|task| task.is_part));
            assert_eq!(round.iter().map(|task| task.instance.customers()).sum::<usize>(), 400);
            let unit = |task: &Task| task.params["stage"]["cooling"]["unit"].clone();
            assert!(round.iter().all(|task| unit(task) == unit(&rounds[0][0])));
        }
    }

    #[test]
    fn shedding_in_parts_removes_routes_that_no_start_removes_in_its_first_round() {
        let instance = generate::sample(Problem::Pdptw, 400, 1);
        let (outcome, rounds) = watch(instance, 20_000, 4);
        assert!(has_stage(&rounds[1], "shedding"));
        let kept = |task: &Task| task.params["stage"]["shedding"]["routes"].as_u64().unwrap() as usize;
        let mut parts: Vec<&Task> = rounds[1].iter().collect();
        parts.sort_by_key(|task| Arc::as_ptr(&task.instance));
        parts.dedup_by_key(|task| Arc::as_ptr(&task.instance));
        assert!(
            outcome.refusals == 0 && outcome.score().unwrap().routes <= parts.into_iter().map(kept).sum()
        );
    }

    #[test]
    fn starts_with_time_for_their_own_solutions_recombine_them() {
        for &problem in Problem::ALL.iter().filter(|problem| !problem.splits_loads()) {
            let (outcome, rounds) = watch(generate::sample(problem, 20, 2), 12_000, 4);
            assert!(outcome.refusals == 0 && has_stage(rounds.last().unwrap(), "breeding"), "{problem}");
        }
    }

    #[test]
    fn every_objective_and_the_smallest_instances_can_cooperate() {
        for (&problem, customers) in Problem::ALL.iter().flat_map(|problem| [(problem, 2), (problem, 90)]) {
            for objective in [problem.default_objective(), crate::Objective::RoutesThenDistance] {
                if problem.is_selective() && objective.counts_routes() {
                    continue;
                }
                let instance =
                    Instance { objective: Some(objective), ..generate::sample(problem, customers, 3) };
                let (outcome, _) = watch(instance, 1000, 4);
                assert!(outcome.refusals == 0 && outcome.score().is_some(), "{problem} {customers}");
            }
        }
    }
}
