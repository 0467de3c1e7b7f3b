//! Starts workers on other machines and keeps them going.

mod slurm;
mod ssh;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Context, Result};
use pdlab_proto::JoinFile;
use tokio::io::AsyncWriteExt;
use tokio::process::{Child, Command};
use tokio::sync::watch;
use tokio::task::JoinSet;

pub use slurm::Slurm;
pub use ssh::Ssh;

/// Launches in a row that may end without their worker joining.
const MAX_FAILED_LAUNCHES: usize = 3;

/// The workers that a coordinator launches.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Launch {
    /// Jobs to keep in Slurm's queue.
    pub slurm: Option<Slurm>,
    /// Hosts to keep a worker on.
    pub ssh: Option<Ssh>,
    /// The `pdlab` binary on the other machines. By default, the path of this one.
    pub program: Option<String>,
    /// Whether the workers run external solvers.
    pub allow_commands: bool,
    /// How long they wait for a coordinator that is down. By default an hour.
    pub patience: Option<Duration>,
}

/// What launchers need to know of the campaign.
#[derive(Clone, Default)]
pub(crate) struct View {
    /// The launch tags of the connected workers.
    pub connected: HashSet<String>,
    /// How often each tag has joined.
    pub joins: HashMap<String, usize>,
    /// Jobs that no worker has.
    pub waiting: usize,
    pub is_over: bool,
}

#[derive(Clone)]
pub(crate) struct Setting {
    pub join: JoinFile,
    pub folder: PathBuf,
    pub poll: Duration,
    pub views: watch::Receiver<View>,
}

impl Setting {
    /// Sleeps, and returns `false` as soon as the campaign is over.
    async fn pause(&mut self, time: Duration) -> bool {
        tokio::time::timeout(time, self.views.wait_for(|view| view.is_over)).await.is_err()
    }
}

impl Launch {
    pub(crate) fn is_empty(&self) -> bool {
        self.slurm.is_none() && self.ssh.is_none()
    }

    /// Checks the options and fills in defaults. `longest_run` is in seconds.
    pub(crate) fn prepare(&mut self, longest_run: f64) -> Result<()> {
        self.slurm.as_mut().map(|slurm| slurm.prepare(longest_run)).transpose()?;
        self.ssh.as_ref().map(Ssh::check).transpose()?;
        if self.program.is_none() && !self.is_empty() {
            self.program = Some(std::env::current_exe()?.to_string_lossy().into_owned());
        }
        Ok(())
    }

    /// With `expects_returns`, workers of an earlier sitting get time to come back first.
    pub(crate) fn start(&self, setting: &Setting, expects_returns: bool) -> JoinSet<Result<()>> {
        let mut launchers = JoinSet::new();
        let patience = self.patience.map_or(3600.0, |patience| patience.as_secs_f64());
        let mut words = vec![
            self.program.clone().unwrap_or_default(),
            "worker".into(),
            "--join=-".into(),
            format!("--patience={patience}s"),
        ];
        words.extend(self.allow_commands.then(|| "--allow-commands".into()));
        if let Some(slurm) = self.slurm.clone() {
            launchers.spawn(slurm.keep_jobs(words.clone(), setting.clone()));
        }
        if let Some(ssh) = self.ssh.clone() {
            let delay = Duration::from_millis(if expects_returns { 3000 } else { 100 });
            launchers.spawn(ssh.keep_hosts(words, setting.clone(), delay));
        }
        launchers
    }
}

/// Words as one line for a POSIX shell, each staying one word.
fn quote(words: impl IntoIterator<Item = impl AsRef<str>>) -> Result<String> {
    let quoted: Result<Vec<_>, _> =
        words.into_iter().map(|word| shlex::try_quote(word.as_ref()).map(String::from)).collect();
    Ok(quoted?.join(" "))
}

/// Starts a program with `input` on its standard input, which keeps secrets out of `ps`.
async fn start(command: &mut Command, input: &str) -> Result<Child> {
    let name = command.as_std().get_program().to_string_lossy().into_owned();
    // In a group of its own, Ctrl-C cannot stop it halfway.
    let spawned = command.stdin(Stdio::piped()).process_group(0).kill_on_drop(true).spawn();
    let mut child =
        spawned.with_context(|| format!("cannot start `{name}`; is it installed and on the PATH?"))?;
    if let Some(mut pipe) = child.stdin.take() {
        // If it has already ended, its status will say why.
        let _ = pipe.write_all(input.as_bytes()).await;
    }
    Ok(child)
}
