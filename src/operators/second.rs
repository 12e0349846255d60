//! Tests a user's second derivative D₂ = H⁻¹(−A − e₀d₀ᵀ + e_N d_Nᵀ), from D₂ and H alone.
//!
//! It sums by parts if A is symmetric and positive semidefinite, and vanishes on constants. The first and the
//! last row of H D₂ − (H D₂)ᵀ give the boundary derivatives d₀ and d_N.

use serde::Serialize;

use super::accuracy::HIGHEST_DEGREE;
use super::audit::Suspect;
use crate::algebra::bisection::bisect;
use crate::algebra::cholesky::Cholesky;
use crate::algebra::{Sparse, largest};
use crate::keyword::keyword;

/// A sum of a few rounded numbers is off by up to so many of their errors.
const ERRORS_IN_SUM: f64 = 4.0;
/// So many halvings give the borrowing constant all its digits.
const HALVINGS: usize = 64;
/// A constant below this share of its upper bound is only what the allowance for rounding lends.
const NO_BORROWING: f64 = 1e-9;
/// A row is nearly its column if their difference is below this share of their sum. So many rows are tried.
const NEARLY: f64 = 0.5;
const SAMPLED_ROWS: usize = 2000;

keyword! {
    pub enum Kind {
        Sbp = "sbp",
        NotSbp = "not-sbp",
    }
}

