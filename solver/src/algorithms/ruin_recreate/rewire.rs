//! Reconnects whole segments, which removing short strings cannot do. The ruin that follows mends the seams.

use rand::Rng;

use super::Variant;
use super::engine::Engine;
use super::tour::Stop;

const NEAR: usize = 12;

impl<V: Variant> Engine<'_, '_, V> {
    /// Cuts the routes near `seed` and near one of its neighbours, and joins the ends crosswise.
    pub fn rewire(&mut self, seed: usize) {
        let near = self.neighbours.of(seed);
        let other = near[self.search.rng.random_range(0..near.len().min(NEAR))] as usize;
        let (Some((a, cut_a)), Some((b, cut_b))) = (self.cut_near(seed, true), self.cut_near(other, false))
        else {
            return;
        };
        let instance = self.plan.instance;
        if a != b && !V::SPLITS {
            return self.swap_tails([a, b], [cut_a, cut_b]);
        }
        if a != b {
            return;
        }
        let (from, to) = (cut_a.min(cut_b), cut_a.max(cut_b));
        let third = V::PAIRS.then(|| self.best_third_cut(a, cut_a, cut_b));
        self.plan.edit(a, |tour| {
            match third {
                Some(Some([from, middle, to])) => tour.stops[from..to].rotate_left(middle - from),
                Some(None) => {}
                // Turning a route round changes where its load peaks.
                None if to - from < 2 => tour.stops.reverse(),
                None if cut_a < cut_b => tour.stops[from..=to].reverse(),
                None => tour.stops[from..to].reverse(),
            }
            tour.relink(instance);
        });
    }

    /// A route and the stop before which it can be cut, just after or just before `node`.
    /// With pairs, a cut is only possible where the vehicle is empty.
    fn cut_near(&self, node: usize, after: bool) -> Option<(usize, usize)> {
        let index = self.plan.tour_of_node(node)?;
        let cut = self.plan.tours[index].position(node)? + usize::from(after);
        if !V::PAIRS {
            return Some((index, cut));
        }
        self.empty_cuts(index).min_by_key(|other| other.abs_diff(cut)).map(|cut| (index, cut))
    }

    fn empty_cuts(&self, index: usize) -> impl Iterator<Item = usize> {
        let (stops, mut load, mut open) = (&self.plan.tours[index].stops, 0.0, 0);
        (1..stops.len()).filter(move |&cut| {
            let Stop { node, change, .. } = stops[cut - 1];
            load += change;
            open += match self.plan.instance.nodes()[node].cargo {
                crate::Cargo::Pickup { .. } => 1,
                crate::Cargo::Delivery { .. } => -1,
                crate::Cargo::Depot { .. } => 0,
            };
            if V::SPLITS { f64::abs(load) < 1e-9 } else { open == 0 }
        })
    }

    /// The cheapest exchange of two adjacent segments that makes the stop before `tail` lead to the one at `head`.
    fn best_third_cut(&self, index: usize, tail: usize, head: usize) -> Option<[usize; 3]> {
        let stops = &self.plan.tours[index].stops;
        let link = |from: usize, to: usize| self.plan.instance.distance(stops[from - 1].node, stops[to].node);
        let price = |&cut: &usize| link(head, cut) + link(cut, tail) - stops[cut - 1].leg;
        let closes_cycle =
            |&cut: &usize| if tail < head { cut > head || cut < tail } else { head < cut && cut < tail };
        let third =
            self.empty_cuts(index).filter(closes_cycle).min_by(|a, b| price(a).total_cmp(&price(b)))?;
        let mut cuts = [tail, head, third];
        cuts.sort_unstable();
        Some(cuts)
    }

    fn swap_tails(&mut self, tours: [usize; 2], cuts: [usize; 2]) {
        let [first, second] = tours.map(|index| &self.plan.tours[index].stops);
        let [new_first, new_second] = &mut self.segments;
        new_first.clear();
        new_second.clear();
        new_first.extend(&first[..cuts[0]]);
        if !V::PAIRS && self.search.rng.random() {
            new_first.extend(second[..=cuts[1]].iter().rev());
            new_second.extend(first[cuts[0]..].iter().rev().chain(&second[cuts[1] + 1..]));
        } else {
            new_first.extend(&second[cuts[1]..]);
            new_second.extend(second[..cuts[1]].iter().chain(&first[cuts[0]..]));
        }
        let instance = self.plan.instance;
        for (index, stops) in tours.into_iter().zip(&mut self.segments) {
            self.plan.edit(index, |tour| {
                std::mem::swap(&mut tour.stops, stops);
                tour.relink(instance);
            });
            self.plan.adopt(index);
        }
    }
}
