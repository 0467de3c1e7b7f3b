//! A CSV with one request per row. Request *k* of *n* has the nodes *k* and *n* + *k*.

use super::draft::{Draft, NodeRow};
use super::{MAX_NODES, ReadError, ReadOptions, Row, Sheet};
use crate::model::Metric;
use crate::suggest::nearest;
use crate::{Problem, Rounding, Vehicle};

const REQUIRED: [&str; 5] = ["pickup_x", "pickup_y", "delivery_x", "delivery_y", "demand"];
const OPTIONAL: [&str; 7] = [
    "revenue",
    "pickup_early",
    "pickup_late",
    "pickup_service",
    "delivery_early",
    "delivery_late",
    "delivery_service",
];

pub(super) fn recognises(text: &str) -> bool {
    let head = text.chars().take(10_000).filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    head.contains("pickupx") || head.contains("deliveryx")
}

pub(super) fn parse(text: &str, options: &ReadOptions) -> Result<Draft, ReadError> {
    let sheet = Sheet::parse(text, &REQUIRED, MAX_NODES / 2)?;
    let at_header = |cause: String| ReadError::at(sheet.header_line(), cause);
    let missing = |name: &str| {
        at_header(format!("a request table needs `{name}`: give --{name}, or `{name}` in the matrix"))
    };
    let problem = options.problem.ok_or_else(|| missing("problem"))?;
    if problem == Problem::Vrpspd {
        return Err(at_header("a request table holds pairs, which VRPSPD does not have".into()));
    }
    let depot = options.depot.ok_or_else(|| missing("depot"))?;
    let capacity = options.capacity.ok_or_else(|| missing("capacity"))?;
    if problem.is_selective() {
        options.vehicles.ok_or_else(|| missing("vehicles"))?;
        if !sheet.columns().any(|name| name == "revenue") {
            return Err(at_header(format!("{problem} needs a `revenue` column")));
        }
    }
    check_options(options).map_err(at_header)?;
    if options.horizon.is_some() && !problem.has_windows() {
        return Err(at_header(format!(
            "{problem} has no time windows, so no `horizon`; `limit` bounds a route"
        )));
    }
    let notes = unknown_columns(&sheet).map_err(at_header)?;
    let count = sheet.rows().len();
    if count == 0 {
        return Err(at_header("the table has no requests".into()));
    }

    let horizon = options.horizon.unwrap_or(f64::INFINITY);
    let mut rows = vec![NodeRow { line: sheet.header_line(), late: horizon, ..NodeRow::default() }];
    let mut coordinates = vec![depot.map(|value| value + 0.0)];
    for end in ["pickup", "delivery"] {
        for (index, row) in sheet.rows().iter().enumerate() {
            let cells = Cells { sheet: &sheet, row };
            let own = |field: &str| format!("{end}_{field}");
            let demand = cells.amount("demand", None)?;
            let (pickup, delivery) = (index + 1, count + index + 1);
            let (id, demand, links, prize) = match end {
                "pickup" => (pickup, demand, [0.0, delivery as f64], 0.0),
                _ => {
                    let revenue = cells.amount("revenue", (!problem.is_selective()).then_some(0.0))?;
                    (delivery, -demand, [pickup as f64, 0.0], revenue)
                }
            };
            let early = cells.amount(&own("early"), Some(0.0))?;
            let late = cells.amount(&own("late"), Some(horizon))?;
            let service = cells.amount(&own("service"), Some(0.0))?;
            rows.push(NodeRow { line: row.line, id, demand, early, late, service, links, prize });
            coordinates.push([cells.number(&own("x"), None)?, cells.number(&own("y"), None)?]);
        }
    }
    Ok(Draft {
        problem,
        rows,
        coordinates,
        metric: Metric::Euclidean(Rounding::Exact),
        fleet: vec![Vehicle { capacity, speed: 1.0 }],
        vehicles: options.vehicles,
        limit: options.limit.filter(|&limit| limit > 0.0).unwrap_or(f64::INFINITY),
        notes,
    })
}

fn check_options(options: &ReadOptions) -> Result<(), String> {
    let sane = |value: f64| (0.0..=1e15).contains(&value);
    let checks = [
        ("capacity", "above 0", options.capacity.is_none_or(|value| sane(value) && value > 0.0)),
        ("vehicles", "above 0", options.vehicles.is_none_or(|count| count > 0 && sane(count as f64))),
        ("limit", "that is not negative", options.limit.is_none_or(sane)),
        ("horizon", "that is not negative", options.horizon.is_none_or(sane)),
        ("depot", "for both x and y", options.depot.iter().flatten().all(|value| sane(value.abs()))),
    ];
    match checks.iter().find(|check| !check.2) {
        Some((name, rule, _)) => Err(format!("`{name}` must be a finite number {rule}")),
        None => Ok(()),
    }
}

/// Other columns are ignored with a note, unless one looks like a constraint that would be lost.
fn unknown_columns(sheet: &Sheet) -> Result<Vec<String>, String> {
    let mut notes = Vec::new();
    for name in sheet.columns().filter(|name| !REQUIRED.contains(name) && !OPTIONAL.contains(name)) {
        let hints = ["earl", "late", "service", "window", "ready", "due", "tw_", "open", "close"];
        let is_constraint = !name.contains("plate") && hints.iter().any(|hint| name.contains(hint));
        if is_constraint || nearest(name, OPTIONAL).is_some_and(|(distance, _)| distance <= 2) {
            let unknown = crate::unknown_name("column", name, OPTIONAL);
            return Err(format!("{unknown} The optional columns are {}", OPTIONAL.join(", ")));
        }
        notes.push(format!("the column `{name}` is ignored"));
    }
    Ok(notes)
}

struct Cells<'a> {
    sheet: &'a Sheet,
    row: &'a Row,
}

impl Cells<'_> {
    fn number(&self, column: &str, default: Option<f64>) -> Result<f64, ReadError> {
        let value = self.sheet.number(self.row, column)?.map(|(value, _)| value);
        value.or(default).ok_or_else(|| ReadError::at(self.row.line, format!("{column} is missing")))
    }

    fn amount(&self, column: &str, default: Option<f64>) -> Result<f64, ReadError> {
        match self.number(column, default)? {
            value if value < 0.0 => {
                Err(ReadError::at(self.row.line, format!("{column} is negative: {value}")))
            }
            value => Ok(value),
        }
    }
}
