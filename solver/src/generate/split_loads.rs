//! Split-load instances: loads just above half a truck, where splitting pays most.

use std::path::Path;

use super::builder::{Point, add_pair, only_depot, point, whole};
use crate::io::{ReadError, lines, read_text};
use crate::{Instance, Problem, Random};

/// Gives costs of the size that Haddad reports for Nowak's instances.
const HALF_WIDTH: i32 = 40;

pub(super) fn instance(
    rng: &mut Random,
    depot: Point,
    pairs: impl IntoIterator<Item = [Point; 2]>,
) -> Instance {
    let mut instance = only_depot(Problem::Mpdpsl, depot, 100.0, Some(1));
    for ends in pairs {
        add_pair(&mut instance, ends, whole(rng, 51..=60));
    }
    instance
}

/// Every one of five origins sends a load to every destination.
pub(super) fn nowak(rng: &mut Random, many_vehicles: bool) -> Vec<(String, Instance)> {
    let mut set = Vec::new();
    for destinations in [15, 20, 25] {
        for layout in 1..=3 {
            let sites: Vec<Point> = (0..5 + destinations).map(|_| point(rng, HALF_WIDTH)).collect();
            let pairs: Vec<_> =
                sites[..5].iter().flat_map(|&from| sites[5..].iter().map(move |&to| [from, to])).collect();
            for draw in 'A'..='E' {
                let mut instance = instance(rng, [0.0; 2], pairs.iter().copied());
                if many_vehicles {
                    (instance.vehicles, instance.limit) = (None, 1000.0);
                }
                set.push((
                    format!("{}{}-{layout}{draw}", if many_vehicles { "m" } else { "n" }, pairs.len()),
                    instance,
                ));
            }
        }
    }
    set
}

pub(super) fn sahin(rng: &mut Random, folder: &Path) -> Result<Vec<(String, Instance)>, ReadError> {
    let mut set = Vec::new();
    for size in [50, 100, 250, 500] {
        for letter in 'A'..='L' {
            let path = folder.join(format!("prob{size}{letter}.txt"));
            let (depot, pairs) =
                read_sites(&read_text(&path)?).map_err(|error| error.in_file(&path.display().to_string()))?;
            set.push((format!("r{size}{letter}"), instance(rng, depot, pairs)));
        }
    }
    Ok(set)
}

/// The first vehicle's start, and the ends of every request, from a Ropke and Pisinger file.
fn read_sites(text: &str) -> Result<(Point, Vec<[Point; 2]>), ReadError> {
    let lines: Vec<_> = lines(text).collect();
    let field = |row: usize, column: usize| {
        let line = lines.get(row).ok_or_else(|| {
            ReadError::at(lines.last().map_or(1, |line| line.number), "the file is truncated")
        })?;
        line.number(line.words().nth(column).unwrap_or_default(), &format!("value {}", column + 1))
    };
    let place = |row: usize| Ok([field(row, 1)?, field(row, 2)?]);
    let nodes = 2 * field(0, 0)? as usize;
    let mut pairs = Vec::new();
    for row in 1..=nodes {
        if field(row, 3)? > 0.0 {
            pairs.push([place(row)?, place(1 + field(row, 8)? as usize)?]);
        }
    }
    Ok((place(nodes + 1)?, pairs))
}
