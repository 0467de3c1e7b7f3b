//! A population is founded by annealing, and recombined. Each child is annealed briefly.

use rand::Rng;

use super::crossover::{graft, seams};
use super::plan::Snapshot;
use super::population::Population;
use super::run::Run;
use super::variant::Variant;

/// The share of the budget for the first generation.
pub(super) const FOUNDING: f64 = 0.35;
/// However long the run, it has no use for more generations.
const GENERATIONS: f64 = 60.0;

/// Anneals the first generation. `None` if the budget ends first.
pub(super) fn found<V: Variant>(run: &mut Run<V>, size: usize, end: f64) -> Option<Population<Snapshot>> {
    let (tuning, from) = (run.tuning, run.search.progress());
    let mut population = Population::new(size, &tuning, run.plan.network.instance);
    for founder in 1..=size {
        if tuning.seeks_variety {
            run.plan.remove(&Vec::from_iter(0..run.plan.network.requests.len()));
            run.plan.commit();
            run.annealer.complete(&mut run.plan, run.search);
            // Under a tight cap on the routes, a fresh start may never serve everyone.
            if !V::SELECTIVE && !run.plan.absent.is_empty() {
                run.return_to_best();
            }
        }
        run.restart();
        let until = from + FOUNDING * (end - from) * founder as f64 / size as f64;
        run.anneal(tuning.hot, tuning.cold, until).then_some(())?;
        offer_recent(run, &mut population, 1.0);
    }
    Some(population)
}

pub(super) fn evolve<V: Variant>(
    run: &mut Run<V>,
    mut population: Population<Snapshot>,
    sweep: f64,
    end: f64,
) -> bool {
    let (tuning, from) = (run.tuning, run.search.progress());
    if !population.can_breed() {
        return run.anneal(tuning.hot, tuning.cold, end);
    }
    let share = (tuning.child_steps * sweep).max((end - from) / (GENERATIONS * population.size() as f64));
    while run.search.progress() < end {
        let parents = population.select(&mut run.search.rng);
        let seams = conceive(run, parents);
        let share = match seams {
            0 => share,
            count => tuning.seam_steps * count as f64 * sweep / run.plan.network.requests.len() as f64,
        };
        let effort = draw_effort(run);
        if !run.anneal(tuning.warm * effort, tuning.cold, (run.search.progress() + share * effort).min(end)) {
            return false;
        }
        offer_recent(run, &mut population, 1.0 - (run.search.progress() - from) / (end - from));
    }
    true
}

/// Spends the budget on children of the best solution and `donor`.
pub(super) fn breed_with<V: Variant>(run: &mut Run<V>, donor: &Snapshot) {
    let tuning = run.tuning;
    // The pace of the run so far turns steps into shares of the budget.
    let mut has_budget = run.anneal(tuning.cold, tuning.cold, 0.0);
    while has_budget && run.incumbent.best().score.is_some() {
        let steps = match conceive(run, [&run.incumbent.best().clone(), donor]) {
            0 => tuning.child_steps * run.plan.network.requests.len() as f64,
            seams => tuning.seam_steps * seams as f64,
        };
        let (effort, from) = (draw_effort(run), run.search.progress());
        let share = steps * effort * from / run.search.iterations() as f64;
        has_budget = run.anneal(tuning.warm * effort, tuning.cold, (from + share).min(1.0));
    }
}

/// Makes a child the start of a new annealing, and returns on how many seams that will focus.
fn conceive<V: Variant>(run: &mut Run<V>, [host, donor]: [&Snapshot; 2]) -> usize {
    host.restore(&mut run.plan);
    if !V::SPLITS && run.plan.used.len() > 1 {
        graft(&mut run.plan, donor, &mut run.search.rng);
        run.annealer.complete(&mut run.plan, run.search);
    }
    if run.plan.totals.invalid + run.plan.totals.closed > 0 {
        host.restore(&mut run.plan);
    }
    let seams = if run.tuning.seam_steps > 0.0 { seams(&run.plan, [host, donor]) } else { Vec::new() };
    let count = seams.len();
    run.annealer.focus_on(seams);
    run.restart();
    count
}

/// A factor on a child's temperature and steps.
fn draw_effort<V: Variant>(run: &mut Run<V>) -> f64 {
    if run.tuning.seeks_variety { libm::exp(run.search.rng.random_range(-1.0..1.0)) } else { 1.0 }
}

fn offer_recent<V: Variant>(run: &Run<V>, population: &mut Population<Snapshot>, left: f64) {
    let recent = run.incumbent.recent();
    if let Some(score) = recent.score {
        population.add(recent.clone(), score, recent.successors(run.plan.network.sites.len()), left);
    }
}
