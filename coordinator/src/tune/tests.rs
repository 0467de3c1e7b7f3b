//! The tuner on made-up landscapes.

use std::collections::BTreeSet;

use pdlab_solver::registry::Params;
use pdlab_solver::{Objective, Score};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

use super::space::{self, Ranges};
use super::trials::{Step, Trial};
use super::tuner::{FEWEST_RUNS, Space, Tuner};
use crate::campaign::ParamRange;
use crate::statistics::{LEVEL, mean};
use crate::tuning_log::{DEFAULTS, Settings, Verdict};

const TRAINING: usize = 15;
const HELD_OUT: usize = 5;

type Landscape<'a> = &'a dyn Fn(&Params, Step) -> Option<Score>;

fn ranges() -> Ranges {
    Ranges::from([
        ("real".into(), ParamRange::Real(0.0, 1.0)),
        ("log".into(), ParamRange::Log(0.01, 100.0)),
        ("int".into(), ParamRange::Int(1, 60)),
        ("choice".into(), ParamRange::Choice(vec![json!("a"), json!("b"), json!("c")])),
    ])
}

fn tuner(ranges: Ranges, objective: Objective, runs: usize, seed: u64, parallel: usize) -> Tuner {
    let all = [("real", json!(0.95)), ("log", json!(80.0)), ("int", json!(2)), ("choice", json!("a"))];
    let defaults = all
        .into_iter()
        .filter(|(name, _)| ranges.contains_key(*name))
        .map(|(name, value)| (name.into(), value));
    let admits = Box::new(|values: &Params| values.get("int") != Some(&json!(13)));
    let cases = |cases: std::ops::Range<usize>| cases.map(|case| (case, objective)).collect();
    let space = Space { defaults: defaults.collect(), ranges, admits };
    Tuner::new(
        Settings { runs, seed, parallel },
        space,
        cases(0..TRAINING),
        cases(TRAINING..TRAINING + HELD_OUT),
    )
}

fn number(values: &Params, name: &str) -> f64 {
    values[name].as_f64().unwrap()
}

/// In percent above the optimum.
fn excess(values: &Params) -> f64 {
    let offsets = [
        number(values, "real") - 0.2,
        number(values, "log").log10() / 4.0,
        (number(values, "int") - 40.0) / 60.0,
    ];
    10.0 * offsets.iter().map(|offset| offset * offset).sum::<f64>()
        + if values["choice"] == "b" { 0.0 } else { 0.5 }
}

/// From 0 to 1, and the same whenever the same run is made.
fn noise(values: &Params, step: Step) -> f64 {
    let hash = crate::hash::Hash::of(format!("{values:?}{}", step.seed).as_bytes());
    f64::from(u16::from_le_bytes([hash.0[0], hash.0[1]])) / 65536.0
}

fn distance(distance: f64) -> Option<Score> {
    Some(Score { objective: distance, distance, routes: 1 })
}

fn bowl(values: &Params, step: Step) -> Option<Score> {
    distance((1 + step.case) as f64 * (100.0 + excess(values) + noise(values, step)))
}

/// Answers runs in an order that `arrival` decides. Returns them as asked for, and how many were under way each time.
fn play(tuner: &mut Tuner, landscape: Landscape, arrival: u64) -> (Vec<Trial>, Vec<usize>) {
    let (mut asked, mut under_way, mut loads) = (Vec::new(), Vec::new(), Vec::new());
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(arrival);
    loop {
        let wanted = tuner.wanted();
        asked.extend(&wanted);
        under_way.extend(wanted);
        if under_way.is_empty() {
            assert!(tuner.verdict().is_some(), "it waits for nothing");
            return (asked, loads);
        }
        loads.push(under_way.len());
        let trial: Trial =
            under_way.remove(if arrival == 0 { 0 } else { rng.random_range(0..under_way.len()) });
        let score = landscape(&tuner.candidates[trial.candidate].values, tuner.trials.steps[trial.step]);
        tuner.trials.record(trial, score);
    }
}

fn winner(tuner: &Tuner) -> &Params {
    &tuner.candidates[tuner.elites[0]].values
}

fn is_confirmed(tuner: &Tuner) -> bool {
    matches!(tuner.verdict(), Some(Verdict::Tested { p_value, is_worse: false, .. }) if p_value < LEVEL)
}

/// Each of as many random candidates as the runs allow runs once on every training case.
fn random_search(runs: usize, seed: u64) -> Params {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let noise_of = |values: &Params, case| {
        noise(values, Step { case, objective: Objective::Distance, seed: case as u64 })
    };
    let result =
        |values: &Params| excess(values) + mean((0..TRAINING).map(|case| noise_of(values, case))).unwrap();
    let candidates = (0..runs / TRAINING).map(|_| space::anywhere(&ranges(), &mut rng));
    candidates.min_by(|a, b| result(a).total_cmp(&result(b))).unwrap()
}

