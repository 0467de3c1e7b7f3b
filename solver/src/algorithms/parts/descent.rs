//! Variable neighbourhood descent.

use arrayvec::ArrayVec;
use rand::seq::SliceRandom;

use crate::Search;

/// Tries the neighbourhoods in order, and starts over after each improvement, until none improves.
pub(crate) fn vnd<N: Copy>(
    order: &[N],
    search: &mut Search,
    mut improve: impl FnMut(N, &mut Search) -> bool,
) {
    let mut next = 0;
    while next < order.len() && !search.must_stop() {
        next = if improve(order[next], search) { 0 } else { next + 1 };
    }
}

/// The same, in an order drawn afresh for each descent.
pub(crate) fn rvnd<N: Copy>(
    neighbourhoods: &[N],
    search: &mut Search,
    improve: impl FnMut(N, &mut Search) -> bool,
) {
    let mut order: ArrayVec<N, 20> = neighbourhoods.iter().copied().collect();
    order.shuffle(&mut search.rng);
    vnd(&order, search, improve);
}
