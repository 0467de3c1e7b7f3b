//! One slot: a supervisor process and the pipe to it.

use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result};
use pdlab_proto::v1::{Ending, Report, Task};
use prost::Message;
use rustix::process::{Pid, Signal, kill_process_group};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::{Child, Command};

use crate::supervisor::frame;

pub(crate) struct Slot {
    core: Option<usize>,
    scratch: PathBuf,
    /// Dropping it closes its input, upon which it kills its run and exits.
    supervisor: Option<Child>,
}

impl Slot {
    pub fn new(core: Option<usize>, scratch: &Path) -> Self {
        Self { core, scratch: scratch.into(), supervisor: None }
    }

    /// Fails only if this machine cannot run anything.
    pub async fn run(&mut self, task: &Task) -> Result<Report> {
        let mut supervisor = match self.supervisor.take() {
            Some(supervisor) => supervisor,
            None => self.spawn().context("cannot start a supervisor process")?,
        };
        let report = match exchange(&mut supervisor, task).await {
            Ok(report) => {
                self.supervisor = Some(supervisor);
                report
            }
            Err(_) => {
                // It is not reaped yet, so its id still names its process group and no other.
                if let Some(group) = supervisor.id().and_then(|id| Pid::from_raw(id as i32)) {
                    let _ = kill_process_group(group, Signal::KILL);
                }
                let status = supervisor.wait().await?;
                anyhow::ensure!(status.code() != Some(2), "a supervisor cannot start runs on this machine");
                let message = format!("its supervisor ended ({status})");
                Report { ending: Ending::Interrupted.into(), message, ..Report::default() }
            }
        };
        Ok(Report { id: task.id.clone(), core: self.core.map(|core| core as u32), ..report })
    }

    fn spawn(&self) -> std::io::Result<Child> {
        // This is still our own code if the binary is replaced during a campaign.
        let program =
            if cfg!(target_os = "linux") { "/proc/self/exe".into() } else { std::env::current_exe()? };
        let mut command = Command::new(program);
        command
            .arg0("pdlab")
            .arg("supervise")
            .arg(&self.scratch)
            .args(self.core.map(|core| core.to_string()));
        // In a group of its own, Ctrl-C does not reach the run and make it look like a crash.
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).process_group(0).spawn()
    }
}

async fn exchange(supervisor: &mut Child, task: &Task) -> Result<Report> {
    let (input, output) = supervisor.stdin.as_mut().zip(supervisor.stdout.as_mut()).context("no pipes")?;
    input.write_all(&frame(task)).await?;
    let mut report = vec![0; output.read_u32_le().await? as usize];
    output.read_exact(&mut report).await?;
    Ok(Report::decode(&report[..])?)
}
