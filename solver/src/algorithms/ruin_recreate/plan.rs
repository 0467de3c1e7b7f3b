//! The solution being worked on. A step copies only the routes it touches, and can be undone.

use std::marker::PhantomData;

use super::Variant;
use super::placement::Placement;
use super::tour::{Site, Summary, Tour, sites};
use crate::algorithms::parts::IndexSet;
use crate::{Instance, Problem, Request, Score};

/// What the search charges, in units of distance.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    pub overload: f64,
    pub overtime: f64,
    pub prize: f64,
    /// For a route in PDPTW; an unserved request that must be served costs twice as much.
    pub route: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub length: f64,
    pub prize: f64,
    pub overload: f64,
    pub overtime: f64,
    /// How many routes are above the capacity, above the limit, or invalid.
    pub overloaded: i32,
    pub overlong: i32,
    pub invalid: i32,
}

impl Totals {
    fn count(&mut self, summary: &Summary, sign: i32) {
        self.length += f64::from(sign) * summary.length;
        self.overload += f64::from(sign) * summary.overload;
        self.overtime += f64::from(sign) * summary.overtime;
        self.overloaded += sign * i32::from(summary.overload > 0.0);
        self.overlong += sign * i32::from(summary.overtime > 0.0);
        self.invalid += sign * i32::from(summary.invalid);
    }
}

pub(super) struct Plan<'a, V> {
    pub instance: &'a Instance,
    pub sites: Vec<Site>,
    pub requests: Vec<Request>,
    pub tours: Vec<Tour>,
    /// The route of each request; for a split load, one of its routes.
    pub tour_of: Vec<Option<u32>>,
    pub absent: IndexSet,
    pub used: IndexSet,
    /// Never empty while the fleet has a vehicle left.
    pub idle: IndexSet,
    pub totals: Totals,
    /// The routes changed since the last commit or rollback.
    pub touched: IndexSet,
    fleet: usize,
    saved_tours: Vec<Tour>,
    saved_totals: Totals,
    saved_assignments: Vec<(usize, Option<u32>)>,
    affected: IndexSet,
    variant: PhantomData<V>,
}

impl<'a, V: Variant> Plan<'a, V> {
    pub fn new(instance: &'a Instance) -> Self {
        let requests = instance.requests();
        let mut plan = Self {
            instance,
            sites: sites(instance),
            tours: Vec::new(),
            tour_of: vec![None; requests.len()],
            requests,
            absent: IndexSet::default(),
            used: IndexSet::default(),
            idle: IndexSet::default(),
            totals: Totals::default(),
            touched: IndexSet::default(),
            // PDPTW may start above its fleet, since it sheds routes anyway.
            fleet: if V::COUNTS_ROUTES { usize::MAX } else { instance.vehicles().unwrap_or(usize::MAX) },
            saved_tours: Vec::new(),
            saved_totals: Totals::default(),
            saved_assignments: Vec::new(),
            affected: IndexSet::default(),
            variant: PhantomData,
        };
        (0..plan.requests.len()).for_each(|request| plan.absent.set(request, true));
        (0..if instance.has_mixed_fleet() { plan.fleet } else { 1 }).for_each(|_| plan.add_tour());
        plan
    }

    fn add_tour(&mut self) {
        let tour = Tour::new::<V>(self.instance, &self.sites, self.instance.vehicle(self.tours.len()));
        self.idle.set(self.tours.len(), true);
        self.saved_tours.push(tour.clone());
        self.tours.push(tour);
    }

    pub fn tour_of_node(&self, node: usize) -> Option<usize> {
        self.tour_of[self.sites[node].request].map(|tour| tour as usize)
    }

    pub fn cost(&self, prices: &Prices) -> f64 {
        let Totals { length, prize, overload, overtime, .. } = self.totals;
        let missing = if V::SELECTIVE { 0 } else { 2 * self.absent.len() };
        let counted = missing + if V::COUNTS_ROUTES { self.used.len() } else { 0 };
        length + overload * prices.overload + overtime * prices.overtime - prize * prices.prize
            + counted as f64 * prices.route
    }

    /// `None` unless every rule holds, but for the size of a PDPTW fleet.
    pub fn score(&self) -> Option<Score> {
        let Totals { length, prize, overloaded, overlong, invalid, .. } = self.totals;
        let objective = match V::PROBLEM {
            Problem::Mvppdp => prize - length,
            Problem::Spdptw => prize,
            _ => length,
        };
        let feasible = overloaded + overlong + invalid == 0 && (V::SELECTIVE || self.absent.is_empty());
        feasible.then_some(Score { objective, distance: length, routes: self.used.len() })
    }

