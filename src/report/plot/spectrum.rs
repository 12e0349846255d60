//! Scaled eigenvalues in the complex plane.

use std::collections::HashSet;

use num_complex::Complex64;

use super::axes::{Axes, Axis, extent, padded};
use super::canvas::{BLUE, Canvas, Entry, GREEN, GREY, INK, RED, Rect, Symbol, TEXT};
use crate::analysis::time_step::Method;
use crate::analysis::verdict::Verdict;
use crate::figures::number;
use crate::study::Study;
use crate::study::label;

const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 590.0;
/// Flagged real parts below this share of the plot's width get a zoom.
const HARD_TO_SEE: f64 = 0.05;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overlay {
    Nothing,
    /// RK4's stability region, at the largest step that holds the spectrum.
    Rk4,
    /// The region of the case's own integrator, at its own step if it has one.
    Chosen,
}

enum View {
    Whole(Overlay),
    /// Real parts of at most this size.
    Zoom(f64),
}

/// The panels of one study: its whole spectrum, and a zoom if that hides what is flagged.
fn views(study: &Study, overlay: Overlay) -> Vec<View> {
    let analysis = &study.analysis;
    let [least, most] = extent(
        analysis.known_eigenvalues().map(|z| z.re).chain([0.0]).chain(region(study, overlay).iter().map(|z| z.re)),
    );
    let hidden = analysis.is_flagged(most.into()) && most < HARD_TO_SEE * (most - least);
    [View::Whole(overlay)].into_iter().chain(hidden.then_some(View::Zoom(most))).collect()
}

/// Studies side by side, each zoom beside its own spectrum.
pub fn draw(studies: &[Study], overlay: Overlay) -> Canvas {
    let groups: Vec<Vec<View>> = studies.iter().map(|study| views(study, overlay)).collect();
    // Each group's first slot, where none is split between two rows.
    let starts = |columns: usize| -> Vec<usize> {
        let place = |next: &mut usize, views: &Vec<View>| {
            let start = if *next % columns + views.len() > columns { next.next_multiple_of(columns) } else { *next };
            *next = start + views.len();
            Some(start)
        };
        groups.iter().scan(0, place).collect()
    };
    // Few gaps, and a picture that is a little wider than it is tall.
    let badness = |&columns: &usize| {
        let rows = starts(columns).last().map_or(1, |start| start / columns + 1);
        (2 * rows * columns + columns + 2 * rows, columns)
    };
    let columns = (2..=16).min_by_key(badness).unwrap_or(2);
    let mut canvas = Canvas::new(0.0, 0.0);
    for ((study, views), start) in studies.iter().zip(&groups).zip(starts(columns)) {
        for (slot, view) in (start..).zip(views) {
            let cell = Rect {
                left: (slot % columns) as f64 * WIDTH,
                top: (slot / columns) as f64 * HEIGHT,
                width: WIDTH,
                height: HEIGHT,
            };
            panel(&mut canvas, cell, study, view);
            (canvas.width, canvas.height) = (canvas.width.max(cell.right()), cell.bottom());
        }
    }
    canvas
}

/// The method whose region is drawn, and its Δt/h_R.
fn method_and_step(study: &Study, overlay: Overlay) -> Option<(Method, f64)> {
    let (method, given) = match overlay {
        Overlay::Nothing => return None,
        Overlay::Rk4 => (Method::default(), None),
        Overlay::Chosen => (study.case.settings.method.clone().unwrap_or_default(), study.case.options.dt),
    };
    let step = given.map_or_else(|| method.largest_step(study.analysis.eigenvalues()), |dt| dt.0 / study.scale);
    step.is_normal().then_some((method, step))
}

/// The edge of the stability region in the left half-plane, in the plot's units.
fn region(study: &Study, overlay: Overlay) -> Vec<Complex64> {
    let between = (-179..=179).map(|halves| -Complex64::cis(f64::from(halves).to_radians() / 2.0));
    let directions = [Complex64::I].into_iter().chain(between).chain([-Complex64::I]);
    method_and_step(study, overlay)
        .map_or(Vec::new(), |(method, step)| directions.map(|z| z * method.reach(z) / step).collect())
}

