//! Drives the scheduler through seeded fault histories: dying workers, partitions, lost messages and restarts.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Event, Offer, Order, Scheduler, WorkerId};

const LEASE: f64 = 10.0;
const DURATIONS: [f64; 3] = [1.0, 4.0, 9.0];
const CALM_AFTER: f64 = 120.0;

fn class_of(job: u32) -> u32 {
    job % 3
}

/// What an undisturbed run of the job gives.
fn result_of(job: u32) -> Option<u32> {
    Some(job * 7 + 1)
}

enum Down {
    Run(u32),
    Acknowledge(u32),
}

#[derive(Default)]
struct Worker {
    slots: usize,
    lacks_class: Option<u32>,
    deadline: f64,
    connection: Option<WorkerId>,
    cut_off_until: f64,
    last_heard: f64,
    /// Each job with the time at which it ends.
    running: BTreeMap<u32, f64>,
    finished: BTreeSet<u32>,
    up: VecDeque<u32>,
    down: VecDeque<Down>,
}

struct World {
    rng: Xoshiro256PlusPlus,
    now: f64,
    jobs: u32,
    /// A job that kills any worker that starts it.
    killer: Option<u32>,
    max_tries: u32,
    scheduler: Scheduler,
    /// The jobs of this sitting, by the scheduler's numbers.
    agenda: Vec<u32>,
    uncommitted: VecDeque<(u32, Option<u32>)>,
    store: BTreeMap<u32, Option<u32>>,
    workers: Vec<Worker>,
    connections: WorkerId,
    dispatches: BTreeMap<u32, u32>,
}

