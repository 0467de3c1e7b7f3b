use crate::Instance;

/// Each node's nearest customers. A list is built on first use, so that a run starts at once.
pub(crate) struct Neighbours<'a> {
    instance: &'a Instance,
    count: usize,
    lists: Vec<Vec<u32>>,
    keys: Vec<u64>,
}

impl<'a> Neighbours<'a> {
    pub fn new(instance: &'a Instance, count: usize) -> Self {
        let count = count.min(instance.customers());
        Self { instance, count, lists: vec![Vec::new(); instance.nodes().len()], keys: Vec::new() }
    }

    /// Nearest first. A customer is on its own list.
    #[inline]
    pub fn of(&mut self, node: usize) -> &[u32] {
        if self.lists[node].is_empty() && self.count > 0 {
            self.build(node);
        }
        &self.lists[node]
    }

    #[cold]
    fn build(&mut self, node: usize) {
        let size = self.lists.len();
        // Non-negative floats sort like their bits. Ties go to the next numbers after `node`, itself first.
        let key = |other: usize| {
            let distance = self.instance.distance(node, other) as f32;
            let offset = if other < node { other + size - node } else { other - node };
            u64::from(distance.to_bits()) << 32 | offset as u64
        };
        self.keys.clear();
        self.keys.extend((1..size).map(key));
        self.keys.select_nth_unstable(self.count - 1);
        self.keys[..self.count].sort_unstable();
        self.lists[node] =
            self.keys[..self.count].iter().map(|&key| ((key as u32 as usize + node) % size) as u32).collect();
    }
}
