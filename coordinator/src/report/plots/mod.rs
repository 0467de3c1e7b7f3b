//! What the plots show. Each is an SVG file, and part of the page.

mod axis;
mod draw;
mod map;

use std::path::Path;

use anyhow::Result;
use pdlab_solver::{Improvement, Problem};

use super::aggregate::Series;
use super::contests::Contest;
use super::results::{CellResult, Results, SeedRun, mean};
use crate::files;
use crate::store::Store;
use axis::Axis;
use draw::Trace;
pub(super) use map::maps;

/// More curves cannot be told apart. The best-ranked algorithms are drawn.
pub(super) const MOST_CURVES: usize = 15;
const STEPS: usize = 100;
/// The gap that the time-to-target plot waits for, where the matrix sets no target.
const TARGET_GAP: f64 = 1.0;

pub(super) struct Plot {
    pub name: String,
    pub caption: String,
    pub svg: String,
}

pub(super) fn write<'a>(folder: &Path, plots: impl Iterator<Item = &'a Plot> + Clone) -> Result<()> {
    let names = files::safe_names(plots.clone().map(|plot| &*plot.name));
    let file = |plot: &Plot| {
        (format!("{}.svg", names[&*plot.name]), format!("<!-- {} -->\n{}", files::MARK, plot.svg))
    };
    files::mirror(&folder.join("plots"), plots.map(file))
}

pub(super) fn of_contest(
    number: usize,
    contest: &Contest,
    store: &Store,
    results: &Results,
) -> Result<Vec<Plot>> {
    let field: Vec<&Series> =
        contest.standings.iter().take(MOST_CURVES).map(|standing| &standing.series).collect();
    let longest = field
        .iter()
        .flat_map(|series| runs(series))
        .map(|(_, run)| run.run.wall_seconds)
        .fold(0.01, f64::max);
    let time = Axis::seconds((longest / 1e4).max(1e-4), longest * 1.01);
    let times: Vec<f64> =
        (0..=STEPS).map(|step| time.low * (time.high / time.low).powf(step as f64 / STEPS as f64)).collect();
    let (mut convergence, mut arrivals) = (Vec::new(), Vec::new());
    for series in &field {
        let [gaps, arrived] = follow(series, &times, store, results)?;
        convergence.push(Trace { label: series.label, values: gaps });
        arrivals.push(Trace { label: series.label, values: arrived });
    }
    let gap_axis = Axis::gaps(convergence.iter().flat_map(|trace| trace.values.iter().map(|point| point.1)));
    let spread = Vec::from_iter(field.iter().map(|series| Trace {
        label: series.label,
        values: sorted(runs(series).filter_map(|(_, run)| run.gap.ok())),
    }));
    let target = match field[0].cells.iter().all(|cell| cell.entry.target.is_some()) {
        true => "the matrix's target".into(),
        false => format!("a gap of {TARGET_GAP}%"),
    };
    let plot = |kind: &str, caption: &str, svg| Plot {
        name: format!("{kind}-{number}"),
        caption: caption.into(),
        svg,
    };
    Ok(vec![
        plot(
            "gaps",
            "Gaps of all runs that have one: least, quartiles, median and greatest.",
            draw::boxes(&spread, "gap, %")?,
        ),
        plot(
            "convergence",
            "Convergence: the mean gap, from the moment all those runs have one. An external solver shows only its final result.",
            draw::lines(&convergence, (time, "seconds"), (gap_axis, "mean gap, %"))?,
        ),
        plot(
            "time-to-target",
            &format!(
                "Time to target: the share of all runs that have reached {target}. An external solver counts only once it ends."
            ),
            draw::lines(&arrivals, (time, "seconds"), (Axis::PERCENT, "runs at the target, %"))?,
        ),
        plot(
            "profile",
            "Performance profile: the share of instances on which the mean result is this close to the best algorithm's.",
            profile(&field)?,
        ),
    ])
}

