//! A campaign on one machine.

use rustix::process::Signal;

use crate::lab::{Lab, STAY_HOME, algorithm, script, wait_until};

#[test]
fn every_row_has_a_checked_objective_and_its_gap() {
    let algorithms = algorithm("ruin-recreate", "") + &algorithm("grasp", "grid = { population = [1, 2] }");
    let lab = Lab::with_matrix(
        "seeds = [3, 17]\niterations = 20",
        "mvppdp-[12].vrp",
        &format!("bks = 'b.csv'\n{algorithms}"),
    );
    lab.write("b.csv", "instance,objective\nmvppdp-1,200000\n");
    let finished = lab.run("--all-solutions", 0);
    assert!(finished.out.contains("grasp(population=2)") && !finished.err.contains('\x1b'));
    assert!(lab.read("out/runs.csv").starts_with(
        "instance,group,problem,algorithm,seed,time_limit,status,objective,distance,routes,bks,gap,time_to_best,\
         wall_seconds,cpu_seconds,peak_memory_mb,iterations,worker,core,solution,message"
    ));
    let runs = lab.csv("out/runs.csv");
    assert_eq!((runs.len(), lab.csv("out/summary.csv").len(), lab.csv("out/groups.csv").len()), (12, 6, 3));
    for run in runs {
        let objective: f64 = run["objective"].parse().unwrap();
        lab.pdlab(&format!("check {}.vrp out/{}", run["instance"], run["solution"]), 0)
            .says(&format!("{objective:.6}"));
        match &*run["instance"] {
            "mvppdp-1" => {
                assert!((run["gap"].parse::<f64>().unwrap() - (100.0 - objective / 2000.0)).abs() < 1e-5)
            }
            _ => assert_eq!([&*run["bks"], &run["gap"], &run["gap_note"]], ["", "", "no best-known value"]),
        }
        assert!(run["peak_memory_mb"].parse::<f64>().unwrap() > 0.0 && !run["cpu_model"].is_empty());
    }
}

#[test]
fn only_missing_cells_run() {
    let lab = Lab::with_matrix("seeds = 2\niterations = 5", "mvppdp-[12].vrp", &algorithm("ippd", ""));
    lab.run("--dry-run", 0).says("0 stored, 4 to do");
    assert!(!lab.path("out").exists());
    lab.run("", 0);
    let before = lab.read("out/runs.csv");
    lab.run("", 0).says("4 stored, 0 to do");
    assert_eq!(lab.read("out/runs.csv"), before);

    // Neither a label, a path nor a default spelled out is part of a run's identity.
    std::fs::rename(lab.path("mvppdp-1.vrp"), lab.path("mvppdp-0.vrp")).unwrap();
    let algorithms = algorithm("ippd", "label = 'renamed'\nparams = { u_max = 5 }") + &algorithm("c1", "");
    lab.matrix("seeds = 3\niterations = 5", "mvppdp-[02].vrp", &algorithms);
    lab.run("", 0).says("4 stored, 8 to do");
    lab.run("--rerun c1", 0).says("6 stored, 6 to do");
    lab.run("--only c1 --seeds 1", 0).says("2 stored, 0 to do").says("--seeds 1 --only c1");
    lab.run("", 0).says("12 stored, 0 to do");
}

#[test]
fn ctrl_c_keeps_finished_runs_and_the_same_command_resumes() {
    let lab =
        Lab::with_matrix("seeds = 4\niterations = 10000", "vrpspd-*.vrp", &algorithm("ruin-recreate", ""));
    let campaign = lab.start("run m.toml --out out --slots 1");
    wait_until("a run is stored", || lab.done() > 0);
    campaign.signal(Signal::INT);
    campaign.exits_with(130).says("resumes");
    let stored = lab.csv("out/runs.csv").len();
    assert!(stored > 0 && lab.status()["running"] == false);
    lab.run("", 0).says(&format!("{stored} stored, {} to do", 32 - stored));
    lab.assert_undisturbed();
}

#[test]
fn starts_give_one_row_that_equals_solve_with_threads() {
    let lab = Lab::with_matrix("iterations = 3", "vrpspd-1.vrp", &algorithm("pils-rvnd", "starts = 6"));
    lab.run("--slots 3", 0);
    lab.assert_undisturbed();
    let [run] = &lab.csv("out/runs.csv")[..] else { panic!("one run is one row") };
    let solved =
        lab.pdlab("solve vrpspd-1.vrp --algorithm pils-rvnd --iterations 3 --starts 6 --threads 2", 0);
    assert_eq!((solved.out, &*run["iterations"]), (lab.read(&format!("out/{}", run["solution"])), "18"));
}

#[test]
fn a_target_ends_a_run_that_has_no_other_end_in_sight() {
    let rest = format!("bks = 'b.csv'\n{}", algorithm("genvns", ""));
    let lab = Lab::with_matrix("iterations = 1000000000000\ntarget = { gap = 10 }", "vrpspd-1.vrp", &rest);
    lab.write("b.csv", "instance,objective\nvrpspd-1,12000\n");
    lab.run("", 0);
    assert!(lab.column("out/runs.csv", "objective")[0].parse::<f64>().unwrap() <= 13_201.0);
}

#[test]
fn time_limits_scale_with_customers_and_the_flag() {
    let lab = Lab::with_matrix(
        "time_limit = [{ per_customer = '0.1s' }, '2s']",
        "vrpspd-1.vrp",
        &algorithm("genils", ""),
    );
    lab.run("--time-scale 0.01", 0).says("--time-scale 0.01");
    let mut limits = lab.column("out/runs.csv", "time_limit");
    limits.sort();
    assert_eq!(limits, ["0.02", "0.06"]);
}

#[test]
fn instances_of_one_name_stay_apart() {
    let lab = Lab::with_matrix("", "*/same.vrp", &algorithm("c2", ""));
    lab.write("a/same.vrp", lab.read("mvppdp-1.vrp"));
    lab.write("b/same.vrp", lab.read("mvppdp-2.vrp"));
    lab.run("", 0);
    assert_eq!(lab.column("out/summary.csv", "instance"), ["a/same", "b/same"]);
    let files = lab.column("out/runs.csv", "solution");
    assert_ne!(lab.read(&format!("out/{}", files[0])), lab.read(&format!("out/{}", files[1])));
}

#[test]
fn hiding_an_algorithm_leaves_the_gaps_of_the_others() {
    let idle = script("idle", STAY_HOME);
    let lab = Lab::with_matrix("time_limit = '1s'", "mvppdp-1.vrp", &(algorithm("c1", "") + &idle));
    lab.run("", 0);
    lab.run("--only idle", 0);
    assert_eq!(lab.column("out/summary.csv", "mean_gap"), ["100"]);
    lab.pdlab("status out", 0).says("--only idle");
}
