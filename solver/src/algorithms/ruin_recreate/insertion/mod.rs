//! Inserts the pool's requests greedily, in one of several orders.

mod exact;
mod finder;
mod memo;
mod order;
mod pieces;
mod placement;
mod scan;
mod shortlist;
mod split;

use rand::Rng;

use super::network::Network;
use super::plan::{Placement, Plan, Prices};
use super::pool::Pool;
use super::tuning::Tuning;
use super::variant::Variant;
use crate::{Random, Search};
use finder::{Finder, Insertion};
use order::Order;
use split::Splitter;

/// The chance that a step serves requests at a loss: a cluster can pay for a trip that none of them pays for alone.
const GENEROUS: f64 = 0.02;
/// In an irregular network, the chance that a step may break rules on its way: the next request may mend them.
const DARING: f64 = 0.2;
const DARED: f64 = 0.6;
/// With a pool or an instance above these sizes, the clock is read after every few insertions.
const LARGE_POOL: usize = 64;
const LARGE_INSTANCE: usize = 4000;
const INSERTIONS_PER_GLANCE: usize = 8;

/// What a recreate may spend.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub prices: &'a Prices,
    /// The work is given up once the plan is sure to cost more.
    pub ceiling: f64,
    /// What leaving out each request costs, if that is not [`Prices::absence`].
    pub stakes: Option<&'a [f64]>,
    /// Whether the result can be undone, so that it may break rules.
    pub is_tentative: bool,
}

pub(super) struct Inserter {
    order: Order,
    finder: Finder,
    splitter: Splitter,
}

impl Inserter {
    pub fn new(network: &Network, tuning: &Tuning) -> Self {
        Self {
            order: Order::new(tuning),
            finder: Finder::new(network, tuning),
            splitter: Splitter::default(),
        }
    }

    pub fn set_blink(&mut self, chance: f64) {
        self.finder.blink = chance;
    }

    /// Returns `false` if it gave up, leaving the work half done.
    pub fn recreate<V: Variant>(
        &mut self,
        plan: &mut Plan<V>,
        pool: &Pool,
        terms: Terms,
        search: &mut Search,
    ) -> bool {
        let (Self { order, finder, splitter }, network, rng) = (self, plan.network, &mut search.rng);
        let is_daring = terms.is_tentative && network.arcs.is_irregular && rng.random_bool(DARING);
        finder.closed_cost = if is_daring && rng.random() {
            network.radius * rng.random::<f64>()
        } else {
            network.arcs.closed_length
        };
        let queue = order.arrange(plan, pool, &terms, finder, rng);
        let is_generous = V::SELECTIVE
            && (network.instance.objective().breaks_ties_by_distance() || rng.random_bool(GENEROUS));
        let is_large = queue.len() > LARGE_POOL || network.sites.len() > LARGE_INSTANCE;
        // The stakes of the requests that this step has left out.
        let mut lost = 0.0;
        for (done, &(_, rank)) in queue.iter().enumerate() {
            if is_large && (done + 1) % INSERTIONS_PER_GLANCE == 0 && search.must_stop() {
                return false;
            }
            let (request, prices) = (pool.requests[rank], terms.prices);
            // An optional request that nothing can mend must not spoil every daring step.
            let dares = is_daring && (!V::SELECTIVE || search.rng.random_bool(DARED));
            let bound = match terms.stakes {
                _ if dares => f64::INFINITY,
                _ if V::SELECTIVE => worth_of(plan, request, prices, is_generous),
                Some(_) => (terms.ceiling - plan.totals.length - lost).min(network.arcs.closed_length / 2.0),
                None => terms.ceiling - (plan.cost(prices) - prices.absence * (queue.len() - done) as f64),
            };
            let insertion = Insertion {
                request,
                prices,
                bound,
                ruined_only: (V::SELECTIVE || terms.stakes.is_some()) && !is_daring && rank >= pool.removed,
            };
            let inserted = match V::SPLITS {
                true => splitter.insert(plan, request, bound, finder, search),
                false => {
                    finder.insert(plan, insertion, &mut search.rng)
                        || (dares && force(plan, request, &mut search.rng))
                }
            };
            if !inserted && !V::SELECTIVE {
                let stake = terms.stakes.map_or(prices.absence, |stakes| stakes[request]);
                lost += stake;
                let is_hopeless = match terms.stakes {
                    Some(_) => plan.totals.length + lost > terms.ceiling,
                    None => bound < stake,
                };
                if is_hopeless {
                    return false;
                }
            }
        }
        true
    }
}

/// The most that an optional request's insertion may cost. It never pays for a closed arc.
fn worth_of<V: Variant>(plan: &Plan<V>, request: usize, prices: &Prices, is_generous: bool) -> f64 {
    let prize = plan.network.requests[request].prize * prices.prize;
    let at_any_cost =
        is_generous && (prize > 0.0 || plan.network.arcs.is_irregular) && plan.totals.overlong == 0;
    let bound = if at_any_cost { f64::INFINITY } else { prize };
    if plan.network.arcs.closes_any() { bound.min(plan.network.arcs.closed_length / 2.0) } else { bound }
}

/// Half the time, gives a request that fits nowhere a route of its own. Other visits may bring it in on time.
fn force<V: Variant>(plan: &mut Plan<V>, request: usize, rng: &mut Random) -> bool {
    let may_open = plan.used.len() < plan.max_routes && !plan.idle.is_empty() && plan.totals.invalid == 0;
    let is_forced = may_open && rng.random();
    if is_forced {
        let tour = plan.idle[rng.random_range(0..plan.idle.len())];
        plan.insert(request, &Placement { cost: 0.0, tour, edges: [0, 0] });
    }
    is_forced
}
