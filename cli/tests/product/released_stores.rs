//! A store of each released format, with the matrix and the `runs.csv` that made and came from it.

use crate::lab::{Lab, in_repository};

fn copy_of(version: &str) -> Lab {
    let lab = Lab::new();
    lab.spawn(["cp", "-R", in_repository("cli/tests/stores").join(version).to_str().unwrap(), "out"])
        .exits_with(0);
    lab
}

#[test]
fn version_1_opens_whole_and_resumes() {
    let lab = copy_of("1");
    let expected = lab.csv("out/runs.csv");
    lab.pdlab("report out", 1);
    let reported = lab.csv("out/runs.csv");
    assert_eq!(reported.len(), expected.len());
    for (old, new) in expected.iter().zip(&reported) {
        old.iter().for_each(|(column, value)| assert_eq!(&new[column], value, "{column}"));
    }
    lab.pdlab("run out/matrix.toml --out out --seeds 3", 1).says("6 stored, 3 to do").says("another build");
}

#[test]
fn a_store_from_a_newer_pdlab_is_left_alone() {
    let lab = copy_of("1");
    rusqlite::Connection::open(lab.path("out/campaign.sqlite"))
        .unwrap()
        .pragma_update(None, "user_version", 99)
        .unwrap();
    lab.pdlab("run out/matrix.toml --out out", 2).says("from a newer pdlab");
}

#[test]
fn a_damaged_store_is_named_and_left_alone() {
    let lab = copy_of("1");
    let cut = &std::fs::read(lab.path("out/campaign.sqlite")).unwrap()[..9000];
    lab.write("out/campaign.sqlite", cut);
    for command in ["run out/matrix.toml --out out", "report out", "status out"] {
        lab.pdlab(command, 2).says("campaign.sqlite is damaged");
    }
    assert_eq!(std::fs::read(lab.path("out/campaign.sqlite")).unwrap(), cut);
}
