use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

/// Write a starter matrix and small generated instances
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pdlab init demo && pdlab run demo/matrix.toml")]
pub struct Args {
    /// The folder; it is created if need be
    dir: PathBuf,
}

pub fn execute(args: Args) -> Result<()> {
    let matrix = args.dir.join("matrix.toml");
    ensure!(!matrix.exists(), "{} exists already; choose another folder", matrix.display());
    super::generate::write_set("quickstart", 1, Path::new(""), &args.dir.join("instances"))?;
    std::fs::write(&matrix, include_str!("starter.toml"))
        .with_context(|| format!("cannot write {}", matrix.display()))?;
    tracing::info!("Wrote a matrix and five generated instances. Next: pdlab run {}", matrix.display());
    Ok(())
}
