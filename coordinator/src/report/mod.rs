//! Every output of a campaign, derived from its store alone.

mod aggregate;
mod cautions;
mod csv_files;
mod results;
mod solutions;
mod text;

use std::path::Path;

use anyhow::Result;

use crate::store::Store;
pub(crate) use cautions::{describe_failure, reader_notes};
use results::Results;

/// What a terminal shows after a campaign.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// A header, then a row per group, budget and algorithm.
    pub table: Vec<Vec<String>>,
    /// What a reader of the figures must know.
    pub cautions: Vec<String>,
    /// Results better than the best known, in words.
    pub records: Vec<String>,
    /// How many runs failed.
    pub failures: usize,
}

/// Writes the reports for the campaign in `folder`, which may still be running.
pub fn report(folder: &Path, all_solutions: bool) -> Result<Summary> {
    let store = Store::open_for_reading(folder)?;
    let campaign = store.campaign()?;
    let results = Results::load(&store, &campaign)?;
    let groups = aggregate::by_group(&results);
    let files = solutions::write(folder, &store, &results, all_solutions)?;
    csv_files::write(folder, &results, &groups, &files)?;
    let table = aggregate::overview(&results, &groups);
    Ok(Summary {
        table,
        cautions: cautions::collect(&results),
        records: files.records,
        failures: results.failures().count(),
    })
}
