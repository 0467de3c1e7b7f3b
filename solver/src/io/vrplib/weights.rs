//! Distances: from coordinates, or in one of TSPLIB's matrix layouts.

use std::ops::Range;

use super::document::Document;
use crate::Rounding;
use crate::io::draft::NodeRow;
use crate::io::{ReadError, ReadOptions};
use crate::model::Metric;

/// Such a matrix takes 800 MB.
const MAX_MATRIX_NODES: usize = 10_001;

pub(super) fn read(
    document: &Document,
    rows: &[NodeRow],
    coordinates: &[[f64; 2]],
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Metric, ReadError> {
    let kind = document.required_key("EDGE_WEIGHT_TYPE")?;
    let name = kind.text.to_uppercase();
    if name == "EXPLICIT" {
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].id > pair[1].id) {
            let cause = "node ids must rise when there is a matrix; else it is ambiguous which row belongs to which node";
            return Err(ReadError::at(pair[1].line, cause));
        }
        return matrix(document, rows.len()).map(Metric::Matrix);
    }
    if name != "EXACT_2D" && name != "EUC_2D" {
        return Err(kind.error(format!(
            "EDGE_WEIGHT_TYPE `{}` is not supported, only EXACT_2D, EUC_2D and EXPLICIT",
            kind.text
        )));
    }
    document.required_section("NODE_COORD_SECTION")?;
    if let Some(section) = document.section("EDGE_WEIGHT_SECTION") {
        return Err(ReadError::at(
            section.line,
            format!("ambiguous distances: a matrix, but EDGE_WEIGHT_TYPE is {name}, not EXPLICIT"),
        ));
    }
    if let Some(line) = document.key("ROUNDING") {
        return line.text.parse().map(Metric::Euclidean).map_err(|cause: String| line.error(cause));
    }
    if name == "EXACT_2D" || options.rounding.is_some() {
        return Ok(Metric::Euclidean(Rounding::Exact));
    }
    let (rounding, note) = match coordinates.iter().flatten().all(|value| value.fract() == 0.0) {
        true => (Rounding::Nearest, "EUC_2D distances are rounded to the nearest integer, as in TSPLIB"),
        false => (Rounding::Exact, "EUC_2D distances are not rounded, since the coordinates are fractional"),
    };
    notes.push(format!("{note}; `rounding` chooses exact, nearest or dimacs"));
    Ok(Metric::Euclidean(rounding))
}

fn matrix(document: &Document, size: usize) -> Result<Vec<f64>, ReadError> {
    let section = document.required_section("EDGE_WEIGHT_SECTION")?;
    if size > MAX_MATRIX_NODES {
        return Err(ReadError::at(
            section.line,
            format!("an explicit matrix is limited to {MAX_MATRIX_NODES} nodes"),
        ));
    }
    let format = document.key("EDGE_WEIGHT_FORMAT");
    let layout = format.map_or("FULL_MATRIX".into(), |line| line.text.to_uppercase());
    // A triangle by columns lists the same numbers as the opposite triangle by rows.
    let columns: fn(usize, usize) -> Range<usize> = match layout.as_str() {
        "FULL_MATRIX" => |_, size| 0..size,
        "UPPER_ROW" | "LOWER_COL" => |row, size| row + 1..size,
        "LOWER_ROW" | "UPPER_COL" => |row, _| 0..row,
        "UPPER_DIAG_ROW" | "LOWER_DIAG_COL" => |row, size| row..size,
        "LOWER_DIAG_ROW" | "UPPER_DIAG_COL" => |row, _| 0..row + 1,
        _ => {
            let cause =
                format!("EDGE_WEIGHT_FORMAT `{layout}` is not FULL_MATRIX or one of TSPLIB's triangles");
            return Err(ReadError::at(format.map_or(section.line, |line| line.number), cause));
        }
    };
    let expected: usize = (0..size).map(|row| columns(row, size).len()).sum();
    let found: usize = section.rows.iter().map(|line| line.words().count()).sum();
    if found != expected {
        let cause =
            format!("EDGE_WEIGHT_SECTION has {found} values, but {layout} for {size} nodes needs {expected}");
        return Err(ReadError::at(section.rows.last().map_or(section.line, |line| line.number), cause));
    }

    let (mut matrix, mirrored) = (vec![0.0; size * size], layout != "FULL_MATRIX");
    let cells = (0..size).flat_map(|row| columns(row, size).map(move |column| (row, column)));
    let words = section.rows.iter().flat_map(|line| line.words().map(move |word| (line, word)));
    for ((row, column), (line, word)) in cells.zip(words) {
        if row == column {
            // Files fill the diagonal with anything from -1 to 10⁹; staying put costs nothing.
            line.number(word, "a distance")?;
            continue;
        }
        matrix[row * size + column] = line.amount(word, "a distance")?;
        if mirrored {
            matrix[column * size + row] = matrix[row * size + column];
        }
    }
    Ok(matrix)
}

/// Renumbers a matrix so that `node` comes first.
pub(super) fn move_to_front(metric: &mut Metric, size: usize, node: usize) {
    if let Metric::Matrix(matrix) = metric {
        matrix[..(node + 1) * size].rotate_right(size);
        matrix.chunks_mut(size).for_each(|row| row[..=node].rotate_right(1));
    }
}
