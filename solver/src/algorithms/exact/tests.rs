use crate::algorithms::testing::{run, skewed, with_mixed_fleet};
use crate::{Budget, Instance, Problem, Request, Score, Solution, check, generate};

/// Tries every place for every request, and leaving it out.
fn brute_force(instance: &Instance, requests: &[Request], routes: &mut [Vec<usize>; 2]) -> Option<Score> {
    let Some((request, rest)) = requests.split_first() else {
        return check(instance, &Solution::from_visits(routes.clone())).ok();
    };
    let mut scores = vec![brute_force(instance, rest, routes)];
    for index in 0..instance.vehicles().unwrap() {
        let old = routes[index].clone();
        for start in 0..=old.len() {
            for end in start..=if request.second.is_some() { old.len() } else { start } {
                let last = Vec::from_iter(request.second);
                routes[index] =
                    [&old[..start], &[request.first], &old[start..end], &last, &old[end..]].concat();
                scores.push(brute_force(instance, rest, routes));
            }
        }
        routes[index] = old;
    }
    scores.into_iter().flatten().min_by(|a, b| instance.problem().compare(a, b))
}

fn is_same(a: Score, b: Score) -> bool {
    (a.objective - b.objective).abs() < 1e-6 && (a.distance - b.distance).abs() < 1e-6
}

#[test]
fn proved_optima_equal_brute_force() {
    for seed in 0..60 {
        let problem = [Problem::Mvppdp, Problem::Spdptw][seed as usize % 2];
        let mut instance = generate::sample(problem, if seed % 2 == 0 { 8 } else { 7 }, seed);
        instance.vehicles = Some(1 + seed as usize / 2 % 2);
        instance = if seed % 6 == 1 { with_mixed_fleet(instance) } else { instance };
        instance = if seed % 5 == 0 { skewed(instance, seed) } else { instance };
        let outcome = run("exact", "{}", &instance, 1, Budget::default());
        let best = brute_force(&instance, &instance.requests(), &mut Default::default()).unwrap();
        assert!(outcome.proved_optimal && is_same(outcome.score().unwrap(), best), "seed {seed}");
    }
}

#[test]
fn an_unfinished_search_claims_no_proof() {
    let [small, large] = [40, 200].map(|customers| generate::sample(Problem::Mvppdp, customers, 1));
    for (instance, params, budget) in [
        (&small, "{}", Budget::iterations(1)),
        (&small, r#"{"max_labels": 10}"#, Budget::default()),
        (&large, "{}", Budget::default()),
    ] {
        let outcome = run("exact", params, instance, 1, budget);
        assert!(
            !outcome.proved_optimal && outcome.message().starts_with("no proof") && outcome.score().is_some()
        );
    }
}

#[test]
fn ruin_recreate_finds_the_proved_optima() {
    for seed in 0..12 {
        let instance = generate::sample([Problem::Mvppdp, Problem::Spdptw][seed as usize % 2], 20, seed);
        let instance = if seed % 4 == 1 { with_mixed_fleet(instance) } else { instance };
        let proof = run("exact", "{}", &instance, 1, Budget::default());
        let found = run("ruin-recreate", "{}", &instance, 1, Budget::iterations(40_000)).score().unwrap();
        assert!(proof.proved_optimal && is_same(proof.score().unwrap(), found), "seed {seed}: {found:?}");
    }
}
