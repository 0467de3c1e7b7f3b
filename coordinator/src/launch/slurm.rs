//! Keeps a number of one-node worker jobs in Slurm's queue.

use std::collections::{BTreeSet, HashSet};
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use tokio::process::Command;

use super::{MAX_FAILED_LAUNCHES, Setting, quote, start};
use crate::hash::Hash;

/// Seconds of a job's walltime kept for starting and for delivering results.
const MARGIN: f64 = 10.0;

/// Workers as Slurm jobs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slurm {
    /// How many jobs to keep queued or running.
    pub jobs: usize,
    /// The partition; Slurm's default if `None`.
    pub partition: Option<String>,
    /// CPUs per job.
    pub cores: usize,
    /// A job's time limit. By default an hour, or four times the longest run.
    pub walltime: Option<Duration>,
    /// Further arguments for `sbatch`.
    pub arguments: Vec<String>,
}

impl Slurm {
    /// Jobs of one core each.
    pub fn new(jobs: usize) -> Self {
        Self { jobs, partition: None, cores: 1, walltime: None, arguments: Vec::new() }
    }

    pub(super) fn prepare(&mut self, longest_run: f64) -> Result<()> {
        ensure!(self.jobs > 0 && self.cores > 0, "--slurm and --slurm-cores must be at least 1");
        for (short, long, advice) in [
            ("-t", "--time", "use --slurm-walltime"),
            ("-J", "--job-name", "pdlab finds its jobs by name"),
            ("-a", "--array", "use --slurm N"),
        ] {
            let clashes =
                |argument: &String| argument.starts_with(short) || argument.split('=').next() == Some(long);
            ensure!(!self.arguments.iter().any(clashes), "--slurm-arg cannot set {long}: {advice}");
        }
        let walltime = self
            .walltime
            .get_or_insert(Duration::from_secs_f64((4.0 * longest_run).max(3600.0)))
            .as_secs_f64();
        ensure!(
            walltime > longest_run + MARGIN + 2.0,
            "--slurm-walltime of {walltime} s is too short: a run may take {longest_run} s, and a job needs {} s more",
            MARGIN + 2.0
        );
        Ok(())
    }

    pub(super) async fn keep_jobs(self, words: Vec<String>, mut setting: Setting) -> Result<()> {
        // The same after a restart, so that the jobs of an earlier sitting are adopted.
        let name = format!("pdlab-{}", &Hash::of(setting.join.token.as_bytes()).fingerprint()[..10]);
        let mine = [format!("--name={name}"), format!("--user={}", rustix::process::getuid().as_raw())];
        let outcome = self.watch(&name, &mine, &words, &mut setting).await;
        if let Err(error) = call(Command::new("scancel").args(&mine), "").await {
            tracing::warn!("jobs may be left; cancel them with `scancel --name={name}` ({error:#})");
        }
        outcome
    }

    async fn watch(
        &self,
        name: &str,
        mine: &[String],
        words: &[String],
        setting: &mut Setting,
    ) -> Result<()> {
        let script = self.script(words, setting)?;
        let (mut submitted, mut has_worked, mut failures, mut said) =
            (BTreeSet::new(), false, 0, HashSet::new());
        let mut pause = Duration::from_millis(100);
        while setting.pause(std::mem::replace(&mut pause, setting.poll)).await {
            let queue = call(
                Command::new("squeue").args(mine).args([
                    "--all",
                    "--noheader",
                    "--states=PD,CF,R,S",
                    "--format=%A %T %r",
                ]),
                "",
            )
            .await;
            let round = async {
                // A failed look says nothing about the jobs, so nothing is submitted after one.
                let queue = queue?;
                let live: HashSet<&str> = queue.lines().filter_map(|line| line.split(' ').next()).collect();
                let reasons =
                    queue.lines().filter_map(|line| line.split_once(" PENDING ")).map(|(_, reason)| reason);
                reasons
                    .filter(|&reason| reason != "None" && said.insert(reason.to_owned()))
                    .for_each(|reason| tracing::info!("a Slurm job is pending: {reason}"));
                let view = setting.views.borrow().clone();
                for gone in submitted.extract_if(.., |job: &String| !live.contains(job.as_str())) {
                    failures =
                        if view.joins.contains_key(&format!("slurm:{gone}")) { 0 } else { failures + 1 };
                }
                let starting =
                    live.iter().filter(|job| !view.connected.contains(&format!("slurm:{job}"))).count();
                let useful = view.waiting.div_ceil(self.cores).saturating_sub(starting);
                for _ in 0..self.jobs.saturating_sub(live.len()).min(useful) {
                    if failures < MAX_FAILED_LAUNCHES && !setting.views.borrow().is_over {
                        submitted.insert(self.submit(name, &script).await?);
                        has_worked = true;
                    }
                }
                has_worked |= !live.is_empty();
                anyhow::Ok(live.is_empty() && submitted.is_empty())
            };
            match round.await {
                Ok(true) if failures >= MAX_FAILED_LAUNCHES => bail!(
                    "{failures} Slurm jobs in a row ended without joining; see {}, and check that the nodes have {} and can reach {}",
                    setting.folder.join("logs").display(),
                    words[0],
                    setting.join.addresses.join(" or ")
                ),
                Ok(_) => {}
                Err(error) if !has_worked && !is_passing(&error) => return Err(error),
                Err(error) if said.insert(error.to_string()) => tracing::warn!("{error:#}; trying again"),
                Err(_) => {}
            }
        }
        Ok(())
    }

