//! Complex numbers as programs print them: `1+2i`, `(1+2j)`, `1.0 + 2.0im` and `(1,2)`.

use std::borrow::Cow;

/// The texts of the real and the imaginary part, if the cell has an imaginary one.
pub fn parts(cell: &str) -> Option<(&str, &str)> {
    let cell = cell.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(cell);
    let cell = ["im", "i", "j"].into_iter().find_map(|unit| cell.strip_suffix(unit))?;
    let is_cut = |&(at, _): &(usize, &str)| cell[..at].ends_with(|c: char| c.is_ascii_digit() || c == '.');
    Some(match cell.rmatch_indices(['+', '-', '−']).find(is_cut) {
        Some((at, _)) => (&cell[..at], cell[at..].trim_start_matches('+')),
        None => ("0", cell),
    })
}

fn is_number(text: &str) -> bool {
    text.trim().replace(['d', 'D'], "e").parse::<f64>().is_ok()
}

/// The line with each complex number as one word, free of spaces and commas.
pub fn joined(line: &str) -> Cow<'_, str> {
    if !line.contains(['(', 'i', 'j']) {
        return line.into();
    }
    let mut pieces = line.split('(');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let pair = piece.split_once(')').and_then(|(inside, rest)| Some((inside.split_once(',')?, rest)));
        text += &match pair.filter(|((re, im), _)| is_number(re) && is_number(im)) {
            Some(((re, im), rest)) => format!("{}+{}i{rest}", re.trim(), im.trim()),
            None => format!("({piece}"),
        };
    }
    if text.contains(['i', 'j']) { text.replace(" + ", "+").replace(" - ", "-").into() } else { text.into() }
}

/// The same for every line of a text.
pub fn joined_lines(text: &str) -> Cow<'_, str> {
    if text.lines().all(|line| joined(line) == line) {
        text.into()
    } else {
        text.lines().map(|line| joined(line) + "\n").collect::<String>().into()
    }
}