keyword! {
    /// The first condition that fails.
    pub enum Fault {
        /// D₂ does not vanish on constants.
        Constants = "constants",
        /// A is not symmetric.
        Symmetry = "symmetry",
        /// d₀ or d_N is not the derivative times the coefficient, as with a wrong weight at the end.
        Boundary = "boundary",
        /// A is not positive semidefinite.
        Definiteness = "definiteness",
        /// The matrix looks like a first derivative.
        FirstDerivative = "first-derivative",
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct SecondAudit {
    pub kind: Kind,
    pub fault: Option<Fault>,
    /// The b of (b u_x)_x, where it is constant and the grid is uniform. Only then are there degrees.
    pub coefficient: Option<f64>,
    pub boundary_degree: Option<i32>,
    pub interior_degree: Option<i32>,
    /// The largest α for which A − α h (d₀d₀ᵀ + d_N d_Nᵀ) is positive semidefinite, and 1/α.
    pub borrowing: Option<f64>,
    pub least_penalty: Option<f64>,
    /// That h, which is the mean spacing.
    pub spacing: f64,
    pub worst_entry: Option<Suspect>,
    /// All the entries that must change, such as the same slip at the far end.
    pub wrong_entries: Vec<Suspect>,
    pub worst_weight: Option<Suspect>,
}

/// Whether most rows have a negative diagonal, and are nearly their columns.
pub fn looks_like_second_derivative(matrix: &Sparse) -> bool {
    let is_alike = |&i: &usize| {
        let pairs = || matrix.row(i).filter(|entry| entry.0 != i).map(|(j, &value)| (value, matrix.at(j, i)));
        let (difference, sum): (f64, f64) =
            (pairs().map(|(a, b)| (a - b).abs()).sum(), pairs().map(|(a, b)| (a + b).abs()).sum());
        matrix.at(i, i) < 0.0 && difference < NEARLY * sum
    };
    // An odd stride does not keep to one component of interleaved unknowns.
    let rows = (0..matrix.rows()).step_by((matrix.rows() / SAMPLED_ROWS) | 1);
    2 * rows.clone().filter(is_alike).count() > rows.len()
}

/// Q = H D₂, with the relative error of its entries.
struct Weighted {
    matrix: Sparse,
    error: f64,
}

/// What must be added to an entry of Q.
#[derive(Clone, Copy)]
struct Mend {
    row: usize,
    column: usize,
    change: f64,
}

impl Weighted {
    fn last(&self) -> usize {
        self.matrix.rows() - 1
    }

    /// What rounding may leave of a sum over this row.
    fn allowed(&self, i: usize) -> f64 {
        ERRORS_IN_SUM * self.error * self.matrix.row_norm(i)
    }

    fn row_sum(&self, i: usize) -> f64 {
        self.matrix.row(i).map(|(_, value)| value).sum()
    }

    fn unbalanced_rows(&self) -> Vec<usize> {
        (0..=self.last()).filter(|&i| self.row_sum(i).abs() > self.allowed(i)).collect()
    }

    /// The pairs i < j of inner rows in which Q misses its transpose.
    fn asymmetries(&self) -> Vec<[usize; 2]> {
        let mut found = Vec::new();
        self.matrix.for_each_pair(|i, j, upper, lower| {
            if i > 0 && j < self.last() && (upper - lower).abs() > self.allowed(i).max(self.allowed(j)) {
                found.push([i, j]);
            }
        });
        found
    }

    /// d₀ or d_N, for the first or the last row.
    fn boundary_derivative(&self, end: usize) -> Vec<(usize, f64)> {
        let sign = if end == 0 { -1.0 } else { 1.0 };
        let differences = (1..self.last()).map(|j| (j, sign * (self.matrix.at(end, j) - self.matrix.at(j, end))));
        let mut entries: Vec<(usize, f64)> =
            differences.filter(|entry| entry.1.abs() > 0.25 * self.allowed(end)).collect();
        entries.push((end, -entries.iter().map(|entry| entry.1).sum::<f64>()));
        entries
    }

    /// Σ entry · (j − centre)^power, and how far rounding can move it.
    fn moment(&self, entries: &[(usize, f64)], centre: usize, power: i32) -> (f64, f64) {
        let powers = || entries.iter().map(|&(j, value)| (value, (j as f64 - centre as f64).powi(power)));
        let terms = entries.iter().zip(powers()).map(|(&(j, _), (value, factor))| {
            factor.abs() * value.abs().max(self.matrix.at(centre, j).abs()).max(self.matrix.at(j, centre).abs())
        });
        (powers().map(|(value, factor)| value * factor).sum(), ERRORS_IN_SUM * self.error * terms.sum::<f64>())
    }

    fn row(&self, i: usize) -> Vec<(usize, f64)> {
        self.matrix.row(i).map(|(j, &value)| (j, value)).collect()
    }

    /// How many of these powers a stencil takes to zero, before the first that it does not.
    fn vanishing(&self, entries: &[(usize, f64)], centre: usize, powers: impl Iterator<Item = i32>) -> usize {
        let vanishes = |&power: &i32| {
            let (moment, allowed) = self.moment(entries, centre, power);
            moment.abs() <= allowed
        };
        powers.take_while(vanishes).count()
    }

    /// How accurate one row and the two boundary derivatives are. A wrong entry always costs some of that.
    fn accuracy(&self, i: usize) -> usize {
        let of_end = |end: usize| self.vanishing(&self.boundary_derivative(end), end, 2..=HIGHEST_DEGREE);
        of_end(0) + of_end(self.last()) + self.vanishing(&self.row(i), i, [1].into_iter().chain(3..=HIGHEST_DEGREE))
    }

    fn mended(&self, mends: &[Mend]) -> Self {
        let (size, entries) = (self.matrix.rows(), mends.iter().map(|mend| (mend.row, mend.column, mend.change)));
        Self { matrix: self.matrix.plus(&Sparse::from_entries(size, size, entries)), error: self.error }
    }

    /// One change in each row whose sum is not zero.
    fn locate_slips(&self) -> Vec<Mend> {
        let (rows, asymmetries) = (self.unbalanced_rows(), self.asymmetries());
        let locate = |&row: &usize| {
            let mend = |column: usize| Mend { row, column, change: -self.row_sum(row) };
            let agree =
                |other: usize, value: f64| (value - self.row_sum(row)).abs() <= self.allowed(row) + self.allowed(other);
            // It differs from its mirror image, or both have the slip, which then shows in two rows.
            let partners = asymmetries.iter().filter(|pair| pair.contains(&row)).map(|pair| pair[0] + pair[1] - row);
            let mut lone = partners.filter(|&j| agree(j, self.matrix.at(row, j) - self.matrix.at(j, row)));
            let mut shared = rows
                .iter()
                .copied()
                .filter(|&j| j != row && self.matrix.get(row, j).is_some() && agree(j, self.row_sum(j)));
            if let Some(column) = lone.next().or_else(|| shared.next()) {
                return mend(column);
            }
            // Else it is on the diagonal, or in a place from which a boundary derivative is read.
            let is_end = |i: usize| i == 0 || i == self.last();
            let reach = self.matrix.row(row).map(|(j, _)| j.abs_diff(row) + 1).max().unwrap_or(1);
            let others = (0..=self.last()).filter(|&j| j.abs_diff(row) <= reach && (is_end(row) || is_end(j)));
            let best = others.chain([row]).max_by_key(|&column| self.mended(&[mend(column)]).accuracy(row));
            mend(best.unwrap_or(row))
        };
        rows.iter().map(locate).collect()
    }

    /// The inner row, or one of two, whose factor explains every asymmetry, and that factor.
    fn rescaled_row(&self) -> Option<(usize, f64)> {
        let asymmetries = self.asymmetries();
        asymmetries.first()?.iter().find_map(|&row| {
            let factor_of = |row: usize| {
                let partner = asymmetries.iter().find(|pair| pair.contains(&row)).map(|pair| pair[0] + pair[1] - row);
                partner.map_or(1.0, |j| self.matrix.at(j, row) / self.matrix.at(row, j))
            };
            let factors = [row, self.last() - row].map(|row| (row, factor_of(row)));
            let factor = |i: usize| factors.iter().find(|own| own.0 == i).map_or(1.0, |own| own.1);
            let rescaled = Self { matrix: self.matrix.map(|i, _, value| value * factor(i)), error: self.error };
            (factors[0].1.is_normal() && factors[0].1 > 0.0 && rescaled.asymmetries().is_empty()).then_some(factors[0])
        })
    }

    /// A, and d₀d₀ᵀ + d_N d_Nᵀ.
    fn energy_and_boundary(&self) -> [Sparse; 2] {
        let (size, last) = (self.matrix.rows(), self.last());
        let mut entries = Vec::new();
        // The diagonal is taken from the other entries, so that rounding leaves constants without energy.
        self.matrix.for_each_pair(|i, j, upper, lower| {
            let link = if i == 0 {
                lower
            } else if j == last {
                upper
            } else {
                upper.midpoint(lower)
            };
            entries.extend([(i, j, -link), (j, i, -link), (i, i, link), (j, j, link)].into_iter().filter(|_| i < j));
        });
        let rows = [0, last]
            .into_iter()
            .zip(0..)
            .flat_map(|(end, k)| self.boundary_derivative(end).into_iter().map(move |(j, value)| (k, j, value)));
        let derivatives = Sparse::from_entries(2, size, rows);
        [Sparse::from_entries(size, size, entries), derivatives.transposed().times(&derivatives)]
    }

    /// α h, or `None` if A is indefinite.
    fn borrowed_length(&self) -> Option<f64> {
        // Both forms vanish on constants, so one unknown is fixed at zero.
        let kept: Vec<usize> = (0..=self.last()).filter(|&i| i != self.last() / 2).collect();
        let [energy, boundary] = self.energy_and_boundary().map(|form| form.restricted(&kept));
        let pattern = energy.magnitudes().plus(&boundary.magnitudes()).with_diagonal().upper_triangle();
        let mut cholesky = Cholesky::for_pattern(&pattern)?;
        let mut holds = |length: f64, slack: f64| {
            let entry = |i: usize, j: usize| {
                energy.at(i, j) - length * boundary.at(i, j) + f64::from(i == j) * slack * self.allowed(kept[i])
            };
            cholesky.factorises(pattern.entries().map(|(i, j, _)| entry(i, j)))
        };
        let slack = [0.0, 1.0].into_iter().find(|&slack| holds(0.0, slack))?;
        let most = 2.0 * energy.norm() / largest(boundary.as_vector());
        if !most.is_finite() {
            return Some(f64::INFINITY);
        }
        let length = bisect(0.0, most, HALVINGS, f64::midpoint, |length| holds(length, slack));
        Some(if length > NO_BORROWING * most { length } else { 0.0 })
    }
}

/// The second moment that most rows of D₂ share, if they also have no first moment.
fn common_curvature(second: &Weighted) -> Option<f64> {
    let moments = |i: usize| [1, 2].map(|power| second.moment(&second.row(i), i, power));
    let mut curvatures: Vec<f64> = (0..=second.last()).map(|i| moments(i)[1].0).collect();
    curvatures.sort_by(f64::total_cmp);
    let common = curvatures[curvatures.len() / 2];
    let fits = |&i: &usize| {
        let [(slope, of_slope), (curvature, of_curvature)] = moments(i);
        slope.abs() <= of_slope && (curvature - common).abs() <= 2.0 * of_curvature
    };
    // One slip and its mirror image spoil four rows at most. A coefficient that jumps spoils more, or its own half.
    const MOST_SPOILED: usize = 4;
    let spoiled = (0..=second.last()).filter(|i| !fits(i));
    let is_slip = |&i: &usize| second.row_sum(i).abs() > second.allowed(i);
    (common > 0.0 && spoiled.clone().count() <= MOST_SPOILED && spoiled.into_iter().all(|i| is_slip(&i)))
        .then_some(common)
}

fn row_degree(second: &Weighted, i: usize, curvature: f64) -> i32 {
    let is_exact = |&power: &i32| {
        let (moment, allowed) = second.moment(&second.row(i), i, power);
        (moment - if power == 2 { curvature } else { 0.0 }).abs() <= 2.0 * allowed
    };
    (0..=HIGHEST_DEGREE).take_while(is_exact).last().unwrap_or(-1)
}

impl SecondAudit {
    /// `error` is the relative error of the numbers.
    pub fn carry_out(second: &Sparse, weights: &[f64], error: f64) -> Self {
        // More faulty rows than a slip, its transpose and their mirror images have no single cause.
        const MOST_SLIPS: usize = 4;
        let (size, bare) = (weights.len(), Weighted { matrix: second.clone(), error });
        let weighted = Weighted { matrix: second.map(|i, _, value| value * weights[i]), error };
        let spacing = weights.iter().sum::<f64>() / (size - 1) as f64;
        let curvature = common_curvature(&bare);
        let degrees: Option<Vec<i32>> =
            curvature.map(|common| (0..size).map(|i| row_degree(&bare, i, common)).collect());
        let (unbalanced, asymmetries) = (weighted.unbalanced_rows(), weighted.asymmetries());
        // For a constant coefficient, each boundary derivative of the grid's own numbers is the flux inside.
        let wrong_end = curvature.and_then(|common| {
            let flux = 0.5 * common * weights[size / 2];
            [0, size - 1].into_iter().find(|&end| {
                let (slope, allowed) = weighted.moment(&weighted.boundary_derivative(end), end, 1);
                slope.abs() > allowed && (slope - flux).abs() > 2.0 * allowed
            })
        });
        let length = weighted.borrowed_length();
        let is_odd = |i: usize| second.at(i, i + 1) * second.at(i + 1, i) < 0.0;
        let fault = if 2 * (0..size - 1).filter(|&i| is_odd(i)).count() > size {
            Some(Fault::FirstDerivative)
        } else if !unbalanced.is_empty() {
            Some(Fault::Constants)
        } else if !asymmetries.is_empty() {
            Some(Fault::Symmetry)
        } else if wrong_end.is_some() {
            Some(Fault::Boundary)
        } else {
            length.is_none().then_some(Fault::Definiteness)
        };

        let suspect = |i: usize, j: usize, should_be: Option<f64>| Suspect {
            row: i + 1,
            column: j + 1,
            value: second.at(i, j),
            should_be,
        };
        let mut mends = if fault == Some(Fault::Constants) && unbalanced.len() <= MOST_SLIPS {
            weighted.locate_slips()
        } else {
            Vec::new()
        };
        if !weighted.mended(&mends).asymmetries().is_empty() {
            mends.clear();
        }
        let mended = |&Mend { row, column, change }: &Mend| {
            suspect(row, column, Some(second.at(row, column) + change / weights[row]))
        };
        let wrong_entries: Vec<Suspect> = mends.iter().map(mended).collect();
        let rescaled = if fault == Some(Fault::Symmetry) { weighted.rescaled_row() } else { None };
        let weight = |i: usize, factor: Option<f64>| Suspect {
            value: weights[i],
            ..suspect(i, i, factor.map(|factor| factor * weights[i]))
        };
        let worst_weight = match (fault, rescaled) {
            (Some(Fault::Boundary), _) => wrong_end.map(|end| weight(end, None)),
            _ => rescaled.map(|(i, factor)| weight(i, Some(factor))),
        };
        let unexplained = match fault {
            Some(Fault::Constants | Fault::Symmetry) if worst_weight.is_none() => asymmetries
                .first()
                .map(|&[i, j]| suspect(j, i, None))
                .or(unbalanced.first().map(|&i| suspect(i, i, None))),
            _ => None,
        };
        let borrowing = length.filter(|length| fault.is_none() && length.is_finite()).map(|length| length / spacing);
        Self {
            kind: if fault.is_none() { Kind::Sbp } else { Kind::NotSbp },
            fault,
            coefficient: curvature.map(|common| 0.5 * common * weights[size / 2].powi(2)),
            boundary_degree: degrees.as_ref().and_then(|degrees| degrees.iter().copied().min()),
            interior_degree: degrees.as_ref().map(|degrees| degrees[size / 2]),
            borrowing,
            least_penalty: borrowing.filter(|&borrowing| borrowing > 0.0).map(f64::recip),
            spacing,
            worst_entry: wrong_entries.first().copied().or(unexplained),
            wrong_entries,
            worst_weight,
        }
    }
}
