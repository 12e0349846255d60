//! Storage for the large square matrices that the eigensolvers work in.

use faer::MatMut;
use memmap2::MmapMut;

use super::Sparse;
use crate::error::{Error, Result, memory};

/// Like faer's own storage, but on huge pages where the system has them, and refused rather than fatal
/// when memory is short.
pub struct Dense {
    size: usize,
    stride: usize,
    memory: MmapMut,
}

impl Dense {
    pub fn new(matrix: &Sparse) -> Result<Self> {
        let size = matrix.rows();
        let stride = cache_friendly(size);
        let bytes = size_of::<f64>() * stride * size.max(1);
        let mapped = MmapMut::map_anon(bytes).map_err(|error| {
            Error::new(format!("{} of memory are not to be had: {error}", memory(bytes as f64)), "use fewer points")
        })?;
        // Only a hint: without it the result is the same, and slower.
        #[cfg(target_os = "linux")]
        let _ = mapped.advise(memmap2::Advice::HugePage);
        let mut dense = Self { size, stride, memory: mapped };
        let mut view = dense.view();
        matrix.entries().for_each(|(i, j, &value)| view[(i, j)] = value);
        Ok(dense)
    }

    pub fn view(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_with_stride_mut(
            bytemuck::cast_slice_mut(&mut self.memory),
            self.size,
            self.size,
            self.stride,
        )
    }
}

/// A column stride of an odd number of cache lines, which spreads a row over the whole cache.
pub fn cache_friendly(rows: usize) -> usize {
    8 * (rows.div_ceil(8) | 1)
}
