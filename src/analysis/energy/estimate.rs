//! The standings that an energy estimate can have.

/// How far a condition is met, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Estimate {
    Holds,
    /// It holds to the rounding of the typical rows that a full norm ties together. That could hide
    /// growth in lighter ones, so the eigenvalues are asked too.
    Provisional,
    /// It holds to the few digits of the input.
    Excused,
    /// The energy can grow, but no faster than the user's tolerance.
    WithinTolerance,
    /// The symmetric part was too large to factor, and the rate is only a rough bound.
    TooLarge,
    /// It fails by no more than rounding, but a full norm magnifies that too much for a proof.
    TooFewDigits,
    Fails,
}

/// When the energy rate is worth its many factorisations. Where it is not, a rough bound stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rate {
    Always,
    /// The norm is on trial.
    IfItHolds,
}

/// Rounded input excuses no more than this share of a row's size, since real weak instabilities begin there.
pub const MOST_EXCUSED: f64 = 2e-5;
