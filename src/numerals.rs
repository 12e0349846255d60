//! Numbers as people read them in a sentence.

use num_complex::Complex64;

/// Five significant digits, with an exponent only where it helps.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if (0.1..1e4).contains(&size) => format!("{value:.*}", (4.0 - size.log10().floor()) as usize),
        _ => format!("{value:.4e}"),
    }
}

/// Two significant digits, for errors and tolerances.
pub fn rough(value: f64) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:.1e}") }
}

/// Up to four significant digits, without trailing zeros.
pub fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A complex number, or its real part if that is all.
pub fn complex(value: Complex64) -> String {
    if value.im == 0.0 {
        number(value.re)
    } else {
        format!("{} {} {}i", number(value.re), if value.im > 0.0 { '+' } else { '-' }, number(value.im.abs()))
    }
}

/// Five significant digits that do not exceed the value, for a limit that people will type.
pub fn number_below(value: f64) -> String {
    // A value that is short but for rounding keeps its digits.
    const ROUNDING: f64 = 5e-12;
    if !value.is_normal() {
        return number(value);
    }
    let unit = 10f64.powf(value.log10().floor() - 4.0);
    number((value * (1.0 + ROUNDING) / unit).floor() * unit)
}

/// An amplification, to the three digits that its measurement supports.
pub fn factor(value: f64) -> String {
    short(format!("{value:.2e}").parse().unwrap_or(value))
}
