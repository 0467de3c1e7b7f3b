//! Removes strings of visits near a node.

use rand::Rng;

use super::plan::{Plan, Stop};
use super::pool::Pool;
use super::tuning::Tuning;
use super::variant::Variant;
use crate::Random;
use crate::algorithms::parts::IndexSet;

/// With fewer routes than this, a route always may give several strings.
const FEW_ROUTES: usize = 3;
/// The chance that the spared middle of a split string grows by another visit.
const SPARE_MORE: f64 = 0.7;
/// The chance that a ruin for an unserved pair takes a string near each of its ends, and the factor on their length.
const BOTH_ENDS: f64 = 0.7;
const SHORTER: f64 = 0.4;

pub(super) struct StringRemoval {
    removed: f64,
    longest_string: f64,
    revisit: f64,
    ruined: IndexSet,
}

impl StringRemoval {
    pub fn new(tuning: &Tuning) -> Self {
        let Tuning { removed, longest_string, revisit, .. } = *tuning;
        Self { removed, longest_string, revisit, ruined: IndexSet::default() }
    }

    /// Takes whole requests out of the plan, and makes them the pool.
    pub fn apply<V: Variant>(&mut self, plan: &mut Plan<V>, seed: usize, pool: &mut Pool, rng: &mut Random) {
        let network = plan.network;
        pool.requests.clear();
        self.ruined.clear();
        let visits = (network.requests.len() - plan.absent.len()) * if V::PAIRS { 2 } else { 1 };
        let longest = self.longest_string.min(visits as f64 / plan.used.len().max(1) as f64).max(1.0);
        // Christiaens and Vanden Berghe's formula, which makes the mean number of visits `removed`.
        let most_strings = (4.0 * self.removed / (1.0 + longest) - 1.0).max(1.0);
        let mut strings = (1.0 + rng.random::<f64>() * most_strings) as usize;
        let revisits = plan.used.len() < FEW_ROUTES || rng.random_bool(self.revisit);
        let request = network.requests[network.sites[seed].request];
        // An unserved pair needs room at both ends in one route.
        let is_unserved_pair = V::PAIRS && !V::SELECTIVE && plan.tour_of_node(seed).is_none();
        let mate =
            (is_unserved_pair && rng.random_bool(BOTH_ENDS)).then(|| request.first + request.last() - seed);
        let longest = if mate.is_some() { (longest * SHORTER).max(1.0) } else { longest };

        for &node in network.near(seed) {
            let node = node as usize;
            let Some(tour) = plan.tour_of_node(node) else { continue };
            if pool.requests.contains(network.sites[node].request)
                || (self.ruined.contains(tour) && !revisits)
            {
                continue;
            }
            self.ruined.set(tour, true);
            let stops = plan.tours[tour].visits();
            let mut places =
                stops.iter().enumerate().filter(|(_, stop)| stop.node == node).map(|(place, _)| place);
            let Some(place) = (if V::SPLITS && rng.random() { places.next_back() } else { places.next() })
            else {
                continue;
            };
            for stop in draw_string(stops, place, longest, rng) {
                pool.requests.set(network.sites[stop.node].request, true);
            }
            if let Some(mate) = mate {
                let ranked = stops.iter().map(|stop| network.remoteness(mate, stop.node)).zip(0..);
                let closest = ranked.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(place, |(_, place)| place);
                for stop in draw_string(stops, closest, longest, rng) {
                    pool.requests.set(network.sites[stop.node].request, true);
                }
            }
            strings -= 1;
            if strings == 0 {
                break;
            }
        }
        pool.removed = pool.requests.len();
        plan.remove(&pool.requests);
    }
}

/// Consecutive visits around `place`. Half of the strings spare some visits in their middle.
fn draw_string<'a>(
    stops: &'a [Stop],
    place: usize,
    longest: f64,
    rng: &mut Random,
) -> impl Iterator<Item = &'a Stop> + use<'a> {
    let length = ((1.0 + rng.random::<f64>() * longest.min(stops.len() as f64)) as usize).min(stops.len());
    let mut spared = 0;
    if length > 1 && length < stops.len() && rng.random() {
        spared = 1;
        while length + spared < stops.len() && rng.random_bool(SPARE_MORE) {
            spared += 1;
        }
    }
    let span = length + spared;
    let start = rng.random_range((place + 1).saturating_sub(span)..=place.min(stops.len() - span));
    let gap = if spared > 0 { rng.random_range(1..length) } else { length };
    stops[start..start + gap].iter().chain(&stops[start + gap + spared..start + span])
}
