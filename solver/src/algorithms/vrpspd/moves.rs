//! The neighbourhoods. A move's change in distance comes first; only a promising one is checked for load.

use arrayvec::ArrayVec;

use super::route::{Route, Stop, Stretch, Vicinity, is_feasible};
use crate::Instance;
use crate::algorithms::parts::{Distances, Slack};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Neighbourhood {
    /// Exchanges this many consecutive customers of one route for that many of another; 0 makes it a shift.
    Swap(usize, usize),
    /// Exchanges the tails of two routes.
    Cross,
    TwoOpt,
    /// Moves up to three consecutive customers within their route.
    OrOpt,
    Exchange,
    /// Turns a route round, if that lowers its peak load or its length.
    Reverse,
}

use Neighbourhood::{Cross, Exchange, OrOpt, Reverse, Swap, TwoOpt};

pub(super) const BETWEEN_ROUTES: [Neighbourhood; 6] =
    [Swap(1, 0), Cross, Swap(1, 1), Swap(2, 0), Swap(2, 1), Swap(2, 2)];
pub(super) const WITHIN_A_ROUTE: [Neighbourhood; 4] = [TwoOpt, OrOpt, Exchange, Reverse];

impl Neighbourhood {
    /// Whether the order of its two routes does not matter.
    pub fn is_symmetric(self) -> bool {
        !matches!(self, Swap(a, b) if a != b)
    }

    pub fn id(self) -> u64 {
        match self {
            Swap(a, b) => (10 + 3 * a + b) as u64,
            Cross => 1,
            TwoOpt => 2,
            OrOpt => 3,
            Exchange => 4,
            Reverse => 5,
        }
    }
}

pub(super) type Layout<'r> = ArrayVec<Stretch<'r>, 5>;

/// What one or two routes become.
pub(super) struct Move<'r> {
    pub change: f64,
    pub layouts: [Layout<'r>; 2],
}

/// One look for the best move.
pub(super) struct Scan<'a, 'r, Allows> {
    pub instance: &'a Instance,
    pub distances: &'a Distances<'a>,
    pub slack: Slack,
    /// The candidate list: two customers that lie this far apart are not involved in one move.
    pub reach: f64,
    /// Only a change below this is of interest.
    pub bound: f64,
    pub allows: Allows,
    pub best: Option<Move<'r>>,
}

