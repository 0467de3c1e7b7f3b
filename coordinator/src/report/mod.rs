//! Every output of a campaign, derived from its store alone.

mod aggregate;
mod cautions;
mod comparisons;
mod contests;
mod csv_files;
mod page;
mod papers;
mod plots;
mod results;
mod solutions;
mod statistics;
mod tables;
mod text;

use std::path::Path;

use anyhow::Result;

use crate::store::Store;
pub(crate) use cautions::{describe_failure, reader_notes};
use results::Results;
use tables::standard;

/// Further rankings get no plots.
const MOST_PLOTTED: usize = 12;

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
    let comparisons = comparisons::compare(&results, &groups);
    comparisons::write(folder, &comparisons)?;

    let (overview, contests) = (standard::overview(&results, &groups), contests::find(&results));
    let rows = overview.rows.iter().map(|row| row.iter().map(|field| field.text.clone()).collect());
    let summary = Summary {
        table: [overview.header.clone()].into_iter().chain(rows).collect(),
        cautions: cautions::collect(&results),
        records: files.records,
        failures: results.failures().count(),
    };
    let plot = |(number, contest)| plots::of_contest(number, contest, &store, &results);
    let page = page::Page {
        results: &results,
        summary: &summary,
        rankings: &Vec::from_iter(
            (1..).zip(&contests).map(|(number, contest)| standard::ranking(number, contest)),
        ),
        papers: &papers::tables(&results),
        overview: &overview,
        instances: &Vec::from_iter(groups.iter().map(|group| standard::instances(&results, group))),
        tests: &Vec::from_iter(
            comparisons.iter().map(|comparison| (comparison, standard::tests(comparison))),
        ),
        plots: &(1..=MOST_PLOTTED).zip(&contests).map(plot).collect::<Result<Vec<_>>>()?,
        maps: &plots::maps(&store, &results)?,
    };
    let tests = page.tests.iter().map(|(_, table)| table);
    tables::write(
        folder,
        page.rankings.iter().chain(page.papers).chain([&overview]).chain(page.instances).chain(tests),
    )?;
    plots::write(folder, page.plots.iter().flatten().chain(page.maps))?;
    crate::files::write(&folder.join("report.html"), crate::files::SHARED, &page.render())?;
    Ok(summary)
}