    async fn submit(&self, name: &str, script: &str) -> Result<String> {
        let minutes = self.walltime.unwrap_or_default().as_secs().div_ceil(60);
        let mut sbatch = Command::new("sbatch");
        // Without a shared disk, a job fails if its folder or its log file's is not on the node.
        sbatch.args(["--parsable", "--nodes=1", "--ntasks=1", "--chdir=/", "--output=/dev/null"]);
        sbatch.args([
            format!("--job-name={name}"),
            format!("--cpus-per-task={}", self.cores),
            format!("--time={minutes}"),
        ]);
        sbatch
            .args(self.partition.iter().map(|partition| format!("--partition={partition}")))
            .args(&self.arguments);
        let answer = call(&mut sbatch, script).await?;
        let job = answer
            .lines()
            .last()
            .and_then(|line| line.trim().split(';').next())
            .filter(|id| id.parse::<u64>().is_ok());
        let job = job.with_context(|| format!("sbatch gave no job id: {}", answer.trim()))?;
        tracing::info!("submitted Slurm job {job}");
        Ok(job.into())
    }

    /// The job script. It carries the join file, so the node needs no shared disk.
    fn script(&self, words: &[String], setting: &Setting) -> Result<String> {
        let logs = std::path::absolute(setting.folder.join("logs"))?;
        std::fs::create_dir_all(&logs)?;
        let (logs, command) = (quote([logs.to_string_lossy()])?, quote(words)?);
        let (cores, seconds) = (self.cores, self.walltime.unwrap_or_default().as_secs_f64() - MARGIN);
        Ok(format!(
            "#!/bin/sh\n\
             if [ -w {logs} ]; then exec >>{logs}/\"slurm-$SLURM_JOB_ID.log\" 2>&1; fi\n\
             exec {command} --max-slots={cores} --walltime={seconds}s \"--launch=slurm:$SLURM_JOB_ID\" <<'END_OF_JOIN_FILE'\n\
             {}END_OF_JOIN_FILE\n",
            setting.join.to_toml()
        ))
    }
}

/// Slurm's tools exit with 1 for everything, so only the text tells a busy controller from a bad request.
fn is_passing(error: &anyhow::Error) -> bool {
    ["timed out", "temporarily", "Unable to contact", "SubmitJob"]
        .iter()
        .any(|sign| error.to_string().contains(sign))
}

async fn call(command: &mut Command, input: &str) -> Result<String> {
    let name = command.as_std().get_program().to_string_lossy().into_owned();
    // Such defaults in a user's profile would hide our jobs.
    for (variable, _) in std::env::vars_os().filter(|(variable, _)| {
        ["SQUEUE_", "SCANCEL_"]
            .iter()
            .any(|prefix| variable.as_encoded_bytes().starts_with(prefix.as_bytes()))
    }) {
        command.env_remove(variable);
    }
    let child = start(command.stdout(Stdio::piped()).stderr(Stdio::piped()), input).await?;
    let output = tokio::time::timeout(Duration::from_secs(120), child.wait_with_output())
        .await
        .with_context(|| format!("{name} timed out"))??;
    ensure!(output.status.success(), "{name} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
