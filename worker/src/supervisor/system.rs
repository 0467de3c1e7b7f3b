//! The system calls of supervision.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use rustix::process::{Pid, Signal, getpid, kill_process};

/// What ended processes have used.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    pub cpu_seconds: f64,
    pub peak_memory: u64,
}

/// Pins this process, and so all that it starts, and makes it the heir of their orphans.
#[cfg(target_os = "linux")]
pub(super) fn become_supervisor(core: Option<usize>) -> io::Result<()> {
    rustix::thread::set_name(c"pdlab")?;
    rustix::process::set_child_subreaper(Some(getpid()))?;
    if let Some(core) = core.filter(|&core| core < rustix::thread::CpuSet::MAX_CPU) {
        let mut mask = rustix::thread::CpuSet::new();
        mask.set(core);
        rustix::thread::sched_setaffinity(None, &mask)?;
    }
    Ok(())
}

#[cfg(not(target_os = "linux"))]
pub(super) fn become_supervisor(_core: Option<usize>) -> io::Result<()> {
    Ok(())
}

/// Makes a new child die with its supervisor.
pub(super) fn tie_to_parent() -> io::Result<()> {
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
    Ok(())
}

pub(super) fn spawn(command: &mut std::process::Command) -> io::Result<std::process::Child> {
    // SAFETY: the hook makes one system call and allocates nothing.
    unsafe { std::os::unix::process::CommandExt::pre_exec(command, tie_to_parent) }.spawn()
}

/// Runs `child` in a copy of this process, which costs a fraction of starting the program anew.
pub(super) fn fork(child: impl FnOnce() -> io::Result<()>) -> io::Result<Pid> {
    // SAFETY: a supervisor has one thread, so the copy holds no lock that another thread would release.
    match unsafe { libc::fork() } {
        0 => {
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(child));
            // SAFETY: the copy must end here, without running the supervisor's destructors.
            unsafe { libc::_exit(if matches!(outcome, Ok(Ok(()))) { 0 } else { 101 }) }
        }
        pid => Pid::from_raw(pid.max(0)).ok_or_else(io::Error::last_os_error),
    }
}

/// A descriptor that becomes readable when the process ends, on systems that have them.
pub(super) fn exit_signal(_pid: Pid) -> Option<OwnedFd> {
    #[cfg(target_os = "linux")]
    return rustix::process::pidfd_open(_pid, rustix::process::PidfdFlags::empty()).ok();
    #[cfg(not(target_os = "linux"))]
    None
}

pub(super) enum Reaped {
    Ended(Pid, ExitStatus),
    StillRunning,
    NoChildren,
}

/// Collects one ended child, if there is one, and adds what it used to `usage`.
pub(super) fn reap(usage: &mut Usage) -> Reaped {
    let mut status = 0;
    // SAFETY: `rusage` is plain integers, and both pointers are valid during the call.
    let (pid, used) = unsafe {
        let mut used: libc::rusage = std::mem::zeroed();
        (libc::wait4(-1, &mut status, libc::WNOHANG, &mut used), used)
    };
    let Some(ended) = Pid::from_raw(pid.max(0)) else {
        return if pid == 0 { Reaped::StillRunning } else { Reaped::NoChildren };
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    usage.cpu_seconds += seconds(used.ru_utime) + seconds(used.ru_stime);
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    usage.peak_memory = usage.peak_memory.max(used.ru_maxrss as u64 * unit);
    Reaped::Ended(ended, ExitStatus::from_raw(status))
}

/// Kills and collects everything below this process, even what moved to another session.
pub(super) fn kill_descendants(usage: &mut Usage) {
    loop {
        match reap(usage) {
            Reaped::NoChildren => return,
            Reaped::Ended(..) => {}
            Reaped::StillRunning => {
                descendants().into_iter().for_each(|(pid, _)| _ = kill_process(pid, Signal::KILL));
                std::thread::sleep(std::time::Duration::from_millis(1));
            }
        }
    }
}

/// The resident bytes of a run: of one process, or of everything below this one.
pub(super) fn resident_bytes(only: Option<Pid>) -> u64 {
    match only {
        Some(pid) => parent_and_memory(pid).map_or(0, |(_, bytes)| bytes),
        None => descendants().iter().map(|(_, bytes)| bytes).sum(),
    }
}

/// Every process below this one, with its resident bytes.
fn descendants() -> Vec<(Pid, u64)> {
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    let pids = entries.filter_map(|entry| Pid::from_raw(entry.file_name().to_str()?.parse().ok()?));
    let mut others: Vec<_> = pids.filter_map(|pid| Some((pid, parent_and_memory(pid)?))).collect();
    let (mut found, mut next) = (vec![(getpid(), 0)], 0);
    while let Some(&(ancestor, _)) = found.get(next) {
        found.extend(
            others
                .extract_if(.., |(_, (parent, _))| *parent == ancestor)
                .map(|(pid, (_, bytes))| (pid, bytes)),
        );
        next += 1;
    }
    found.split_off(1)
}

fn parent_and_memory(pid: Pid) -> Option<(Pid, u64)> {
    let stat = std::fs::read(format!("/proc/{}/stat", pid.as_raw_nonzero())).ok()?;
    // The name in brackets may hold anything, so fields count from the last bracket.
    let stat = String::from_utf8_lossy(&stat);
    let fields: Vec<&str> = stat.rsplit_once(')')?.1.split_whitespace().collect();
    let pages: u64 = fields.get(21)?.parse().ok()?;
    Some((Pid::from_raw(fields.get(1)?.parse().ok()?)?, pages * rustix::param::page_size() as u64))
}
