//! Exact numbers, and their spelling in tables.

use dashu_int::{IBig, UBig};

pub type Rational = dashu_ratio::RBig;

/// Longer numbers would make the exact checks crawl.
const LONGEST_NUMBER: usize = 20_000;

pub fn fraction(numerator: i64, denominator: u64) -> Rational {
    Rational::from_parts(IBig::from(numerator), UBig::from(denominator))
}

pub fn integer(value: usize) -> Rational {
    Rational::from(value)
}

/// The nearest float.
pub fn float(value: &Rational) -> f64 {
    value.to_f64().value()
}

/// The exact value of a float; zero if it is not finite.
pub fn exactly(value: f64) -> Rational {
    Rational::try_from(value).unwrap_or_default()
}

/// The nearest number with so many decimal places.
pub fn rounded(value: f64, places: u32) -> Rational {
    let unit = 10u64.pow(places);
    exactly((value * unit as f64).round()) * fraction(1, unit)
}

/// Whether a float can stand for this fraction. Those with longer denominators lie too close together.
pub fn is_short(value: &Rational) -> bool {
    *value.denominator() <= 30_000_000u32.into()
}

pub fn power(base: &Rational, exponent: usize) -> Rational {
    (0..exponent).fold(Rational::ONE, |product, _| product * base)
}

pub fn sum(terms: impl IntoIterator<Item = Rational>) -> Rational {
    terms.into_iter().fold(Rational::ZERO, |total, term| total + term)
}

/// Reads `3`, `-1/40` or `0.25`, exactly.
pub fn parse(text: &str) -> Option<Rational> {
    let text = text.trim();
    if text.len() > LONGEST_NUMBER {
        return None;
    }
    let natural = |digits: &str| digits.bytes().all(|b| b.is_ascii_digit()).then(|| digits.parse::<UBig>().ok())?;
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (numerator, denominator) = match (unsigned.split_once('/'), unsigned.split_once('.')) {
        (Some((above, below)), _) => (natural(above)?, natural(below)?),
        (_, Some((whole, places))) => (natural(&format!("{whole}{places}"))?, UBig::from(10u8).pow(places.len())),
        _ => (natural(unsigned)?, UBig::ONE),
    };
    let size = (denominator != UBig::ZERO).then(|| Rational::from_parts(numerator.into(), denominator))?;
    Some(if text.starts_with('-') { -size } else { size })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_fractions_and_decimals_exactly() {
        assert_eq!(parse("-1/40"), Some(fraction(-1, 40)));
        assert_eq!(parse("-0.025"), Some(fraction(-1, 40)));
        assert_eq!(parse(" +7 "), Some(integer(7)));
        for bad in ["", "1/0", "1/-2", "--1", ".", "1.2.3", "1_0", "x"] {
            assert_eq!(parse(bad), None, "{bad}");
        }
    }
}
