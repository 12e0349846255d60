//! The exact solution set of linear equations.

use super::Rational;
use super::rational::{float, sum};

/// Σ coefficient · unknown + constant, with its terms as (unknown, coefficient).
#[derive(Clone, Debug, Default)]
pub struct Form {
    pub terms: Vec<(usize, Rational)>,
    pub constant: Rational,
}

impl Form {
    /// The linear part alone.
    pub fn slope(&self, direction: &[Rational]) -> Rational {
        sum(self.terms.iter().map(|(unknown, coefficient)| coefficient * &direction[*unknown]))
    }

    pub fn value(&self, point: &[Rational]) -> Rational {
        self.slope(point) + &self.constant
    }
}

/// The points `origin + Σ zᵢ directions[i]`. Each zᵢ is itself one of the unknowns.
#[derive(Clone, Debug)]
pub struct Affine {
    pub origin: Vec<Rational>,
    pub directions: Vec<Vec<Rational>>,
}

impl Affine {
    /// All points where every form vanishes, or `None` if there is none.
    pub fn solve(unknowns: usize, forms: &[Form]) -> Option<Self> {
        let dense = |form: &Form| {
            let mut row = vec![Rational::ZERO; unknowns];
            form.terms.iter().for_each(|(unknown, coefficient)| row[*unknown] += coefficient);
            row.push(form.constant.clone());
            row
        };
        let mut rows: Vec<Vec<Rational>> = forms.iter().map(dense).collect();
        let mut pivots = Vec::new();
        for r in 0..rows.len() {
            // The largest pivot keeps the directions well scaled, which matters once z is rounded.
            let live = (0..unknowns).filter(|&j| !rows[r][j].is_zero());
            let sizes = live.map(|j| (j, float(&rows[r][j]).abs()));
            let Some((column, _)) = sizes.max_by(|a, b| a.1.total_cmp(&b.1)) else {
                if rows[r][unknowns].is_zero() {
                    continue;
                }
                return None;
            };
            let pivot: Vec<Rational> = rows[r].iter().map(|value| value / &rows[r][column]).collect();
            for row in rows.iter_mut().filter(|row| !row[column].is_zero()) {
                let factor = row[column].clone();
                for (value, step) in row.iter_mut().zip(&pivot).filter(|(_, step)| !step.is_zero()) {
                    *value -= &factor * step;
                }
            }
            rows[r] = pivot;
            pivots.push((r, column));
        }
        let solved_for = |source: usize| {
            let mut vector = vec![Rational::ZERO; unknowns];
            pivots.iter().for_each(|&(r, column)| vector[column] = -&rows[r][source]);
            vector
        };
        let free = (0..unknowns).filter(|&j| pivots.iter().all(|pivot| pivot.1 != j));
        let direction = |j| {
            let mut vector = solved_for(j);
            vector[j] = Rational::ONE;
            vector
        };
        Some(Self { origin: solved_for(unknowns), directions: free.map(direction).collect() })
    }

    pub fn point(&self, z: &[Rational]) -> Vec<Rational> {
        self.combine(z).into_iter().zip(&self.origin).map(|(step, start)| step + start).collect()
    }

    fn combine(&self, z: &[Rational]) -> Vec<Rational> {
        let entry = |j| sum(z.iter().zip(&self.directions).map(|(weight, direction)| weight * &direction[j]));
        (0..self.origin.len()).map(entry).collect()
    }

    /// The same form as a function of z.
    pub fn pulled_back(&self, form: &Form) -> Form {
        let terms = self.directions.iter().map(|direction| form.slope(direction)).enumerate();
        Form { terms: terms.filter(|term| !term.1.is_zero()).collect(), constant: form.value(&self.origin) }
    }

    /// The subset on which forms of z vanish.
    pub fn restricted(&self, forms_of_z: &[Form]) -> Option<Self> {
        let inner = Self::solve(self.directions.len(), forms_of_z)?;
        let directions = inner.directions.iter().map(|z| self.combine(z)).collect();
        Some(Self { origin: self.point(&inner.origin), directions })
    }

    /// The subset on which the sum of the squares of `forms` is least.
    pub fn least_squares(&self, forms: &[Form]) -> Self {
        let size = self.directions.len();
        let mut gram = vec![vec![Rational::ZERO; size]; size];
        let mut constants = vec![Rational::ZERO; size];
        for form in forms.iter().map(|form| self.pulled_back(form)) {
            for (i, left) in &form.terms {
                constants[*i] += left * &form.constant;
                form.terms.iter().for_each(|(j, right)| gram[*i][*j] += left * right);
            }
        }
        let equation = |(row, constant): (Vec<_>, _)| Form { terms: row.into_iter().enumerate().collect(), constant };
        let normal: Vec<Form> = gram.into_iter().zip(constants).map(equation).collect();
        self.restricted(&normal).expect("normal equations always have a solution")
    }
}
