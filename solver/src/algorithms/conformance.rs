//! What every registered algorithm must do. A new one is tested as soon as it is in the registry.

use std::io::Write;
use std::time::Duration;

use super::parts::mix;
use super::testing::{run, skewed, with_mixed_fleet};
use crate::model::Metric;
use crate::{Budget, Cargo, Instance, Outcome, Problem, Rounding, check, generate, io, registry};

const ITERATIONS: u64 = 30;

fn each_algorithm_and_problem() -> impl Iterator<Item = (&'static str, Problem)> {
    registry::all()
        .iter()
        .flat_map(|entry| entry.info.problems.iter().map(|&problem| (entry.info.name, problem)))
}

fn solve(name: &str, instance: &Instance, seed: u64) -> Outcome {
    run(name, "{}", instance, seed, Budget::iterations(ITERATIONS))
}

/// Solvable instances that are tiny, degenerate or otherwise unlike the benchmarks.
fn oddities(problem: Problem) -> Vec<(&'static str, Instance)> {
    let sample = |customers| generate::sample(problem, customers, 7);
    let changed = |change: &dyn Fn(&mut Instance)| {
        let mut instance = sample(16);
        change(&mut instance);
        instance
    };
    let largest_load =
        |instance: &Instance| instance.requests().iter().map(|r| r.quantity).fold(1.0, f64::max);
    let mut all = vec![
        (
            "no customers",
            changed(&|instance| {
                instance.nodes.truncate(1);
                instance.coordinates.truncate(1);
            }),
        ),
        ("two customers", sample(2)),
        ("four customers", sample(4)),
        ("all sites in one place", changed(&|instance| instance.coordinates.fill([5.0, 5.0]))),
        (
            "an asymmetric matrix without coordinates",
            Instance { coordinates: Vec::new(), ..skewed(sample(16), 7) },
        ),
        ("rounded distances", Instance { metric: Metric::Euclidean(Rounding::Dimacs), ..sample(16) }),
        (
            "a load that fills a vehicle",
            changed(&|instance| instance.fleet[0].capacity = largest_load(instance)),
        ),
        (
            "far from the origin",
            changed(&|instance| instance.coordinates.iter_mut().for_each(|at| at[0] += 1e9)),
        ),
    ];
    if problem != Problem::Vrpspd {
        all.push(("a huge fleet", changed(&|instance| instance.vehicles = Some(1_000_000_000))));
    }
    if !problem.has_windows() {
        all.push((
            "a tight route limit with service times",
            changed(&|instance| {
                instance.nodes[1..].iter_mut().for_each(|node| node.service = 25.0);
                let trip = |r: &crate::Request| {
                    instance.distance(0, r.first)
                        + instance.distance(r.first, r.last())
                        + instance.distance(r.last(), 0)
                };
                instance.limit = 50.0 + instance.requests().iter().map(trip).fold(0.0, f64::max);
                instance.vehicles = instance.vehicles.filter(|_| problem.is_selective());
            }),
        ));
    }
    if problem.is_selective() {
        all.push((
            "no prizes",
            changed(&|instance| instance.nodes.iter_mut().for_each(|node| node.prize = 0.0)),
        ));
        all.push(("no request fits a vehicle", changed(&|instance| instance.fleet[0].capacity = 0.5)));
        all.push(("no request is within reach", changed(&|instance| instance.limit = 0.001)));
    }
    match problem {
        Problem::Spdptw => all.push(("a mixed fleet", with_mixed_fleet(sample(24)))),
        Problem::Mpdpsl => {
            all.push(("loads of several truckloads", changed(&|instance| instance.fleet[0].capacity = 17.3)));
            all.push((
                "loads of many truckloads",
                Instance { fleet: vec![crate::Vehicle { capacity: 0.4, speed: 1.0 }], ..sample(4) },
            ));
        }
        Problem::Vrpspd => all.push((
            "customers that only send, only receive or do neither",
            changed(&|instance| {
                for (index, node) in instance.nodes.iter_mut().enumerate().skip(1) {
                    let [deliver, collect] = [0, 1].map(|kind| if index % 3 == kind { 70.0 } else { 0.0 });
                    node.cargo = Cargo::Depot { deliver, collect };
                }
            }),
        )),
        _ => {}
    }
    all
}

