//! Friedman and Wilcoxon tests on mean gaps per instance: tests.csv, and the same in words.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;

use super::aggregate::{Group, Series, by_algorithm};
use super::contests::{budgets_of, rounds};
use super::csv_files::{Column, text, write_table};
use super::results::{CellResult, Results};
use super::statistics::{Outcome, friedman, holm, in_millionths, wilcoxon};
use super::text::{counted, optional, p_value, plain, some_of};
use crate::campaign::BudgetAxis;
use crate::hash::Hash;

const LEVEL: f64 = 0.05;
/// With fewer instances, no outcome of a two-sided Wilcoxon test reaches that level.
const FEWEST_INSTANCES: usize = 6;
/// With more algorithms, each is compared with the best one only.
const ALL_PAIRS_UP_TO: usize = 60;

/// The tests on one group, or on the whole campaign.
pub(super) struct Comparison<'a> {
    pub group: &'a str,
    /// `None` where budgets differ.
    axis: Option<BudgetAxis>,
    pub budget: String,
    friedman: Option<Test<'a>>,
    pub pairs: Vec<Test<'a>>,
}

pub(super) struct Test<'a> {
    pub labels: [&'a str; 2],
    pub instances: usize,
    pub outcome: Option<Outcome>,
    pub p_holm: Option<f64>,
    /// Which label has the smaller gaps.
    leader: usize,
}

pub(super) fn compare<'a>(results: &'a Results, groups: &[Group<'a>]) -> Vec<Comparison<'a>> {
    let whole = |cells: Vec<&'a CellResult<'a>>| {
        let axis = Some(cells[0].cell.axis).filter(|&axis| cells.iter().all(|cell| cell.cell.axis == axis));
        Comparison::of("all", axis, budgets_of(&cells), &by_algorithm(cells))
    };
    let named = groups.iter().filter(|group| group.name != "all");
    let parts =
        named.map(|group| Comparison::of(group.name, Some(group.axis), group.axis.label(), &group.series));
    rounds(results)
        .into_iter()
        .map(whole)
        .chain(parts)
        .filter(|comparison| !comparison.pairs.is_empty())
        .collect()
}

impl<'a> Comparison<'a> {
    fn of(group: &'a str, axis: Option<BudgetAxis>, budget: String, series: &[Series<'a>]) -> Self {
        let gap = |cell: &&CellResult| Some((cell.entry.hash, in_millionths(cell.complete_gap()?)));
        let gaps: Vec<BTreeMap<Hash, f64>> =
            series.iter().map(|one| one.cells.iter().filter_map(gap).collect()).collect();
        let mean_gap = |index: usize| series[index].mean(CellResult::mean_gap).unwrap_or(f64::INFINITY);
        let best = (0..series.len()).min_by(|&a, &b| mean_gap(a).total_cmp(&mean_gap(b))).unwrap_or(0);
        let indices: Vec<(usize, usize)> = match series.len() {
            count @ ..=ALL_PAIRS_UP_TO => {
                (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))).collect()
            }
            count => (0..count).filter(|&other| other != best).map(|other| (best, other)).collect(),
        };
        let test = |(a, b): (usize, usize)| {
            let differences: Vec<f64> =
                gaps[a].iter().filter_map(|(instance, gap)| Some(gap - gaps[b].get(instance)?)).collect();
            let (outcome, first_is_worse) = wilcoxon(&differences).unzip();
            let (labels, leader) =
                ([series[a].label, series[b].label], usize::from(first_is_worse == Some(true)));
            Test { labels, instances: differences.len(), outcome, p_holm: None, leader }
        };
        let mut pairs: Vec<Test> = indices.into_iter().map(test).collect();
        let adjusted = holm(&Vec::from_iter(pairs.iter().filter_map(|test| Some(test.outcome?.p_value))));
        pairs
            .iter_mut()
            .filter(|test| test.outcome.is_some())
            .zip(adjusted)
            .for_each(|(test, p)| test.p_holm = Some(p));
        let friedman = (series.len() >= 3).then(|| {
            let row =
                |instance| gaps.iter().map(|own| own.get(instance).copied()).collect::<Option<Vec<f64>>>();
            let rows: Vec<_> = gaps[0].keys().filter_map(row).collect();
            Test { labels: [""; 2], instances: rows.len(), outcome: friedman(&rows), p_holm: None, leader: 0 }
        });
        Self { group, axis, budget, friedman, pairs }
    }

    pub fn in_words(&self) -> Vec<String> {
        let most = self.pairs.iter().map(|test| test.instances).max().unwrap_or(0);
        if most < FEWEST_INSTANCES {
            return vec![format!(
                "Too few instances for a conclusion: two algorithms have at most {most} in common, and a test needs {FEWEST_INSTANCES}."
            )];
        }
        let mut sentences = Vec::from_iter(self.friedman.as_ref().map(|test| match test.outcome {
            _ if test.instances < FEWEST_INSTANCES => {
                format!("Too few instances for Friedman's test: all algorithms completed {}.", test.instances)
            }
            None => "All algorithms tie on every instance.".into(),
            Some(outcome) => format!(
                "Friedman's test on {} finds {} (p = {}).",
                counted(test.instances, "instance"),
                if outcome.p_value < LEVEL {
                    "that the algorithms differ"
                } else {
                    "no significant difference"
                },
                p_value(outcome.p_value)
            ),
        }));
        let mut wins: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for test in self.pairs.iter().filter(|test| test.better().is_some()) {
            wins.entry(test.labels[test.leader]).or_default().push(test.labels[1 - test.leader]);
        }
        let mut wins = Vec::from_iter(wins);
        wins.sort_by_key(|(_, losers)| std::cmp::Reverse(losers.len()));
        if wins.is_empty() {
            sentences.push("No pair differs significantly.".into());
        }
        sentences.extend(
            wins.into_iter().map(|(winner, losers)| {
                format!("{winner} is significantly better than {}.", some_of(losers))
            }),
        );
        if let few @ 1.. = self.pairs.iter().filter(|test| test.instances < FEWEST_INSTANCES).count() {
            sentences.push(format!("Too few common instances for {}.", counted(few, "pair")));
        }
        sentences
    }
}

