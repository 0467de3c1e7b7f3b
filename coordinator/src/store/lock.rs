use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail};

const FILE: &str = "campaign.lock";

/// Proof that this is the only coordinator of a folder. The system releases it when the process dies.
pub(crate) struct Lock(#[expect(dead_code, reason = "held for its lock")] File);

impl Lock {
    pub fn acquire(folder: &Path) -> Result<Self> {
        let failed = || format!("cannot lock {}", folder.join(FILE).display());
        std::fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(folder.join(FILE))
            .with_context(failed)?;
        // `status` holds the lock for an instant to see whether anyone else does.
        for _ in 0..10 {
            match file.try_lock() {
                Ok(()) => return Ok(Self(file)),
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(50)),
                Err(TryLockError::Error(error)) => return Err(error).with_context(failed),
            }
        }
        bail!(
            "another coordinator is already running in {}; see `pdlab status`, or choose another --out",
            folder.display()
        )
    }

    pub fn is_held(folder: &Path) -> bool {
        File::open(folder.join(FILE))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }
}
