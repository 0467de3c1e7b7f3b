//! Results by group, budget and algorithm.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::results::{CellResult, Results, mean};
use super::text::fixed;
use crate::campaign::BudgetAxis;

/// The instances of one group under one budget.
pub(super) struct Group<'a> {
    pub name: &'a str,
    pub axis: BudgetAxis,
    /// In the order of the matrix.
    pub series: Vec<Series<'a>>,
}

/// One algorithm's cells in a group.
pub(super) struct Series<'a> {
    pub label: &'a str,
    pub config: usize,
    pub cells: Vec<&'a CellResult<'a>>,
}

pub(super) fn by_group<'a>(results: &'a Results) -> Vec<Group<'a>> {
    let (mut places, mut groups) = (HashMap::new(), Vec::<(&CellResult, Vec<&CellResult>)>::new());
    for cell in &results.cells {
        let axis = cell.cell.axis;
        let place = *places
            .entry((&cell.entry.group, axis.seconds.map(f64::to_bits), axis.per_customer, axis.iterations))
            .or_insert(groups.len());
        if place == groups.len() {
            groups.push((cell, Vec::new()));
        }
        groups[place].1.push(cell);
    }
    groups
        .into_iter()
        .map(|(first, cells)| Group {
            name: &first.entry.group,
            axis: first.cell.axis,
            series: by_algorithm(cells),
        })
        .collect()
}

pub(super) fn by_algorithm<'a>(cells: impl IntoIterator<Item = &'a CellResult<'a>>) -> Vec<Series<'a>> {
    let mut series = BTreeMap::new();
    for cell in cells {
        let config = cell.cell.config as usize;
        series
            .entry(config)
            .or_insert_with(|| Series { label: &cell.config.label, config, cells: Vec::new() })
            .cells
            .push(cell);
    }
    series.into_values().collect()
}

impl<'a> Series<'a> {
    pub fn count(&self, figure: impl Fn(&CellResult<'a>) -> usize) -> usize {
        self.cells.iter().map(|cell| figure(cell)).sum()
    }

    /// Every instance weighs the same.
    pub fn mean(&self, figure: impl Fn(&CellResult<'a>) -> Option<f64>) -> Option<f64> {
        mean(self.cells.iter().filter_map(|cell| figure(cell)))
    }

    pub fn runs(&self) -> usize {
        self.count(|cell| cell.runs.len())
    }

    /// The kinds of value that its gaps are measured against.
    pub fn references(&self, results: &Results) -> String {
        let kinds: BTreeSet<&str> =
            self.cells.iter().filter_map(|cell| Some(&*results.reference(cell)?.kind)).collect();
        Vec::from_iter(kinds).join(", ")
    }
}

/// A header and a row per series, without the columns that would be empty.
pub(super) fn overview(results: &Results, groups: &[Group]) -> Vec<Vec<String>> {
    let header = [
        "group",
        "budget",
        "algorithm",
        "runs",
        "failed",
        "mean gap %",
        "best gap %",
        "hits",
        "no gap",
        "extra routes",
        "gap to",
    ];
    let mut rows = vec![header.map(String::from).to_vec()];
    for (group, series) in
        groups.iter().flat_map(|group| group.series.iter().map(move |series| (group, series)))
    {
        let without_gap = series.count(CellResult::without_gap);
        rows.push(vec![
            group.name.into(),
            group.axis.label(),
            series.label.into(),
            series.runs().to_string(),
            series.count(CellResult::failures).to_string(),
            fixed(series.mean(CellResult::mean_gap), 2),
            fixed(series.mean(CellResult::best_gap), 2),
            series.count(CellResult::hits).to_string(),
            if without_gap > 0 { without_gap.to_string() } else { String::new() },
            fixed(series.mean(CellResult::mean_extra_routes), 2),
            series.references(results),
        ]);
    }
    for column in (0..header.len()).rev() {
        if rows[1..].iter().all(|row| row[column].is_empty()) {
            rows.iter_mut().for_each(|row| _ = row.remove(column));
        }
    }
    rows
}