#[test]
fn it_finds_the_bottom_of_a_noisy_bowl_and_beats_random_search() {
    let tuned = |seed| {
        let mut tuner = tuner(ranges(), Objective::Distance, 1000, seed, 1);
        play(&mut tuner, &bowl, 0);
        assert!(is_confirmed(&tuner), "{seed}");
        excess(winner(&tuner))
    };
    let ours = mean((1..=10).map(tuned)).unwrap();
    let random = mean((1..=10).map(|seed| excess(&random_search(1000, seed)))).unwrap();
    assert!(ours < 0.15 && ours < random / 2.0, "{ours} against {random}");
}

#[test]
fn the_runs_stay_within_the_budget_whatever_order_they_end_in() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for seed in 0..60 {
        let runs = if seed < 30 { FEWEST_RUNS + seed as usize } else { rng.random_range(40..300) };
        let parallel = [1, 2, 7, 100][rng.random_range(0..4)];
        let ranges: Ranges = ranges().into_iter().take(rng.random_range(1..=4)).collect();
        let flaky = |values: &Params, step: Step| {
            distance(noise(values, step) + f64::from(values["choice"] == "a"))
                .filter(|_| noise(values, step) < 0.9)
        };
        let [(first, asked), (second, asked_again)] = [1, 2].map(|arrival| {
            let mut tuner = tuner(ranges.clone(), Objective::Distance, runs, seed, parallel);
            let (asked, _) = play(&mut tuner, &flaky, arrival);
            (tuner, asked)
        });
        assert!(asked.len() <= runs && BTreeSet::from_iter(&asked).len() == asked.len(), "{seed}");
        assert_eq!(
            (&asked, winner(&first), first.verdict()),
            (&asked_again, winner(&second), second.verdict())
        );
        assert!(
            asked.iter().any(|trial| trial.candidate == DEFAULTS) && first.candidates.len() > 1,
            "{seed}"
        );
        assert!(first.candidates.iter().all(|candidate| candidate.values.get("int") != Some(&json!(13))));
        for Trial { candidate, step } in asked {
            assert_eq!(first.trials.steps[step].case >= TRAINING, first.is_held_out(step), "{seed}");
            assert!(!first.is_held_out(step) || [DEFAULTS, first.elites[0]].contains(&candidate), "{seed}");
        }
    }
}

#[test]
fn it_keeps_many_slots_busy() {
    let slots = 32;
    let mut tuner = tuner(ranges(), Objective::Distance, 2000, 1, slots);
    let (_, loads) = play(&mut tuner, &bowl, 0);
    // With runs of equal length, one ends every 1 / busy units of time.
    let time: f64 = loads.iter().map(|&load| 1.0 / load.min(slots) as f64).sum();
    let busy = loads.len() as f64 / time / slots as f64;
    assert!(busy > 0.7 && excess(winner(&tuner)) < 0.2, "{busy}");
}

#[test]
fn a_failed_run_or_an_extra_route_loses_however_short_the_distance() {
    let shorter = |values: &Params| distance(200.0 - 100.0 * number(values, "real"));
    let failing = |values: &Params, _| shorter(values).filter(|_| number(values, "real") < 0.5);
    let routes = |values: &Params, _| {
        Some(Score { routes: 1 + usize::from(number(values, "real") >= 0.5), ..shorter(values)? })
    };
    for landscape in [&failing as Landscape, &routes] {
        let mut tuner = tuner(ranges(), Objective::RoutesThenDistance, 400, 1, 1);
        play(&mut tuner, landscape, 0);
        assert!((0.45..0.5).contains(&number(winner(&tuner), "real")) && is_confirmed(&tuner));
    }
}

#[test]
fn it_climbs_where_more_is_better() {
    let mut tuner = tuner(ranges(), Objective::ProfitMinusDistance, 400, 1, 1);
    play(&mut tuner, &|values, _| distance(-50.0 - (number(values, "real") - 0.3).abs()), 0);
    assert!((number(winner(&tuner), "real") - 0.3).abs() < 0.03);
}

#[test]
fn what_wins_by_luck_or_only_in_the_race_is_not_confirmed() {
    let confirmed = |landscape: Landscape, seed| {
        let mut tuner = tuner(ranges(), Objective::Distance, 200, seed, 1);
        play(&mut tuner, landscape, 0);
        is_confirmed(&tuner)
    };
    assert!(
        (1..=20).filter(|&seed| confirmed(&|values, step| distance(1.0 + noise(values, step)), seed)).count()
            <= 2
    );
    assert!(!confirmed(
        &|values, step| distance(100.0 + excess(values) * if step.case < TRAINING { 1.0 } else { -1.0 }),
        1
    ));
}

#[test]
fn ties_go_to_the_defaults_and_a_broken_solver_ends_it_early() {
    let mut flat = tuner(ranges(), Objective::Distance, 300, 1, 1);
    play(&mut flat, &|_, _| distance(1.0), 0);
    assert_eq!(flat.verdict(), Some(Verdict::DefaultsWon));
    let mut broken = tuner(ranges(), Objective::Distance, 1000, 1, 1);
    assert!(play(&mut broken, &|_, _| None, 0).0.len() < 250);
    assert_eq!(broken.verdict(), Some(Verdict::AllFailed));
}
