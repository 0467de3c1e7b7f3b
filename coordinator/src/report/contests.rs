//! Sets of instances on which the same algorithms met, and how these rank there.

use std::collections::{BTreeMap, HashMap};

use pdlab_solver::Problem;

use super::aggregate::{Series, by_algorithm};
use super::results::{CellResult, Results, mean};
use super::statistics::{in_millionths, ranks};
use super::text::{counted, some_of};

/// Every series has a cell for the same instances, in the same order.
pub(super) struct Contest<'a> {
    pub title: String,
    /// The best first.
    pub standings: Vec<Standing<'a>>,
}

pub(super) struct Standing<'a> {
    pub series: Series<'a>,
    pub mean_rank: Option<f64>,
    /// Over the instances on which every algorithm has a gap for every run.
    pub common_gap: Option<f64>,
}

/// The campaign's cells, once per instance and algorithm: those under the first budget listed, the second, …
pub(super) fn rounds<'a>(results: &'a Results) -> Vec<Vec<&'a CellResult<'a>>> {
    let (mut rounds, mut budgets) = (Vec::<Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
    for cell in &results.cells {
        // An instance may stand in several groups, and must still count once.
        let (seen, axis) = (budgets.entry((cell.entry.hash, cell.cell.config)).or_default(), cell.cell.axis);
        if !seen.contains(&axis) {
            rounds.resize_with(rounds.len().max(seen.len() + 1), Vec::new);
            rounds[seen.len()].push(cell);
            seen.push(axis);
        }
    }
    rounds
}

/// The distinct budgets of some cells, in words.
pub(super) fn budgets_of(cells: &[&CellResult]) -> String {
    let labels: Vec<String> =
        cells.chunk_by(|a, b| a.cell.axis == b.cell.axis).map(|same| same[0].cell.axis.label()).collect();
    some_of(distinct(labels.iter().map(String::as_str)))
}

fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> impl Iterator<Item = &'a str> {
    let mut seen = std::collections::HashSet::new();
    names.filter(move |name| seen.insert(*name))
}

pub(super) fn find<'a>(results: &'a Results) -> Vec<Contest<'a>> {
    let mut contests = Vec::new();
    for round in rounds(results) {
        let mut by_field: BTreeMap<Vec<u32>, Vec<&CellResult>> = BTreeMap::new();
        for cells in round.chunk_by(|a, b| a.cell.entry == b.cell.entry) {
            if cells.iter().all(|cell| !cell.runs.is_empty()) {
                by_field
                    .entry(cells.iter().map(|cell| cell.cell.config).collect())
                    .or_default()
                    .extend(cells);
            }
        }
        let mut fields: Vec<_> = by_field.into_values().collect();
        fields.sort_by_key(|cells| cells[0].cell.entry);
        contests.extend(fields.into_iter().map(Contest::of));
    }
    contests
}

/// What a rank goes by, the least first: failures, then the levels of the problem's objective.
fn merit(cell: &CellResult) -> [f64; 3] {
    let of =
        |figure: fn(pdlab_solver::Score) -> f64| mean(cell.scores().map(figure)).map_or(0.0, in_millionths);
    let (failed, distance) = (cell.failures() as f64 / cell.runs.len() as f64, of(|score| score.distance));
    match cell.problem() {
        Problem::Pdptw => [failed, of(|score| score.routes as f64), distance],
        Problem::Spdptw => [failed, of(|score| -score.objective), distance],
        Problem::Mvppdp => [failed, of(|score| -score.objective), 0.0],
        _ => [failed, distance, 0.0],
    }
}

impl<'a> Contest<'a> {
    fn of(cells: Vec<&'a CellResult<'a>>) -> Self {
        let (groups, budgets) =
            (some_of(distinct(cells.iter().map(|cell| &*cell.entry.group))), budgets_of(&cells));
        let all = by_algorithm(cells);
        let instances = 0..all[0].cells.len();
        let across = |instance: usize| all.iter().map(move |series| series.cells[instance]);
        let places: Vec<Vec<f64>> =
            instances.clone().map(|instance| ranks(&Vec::from_iter(across(instance).map(merit))).0).collect();
        let common: Vec<usize> = instances
            .filter(|&instance| across(instance).all(|cell| cell.complete_gap().is_some()))
            .collect();
        let stand = |(index, series): (usize, Series<'a>)| Standing {
            mean_rank: mean(places.iter().map(|row| row[index])),
            common_gap: mean(common.iter().filter_map(|&instance| series.cells[instance].mean_gap())),
            series,
        };
        let mut standings: Vec<Standing> = all.into_iter().enumerate().map(stand).collect();
        standings.sort_by(|a, b| {
            (a.mean_rank, a.common_gap)
                .partial_cmp(&(b.mean_rank, b.common_gap))
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        Self { title: format!("{groups}: {}, {budgets}", counted(places.len(), "instance")), standings }
    }
}
