//! Closes in on the values at which the verdict changes, and turns the samples into intervals.

use super::range::{End, Interval, RESOLUTION, Range};
use super::sample::{Purpose, Sample, Sampler};
use crate::analysis::verdict::Verdict;
use crate::error::Result;

/// Where growth on the way decides, its measurement supports no finer a bracket than this.
const RESOLUTION_OF_MEASURING: f64 = 1e-3;
/// The edge of what a search finds, or of what rounding leaves open, is no property of the scheme. It gets this many values.
const STEPS_IN_DOUBT: usize = 3;
/// The most values that are placed by extrapolating the growth. Halving takes over after them.
const MOST_GUESSES: usize = 10;
/// A guess stays this share of its way on the unstable side, where it improves the next one.
const SHORT_OF_ZERO: f64 = 0.02;
/// Growth of so many times its own error is known well enough to give a slope.
const RESOLVED: f64 = 10.0;
/// An undecided stretch beside a change is that change's uncertainty, up to this share of its value.
const NARROW: f64 = 1e-4;
/// The growth vanishes where such a stretch begins, if it does so within this share of the stretch.
const AT_START: f64 = 0.1;

/// The t at which the growth vanishes, from the last three unstable samples. Taking t as a quadratic in
/// the growth suits both an eigenvalue that crosses the edge and two that meet on it.
fn zero_of_growth(unstable: &[Sample]) -> Option<f64> {
    let points: Vec<(f64, f64)> =
        unstable.iter().rev().take(3).map(|one| Some((one.growth?, one.t))).collect::<Option<_>>()?;
    let basis = |k: usize| {
        (0..points.len()).filter(|&j| j != k).map(|j| points[j].0 / (points[j].0 - points[k].0)).product::<f64>()
    };
    (points.len() == 3).then(|| (0..3).map(|k| points[k].1 * basis(k)).sum())
}

/// Samples between two whose verdicts differ. `unstable` holds earlier ones, the nearest last.
pub fn refine(
    sampler: &Sampler,
    range: Range,
    mut ends: [Sample; 2],
    mut unstable: Vec<Sample>,
) -> Result<Vec<Sample>> {
    let (mut found, mut guesses, mut may_guess) = (Vec::new(), 0, true);
    let is_searched = !sampler.first.fits_spectrum();
    loop {
        let is_measured = ends.iter().any(|end| end.grows_on_the_way);
        let resolution = if is_measured { RESOLUTION_OF_MEASURING } else { RESOLUTION };
        let is_stable_edge = ends.iter().any(|end| end.verdict == Verdict::Stable);
        let Some(mut t) = range.between(ends[0].t, ends[1].t, resolution) else { return Ok(found) };
        if (is_searched || !is_stable_edge) && found.len() >= STEPS_IN_DOUBT {
            return Ok(found);
        }
        let growing = ends.iter().find(|end| end.verdict == Verdict::Unstable && !is_measured && !is_searched);
        let guess = growing.zip(zero_of_growth(&unstable)).map(|(growing, zero)| {
            let (way, close) = (growing.t - zero, 0.45 * RESOLUTION * zero.abs());
            if way.abs() <= close { zero - close.copysign(way) } else { zero + SHORT_OF_ZERO * way }
        });
        let is_inside = |guess: &f64| (guess - ends[0].t) * (guess - ends[1].t) < 0.0;
        let guess = guess.filter(is_inside).filter(|_| may_guess && guesses < MOST_GUESSES);
        if let Some(guess) = guess {
            (t, guesses) = (guess, guesses + 1);
        }
        let sample = sampler.examine(t, false, Purpose::Refinement)?;
        found.push(sample);
        may_guess = sample.verdict == Verdict::Unstable;
        if may_guess {
            unstable.push(sample);
        }
        match ends.iter().position(|end| end.verdict == sample.verdict) {
            Some(side) => ends[side] = sample,
            None => {
                found.extend(refine(sampler, range, [ends[0], sample], unstable.clone())?);
                found.extend(refine(sampler, range, [sample, ends[1]], unstable)?);
                return Ok(found);
            }
        }
    }
}

/// The end at the stable sample `t`. `beyond` holds the samples on its other side, the nearest first.
fn stable_end<'a>(t: f64, beyond: impl Iterator<Item = &'a Sample> + Clone, range: Range) -> End {
    let not_stable = beyond.clone().take_while(|one| one.verdict != Verdict::Stable);
    let unstable: Vec<Sample> = not_stable.filter(|one| one.verdict == Verdict::Unstable).copied().collect();
    let distance = |one: &Sample| (one.t - t).abs();
    let Some(nearest) = unstable.first().or(beyond.clone().next()) else { return range.end(t, 0.0) };
    // Growth within its own error passes as rounding, which moves the end by that error over the slope.
    let resolved: Vec<Sample> = unstable
        .iter()
        .copied()
        .filter(|one| one.growth.is_some_and(|growth| growth >= RESOLVED * one.error))
        .collect();
    let of_rounding =
        resolved.first().map_or(0.0, |one| distance(one) * one.error / one.growth.unwrap_or(f64::INFINITY));
    let end = range.end(t, distance(nearest).max(of_rounding));
    // An eigenvalue that has just crossed may lie too close to a neutral one to be told from it.
    let is_in_doubt = beyond.clone().next().is_some_and(|next| next.verdict == Verdict::Undecided);
    let zero = zero_of_growth(&Vec::from_iter(resolved.into_iter().rev()));
    let has_crossed = zero.is_some_and(|zero| (zero - nearest.t).abs() <= AT_START * distance(nearest));
    if is_in_doubt && has_crossed && distance(nearest) <= NARROW * t.abs() {
        let last = beyond.take_while(|one| one.verdict == Verdict::Undecided).last();
        return End { t: last.map_or(t, |one| one.t), ..end };
    }
    end
}

/// The runs of samples with this verdict. The samples are in rising order.
pub fn intervals(samples: &[Sample], verdict: Verdict, range: Range) -> Vec<Interval> {
    let (mut found, mut first) = (Vec::new(), 0);
    for run in samples.chunk_by(|a, b| a.verdict == b.verdict) {
        let (before, after) = (&samples[..first], &samples[first + run.len()..]);
        let (low, high) = (run[0].t, run[run.len() - 1].t);
        first += run.len();
        if run[0].verdict != verdict {
            continue;
        }
        let gap = |t: f64, next: Option<&Sample>| next.map_or(0.0, |next| (next.t - t).abs());
        let [low, high]: [End; 2] = if verdict == Verdict::Stable {
            [stable_end(low, before.iter().rev(), range), stable_end(high, after.iter(), range)]
        } else if verdict == Verdict::Undecided {
            // What was not refined is open too.
            [before.last().map_or(low, |one| one.t), after.first().map_or(high, |one| one.t)].map(|t| range.end(t, 0.0))
        } else {
            [range.end(low, gap(low, before.last())), range.end(high, gap(high, after.first()))]
        };
        let is_at_change = before.last().zip(after.first()).is_some_and(|(a, b)| a.verdict != b.verdict);
        let is_narrow = high.t - low.t <= (NARROW * low.t.abs()).max(2.0 * range.floor());
        if !(verdict == Verdict::Undecided && is_at_change && is_narrow) {
            found.push(Interval { low, high });
        }
    }
    found
}
