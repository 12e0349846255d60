//! What was found about growth on the way, in words.

use super::causes::Explanation;
use super::run::Study;
use crate::analysis::growth::curve::Ending;
use crate::analysis::growth::{LARGE_GROWTH, Transient};
use crate::analysis::verdict::Analysis;
use crate::numerals::{factor, short};

/// The peak and its unscaled time, as in "a factor of 235.3, at t = 35.3".
pub fn peak(transient: &Transient, scale: f64) -> String {
    let rising = if transient.ending == Ending::Rising { " and still rising" } else { "" };
    format!("a factor of {}, at t = {}{rising}", factor(transient.peak.factor), short(transient.peak.time * scale))
}

/// For a stable setup whose solutions first grow a lot.
pub fn warning(analysis: &Analysis, scale: f64) -> Option<String> {
    let transient = analysis.transient_growth().filter(|transient| transient.peak.factor > LARGE_GROWTH)?;
    Some(format!(
        "no eigenvalue grows, but a solution can first grow by {}; --max-growth makes the gate fail on that",
        peak(transient, scale)
    ))
}

/// Where the growth is large, or bears on the user's `max-growth`.
pub fn explain(study: &Study) -> Option<Explanation> {
    let transient = study.analysis.transient_growth()?;
    let found = format!("A solution can grow on the way by {}", peak(transient, study.scale));
    let look = "`sbpstab spectrum --growth` draws the start that grows most. If the unknowns differ in their units, give a --norm that weighs them.";
    match study.case.settings.max_growth {
        Some(most) if transient.peak.factor > most => {
            Some(Explanation::new(format!("{found}, which is more than the {} allowed.", short(most)), look))
        }
        Some(_) if transient.ending == Ending::Rising => {
            Some(Explanation::new(format!("{found} where the work ran out."), "Settle it on a smaller grid."))
        }
        _ => (transient.peak.factor > LARGE_GROWTH).then(|| Explanation::new(format!("{found}."), look)),
    }
}
