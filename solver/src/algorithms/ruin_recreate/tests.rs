use crate::algorithms::testing::{run, skewed};
use crate::{Budget, Cargo, Problem, generate, registry};

#[test]
fn every_instruction_set_gives_the_same_solution() {
    for (&problem, seed) in Problem::ALL.iter().flat_map(|problem| [(problem, 1), (problem, 2)]) {
        let instance = generate::sample(problem, 120, seed);
        let instance = if seed == 2 { skewed(instance, seed) } else { instance };
        let [scalar, others @ ..] = ["scalar", "portable", "avx2", "auto"].map(|simd| {
            run("ruin-recreate", &format!(r#"{{"simd": "{simd}"}}"#), &instance, 1, Budget::iterations(1500))
                .solution
        });
        assert!(scalar.is_some() && others.iter().all(|other| *other == scalar), "{problem}");
    }
}

#[test]
fn a_long_search_beats_its_first_solution() {
    for &problem in Problem::ALL {
        let instance = generate::sample(problem, 40, 3);
        let [first, long] =
            [1, 80_000].map(|steps| run("ruin-recreate", "{}", &instance, 1, Budget::iterations(steps)));
        assert!(long.rejected.is_none(), "{problem}: {:?}", long.rejected);
        assert!(problem.compare(&long.score().unwrap(), &first.score().unwrap()).is_lt(), "{problem}");
    }
}

#[test]
fn a_large_instance_gets_full_routes_from_its_construction_alone() {
    let instance = generate::sample(Problem::Cvrp, 5000, 1);
    let routes = run("ruin-recreate", "{}", &instance, 1, Budget::iterations(1)).score().unwrap().routes;
    assert!(routes <= super::bounds::fewest_routes(&instance) * 11 / 10, "{routes}");
}

#[test]
fn a_short_run_on_a_large_instance_ends_feasible_and_so_keeps_its_gains() {
    let mut instance = generate::sample(Problem::Vrpspd, 6000, 1);
    instance.fleet[0].capacity = 130.0;
    // Fractional loads let a route be overloaded by very little.
    for (number, node) in instance.nodes.iter_mut().enumerate().skip(1) {
        let deliver = 20.0 * (number as f64 * 0.618).fract();
        node.cargo = Cargo::Depot { deliver, collect: 20.0 - deliver };
    }
    for seed in 1..=2 {
        let [first, short] = [1, 60_000].map(|steps| {
            run("ruin-recreate", "{}", &instance, seed, Budget::iterations(steps)).score().unwrap()
        });
        assert!(short.distance < 0.985 * first.distance, "{seed}: {short:?} from {first:?}");
    }
}

#[test]
fn a_stage_that_does_not_fit_its_instance_is_refused() {
    let refusal = |problem: Problem, stage: &str| {
        let params = serde_json::from_str(&format!(r#"{{"stage": {stage}}}"#)).unwrap();
        let solver = registry::find("ruin-recreate")
            .unwrap()
            .configure_task(&params)
            .map_err(|error| error.to_string())?;
        let instance = generate::sample(problem, 4, 1);
        solver.run(&instance, 1, Budget::iterations(10)).map(drop).map_err(|error| error.to_string())
    };
    let shedding = r#"{"shedding": {"routes": 1, "gains": [0], "raise": 0, "idleness": 0, "unit": 1}}"#;
    for (problem, stage, cause) in [
        (Problem::Pdptw, shedding, "one gain per request"),
        (Problem::Cvrp, shedding, "counts routes"),
        (Problem::Cvrp, r#"{"breeding": {"donor": [[1, 2, 99]]}}"#, "donor"),
        (Problem::Mpdpsl, r#"{"breeding": {"donor": []}}"#, "split loads"),
        (Problem::Cvrp, r#"{"cooling": {"phases": [0.5, 0.2], "unit": 1}}"#, "stage"),
        (Problem::Cvrp, r#"{"cooling": {"phases": [0, 1], "unit": 0}}"#, "stage"),
    ] {
        let message = refusal(problem, stage).unwrap_err();
        assert!(message.contains(cause), "{stage}: {message}");
    }
}

#[test]
fn a_user_cannot_ask_for_a_stage() {
    let (entry, params) =
        (registry::find("ruin-recreate").unwrap(), serde_json::from_str(r#"{"stage": "fleet"}"#).unwrap());
    assert!(entry.configure(&params).err().unwrap().to_string().contains("unknown parameter `stage`"));
    assert!(entry.configure_task(&params).is_ok());
}
