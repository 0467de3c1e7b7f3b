//! The arguments that `solve` and `check` share.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use pdlab_solver::io::{ReadOptions, read_instance};
use pdlab_solver::{Instance, Problem, Rounding};

const TABLES: &str = "Request tables (CSV)";

#[derive(clap::Args)]
pub struct InstanceArgs {
    /// A VRPLIB file, a Li and Lim file or a CSV request table
    instance: PathBuf,
    /// How to round distances between coordinates: exact, nearest or dimacs [default: as the file says]
    #[arg(long)]
    rounding: Option<Rounding>,
    /// MVPPDP, MPDPSL, SPDPTW or PDPTW
    #[arg(long, help_heading = TABLES)]
    problem: Option<Problem>,
    /// Where the depot lies
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = point, help_heading = TABLES)]
    depot: Option<[f64; 2]>,
    /// The size of the fleet
    #[arg(long, value_name = "N", help_heading = TABLES)]
    vehicles: Option<usize>,
    /// What a vehicle carries
    #[arg(long, help_heading = TABLES)]
    capacity: Option<f64>,
    /// The most travel plus service time of a route
    #[arg(long, help_heading = TABLES)]
    limit: Option<f64>,
    /// When the depot closes, in SPDPTW and PDPTW
    #[arg(long, value_name = "TIME", help_heading = TABLES)]
    horizon: Option<f64>,
}

fn point(text: &str) -> Result<[f64; 2], String> {
    let parsed =
        text.split_once(',').and_then(|(x, y)| Some([x.trim().parse().ok()?, y.trim().parse().ok()?]));
    parsed.ok_or("expected two numbers, such as 40,50".into())
}

impl InstanceArgs {
    /// Whether `path` is the instance's file, under any name.
    pub fn is_at(&self, path: &Path) -> bool {
        let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
        identity(path).is_some_and(|other| identity(&self.instance) == Some(other))
    }

    pub fn read(&self) -> Result<Instance> {
        let mut options = ReadOptions::default();
        (options.rounding, options.problem, options.depot) = (self.rounding, self.problem, self.depot);
        (options.vehicles, options.capacity, options.limit, options.horizon) =
            (self.vehicles, self.capacity, self.limit, self.horizon);
        let file = read_instance(&self.instance, &options)?;
        file.notes.iter().for_each(|note| tracing::warn!("{}: {note}", self.instance.display()));
        Ok(file.instance)
    }
}
