//! What a reader must know before trusting the figures.

use std::collections::{BTreeMap, BTreeSet};

use super::results::{CellResult, Results};
use super::text::{counted, some_of};
use crate::campaign::{Campaign, Cell, Solver};
use crate::store::Run;

/// A run that got less of its wall time as CPU time shared its core, or waited.
const STARVED_BELOW: f64 = 0.9;
/// Shorter runs are too noisy to judge.
const JUDGED_FROM_SECONDS: f64 = 0.2;

pub(super) fn collect(results: &Results) -> Vec<String> {
    let campaign = results.campaign;
    let mut cautions = Vec::new();
    if !campaign.overrides.is_empty() {
        cautions.push(format!(
            "This is not the matrix as written: it was run with {}. Other stored runs are kept, and return when it is run without that.",
            campaign.overrides.join(" ")
        ));
    }
    let (planned, stored) =
        (results.cells.iter().map(|cell| cell.planned).sum::<usize>(), results.runs().count());
    if stored < planned {
        cautions.push(format!("The campaign is incomplete: {stored} of {planned} runs are stored."));
    }
    if let failures @ 1.. = results.failures().count() {
        cautions.push(format!("{} failed. Failed runs are left out of means and counted beside them; runs.csv gives the causes.", counted(failures, "run")));
    }
    let unknown: BTreeSet<&str> = campaign
        .entries
        .iter()
        .filter(|entry| entry.best_known.is_none())
        .map(|entry| &*entry.name)
        .collect();
    if !unknown.is_empty() {
        cautions.push(format!(
            "No best-known value for {}: tables compare with the campaign's best there.",
            some_of(unknown)
        ));
    }
    let mut reasons: BTreeMap<&str, usize> = BTreeMap::new();
    results
        .runs()
        .filter_map(|(_, run)| run.run.score.and(run.gap.err()))
        .for_each(|reason| *reasons.entry(reason).or_default() += 1);
    cautions.extend(reasons.iter().map(|(reason, &count)| {
        format!("No gap for {}, which mean gaps leave out: {reason}.", counted(count, "feasible run"))
    }));
    cautions.extend(timing(results));
    cautions.extend(reader_notes(campaign));
    cautions
}

fn timing(results: &Results) -> Vec<String> {
    let mut cautions = Vec::new();
    let mut flag = |test: &dyn Fn(&CellResult, &Run) -> bool, what: &str| {
        let flagged: Vec<&str> = results
            .runs()
            .filter(|(cell, run)| run.run.score.is_some() && test(cell, &run.run))
            .map(|(cell, _)| &*cell.config.label)
            .collect();
        if !flagged.is_empty() {
            cautions.push(format!(
                "{} ({}) {what}.",
                counted(flagged.len(), "run"),
                some_of(BTreeSet::from_iter(flagged))
            ));
        }
    };
    flag(
        &|_, run| {
            run.wall_seconds >= JUDGED_FROM_SECONDS && run.cpu_seconds < STARVED_BELOW * run.wall_seconds
        },
        "got under 90% of the wall time as CPU time: the core was shared or the solver waited, so timings are unfair",
    );
    flag(
        &|cell, run| {
            let start_up = if matches!(cell.config.solver, Solver::Command { .. }) { 1.0 } else { 0.1 };
            cell.cell.seconds.is_some_and(|limit| run.wall_seconds > 1.05 * limit + start_up)
        },
        "ran clearly past the time limit; see wall_seconds",
    );
    let machines: BTreeSet<_> = results
        .runs()
        .filter_map(|(_, run)| results.machine(&run.run))
        .map(|machine| (&*machine.cpu_model, &*machine.build))
        .collect();
    let (models, builds): (BTreeSet<&str>, BTreeSet<&str>) = machines.into_iter().unzip();
    if models.len() > 1 {
        cautions.push(format!(
            "The campaign mixes CPU models ({}), so equal time is not equal work.",
            some_of(models)
        ));
    }
    if builds.len() > 1 {
        cautions.push(format!(
            "The runs come from several builds of pdlab ({}); --rerun LABEL does them again.",
            some_of(builds)
        ));
    }
    cautions
}

pub(crate) fn reader_notes(campaign: &Campaign) -> Vec<String> {
    let mut notes: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for entry in &campaign.entries {
        entry.notes.iter().for_each(|note| _ = notes.entry(note).or_default().insert(&entry.name));
    }
    notes.into_iter().map(|(note, names)| format!("{}: {note}.", some_of(names))).collect()
}

/// One line about a failed run.
pub(crate) fn describe_failure(campaign: &Campaign, cell: &Cell, seed: u64, run: &Run) -> String {
    let words: Vec<char> = run.message.split_whitespace().collect::<Vec<_>>().join(" ").chars().collect();
    let message: String = match words.len() {
        0..=300 => words.into_iter().collect(),
        length => words[..120]
            .iter()
            .copied()
            .chain(" … ".chars())
            .chain(words[length - 170..].iter().copied())
            .collect(),
    };
    format!(
        "{} on {}, seed {seed}: {}: {message}",
        campaign.config(cell).label,
        campaign.entry(cell).name,
        run.status.name()
    )
}
