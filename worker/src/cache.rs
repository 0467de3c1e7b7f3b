//! Instances and solvers' files, kept on the local disk under their hashes.

use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use pdlab_proto::v1::{FetchRequest, Task, task};
use tokio::task::JoinSet;

use crate::connect::Client;

pub(crate) struct Cache {
    folder: PathBuf,
    present: HashSet<Vec<u8>>,
    requested: HashSet<Vec<u8>>,
    downloads: JoinSet<Result<Vec<u8>>>,
}

pub(crate) fn blob_path(folder: &Path, hash: &[u8]) -> PathBuf {
    folder.join(hash.iter().map(|byte| format!("{byte:02x}")).collect::<String>())
}

fn needs(task: &Task) -> impl Iterator<Item = &Vec<u8>> {
    let files = match &task.solver {
        Some(task::Solver::Command(command)) => &command.files[..],
        _ => &[],
    };
    files.iter().map(|file| &file.hash).chain([&task.instance])
}

impl Cache {
    pub fn new(folder: &Path) -> Self {
        Self {
            folder: folder.into(),
            present: HashSet::new(),
            requested: HashSet::new(),
            downloads: JoinSet::new(),
        }
    }

    pub fn has_files_for(&self, task: &Task) -> bool {
        needs(task).all(|hash| self.present.contains(hash))
    }

    pub fn request_files_for(&mut self, task: &Task, client: &Client) {
        for hash in needs(task) {
            if !self.present.contains(hash) && self.requested.insert(hash.clone()) {
                self.downloads.spawn(download(client.clone(), hash.clone(), self.folder.clone()));
            }
        }
    }

    /// Waits until a download ends. A network failure is a [`tonic::Status`]; any other is this machine's.
    pub async fn next_arrival(&mut self) -> Result<()> {
        match self.downloads.join_next().await {
            Some(hash) => _ = self.present.insert(hash??),
            None => std::future::pending().await,
        }
        Ok(())
    }

    pub fn abandon_downloads(&mut self) {
        self.downloads = JoinSet::new();
        self.requested.clear();
    }
}

async fn download(mut client: Client, hash: Vec<u8>, folder: PathBuf) -> Result<Vec<u8>> {
    let unwritable =
        || format!("cannot write to the cache in {}; TMPDIR chooses another place", folder.display());
    let mut chunks = client.fetch(FetchRequest { hash: hash.clone() }).await?.into_inner();
    let mut file = tempfile::NamedTempFile::new_in(&folder).with_context(unwritable)?;
    let mut hasher = blake3::Hasher::new();
    while let Some(chunk) = chunks.message().await? {
        hasher.update(&chunk.data);
        file.write_all(&chunk.data).with_context(unwritable)?;
    }
    ensure!(hasher.finalize().as_bytes()[..] == hash[..], tonic::Status::data_loss("a file arrived damaged"));
    file.persist(blob_path(&folder, &hash)).with_context(unwritable)?;
    Ok(hash)
}
