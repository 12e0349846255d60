//! The pictures of a report.

use crate::error::Result;
use crate::report::plot::{Canvas, render};

/// What a [`Report`](super::Report) can show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PictureKind {
    /// The eigenvalues.
    Spectrum,
    /// The same, with the integrator's stability region and the numerical range.
    Region,
    /// The growing mode, and where its energy is produced.
    Mode,
    /// How far a solution can grow, against time.
    Growth,
    /// The contours of the smallest singular value of S − zI.
    Pseudospectra,
}

/// A figure, as the commands would save it.
pub struct Picture(pub(super) Canvas);

impl Picture {
    /// The text of an SVG file.
    pub fn to_svg(&self) -> Result<String> {
        render::svg(&self.0)
    }

    /// The bytes of a PNG file.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        render::png(&self.0)
    }
}
