//! Grafts a group of neighbouring routes from one solution onto another.

use rand::Rng;

use super::Variant;
use super::engine::Engine;
use super::snapshot::Snapshot;

impl<V: Variant> Engine<'_, '_, V> {
    /// Replaces some of the plan's routes with the donor's, and inserts what that leaves unserved.
    pub fn graft(&mut self, donor: &Snapshot) {
        let grafts = self.pick_grafts(donor);
        let plan = &mut self.plan;
        let requests_of = |stops: &[super::tour::Stop], plan: &super::plan::Plan<V>| -> Vec<usize> {
            stops.iter().filter(|stop| stop.node != 0).map(|stop| plan.sites[stop.node].request).collect()
        };
        let sizes: Vec<usize> = plan.tours.iter().map(|tour| tour.visits().len()).collect();
        let mut by_loss = plan.used.to_vec();
        let moved: Vec<usize> =
            grafts.iter().flat_map(|&tour| requests_of(&donor.tours[tour], plan)).collect();
        plan.remove(&moved);

        // The routes that kept the least of their visits make way.
        by_loss.sort_by_key(|&tour| plan.tours[tour].visits().len() * 1000 / sizes[tour]);
        let hosts = if plan.instance.has_mixed_fleet() { grafts.clone() } else { by_loss };
        for (&host, &graft) in hosts.iter().zip(&grafts) {
            let orphans = requests_of(&plan.tours[host].stops, plan);
            plan.remove(&orphans);
            plan.edit(host, |tour| tour.stops.clone_from(&donor.tours[graft]));
            plan.adopt(host);
        }
        plan.commit();
        self.insert_all_absent();
    }

    /// Up to half of the donor's routes: those that pass closest to a random node.
    fn pick_grafts(&mut self, donor: &Snapshot) -> Vec<usize> {
        let (instance, rng) = (self.plan.instance, &mut self.search.rng);
        let centre = rng.random_range(1..self.plan.sites.len());
        let nearness = |(index, stops): (usize, &Vec<super::tour::Stop>)| {
            let distances =
                stops.iter().filter(|stop| stop.node != 0).map(|stop| instance.distance(centre, stop.node));
            distances.reduce(f64::min).map(|distance| (distance, index))
        };
        let mut tours: Vec<(f64, usize)> = donor.tours.iter().enumerate().filter_map(nearness).collect();
        tours.sort_by(|a, b| a.0.total_cmp(&b.0));
        let count = rng.random_range(1..=(tours.len() / 2).max(1));
        tours.into_iter().take(count).map(|(_, index)| index).collect()
    }
}
