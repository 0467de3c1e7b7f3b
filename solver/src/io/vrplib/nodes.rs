//! The sections that have a row per node.

use std::collections::HashMap;

use super::document::{Document, Section};
use crate::Problem;
use crate::io::draft::NodeRow;
use crate::io::{Line, ReadError};

const LOADS: &str = "PICKUP_AND_DELIVERY_SECTION";
const COORDINATES: &str = "NODE_COORD_SECTION";

/// The nodes and their coordinates, in the order of the coordinates if there are any.
pub(super) fn read(
    document: &Document,
    problem: Problem,
    notes: &mut Vec<String>,
) -> Result<(Vec<NodeRow>, Vec<[f64; 2]>), ReadError> {
    let mut coordinates = Vec::new();
    let leading = if document.section(COORDINATES).is_some() { COORDINATES } else { LOADS };
    let mut positions = HashMap::new();
    for line in &full_section(document, leading)?.rows {
        let id = line.whole(line.words().next().unwrap_or_default(), "the node id")?;
        if positions.insert(id, positions.len()).is_some() {
            return Err(line.error(format!("duplicate node {id} in {leading}")));
        }
        if leading == COORDINATES {
            let [_, x, y] = line.fields("id x y")?;
            coordinates
                .push([line.number(x, &format!("node {id}: x"))?, line.number(y, &format!("node {id}: y"))?]);
        }
    }

    let service =
        document.key("SERVICE_TIME").map(|line| line.amount(line.text, "SERVICE_TIME")).transpose()?;
    let mut rows = vec![NodeRow::default(); positions.len()];
    for (position, id, line) in by_id(full_section(document, LOADS)?, LOADS, &positions)? {
        let [_, fields @ ..] = line.fields::<7>("id demand early late service pickup delivery")?;
        rows[position] = NodeRow::parse(&line, id, fields)?;
        if position > 0 && rows[position].service == 0.0 {
            rows[position].service = service.unwrap_or(0.0);
        }
    }

    let Some(prizes) = document.section("PRIZE_SECTION") else {
        return if problem.is_selective() {
            Err(document.missing("PRIZE_SECTION"))
        } else {
            Ok((rows, coordinates))
        };
    };
    let listed = by_id(prizes, "PRIZE_SECTION", &positions)?;
    let customers = listed.iter().filter(|&&(position, ..)| position > 0).count();
    if customers + 1 < rows.len() {
        let count = format!("PRIZE_SECTION has {} rows for {} nodes", listed.len(), rows.len());
        if !prizes.closed {
            return Err(ReadError::at(prizes.line, format!("{count}; the file may be truncated")));
        }
        notes.push(format!("{count}; the others earn nothing"));
    }
    for (position, id, line) in listed {
        let [_, prize] = line.fields("id prize")?;
        rows[position].prize = line.amount(prize, &format!("node {id}: the prize"))?;
    }
    Ok((rows, coordinates))
}

/// A section that must have exactly `DIMENSION` rows.
fn full_section<'d, 'a>(document: &'d Document<'a>, name: &str) -> Result<&'d Section<'a>, ReadError> {
    let stated = document.required_key("DIMENSION")?;
    let dimension = stated.whole(stated.text, "DIMENSION")?;
    if dimension == 0 {
        return Err(stated.error("DIMENSION is 0, but there must be a depot"));
    }
    let section = document.required_section(name)?;
    let (found, at) = (section.rows.len(), section.rows.last().map_or(section.line, |line| line.number));
    if found != dimension {
        let hint = if section.closed || found > dimension { "" } else { "; the file may be truncated" };
        let cause =
            format!("{name} has {found} rows, but DIMENSION on line {} is {dimension}{hint}", stated.number);
        return Err(ReadError::at(at, cause));
    }
    Ok(section)
}

/// Each row with the position and id of its node.
fn by_id<'a>(
    section: &Section<'a>,
    name: &str,
    positions: &HashMap<usize, usize>,
) -> Result<Vec<(usize, usize, Line<'a>)>, ReadError> {
    let mut seen = vec![false; positions.len()];
    let place = |&line: &Line<'a>| {
        let id = line.whole(line.words().next().unwrap_or_default(), "the node id")?;
        let &position = positions
            .get(&id)
            .ok_or_else(|| line.error(format!("{name} names node {id}, which does not exist")))?;
        match std::mem::replace(&mut seen[position], true) {
            true => Err(line.error(format!("duplicate node {id} in {name}"))),
            false => Ok((position, id, line)),
        }
    };
    section.rows.iter().map(place).collect()
}

/// The depot's position. Without a `DEPOT_SECTION`, it is the first node.
pub(super) fn depot(document: &Document, rows: &[NodeRow]) -> Result<usize, ReadError> {
    let lines = document.section("DEPOT_SECTION").into_iter().flat_map(|section| &section.rows);
    let mut depots = lines
        .flat_map(|line| line.words().map(move |word| (line, word)))
        .filter(|(_, word)| word.parse() != Ok(-1.0));
    let Some((line, word)) = depots.next() else { return Ok(0) };
    let id = line.whole(word, "the depot")?;
    if let Some((line, word)) = depots.next() {
        line.whole(word, "the depot")?;
        return Err(line.error("a second depot: pdlab does not solve multi-depot problems"));
    }
    rows.iter()
        .position(|row| row.id == id)
        .ok_or_else(|| line.error(format!("the depot {id} is not a node")))
}
