//! Gets a plan's runs done. The `service` turns gRPC into events, the `dispatcher` feeds them to the
//! `scheduler` and carries out its orders, and the `recorder` checks and stores the results.

mod credentials;
mod dispatcher;
mod estimate;
mod recorder;
mod scheduler;
mod service;
mod tasks;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use pdlab_proto::JoinFile;
use tokio::sync::{mpsc, watch};

use crate::campaign::Solver;
use crate::launch::{self, Launch};
use crate::plan::{self, Plan, Redo, Survey};
use crate::status::Status;
use crate::store::{Lock, Store};
use credentials::Door;
use dispatcher::{Dispatcher, Input};
use tasks::Tasks;

/// The share of the lease between looks at Slurm's queue or at a dead SSH connection.
const POLLS_PER_LEASE: u32 = 6;

/// How a campaign is run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Identifies this build of the program.
    pub build: String,
    /// Stored runs to do again.
    pub redo: Redo,
    /// Where to accept workers from other machines.
    pub listen: Option<String>,
    /// The addresses for `join.toml`, if not this machine's own.
    pub advertise: Vec<String>,
    /// A worker that is silent for this long is taken for lost.
    pub lease: Duration,
    /// A run is given up once it has been lost this often.
    pub max_tries: u32,
    /// Workers to launch.
    pub launch: Launch,
    /// Whether the caller runs a worker of its own.
    pub has_local_worker: bool,
}

impl Options {
    /// A campaign that only a worker on this machine can join.
    pub fn new(build: String) -> Self {
        Self {
            build,
            redo: Redo::default(),
            listen: None,
            advertise: Vec::new(),
            lease: Duration::from_secs(30),
            max_tries: 5,
            launch: Launch::default(),
            has_local_worker: true,
        }
    }
}

/// How [`Coordinator::serve`] ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ended {
    /// Every run is stored.
    Complete,
    /// It was told to stop. Every finished run is stored.
    Interrupted,
}

/// A campaign that is locked, stored and ready for workers.
pub struct Coordinator {
    folder: PathBuf,
    options: Options,
    survey: Survey,
    tasks: Tasks,
    store: Store,
    door: Door,
    lock: Lock,
}

impl Coordinator {
    /// Takes over `folder` for `plan`, and opens the port. Nothing stored changes if this fails.
    pub fn open(plan: Plan, folder: &Path, mut options: Options) -> Result<Self> {
        ensure!(options.lease >= Duration::from_millis(500), "--lease must be at least 0.5s");
        let lock = Lock::acquire(folder)?;
        let store = Store::open_for_writing(folder, &lock)?;
        let Plan { campaign, blobs } = plan;
        let agenda = plan::agenda(&campaign, Some(&store), &options.redo, &options.build)?;
        let tasks = Tasks::new(campaign, agenda.cells, agenda.jobs);
        let has_commands = tasks
            .classes
            .iter()
            .any(|class| matches!(tasks.campaign.configs[class.config].solver, Solver::Command { .. }));
        ensure!(
            !has_commands
                || options.launch.is_empty()
                || options.launch.allow_commands
                || options.has_local_worker,
            "the matrix has an external solver, which launched workers run only with --allow-commands"
        );
        options.launch.prepare(tasks.classes.iter().filter_map(|class| class.timeout).fold(0.0, f64::max))?;
        let listen = options.listen.as_deref().or((!options.launch.is_empty()).then_some("0.0.0.0:0"));
        let door = Door::open(folder, listen, &options.advertise)?;
        store.begin_campaign(&tasks.campaign, &blobs, &agenda.discarded)?;
        Ok(Self { folder: folder.into(), options, survey: agenda.survey, tasks, store, door, lock })
    }

    /// How much is stored and how much is to do.
    pub fn survey(&self) -> &Survey {
        &self.survey
    }

    /// What a worker on this machine needs to join.
    pub fn local_join(&self) -> JoinFile {
        self.door.local_join.clone()
    }

    /// Serves workers until every run is stored or `stop` completes, calling `progress` several times a second.
    pub async fn serve(self, progress: impl FnMut(&Status), stop: impl Future<Output = ()>) -> Result<Ended> {
        let Self { folder, options, survey, tasks, store, door, lock } = self;
        let earlier_workers =
            store.meta::<crate::status::Live>("live")?.map_or(Vec::new(), |live| live.workers);
        let expects_returns =
            door.public_join.is_some() && earlier_workers.iter().any(|worker| worker.launch != "local");
        let (tasks, (inputs, inbox)) = (Arc::new(tasks), mpsc::unbounded_channel::<Input>());
        let (view, views) = watch::channel(launch::View::default());
        let setting = door.public_join.clone().map(|join| launch::Setting {
            join,
            folder: folder.clone(),
            poll: options.lease / POLLS_PER_LEASE,
            views,
        });
        let launchers =
            setting.map(|setting| options.launch.start(&setting, expects_returns)).unwrap_or_default();
        let server = service::start(door, &folder, inputs.clone())?;
        let (entries, recorder) = recorder::start(store, tasks.clone(), inputs);

        let mut dispatcher = Dispatcher::new(tasks, &survey, &options, inbox, entries, view);
        let ended = dispatcher.run(launchers, expects_returns, progress, stop).await;
        drop(dispatcher);
        server.stop().await;
        let recorded =
            tokio::task::spawn_blocking(|| recorder.join()).await?.ok().context("the recorder panicked")?;
        drop(lock);
        recorded.and(ended)
    }
}
