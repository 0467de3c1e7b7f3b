//! Decides who runs what. Events go in and orders come out; it has no clock, socket or disk.
//!
//! A job is dispatched at least once and recorded exactly once.

mod queue;
#[cfg(test)]
mod simulation;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use queue::Queue;

/// Names one connection of a worker.
pub(super) type WorkerId = u64;

/// A worker gets no more jobs while this many of its reports per slot wait for the disk.
const BACKLOG_PER_SLOT: usize = 64;

pub(super) enum Event {
    /// `held` are the jobs it still has from earlier connections.
    Joined {
        worker: WorkerId,
        offer: Offer,
        held: Vec<u32>,
    },
    Heard(WorkerId),
    Reported(WorkerId, u32),
    /// The run was killed from outside.
    Interrupted(WorkerId, u32),
    Committed(u32),
    /// With `blame`, each of its jobs has used up a try.
    Left {
        worker: WorkerId,
        blame: bool,
    },
    Tick,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Order {
    Run(WorkerId, u32),
    /// Store the report just received, then send `Committed`.
    Record(u32),
    /// Store a failure, then send `Committed`.
    GiveUp(u32),
    Acknowledge(WorkerId, u32),
    /// Its lease ran out.
    Disconnect(WorkerId),
    /// No waiting job fits into its walltime.
    Dismiss(WorkerId),
}

#[derive(Clone)]
pub(super) struct Offer {
    pub slots: usize,
    /// By class.
    pub can_run: Vec<bool>,
    /// When the worker will be killed.
    pub deadline: f64,
}

struct Worker {
    offer: Offer,
    heard: f64,
    running: BTreeSet<u32>,
    backlog: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// With this many workers; it waits if there are none.
    Open(u16),
    Recording,
    Done,
}

#[derive(Clone, Copy)]
struct Job {
    class: u32,
    stage: Stage,
    losses: u32,
}

pub(super) struct Scheduler {
    jobs: Vec<Job>,
    /// By class: the seconds that a job may take, or 0 if that is unknown.
    durations: Vec<f64>,
    fresh: Queue,
    /// Jobs that were lost. They go last, and one at a time on a worker, so that a job
    /// that kills its worker does not use up the tries of another.
    suspects: Queue,
    workers: BTreeMap<WorkerId, Worker>,
    /// Who waits to hear that a job is committed.
    reporters: HashMap<u32, Vec<WorkerId>>,
    unfinished: usize,
    lease: f64,
    max_tries: u32,
    now: f64,
    orders: Vec<Order>,
}

impl Scheduler {
    /// Jobs are numbered in the order of `classes`, which is the order of dispatch.
    pub fn new(classes: impl Iterator<Item = u32>, durations: Vec<f64>, lease: f64, max_tries: u32) -> Self {
        let jobs: Vec<Job> = classes.map(|class| Job { class, stage: Stage::Open(0), losses: 0 }).collect();
        Self {
            fresh: Queue::new(durations.len(), (0..).zip(jobs.iter().map(|job| job.class))),
            suspects: Queue::new(durations.len(), std::iter::empty()),
            unfinished: jobs.len(),
            jobs,
            durations,
            workers: BTreeMap::new(),
            reporters: HashMap::new(),
            lease,
            max_tries,
            now: 0.0,
            orders: Vec::new(),
        }
    }

    pub fn unfinished(&self) -> usize {
        self.unfinished
    }

    pub fn waiting(&self) -> usize {
        self.fresh.len() + self.suspects.len()
    }

    pub fn busy_slots(&self, worker: WorkerId) -> usize {
        self.workers.get(&worker).map_or(0, |worker| worker.running.len().min(worker.offer.slots))
    }

    pub fn handle(&mut self, now: f64, event: Event) -> Vec<Order> {
        self.now = now;
        match event {
            Event::Joined { worker, offer, held } => self.admit(worker, offer, &held),
            Event::Heard(id) => _ = self.workers.get_mut(&id).map(|worker| worker.heard = now),
            Event::Reported(worker, job) => self.take_report(worker, job),
            Event::Interrupted(id, job) => {
                if self.workers.get_mut(&id).is_some_and(|worker| worker.running.remove(&job)) {
                    self.release(job, true);
                    self.fill_all();
                }
            }
            Event::Committed(job) => self.commit(job),
            Event::Left { worker, blame } => {
                self.expel(worker, blame);
                self.fill_all();
            }
            Event::Tick => {
                let silent: Vec<WorkerId> = self
                    .workers
                    .iter()
                    .filter(|(_, w)| now - w.heard > self.lease)
                    .map(|(&id, _)| id)
                    .collect();
                for worker in silent {
                    self.orders.push(Order::Disconnect(worker));
                    self.expel(worker, true);
                }
                self.fill_all();
            }
        }
        std::mem::take(&mut self.orders)
    }

