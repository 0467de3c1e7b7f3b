//! Connects the scheduler to the world: feeds it events, and carries out its orders.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use pdlab_proto::v1::from_worker::Message as In;
use pdlab_proto::v1::to_worker::Message as Out;
use pdlab_proto::v1::{Dismissal, Ending, Heartbeat, Hello, Report, ToWorker, Welcome};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;

use super::estimate::Estimate;
use super::recorder::{Commit, Entry};
use super::scheduler::{Event, Offer, Order, Scheduler, WorkerId};
use super::tasks::Tasks;
use super::{Ended, Options};
use crate::launch::View;
use crate::plan::Survey;
use crate::status::{Live, Status, WorkerStatus};
use crate::store::{Machine, RunStatus};

const TICK: Duration = Duration::from_millis(200);
/// Workers of an earlier sitting redial within this time.
const RETURN_TIME: Duration = Duration::from_secs(3);

pub(super) enum Input {
    Hello(WorkerId, Hello, mpsc::UnboundedSender<ToWorker>),
    Message(WorkerId, In),
    Closed(WorkerId),
    Committed(Vec<Commit>),
    RecorderStopped,
}

struct Connection {
    outbox: mpsc::UnboundedSender<ToWorker>,
    machine: Arc<Machine>,
    slots: usize,
    launch: String,
}

pub(super) struct Dispatcher<'a> {
    tasks: Arc<Tasks>,
    options: &'a Options,
    scheduler: Scheduler,
    estimate: Estimate,
    inbox: mpsc::UnboundedReceiver<Input>,
    recorder: std::sync::mpsc::Sender<Entry>,
    view: watch::Sender<View>,
    connections: BTreeMap<WorkerId, Connection>,
    status: Status,
    began: Instant,
    /// Set once no more runs are to be started, with the reason that workers are given.
    closing: Option<&'static str>,
    has_failed: bool,
}

impl<'a> Dispatcher<'a> {
    pub fn new(
        tasks: Arc<Tasks>,
        survey: &Survey,
        options: &'a Options,
        inbox: mpsc::UnboundedReceiver<Input>,
        recorder: std::sync::mpsc::Sender<Entry>,
        view: watch::Sender<View>,
    ) -> Self {
        let classes = (0..tasks.jobs.len() as u32).map(|job| tasks.class_of(job));
        let durations = tasks.classes.iter().map(|class| class.timeout.unwrap_or(0.0)).collect();
        Self {
            scheduler: Scheduler::new(classes, durations, options.lease.as_secs_f64(), options.max_tries),
            estimate: Estimate::new(&tasks),
            status: Status { running: true, ..Status::of(&tasks.campaign.name, survey) },
            connections: BTreeMap::new(),
            began: Instant::now(),
            closing: None,
            has_failed: false,
            tasks,
            options,
            inbox,
            recorder,
            view,
        }
    }

    pub async fn run(
        &mut self,
        mut launchers: JoinSet<Result<()>>,
        expects_returns: bool,
        mut progress: impl FnMut(&Status),
        stop: impl Future<Output = ()>,
    ) -> Result<Ended> {
        let (mut stop, mut ticker) = (std::pin::pin!(stop), tokio::time::interval(TICK));
        ticker.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let (mut ticks, mut launch_error) = (0u64, None);
        let ended = loop {
            if self.has_failed {
                break Err(anyhow!("the store failed"));
            } else if self.scheduler.unfinished() == 0 {
                break Ok(Ended::Complete);
            } else if launchers.is_empty()
                && self.connections.is_empty()
                && !self.options.has_local_worker
                && let Some(error) = launch_error.take()
            {
                break Err(error);
            }
            tokio::select! {
                Some(input) = self.inbox.recv() => self.take(input),
                Some(Ok(Err(error))) = launchers.join_next() => {
                    if self.options.has_local_worker || !self.connections.is_empty() || !launchers.is_empty() {
                        tracing::warn!("{error:#}");
                    }
                    launch_error = Some(error);
                }
                _ = ticker.tick() => {
                    self.tell(Event::Tick, None);
                    self.refresh_status(ticks % 5 == 0);
                    progress(&self.status);
                    ticks += 1;
                }
                () = &mut stop => break Ok(Ended::Interrupted),
            }
        };
        self.close(matches!(ended, Ok(Ended::Complete)), expects_returns).await;
        progress(&self.status);
        while launchers.join_next().await.is_some() {}
        ended
    }

