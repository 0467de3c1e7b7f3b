//! Shared fleet minimisation. A route is dissolved, and its requests go from part to part until they fit.

use super::cutter::Item;
use super::part::Part;
use super::{Answer, Setting, Start, end_of, used};
use crate::algorithms::ruin_recreate::bounds::{fewest_routes, idleness};
use crate::algorithms::ruin_recreate::fleet::Attempt;
use crate::algorithms::ruin_recreate::stage::Stage;
use crate::algorithms::ruin_recreate::stakes::Stakes;
use crate::{Instance, Random, Solution};

/// The share of the budget in which each start sheds the easy routes on its own.
const OPENING: f64 = 0.1;
/// Where a solution cannot be taken apart, they go on alone until this share is spent.
const ALONE_UNTIL: f64 = 0.6;
/// The fewest routes of a part.
const PART_ROUTES: usize = 8;

pub(super) struct Shedding {
    /// The routes that are to serve everyone, and the requests that they leave out.
    routes: Vec<Vec<usize>>,
    absent: Vec<usize>,
    /// How many routes there may be.
    aim: usize,
    stakes: Stakes,
    idleness: f64,
    attempt: Attempt,
    /// Each request's nodes, and each node's request.
    nodes: Vec<Vec<usize>>,
    request_of: Vec<usize>,
    /// This round's parts, each with the number of routes that it keeps, and the part of each task.
    parts: Vec<(Part, usize)>,
    tasks: Vec<usize>,
    steps: usize,
}

impl Shedding {
    pub fn new(setting: &Setting) -> Self {
        let nodes: Vec<Vec<usize>> =
            setting.instance.requests().iter().map(|request| request.nodes().collect()).collect();
        let mut request_of = vec![0; setting.instance.nodes().len()];
        for (request, nodes) in nodes.iter().enumerate() {
            nodes.iter().for_each(|&node| request_of[node] = request);
        }
        Self {
            routes: Vec::new(),
            absent: Vec::new(),
            aim: 0,
            stakes: Stakes::new(nodes.len(), setting.spacing),
            idleness: 0.0,
            attempt: Attempt::new(0.0),
            nodes,
            request_of,
            parts: Vec::new(),
            tasks: Vec::new(),
            steps: 0,
        }
    }

    /// `None` once the rest of the budget is better spent on distance.
    pub fn plan(
        &mut self,
        setting: &mut Setting,
        best: Option<&Solution>,
        from: f64,
        rng: &mut Random,
    ) -> Option<(f64, Vec<Start>)> {
        self.parts.clear();
        if !setting.cutter.can_cut {
            return self.go_alone(setting, best, from);
        } else if from == 0.0 {
            return Some((OPENING.max(2.0 * setting.construction), setting.for_all(best, Stage::Fleet)));
        }
        if self.absent.is_empty() {
            self.routes = used(best?).cloned().collect();
            if self.routes.len() <= fewest_routes(&setting.instance) {
                return None;
            }
            let driving = length(&setting.instance, &self.routes) / setting.speed;
            // JSON has no infinity.
            self.idleness = idleness(&setting.instance, self.routes.len() - 1, driving).min(1.0);
            // A round is one sample of the search, so the easy routes would drive the pace of the gains to its limit.
            self.stakes = Stakes::new(self.nodes.len(), setting.spacing);
            self.stakes.begin_attempt(self.idleness);
            self.aim = self.routes.len() - 1;
            let routes = std::mem::take(&mut self.routes);
            (self.routes, self.absent) = self.split(routes, self.aim);
            self.attempt = Attempt::new(from);
        }
        if self.attempt.is_stuck(self.absent.len(), from) {
            return None;
        }
        let count = setting.cutter.most_parts(self.routes.len() / PART_ROUTES).min(setting.starts);
        let routes = self.routes.iter().map(|visits| Item { nodes: visits.clone(), is_route: true });
        let absent =
            self.absent.iter().map(|&request| Item { nodes: self.nodes[request].clone(), is_route: false });
        // A part may have freed a route that another needs.
        let mut spare = self.aim - self.routes.len();
        for mut group in setting.cutter.group(routes.chain(absent).collect(), count, rng) {
            let routes = group.iter().filter(|item| item.is_route).count();
            let lent = spare.min(group.len() - routes);
            spare -= lent;
            group.iter_mut().for_each(|item| item.is_route = true);
            let part = Part::new(&setting.instance, &group, None);
            self.parts.push((part, routes + lent));
        }
        if !self.parts.iter().all(|(part, _)| part.is_feasible()) {
            return self.go_alone(setting, best, from);
        }
        // The spare starts go where there are requests to place.
        let needy = (0..count).filter(|&part| self.parts[part].0.solution.routes.len() > self.parts[part].1);
        self.tasks = (0..count).chain(needy.cycle()).take(setting.starts).collect();
        let share = setting.stretch(count);
        self.steps = (share * setting.steps) as usize;
        Some((
            end_of(from, share),
            self.tasks.iter().map(|&part| self.start(setting, &self.parts[part])).collect(),
        ))
    }

