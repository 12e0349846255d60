//! Products of an unknown matrix with vectors, and how far they are from exact.

use crate::algebra::largest;
use crate::error::Result;

/// Random entries have so many bits, so that their sums are exact, in single precision too.
const BITS: u32 = 20;
/// The largest defect among so many sums stands for a row's noise.
pub const SAMPLES: usize = 8;

/// A way to multiply an unknown square matrix with vectors whose entries are about 1 or 0.
pub trait Products {
    fn size(&self) -> usize;

    fn times(&mut self, vector: &[f64]) -> Result<Vec<f64>>;
}

/// The same random vectors in every run.
pub struct Random(pub fastrand::Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    /// Entries of either sign, between ½ and 1 in size, so that no column goes unseen.
    pub fn vector(&mut self, size: usize) -> Vec<f64> {
        let mut entry = || {
            let magnitude = f64::from(self.0.u32(1 << (BITS - 1)..1 << BITS)) / f64::from(1 << BITS);
            if self.0.bool() { magnitude } else { -magnitude }
        };
        (0..size).map(|_| entry()).collect()
    }
}

pub fn scaled(vector: &[f64], factor: f64) -> Vec<f64> {
    vector.iter().map(|entry| factor * entry).collect()
}

pub fn sum(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left + right).collect()
}

/// The size of a number. NaN is infinite, so that no comparison overlooks it.
pub fn magnitude(value: f64) -> f64 {
    if value.is_nan() { f64::INFINITY } else { value.abs() }
}

/// What products with random vectors show of each row.
pub struct Noise {
    /// The root mean square of its products.
    pub sizes: Vec<f64>,
    /// How far one of them may be off.
    pub levels: Vec<f64>,
}

impl Noise {
    /// Exact products would give K (u + v) = K u + K v.
    pub fn measure(products: &mut dyn Products, samples: usize, epsilon: f64) -> Result<Self> {
        let (size, mut random) = (products.size(), Random::new(2));
        let (mut squares, mut levels) = (vec![0.0_f64; size], vec![0.0_f64; size]);
        let mut u = random.vector(size);
        let mut of_u = products.times(&u)?;
        for _ in 0..samples {
            let v = random.vector(size);
            let (of_v, of_sum) = (products.times(&v)?, products.times(&sum(&u, &v))?);
            for i in 0..size {
                squares[i] = squares[i].hypot(of_u[i].hypot(of_v[i]));
                levels[i] = levels[i].max(magnitude(of_sum[i] - of_u[i] - of_v[i]));
            }
            (u, of_u) = (v, of_v);
        }
        let size_of = |root: f64| if root.is_finite() { root / (2.0 * samples as f64).sqrt() } else { 0.0 };
        let mut noise = Self { sizes: squares.into_iter().map(size_of).collect(), levels };
        // Among many rows, some are lucky in every sample.
        let least_share = noise.usual_share().max(epsilon);
        noise.raise(scaled(&noise.sizes, least_share));
        Ok(noise)
    }

    pub fn raise(&mut self, levels: impl IntoIterator<Item = f64>) {
        self.levels.iter_mut().zip(levels).for_each(|(own, other)| *own = own.max(magnitude(other)));
    }

    /// The median of the noise over the size, and at most 1.
    pub fn usual_share(&self) -> f64 {
        let rows = self.levels.iter().zip(&self.sizes).filter(|row| *row.1 > 0.0 && row.0 < row.1);
        let mut shares: Vec<f64> = rows.map(|(level, size)| level / size).collect();
        let middle = shares.len().saturating_sub(1) / 2;
        if shares.is_empty() { 0.0 } else { *shares.select_nth_unstable_by(middle, f64::total_cmp).1 }
    }

    /// Each row's noise over its size, and at most 1. A row whose terms cancel is all noise, so no size counts as
    /// less than the share `negligible` of the largest.
    pub fn shares(&self, negligible: f64) -> impl Iterator<Item = f64> {
        let least_size = negligible * largest(self.sizes.iter().copied());
        let share = move |(&level, &size): (&f64, &f64)| {
            if level == 0.0 { 0.0 } else { (level / size.max(least_size)).min(1.0) }
        };
        self.levels.iter().zip(&self.sizes).map(share)
    }

    /// The first row whose noise is past the `limit`.
    pub fn row_past(&self, limit: NoiseLimit) -> Option<usize> {
        self.shares(limit.negligible).position(|share| share > limit.share)
    }
}

/// The most noise that still counts as rounding.
#[derive(Clone, Copy)]
pub struct NoiseLimit {
    /// Of a row's size.
    pub share: f64,
    /// As in [`Noise::shares`].
    pub negligible: f64,
}
