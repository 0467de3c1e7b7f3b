//! Line charts and box plots as SVG.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;

const FONT: (&str, i32) = ("sans-serif", 15);
const GRID: RGBColor = RGBColor(225, 225, 225);
/// Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes tell apart those that repeat.
const COLOURS: [(u8, u8, u8); 7] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (230, 159, 0),
    (86, 180, 233),
    (40, 40, 40),
];
const DASHES: [Option<(u32, u32)>; 3] = [None, Some((8, 4)), Some((2, 3))];
const LONGEST_LABEL: usize = 44;

pub(super) type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// What is drawn for one algorithm. Its place in the list decides its colour.
pub(super) struct Trace<'a, T> {
    pub label: &'a str,
    pub values: Vec<T>,
}

pub(super) fn colour(index: usize) -> RGBColor {
    let (red, green, blue) = COLOURS[index % COLOURS.len()];
    RGBColor(red, green, blue)
}

pub(super) fn svg(size: (u32, u32), draw: impl FnOnce(&Canvas) -> Result<()>) -> Result<String> {
    let mut text = String::new();
    let canvas = SVGBackend::with_string(&mut text, size).into_drawing_area();
    canvas.fill(&WHITE)?;
    draw(&canvas)?;
    canvas.present()?;
    drop(canvas);
    Ok(text)
}

/// Without control characters, which XML forbids, and cut in the middle if it is long.
fn shown(label: &str) -> String {
    let letters: Vec<char> = label.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    match letters.len() {
        ..=LONGEST_LABEL => letters.into_iter().collect(),
        count => letters[..15].iter().chain(&['…']).chain(&letters[count + 16 - LONGEST_LABEL..]).collect(),
    }
}

fn label_width<T>(traces: &[Trace<T>]) -> u32 {
    7 * traces.iter().map(|trace| shown(trace.label).chars().count() as u32).max().unwrap_or(0) + 14
}

pub(super) fn lines(
    traces: &[Trace<(f64, f64)>],
    (x, x_title): (Axis, &str),
    (y, y_title): (Axis, &str),
) -> Result<String> {
    svg((480 + 36 + label_width(traces), 340), |canvas| {
        let (plot, legend) = canvas.split_horizontally(480);
        let mut chart = ChartBuilder::on(&plot)
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(56)
            .build_cartesian_2d(x, y)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(x.describe(x_title))
            .y_desc(y.describe(y_title))
            .label_style(FONT)
            .x_labels(7)
            .y_labels(7);
        mesh.x_label_formatter(&Axis::label)
            .y_label_formatter(&Axis::label)
            .bold_line_style(GRID)
            .light_line_style(TRANSPARENT)
            .draw()?;
        // The best is drawn last, and so on top.
        for (index, trace) in traces.iter().enumerate().rev() {
            let (style, row) = (colour(index).stroke_width(2), 22 + 20 * index as i32);
            let (points, sample) = (trace.values.iter().copied(), [(0, row), (28, row)]);
            match DASHES[index / COLOURS.len() % DASHES.len()] {
                None => {
                    chart.draw_series(LineSeries::new(points, style))?;
                    legend.draw(&PathElement::new(sample, style))?;
                }
                Some((dash, gap)) => {
                    chart.draw_series(DashedLineSeries::new(points, dash, gap, style))?;
                    legend.draw(&DashedPathElement::new(sample, dash, gap, style))?;
                }
            }
            legend.draw_text(
                &shown(trace.label),
                &TextStyle::from(FONT).pos(Pos::new(HPos::Left, VPos::Center)),
                (34, row),
            )?;
        }
        Ok(())
    })
}

/// Whiskers reach the extremes. The values must be sorted.
pub(super) fn boxes(traces: &[Trace<f64>], title: &str) -> Result<String> {
    let (x, rows, left) = (
        Axis::gaps(traces.iter().flat_map(|trace| trace.values.iter().copied())),
        traces.len() as f64,
        label_width(traces),
    );
    svg((480 + left, 70 + 26 * traces.len() as u32), |canvas| {
        let mut chart = ChartBuilder::on(canvas)
            .margin(12)
            .margin_left(left + 6)
            .x_label_area_size(42)
            .build_cartesian_2d(x, 0.0..rows)?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_y_mesh()
            .x_desc(x.describe(title))
            .label_style(FONT)
            .x_labels(7)
            .x_label_formatter(&Axis::label);
        mesh.bold_line_style(GRID).light_line_style(TRANSPARENT).draw()?;
        for (index, trace) in traces.iter().enumerate() {
            let (y, ink, area) = (rows - index as f64 - 0.5, colour(index), chart.plotting_area());
            let place = (left as i32 - 2, chart.backend_coord(&(x.low, y)).1);
            canvas.draw_text(
                &shown(trace.label),
                &TextStyle::from(FONT).pos(Pos::new(HPos::Right, VPos::Center)),
                place,
            )?;
            if trace.values.is_empty() {
                continue;
            }
            let [least, lower, median, upper, most] =
                [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| quantile(&trace.values, share));
            area.draw(&PathElement::new([(least, y), (most, y)], ink))?;
            area.draw(&Rectangle::new([(lower, y + 0.3), (upper, y - 0.3)], ink.mix(0.45).filled()))?;
            for (value, reach, width) in [(least, 0.15, 1), (median, 0.35, 3), (most, 0.15, 1)] {
                area.draw(&PathElement::new(
                    [(value, y - reach), (value, y + reach)],
                    ink.stroke_width(width),
                ))?;
            }
        }
        Ok(())
    })
}

fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * (sorted.len() - 1) as f64;
    sorted[place as usize] + place.fract() * (sorted[place.ceil() as usize] - sorted[place as usize])
}