    fn go_alone(
        &mut self,
        setting: &Setting,
        best: Option<&Solution>,
        from: f64,
    ) -> Option<(f64, Vec<Start>)> {
        self.parts.clear();
        (from < ALONE_UNTIL).then(|| (ALONE_UNTIL, setting.for_all(best, Stage::Fleet)))
    }

    fn start(&self, setting: &Setting, (part, routes): &(Part, usize)) -> Start {
        let gain = |request: &crate::Request| self.stakes.gain(self.request_of[part.nodes[request.first]]);
        part.start(Stage::Shedding {
            routes: *routes,
            gains: part.instance.requests().iter().map(gain).collect(),
            raise: self.stakes.raise(),
            idleness: self.idleness,
            unit: setting.spacing,
        })
    }

    pub fn conclude(&mut self, setting: &Setting, answers: Vec<Answer>) -> Option<Solution> {
        if self.parts.is_empty() {
            return setting.winner(answers.into_iter());
        }
        let (mut routes, mut absent) = (Vec::new(), Vec::new());
        for (number, (part, keeps)) in std::mem::take(&mut self.parts).iter().enumerate() {
            let own = answers.iter().zip(&self.tasks).filter(|&(_, &task)| task == number);
            let solutions = own.filter_map(|(answer, _)| answer.as_ref().map(|(_, solution)| solution));
            let rivals = solutions.map(|solution| self.split(part.lift(solution), *keeps));
            let cost = |(routes, absent): &(Vec<Vec<usize>>, Vec<usize>)| {
                (!absent.is_empty(), length(&setting.instance, routes) + self.stakes.sum(absent))
            };
            let winner = rivals
                .min_by(|a, b| cost(a).partial_cmp(&cost(b)).unwrap_or(std::cmp::Ordering::Equal))
                .unwrap_or_else(|| self.split(part.lift(&part.solution), *keeps));
            routes.extend(winner.0);
            absent.extend(winner.1);
        }
        (self.routes, self.absent) = (routes, absent);
        self.stakes.register(&self.absent, self.steps);
        self.absent.is_empty().then(|| Solution::from_visits(self.routes.iter().cloned()))
    }

    /// The `keeps` largest routes, and the requests of the others.
    fn split(&self, mut routes: Vec<Vec<usize>>, keeps: usize) -> (Vec<Vec<usize>>, Vec<usize>) {
        routes.sort_by_key(|visits| std::cmp::Reverse(visits.len()));
        let dissolved = routes.split_off(keeps.min(routes.len()));
        let is_first = |node: &usize| self.nodes[self.request_of[*node]][0] == *node;
        (routes, dissolved.into_iter().flatten().filter(is_first).map(|node| self.request_of[node]).collect())
    }
}

fn length(instance: &Instance, routes: &[Vec<usize>]) -> f64 {
    let legs = |visits: &Vec<usize>| -> f64 {
        [0].iter()
            .chain(visits)
            .zip(visits.iter().chain(&[0]))
            .map(|(&from, &to)| instance.distance(from, to))
            .sum()
    };
    routes.iter().map(legs).sum()
}
