//! A sparse matrix laid out for many products with vectors.
//!
//! Neighbouring rows of a difference operator read neighbouring columns with the same weights. So a slice
//! of rows is stored by its diagonals, each one vector operation, and equal diagonals are stored once.

use std::collections::HashMap;

use pulp::{Simd, WithSimd};

use super::{Sparse, share};

const LANES: usize = 16;
/// A diagonal with fewer entries in a slice is cheaper entry by entry.
const FEWEST_ENTRIES: usize = 3;
/// Below this many entries, threads cost more than they give.
const SMALLEST_SHARED: usize = 100_000;

/// One diagonal of a slice, on whole cache lines.
#[repr(align(64))]
struct Weights([f64; LANES]);

pub struct Sliced {
    /// For each slice, its diagonals by their first column, each with its place in `weights`.
    diagonals: Sparse<u32>,
    weights: Vec<Weights>,
    /// For each slice, its other entries by column, each with its row in the slice.
    singles: Sparse<(usize, f64)>,
    stored: usize,
}

impl Sliced {
    pub fn new(matrix: &Sparse) -> Self {
        let size = matrix.rows();
        let mut sliced = Self {
            diagonals: Sparse::with_capacity(size, 0),
            weights: Vec::new(),
            singles: Sparse::with_capacity(size, 0),
            stored: matrix.stored(),
        };
        let (mut known, mut entries) = (HashMap::new(), Vec::new());
        for top in (0..size).step_by(LANES) {
            entries.clear();
            for lane in 0..LANES.min(size - top) {
                entries.extend(matrix.row(top + lane).map(|(j, &value)| (j as isize - lane as isize, lane, value)));
            }
            entries.sort_by_key(|entry| entry.0);
            let (mut diagonals, mut singles) = (Vec::new(), Vec::new());
            for run in entries.chunk_by(|a, b| a.0 == b.0) {
                if run.len() < FEWEST_ENTRIES || run[0].0 < 0 || run[0].0 as usize + LANES > size {
                    singles.extend(
                        run.iter().map(|&(first, lane, value)| ((first + lane as isize) as usize, (lane, value))),
                    );
                    continue;
                }
                let mut weights = [0.0; LANES];
                run.iter().for_each(|&(_, lane, value)| weights[lane] = value);
                // With varying coefficients nothing repeats, and the index would only grow.
                if known.len() > 1 << 16 {
                    known.clear();
                }
                let place = *known.entry(weights.map(f64::to_bits)).or_insert_with(|| {
                    sliced.weights.push(Weights(weights));
                    sliced.weights.len() as u32 - 1
                });
                diagonals.push((run[0].0 as usize, place));
            }
            singles.sort_by_key(|single| single.0);
            sliced.diagonals.push_row(diagonals);
            sliced.singles.push_row(singles);
        }
        sliced
    }

    pub fn size(&self) -> usize {
        self.diagonals.columns()
    }

    /// result = `factor` · A x + `kept` · `base`
    pub fn combine(&self, factor: f64, x: &[f64], kept: f64, base: &[f64], result: &mut [f64]) {
        let length =
            if self.stored < SMALLEST_SHARED { x.len() } else { x.len().div_ceil(rayon::current_num_threads()) }
                .next_multiple_of(LANES);
        let piece = |(number, result): (usize, &mut [f64])| {
            let top = number * length;
            pulp::Arch::new().dispatch(Piece { matrix: self, top, factor, x, kept, base: &base[top..], result });
        };
        let pieces = result.chunks_mut(length).enumerate();
        if length >= x.len() { pieces.for_each(piece) } else { share(pieces, piece) }
    }

    pub fn apply(&self, x: &[f64], result: &mut [f64]) {
        self.combine(1.0, x, 0.0, x, result);
    }
}

/// The rows of a product from `top` on.
struct Piece<'a> {
    matrix: &'a Sliced,
    top: usize,
    factor: f64,
    x: &'a [f64],
    kept: f64,
    base: &'a [f64],
    result: &'a mut [f64],
}

impl WithSimd for Piece<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { matrix, top, factor, x, kept, base, result } = self;
        let (slices, count) =
            (top / LANES..(top + result.len()).div_ceil(LANES), LANES * size_of::<f64>() / size_of::<S::f64s>());
        for slice in slices.clone() {
            let mut sums = [simd.splat_f64s(0.0); LANES];
            let (firsts, places) = matrix.diagonals.row_slices(slice);
            for k in 0..firsts.len() {
                let weights = S::as_simd_f64s(&matrix.weights[places[k] as usize].0).0;
                let x = S::as_simd_f64s(&x[firsts[k] as usize..][..LANES]).0;
                for part in 0..count {
                    sums[part] = simd.mul_add_e_f64s(weights[part], x[part], sums[part]);
                }
            }
            let (at, sums): (_, &[f64]) = (slice * LANES - top, bytemuck::cast_slice(&sums[..count]));
            if let (Some(result), Some(base)) =
                (result[at..].first_chunk_mut::<LANES>(), base[at..].first_chunk::<LANES>())
            {
                for lane in 0..LANES {
                    result[lane] = factor * sums[lane] + kept * base[lane];
                }
            } else {
                for lane in 0..result.len() - at {
                    result[at + lane] = factor * sums[lane] + kept * base[at + lane];
                }
            }
        }
        for slice in slices {
            let (columns, entries) = matrix.singles.row_slices(slice);
            for (&column, &(lane, value)) in columns.iter().zip(entries) {
                result[slice * LANES - top + lane] += factor * value * x[column as usize];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::noise;

    #[test]
    fn products_agree_with_compressed_rows() {
        let mut next = noise(1);
        for size in [1, 15, 16, 50, 40_003] {
            let entries = (0..size).flat_map(|i| {
                [(i, i, 2.0), (i, (i + 1) % size, next()), (i, (i + size - 1) % size, -1.0), (i, i * i % size, next())]
            });
            let matrix = Sparse::from_entries(size, size, entries);
            let (x, mut result): (Vec<f64>, _) = ((0..size).map(|_| next()).collect(), vec![0.0; size]);
            Sliced::new(&matrix).combine(3.0, &x, -2.0, &x, &mut result);
            assert!(
                matrix
                    .apply(&x)
                    .iter()
                    .zip(&x)
                    .zip(result)
                    .all(|((image, x), found)| (3.0 * image - 2.0 * x - found).abs() < 1e-13)
            );
        }
    }
}
