/// Folds a value into a hash.
#[inline]
pub(crate) fn mix(hash: u64, value: u64) -> u64 {
    let product = u128::from(hash.rotate_left(23) ^ value ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

/// Remembers the best change that a neighbourhood offers for given routes, by a hash of their content.
///
/// A local search meets the same routes again and again. Forgetting only costs time.
pub(crate) struct Memo(Vec<(u64, f64)>);

impl Memo {
    pub fn new(customers: usize) -> Self {
        Self(vec![(0, 0.0); (customers * customers).next_power_of_two().clamp(256, 1 << 16)])
    }

    #[inline]
    pub fn get(&self, key: u64) -> Option<f64> {
        let (stored, change) = self.0[key as usize & (self.0.len() - 1)];
        (stored == key).then_some(change)
    }

    #[inline]
    pub fn set(&mut self, key: u64, change: f64) {
        let slot = key as usize & (self.0.len() - 1);
        self.0[slot] = (key, change);
    }
}
