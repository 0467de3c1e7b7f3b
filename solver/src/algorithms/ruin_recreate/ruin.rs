//! Removes strings of visits near a random node.

use rand::Rng;

use super::Variant;
use super::engine::Engine;

impl<V: Variant> Engine<'_, '_, V> {
    /// Takes whole requests out of the plan and into the pool.
    pub fn ruin(&mut self, seed: usize) {
        let Self { plan, pool, candidates: ruined, tuning, .. } = self;
        let rng = &mut self.search.rng;
        pool.clear();
        ruined.clear();
        let visits = (plan.requests.len() - plan.absent.len()) * if V::PAIRS { 2 } else { 1 };
        let longest = tuning.longest_string.min(visits as f64 / plan.used.len().max(1) as f64).max(1.0);
        let most_strings = (4.0 * tuning.removed / (1.0 + longest) - 1.0).max(1.0);
        let mut strings = (1.0 + rng.random::<f64>() * most_strings) as usize;
        // One string per route is the rule, but a few long routes must give more.
        let revisits = plan.used.len() < 3 || rng.random_bool(tuning.revisit);

        for &node in self.neighbours.of(seed) {
            let (node, request) = (node as usize, plan.sites[node as usize].request);
            let Some(index) = plan.tour_of_node(node) else { continue };
            if pool.contains(request) || (ruined.contains(index) && !revisits) {
                continue;
            }
            ruined.set(index, true);
            let stops = plan.tours[index].visits();
            let mut places =
                stops.iter().enumerate().filter(|(_, stop)| stop.node == node).map(|(place, _)| place);
            let Some(place) = (if V::SPLITS && rng.random() { places.next_back() } else { places.next() })
            else {
                continue;
            };

            let length =
                ((1.0 + rng.random::<f64>() * longest.min(stops.len() as f64)) as usize).min(stops.len());
            let mut spared = 0;
            if length > 1 && length < stops.len() && rng.random() {
                spared = 1;
                while length + spared < stops.len() && rng.random_bool(0.7) {
                    spared += 1;
                }
            }
            let span = length + spared;
            let start = rng.random_range((place + 1).saturating_sub(span)..=place.min(stops.len() - span));
            let gap = if spared > 0 { rng.random_range(1..length) } else { length };
            for stop in stops[start..start + gap].iter().chain(&stops[start + gap + spared..start + span]) {
                pool.set(plan.sites[stop.node].request, true);
            }
            strings -= 1;
            if strings == 0 {
                break;
            }
        }
        self.removed = pool.len();
        plan.remove(pool);
    }

    /// Adds unserved requests to the pool: all if there are few, else those near the ruin and some others.
    pub fn offer_absent(&mut self, seed: usize) {
        let Self { plan, pool, tuning, .. } = self;
        let wanted = self.removed + tuning.offers;
        if !V::SELECTIVE || plan.absent.len() <= wanted {
            let limit = if V::SELECTIVE { wanted } else { self.removed + 200 };
            return plan.absent.iter().take(limit).for_each(|&request| pool.set(request, true));
        }
        let rng = &mut self.search.rng;
        let near = wanted - tuning.offers * 3 / 10;
        for _ in 0..3 * tuning.offers {
            if pool.len() >= near {
                break;
            }
            let centre = match self.removed {
                0 => seed,
                count => {
                    let request = &plan.requests[pool[rng.random_range(0..count)]];
                    if rng.random() { request.first } else { request.last() }
                }
            };
            let mut requests =
                self.neighbours.of(centre).iter().map(|&node| plan.sites[node as usize].request);
            if let Some(request) =
                requests.find(|&request| plan.absent.contains(request) && !pool.contains(request))
            {
                pool.set(request, true);
            }
        }
        for _ in pool.len()..wanted {
            pool.set(plan.absent[rng.random_range(0..plan.absent.len())], true);
        }
    }
}