fn panel(canvas: &mut Canvas, cell: Rect, study: &Study, view: &View) {
    let analysis = &study.analysis;
    let overlay = if let View::Whole(overlay) = view { *overlay } else { Overlay::Nothing };
    let edge = region(study, overlay);
    let everything = || analysis.known_eigenvalues().chain(edge.iter().copied()).chain([Complex64::ZERO]);
    let real = match view {
        View::Whole(_) => extent(everything().map(|z| z.re)),
        View::Zoom(size) => [-size, *size],
    };
    let axes = Axes {
        frame: Rect { left: cell.left + 78.0, top: cell.top + 96.0, width: WIDTH - 102.0, height: HEIGHT - 186.0 },
        x: Axis::linear("h_R·Re λ", padded(real)),
        y: Axis::linear("h_R·Im λ", padded(extent(everything().map(|z| z.im)))),
    };
    axes.grid(canvas);
    canvas.line([axes.place(0.0, axes.y.low), axes.place(0.0, axes.y.high)], 1.0, GREY);
    let mut legend = Vec::new();
    for (flagged, symbol, colour, name) in
        [(false, Symbol::Dot, BLUE, "not flagged"), (true, Symbol::Cross, RED, "flagged")]
    {
        let values: Vec<Complex64> =
            analysis.known_eigenvalues().filter(|&z| analysis.is_flagged(z) == flagged).collect();
        let places = values.iter().filter(|z| axes.contains(z.re, z.im)).map(|z| axes.place(z.re, z.im));
        let mut drawn = HashSet::new();
        places
            .filter(|place| drawn.insert(place.map(|at| (3.0 * at) as i64)))
            .for_each(|place| canvas.symbol(symbol, place, colour));
        legend.push(Entry { symbol, colour, label: format!("{name} ({})", values.len()) });
    }
    if let Some((method, step)) = method_and_step(study, overlay) {
        canvas.line(edge.iter().map(|z| axes.place(z.re, z.im)).collect::<Vec<_>>(), 1.4, GREEN);
        legend.push(Entry {
            symbol: Symbol::Line,
            colour: GREEN,
            label: format!(
                "{}, Δt = {} h_R",
                method.name().replace("rk", "RK").replace("ssp", "SSP").replace("ls", "LS"),
                number(step)
            ),
        });
    }
    axes.frame(canvas);
    canvas.legend([cell.middle()[0] + 14.0, cell.bottom() - 20.0], &legend);
    let largest = number(analysis.known_eigenvalues().next().unwrap_or_default().re);
    let last = match view {
        View::Whole(_) => format!("{}: largest h_R·Re λ = {largest}", analysis.verdict),
        View::Zoom(_) => format!("zoom on the imaginary axis: largest h_R·Re λ = {largest}"),
    };
    heading(canvas, Rect { left: cell.left + 44.0, width: WIDTH - 52.0, ..cell }, study, &last);
}

/// The case's name, its setup and a finding, in the top 90 points of `cell`.
pub(super) fn heading(canvas: &mut Canvas, cell: Rect, study: &Study, finding: &str) {
    let lines: Vec<String> = study
        .case
        .name
        .as_ref()
        .map(|_| study.name.clone())
        .into_iter()
        .chain(label::description(&study.case))
        .collect();
    let centre = cell.middle()[0];
    for (k, line) in lines.iter().rev().enumerate() {
        canvas.title([centre, cell.top + 57.0 - 20.0 * k as f64], line, TEXT + 1.0, cell.width, INK);
    }
    let colour = if study.analysis.verdict == Verdict::Stable { BLUE } else { RED };
    canvas.title([centre, cell.top + 79.0], finding, TEXT + 1.0, cell.width, colour);
}
