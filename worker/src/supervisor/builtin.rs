//! Runs one of our algorithms in a forked process.

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use pdlab_proto::v1::{Builtin, Ending, Improvement, Report, Task};
use pdlab_solver::{Budget, Instance, io, registry};
use prost::Message;

use super::watch::{Child, watch};
use super::{crashed, system};
use crate::cache::blob_path;

/// The last instance read. It is read before the fork, so that reading is outside the run's clocks.
#[derive(Default)]
pub(super) struct Loaded(Option<(Vec<u8>, Instance)>);

pub(super) fn run(
    task: &Task,
    algorithm: &Builtin,
    scratch: &Path,
    loaded: &mut Loaded,
) -> Result<Option<Report>> {
    let instance = match loaded.0.take().filter(|(hash, _)| *hash == task.instance) {
        Some(cached) => &loaded.0.insert(cached).1,
        None => {
            let file = io::read_instance(&blob_path(scratch, &task.instance), &Default::default())?;
            &loaded.0.insert((task.instance.clone(), file.instance)).1
        }
    };
    let [(stdout, stdout_end), (stderr, stderr_end), (result, mut result_end)] =
        [std::io::pipe()?, std::io::pipe()?, std::io::pipe()?];
    let started = Instant::now();
    let pid = system::fork(move || {
        system::tie_to_parent()?;
        rustix::stdio::dup2_stdout(&stdout_end)?;
        rustix::stdio::dup2_stderr(&stderr_end)?;
        let report = solve(task, algorithm, instance).unwrap_or_else(|error| crashed(error.to_string()));
        result_end.write_all(&report.encode_to_vec())
    })
    .context("cannot fork")?;

    let child = Child {
        pid,
        started,
        stdout: Some(stdout.into()),
        stderr: Some(stderr.into()),
        result: Some(result.into()),
    };
    Ok(watch(child, task).map(|watched| {
        let Report { cpu_seconds, peak_memory, .. } = watched.report;
        match Report::decode(&watched.result[..]) {
            _ if watched.report.ending() != Ending::Finished => watched.report,
            Ok(report) if !watched.result.is_empty() => Report { cpu_seconds, peak_memory, ..report },
            _ => Report {
                cpu_seconds,
                peak_memory,
                ..crashed(format!("it exited without a result{}", watched.stderr))
            },
        }
    }))
}

fn solve(task: &Task, algorithm: &Builtin, instance: &Instance) -> Result<Report> {
    let solver = registry::find(&algorithm.name)?.configure(&serde_json::from_str(&algorithm.params)?)?;
    let mut budget = Budget::default();
    budget.time = task.time_limit.map(Duration::try_from_secs_f64).transpose()?;
    budget.iterations = task.iterations;
    budget.target = task.target;
    budget.target_routes = task.target_routes.map(|routes| routes as usize);
    let outcome = solver.run(instance, task.seed, budget)?;
    let trace = outcome.trace.iter().map(|&pdlab_solver::Improvement { seconds, score }| Improvement {
        seconds,
        objective: score.objective,
        distance: score.distance,
        routes: score.routes as u32,
    });
    Ok(Report {
        ending: Ending::Finished.into(),
        solution: outcome.solution.as_ref().map(|solution| io::write_solution(instance, solution)),
        trace: trace.collect(),
        wall_seconds: outcome.elapsed.as_secs_f64(),
        iterations: Some(outcome.iterations),
        message: outcome.message(),
        proved_optimal: outcome.proved_optimal,
        ..Report::default()
    })
}