    /// Dismisses workers and takes their last reports. Those that joined by hand stay for an unfinished campaign.
    async fn close(&mut self, is_complete: bool, expects_returns: bool) {
        let reason = if is_complete { "the campaign is complete" } else { "the campaign was stopped" };
        self.closing = Some(reason);
        self.refresh_status(true);
        self.connections.retain(|_, connection| is_complete || !connection.launch.is_empty());
        self.connections
            .keys()
            .for_each(|&id| self.send(id, Out::Dismissal(Dismissal { reason: reason.into() })));
        let linger = if is_complete && expects_returns { self.began + RETURN_TIME } else { self.began };
        let deadline = Instant::now() + RETURN_TIME;
        while let Ok(Some(input)) = tokio::time::timeout_at(
            (if self.connections.is_empty() { linger } else { deadline }).into(),
            self.inbox.recv(),
        )
        .await
        {
            self.take(input);
        }
        self.connections.clear();
        self.view.send_modify(|view| view.is_over = true);
        if is_complete {
            self.refresh_status(true);
        }
    }

    fn take(&mut self, input: Input) {
        match input {
            Input::Hello(id, hello, outbox) => self.greet(id, hello, outbox),
            Input::Message(id, _) | Input::Closed(id) if !self.connections.contains_key(&id) => {}
            Input::Message(id, In::Report(report)) => self.take_report(id, report),
            Input::Message(id, In::Goodbye(_)) => self.part(id, false),
            Input::Message(id, _) => {
                self.send(id, Out::Heartbeat(Heartbeat {}));
                self.tell(Event::Heard(id), None);
            }
            Input::Closed(id) => self.part(id, true),
            Input::Committed(commits) => commits.into_iter().for_each(|commit| {
                self.estimate.finish(self.tasks.class_of(commit.job), commit.wall_seconds);
                self.status.done += usize::from(commit.run.is_some());
                self.status.failed += usize::from(commit.run.is_some_and(|status| status != RunStatus::Ok));
                self.tell(Event::Committed(commit.job), None);
            }),
            Input::RecorderStopped => self.has_failed = true,
        }
    }

    fn greet(&mut self, id: WorkerId, hello: Hello, outbox: mpsc::UnboundedSender<ToWorker>) {
        if self.closing.is_some() && self.scheduler.unfinished() > 0 && hello.launch.is_empty() {
            return;
        }
        let (can_run, notes) = self.tasks.abilities(&hello);
        notes.iter().for_each(|note| tracing::warn!("{note}"));
        let welcome =
            Welcome { lease_seconds: self.options.lease.as_secs_f64(), notes: notes.into_iter().collect() };
        let _ = outbox.send(Out::Welcome(welcome).into());
        let earlier =
            self.connections.iter().find(|(_, other)| other.machine.worker == hello.name).map(|(&id, _)| id);
        let is_twin = earlier.is_none()
            && hello.launch.starts_with("ssh:")
            && self.connections.values().any(|other| other.launch == hello.launch);
        if let Some(reason) = self.closing.or(is_twin.then_some("another worker already serves this host")) {
            let _ = outbox.send(Out::Dismissal(Dismissal { reason: reason.into() }).into());
            return;
        }

        let (slots, Hello { name, host, cpu_model, build, launch, .. }) =
            (hello.slots as usize, hello.clone());
        if launch != "local" {
            tracing::info!("worker {} joined with {slots} slots", name.escape_debug());
            self.view.send_modify(|view| *view.joins.entry(launch.clone()).or_default() += 1);
        }
        self.connections.insert(
            id,
            Connection {
                outbox,
                machine: Arc::new(Machine { worker: name, host, cpu_model, build }),
                slots,
                launch,
            },
        );
        let deadline = self.began.elapsed().as_secs_f64() + hello.seconds_left.unwrap_or(f64::INFINITY);
        let held = hello.held.iter().filter_map(|task| self.tasks.find(task)).collect();
        self.tell(Event::Joined { worker: id, offer: Offer { slots, can_run, deadline }, held }, None);
        earlier.inspect(|&earlier| self.part(earlier, false));
    }

