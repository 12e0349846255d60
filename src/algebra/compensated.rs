//! Sums of products with twice the digits of a float, for results that come from cancellation.

use std::ops::{AddAssign, Mul};

/// The sum of a float and of what its rounding lost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Compensated {
    rounded: f64,
    lost: f64,
}

impl Compensated {
    pub fn new(value: f64) -> Self {
        Self { rounded: value, lost: 0.0 }
    }

    pub fn value(self) -> f64 {
        self.rounded + self.lost
    }
}

/// Knuth's sum, which recovers the rounding error of an addition exactly.
impl AddAssign for Compensated {
    fn add_assign(&mut self, other: Self) {
        let sum = self.rounded + other.rounded;
        let from_other = sum - self.rounded;
        self.lost += other.lost + ((self.rounded - (sum - from_other)) + (other.rounded - from_other));
        self.rounded = sum;
    }
}

/// A fused multiply-add recovers the rounding error of a product exactly.
impl Mul for &Compensated {
    type Output = Compensated;

    fn mul(self, other: Self) -> Compensated {
        let rounded = self.rounded * other.rounded;
        let earlier = self.lost * other.rounded + self.rounded * other.lost;
        Compensated { rounded, lost: self.rounded.mul_add(other.rounded, -rounded) + earlier }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_of_squares_keeps_what_floats_lose() {
        let tiny = 2f64.powi(-40);
        let mut sum = &Compensated::new(1.0 + tiny) * &Compensated::new(1.0 - tiny);
        sum += Compensated::new(3.0 * tiny * tiny);
        sum += Compensated::new(-1.0);
        assert_eq!(sum.value(), 2.0 * tiny * tiny);
    }
}
