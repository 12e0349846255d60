//! The largest real part as the grid is refined.

use super::axes::{Axis, extent};
use super::canvas::{Anchor, Canvas, GREY, TEXT};
use super::curves::{self, Curve};
use super::typeset;
use crate::algebra::largest;
use crate::study::Study;
use crate::study::phrases::{self, Contrast};

/// One curve for each list of studies that differ only in their grids.
pub fn draw(series: &[(String, Vec<&Study>)]) -> Canvas {
    let floor =
        largest(series.iter().flat_map(|(_, studies)| studies).map(|study| study.analysis.tolerance())).max(1e-16);
    let point = |study: &&Study| {
        [study.spacing().log10(), study.analysis.largest_growth().unwrap_or_default().max(floor).log10()]
    };
    let setups: Vec<_> =
        series.iter().map(|(name, studies)| (&**name, phrases::without_size(&studies[0].case))).collect();
    let Contrast { shared, own } = Contrast::find(&setups);
    let curve = |((name, studies), own): (&(String, Vec<&Study>), &Vec<String>)| {
        let mut points: Vec<_> = studies.iter().map(point).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        Curve { label: if own.is_empty() { name.clone() } else { typeset::line(own) }, points }
    };
    let curves: Vec<Curve> = series.iter().zip(&own).map(curve).collect();
    let range = extent(curves.iter().flat_map(|curve| &curve.points).map(|point| point[1]));
    let is_one_step = series.iter().all(|(_, studies)| studies[0].analysis.is_one_step());
    let (title, label) = if is_one_step {
        ("Growth per step against the spacing", "largest |λ| − 1")
    } else {
        ("Largest real part against the spacing", "largest h_R·Re λ")
    };
    let (mut canvas, axes) = curves::draw(title, &shared, &curves, Axis::logarithmic(label, range));
    if range[0] <= floor.log10() {
        let (from, to) = (axes.place(axes.x.low, floor.log10()), axes.place(axes.x.high, floor.log10()));
        canvas.dashed(from, to, 1.0, GREY);
        canvas.text([to[0] - 8.0, to[1] - 15.0], "zero, to the tolerance", TEXT - 1.0, Anchor::End, GREY);
    }
    canvas
}
