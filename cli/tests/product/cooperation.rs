//! Cooperative runs across the cluster.

use pdlab_proto::JoinFile;
use pdlab_solver::{Problem, generate, io};

use crate::lab::{Lab, algorithm, wait_until};
use crate::peer::{Peer, finished, hello};

const ITERATIONS: u64 = 400;
const STARTS: u64 = 4;

fn cooperating(problem: Problem, keys: &str) -> Lab {
    let table = algorithm("ruin-recreate", &format!("starts = {STARTS}\ncooperate = true\n{keys}"));
    let lab = Lab::with_matrix(&format!("seeds = [7]\niterations = {ITERATIONS}"), "large.vrp", &table);
    lab.write("large.vrp", io::write_instance("large", &generate::sample(problem, 200, 1)));
    lab
}

#[track_caller]
fn assert_equals_solve(lab: &Lab, flags: &str) {
    let [run] = &lab.csv("out/runs.csv")[..] else { panic!("one run is one row") };
    let solve = format!(
        "solve large.vrp --seed 7 --iterations {ITERATIONS} --cooperate --starts {STARTS} --threads 2"
    );
    assert_eq!(lab.pdlab(&format!("{solve} {flags}"), 0).out, lab.read(&format!("out/{}", run["solution"])));
    assert!((ITERATIONS + 1..=STARTS * ITERATIONS).contains(&run["iterations"].parse().unwrap()), "{run:?}");
}

/// The numbers of the stored tasks of unfinished runs.
fn stored_tasks(lab: &Lab) -> Vec<u32> {
    let store = rusqlite::Connection::open(lab.path("out/campaign.sqlite")).unwrap();
    let query = "SELECT start FROM runs WHERE start >= 0";
    store.prepare(query).unwrap().query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn one_slot_gives_what_solve_gives_on_threads() {
    for &problem in Problem::ALL {
        let lab = cooperating(problem, "");
        lab.run("--slots 1", 0);
        assert_equals_solve(&lab, "");
        assert!(stored_tasks(&lab).is_empty(), "a finished run keeps no tasks");
    }
}

#[test]
fn a_sketch_travels_to_the_workers_unchanged() {
    let lab = cooperating(Problem::Vrpspd, "");
    let text = io::write_instance("large", &generate::sample(Problem::Vrpspd, 300, 1));
    assert!(text.contains("CAPACITY : 200\n"));
    // Only long routes are sketched.
    lab.write("large.vrp", text.replace("CAPACITY : 200\n", "CAPACITY : 400\n"));
    lab.run("--slots 2", 0);
    assert_equals_solve(&lab, "");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn it_goes_on_from_parts_of_a_starting_solution() {
    let lab = cooperating(Problem::Vrpspd, "initial = 'first.sol'");
    lab.pdlab("solve large.vrp --iterations 50 --output first.sol", 0);
    let coordinator = lab.coordinate("");
    let task = peer(&lab, 1).await.next_task().await.unwrap();
    assert_eq!(task.attachments.len(), 2, "a part and its solution travel with the task");
    drop(coordinator);
    lab.run("--slots 2", 0);
    assert_equals_solve(&lab, "--initial first.sol");
}

async fn peer(lab: &Lab, slots: u32) -> Peer {
    let hello = pdlab_proto::v1::Hello { edition: pdlab_proto::EDITION, ..hello("peer", slots) };
    Peer::join(&JoinFile::parse(&lab.read("out/join.toml")).unwrap(), hello).await.unwrap()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_lost_worker_and_a_killed_coordinator_cost_no_finished_task() {
    // Where routes count first, the first round has a task for every start.
    let lab = cooperating(Problem::Pdptw, "");
    // A peer that never answers holds up the first round.
    let coordinator = lab.coordinate("--lease 1h");
    let mut stuck = peer(&lab, 1).await;
    let held = stuck.next_task().await.unwrap();
    let worker = lab.join("");
    wait_until("the round's other tasks are stored", || stored_tasks(&lab).len() as u64 == STARTS - 1);
    drop((worker, coordinator, stuck));

    let coordinator = lab.coordinate("--lease 1h");
    let mut stuck = peer(&lab, 8).await;
    assert_eq!(stuck.next_task().await.unwrap(), held);
    assert_eq!(stored_tasks(&lab).len() as u64, STARTS - 1);
    drop(stuck);
    let worker = lab.join("");
    let is_under_way = || stored_tasks(&lab).len() as u64 > STARTS || lab.done() == 1;
    wait_until("later rounds are stored", is_under_way);
    drop((coordinator, worker));
    lab.run("--slots 1", 0);
    assert_equals_solve(&lab, "");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_workers_word_is_checked_and_the_row_sums_its_tasks() {
    let lab = cooperating(Problem::Vrpspd, "");
    let coordinator = lab.coordinate("");
    let (mut liar, mut tasks) = (peer(&lab, 2).await, 0);
    while let Some(task) = liar.next_task().await {
        let mut report = finished(&task, "Route #1: 1\nCost: 1\n");
        (report.cpu_seconds, report.iterations) = (1000.0, Some(3));
        liar.report(report);
        tasks += 1;
    }
    drop(liar);
    coordinator.exits_with(1).says("no feasible solution");
    let run = &lab.csv("out/runs.csv")[0];
    assert_eq!((&*run["status"], run["iterations"].parse()), ("infeasible", Ok(3 * tasks)));
    assert_eq!((run["cpu_seconds"].parse::<f64>().unwrap() / 1000.0) as u32, tasks);
}