    fn take_report(&mut self, id: WorkerId, report: Report) {
        let task = report.id.clone().unwrap_or_default();
        let Some(job) = self.tasks.find(&task) else { return self.send(id, Out::Committed(task)) };
        let event = if report.ending() == Ending::Interrupted {
            Event::Interrupted(id, job)
        } else {
            Event::Reported(id, job)
        };
        self.tell(event, Some((report, self.connections[&id].machine.clone())));
    }

    fn part(&mut self, worker: WorkerId, blame: bool) {
        if let Some(connection) = self.connections.remove(&worker).filter(|_| blame && self.closing.is_none())
        {
            tracing::warn!(
                "lost worker {}; its runs go back into the queue",
                connection.machine.worker.escape_debug()
            );
        }
        self.tell(Event::Left { worker, blame }, None);
    }

    /// `received` is the report that the event is about.
    fn tell(&mut self, event: Event, mut received: Option<(Report, Arc<Machine>)>) {
        for order in self.scheduler.handle(self.began.elapsed().as_secs_f64(), event) {
            match order {
                Order::Run(..) | Order::GiveUp(_) if self.closing.is_some() => {}
                Order::Run(worker, job) => self.send(worker, Out::Task(self.tasks.message(job))),
                Order::Acknowledge(worker, job) => self.send(worker, Out::Committed(self.tasks.id(job))),
                Order::Record(job) => {
                    let (report, machine) = received.take().unzip();
                    let _ = self.recorder.send(Entry::Report(job, report.unwrap_or_default(), machine));
                }
                Order::GiveUp(job) => {
                    let (report, machine) = received.take().unzip();
                    let last = report.as_ref().map_or("its worker was lost", |report| &report.message);
                    let message =
                        format!("given up after {} tries; the last time, {last}", self.options.max_tries);
                    let _ = self.recorder.send(Entry::Report(
                        job,
                        Report { message, ..report.unwrap_or_default() },
                        machine,
                    ));
                }
                Order::Disconnect(worker) => self.part(worker, true),
                Order::Dismiss(worker) => {
                    self.send(
                        worker,
                        Out::Dismissal(Dismissal {
                            reason: "no waiting run fits into the walltime left".into(),
                        }),
                    );
                    self.connections.remove(&worker);
                }
            }
        }
    }

    /// A broken connection shows on its incoming side, so errors are not handled here.
    fn send(&self, worker: WorkerId, message: Out) {
        if let Some(connection) = self.connections.get(&worker) {
            let _ = connection.outbox.send(message.into());
        }
    }

    fn refresh_status(&mut self, save: bool) {
        let describe = |(&id, connection): (&WorkerId, &Connection)| {
            let Machine { worker: name, host, cpu_model, .. } = (*connection.machine).clone();
            WorkerStatus {
                name,
                host,
                cpu_model,
                slots: connection.slots,
                busy: self.scheduler.busy_slots(id),
                launch: connection.launch.clone(),
            }
        };
        let workers: Vec<WorkerStatus> = self.connections.iter().map(describe).collect();
        let (slots, busy) =
            workers.iter().fold((0, 0), |(slots, busy), worker| (slots + worker.slots, busy + worker.busy));
        self.status.seconds_left = self.estimate.seconds_left(slots, busy);
        self.view.send_modify(|view| {
            view.connected = workers.iter().map(|worker| worker.launch.clone()).collect();
            view.waiting = self.scheduler.waiting();
        });
        self.status.workers = workers;
        if save {
            let _ = self.recorder.send(Entry::Live(Live {
                workers: self.status.workers.clone(),
                seconds_left: self.status.seconds_left,
            }));
        }
    }
}
