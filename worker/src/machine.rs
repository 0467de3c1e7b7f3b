//! What this machine has: its name, its processor and the cores that we may use.

use anyhow::{Result, bail};

pub(crate) fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}

pub(crate) fn cpu_model() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field =
        |name| info.lines().filter_map(|line| line.split_once(':')).find(|(key, _)| key.trim() == name);
    match field("model name").or(field("CPU part")) {
        Some((_, model)) => model.trim().into(),
        None => std::env::consts::ARCH.into(),
    }
}

/// The core of each slot: by default, one slot per physical core of the affinity mask.
///
/// `cores` names the cores instead. More `slots` than cores share them, with a warning.
pub fn choose_cores(slots: Option<usize>, cores: Option<&[usize]>) -> Result<Vec<Option<usize>>> {
    let Some(allowed) = allowed_cores() else {
        if cores.is_some() {
            bail!("--cores needs Linux: runs cannot be pinned on this system");
        }
        tracing::warn!("off Linux, runs are not pinned to cores, so their timings are noisier");
        return Ok(vec![
            None;
            slots.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
        ]);
    };
    let (order, physical) = match cores {
        Some(cores) => {
            if let Some(core) = cores.iter().find(|core| !allowed.contains(core)) {
                bail!("core {core} is not among those this process may use: {allowed:?}");
            }
            (cores.to_vec(), cores.len())
        }
        None => physical_first(&allowed, siblings),
    };
    let slots = slots.unwrap_or(physical);
    if slots > physical {
        tracing::warn!("{slots} slots share {physical} physical cores, so runs will slow each other down");
    }
    Ok(order.into_iter().map(Some).cycle().take(slots).collect())
}

/// One hardware thread of each physical core, then the others; and how many the first kind are.
fn physical_first(allowed: &[usize], siblings: impl Fn(usize) -> String) -> (Vec<usize>, usize) {
    let mut seen = std::collections::HashSet::new();
    let (first, others): (Vec<usize>, Vec<usize>) =
        allowed.iter().partition(|&&core| seen.insert(siblings(core)));
    let physical = first.len();
    ([first, others].concat(), physical)
}

fn siblings(core: usize) -> String {
    std::fs::read_to_string(format!("/sys/devices/system/cpu/cpu{core}/topology/thread_siblings_list"))
        .unwrap_or_else(|_| core.to_string())
}

#[cfg(target_os = "linux")]
fn allowed_cores() -> Option<Vec<usize>> {
    let mask = rustix::thread::sched_getaffinity(None).ok()?;
    Some((0..rustix::thread::CpuSet::MAX_CPU).filter(|&core| mask.is_set(core)).collect())
}

#[cfg(not(target_os = "linux"))]
fn allowed_cores() -> Option<Vec<usize>> {
    None
}

#[cfg(test)]
mod tests {
    #[test]
    fn hardware_threads_of_one_core_count_once() {
        let siblings = |core: usize| (core % 4).to_string();
        assert_eq!(super::physical_first(&[1, 2, 5, 6, 7], siblings), (vec![1, 2, 7, 5, 6], 3));
    }
}
