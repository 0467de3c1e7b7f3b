//! VRPLIB files, as LKH-3 writes them.

mod document;
mod fleet;
mod nodes;
mod weights;
mod write;

pub(super) use document::recognises;
pub use write::write_instance;

use super::draft::{Draft, check_size};
use super::{ReadError, ReadOptions};
use crate::Problem;
use document::Document;

pub(super) fn parse(text: &str, options: &ReadOptions) -> Result<Draft, ReadError> {
    let document = Document::parse(text)?;
    let kind = document.required_key("TYPE")?;
    let problem: Problem = kind.text.parse().map_err(|cause: String| kind.error(cause))?;
    let dimension = document.required_key("DIMENSION")?;
    check_size(dimension.number, dimension.whole(dimension.text, "DIMENSION")?)?;
    let mut notes = document.check_names()?;

    let (mut rows, mut coordinates) = nodes::read(&document, problem, &mut notes)?;
    let mut metric = weights::read(&document, &rows, &coordinates, options, &mut notes)?;
    let depot = nodes::depot(&document, &rows)?;
    if depot > 0 {
        notes.push(format!(
            "the depot, id {}, counts as node 0 in solutions, and the others follow in file order",
            rows[depot].id
        ));
        weights::move_to_front(&mut metric, rows.len(), depot);
        rows[..=depot].rotate_right(1);
        if let Some(leading) = coordinates.get_mut(..=depot) {
            leading.rotate_right(1);
        }
    }
    let (fleet, vehicles) = fleet::read(&document, problem)?;
    let limit = document.key("DISTANCE").map(|line| line.bound(line.text, "DISTANCE")).transpose()?;
    let limit = limit.filter(|&limit| limit > 0.0).unwrap_or(f64::INFINITY);
    Ok(Draft { problem, rows, coordinates, metric, fleet, vehicles, limit, notes })
}
