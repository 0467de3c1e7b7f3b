//! `ruin-recreate`'s step on each instruction set, and the checker: `cargo bench --bench kernels`.

use divan::Bencher;
use pdlab_solver::{Budget, Problem, check, generate, registry};

const CUSTOMERS: usize = 500;

fn main() {
    divan::main();
}

struct Case(Problem, &'static str);

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} {}", self.0, self.1)
    }
}

fn cases() -> impl Iterator<Item = Case> {
    Problem::ALL
        .iter()
        .flat_map(|&problem| ["scalar", "portable", "avx2", "auto"].map(|simd| Case(problem, simd)))
}

/// 10,000 steps, which do the same work and give the same solution on every instruction set.
#[divan::bench(args = cases(), sample_count = 5)]
fn steps(bencher: Bencher, &Case(problem, simd): &Case) {
    let instance = generate::sample(problem, CUSTOMERS, 1);
    let params = registry::Params::from_iter([("simd".into(), simd.into())]);
    let solver = registry::find("ruin-recreate").unwrap().configure(&params).unwrap();
    bencher.bench(|| solver.run(&instance, 1, Budget::iterations(10_000)));
}

#[divan::bench(args = Problem::ALL)]
fn checker(bencher: Bencher, problem: &Problem) {
    let instance = generate::sample(*problem, CUSTOMERS, 1);
    let solver = registry::find("ruin-recreate").unwrap().configure(&Default::default()).unwrap();
    let solution = solver.run(&instance, 1, Budget::iterations(1)).unwrap().solution.unwrap();
    bencher.bench(|| check(&instance, &solution));
}
