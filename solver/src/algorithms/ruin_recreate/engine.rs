//! The outline of a run.

use super::annealer::{Annealer, temperature_unit};
use super::bounds::{self, fewest_routes};
use super::descent::descend;
use super::evolution::{FOUNDING, breed_with, evolve, found};
use super::fleet::FleetMinimiser;
use super::incumbent::Incumbent;
use super::network::Network;
use super::plan::{Plan, Snapshot};
use super::run::Run;
use super::savings;
use super::sketch::{SKETCHED_PHASE, Sketch};
use super::stage::Stage;
use super::stakes::Stakes;
use super::step::Step;
use super::tuning::Tuning;
use super::variant::Variant;
use crate::algorithms::parts::report_round_trips;
use crate::{Instance, Search, Solution, check};

/// Shares of the budget: for measuring the pace, and for the final descent.
const PROBE: f64 = 0.01;
const POLISH: f64 = 0.02;
/// The share of the budget in which a given solution loses its plain flaws, before it is warmed.
const FIRST_DESCENT: f64 = 0.1;
/// The polish cools by this factor.
const POLISH_COOLING: f64 = 10.0;
/// A stage of a cooling hands back the best solution that it meets after this share of its budget.
const LAST_STRETCH: f64 = 0.9;

pub(super) fn solve<V: Variant>(instance: &Instance, tuning: Tuning, stage: &Stage, search: &mut Search) {
    let network = Network::new(instance);
    let unit = match stage {
        Stage::Cooling { unit, .. } | Stage::Shedding { unit, .. } => *unit,
        _ => temperature_unit(&network),
    };
    let (plan, annealer) = (Plan::<V>::new(&network), Annealer::new(&network, &tuning, unit));
    let run = &mut Run { search, tuning, plan, annealer, incumbent: Incumbent::default() };
    if !network.requests.is_empty() {
        construct(run);
        work(run, stage);
    }
    if run.incumbent.best().score.is_none() {
        report_last_resort(run);
    }
}

fn work<V: Variant>(run: &mut Run<V>, stage: &Stage) {
    match stage {
        Stage::Whole | Stage::Fleet => {
            let is_warm = run.search.initial().is_some();
            if is_warm {
                // A solution worth starting from is warmed, not melted.
                run.tuning = Tuning { hot: run.tuning.warm, seeks_variety: false, ..run.tuning };
            } else if !run.tuning.is_small {
                follow_sketch(run);
            }
            minimise_fleet(run, stage);
            if is_warm {
                mend(run);
            }
            minimise_cost(run);
        }
        Stage::Shedding { routes, gains, raise, idleness, unit } => {
            shed_part_way(run, *routes, *idleness, Stakes::resume(gains, *raise, *unit));
        }
        Stage::Cooling { phases, .. } => {
            minimise_fleet(run, stage);
            cool_part_way(run, *phases);
        }
        Stage::Breeding { donor } => {
            minimise_fleet(run, stage);
            breed_with(run, &Snapshot::of_visits(run.plan.network, donor));
        }
    }
}

fn construct<V: Variant>(run: &mut Run<V>) {
    let network = run.plan.network;
    if let Some(initial) = run.search.initial() {
        run.plan.load(&initial.routes);
    } else if V::SOFT_LOAD && !network.arcs.is_irregular && !run.tuning.is_small {
        run.plan.load(&Solution::from_visits(savings::routes(network, run.search)).routes);
    }
    if !run.plan.totals.breaks_no_rule() {
        run.plan.clear_broken_routes();
    }
    Step::new(network, &run.tuning).construct(
        &mut run.plan,
        &run.annealer.penalties().prohibitive(),
        run.search,
    );
    run.restart();
    run.incumbent.report(&run.plan, run.search);
}

/// Where the budget is short for the instance, lets its sketch set the routes' course.
fn follow_sketch<V: Variant>(run: &mut Run<V>) {
    let (network, tuning) = (run.plan.network, run.tuning);
    if run.search.must_stop() {
        return;
    }
    let steps_left = bounds::steps(run.search.budget()) * (1.0 - run.search.progress());
    let Some(sketch) = Sketch::new(network, steps_left, 1) else { return };
    let stage = Stage::Cooling { phases: [0.0, 1.0], unit: sketch.temperature_unit };
    let solve = |search: &mut Search| solve::<V>(&sketch.instance, tuning, &stage, search);
    if let Some(solution) = run.search.delegate(&sketch.instance, sketch.share, solve) {
        run.plan = Plan::new(network);
        run.plan.load(&sketch.expand(&solution).routes);
        run.restart();
        run.tuning.hot = tuning.whole_cooling().temperature(1.0, SKETCHED_PHASE);
    }
}

