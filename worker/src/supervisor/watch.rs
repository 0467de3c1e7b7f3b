//! Watches one run until it ends or breaks a limit, and leaves none of its processes behind.

use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use pdlab_proto::v1::{Ending, Report, Task};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process};

use super::system::{self, Reaped, Usage};

/// A run that prints more than this is stopped.
const OUTPUT_LIMIT: usize = 64 << 20;
const STDERR_TAIL: usize = 2000;
const MEMORY_INTERVAL: Duration = Duration::from_millis(50);

/// A pipe from the run.
pub(super) struct Stream {
    pipe: Option<OwnedFd>,
    /// How much of its end to keep.
    keep: usize,
    kept: Vec<u8>,
    total: usize,
}

impl Stream {
    fn new(pipe: Option<OwnedFd>, keep: usize) -> Self {
        let pipe = pipe.filter(|pipe| rustix::io::ioctl_fionbio(pipe, true).is_ok());
        Self { pipe, keep, kept: Vec::new(), total: 0 }
    }

    /// Reads one portion; returns whether there was one.
    fn read(&mut self, buffer: &mut [u8]) -> bool {
        let Some(pipe) = &self.pipe else { return false };
        let count = match rustix::io::read(pipe, &mut *buffer) {
            Ok(count @ 1..) => count,
            Err(rustix::io::Errno::AGAIN | rustix::io::Errno::INTR) => return false,
            _ => {
                self.pipe = None;
                return false;
            }
        };
        self.total += count;
        self.kept.extend_from_slice(&buffer[..count]);
        self.kept.drain(..self.kept.len().saturating_sub(self.keep));
        true
    }
}

pub(super) struct Child {
    pub pid: Pid,
    pub started: Instant,
    pub stdout: Option<OwnedFd>,
    pub stderr: Option<OwnedFd>,
    /// Where a built-in algorithm writes its report. Such a run is one process.
    pub result: Option<OwnedFd>,
}

pub(super) struct Watched {
    /// How the run ended and what it used.
    pub report: Report,
    pub result: Vec<u8>,
    /// The end of its standard error, ready to follow a message.
    pub stderr: String,
}

/// `None` means that the worker is gone.
pub(super) fn watch(child: Child, task: &Task) -> Option<Watched> {
    let (pid, only) = (child.pid, child.result.is_some().then_some(child.pid));
    let mut streams = [
        Stream::new(child.stdout, 0),
        Stream::new(child.stderr, STDERR_TAIL),
        Stream::new(child.result, usize::MAX),
    ];
    let (exit_signal, worker) = (system::exit_signal(pid), std::io::stdin());
    let timeout =
        task.timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).unwrap_or(Duration::MAX);
    let (mut usage, mut buffer, mut memory_due) = (Usage::default(), [0; 16 << 10], MEMORY_INTERVAL);
    let over_memory = |usage: &Usage| {
        let limit = task.memory_limit.filter(|&limit| usage.peak_memory > limit)?;
        Some((Ending::OutOfMemory, format!("it passed its memory limit of {:.0} MB", limit as f64 / 1e6)))
    };

    let verdict = loop {
        let mut pause = timeout.saturating_sub(child.started.elapsed()).min(Duration::from_secs(3600));
        if task.memory_limit.is_some() || exit_signal.is_none() {
            pause = pause.min(if exit_signal.is_some() { MEMORY_INTERVAL } else { Duration::from_millis(2) });
        }
        let pipes =
            streams.iter().filter_map(|stream| stream.pipe.as_ref()).chain(&exit_signal).map(AsFd::as_fd);
        let mut waits: Vec<_> = [worker.as_fd()]
            .into_iter()
            .chain(pipes)
            .map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN))
            .collect();
        let _ = poll(&mut waits, Timespec::try_from(pause).ok().as_ref());
        if !waits[0].revents().is_empty() {
            break None;
        }
        streams.iter_mut().for_each(|stream| _ = stream.read(&mut buffer));
        if let Reaped::Ended(ended, status) = system::reap(&mut usage)
            && ended == pid
        {
            break Some(Ok(status));
        }
        let elapsed = child.started.elapsed();
        if task.memory_limit.is_some() && elapsed >= memory_due {
            usage.peak_memory = usage.peak_memory.max(system::resident_bytes(only));
            // Listing processes takes the run's core, so it gets at most a hundredth of it.
            memory_due = elapsed
                + MEMORY_INTERVAL.max((child.started.elapsed() - elapsed) * 100).min(MEMORY_INTERVAL * 20);
        }
        if let Some(verdict) = over_memory(&usage) {
            break Some(Err(verdict));
        } else if elapsed >= timeout {
            break Some(Err((Ending::Timeout, format!("it was killed after {} s", timeout.as_secs_f64()))));
        } else if streams[0].total + streams[1].total > OUTPUT_LIMIT {
            break Some(Err((
                Ending::Crashed,
                format!("it flooded its output with more than {} MiB", OUTPUT_LIMIT >> 20),
            )));
        }
    };

    let wall_seconds = child.started.elapsed().as_secs_f64();
    if !matches!(verdict, Some(Ok(_))) {
        let _ = kill_process(pid, Signal::KILL);
    }
    system::kill_descendants(&mut usage);
    streams
        .iter_mut()
        .for_each(|stream| while stream.total <= 2 * OUTPUT_LIMIT && stream.read(&mut buffer) {});
    let [_, stderr, result] = streams;
    let tail = String::from_utf8_lossy(&stderr.kept).replace(|c: char| c.is_control() && c != '\n', " ");
    let (ending, message) = match verdict? {
        Ok(status) => over_memory(&usage).unwrap_or_else(|| judge(status, &tail)),
        Err(verdict) => verdict,
    };
    let stderr =
        if tail.trim().is_empty() { String::new() } else { format!("; its stderr ends: {}", tail.trim()) };
    let message = if ending == Ending::Finished { message } else { message + &stderr };
    let Usage { cpu_seconds, peak_memory } = usage;
    let report = Report {
        ending: ending.into(),
        message,
        wall_seconds,
        cpu_seconds,
        peak_memory,
        ..Report::default()
    };
    Some(Watched { report, result: result.kept, stderr })
}

fn judge(status: ExitStatus, stderr: &str) -> (Ending, String) {
    let ending = match status.signal() {
        _ if status.success() => return (Ending::Finished, String::new()),
        // Sent by a batch system, an administrator or the kernel; the run may be blameless.
        Some(libc::SIGKILL | libc::SIGTERM | libc::SIGHUP | libc::SIGINT) => Ending::Interrupted,
        Some(libc::SIGABRT) if stderr.contains("memory allocation of") => Ending::OutOfMemory,
        _ => Ending::Crashed,
    };
    (ending, format!("it ended with {status}"))
}
