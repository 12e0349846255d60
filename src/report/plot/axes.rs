//! Axes whose ticks read well at any magnitude.

use super::canvas::{Anchor, Canvas, FAINT, INK, Point, Rect, TEXT};
use super::font::text_width;
use super::typeset::{power_of_ten, symbols};

pub struct Axis {
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<(f64, String)>,
    pub label: String,
}

/// The least and the greatest.
pub fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values.into_iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

/// The range with a margin; around a single value, a range of width 2 or more.
pub fn padded([low, high]: [f64; 2]) -> [f64; 2] {
    let margin = if high - low > 1e-280 { 0.06 * (high - low) } else { high.abs().max(1.0) };
    [low - margin, high + margin]
}

impl Axis {
    /// Round ticks. A common power of ten moves to the label.
    pub fn linear(label: &str, [low, high]: [f64; 2]) -> Self {
        let rough = (high - low) / 8.0;
        let decade = 10f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().map(|lead| lead * decade).find(|&step| step >= rough).unwrap_or(10.0 * decade);
        let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
        let farthest = step * multiples.start().abs().max(multiples.end().abs()) as f64;
        let size = (farthest.log10() + 1e-9).floor() as i32;
        let exponent = if (-2..=3).contains(&size) { 0 } else { size };
        let decimals = (exponent - (step.log10() + 1e-9).floor() as i32).max(0) as usize;
        let tick = |k: i64| {
            let value = k as f64 * step;
            (
                value,
                if k == 0 {
                    "0".into()
                } else {
                    format!("{:.decimals$}", value / 10f64.powi(exponent)).replace('-', "−")
                },
            )
        };
        let factor = if exponent == 0 { String::new() } else { format!("  (×{})", power_of_ten(exponent)) };
        Self { low, high, ticks: multiples.map(tick).collect(), label: symbols(label) + &factor }
    }

    /// An axis for decimal logarithms, widened to whole powers of ten.
    pub fn logarithmic(label: &str, [low, high]: [f64; 2]) -> Self {
        let (first, last) = ((low - 0.05).floor() as i32, (high + 0.05).ceil() as i32);
        let exponents = (first..=last).step_by((last - first) as usize / 9 + 1);
        let ticks = exponents.map(|exponent| (exponent.into(), power_of_ten(exponent))).collect();
        Self { low: first.into(), high: last.into(), ticks, label: symbols(label) }
    }

    fn share(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }
}

pub struct Axes {
    pub frame: Rect,
    pub x: Axis,
    pub y: Axis,
}

impl Axes {
    pub fn place(&self, x: f64, y: f64) -> Point {
        [
            self.frame.left + self.x.share(x) * self.frame.width,
            self.frame.bottom() - self.y.share(y) * self.frame.height,
        ]
    }

    pub fn contains(&self, x: f64, y: f64) -> bool {
        (self.x.low..=self.x.high).contains(&x) && (self.y.low..=self.y.high).contains(&y)
    }

    /// The places of the ends of what lies within the axes of a straight line.
    pub fn clipped(&self, from: [f64; 2], to: [f64; 2]) -> Option<[Point; 2]> {
        let (mut first, mut last) = (0.0f64, 1.0f64);
        for (k, axis) in [&self.x, &self.y].into_iter().enumerate() {
            let [low, high] = [axis.low, axis.high].map(|edge| (edge - from[k]) / (to[k] - from[k]));
            (first, last) = (first.max(low.min(high)), last.min(low.max(high)));
        }
        let at = |share: f64| self.place(from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1]));
        (first < last).then(|| [at(first), at(last)])
    }

    /// Light lines at the ticks, to be drawn under the data.
    pub fn grid(&self, canvas: &mut Canvas) {
        for &(x, _) in &self.x.ticks {
            canvas.line([self.place(x, self.y.low), self.place(x, self.y.high)], 0.7, FAINT);
        }
        for &(y, _) in &self.y.ticks {
            canvas.line([self.place(self.x.low, y), self.place(self.x.high, y)], 0.7, FAINT);
        }
    }

    /// The frame, its ticks and their labels, to be drawn over the data.
    pub fn frame(&self, canvas: &mut Canvas) {
        canvas.outline(self.frame);
        for (x, label) in &self.x.ticks {
            let [x, y] = self.place(*x, self.y.low);
            canvas.line([[x, y], [x, y + 5.0]], 1.0, INK);
            canvas.text([x, y + 16.0], label, TEXT, Anchor::Middle, INK);
        }
        canvas.text(
            [self.frame.middle()[0], self.frame.bottom() + 40.0],
            &self.x.label,
            TEXT + 2.0,
            Anchor::Middle,
            INK,
        );
        vertical(canvas, self.frame, &self.y, Edge::Left);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    Left,
    Right,
}

/// An axis along one upright edge of a frame.
pub fn vertical(canvas: &mut Canvas, frame: Rect, axis: &Axis, edge: Edge) {
    let (x, outwards, anchor) =
        if edge == Edge::Left { (frame.left, -1.0, Anchor::End) } else { (frame.right(), 1.0, Anchor::Start) };
    let mut widest: f64 = 0.0;
    for (value, label) in &axis.ticks {
        let y = frame.bottom() - axis.share(*value) * frame.height;
        canvas.line([[x, y], [x + 5.0 * outwards, y]], 1.0, INK);
        canvas.text([x + 9.0 * outwards, y], label, TEXT, anchor, INK);
        widest = widest.max(text_width(label, TEXT));
    }
    canvas.text([x + (widest + 25.0) * outwards, frame.middle()[1]], &axis.label, TEXT + 2.0, Anchor::Upright, INK);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_read_well_at_every_magnitude() {
        let shown = |range: [f64; 2]| {
            let axis = Axis::linear("x", padded(range));
            format!("{}: {}", axis.label, axis.ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" "))
        };
        assert_eq!(shown([-2.1e-15, 3e-15]), "x  (×10⁻¹⁵): −2 −1 0 1 2 3");
        assert_eq!(shown([-1e-4, 1e-4]), "x  (×10⁻⁴): −1.0 −0.5 0 0.5 1.0");
        assert_eq!(shown([-5.4, 0.0]), "x: −5 −4 −3 −2 −1 0");
        assert_eq!(shown([0.0, 0.0]), "x: −1.0 −0.5 0 0.5 1.0");
    }
}
