//! Numbers and symbols as print has them.

/// Text between these two marks is a subscript. Users' text holds no control characters.
pub const LOWER: char = '\u{e}';
pub const RAISE: char = '\u{f}';
/// A subscript's size and its drop, as shares of the text's size.
pub const SUBSCRIPT_SIZE: f64 = 0.72;
pub const SUBSCRIPT_DROP: f64 = 0.22;

/// Our own symbols, with their subscripts lowered. It is not for users' text.
pub fn symbols(text: &str) -> String {
    [("h", "R"), ("u", "tt"), ("u", "t"), ("w", "t")].iter().fold(text.into(), |text: String, (letter, index)| {
        text.replace(&format!("{letter}_{index}"), &format!("{letter}{LOWER}{index}{RAISE}"))
    })
}

/// The pieces of a text, each with whether it is a subscript.
pub fn runs(text: &str) -> impl Iterator<Item = (&str, bool)> {
    text.split([LOWER, RAISE]).zip([false, true].into_iter().cycle())
}

/// The phrases of a setup as one line. Only an equation among them is all ours.
pub fn line(phrases: &[String]) -> String {
    let set = |phrase: &String| {
        if ["w_t = M", "u_tt = M"].iter().any(|start| phrase.trim_start_matches("B ").starts_with(start)) {
            symbols(phrase)
        } else {
            phrase.clone()
        }
    };
    phrases.iter().map(set).collect::<Vec<_>>().join(", ")
}

pub fn power_of_ten(exponent: i32) -> String {
    let raised =
        |digit: char| digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    format!("10{}", exponent.to_string().chars().map(raised).collect::<String>())
}

/// Three significant digits, as in −1.82×10⁻².
pub fn number(value: f64) -> String {
    let text = format!("{value:.2e}");
    let (mantissa, exponent) =
        text.split_once('e').map_or((&*text, 0), |(mantissa, exponent)| (mantissa, exponent.parse().unwrap_or(0)));
    match exponent {
        _ if value == 0.0 => "0".into(),
        -1..=2 => format!("{value:.*}", (2 - exponent) as usize),
        _ => format!("{mantissa}×{}", power_of_ten(exponent)),
    }
    .replace('-', "−")
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_have_three_digits_and_true_signs() {
        let shown = [0.0181917, -1.3269, 0.99996, 238265.0, -0.0].map(super::number);
        assert_eq!(shown, ["1.82×10⁻²", "−1.33", "1.00", "2.38×10⁵", "0"]);
    }
}
