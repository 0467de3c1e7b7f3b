//! What it costs to leave each request out during fleet minimisation.
//!
//! A stake grows for as long as its request is left out, so that the hard requests displace the easy ones. Slow gains
//! keep the routes short, which frees time; fast ones shake them up, which suits tight windows. So the gains are made
//! as fast as still lets the search come back to its fewest unserved requests, and never slow while time is idle.

/// In units of the distance between neighbours: the least stake, and the range of its gain in one step.
const LEAST: f64 = 30.0;
const RAISES: [f64; 2] = [0.002, 2.0];
/// With this much idle time per time driven, shorter routes free nothing, and distance hardly matters.
const IDLE: f64 = 0.6;
/// The least gain there, and the temperature without idle time and with that much.
const IDLE_RAISE: f64 = 0.2;
const TEMPERATURES: [f64; 2] = [0.5, 8.0];
/// The share of its gains that a stake loses in a sweep, which is one step per request.
const DECAY: f64 = 0.01;
/// Sweeps between changes of pace, and the factor if the search came back to its record and if it did not.
const SWEEPS_PER_REVIEW: usize = 5;
const FASTER: f64 = 1.25;
const SLOWER: f64 = 0.8;
/// How many requests the record gives way in each review, lest one lucky moment set the pace for good.
const FORGETTING: f64 = 0.03;

pub(super) struct Stakes {
    /// By request, as distances.
    values: Vec<f64>,
    unit: f64,
    raise: f64,
    /// From 0 to 1: how little distance matters.
    indifference: f64,
    /// The fewest unserved requests: since a route was dissolved, and since the last review.
    record: f64,
    low: usize,
    steps: usize,
    sweeps: usize,
}

impl Stakes {
    pub fn new(requests: usize, unit: f64) -> Self {
        Self::resume(&vec![0.0; requests], RAISES[0], unit)
    }

    /// From the values of [`Self::gain`] and [`Self::raise`].
    pub fn resume(gains: &[f64], raise: f64, unit: f64) -> Self {
        Self {
            values: gains.iter().map(|gain| (LEAST + gain) * unit).collect(),
            unit,
            raise: raise.clamp(RAISES[0], RAISES[1]),
            indifference: 0.0,
            record: f64::INFINITY,
            low: usize::MAX,
            steps: 0,
            sweeps: 0,
        }
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn gain(&self, request: usize) -> f64 {
        (self.values[request] / self.unit - LEAST).max(0.0)
    }

    pub fn raise(&self) -> f64 {
        self.raise
    }

    /// The temperature that suits these stakes, as a distance.
    pub fn temperature(&self) -> f64 {
        self.unit * (TEMPERATURES[0] + self.indifference * (TEMPERATURES[1] - TEMPERATURES[0]))
    }

    pub fn sum(&self, requests: &[usize]) -> f64 {
        requests.iter().map(|&request| self.values[request]).sum()
    }

    /// `idleness` is the time that the vehicles have to spare, over the time that they drive.
    pub fn begin_attempt(&mut self, idleness: f64) {
        let share = (idleness / IDLE).min(1.0);
        self.indifference = share * share * share;
        self.raise = self.raise.max(self.least_raise());
        (self.record, self.low) = (f64::INFINITY, usize::MAX);
    }

    /// Takes note of `steps` steps that left `absent` out.
    pub fn register(&mut self, absent: &[usize], steps: usize) {
        absent.iter().for_each(|&request| self.values[request] += self.raise * self.unit * steps as f64);
        self.low = self.low.min(absent.len());
        self.steps += steps;
        if self.steps >= self.values.len() {
            let sweeps = self.steps / self.values.len();
            self.steps %= self.values.len();
            self.scale_gains(libm::pow(1.0 - DECAY, sweeps as f64));
            self.sweeps += sweeps;
            if self.sweeps >= SWEEPS_PER_REVIEW {
                self.review();
            }
        }
    }

    fn least_raise(&self) -> f64 {
        (IDLE_RAISE * self.indifference).max(RAISES[0])
    }

    fn review(&mut self) {
        let low = std::mem::replace(&mut self.low, usize::MAX) as f64;
        let raise = (self.raise * if low <= self.record { FASTER } else { SLOWER })
            .clamp(self.least_raise(), RAISES[1]);
        self.scale_gains(raise / self.raise);
        (self.raise, self.record, self.sweeps) = (raise, low.min(self.record + FORGETTING), 0);
    }

    fn scale_gains(&mut self, factor: f64) {
        let least = LEAST * self.unit;
        self.values.iter_mut().for_each(|value| *value = least + factor * (*value - least));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gains_speed_up_while_the_search_holds_its_record_and_slow_down_when_it_falls_behind() {
        let (mut stakes, review) = (Stakes::new(10, 1.0), 10 * SWEEPS_PER_REVIEW);
        stakes.begin_attempt(0.0);
        (0..100).for_each(|_| stakes.register(&[3], review));
        assert!(stakes.raise() == RAISES[1] && stakes.gain(3) > 0.0 && stakes.gain(4) == 0.0);
        (0..100).for_each(|_| stakes.register(&[1, 2, 3, 4, 5, 6], review));
        assert_eq!(stakes.raise(), RAISES[0]);
        stakes.begin_attempt(f64::INFINITY);
        assert_eq!(stakes.raise(), IDLE_RAISE);
    }
}
