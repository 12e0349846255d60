//! Numbers as people read them in a sentence.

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