fn runs<'a>(series: &'a Series) -> impl Iterator<Item = (&'a CellResult<'a>, &'a SeedRun)> {
    series.cells.iter().flat_map(|&cell| cell.runs.iter().map(move |run| (cell, run)))
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

/// At each of `times`: the mean gap, and the percentage of runs at the target.
fn follow(series: &Series, times: &[f64], store: &Store, results: &Results) -> Result<[Vec<(f64, f64)>; 2]> {
    // A sum turns into NaN where a run has no gap yet.
    let (mut sums, mut with_gap, mut arrived) = (vec![0.0; times.len()], 0.0, vec![0.0; times.len()]);
    for (cell, run) in runs(series) {
        let (Some(reference), Some(score)) = (results.reference(cell), run.run.score) else { continue };
        let mut trace = store.trace(&run.key)?;
        trace.extend(trace.is_empty().then_some(Improvement { seconds: run.run.wall_seconds, score }));
        with_gap += f64::from(run.gap.is_ok());
        for (step, &time) in times.iter().enumerate() {
            let held =
                trace[..trace.partition_point(|point| point.seconds <= time)].last().map(|point| point.score);
            let gap = held.and_then(|score| reference.gap(cell.problem(), &score).ok());
            sums[step] += if run.gap.is_ok() { gap.unwrap_or(f64::NAN) } else { 0.0 };
            arrived[step] += f64::from(held.is_some_and(|score| match cell.entry.target {
                Some(target) => target.is_met_by(cell.problem(), &score),
                None => {
                    gap.is_some_and(|gap| gap <= TARGET_GAP)
                        || reference.compare(cell.problem(), &score).is_some_and(|order| order.is_le())
                }
            }));
        }
    }
    let curve = |values: Vec<f64>, count: f64| {
        times
            .iter()
            .zip(values)
            .map(|(&time, sum)| (time, sum / count))
            .filter(|point| point.1.is_finite())
            .collect()
    };
    Ok([curve(sums, with_gap), curve(arrived, series.runs() as f64 / 100.0)])
}

/// A failed run, or more routes than the best algorithm in PDPTW, is never close.
fn profile(field: &[&Series]) -> Result<String> {
    let result = |cell: &CellResult| {
        let routes =
            mean(cell.scores().map(|score| score.routes as f64)).filter(|_| cell.problem() == Problem::Pdptw);
        let cost = cell.mean_objective().filter(|_| cell.failures() == 0)?
            * if cell.problem().is_selective() { -1.0 } else { 1.0 };
        Some((routes.unwrap_or(0.0), cost))
    };
    let instances = field[0].cells.len();
    let best = |index: usize| {
        field.iter().filter_map(|series| result(series.cells[index])).reduce(|a, b| if b < a { b } else { a })
    };
    let bests: Vec<_> = (0..instances).map(best).collect();
    let behind = |(cell, best): (&&CellResult, &Option<(f64, f64)>)| {
        let (own, best) = (result(cell)?, (*best)?);
        (own.0 == best.0)
            .then(|| if own.1 == best.1 { 0.0 } else { 100.0 * (own.1 - best.1) / best.1.abs() })
            .filter(|lag| lag.is_finite())
    };
    let lags: Vec<Vec<f64>> =
        field.iter().map(|series| sorted(series.cells.iter().zip(&bests).filter_map(behind))).collect();
    let x = Axis::gaps(lags.iter().flatten().copied());
    let staircase = |lags: &[f64]| {
        let share = |count: usize| 100.0 * count as f64 / instances as f64;
        let corners = lags
            .iter()
            .enumerate()
            .step_by(1 + lags.len() / 500)
            .flat_map(|(rank, &lag)| [(lag, share(rank)), (lag, share(rank + 1))]);
        corners.chain([(x.high, share(lags.len()))]).collect()
    };
    let traces: Vec<_> = field
        .iter()
        .zip(&lags)
        .map(|(series, lags)| Trace { label: series.label, values: staircase(lags) })
        .collect();
    draw::lines(&traces, (x, "behind the best algorithm, %"), (Axis::PERCENT, "instances, %"))
}
