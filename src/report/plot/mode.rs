//! The fastest-growing mode, and where its energy is produced.

use super::axes::{Axes, Axis};
use super::canvas::{BLUE, Canvas, RED, Rect};
use super::heatmap::{Patch, Plane};
use super::spectrum::heading;
use crate::algebra::largest;
use crate::figures::number;
use crate::model::scheme::Grid;
use crate::report::summary::Summary;
use crate::study::Study;
use crate::study::growth::Growth;

const WIDTH: f64 = 1130.0;
const TOP: f64 = 120.0;
const SIDE: f64 = 340.0;

pub fn draw(study: &Study) -> Option<Canvas> {
    let (growth, value) = (study.growth.as_ref()?, study.analysis.decisive?.value);
    let mut canvas = Canvas::new(WIDTH, TOP + SIDE + 62.0);
    let doubling = number(Summary::of(study).doubling_time?);
    let finding = format!(
        "fastest-growing mode: h_R·λ = {} + {}i, doubling in t = {doubling}",
        number(value.re),
        number(value.im)
    );
    heading(&mut canvas, Rect { left: 20.0, top: 0.0, width: WIDTH - 40.0, height: TOP }, study, &finding);
    match growth.grid {
        Some(grid) => over_blocks(&mut canvas, growth, grid),
        None => by_unknown(&mut canvas, growth),
    }
    Some(canvas)
}

fn over_blocks(canvas: &mut Canvas, growth: &Growth, grid: Grid) {
    let (plane, scale) = (Plane::new(70.0, TOP, SIDE, 1.0), Axis::linear("magnitude", [0.0, 1.0]));
    let (left, right) = growth.magnitude.split_at(grid.coarse.pow(2));
    plane.colour(
        canvas,
        [Patch { values: left, points: grid.coarse }, Patch { values: right, points: grid.fine }],
        &scale,
    );
    plane.frame(canvas);
    plane.key(canvas, &scale);
    let peak = largest(growth.production.iter().copied()).max(0.01);
    let axes = Axes {
        frame: Rect { left: 925.0, top: TOP, width: 175.0, height: SIDE },
        x: Axis::linear("energy produced (%)", [0.0, 110.0 * peak]),
        y: Axis::linear("y on the interface", [0.0, 1.0]),
    };
    axes.grid(canvas);
    let y = |j: f64| (j / (grid.coarse - 1) as f64).clamp(0.0, 1.0);
    for (j, share) in growth.production.iter().enumerate() {
        canvas.fill([axes.place(0.0, y(j as f64 + 0.4)), axes.place(100.0 * share, y(j as f64 - 0.4))], RED);
    }
    axes.frame(canvas);
}

/// A bare matrix has no grid to draw on.
fn by_unknown(canvas: &mut Canvas, growth: &Growth) {
    let percent: Vec<f64> = growth.production.iter().map(|share| 100.0 * share).collect();
    for (left, label, values, colour) in
        [(80.0, "magnitude", &growth.magnitude, BLUE), (645.0, "energy produced (%)", &percent, RED)]
    {
        let mut x = Axis::linear("unknown", [0.0, values.len() as f64 + 1.0]);
        x.ticks.retain(|tick| tick.0.fract() == 0.0);
        let y = Axis::linear(label, [0.0, 1.05 * largest(values.iter().copied()).max(0.01)]);
        let axes = Axes { frame: Rect { left, top: TOP, width: 455.0, height: SIDE }, x, y };
        axes.grid(canvas);
        let width = (200.0 / values.len() as f64).clamp(0.7, 8.0);
        for (value, index) in values.iter().zip(1..).filter(|(value, _)| **value > 0.002 * axes.y.high) {
            canvas.line([axes.place(index.into(), 0.0), axes.place(index.into(), *value)], width, colour);
        }
        axes.frame(canvas);
    }
}
