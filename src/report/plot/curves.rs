//! Curves against the spacing, with a legend below them.

use super::axes::{Axes, Axis, extent};
use super::canvas::{Canvas, Entry, INK, PALETTE, Point, Rect, Symbol, TEXT};
use super::typeset::{self, symbols};

const WIDTH: f64 = 680.0;
const FRAME: Rect = Rect { left: 90.0, top: 64.0, width: WIDTH - 125.0, height: 420.0 };

pub struct Curve {
    pub label: String,
    /// The decimal logarithm of the spacing, and the value.
    pub points: Vec<Point>,
}

/// A logarithmic axis with ticks at the spacings in use.
fn spacings(curves: &[Curve]) -> Axis {
    let mut used: Vec<f64> = curves.iter().flat_map(|curve| &curve.points).map(|point| point[0]).collect();
    let [low, high] = extent(used.iter().copied());
    let margin = (0.14 * (high - low)).max(0.02);
    used.sort_by(f64::total_cmp);
    used.dedup_by(|next, kept| *next - *kept < 0.8 * margin);
    let label = |spacing: f64| format!("{:.*}", (2.0 - spacing.floor()).clamp(0.0, 9.0) as usize, 10f64.powf(spacing));
    Axis {
        low: low - margin,
        high: high + margin,
        ticks: used.into_iter().map(|at| (at, label(at))).collect(),
        label: symbols("h_R"),
    }
}

/// `shared` is what all the curves have in common.
pub fn draw(title: &str, shared: &[String], curves: &[Curve], y: Axis) -> (Canvas, Axes) {
    let mut canvas = Canvas::new(WIDTH, FRAME.bottom() + 70.0 + 20.0 * curves.len() as f64);
    let axes = Axes { frame: FRAME, x: spacings(curves), y };
    canvas.title([FRAME.middle()[0], 20.0], title, TEXT + 3.0, FRAME.width + 40.0, INK);
    canvas.title([FRAME.middle()[0], 44.0], &typeset::line(shared), TEXT + 1.0, FRAME.width + 40.0, INK);
    axes.grid(&mut canvas);
    for (k, curve) in curves.iter().enumerate() {
        let colour = PALETTE[k % PALETTE.len()];
        let places: Vec<Point> = curve.points.iter().map(|&[x, y]| axes.place(x, y)).collect();
        places.windows(2).for_each(|ends| canvas.line(ends, 1.4, colour));
        places.iter().for_each(|&place| canvas.symbol(Symbol::Curve, place, colour));
        let entry = Entry { symbol: Symbol::Curve, colour, label: curve.label.clone() };
        canvas.entry([FRAME.left, FRAME.bottom() + 70.0 + 20.0 * k as f64], &entry, FRAME.width + 25.0);
    }
    axes.frame(&mut canvas);
    (canvas, axes)
}
