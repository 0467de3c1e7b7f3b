use super::*;
use crate::algorithms::testing::{run, skewed};
use crate::{Budget, Objective, Problem, check, generate};

/// About 50 customers fit into a vehicle.
fn with_long_routes(problem: Problem, customers: usize, seed: u64) -> Instance {
    let mut instance = generate::sample(problem, customers, seed);
    instance.fleet[0].capacity = 1000.0;
    instance
}

fn sketch(instance: &Instance, steps: f64) -> Option<Sketch> {
    Sketch::new(&Network::new(instance), steps, 1)
}

#[test]
fn a_solution_of_the_sketch_is_one_of_the_instance() {
    for (problem, seed) in
        [Problem::Cvrp, Problem::Vrpspd].into_iter().flat_map(|p| (1..5).map(move |s| (p, s)))
    {
        let instance = with_long_routes(problem, 300, seed);
        let instance = if seed % 2 == 0 { skewed(instance, seed) } else { instance };
        let sketch = sketch(&instance, 30_000.0).unwrap();
        assert!(sketch.instance.customers() < 150, "{problem} {seed}");
        let coarse = run("ruin-recreate", "{}", &sketch.instance, seed, Budget::iterations(2000));
        let score = check(&instance, &sketch.expand(coarse.solution.as_ref().unwrap())).unwrap();
        assert_eq!(score.routes, coarse.score().unwrap().routes, "{problem} {seed}");
    }
}

#[test]
fn there_is_none_where_it_would_mislead_or_not_pay() {
    let instance = with_long_routes(Problem::Vrpspd, 300, 1);
    assert!(sketch(&instance, 30_000.0).is_some());
    for steps in [0.0, 300.0, 1e7, f64::INFINITY] {
        assert!(sketch(&instance, steps).is_none(), "{steps}");
    }
    for (why, other) in [
        ("short routes", generate::sample(Problem::Vrpspd, 300, 1)),
        ("windows", with_long_routes(Problem::Vrptw, 300, 1)),
        ("pairs", with_long_routes(Problem::Mpdpsl, 300, 1)),
        ("a route limit", Instance { limit: 1e4, ..instance.clone() }),
        ("routes first", Instance { objective: Some(Objective::RoutesThenDistance), ..instance.clone() }),
    ] {
        assert!(sketch(&other, 30_000.0).is_none(), "{why}");
    }
}

#[test]
fn a_sketched_run_keeps_its_budget_and_its_fleet() {
    let free = with_long_routes(Problem::Vrpspd, 400, 1);
    let fixed = Instance { vehicles: Some(fewest_routes(&free)), ..free.clone() };
    let one_place = Instance { coordinates: vec![[1.0; 2]; free.nodes.len()], ..free.clone() };
    for instance in [free, fixed, one_place] {
        assert!(sketch(&instance, 20_000.0).is_some());
        let outcome = run("ruin-recreate", "{}", &instance, 1, Budget::iterations(20_000));
        assert!(outcome.score().is_some() && outcome.refusals == 0);
        assert_eq!(outcome.iterations, 20_000);
    }
}