impl<'r, Allows: Fn(&Move) -> bool> Scan<'_, 'r, Allows> {
    pub fn run(mut self, neighbourhood: Neighbourhood, a: &'r Route, b: &'r Route) -> Option<Move<'r>> {
        match neighbourhood {
            Swap(1, 0) => self.swap::<1, 0>(a, b),
            Swap(2, 0) => self.swap::<2, 0>(a, b),
            Swap(1, _) => self.swap::<1, 1>(a, b),
            Swap(_, 1) => self.swap::<2, 1>(a, b),
            Swap(..) => self.swap::<2, 2>(a, b),
            Cross => self.cross(a, b),
            TwoOpt => self.two_opt(a),
            OrOpt => self.or_opt(a),
            Exchange => self.exchange(a),
            Reverse => self.reverse(a),
        }
        self.best
    }

    #[inline(never)]
    fn offer(&mut self, change: f64, first: &[Stretch<'r>], second: &[Stretch<'r>]) {
        if is_feasible(self.instance, self.distances, &self.slack, second)
            && is_feasible(self.instance, self.distances, &self.slack, first)
        {
            let candidate =
                Move { change, layouts: [first, second].map(|layout| layout.iter().copied().collect()) };
            if (self.allows)(&candidate) {
                (self.bound, self.best) = (change, Some(candidate));
            }
        }
    }

    #[inline(always)]
    fn is_candidate(&self, customer: usize, other: usize) -> bool {
        other == 0 || self.distances.get(customer, other) < self.reach
    }

    fn swap<const A: usize, const B: usize>(&mut self, a: &'r Route, b: &'r Route) {
        let (d, capacity) = (self.distances, self.instance.vehicle(0).capacity + self.slack.load);
        let (total_a, total_b, vicinity) = (a.totals(), b.totals(), b.vicinity(d));
        let Some(last_offset) = b.stops.len().checked_sub(B + 2) else { return };
        for (offset_a, from) in a.stops.windows(A + 2).enumerate() {
            let (before, first, last, after) = (from[0].node, from[1].node, from[A].node, from[A + 1].node);
            let (deliver, collect) = (from[A].deliver - from[0].deliver, from[A].collect - from[0].collect);
            // The least and the most that may come back, by the loads with which the routes leave and return.
            let least = (total_b.deliver + deliver - capacity, total_b.collect + collect - capacity);
            let most = (capacity - total_a.deliver + deliver, capacity - total_a.collect + collect);
            if B == 0 && (least.0 > 0.0 || least.1 > 0.0) {
                continue;
            }
            let turn = if A == 2 { d.get(last, first) - from[1].leg } else { 0.0 };
            let freed = from[0].leg + from[A].leg;
            let is_distant = vicinity.is_some_and(|Vicinity { nearest, cuts }| {
                let back = if B == 0 { d.get(before, after) } else { nearest[before] + nearest[after] };
                nearest[first] + nearest[last] + back - freed - cuts[B] >= self.bound
            });
            // From afar, only the two places beside the depot can pay.
            let (mut next, stride) = (0, if is_distant { last_offset } else { 1 });
            while let Some(to) = b.stops.get(next..next + B + 2) {
                let offset_b = next;
                next += stride;
                if !self.is_candidate(first, to[1].node) && (B > 0 || !self.is_candidate(first, to[0].node)) {
                    continue;
                }
                let (left, right) = (to[0].node, to[B + 1].node);
                let straight = d.towards(left, first) + d.get(last, right);
                let turned =
                    if A == 2 { d.towards(left, last) + d.get(first, right) + turn } else { f64::INFINITY };
                let (back, back_turned, cut) = match B {
                    0 => (d.get(before, after), f64::INFINITY, to[0].leg),
                    _ => {
                        let (near, far) = (to[1].node, to[B].node);
                        let turned = if B == 2 {
                            d.get(before, far) + d.towards(near, after) + d.get(far, near) - to[1].leg
                        } else {
                            f64::INFINITY
                        };
                        (d.get(before, near) + d.towards(far, after), turned, to[0].leg + to[B].leg)
                    }
                };
                let lesser = |x: f64, y: f64| if x < y { x } else { y };
                if lesser(straight, turned) + lesser(back, back_turned) - freed - cut >= self.bound {
                    continue;
                }
                let returned = (to[B].deliver - to[0].deliver, to[B].collect - to[0].collect);
                if returned.0 < least.0 || returned.1 < least.1 || returned.0 > most.0 || returned.1 > most.1
                {
                    continue;
                }
                let (i, j) = (offset_a + 1, offset_b + 1);
                for (there, turns_a) in [(straight, false), (turned, true)] {
                    for (here, turns_b) in [(back, false), (back_turned, true)] {
                        let change = there + here - freed - cut;
                        if change < self.bound {
                            let first = [a.head(i), b.stretch(j, j + B).turned(turns_b), a.tail(i + A)];
                            self.offer(
                                change,
                                &first,
                                &[b.head(j), a.stretch(i, i + A).turned(turns_a), b.tail(j + B)],
                            );
                        }
                    }
                }
            }
        }
    }

    fn cross(&mut self, a: &'r Route, b: &'r Route) {
        let (d, capacity) = (self.distances, self.instance.vehicle(0).capacity + self.slack.load);
        let (total_a, total_b, vicinity) = (a.totals().deliver, b.totals().deliver, b.vicinity(d));
        for (i, from) in a.stops.windows(2).enumerate() {
            let is_distant = vicinity.is_some_and(|Vicinity { nearest, cuts }| {
                nearest[from[0].node] + nearest[from[1].node] - from[0].leg - cuts[0] >= self.bound
            });
            for (j, to) in b.stops.windows(2).enumerate().step_by(if is_distant { b.customers() } else { 1 })
            {
                let change = d.get(from[0].node, to[1].node) + d.towards(to[0].node, from[1].node)
                    - from[0].leg
                    - to[0].leg;
                let moved = from[0].deliver - to[0].deliver;
                let is_idle = (i == 0 && j == 0) || (i + 1 == a.end() && j + 1 == b.end());
                if change < self.bound
                    && total_b + moved <= capacity
                    && total_a - moved <= capacity
                    && !is_idle
                    && (from[0].node == 0 || self.is_candidate(from[0].node, to[1].node))
                {
                    self.offer(change, &[a.head(i + 1), b.tail(j + 1)], &[b.head(j + 1), a.tail(i + 1)]);
                }
            }
        }
    }

    /// Whether joining an edge's two ends to `ends` saves too little, with `saved`, on every edge along these stops.
    /// Nearly always it does, and this loop has no branch. It says no unless the distances are a symmetric table.
    #[inline(always)]
    fn rules_out(&self, ends: [usize; 2], saved: f64, stretches: [&[Stop]; 2]) -> bool {
        let [Some(first), Some(last)] = ends.map(|node| self.distances.symmetric_row(node)) else {
            return false;
        };
        let limit = self.bound + saved + self.distances.noise / 2.0;
        let pays =
            |any: bool, edge: &[Stop]| any | (first[edge[0].node] + last[edge[1].node] - edge[0].leg < limit);
        !stretches.iter().any(|stops| stops.windows(2).fold(false, pays))
    }

    fn two_opt(&mut self, a: &'r Route) {
        let (d, stops) = (self.distances, &a.stops);
        for i in 1..a.end() {
            let (ends, cut) = ([stops[i - 1].node, stops[i].node], stops[i - 1].leg);
            if self.rules_out(ends, cut, [&stops[i + 1..], &[]]) {
                continue;
            }
            for j in i + 1..a.end() {
                let (first, last) = (&stops[i], &stops[j]);
                let inside = (last.backward - first.backward) - (last.forward - first.forward);
                let change = d.get(stops[i - 1].node, last.node) + d.get(first.node, stops[j + 1].node)
                    - stops[i - 1].leg
                    - last.leg
                    + inside;
                if change < self.bound {
                    self.offer(change, &[a.head(i), a.stretch(i, j + 1).turned(true), a.tail(j + 1)], &[]);
                }
            }
        }
    }

    fn or_opt(&mut self, a: &'r Route) {
        let (d, stops) = (self.distances, &a.stops);
        for (i, past) in (1..a.end()).flat_map(|i| (i + 1..=a.end().min(i + 3)).map(move |past| (i, past))) {
            let (first, last) = (stops[i].node, stops[past - 1].node);
            let saved = stops[i - 1].leg + stops[past - 1].leg - d.get(stops[i - 1].node, stops[past].node);
            if self.rules_out([first, last], saved, [&stops[..i], &stops[past..]]) {
                continue;
            }
            for (edge, to) in stops.windows(2).enumerate() {
                let change = d.towards(to[0].node, first) + d.get(last, to[1].node) - to[0].leg - saved;
                if change < self.bound && edge + 1 < i {
                    self.offer(
                        change,
                        &[a.head(edge + 1), a.stretch(i, past), a.stretch(edge + 1, i), a.tail(past)],
                        &[],
                    );
                } else if change < self.bound && edge >= past {
                    self.offer(
                        change,
                        &[a.head(i), a.stretch(past, edge + 1), a.stretch(i, past), a.tail(edge + 1)],
                        &[],
                    );
                }
            }
        }
    }

    /// Adjacent customers are left to Or-opt.
    fn exchange(&mut self, a: &'r Route) {
        let (d, stops) = (self.distances, &a.stops);
        for (i, from) in (1..).zip(stops.windows(3)) {
            for (j, to) in (1..).zip(stops.windows(3)).skip(i + 1) {
                let added = d.get(from[0].node, to[1].node)
                    + d.towards(to[1].node, from[2].node)
                    + d.via(to[0].node, from[1].node, to[2].node);
                let change = added - from[0].leg - from[1].leg - to[0].leg - to[1].leg;
                if change < self.bound {
                    self.offer(
                        change,
                        &[
                            a.head(i),
                            a.stretch(j, j + 1),
                            a.stretch(i + 1, j),
                            a.stretch(i, i + 1),
                            a.tail(j + 1),
                        ],
                        &[],
                    );
                }
            }
        }
    }

    fn reverse(&mut self, a: &'r Route) {
        let (whole, change) = (a.tail(1), a.totals().backward - a.totals().forward);
        let lightens = change <= 0.0 && whole.turned(true).rise() < whole.rise() - self.slack.load;
        if a.customers() > 1 && (change < self.bound || lightens) {
            self.offer(change, &[whole.turned(true)], &[]);
        }
    }
}
