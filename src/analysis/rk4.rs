//! The stability region of the classical Runge–Kutta method.

use num_complex::Complex64;

/// The region's edge in the direction of `z`, which lies in the closed left half-plane.
pub fn reach(z: Complex64) -> f64 {
    let direction = z / z.norm();
    let growth = |z: Complex64| (1.0 + z * (1.0 + z / 2.0 * (1.0 + z / 3.0 * (1.0 + z / 4.0)))).norm_sqr();
    // Every such ray leaves the region once, between these radii.
    let (mut inside, mut outside) = (2.5, 3.0);
    for _ in 0..52 {
        let middle = 0.5 * (inside + outside);
        *if growth(direction * middle) <= 1.0 { &mut inside } else { &mut outside } = middle;
    }
    inside
}

/// The largest step up to which a stable spectrum stays in the region; `None` if it is all zero.
pub fn largest_step(eigenvalues: impl Iterator<Item = Complex64>) -> Option<f64> {
    // In a stable spectrum, a positive real part is rounding.
    let settled = eigenvalues.map(|z| Complex64::new(z.re.min(0.0), z.im));
    settled.filter(|z| z.norm() > 0.0).map(|z| reach(z) / z.norm()).reduce(f64::min)
}