    /// Changes a route's stops and brings every cache up to date.
    #[inline]
    pub fn edit(&mut self, index: usize, change: impl FnOnce(&mut Tour)) {
        self.begin_edit(index);
        change(&mut self.tours[index]);
        self.end_edit(index);
    }

    fn begin_edit(&mut self, index: usize) {
        if !self.touched.contains(index) {
            self.touched.set(index, true);
            self.saved_tours[index].copy_from(&self.tours[index]);
        }
        self.totals.count(&self.tours[index].summary, -1);
    }

    fn end_edit(&mut self, index: usize) {
        let tour = &mut self.tours[index];
        tour.refresh::<V>(&self.sites, self.instance.route_limit());
        self.totals.count(&tour.summary, 1);
        if tour.is_empty() == self.used.contains(index) {
            self.file_by_use(index);
        }
    }

    fn file_by_use(&mut self, index: usize) {
        self.used.set(index, !self.tours[index].is_empty());
        self.idle.set(index, self.tours[index].is_empty());
        if self.idle.is_empty() && self.tours.len() < self.fleet {
            self.add_tour();
        }
    }

    #[inline]
    pub fn assign(&mut self, request: usize, tour: Option<usize>) {
        let before = std::mem::replace(&mut self.tour_of[request], tour.map(|tour| tour as u32));
        self.saved_assignments.push((request, before));
        self.absent.set(request, tour.is_none());
        if V::SELECTIVE {
            self.totals.prize += self.requests[request].prize
                * f64::from(i8::from(tour.is_some()) - i8::from(before.is_some()));
        }
    }

    /// Records that the route's requests are now in it, after its stops were replaced.
    pub fn adopt(&mut self, tour: usize) {
        for position in 1..self.tours[tour].edges() {
            let request = self.sites[self.tours[tour].stops[position].node].request;
            if self.tour_of[request] != Some(tour as u32) {
                self.assign(request, Some(tour));
            }
        }
    }

    /// Inserts a whole request, unless exact arithmetic shows that it does not fit.
    pub fn insert(&mut self, index: usize, placement: &Placement) -> bool {
        let (instance, request) = (self.instance, self.requests[index]);
        self.edit(placement.tour, |tour| {
            if let Some(second) = request.second {
                tour.insert(instance, placement.edges[1], second, -request.quantity);
            }
            tour.insert(
                instance,
                placement.edges[0],
                request.first,
                instance.nodes()[request.first].cargo.change(),
            );
        });
        self.assign(index, Some(placement.tour));
        let fits = !self.tours[placement.tour].summary.invalid;
        if !fits {
            self.remove(&[index]);
        }
        fits
    }

    /// Takes requests out of their routes, with all their pieces.
    pub fn remove(&mut self, requests: &[usize]) {
        self.affected.clear();
        for &request in requests {
            if let Some(tour) = self.tour_of[request] {
                self.affected.set(tour as usize, true);
                self.assign(request, None);
            }
        }
        if V::SPLITS && self.used.len() > 1 {
            for &tour in self.used.iter() {
                if self.tours[tour].visits().iter().any(|stop| self.tour_of_node(stop.node).is_none()) {
                    self.affected.set(tour, true);
                }
            }
        }
        for rank in 0..self.affected.len() {
            let index = self.affected[rank];
            self.begin_edit(index);
            self.tours[index].remove(self.instance, |node| self.tour_of[self.sites[node].request].is_none());
            self.end_edit(index);
        }
    }

    pub fn commit(&mut self) {
        self.touched.clear();
        self.saved_assignments.clear();
        self.saved_totals = self.totals;
    }

    pub fn rollback(&mut self) {
        for rank in 0..self.touched.len() {
            let index = self.touched[rank];
            std::mem::swap(&mut self.tours[index], &mut self.saved_tours[index]);
            self.file_by_use(index);
        }
        while let Some((request, tour)) = self.saved_assignments.pop() {
            self.tour_of[request] = tour;
            self.absent.set(request, tour.is_none());
        }
        self.touched.clear();
        self.totals = self.saved_totals;
    }

    /// Commits, and sums the totals afresh so that rounding errors do not pile up.
    pub fn recount(&mut self) {
        self.totals = Totals::default();
        self.tours.iter().for_each(|tour| self.totals.count(&tour.summary, 1));
        let served = self.requests.iter().zip(&self.tour_of).filter(|(_, tour)| tour.is_some());
        self.totals.prize = served.map(|(request, _)| request.prize).sum();
        self.commit();
    }
}
