//! How long the rest of a campaign will take.

use super::tasks::Tasks;

#[derive(Clone, Copy, Default)]
struct Tally {
    left: usize,
    done: usize,
    seconds: f64,
    limit: Option<f64>,
}

/// Per class of job: how many are left, and how long the finished ones took.
pub(super) struct Estimate(Vec<Tally>);

impl Estimate {
    pub fn new(tasks: &Tasks) -> Self {
        let mut tallies: Vec<Tally> =
            tasks.classes.iter().map(|class| Tally { limit: class.seconds, ..Tally::default() }).collect();
        (0..tasks.jobs.len() as u32).for_each(|job| tallies[tasks.class_of(job) as usize].left += 1);
        Self(tallies)
    }

    pub fn finish(&mut self, class: u32, seconds: f64) {
        let tally = &mut self.0[class as usize];
        (tally.left, tally.done, tally.seconds) = (tally.left - 1, tally.done + 1, tally.seconds + seconds);
    }

    /// `None` while there is no slot, or nothing to go by. Running jobs count as half done.
    pub fn seconds_left(&self, slots: usize, busy: usize) -> Option<f64> {
        let (done, seconds) = self
            .0
            .iter()
            .fold((0, 0.0), |(done, seconds), tally| (done + tally.done, seconds + tally.seconds));
        let mean = |done: usize, seconds: f64| (done > 0).then(|| seconds / done as f64);
        let each = |tally: &Tally| mean(tally.done, tally.seconds).or(tally.limit).or(mean(done, seconds));
        let work: f64 = self
            .0
            .iter()
            .filter(|tally| tally.left > 0)
            .map(|tally| Some(each(tally)? * tally.left as f64))
            .sum::<Option<f64>>()?;
        let left: usize = self.0.iter().map(|tally| tally.left).sum();
        let undone = 1.0 - 0.5 * busy.min(left) as f64 / left.max(1) as f64;
        (slots > 0).then(|| work * undone / slots.min(left.max(1)) as f64)
    }
}
