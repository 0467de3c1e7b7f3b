//! Instances and solutions in and out.

mod draft;
mod error;
mod li_lim;
mod request_table;
mod sheet;
mod solution;
mod text;
mod vrplib;

use std::path::Path;

pub use error::ReadError;
pub use sheet::{Row, Sheet};
pub use solution::{SolutionFile, parse_solution, read_solution, write_solution};
pub use text::read_text;
pub(crate) use text::{Line, lines};
pub use vrplib::write_instance;

use crate::{Instance, Problem, Rounding};

/// The most nodes in an instance.
pub const MAX_NODES: usize = 50_001;

/// What a file may leave open. All but `rounding` are for request tables.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// How to round distances between coordinates, whatever the file says.
    pub rounding: Option<Rounding>,
    /// The problem to solve.
    pub problem: Option<Problem>,
    /// Where the depot lies.
    pub depot: Option<[f64; 2]>,
    /// The size of the fleet.
    pub vehicles: Option<usize>,
    /// What a vehicle carries.
    pub capacity: Option<f64>,
    /// The most travel plus service time of a route.
    pub limit: Option<f64>,
    /// When the depot closes.
    pub horizon: Option<f64>,
}

/// An instance and what its reader had to say.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InstanceFile {
    /// The instance.
    pub instance: Instance,
    /// Choices made while reading that bear on the numbers, such as rounding.
    pub notes: Vec<String>,
}

/// Reads a VRPLIB file, a Li and Lim file or a request table, telling them apart by content.
pub fn read_instance(path: &Path, options: &ReadOptions) -> Result<InstanceFile, ReadError> {
    parse_instance(&path.display().to_string(), &read_text(path)?, options)
}

/// Like [`read_instance`], for text in memory. `file` is only used in errors.
pub fn parse_instance(file: &str, text: &str, options: &ReadOptions) -> Result<InstanceFile, ReadError> {
    parse_any(text, options).map_err(|error| error.in_file(file))
}

fn parse_any(text: &str, options: &ReadOptions) -> Result<InstanceFile, ReadError> {
    let first = lines(text).next().ok_or_else(|| ReadError::at(1, "the file is empty"))?;
    let is_vrplib = vrplib::recognises(text);
    if !is_vrplib && request_table::recognises(text) {
        return request_table::parse(text, options)?.finish(options);
    }
    if *options != (ReadOptions { rounding: options.rounding, ..ReadOptions::default() }) {
        let cause = "problem, depot, vehicles, capacity, limit and horizon can only be given for a request table \
                     (a CSV with the columns pickup_x, pickup_y, delivery_x, delivery_y, demand)";
        return Err(ReadError::at(first.number, cause));
    }
    if is_vrplib {
        vrplib::parse(text, options)?.finish(options)
    } else if first.words().all(|word| word.parse::<f64>().is_ok()) {
        li_lim::parse(text)?.finish(options)
    } else {
        Err(ReadError::at(first.number, foreign_kind(text)))
    }
}

fn foreign_kind(text: &str) -> String {
    let head = text.chars().take(2000).collect::<String>().to_uppercase();
    let kind = if head.contains("CUST NO") {
        "this is a Solomon VRPTW file, a problem that pdlab does not solve"
    } else if lines(&head).any(|line| line.text.starts_with("ROUTE")) {
        "this is a solution, not an instance"
    } else if head.trim_start().starts_with(['<', '{']) {
        "this is HTML, XML or JSON, not an instance"
    } else {
        "this is no instance that pdlab knows"
    };
    format!(
        "{kind}; it reads VRPLIB files, Li and Lim files, and CSV tables with the columns pickup_x, pickup_y, delivery_x, delivery_y, demand"
    )
}
