/// Routes for an instance. With a mixed fleet, route *k* belongs to vehicle *k*.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Solution {
    /// The routes. An empty one is an unused vehicle.
    pub routes: Vec<Route>,
}

/// One vehicle's visits, without the depot.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Route {
    /// The nodes, in order.
    pub visits: Vec<usize>,
    /// The quantity handled at each visit. `None` means that every load is carried whole.
    pub loads: Option<Vec<f64>>,
}

impl Solution {
    /// A solution that splits no load.
    pub fn from_visits(routes: impl IntoIterator<Item = Vec<usize>>) -> Self {
        Self { routes: routes.into_iter().map(|visits| Route { visits, loads: None }).collect() }
    }
}
