//! One cooperative run: the solver says what each round's tasks are, and workers do them.
//!
//! Every task's answer is stored. Starting over and taking the stored answers resumes the run.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak, mpsc};
use std::time::Duration;

use anyhow::{Context, Result};
use pdlab_proto::v1::{TaskId, task};
use pdlab_solver::cooperate::{Cooperation, Task};
use pdlab_solver::{Budget, Instance, Solution, io, registry};
use rustix::time::{ClockId, clock_gettime};

use super::tally::Tally;
use crate::campaign::Solver;
use crate::cluster::jobs::{RoundJob, Work};
use crate::cluster::messages::{Input, Inputs};
use crate::cluster::tasks::message::{RoundTask, round_task};
use crate::hash::{Hash, RunKey};
use crate::store::{Record, Run, RunStatus, SharedReader};

/// What the threads of all cooperative runs use.
pub(super) struct Shared {
    store: SharedReader,
    pub inputs: Inputs,
    /// Runs on one instance hold one copy of it.
    instances: Mutex<HashMap<Hash, Weak<Instance>>>,
}

impl Shared {
    pub fn new(store: SharedReader, inputs: Inputs) -> Self {
        Self { store, inputs, instances: Mutex::default() }
    }

    fn instance(&self, hash: Hash) -> Result<Arc<Instance>> {
        let mut instances = self.instances.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(instance) = instances.get(&hash).and_then(Weak::upgrade) {
            return Ok(instance);
        }
        let instance = Arc::new(self.store.read(|store| store.instance(hash))?);
        instances.insert(hash, Arc::downgrade(&instance));
        Ok(instance)
    }
}

/// Returns the run's record. An error is the coordinator's, and says nothing about the algorithm.
pub(super) fn drive(run: &Work, shared: &Shared) -> Result<Record> {
    let (campaign, cell) = (&run.tasks.campaign, run.job().1);
    let instance = shared.instance(campaign.entry(cell).hash)?;
    let (mut tally, before) = (Tally::new(cell.axis.clock, campaign.config(cell).starts), thread_seconds());
    let mut cooperation = begin(run, &instance, shared)?;
    tally.add_cpu(thread_seconds() - before);
    while !cooperation.tasks().is_empty() {
        let records = do_round(run, cooperation.tasks(), tally.tasks, shared)?;
        tally.add_round(&records);
        // As with independent starts, what is left after a failure is not the run that was asked for.
        if let Some(broken) = records.iter().find(|record| record.run.status > RunStatus::Infeasible) {
            return Ok(tally.into_failure(&broken.run));
        }
        let solutions: Vec<_> = records.iter().map(solution_of).collect::<Result<_>>()?;
        let before = thread_seconds();
        cooperation.charge(tally.seconds());
        cooperation.finish_round(&solutions, tally.seconds());
        tally.add_cpu(thread_seconds() - before);
    }
    Ok(tally.into_record(&instance, cooperation.outcome()))
}

pub(super) fn crashed(message: &str) -> Record {
    Record { run: Run { message: message.into(), ..Run::default() }, ..Record::default() }
}

fn begin(run: &Work, instance: &Arc<Instance>, shared: &Shared) -> Result<Cooperation> {
    let ((job, cell), campaign) = (run.job(), &run.tasks.campaign);
    let (config, target) = (campaign.config(cell), campaign.entry(cell).target);
    let Solver::Builtin { name, params, .. } = &config.solver else {
        anyhow::bail!("`{}` is an external solver, whose starts cannot cooperate", config.label)
    };
    let mut budget = Budget::default();
    (budget.time, budget.clock) = (cell.seconds.map(Duration::from_secs_f64), cell.axis.clock);
    (budget.iterations, budget.target) = (cell.axis.iterations, target.map(|target| target.objective));
    budget.target_routes = target.and_then(|target| target.routes).map(|routes| routes as usize);
    let read_initial = |hash: Hash| {
        let bytes =
            shared.store.read(|store| store.blob(&hash.0))?.context("a starting solution is missing")?;
        anyhow::Ok(
            io::parse_solution_for(instance, "the starting solution", &String::from_utf8(bytes)?)?.solution,
        )
    };
    let initial = campaign.initial(cell).map(|initial| read_initial(initial.hash)).transpose()?;
    let solver = registry::find(name)?.configure(params)?;
    Ok(solver.cooperate(instance.clone(), job.seed, budget, config.starts, initial.as_ref())?)
}

/// Returns a record per task, in their order. The tasks are numbered from `first`.
fn do_round(run: &Work, tasks: &[Task], first: u32, shared: &Shared) -> Result<Vec<Record>> {
    let (key, (answer, answers)) = (run.job().0.key, mpsc::channel());
    let (mut records, mut open) = (Vec::new(), Vec::new());
    for (task, number) in tasks.iter().zip(first..) {
        let (message, hash) = spell_out(run, task, number);
        let stored = shared.store.read(|store| store.round_task(&key, number, hash))?;
        if stored.is_none() {
            open.push(RoundJob {
                number,
                hash,
                message,
                instance: task.instance.clone(),
                answer: answer.clone(),
            });
        }
        records.push(stored);
    }
    drop(answer);
    let count = open.len();
    if count > 0 {
        let _ = shared.inputs.send(Input::Round(run.clone(), open));
    }
    for (number, record) in answers.iter().take(count) {
        records[(number - first) as usize] = Some(record);
    }
    records.into_iter().collect::<Option<_>>().context("the coordinator has stopped")
}

/// A task's message, and the hash of all in it that bears on the result.
fn spell_out(run: &Work, task: &Task, number: u32) -> (pdlab_proto::v1::Task, Hash) {
    let round = RoundTask {
        instance: &task.instance,
        is_part: task.is_part,
        params: &task.params,
        initial: task.initial.as_deref(),
        seed: task.seed,
        budget: task.budget,
    };
    let mut message = round_task(&run.tasks.campaign, run.job().1, TaskId::default(), &round);
    let params = match &message.solver {
        Some(task::Solver::Builtin(algorithm)) => algorithm.params.as_str(),
        _ => "",
    };
    let limits = (message.time_limit, message.iterations);
    let asked =
        serde_json::json!([run.job().0.key, message.instance, message.initial, params, message.seed, limits]);
    let hash = Hash::of(asked.to_string().as_bytes());
    // A worker may still hold the answer to a task of this number from before a `--rerun`.
    message.id = Some(TaskId { run: hash.0[..size_of::<RunKey>()].to_vec(), start: number });
    (message, hash)
}

/// The recorder has checked it.
fn solution_of(record: &Record) -> Result<Option<Solution>> {
    let text = record.solution.as_ref().filter(|_| record.run.score.is_some());
    Ok(text.map(|text| io::parse_solution("a stored solution", text)).transpose()?.map(|file| file.solution))
}

fn thread_seconds() -> f64 {
    Duration::try_from(clock_gettime(ClockId::ThreadCPUTime)).unwrap_or_default().as_secs_f64()
}
