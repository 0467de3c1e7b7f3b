//! The prices of broken rules, and how they adapt.

use super::network::{Network, typical};
use super::plan::{Prices, Totals};
use super::tuning::Tuning;

/// The price of excess load at first, at least and at most, in multiples of what capacity is worth: a round trip
/// per truckload.
const FIRST_OVERLOAD: f64 = 20.0;
const LEAST_OVERLOAD: f64 = 0.1;
const MOST_OVERLOAD: f64 = 1e6;
/// Unless the instance is small, the price of excess load stays above its first value, and with more requests than
/// this it adapts more slowly.
const FEW_REQUESTS: f64 = 100.0;
/// The price of overtime at first, at least and at most, per unit of distance that could be driven in it.
const OVERTIME: [f64; 3] = [100.0, 0.01, 1e4];
/// Where routes count first, one costs this many of the longest round trips.
const ROUTE: f64 = 100.0;
/// A request is rather served over this many closed arcs than left out.
const CLOSED_ARCS: f64 = 4.0;
/// Where distance only breaks ties, a mean prize is worth this many radii. Some weight on distance keeps routes tidy.
const DOMINANT_PRIZE: f64 = 20.0;
/// The factor on prizes once no saving in distance may cost profit.
const STRICT_PRIZE: f64 = 1e3;
/// The most that one round changes a price.
const ADAPTATION: f64 = 0.1;
/// However large the instance, the price of excess load adapts at this rate over a whole budget. A short run would
/// otherwise end with overloaded routes, and have only its construction to show.
const ADAPTATION_PER_BUDGET: f64 = 100.0;
/// A factor that puts an excess beyond any gain.
const PROHIBITIVE: f64 = 1e12;
/// The phase of an annealing from which every route should be feasible.
const LEEWAY_ENDS: f64 = 0.7;

/// A price that holds the share of feasible steps near a target, as in HGS.
struct Control {
    range: [f64; 2],
    rate: f64,
    feasible: u32,
}

impl Control {
    fn adapt(&mut self, price: &mut f64, wanted: f64, steps: u32, least_rate: f64) {
        let shortfall = wanted - f64::from(std::mem::take(&mut self.feasible)) / f64::from(steps.max(1));
        *price = (*price * (1.0 + self.rate.max(least_rate) * shortfall)).clamp(self.range[0], self.range[1]);
    }
}

pub(super) struct PenaltyManager {
    prices: Prices,
    load: Control,
    time: Control,
    feasible_share: f64,
    leeway: f64,
    /// How many routes may break a rule in a step that counts as feasible.
    tolerated: i32,
    steps: u32,
    /// [`Prices::peak`] and [`Prices::haul`] at full guidance.
    guides: [f64; 2],
}

impl PenaltyManager {
    pub fn new(network: &Network, tuning: &Tuning) -> Self {
        let Network { instance, radius, requests, round_trips, arcs, .. } = network;
        let (objective, vehicle) = (instance.objective(), instance.vehicle(0));
        // A vehicle that could carry everyone is no reason for excess to be free.
        let truckload = vehicle
            .capacity
            .min(network.typical_load * requests.len().max(1) as f64)
            .max(network.typical_load);
        let capacity_worth = 2.0 * radius / truckload;
        let route = ROUTE * f64::from(round_trips.iter().copied().fold(0.0, f32::max)).max(*radius);
        let [overtime, time_range @ ..] = OVERTIME.map(|price| price * network.speed);
        let prices = Prices {
            overload: FIRST_OVERLOAD * capacity_worth,
            overtime,
            peak: 0.0,
            haul: 0.0,
            prize: prize_weight(network),
            route: if objective.counts_routes() { route } else { 0.0 },
            absence: 2.0 * route + if arcs.closes_any() { CLOSED_ARCS * arcs.closed_length } else { 0.0 },
        };
        let (least_overload, pace) = match tuning.is_small {
            true => (LEAST_OVERLOAD * capacity_worth, 1.0),
            false => (prices.overload, (FEW_REQUESTS / requests.len() as f64).min(1.0)),
        };
        Self {
            prices,
            load: Control {
                range: [least_overload, MOST_OVERLOAD * capacity_worth],
                rate: ADAPTATION * pace,
                feasible: 0,
            },
            time: Control { range: time_range, rate: ADAPTATION, feasible: 0 },
            feasible_share: tuning.feasible_share,
            leeway: tuning.leeway,
            tolerated: 0,
            steps: 0,
            guides: [tuning.peak_guide * capacity_worth, tuning.haul_guide / truckload],
        }
    }

    pub fn prices(&self) -> &Prices {
        &self.prices
    }

    /// Prices at which no excess is for sale.
    pub fn prohibitive(&self) -> Prices {
        let Prices { overload, overtime, .. } = self.prices;
        Prices {
            overload: overload * PROHIBITIVE,
            overtime: overtime * PROHIBITIVE,
            peak: 0.0,
            haul: 0.0,
            ..self.prices
        }
    }

    /// Under a cap on the routes, a price on them would only be traded against the penalties.
    pub fn waive_route_price(&mut self) {
        self.prices.route = 0.0;
    }

    pub fn tolerate_nothing(&mut self) {
        self.leeway = 0.0;
    }

    pub fn put_profit_first(&mut self) {
        self.prices.prize *= STRICT_PRIZE;
    }

    /// `guidance`, from 0 to 1, is how much capacity costs even where there is enough of it.
    pub fn begin_round(&mut self, routes: usize, phase: f64, guidance: f64) {
        // Among many routes, keeping all of them feasible would take prices that no step can pay.
        self.tolerated = (self.leeway * routes as f64 * (1.0 - phase / LEEWAY_ENDS).max(0.0)) as i32;
        [self.prices.peak, self.prices.haul] = self.guides.map(|guide| guide * guidance);
    }

    /// Whether more routes break a rule than are tolerated now.
    pub fn wants_repair(&self, totals: &Totals) -> bool {
        totals.overloaded.max(totals.overlong) > self.tolerated || totals.closed > 0
    }

    pub fn register(&mut self, totals: &Totals) {
        self.steps += 1;
        self.load.feasible += u32::from(totals.overloaded <= self.tolerated);
        self.time.feasible += u32::from(totals.overlong <= self.tolerated);
    }

    /// The round took the share `spent` of the budget.
    pub fn end_round(&mut self, spent: f64) {
        let steps = std::mem::take(&mut self.steps);
        let least_rate = (ADAPTATION_PER_BUDGET * spent).min(ADAPTATION);
        self.load.adapt(&mut self.prices.overload, self.feasible_share, steps, least_rate);
        self.time.adapt(&mut self.prices.overtime, self.feasible_share, steps, least_rate);
    }
}

/// What a unit of prize is worth in distance.
pub(super) fn prize_weight(network: &Network) -> f64 {
    match network.instance.objective().breaks_ties_by_distance() {
        true => {
            DOMINANT_PRIZE * network.radius / typical(network.requests.iter().map(|request| request.prize))
        }
        false => 1.0,
    }
}
