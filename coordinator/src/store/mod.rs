//! `campaign.sqlite`: the record from which everything else is derived.

mod lock;
mod read;
mod record;
mod write;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use rusqlite::{Connection, ErrorCode, OpenFlags};

pub(crate) use lock::Lock;
pub(crate) use record::{Machine, Record, Run, RunStatus};
pub(crate) use write::Identity;

/// Entry `i` brings a store from version `i` to `i + 1`.
const MIGRATIONS: &[&str] = &[include_str!("schema.sql")];

/// "pdlb", which marks a SQLite file as ours.
const APPLICATION_ID: i32 = 0x7064_6c62;

/// The `start` of a whole run.
const WHOLE: i64 = -1;

pub(crate) struct Store {
    db: Connection,
    path: PathBuf,
}

impl Store {
    fn path_in(folder: &Path) -> PathBuf {
        folder.join("campaign.sqlite")
    }

    pub fn exists(folder: &Path) -> bool {
        Self::path_in(folder).metadata().is_ok_and(|file| file.len() > 0)
    }

    /// Opens or creates the store. The lock shows that no other coordinator is using it.
    pub fn open_for_writing(folder: &Path, _lock: &Lock) -> Result<Self> {
        let mut store = Self::connect(folder, OpenFlags::default())?;
        store.upgrade().map_err(|error| store.explain(error))?;
        Ok(store)
    }

    /// Opens the store for one consistent view, even while a coordinator writes to it.
    pub fn open_for_reading(folder: &Path) -> Result<Self> {
        ensure!(Self::exists(folder), "{} holds no campaign: it has no campaign.sqlite", folder.display());
        let flags = OpenFlags::default().difference(OpenFlags::SQLITE_OPEN_CREATE);
        let store = Self::connect(folder, flags)?;
        let version = store.db.execute_batch("BEGIN").map_err(Into::into).and_then(|()| store.version());
        ensure!(
            version.map_err(|error| store.explain(error))? > 0,
            "{} holds no campaign yet",
            folder.display()
        );
        Ok(store)
    }

    fn connect(folder: &Path, flags: OpenFlags) -> Result<Self> {
        let path = Self::path_in(folder);
        // Without URI parsing, a folder called `file:x` is only a folder.
        let db = Connection::open_with_flags(
            std::path::absolute(&path)?,
            flags.difference(OpenFlags::SQLITE_OPEN_URI),
        )
        .with_context(|| format!("cannot open {}", path.display()))?;
        db.busy_timeout(Duration::from_secs(60))?;
        Ok(Self { db, path })
    }

    fn version(&self) -> Result<usize> {
        let number = |query| self.db.query_row(query, [], |row| row.get::<_, i64>(0));
        let version = number("PRAGMA user_version")? as usize;
        if number("PRAGMA application_id")? != i64::from(APPLICATION_ID)
            && number("SELECT count(*) FROM sqlite_master")? > 0
        {
            bail!("it is not a pdlab store");
        }
        ensure!(
            version <= MIGRATIONS.len(),
            "it has format version {version}, from a newer pdlab; this one reads up to {}",
            MIGRATIONS.len()
        );
        Ok(version)
    }

    fn upgrade(&mut self) -> Result<()> {
        let version = self.version()?;
        // A commit is on the disk before a worker hears of it.
        self.db.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")?;
        for (from, migration) in MIGRATIONS.iter().enumerate().skip(version) {
            let transaction = self.db.transaction()?;
            transaction.execute_batch(migration)?;
            transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
            transaction.pragma_update(None, "user_version", from + 1)?;
            transaction.commit()?;
        }
        Ok(())
    }

    /// Names the store in an error, and says what to do about a full disk or a damaged file.
    pub fn explain(&self, error: anyhow::Error) -> anyhow::Error {
        let code = error.downcast_ref::<rusqlite::Error>().and_then(rusqlite::Error::sqlite_error_code);
        let advice =
            "Every run recorded so far is intact; free some space and give the same command to resume";
        error.context(match code {
            Some(ErrorCode::DiskFull) => {
                format!("the disk that holds {} is full. {advice}", self.path.display())
            }
            Some(ErrorCode::SystemIoFailure) => format!(
                "cannot write {}: the disk may be full or over its quota. {advice}",
                self.path.display()
            ),
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => {
                let path = self.path.display();
                return anyhow!(
                    "{path} is damaged, and was left as it is; restore a copy, or use another --out"
                );
            }
            _ => format!("cannot use {}", self.path.display()),
        })
    }
}
