//! The public sets, from a copy in `PDLAB_SHARED` or in `shared` beside the repository.

use std::path::PathBuf;

use serde_json::Value;

use crate::lab::{Lab, algorithm, in_repository};

fn shared(path: &str) -> String {
    let root = std::env::var_os("PDLAB_SHARED").map_or(in_repository("../shared"), PathBuf::from);
    root.join(path).display().to_string()
}

fn with_public_sets() -> Lab {
    let lab = Lab::new();
    for (sets, folder) in [
        ("dethloff salhi-nagy montane-galvao", "data/vrpspd"),
        ("li-lim-100 li-lim-200 li-lim-1000", "data/pdptw"),
        ("ropke-pisinger", "data"),
    ] {
        lab.pdlab(&format!("fetch {sets} --from {}", shared(folder)), 0);
    }
    lab
}

#[test]
#[ignore = "needs the public data"]
fn the_published_li_and_lim_solutions_give_the_built_in_values() {
    let lab = with_public_sets();
    lab.matrix("iterations = 1", "data/li-lim-*/*.txt", &algorithm("ruin-recreate", ""));
    lab.start("run m.toml --out out").finish();
    let runs = lab.csv("out/runs.csv");
    assert_eq!(runs.len(), 128);
    for run in runs {
        let name = &run["instance"];
        let size = [("_10_", 1000), ("_2_", 200), ("", 100)]
            .into_iter()
            .find(|(mark, _)| name.contains(mark))
            .unwrap()
            .1;
        let stem = shared(&format!("data/pdptw/li-lim-{size}/{name}"));
        let verdict: Value =
            serde_json::from_str(&lab.pdlab(&format!("check {stem}.txt {stem}.sol --json"), 0).out).unwrap();
        // This one solution file is longer than the published value, 3010.68.
        let expected = if name == "lrc2_2_7" { 3011.69 } else { run["bks"].parse().unwrap() };
        assert!((verdict["distance"].as_f64().unwrap() - expected).abs() < 0.011, "{name}");
    }
}

#[test]
#[ignore = "needs the public data"]
fn every_shipped_matrix_plans() {
    let lab = with_public_sets();
    for set in ["pdpsl-nowak", "mpdpsl-nowak", "pdpsl-sahin"] {
        lab.pdlab(&format!("generate {set} --out data/{set}"), 0);
    }
    for matrix in crate::matrices::copy_experiments(&lab) {
        lab.pdlab(&format!("run {matrix} --dry-run"), 0).says("0 stored");
    }
}

#[test]
#[ignore = "needs the public data and python3"]
fn an_independent_checker_agrees_on_every_problem() {
    let lab = Lab::new();
    for file in [
        "vrpspd/dethloff/SCA8-7.vrpspd",
        "vrpspd/salhi-nagy/CMT3Y.vrpspd",
        "mvppdp/g100-R-L.vrp",
        "mpdpsl/r50E.vrp",
        "spdptw/s-lr103.vrp",
        "pdptw/li-lim-100/lrc104.txt",
    ] {
        let instance = shared(&format!("data/{file}"));
        lab.matrix("iterations = 3000", &instance, &algorithm("ruin-recreate", ""));
        lab.run("", 0);
        let run = &lab.csv("out/runs.csv")[0];
        let words =
            ["python3", &shared("tools/check_solution.py"), &instance, &format!("out/{}", run["solution"])];
        let verdict: Value = serde_json::from_str(&lab.spawn(words).exits_with(0).out).unwrap();
        assert!(
            (verdict["objective"].as_f64().unwrap() - run["objective"].parse::<f64>().unwrap()).abs() < 1e-5,
            "{file}"
        );
        assert!(!run["bks"].is_empty(), "{file}");
    }
}
