//! The state of one run, and its outline.

use super::Variant;
use super::lanes::Dispatcher;
use super::placement::Buffers;
use super::plan::{Plan, Prices};
use super::snapshot::Snapshot;
use super::split::Piece;
use super::tour::Stop;
use super::tuning::Tuning;
use crate::algorithms::parts::{IndexSet, Neighbours, report_shuttles};
use crate::{Instance, Problem, Search};

pub(super) struct Engine<'a, 's, V> {
    pub search: &'a mut Search<'s>,
    pub plan: Plan<'a, V>,
    pub tuning: Tuning,
    pub prices: Prices,
    /// Where the adaptive prices started.
    pub first_prices: Prices,
    /// What a temperature of 1 means.
    pub unit: f64,
    pub neighbours: Neighbours<'a>,
    pub dispatcher: Dispatcher,
    pub blink: f64,
    /// No route is opened once this many are in use.
    pub max_routes: usize,
    /// Each request's distance from the depot and back.
    pub round_trips: Vec<f32>,
    /// The best solution of the current annealing, and the routes in which the plan has left it.
    pub champion: Snapshot,
    stale: IndexSet,
    /// The best solution reported, and the iteration before which no other is.
    pub best: Snapshot,
    quiet_until: u64,

    // Scratch space, kept so that a step allocates nothing.
    /// The requests to insert; the first `removed` were just taken out.
    pub pool: IndexSet,
    pub removed: usize,
    pub queue: Vec<(f32, usize)>,
    pub candidates: IndexSet,
    pub buffers: Buffers,
    pub pieces: Vec<Piece>,
    pub segments: [Vec<Stop>; 2],
}

impl<'a, 's, V: Variant> Engine<'a, 's, V> {
    pub fn new(instance: &'a Instance, tuning: Tuning, search: &'a mut Search<'s>) -> Self {
        let plan = Plan::<V>::new(instance);
        let round_trip = |request: &crate::Request| {
            let (first, last) = (request.first, request.last());
            (instance.distance(0, first) + instance.distance(first, last) + instance.distance(last, 0)) as f32
        };
        let round_trips: Vec<f32> = plan.requests.iter().map(round_trip).collect();
        let radius = typical((1..=instance.customers()).map(|node| instance.distance(0, node)));
        let mean_prize = typical(plan.requests.iter().map(|request| request.prize));
        // In SPDPTW distance only breaks ties, but a little weight on it keeps the routes tidy.
        let prize = if V::PROBLEM == Problem::Spdptw { 20.0 * radius / mean_prize } else { 1.0 };
        let prices = Prices {
            overload: 10.0 * radius / typical(plan.requests.iter().map(|request| request.quantity)),
            overtime: 100.0 * instance.vehicle(0).speed,
            prize,
            route: 100.0 * f64::from(round_trips.iter().copied().fold(0.0, f32::max)).max(radius),
        };
        Self {
            search,
            tuning,
            prices,
            first_prices: prices,
            unit: if V::SELECTIVE { mean_prize * prize } else { radius },
            neighbours: Neighbours::new(instance, 128),
            dispatcher: Dispatcher::new(tuning.simd),
            blink: tuning.blink,
            max_routes: usize::MAX,
            round_trips,
            champion: Snapshot::default(),
            stale: IndexSet::default(),
            best: Snapshot::default(),
            quiet_until: 0,
            pool: IndexSet::default(),
            removed: 0,
            queue: Vec::new(),
            candidates: IndexSet::default(),
            buffers: Buffers::default(),
            pieces: Vec::new(),
            segments: Default::default(),
            plan,
        }
    }

    pub fn solve(mut self) {
        if !self.plan.requests.is_empty() {
            self.construct();
            if V::COUNTS_ROUTES {
                self.shed_routes();
            }
            self.evolve();
        }
        if self.best.score.is_none() {
            report_shuttles(self.plan.instance, self.search);
        }
    }

    fn construct(&mut self) {
        // The first solution must be feasible, so no excess is for sale yet.
        let prices = self.prices;
        self.prices = Prices { overload: prices.overload * 1e9, overtime: prices.overtime * 1e6, ..prices };
        self.blink = 0.0;
        self.insert_all_absent();
        (self.prices, self.blink) = (prices, self.tuning.blink);
        self.start_afresh();
        self.publish();
    }

    /// Makes the plan the start of a new annealing.
    pub fn start_afresh(&mut self) {
        self.plan.recount();
        self.champion.score = None;
        (0..self.plan.tours.len()).for_each(|tour| self.stale.set(tour, true));
        self.crown();
    }

    /// Keeps the plan, committed or not, if it is the best of this annealing.
    pub fn crown(&mut self) {
        self.plan.touched.iter().for_each(|&tour| self.stale.set(tour, true));
        if self.plan.score().is_some_and(|score| self.champion.is_beaten_by::<V>(&score)) {
            self.champion.update(&self.plan, &self.stale);
            self.stale.clear();
            // A rollback may follow.
            self.plan.touched.iter().for_each(|&tour| self.stale.set(tour, true));
        }
        if self.search.iterations() >= self.quiet_until {
            self.publish();
        }
    }

    /// Reports the champion if it is the best so far. That takes linear time, so it is rationed.
    pub fn publish(&mut self) {
        if self.champion.score.is_some_and(|score| self.best.is_beaten_by::<V>(&score)) {
            self.best.clone_from(&self.champion);
            self.quiet_until = self.search.iterations() + self.plan.sites.len() as u64 / 4;
            if self
                .best
                .score
                .is_some_and(|score| score.routes <= self.plan.instance.vehicles().unwrap_or(usize::MAX))
            {
                self.search.report(&self.best.solution::<V>());
            }
        }
    }
}

/// The mean, but blind to huge values that stand for "forbidden", and never 0.
fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|&value| value > 0.0).collect();
    values.sort_unstable_by(f64::total_cmp);
    let Some(&median) = values.get(values.len() / 2) else { return 1.0 };
    values.iter().map(|value| value.min(10.0 * median)).sum::<f64>() / values.len() as f64
}