#[test]
fn results_are_feasible_and_within_the_iteration_budget() {
    for (name, problem) in each_algorithm_and_problem() {
        for (what, instance) in
            oddities(problem).into_iter().chain([("a sample", generate::sample(problem, 50, 1))])
        {
            let (outcome, case) = (solve(name, &instance, 1), format!("{name} on {problem} with {what}"));
            assert_eq!(outcome.rejected, None, "{case}");
            let solution = outcome.solution.as_ref().unwrap_or_else(|| panic!("{case}: no solution"));
            let text = io::write_solution(&instance, solution);
            let reread = io::parse_solution("solution", &text).unwrap().solution;
            assert_eq!(check(&instance, &reread).ok(), outcome.score(), "{case}");
            assert!(outcome.iterations <= ITERATIONS, "{case}");
        }
    }
}

#[test]
fn a_spent_clock_or_a_met_target_ends_the_run() {
    for (name, problem) in each_algorithm_and_problem() {
        let instance = generate::sample(problem, 30, 2);
        let spent = run(name, "{}", &instance, 1, Budget::time(Duration::ZERO));
        assert!(spent.iterations == 0 && spent.rejected.is_none(), "{name} on {problem}");
        let target = Some(if problem.is_selective() { f64::MIN } else { f64::MAX });
        let met = run(name, "{}", &instance, 1, Budget { target, ..Budget::iterations(u64::MAX) });
        assert!(met.score().is_some(), "{name} on {problem}");
    }
}

#[test]
fn an_algorithm_that_claims_a_stopping_rule_ends_without_a_budget() {
    for entry in registry::all().iter().filter(|entry| entry.info.has_stopping_rule) {
        let instance = generate::sample(entry.info.problems[0], 10, 1);
        assert!(
            run(entry.info.name, "{}", &instance, 1, Budget::default()).score().is_some(),
            "{}",
            entry.info.name
        );
    }
}

#[test]
fn the_same_seed_and_iterations_give_the_same_solution_on_any_number_of_threads() {
    for (name, problem) in each_algorithm_and_problem() {
        let (instance, solver) = (
            generate::sample(problem, 30, 3),
            registry::find(name).unwrap().configure(&Default::default()).unwrap(),
        );
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| solver.run_starts(&instance, 5, Budget::iterations(ITERATIONS), 3))
                .unwrap()
                .solution
        });
        assert!(one.is_some() && one == three, "{name} on {problem}");
    }
}

/// Stored runs are identified by revision, so results must not change under one.
#[test]
fn behaviour_changes_only_with_the_revision() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/fingerprints.txt");
    let recorded = std::fs::read_to_string(path).unwrap();
    for info in registry::all().iter().map(|entry| entry.info) {
        // Long enough for the later phases of our own algorithm, whose iterations are tiny.
        let scale = if info.name == registry::DEFAULT { 1000 } else { 1 };
        let mut hash = 0;
        for (&problem, (customers, iterations)) in
            info.problems.iter().flat_map(|p| [(p, (24, 60)), (p, (120, 8))])
        {
            let instance = generate::sample(problem, customers, 11);
            let outcome = run(info.name, "{}", &instance, 1, Budget::iterations(iterations * scale));
            let text = io::write_solution(&instance, &outcome.solution.unwrap_or_default());
            hash = text.bytes().map(u64::from).chain([outcome.iterations]).fold(hash, mix);
        }
        let (key, hash) = (format!("{} {} ", info.name, info.revision), format!("{hash:016x}"));
        match recorded.lines().find_map(|line| line.strip_prefix(&key)) {
            Some(known) => {
                assert_eq!(known, hash, "`{}` gives other results than before: raise its revision", info.name)
            }
            None => {
                writeln!(std::fs::File::options().append(true).open(path).unwrap(), "{key}{hash}").unwrap()
            }
        }
    }
}
