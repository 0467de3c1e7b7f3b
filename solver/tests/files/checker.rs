use pdlab_solver::io::parse_solution;
use pdlab_solver::{Score, Violation, check};

use crate::{line, read};

const PAIRED: [&str; 4] = ["MVPPDP", "MPDPSL", "SPDPTW", "PDPTW"];

/// `routes` is a solution file, or routes separated by bars.
fn judge(instance: &str, routes: &str) -> Result<Score, Violation> {
    let numbered = (1..).zip(routes.split('|')).map(|(number, route)| format!("Route #{number}: {route}\n"));
    let text = if routes.starts_with("Route") { routes.into() } else { numbered.collect::<String>() };
    check(&read(instance).unwrap(), &parse_solution("solution", &text).unwrap().solution)
}

#[track_caller]
fn breaks(instance: &str, routes: &str, rule: &str, node: Option<usize>) {
    let violation = judge(instance, routes).unwrap_err();
    assert_eq!((violation.rule, violation.node), (rule, node), "{violation}");
}

#[test]
fn each_problem_has_its_objective() {
    let objective = |problem| judge(&line(problem, ""), "1 3|2 4").unwrap().objective;
    assert_eq!(PAIRED.map(objective), [163.0, 140.0, 303.0, 140.0]);
    assert_eq!(
        judge(&line("VRPSPD", ""), "2 1|3|4"),
        Ok(Score { objective: 180.0, distance: 180.0, routes: 3 })
    );
    assert_eq!(judge(&line("MVPPDP", ""), "|2 4"), Ok(Score { objective: 122.0, distance: 80.0, routes: 1 }));
}

#[test]
fn rules_of_all_problems() {
    for problem in PAIRED.into_iter().chain(["VRPSPD"]) {
        breaks(&line(problem, ""), "1 3|2 4 5", "unknown-node", Some(5));
        breaks(&line(problem, ""), "0 1 3|2 4", "unknown-node", Some(0));
        // Alone, 2 and 4 take 80 of travel and 2 of service.
        let whole = if problem == "VRPSPD" { "1|3|2 4" } else { "1 3|2 4" };
        assert!(judge(&line(problem, "DISTANCE : 82\n"), whole).is_ok());
        let apart = if problem == "VRPSPD" { "2 4 3|1" } else { "2 4 1 3" };
        breaks(&line(problem, "DISTANCE : 82\n"), apart, "route-limit", None);
    }
}

#[test]
fn rules_of_pairs() {
    for problem in PAIRED {
        let instance = line(problem, "");
        breaks(&instance, "1 2 3 4", "capacity", Some(2));
        breaks(&instance, "3 1|2 4", "precedence", Some(3));
        breaks(&instance, "1|2 4 3", "pairing", Some(1));
        breaks(&instance.replace("VEHICLES : 2", "VEHICLES : 1"), "1 3|2 4", "fleet", None);
        match problem {
            "MPDPSL" => breaks(&instance, "1 3 1 3|2 4", "quantity", Some(1)),
            _ => breaks(&instance, "1 3 1 3|2 4", "repeated-visit", Some(1)),
        }
    }
    breaks(&line("MPDPSL", ""), "1 3", "unserved", Some(2));
    breaks(&line("PDPTW", ""), "1 3", "unserved", Some(2));
    breaks(&line("PDPTW", ""), "Route #1: 1 3\nLoad #1: 1 1\nRoute #2: 2 4", "quantity", Some(1));
}

#[test]
fn rules_of_simultaneous_pickup_and_delivery() {
    let instance = line("VRPSPD", "");
    breaks(&instance, "1 2|3 4", "capacity", Some(1));
    breaks(&instance, "2 1 3 4", "capacity", Some(0));
    breaks(&instance.replace("3 0 0 999 1 1 8", "3 0 0 999 1 1 1"), "2 3 4 1", "capacity", Some(1));
    breaks(&instance, "2 1|3", "unserved", Some(4));
    breaks(&instance, "2 1|3 4|3", "repeated-visit", Some(3));
}

#[test]
fn rules_of_windows() {
    for problem in ["SPDPTW", "PDPTW"] {
        // Waiting at 3 until 45 brings the vehicle to 2 at 56.
        let instance = line(problem, "");
        assert!(judge(&instance, "1 3 2 4").is_ok());
        breaks(&instance.replace("5 0 60", "5 0 55"), "1 3 2 4", "time-window", Some(2));
        breaks(&instance.replace("1 0 0 999", "1 0 0 100"), "1 3 2 4", "time-window", Some(0));
    }
}

#[test]
fn rules_of_split_loads() {
    let split = |loads| judge(&line("MPDPSL", ""), &format!("Route #1: 1 2 3 4 2 4\nLoad #1: {loads}"));
    assert_eq!(split("6 4 6 4 1 1").unwrap().distance, 120.0);
    for loads in ["6 4 6 4 0.5 0.5", "6 4 6 3 1 2", "6 0 6 0 5 5", "6 4 6 4 1", "6 -1 6 -1 6 6"] {
        assert_eq!(split(loads).unwrap_err().rule, "quantity", "{loads}");
    }
}

#[test]
fn rules_of_a_mixed_fleet_and_of_depot_loads() {
    let mixed = line("SPDPTW", "CAPACITY_SECTION\n1 5\n2 6\nSPEED_SECTION\n1 1\n2 0.25\n");
    assert!(judge(&mixed, "2 4|1 3").is_ok());
    breaks(&mixed, "1 3", "capacity", Some(1));
    breaks(&mixed, "|2 4", "time-window", Some(2));
    breaks(&mixed, "||1 3", "fleet", None);
    let from_depot =
        line("SPDPTW", "").replace("2 6 0 999 1 0 4", "2 6 0 999 1 0 0").replace("999 1 2 0", "999 1 0 0");
    assert!(judge(&from_depot, "3 1").is_ok());
    breaks(&from_depot, "1 3", "capacity", Some(1));
}
