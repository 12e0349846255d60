//! The fastest-growing mode, and where its energy is produced.

use std::collections::BTreeMap;

use super::axes::{Axes, Axis, extent, padded};
use super::canvas::{BACKDROP, BLUE, Canvas, INK, Point, RED, Rect, TEXT};
use super::heatmap::{self, Patch, Plane};
use super::spectrum::titles;
use super::typeset::{self, number, symbols};
use crate::algebra::largest;
use crate::case::Coordinates;

use crate::model::scheme::Grid;
use crate::report::summary::Summary;
use crate::study::Study;
use crate::study::growth::{Growth, Places};

const WIDTH: f64 = 1130.0;
const TOP: f64 = 88.0;
const SIDE: f64 = 340.0;

pub fn draw(study: &Study) -> Option<Canvas> {
    let (growth, value) = (study.growth.as_ref()?, study.analysis.decisive()?.value);
    let mut canvas = Canvas::new(WIDTH, TOP + SIDE + 62.0);
    let doubling = number(Summary::collect(study).doubling_time?);
    let imaginary = if value.im == 0.0 {
        String::new()
    } else {
        format!(" {} {} i", if value.im > 0.0 { '+' } else { '−' }, number(value.im.abs()))
    };
    let finding = format!("growing mode: h_R·λ = {}{imaginary}, doubling in t = {doubling}", number(value.re));
    let titles = titles(std::slice::from_ref(study));
    canvas.title(
        [0.5 * WIDTH, 20.0],
        &typeset::line(&[titles.own.concat(), titles.shared].concat()),
        TEXT + 1.0,
        WIDTH - 40.0,
        INK,
    );
    canvas.title([0.5 * WIDTH, 44.0], &symbols(&finding), TEXT + 1.0, WIDTH - 40.0, RED);
    match &growth.places {
        Places::Blocks(grid) => over_blocks(&mut canvas, growth, *grid),
        Places::Given(Coordinates::Plane(points)) => over_points(&mut canvas, growth, points),
        Places::Given(Coordinates::Line(x)) => {
            along_line(&mut canvas, growth, x, || Axis::linear("x", padded(extent(x.iter().copied()))))
        }
        Places::Numbered => {
            let numbers: Vec<f64> = (1..=growth.magnitude.len()).map(|number| number as f64).collect();
            along_line(&mut canvas, growth, &numbers, || {
                let mut x = Axis::linear("unknown", [0.0, numbers.len() as f64 + 1.0]);
                x.ticks.retain(|tick| tick.0.fract() == 0.0);
                x
            });
        }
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
    heatmap::key(canvas, plane.axes.frame, &scale);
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

/// The two quantities that a panel each shows, with their axes.
fn quantities(growth: &Growth) -> [(Vec<f64>, Axis); 2] {
    let percent = growth.production.iter().map(|share| 100.0 * share).collect();
    [("magnitude", growth.magnitude.clone()), ("energy produced (%)", percent)].map(|(label, values)| {
        let axis = Axis::linear(label, [0.0, 1.05 * largest(values.iter().copied()).max(1e-6)]);
        (values, axis)
    })
}

/// The largest value in each cell of this size that holds a place, the smallest first.
fn thinned(places: impl Iterator<Item = Point>, values: &[f64], cell: f64) -> Vec<(Point, f64)> {
    let mut cells = BTreeMap::new();
    for (place, &value) in places.zip(values) {
        let kept = cells.entry(place.map(|at| (at / cell) as i64)).or_insert((place, value));
        kept.1 = value.max(kept.1);
    }
    let mut kept: Vec<(Point, f64)> = cells.into_values().collect();
    kept.sort_by(|a, b| a.1.total_cmp(&b.1));
    kept
}

fn along_line(canvas: &mut Canvas, growth: &Growth, places: &[f64], x: impl Fn() -> Axis) {
    for ((values, y), (left, colour)) in quantities(growth).into_iter().zip([(80.0, BLUE), (645.0, RED)]) {
        let axes = Axes { frame: Rect { left, top: TOP, width: 455.0, height: SIDE }, x: x(), y };
        axes.grid(canvas);
        let width = (200.0 / values.len() as f64).clamp(0.7, 8.0);
        for (foot, value) in thinned(places.iter().map(|&x| axes.place(x, 0.0)), &values, 0.5) {
            if value > 0.002 * axes.y.high {
                canvas.line([foot, [foot[0], axes.place(0.0, value)[1]]], width, colour);
            }
        }
        axes.frame(canvas);
    }
}

fn over_points(canvas: &mut Canvas, growth: &Growth, points: &[Point]) {
    let [x, y] = [0, 1].map(|k| padded(extent(points.iter().map(|point| point[k]))));
    // The domain keeps its shape, unless that would leave only a sliver.
    let aspect = ((x[1] - x[0]) / (y[1] - y[0])).clamp(0.5, 3.0);
    let width = (SIDE * aspect).min(370.0);
    for ((values, scale), left) in quantities(growth).into_iter().zip([75.0, 640.0]) {
        let frame = Rect { left, top: TOP, width, height: width / aspect };
        let axes = Axes { frame, x: Axis::linear("x", x), y: Axis::linear("y", y) };
        canvas.fill([[frame.left, frame.top], [frame.right(), frame.bottom()]], BACKDROP);
        let dots = thinned(points.iter().map(|&[x, y]| axes.place(x, y)), &values, 2.5);
        let radius = (0.33 * (frame.width * frame.height / dots.len() as f64).sqrt()).clamp(2.0, 9.0);
        dots.into_iter().for_each(|(centre, value)| canvas.dot(centre, radius, heatmap::shade(value / scale.high)));
        axes.frame(canvas);
        heatmap::key(canvas, frame, &scale);
        canvas.height = frame.bottom() + 62.0;
    }
}
