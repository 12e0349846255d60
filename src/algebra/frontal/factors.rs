//! The finished factors, and the solutions that they give.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve as triangular;
use faer::reborrow::ReborrowMut;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::Number;

/// The factors of A − shift · I, or of A − shift · B.
pub struct Frontal<T> {
    pub(super) steps: Vec<Step<T>>,
}

/// The elimination of one group. The pivots come first in both lists of unknowns.
pub(super) struct Step<T> {
    rows: Vec<usize>,
    columns: Vec<usize>,
    pivots: usize,
    lower: Mat<T>,
    /// Transposed, since faer pads short columns.
    beside: Mat<T>,
}

/// A step's share of the factors.
struct Blocks<'a, T> {
    /// L and U in the pivots' rows and columns.
    square: MatRef<'a, T>,
    below: MatRef<'a, T>,
    beside: MatRef<'a, T>,
}

impl<T: Number> Step<T> {
    /// Keeps the first `pivots` rows and columns of an eliminated front.
    pub fn new(front: MatRef<T>, pivots: usize, rows: Vec<usize>, columns: Vec<usize>) -> Self {
        let (lower, beside) = (front.get(.., ..pivots), front.get(..pivots, pivots..));
        Self { rows, columns, pivots, lower: lower.to_owned(), beside: beside.transpose().to_owned() }
    }

    fn blocks(&self) -> Blocks<'_, T> {
        let (square, below) = self.lower.split_at_row(self.pivots);
        Blocks { square, below, beside: self.beside.transpose() }
    }
}

impl<T: Number> Frontal<T> {
    pub fn solve(&self, side: &[T], solution: &mut [T]) {
        let (mut side, mut space, minus) = (side.to_vec(), Vec::new(), T::from(-1.0));
        for step in &self.steps {
            let Blocks { square, below, .. } = step.blocks();
            let (mut own, rest) = gather(&mut space, &side, &step.rows).split_at_row_mut(step.pivots);
            triangular::solve_unit_lower_triangular_in_place(square, own.rb_mut(), Par::Seq);
            matmul(rest, Accum::Add, below, own, minus, Par::Seq);
            scatter(&space, &mut side, &step.rows);
        }
        for step in self.steps.iter().rev() {
            let Blocks { square, beside, .. } = step.blocks();
            let (mut own, rest) = gather(&mut space, solution, &step.columns).split_at_row_mut(step.pivots);
            own.rb_mut().col_mut(0).iter_mut().zip(&step.rows).for_each(|(entry, &i)| *entry = side[i]);
            matmul(own.rb_mut(), Accum::Add, beside, rest, minus, Par::Seq);
            triangular::solve_upper_triangular_in_place(square, own, Par::Seq);
            scatter(&space, solution, &step.columns[..step.pivots]);
        }
    }

    pub fn solve_adjoint(&self, side: &[T], solution: &mut [T]) {
        let (mut side, mut space, minus) = (side.to_vec(), Vec::new(), T::from(-1.0));
        for step in &self.steps {
            let Blocks { square, beside, .. } = step.blocks();
            let (mut own, rest) = gather(&mut space, &side, &step.columns).split_at_row_mut(step.pivots);
            triangular::solve_lower_triangular_in_place(square.adjoint(), own.rb_mut(), Par::Seq);
            matmul(rest, Accum::Add, beside.adjoint(), own, minus, Par::Seq);
            scatter(&space, &mut side, &step.columns);
        }
        for step in self.steps.iter().rev() {
            let Blocks { square, below, .. } = step.blocks();
            let (mut own, rest) = gather(&mut space, solution, &step.rows).split_at_row_mut(step.pivots);
            own.rb_mut().col_mut(0).iter_mut().zip(&step.columns).for_each(|(entry, &j)| *entry = side[j]);
            matmul(own.rb_mut(), Accum::Add, below.adjoint(), rest, minus, Par::Seq);
            triangular::solve_unit_upper_triangular_in_place(square.adjoint(), own, Par::Seq);
            scatter(&space, solution, &step.rows[..step.pivots]);
        }
    }
}

fn gather<'a, T: Copy>(space: &'a mut Vec<T>, vector: &[T], places: &[usize]) -> MatMut<'a, T> {
    space.clear();
    space.extend(places.iter().map(|&place| vector[place]));
    MatMut::from_column_major_slice_mut(space, places.len(), 1)
}

fn scatter<T: Copy>(space: &[T], vector: &mut [T], places: &[usize]) {
    places.iter().zip(space).for_each(|(&place, &value)| vector[place] = value);
}
