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
        [study.scale.log10(), study.analysis.known_eigenvalues().next().unwrap_or_default().re.max(floor).log10()]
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
    let (mut canvas, axes) = curves::draw(
        "Largest real part against the spacing",
        &shared,
        &curves,
        Axis::logarithmic("largest h_R·Re λ", range),
    );
    if range[0] <= floor.log10() {
        let (from, to) = (axes.place(axes.x.low, floor.log10()), axes.place(axes.x.high, floor.log10()));
        canvas.dashed(from, to, 1.0, GREY);
        canvas.text([to[0] - 8.0, to[1] - 15.0], "zero, to the tolerance", TEXT - 1.0, Anchor::End, GREY);
    }
    canvas
}
