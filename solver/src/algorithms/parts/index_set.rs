/// A set of small numbers with constant-time updates that can be read as a slice.
#[derive(Clone, Default)]
pub(crate) struct IndexSet {
    members: Vec<usize>,
    places: Vec<Option<u32>>,
}

impl IndexSet {
    pub fn contains(&self, member: usize) -> bool {
        matches!(self.places.get(member), Some(Some(_)))
    }

    /// Adds `member` if `wanted`, and removes it otherwise.
    #[inline]
    pub fn set(&mut self, member: usize, wanted: bool) {
        if member >= self.places.len() {
            self.places.resize(member + 1, None);
        }
        match self.places[member] {
            None if wanted => {
                self.places[member] = Some(self.members.len() as u32);
                self.members.push(member);
            }
            Some(place) if !wanted => {
                self.members.swap_remove(place as usize);
                if let Some(&moved) = self.members.get(place as usize) {
                    self.places[moved] = Some(place);
                }
                self.places[member] = None;
            }
            _ => {}
        }
    }

    pub fn clear(&mut self) {
        for member in self.members.drain(..) {
            self.places[member] = None;
        }
    }
}

impl std::ops::Deref for IndexSet {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        &self.members
    }
}