impl<'a> Test<'a> {
    /// The label that is significantly better, after Holm's correction.
    pub fn better(&self) -> Option<&'a str> {
        self.p_holm.filter(|&p| p < LEVEL).map(|_| self.labels[self.leader])
    }
}

pub(super) fn write(folder: &Path, comparisons: &[Comparison]) -> Result<()> {
    let exact = |p: Option<f64>| optional(p.map(|p| format!("{p:?}")));
    let columns: &[Column<(&Comparison, &Test)>] = &[
        ("group", &|(comparison, _)| text(comparison.group)),
        ("time_limit", &|(comparison, _)| optional(comparison.axis.map(|axis| axis.time_text()))),
        ("test", &|(_, test)| if test.labels[0].is_empty() { "friedman" } else { "wilcoxon" }.into()),
        ("algorithm_a", &|(_, test)| text(test.labels[0])),
        ("algorithm_b", &|(_, test)| text(test.labels[1])),
        ("n", &|(_, test)| test.instances.to_string()),
        ("statistic", &|(_, test)| plain(test.outcome.map(|outcome| outcome.statistic))),
        ("p_value", &|(_, test)| exact(test.outcome.map(|outcome| outcome.p_value))),
        ("p_holm", &|(_, test)| exact(test.p_holm)),
        ("better", &|(_, test)| text(test.better().unwrap_or(""))),
        ("budget", &|(comparison, _)| comparison.budget.clone()),
    ];
    let rows =
        comparisons.iter().flat_map(|one| one.friedman.iter().chain(&one.pairs).map(move |test| (one, test)));
    write_table(&folder.join("tests.csv"), columns, rows)
}
