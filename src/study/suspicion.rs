//! Signs that a whole matrix belongs to a wave equation, and was judged as w_t = M w by mistake.

use crate::algebra::{Progress, Sparse};
use crate::analysis::energy::Fault;
use crate::analysis::operator::Operator;
use crate::analysis::operator::equation::Equation;
use crate::analysis::questions::analyse;
use crate::analysis::settings::{Depth, Settings};
use crate::analysis::verdict::{Analysis, Grounds, Verdict};
use crate::case::Case;
use crate::error::Result;
use crate::numerals::number;

/// Up to this size the wave equation's own spectrum is worth computing for a warning.
const LARGEST_TRIED: usize = 3000;
/// A row is nearly its column if their difference is below this share of their sum.
const NEARLY: f64 = 0.5;

/// A warning, if the user named no `system` and seems to need the other one.
pub fn look_for_wave(case: &Case, analysis: &Analysis, progress: Progress) -> Result<Option<String>> {
    let (Some(operator), None) = (case.setup.matrix(), case.options.system) else { return Ok(None) };
    if analysis.verdict() == Verdict::Undecided && is_first_order_form(&operator.matrix) {
        return Ok(Some("the matrix looks like [[0, I], [D, E]]: to have u_tt = D u + E u_t judged, pass D alone with --system second-order, and any E as --damping".into()));
    }
    if analysis.verdict() == Verdict::Unstable || !is_second_derivative(&operator.matrix) {
        return Ok(None);
    }
    let as_wave = Operator { equation: Equation::Wave, ..operator.clone() };
    let finding = if operator.eigenproblem_size() <= LARGEST_TRIED {
        let wave = analyse(&as_wave, &Settings::default(), Depth::Verdict, progress)?;
        match wave.grounds {
            Grounds::GrowingEigenvalue(found) => {
                Some(format!("is unstable, with the growth rate {}", number(found.value.re)))
            }
            _ => None,
        }
    } else {
        Fault::test_symmetry(&as_wave).map(|_| "may be unstable, as W M is not symmetric".into())
    };
    Ok(finding.map(|finding| {
        format!(
            "the matrix was judged as w_t = M w, but it looks like a second derivative, and u_tt = M u {finding}: \
         pass --system second-order for a wave equation, or --system first-order if w_t = M w is meant"
        )
    }))
}

/// Whether half the rows only copy another unknown.
fn is_first_order_form(matrix: &Sparse) -> bool {
    let copies = (0..matrix.rows())
        .filter(|&i| matrix.row(i).len() == 1 && matrix.row(i).all(|(j, &value)| j != i && value == 1.0));
    2 * copies.count() >= matrix.rows()
}

/// Whether most rows have a negative diagonal, and are nearly their columns.
fn is_second_derivative(matrix: &Sparse) -> bool {
    let mut sums = vec![[0.0; 2]; matrix.rows()];
    matrix.for_each_pair(|i, j, upper, lower| {
        for row in [i, j].into_iter().filter(|_| i < j) {
            sums[row][0] += (upper - lower).abs();
            sums[row][1] += (upper + lower).abs();
        }
    });
    let alike = (0..matrix.rows()).filter(|&i| matrix.at(i, i) < 0.0 && sums[i][0] < NEARLY * sums[i][1]);
    2 * alike.count() > matrix.rows()
}
