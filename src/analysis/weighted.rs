//! One matrix of the equation times the norm, and the conditions that an energy estimate puts on it.

use super::form::Form;
use super::norm::{FullNorm, NormRounding};
use super::operator::{Operator, Term};
use super::rounding::{MOST_MAGNIFIED, ROUNDING, row_sizes};
use crate::algebra::{Sparse, largest};

/// Rounded input excuses no more than this share of a row's size, since real weak instabilities begin there.
const MOST_EXCUSED: f64 = 2e-5;

/// W M, scaled as S is. For a diagonal W that is S itself.
pub struct Weighted<'a> {
    term: Term<'a>,
    norm: Option<&'a FullNorm>,
    norm_rounding: Option<&'a NormRounding>,
    /// With a full norm: the product, and the bounds on its entries where the input is rounded.
    product: Option<(Sparse, Option<Sparse>)>,
    pub sizes: Vec<f64>,
}

/// How far W M is from symmetric.
pub struct Asymmetry {
    /// The rows in which it is more than rounding, the worst first.
    pub rows: Vec<usize>,
    /// Whether the digits of the input had to excuse any.
    pub is_excused: bool,
    /// A bound on the skew part, measured in W.
    pub bound: f64,
}

impl<'a> Weighted<'a> {
    pub fn new(operator: &'a Operator, term: Term<'a>) -> Self {
        // These sizes do not depend on the units of the unknowns.
        let sizes =
            |matrix: &Sparse, factor: f64| row_sizes(matrix, |upper, lower| factor * upper.sqrt() * lower.sqrt());
        let norm_rounding = operator.norm_rounding.as_ref();
        let Some(norm) = &operator.full_norm else {
            let sizes = sizes(term.matrix, term.factor).into_iter().map(|size| size.max(operator.least_row)).collect();
            return Self { term, norm: None, norm_rounding, product: None, sizes };
        };
        let (scaled, weights) = (term.scaled(), norm.matrix.magnitudes());
        let terms = weights.times(&scaled.magnitudes());
        let of_matrix =
            term.scaled_rounding().filter(|input| input.precision.is_sure()).map(|input| weights.times(&input.bounds));
        let of_norm = norm_rounding.map(|rounding| terms.map(|i, _, size| size * rounding.shares[i]));
        let (bounds, sizes) =
            (of_matrix.into_iter().chain(of_norm).reduce(|sum, next| sum.plus(&next)), sizes(&terms, 1.0));
        Self { term, norm: Some(norm), norm_rounding, product: Some((norm.matrix.times(&scaled), bounds)), sizes }
    }

    fn matrix(&self) -> &Sparse {
        self.product.as_ref().map_or(self.term.matrix, |product| &product.0)
    }

    fn scaling(&self, i: usize, j: usize) -> f64 {
        if self.product.is_some() { 1.0 } else { self.term.scaling(i, j) }
    }

    fn is_surely_rounded(&self) -> bool {
        self.norm_rounding.is_some() || self.term.rounding.is_some_and(|input| input.precision.is_sure())
    }

    /// How far the input's rounding can move an entry of the symmetric (`sign` 1) or skew (`sign` −1) part.
    fn input_bound(&self, i: usize, j: usize, sign: f64) -> f64 {
        let mean = |matrix: &Sparse, sign: f64| {
            0.5 * (matrix.at(i, j) * self.scaling(i, j) + sign * matrix.at(j, i) * self.scaling(j, i)).abs()
        };
        if let Some((_, bounds)) = &self.product {
            return bounds.as_ref().map_or(0.0, |bounds| mean(bounds, 1.0));
        }
        let of_matrix =
            self.term.rounding.filter(|input| input.precision.is_sure()).map_or(0.0, |input| mean(&input.bounds, 1.0));
        // Wrong weights are a similarity, which turns a share of each part into the other.
        let share = self
            .norm_rounding
            .filter(|_| i != j)
            .map_or(0.0, |rounding| rounding.shares[i].midpoint(rounding.shares[j]));
        of_matrix + share * (mean(self.term.matrix, -sign) + share * mean(self.term.matrix, sign))
    }

    pub fn symmetric_part(&self) -> Form {
        Form::symmetric_part(self.matrix(), |i, j| self.scaling(i, j), &self.sizes, self.norm)
    }

    /// The symmetric part of a matrix with the same scaling and the same rounding. W must be diagonal.
    pub fn symmetric_part_of(&self, other: &Sparse) -> Form {
        Form::symmetric_part(other, |i, j| self.scaling(i, j), &self.sizes, None)
    }

    /// Whether the rounding of the input explains all by which the symmetric part exceeds `rate`.
    pub fn excuses(&self, form: &Form, rate: f64) -> bool {
        self.is_surely_rounded()
            && form.is_excused(rate, |i, j| self.input_bound(i, j, 1.0), |i| MOST_EXCUSED * self.sizes[i])
    }

    pub fn asymmetry(&self) -> Asymmetry {
        // For each row: the skew part's sum, its share of the rows, and the share that the input does not explain.
        let mut sums = vec![[0.0; 3]; self.sizes.len()];
        self.matrix().for_each_pair(|i, j, upper, lower| {
            let skew = 0.5 * (upper * self.scaling(i, j) - lower * self.scaling(j, i)).abs();
            if skew > 0.0 {
                let excuse = if self.is_surely_rounded() { self.input_bound(i, j, -1.0) } else { 0.0 };
                let size = (self.sizes[i].sqrt() * self.sizes[j].sqrt()).max(f64::MIN_POSITIVE);
                let parts = [skew, skew / size, (skew - excuse).max(0.0) / size];
                [i, j].into_iter().for_each(|row| (0..3).for_each(|k| sums[row][k] += parts[k]));
            }
        });
        let least = self.norm.map_or(1.0, |norm| norm.least);
        let allowed = ROUNDING * (MOST_MAGNIFIED * least).min(1.0);
        let mut rows: Vec<usize> =
            (0..sums.len()).filter(|&i| sums[i][2] > allowed || sums[i][1] > MOST_EXCUSED).collect();
        rows.sort_by(|&a, &b| sums[b][1].total_cmp(&sums[a][1]));
        Asymmetry {
            rows,
            is_excused: sums.iter().any(|sum| sum[1] > allowed),
            bound: largest(sums.iter().map(|sum| sum[0])) / least,
        }
    }

    /// The symmetric (`sign` 1) or skew (`sign` −1) part.
    pub fn part(&self, sign: f64) -> Sparse {
        let matrix = self.matrix().map(|i, j, value| 0.5 * value * self.scaling(i, j));
        matrix.plus(&matrix.transposed().scaled(sign))
    }
}
