//! How many of a coefficient's digits can be trusted.

use std::fmt;

/// The accuracy to which all the numbers of a table or file are given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    Exact,
    /// Rounded to so many significant digits, but to no finer a place than `finest_unit`.
    Rounded {
        digits: u32,
        finest_unit: f64,
    },
}

impl Precision {
    /// All that a 64-bit float holds.
    pub const DOUBLE: Self = Self::significant(16);

    pub const fn significant(digits: u32) -> Self {
        Self::Rounded { digits, finest_unit: 0.0 }
    }

    /// Half a unit in the last trusted place of `value`. Zeros are exact.
    pub fn rounding(self, value: f64) -> f64 {
        match self {
            Self::Rounded { digits, finest_unit } if value != 0.0 => {
                let leading = value.abs().log10().floor();
                0.5 * 10f64.powf(leading + 1.0 - f64::from(digits)).max(finest_unit)
            }
            _ => 0.0,
        }
    }

    pub fn digits(self) -> Option<u32> {
        match self {
            Self::Exact => None,
            Self::Rounded { digits, .. } => Some(digits),
        }
    }

    /// Whether the rounding is coarser than that of the computation itself.
    pub fn is_coarse(self) -> bool {
        self.digits().is_some_and(|digits| digits < 15)
    }

    pub fn coarser(self, other: Self) -> Self {
        if self.digits().unwrap_or(u32::MAX) <= other.digits().unwrap_or(u32::MAX) { self } else { other }
    }
}

impl fmt::Display for Precision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.digits() {
            None => f.write_str("in exact arithmetic"),
            Some(digits) => write!(f, "to the {digits} significant digits given"),
        }
    }
}
