//! The vortex: its pressure, its error, and how the error falls.

use super::axes::{Axis, extent};
use super::canvas::{Anchor, BLUE, Canvas, GREY, INK, TEXT};
use super::contour;
use super::curves::{self, Curve};
use super::heatmap::{self, Patch, Plane};
use super::typeset;
use crate::euler::LENGTH;
use crate::euler::gas::Primitive;
use crate::euler::run::{Experiment, Run};
use crate::report::convergence::Series;
use crate::study::phrases::Contrast;

const SIDE: f64 = 320.0;
const LEVELS: usize = 12;

fn patches(fields: &[Vec<f64>; 2]) -> [Patch<'_>; 2] {
    fields.each_ref().map(|values| Patch { values, points: values.len().isqrt() })
}

fn pressures(fields: &[Vec<Primitive>; 2]) -> [Vec<f64>; 2] {
    fields.each_ref().map(|field| field.iter().map(|point| point.p).collect())
}

pub fn pressure(title: &str, experiment: &Experiment, run: &Run) -> Canvas {
    const PANEL: f64 = SIDE + 105.0;
    let mut canvas = Canvas::new(2.0 * SIDE + 95.0, 2.0 * PANEL + 40.0);
    canvas.title([SIDE + 65.0, 22.0], title, TEXT + 2.0, 2.0 * SIDE, INK);
    let (start, end) = (pressures(&experiment.exact(run, 0.0)), pressures(&run.solution));
    let [low, high] = extent(start.iter().flatten().copied());
    let levels = (0..LEVELS).filter(|_| high > low).map(|k| low + (high - low) * (k as f64 + 0.5) / LEVELS as f64);
    for (row, (time, fields)) in [(0.0, start), (experiment.end_time, end)].into_iter().enumerate() {
        let plane = Plane::new(65.0, 88.0 + row as f64 * PANEL, SIDE, LENGTH);
        let caption = format!("pressure at t = {time}: {LEVELS} contours between {low:.3} and {high:.3}");
        canvas.title([SIDE + 65.0, plane.axes.frame.top - 36.0], &caption, TEXT + 1.0, 2.0 * SIDE, INK);
        for (block, patch) in patches(&fields).into_iter().enumerate() {
            for ends in levels.clone().flat_map(|level| contour::segments(patch, level)) {
                canvas.line(ends.map(|[x, y]| plane.axes.place((x + block as f64) * LENGTH, y * LENGTH)), 1.0, BLUE);
            }
        }
        plane.frame(&mut canvas);
    }
    canvas
}

pub fn error(title: &str, experiment: &Experiment, run: &Run) -> Canvas {
    let mut canvas = Canvas::new(2.0 * SIDE + 185.0, SIDE + 145.0);
    canvas.title([SIDE + 65.0, 22.0], title, TEXT + 2.0, 2.0 * SIDE, INK);
    canvas.title(
        [SIDE + 65.0, 48.0],
        &format!("error of the pressure at t = {}", experiment.end_time),
        TEXT + 1.0,
        2.0 * SIDE,
        INK,
    );
    let (found, exact) = (pressures(&run.solution), pressures(&experiment.exact(run, experiment.end_time)));
    let errors = [0, 1].map(|side| {
        found[side].iter().zip(&exact[side]).map(|(a, b)| (a - b).abs().max(1e-30).log10()).collect::<Vec<_>>()
    });
    let top = extent(errors.iter().flatten().copied())[1].max(-16.0);
    let (plane, scale) =
        (Plane::new(65.0, 84.0, SIDE, LENGTH), Axis::logarithmic("|p − exact|", [top - 2.5, top - 0.05]));
    plane.colour(&mut canvas, patches(&errors), &scale);
    plane.frame(&mut canvas);
    heatmap::key(&mut canvas, plane.axes.frame, &scale);
    canvas
}

/// All four variables of one series, or the density of several. Each has the slope that it should reach.
pub fn convergence(all: &[Series]) -> Canvas {
    let curve = |label: &str, series: &Series, variable: usize| Curve {
        label: label.into(),
        points: series.rows.iter().map(|row| [row.h_fine.log10(), row.log10_error.to_array()[variable]]).collect(),
    };
    let Contrast { shared, own } =
        Contrast::find(&all.iter().map(|series| (&*series.name, series.phrases.clone())).collect::<Vec<_>>());
    let (title, curves): (&str, Vec<Curve>) = match all {
        [only] => (
            "Errors of the vortex",
            ["ρ", "u", "v", "p"].iter().zip(0..).map(|(name, k)| curve(name, only, k)).collect(),
        ),
        _ => (
            "Error of the density",
            all.iter().zip(&own).map(|(series, own)| curve(&typeset::line(own), series, 0)).collect(),
        ),
    };
    // Each reference line runs a little under the density's curve, the first of its series.
    let mut guides: Vec<(usize, [[f64; 2]; 2])> = Vec::new();
    for (series, curve) in all.iter().zip(&curves) {
        if let [[coarsest, _], .., [finest, error]] = curve.points[..]
            && guides.iter().all(|guide| guide.0 != series.expected_rate)
        {
            let rise = series.expected_rate as f64 * (coarsest - finest);
            guides.push((series.expected_rate, [[finest, error - 0.15], [coarsest, error - 0.15 + rise]]));
        }
    }
    let heights = curves
        .iter()
        .flat_map(|curve| &curve.points)
        .chain(guides.iter().flat_map(|guide| &guide.1))
        .map(|point| point[1]);
    let (mut canvas, axes) =
        curves::draw(title, &shared, &curves, Axis::logarithmic("root mean square error", extent(heights)));
    for (rate, ends) in guides {
        let [from, to] = ends.map(|[x, y]| axes.place(x, y));
        canvas.dashed(from, to, 1.0, GREY);
        canvas.text([from[0] - 6.0, from[1] + 3.0], format!("slope {rate}"), TEXT - 2.0, Anchor::End, GREY);
    }
    canvas
}