impl World {
    fn new(seed: u64, killer: Option<u32>, max_tries: u32) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (jobs, workers) = (rng.random_range(5..80), rng.random_range(1..6));
        let mut world = Self {
            rng,
            now: 0.0,
            jobs,
            killer,
            max_tries,
            scheduler: Scheduler::new(std::iter::empty(), Vec::new(), LEASE, max_tries),
            agenda: Vec::new(),
            uncommitted: VecDeque::new(),
            store: BTreeMap::new(),
            workers: (0..workers).map(|_| Worker::default()).collect(),
            connections: 0,
            dispatches: BTreeMap::new(),
        };
        world.restart_coordinator();
        (0..workers).for_each(|index| world.replace_worker(index));
        world
    }

    fn restart_coordinator(&mut self) {
        self.agenda = (0..self.jobs).filter(|job| !self.store.contains_key(job)).collect();
        self.scheduler = Scheduler::new(
            self.agenda.iter().copied().map(class_of),
            DURATIONS.to_vec(),
            LEASE,
            self.max_tries,
        );
        self.uncommitted.clear();
        self.workers.iter_mut().for_each(|worker| worker.connection = None);
    }

    fn replace_worker(&mut self, index: usize) {
        let lacks_class = (index > 0 && self.rng.random()).then(|| self.rng.random_range(0..3));
        let walltime = if self.rng.random() { self.rng.random_range(15.0..60.0) } else { f64::INFINITY };
        self.workers[index] = Worker {
            slots: self.rng.random_range(1..5),
            lacks_class,
            deadline: self.now + walltime,
            ..Worker::default()
        };
    }

    fn kill_worker(&mut self, index: usize) {
        let connection = self.workers[index].connection;
        self.replace_worker(index);
        // A killed process closes its socket; a dead machine does not.
        if let Some(worker) = connection.filter(|_| self.rng.random()) {
            self.tell(Event::Left { worker, blame: true });
        }
    }

    fn tell(&mut self, event: Event) {
        for order in self.scheduler.handle(self.now, event) {
            let find = |id| self.workers.iter().position(|worker| worker.connection == Some(id));
            match order {
                Order::Record(index) => {
                    self.uncommitted.push_back((index, result_of(self.agenda[index as usize])))
                }
                Order::GiveUp(index) => self.uncommitted.push_back((index, None)),
                Order::Run(id, index) => {
                    let job = self.agenda[index as usize];
                    let Some(worker) = find(id).map(|worker| &mut self.workers[worker]) else { continue };
                    assert_ne!(
                        worker.lacks_class,
                        Some(class_of(job)),
                        "a job went to a worker that cannot run it"
                    );
                    assert!(
                        self.now + DURATIONS[class_of(job) as usize] < worker.deadline,
                        "a job outlasts its worker"
                    );
                    assert!(self.scheduler.workers[&id].running.len() <= worker.slots);
                    *self.dispatches.entry(job).or_default() += 1;
                    worker.down.push_back(Down::Run(job));
                }
                Order::Acknowledge(id, index) => {
                    let job = self.agenda[index as usize];
                    assert!(self.store.contains_key(&job), "a worker was told to forget what is not stored");
                    find(id).inspect(|&worker| self.workers[worker].down.push_back(Down::Acknowledge(job)));
                }
                Order::Disconnect(id) => {
                    _ = find(id).inspect(|&worker| self.workers[worker].connection = None)
                }
                Order::Dismiss(id) => _ = find(id).inspect(|&worker| self.replace_worker(worker)),
            }
        }
    }

    fn number(&self, job: u32) -> Option<u32> {
        self.agenda.binary_search(&job).ok().map(|index| index as u32)
    }

    fn connect(&mut self, index: usize) {
        self.connections += 1;
        let worker = &mut self.workers[index];
        (worker.connection, worker.last_heard) = (Some(self.connections), self.now);
        worker.down.clear();
        worker.up = worker.finished.iter().copied().collect();
        let can_run = (0..3).map(|class| worker.lacks_class != Some(class)).collect();
        let offer = Offer { slots: worker.slots, can_run, deadline: worker.deadline };
        let held: Vec<u32> = worker.running.keys().chain(&worker.finished).copied().collect();
        let held = held.into_iter().filter_map(|job| self.number(job)).collect();
        self.tell(Event::Joined { worker: self.connections, offer, held });
    }

    fn step_worker(&mut self, index: usize) {
        let (now, worker) = (self.now, &mut self.workers[index]);
        for (job, _) in worker.running.extract_if(.., |_, ends| *ends <= now) {
            worker.finished.insert(job);
            worker.up.push_back(job);
        }
        if now >= worker.deadline {
            return self.kill_worker(index);
        } else if now < worker.cut_off_until {
            worker.connection = worker.connection.filter(|_| now - worker.last_heard < LEASE / 2.0);
            return;
        }
        let Some(id) = worker.connection else { return self.connect(index) };
        worker.last_heard = now;
        self.tell(Event::Heard(id));
        while let Some(job) = self.workers[index].up.pop_front() {
            // A report may arrive twice.
            for _ in 0..self.rng.random_range(1..=2) {
                match self.number(job) {
                    Some(number) => self.tell(Event::Reported(id, number)),
                    None => self.workers[index].down.push_back(Down::Acknowledge(job)),
                }
            }
        }
        while let Some(message) = self.workers[index].down.pop_front() {
            match message {
                Down::Run(job) if Some(job) == self.killer => return self.kill_worker(index),
                Down::Run(job) => {
                    _ = self.workers[index].running.insert(job, now + DURATIONS[class_of(job) as usize] - 1.0)
                }
                Down::Acknowledge(job) => _ = self.workers[index].finished.remove(&job),
            }
        }
    }

    fn inject_fault(&mut self) {
        let index = self.rng.random_range(0..self.workers.len());
        match self.rng.random_range(0..60) {
            0..3 => self.kill_worker(index),
            3..6 => self.workers[index].cut_off_until = self.now + self.rng.random_range(1.0..25.0),
            6..8 => self.workers[index].connection = None,
            8 => self.restart_coordinator(),
            _ => {}
        }
    }

    fn run(mut self, faults: bool) -> Self {
        while self.store.len() < self.jobs as usize {
            assert!(self.now < 5000.0, "the campaign is stuck");
            self.now += 0.5;
            if faults && self.now < CALM_AFTER {
                self.inject_fault();
            }
            (0..self.workers.len()).for_each(|index| self.step_worker(index));
            while self.rng.random_bool(0.8)
                && let Some((index, result)) = self.uncommitted.pop_front()
            {
                assert!(
                    self.store.insert(self.agenda[index as usize], result).is_none(),
                    "a job was recorded twice"
                );
                self.tell(Event::Committed(index));
            }
            self.tell(Event::Tick);
        }
        assert_eq!((self.scheduler.unfinished(), self.scheduler.waiting()), (0, 0));
        self
    }
}

#[test]
fn every_fault_history_ends_with_the_undisturbed_results() {
    let mut repeated = 0;
    for seed in 0..2000 {
        let (calm, stormy) = (World::new(seed, None, 50).run(false), World::new(seed, None, 50).run(true));
        assert!(calm.dispatches.values().all(|&count| count == 1), "seed {seed}");
        assert!(calm.store.iter().all(|(&job, &result)| result == result_of(job)));
        assert_eq!(stormy.store, calm.store, "seed {seed}");
        repeated += usize::from(stormy.dispatches.values().any(|&count| count > 1));
    }
    assert!(repeated > 1000, "only {repeated} histories lost a run");
}

#[test]
fn a_job_that_kills_workers_is_given_up_and_takes_no_other_with_it() {
    for seed in 0..300 {
        let world = World::new(seed, Some(3), 3).run(false);
        for (&job, &result) in &world.store {
            assert_eq!(result, result_of(job).filter(|_| job != 3), "seed {seed}, job {job}");
        }
        assert!(world.dispatches[&3] <= 3);
    }
}
