use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use pdlab_solver::generate::{self, GenerateError};
use pdlab_solver::io::write_instance;

/// Write a generated instance set
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pdlab generate mvppdp --out data/mvppdp\n  pdlab fetch ropke-pisinger && pdlab generate pdpsl-sahin --out data/pdpsl-sahin"
)]
pub struct Args {
    /// The set
    #[arg(value_parser = generate::SETS.to_vec())]
    set: String,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The matrices in experiments/ use the default
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// For pdpsl-sahin: Ropke and Pisinger's files [default: ropke-pisinger beside DIR, else under data/]
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,
}

pub fn execute(args: Args) -> Result<()> {
    let beside = Some(args.out.with_file_name("ropke-pisinger")).filter(|folder| folder.is_dir());
    let count = write_set(
        &args.set,
        args.seed,
        &args.from.or(beside).unwrap_or("data/ropke-pisinger".into()),
        &args.out,
    )?;
    tracing::info!("wrote {count} generated instances to {}", args.out.display());
    Ok(())
}

/// Writes nothing if that would replace a different file.
pub fn write_set(set: &str, seed: u64, sites: &Path, folder: &Path) -> Result<usize> {
    let instances = generate::set(set, seed, sites).map_err(|error| match error {
        GenerateError::Sites(cause) if cause.line.is_none() => {
            anyhow!("{cause}; {set} needs Ropke and Pisinger's files: run `pdlab fetch ropke-pisinger`, or give --from DIR")
        }
        other => other.into(),
    })?;
    let files: Vec<_> = instances
        .iter()
        .map(|(name, instance)| (folder.join(format!("{name}.vrp")), write_instance(name, instance)))
        .collect();
    for (path, text) in &files {
        let is_free = std::fs::read(path).map_or(true, |present| present == text.as_bytes());
        ensure!(is_free, "{} exists with other content; remove it, or choose another folder", path.display());
    }
    std::fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    for (path, text) in &files {
        std::fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(files.len())
}
