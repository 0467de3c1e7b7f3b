//! Runs a user's program in a folder of its own, without a shell.

use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path};
use std::process::Stdio;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use pdlab_proto::v1::{Command, Ending, Report, Task};
use rustix::process::Pid;

use super::watch::{Child, Watched, watch};
use super::{crashed, system};
use crate::cache::blob_path;

/// Even if every byte becomes three in UTF-8, the report fits into one message.
const MAX_SOLUTION_BYTES: u64 = 16 << 20;

pub(super) fn run(task: &Task, command: &Command, scratch: &Path) -> Result<Option<Report>> {
    let folder = tempfile::tempdir_in(scratch).context("cannot make a folder for the run")?;
    let (instance, solution) = (folder.path().join("instance.vrp"), folder.path().join("solution.sol"));
    let home = folder.path().join("work");
    // Copies, so that one run cannot spoil the files of the next.
    std::fs::copy(blob_path(scratch, &task.instance), &instance).context("cannot copy the instance")?;
    stage(command, scratch, &home).context("cannot copy the solver's files")?;

    let values = [
        ("{instance}", instance.display().to_string()),
        ("{solution}", solution.display().to_string()),
        ("{seed}", task.seed.to_string()),
        ("{seconds}", task.time_limit.map(|seconds| seconds.to_string()).unwrap_or_default()),
        ("{iterations}", task.iterations.map(|count| count.to_string()).unwrap_or_default()),
    ];
    let mut arguments = command.arguments.iter().map(|argument| substitute(argument, &values));
    let name = arguments.next().unwrap_or_default();
    let is_local = name.contains('/') || home.join(&name).is_file();
    let mut process =
        std::process::Command::new(if is_local { home.join(&name) } else { name.clone().into() });
    process
        .args(arguments)
        .current_dir(&home)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());

    let started = Instant::now();
    let mut process = match system::spawn(&mut process) {
        Ok(process) => process,
        Err(error) => return Ok(Some(crashed(format!("cannot start `{name}`: {error}")))),
    };
    let (stdout, stderr) = (process.stdout.take().map(Into::into), process.stderr.take().map(Into::into));
    let child = Child { pid: Pid::from_child(&process), started, stdout, stderr, result: None };
    Ok(watch(child, task).map(|watched| collect(watched, &solution)))
}

fn stage(command: &Command, scratch: &Path, home: &Path) -> Result<()> {
    std::fs::create_dir(home)?;
    for file in &command.files {
        let stays_inside =
            Path::new(&file.path).components().all(|part| matches!(part, Component::Normal(_)));
        ensure!(stays_inside, "`{}` would lie outside the run's folder", file.path);
        let target = home.join(&file.path);
        std::fs::create_dir_all(target.parent().unwrap_or(home))?;
        std::fs::copy(blob_path(scratch, &file.hash), &target)?;
        std::fs::set_permissions(
            &target,
            PermissionsExt::from_mode(if file.executable { 0o700 } else { 0o600 }),
        )?;
    }
    Ok(())
}

/// Fills in placeholders in one pass, so that a value is never searched for more.
fn substitute(argument: &str, values: &[(&str, String)]) -> String {
    let (mut filled, mut rest) = (String::new(), argument);
    while let Some(next) = rest.chars().next() {
        let (from, to) = match values.iter().find(|(placeholder, _)| rest.starts_with(placeholder)) {
            Some((placeholder, value)) => (placeholder.len(), value.as_str()),
            None => (next.len_utf8(), &rest[..next.len_utf8()]),
        };
        filled.push_str(to);
        rest = &rest[from..];
    }
    filled
}

fn collect(Watched { report, stderr, .. }: Watched, solution: &Path) -> Report {
    if report.ending() != Ending::Finished {
        return report;
    }
    let text = match std::fs::metadata(solution) {
        Ok(file) if file.len() > MAX_SOLUTION_BYTES => {
            Err(format!("its solution file is above {} MiB", MAX_SOLUTION_BYTES >> 20))
        }
        Ok(file) if file.is_file() => {
            pdlab_solver::io::read_text(solution).map_err(|error| format!("its solution: {}", error.cause))
        }
        _ => Err("it exited without writing a solution file".into()),
    };
    match text {
        Ok(text) => Report { solution: Some(text), ..report },
        Err(cause) => Report { ending: Ending::Crashed.into(), message: cause + &stderr, ..report },
    }
}