/// Gets within the fleet and, where routes count first, as far below it as the budget allows.
fn minimise_fleet<V: Variant>(run: &mut Run<V>, stage: &Stage) {
    let (network, instance) = (run.plan.network, run.plan.network.instance);
    let (fleet, counts_routes) =
        (instance.vehicles().unwrap_or(usize::MAX), instance.objective().counts_routes());
    while !(V::SELECTIVE || (run.plan.totals.breaks_no_rule() && run.plan.absent.is_empty())) {
        if !run.anneal(run.tuning.hot, run.tuning.hot, run.search.progress()) {
            return;
        }
    }
    let enough = if counts_routes && matches!(stage, Stage::Whole | Stage::Fleet) {
        fewest_routes(instance)
    } else {
        fleet
    };
    if run.plan.used.len() > enough {
        fleet_minimiser(run, Stakes::new(network.requests.len(), network.spacing())).run(
            &mut run.plan,
            enough,
            *stage != Stage::Fleet,
            &mut run.incumbent,
            run.search,
        );
        run.return_to_best();
    }
    run.plan.max_routes = if counts_routes { run.plan.used.len() } else { fleet };
    if V::SOFT_LOAD {
        run.annealer.penalties().waive_route_price();
    }
    run.restart();
}

fn fleet_minimiser<V: Variant>(run: &mut Run<V>, stakes: Stakes) -> FleetMinimiser {
    FleetMinimiser::new(run.plan.network, &run.tuning, run.annealer.penalties().prohibitive(), stakes)
}

/// Hands back where it ends, with a route of its own for each unserved request.
fn shed_part_way<V: Variant>(run: &mut Run<V>, routes: usize, idleness: f64, stakes: Stakes) {
    fleet_minimiser(run, stakes).run_within(&mut run.plan, routes, idleness, &mut run.incumbent, run.search);
    let (network, mut last) = (run.plan.network, Snapshot::of(&run.plan).solution::<V>());
    let alone = run.plan.absent.iter().map(|&request| network.requests[request].nodes().collect());
    last.routes.extend(Solution::from_visits(alone).routes);
    if check(network.instance, &last).is_ok() {
        run.search.hand_back(&last);
    }
}

/// A finite weight that was taken for a closed arc can be travelled, if nothing else is left.
fn report_last_resort<V: Variant>(run: &mut Run<V>) {
    let instance = run.plan.network.instance;
    match Snapshot::of(&run.plan).solution::<V>() {
        solution if check(instance, &solution).is_ok() => _ = run.search.report(&solution),
        _ => report_round_trips(instance, run.search),
    }
}

/// One long annealing if the budget is short, else a population that is annealed and recombined.
fn minimise_cost<V: Variant>(run: &mut Run<V>) {
    let (tuning, began, steps) = (run.tuning, run.search.progress(), run.search.iterations());
    if !run.anneal(tuning.hot, tuning.hot, began + PROBE) {
        return;
    }
    let (from, end) = (run.search.progress(), 1.0 - POLISH);
    // The share of the budget that one step per request takes.
    let sweep =
        run.plan.network.requests.len() as f64 * (from - began) / (run.search.iterations() - steps) as f64;
    let founder_steps = tuning.founder_sweeps(run.plan.network.requests.len());
    let size = ((FOUNDING * (end - from) / (founder_steps * sweep)) as usize).min(tuning.population);
    let has_budget = match size < tuning.smallest_population.min(tuning.population).max(2) {
        true => run.anneal(tuning.hot, tuning.cold, end),
        false => found(run, size, end).is_some_and(|population| evolve(run, population, sweep, end)),
    };
    if has_budget {
        polish(run);
    }
}

/// Anneals through a stretch of a longer cooling, and hands back a feasible solution from near its end.
fn cool_part_way<V: Variant>(run: &mut Run<V>, [from, to]: [f64; 2]) {
    let whole = run.tuning.whole_cooling();
    let temperature = |share: f64| whole.temperature(1.0, from + share * (to - from));
    run.annealer.penalties().tolerate_nothing();
    if run.anneal(temperature(0.0), temperature(LAST_STRETCH), LAST_STRETCH) {
        run.restart();
        run.anneal(temperature(LAST_STRETCH), temperature(1.0), 1.0);
    }
    if to < 1.0 && run.incumbent.recent().score.is_some() {
        run.search.hand_back(&run.incumbent.recent().solution::<V>());
    }
}

/// Descends from the best solution to the end of the budget.
fn polish<V: Variant>(run: &mut Run<V>) {
    run.annealer.focus_on(Vec::new());
    if run.return_to_best() {
        run.restart();
    }
    if run.plan.network.instance.objective().breaks_ties_by_distance() {
        run.annealer.penalties().put_profit_first();
    }
    run.anneal(run.tuning.cold, run.tuning.cold / POLISH_COOLING, 1.0);
}

/// Takes the plain gains that a given solution offers.
fn mend<V: Variant>(run: &mut Run<V>) {
    let (step, prices) = (Step::new(run.plan.network, &run.tuning), run.annealer.penalties().prohibitive());
    let until = run.search.progress() + FIRST_DESCENT;
    descend(&mut run.plan, step, &prices, until, &mut run.incumbent, run.search);
}
