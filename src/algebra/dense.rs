//! Storage for the large square matrices that the eigensolvers work in.

use faer::MatMut;

use super::Sparse;
use super::buffer::Buffer;
use crate::error::Result;

pub struct Dense {
    size: usize,
    stride: usize,
    memory: Buffer,
}

impl Dense {
    pub fn new(matrix: &Sparse) -> Result<Self> {
        let size = matrix.rows();
        let stride = cache_friendly(size);
        let mut dense = Self { size, stride, memory: Buffer::zeros(stride * size)? };
        let mut view = dense.view();
        matrix.entries().for_each(|(i, j, &value)| view[(i, j)] = value);
        Ok(dense)
    }

    pub fn view(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_with_stride_mut(&mut self.memory, self.size, self.size, self.stride)
    }
}

/// A column stride of an odd number of cache lines, which spreads a row over the whole cache.
pub fn cache_friendly(rows: usize) -> usize {
    8 * (rows.div_ceil(8) | 1)
}