    /// Changes a job and keeps the queues in step with it.
    fn update(&mut self, index: u32, change: impl FnOnce(&mut Job)) {
        let job = &mut self.jobs[index as usize];
        let was_waiting = job.stage == Stage::Open(0);
        if was_waiting {
            if job.losses == 0 { &mut self.fresh } else { &mut self.suspects }.set(index, job.class, false);
        }
        change(job);
        if job.stage == Stage::Open(0) {
            if job.losses == 0 { &mut self.fresh } else { &mut self.suspects }.set(index, job.class, true);
        }
    }

    fn admit(&mut self, id: WorkerId, offer: Offer, held: &[u32]) {
        let mut worker = Worker { offer, heard: self.now, running: BTreeSet::new(), backlog: 0 };
        for &index in held.iter().filter(|&&index| worker.running.insert(index)) {
            self.update(index, |job| {
                if let Stage::Open(holders) = job.stage {
                    // The worker lives, so the job did not kill it.
                    (job.stage, job.losses) = (Stage::Open(holders + 1), job.losses.saturating_sub(1));
                }
            });
        }
        self.workers.insert(id, worker);
        self.fill(id);
    }

    fn take_report(&mut self, id: WorkerId, index: u32) {
        let stage = self.jobs[index as usize].stage;
        if let Stage::Open(_) = stage {
            self.update(index, |job| job.stage = Stage::Recording);
            self.orders.push(Order::Record(index));
        }
        let Some(worker) = self.workers.get_mut(&id) else { return };
        worker.heard = self.now;
        worker.running.remove(&index);
        if stage == Stage::Done {
            self.orders.push(Order::Acknowledge(id, index));
        } else {
            worker.backlog += 1;
            self.reporters.entry(index).or_default().push(id);
        }
        self.fill(id);
    }

    fn commit(&mut self, index: u32) {
        self.update(index, |job| job.stage = Stage::Done);
        self.unfinished -= 1;
        for id in self.reporters.remove(&index).unwrap_or_default() {
            if let Some(worker) = self.workers.get_mut(&id) {
                worker.backlog -= 1;
                self.orders.push(Order::Acknowledge(id, index));
                self.fill(id);
            }
        }
    }

    fn expel(&mut self, id: WorkerId, blame: bool) {
        let Some(worker) = self.workers.remove(&id) else { return };
        // A job without a time limit may be longer than any walltime, and must not be tried for ever.
        let outlived = self.now >= worker.offer.deadline;
        worker.running.into_iter().for_each(|job| self.release(job, blame || outlived));
    }

    fn release(&mut self, index: u32, blame: bool) {
        let Job { stage: Stage::Open(holders), losses, .. } = self.jobs[index as usize] else { return };
        let losses = losses + u32::from(blame);
        let stage = if holders == 1 && losses >= self.max_tries {
            Stage::Recording
        } else {
            Stage::Open(holders - 1)
        };
        self.update(index, |job| (job.stage, job.losses) = (stage, losses));
        if stage == Stage::Recording {
            self.orders.push(Order::GiveUp(index));
        }
    }

    fn fill_all(&mut self) {
        if self.waiting() > 0 {
            self.workers.keys().copied().collect::<Vec<_>>().into_iter().for_each(|id| self.fill(id));
        }
    }

    fn fill(&mut self, id: WorkerId) {
        while let Some(worker) = self.workers.get(&id)
            && worker.running.len() < worker.offer.slots
            && worker.backlog < BACKLOG_PER_SLOT * worker.offer.slots
        {
            let can_run = |class: u32| worker.offer.can_run[class as usize];
            let fits = |class: u32| {
                can_run(class) && self.now + self.durations[class as usize] < worker.offer.deadline
            };
            let has_suspect = || worker.running.iter().any(|&job| self.jobs[job as usize].losses > 0);
            let Some(index) =
                self.fresh.first(fits).or_else(|| self.suspects.first(fits).filter(|_| !has_suspect()))
            else {
                let lacks_only_time = self.fresh.first(can_run).or(self.suspects.first(can_run)).is_some();
                if lacks_only_time && worker.running.is_empty() && worker.backlog == 0 {
                    self.workers.remove(&id);
                    self.orders.push(Order::Dismiss(id));
                }
                return;
            };
            self.update(index, |job| job.stage = Stage::Open(1));
            self.workers.get_mut(&id).map(|worker| worker.running.insert(index));
            self.orders.push(Order::Run(id, index));
        }
    }
}
