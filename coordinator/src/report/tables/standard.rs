//! The tables that every campaign gets.

use std::collections::BTreeMap;

use pdlab_solver::Problem;

use super::{Field, Table, mark_best};
use crate::campaign::Solver;
use crate::report::aggregate::Group;
use crate::report::comparisons::Comparison;
use crate::report::contests::Contest;
use crate::report::results::{CellResult, Results};
use crate::report::text::{fixed, optional, p_value};

fn count_if_any(count: usize) -> Field {
    Field::numeric(optional((count > 0).then_some(count)))
}

pub fn ranking(number: usize, contest: &Contest) -> Table {
    let header =
        ["algorithm", "mean rank", "mean gap %", "extra routes", "hits", "runs", "failed", "seconds"];
    let mut table = Table::new(format!("ranking-{number}"), &contest.title, &header);
    for standing in &contest.standings {
        let series = &standing.series;
        table.rows.push(vec![
            Field::words(series.label),
            Field::number(standing.mean_rank, 2),
            Field::number(standing.common_gap, 2),
            Field::number(series.mean(CellResult::mean_extra_routes), 2),
            Field::numeric(series.count(CellResult::hits)),
            Field::numeric(series.runs()),
            Field::numeric(series.count(CellResult::failures)),
            Field::number(series.mean(|cell| cell.mean_of(|run| Some(run.wall_seconds))), 2),
        ]);
    }
    (1..=4).for_each(|column| mark_best(table.rows.iter_mut().map(|row| &mut row[column]), column == 4));
    let instances = contest.standings[0].series.cells.len();
    let is_common =
        |&index: &usize| contest.standings.iter().all(|one| one.series.cells[index].complete_gap().is_some());
    if let Some(common) = Some((0..instances).filter(is_common).count()).filter(|&common| common < instances)
    {
        table.notes.push(format!("Mean gaps cover the {common} of {instances} instances on which every run of every algorithm has a gap."));
    }
    table.without_empty_columns()
}

/// A row per group, budget and algorithm.
pub fn overview(results: &Results, groups: &[Group]) -> Table {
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
    let mut table = Table::new("groups", "Gaps by group", &header);
    for group in groups {
        let first = table.rows.len();
        table.rows.extend(group.series.iter().map(|series| {
            vec![
                Field::words(group.name),
                Field::words(group.axis.label()),
                Field::words(series.label),
                Field::numeric(series.runs()),
                Field::numeric(series.count(CellResult::failures)),
                Field::number(series.mean(CellResult::mean_gap), 2),
                Field::number(series.mean(CellResult::best_gap), 2),
                Field::numeric(series.count(CellResult::hits)),
                count_if_any(series.count(CellResult::without_gap)),
                Field::number(series.mean(CellResult::mean_extra_routes), 2),
                Field::words(series.references(results)),
            ]
        }));
        for column in [5, 6] {
            // A mean that leaves out runs is no rival.
            let rows = table.rows[first..].iter_mut().zip(&group.series);
            let whole =
                rows.filter(|(_, series)| series.cells.iter().all(|cell| cell.complete_gap().is_some()));
            mark_best(whole.map(|(row, _)| &mut row[column]), false);
        }
    }
    table.without_empty_columns()
}

/// A row per instance and a column per algorithm.
pub fn instances(results: &Results, group: &Group) -> Table {
    let budget = group.axis.label();
    let caption = format!("Mean gap in percent on {}, {budget}", group.name);
    let name = format!("instances-{}-{}", group.name, budget.replace(' ', "-"));
    let mut table = Table::new(name, caption, &["instance", "reference", "kind"]);
    table.header.extend(group.series.iter().map(|series| series.label.into()));
    let mut rows: BTreeMap<u32, Vec<Field>> = BTreeMap::new();
    for (column, cell) in group
        .series
        .iter()
        .zip(3..)
        .flat_map(|(series, column)| series.cells.iter().map(move |cell| (column, cell)))
    {
        let row = rows.entry(cell.cell.entry).or_insert_with(|| {
            let reference = results.reference(cell);
            let routes =
                reference.and_then(|known| known.routes).filter(|_| cell.problem() == Problem::Pdptw);
            let value = fixed(reference.map(|known| known.objective.value), 2);
            let mut row = vec![
                Field::words(&cell.entry.name),
                Field::numeric(routes.map_or(value.clone(), |routes| format!("{routes} / {value}"))),
                Field::words(reference.map_or("", |known| &known.kind)),
            ];
            row.resize(table.header.len(), Field::default());
            row
        });
        row[column] = gap_field(cell);
    }
    table.rows = rows.into_values().collect();
    table.rows.iter_mut().for_each(|row| mark_best(&mut row[3..], false));
    table
}

fn gap_field(cell: &CellResult) -> Field {
    let lacks_gaps = cell.without_gap() > 0;
    let mut text = match cell.mean_extra_routes().filter(|_| lacks_gaps) {
        Some(extra) => format!("{extra:+.1} routes"),
        None if lacks_gaps => "no gap".into(),
        None => fixed(cell.mean_gap(), 2),
    };
    if cell.failures() > 0 {
        text += &format!(" ({} failed)", cell.failures());
    }
    Field::numeric(text.trim_start())
}

pub fn tests(comparison: &Comparison) -> Table {
    let Comparison { group, budget, .. } = comparison;
    let header = ["algorithm", "against", "instances", "p", "p (Holm)", "better at 5%"];
    let name = format!("tests-{group}-{}", budget.replace(' ', "-"));
    let mut table = Table::new(name, format!("Pairwise Wilcoxon tests on {group}, {budget}"), &header);
    for test in comparison.pairs.iter().filter(|test| test.instances > 0) {
        table.rows.push(vec![
            Field::words(test.labels[0]),
            Field::words(test.labels[1]),
            Field::numeric(test.instances),
            Field::numeric(optional(test.outcome.map(|outcome| p_value(outcome.p_value)))),
            Field::numeric(optional(test.p_holm.map(p_value))),
            Field::words(test.better().unwrap_or("neither")),
        ]);
    }
    table
}

pub fn machines(results: &Results) -> Table {
    let mut counts: BTreeMap<[&str; 3], usize> = BTreeMap::new();
    for machine in results.runs().filter_map(|(_, run)| results.machine(&run.run)) {
        *counts.entry([&machine.host, &machine.cpu_model, &machine.build]).or_default() += 1;
    }
    let row = |(words, runs): ([&str; 3], usize)| {
        words.into_iter().map(Field::words).chain([Field::numeric(runs)]).collect()
    };
    Table {
        rows: counts.into_iter().map(row).collect(),
        ..Table::new("machines", "Machines and builds", &["host", "processor", "build", "runs"])
    }
}

pub fn algorithms(results: &Results) -> Table {
    let mut table = Table::new("algorithms", "Algorithms", &["label", "algorithm", "starts", "settings"]);
    for config in &results.campaign.configs {
        let (name, settings) = match &config.solver {
            Solver::Builtin { name, revision, params } => (
                format!("{name}, revision {revision}"),
                Vec::from_iter(params.iter().map(|(key, value)| format!("{key} = {value}"))).join(", "),
            ),
            Solver::Command { arguments, .. } => ("external".into(), arguments.join(" ")),
        };
        table.rows.push(vec![
            Field::words(&config.label),
            Field::words(name),
            Field::numeric(config.starts),
            Field::words(settings),
        ]);
    }
    table
}
