//! Numbers as programs print them, and the digits that a whole file gives.

use std::borrow::Cow;

use num_complex::Complex64;

use super::complex;
use crate::algebra::precision::Precision;
use crate::error::{Error, Result, quoted};

/// With this many digits a number is taken to be rounded, even if it is the only one.
const SURELY_ROUNDED: u32 = 8;
/// With fewer, but at least `FEWEST_DIGITS`, it takes `WITNESSES` different numbers of the full length, or
/// numbers that are all cut-off fractions. So 0.5, or a lone 0.550001, never loosens a judgement.
const FEWEST_DIGITS: u32 = 4;
const WITNESSES: usize = 8;
/// What `%g` writes.
const USUAL_DIGITS: u32 = 6;

/// Whether a number of so many digits is a simple fraction that was cut off, as 0.666667 is.
fn is_cut_fraction(value: f64, digits: u32) -> bool {
    let unit = Precision::significant(digits).rounding(value);
    // Among more denominators, one would fit by chance.
    (3..=((0.01 / unit).sqrt() as u32).min(100_000)).map(f64::from).any(|below| {
        let miss = ((value * below).round() / below - value).abs();
        miss <= unit && miss > 1e-3 * unit
    })
}

/// Whether a number is a short one with a nudge, as 1.000000001 is, which rounding hardly ever gives.
fn is_nudged(value: f64) -> bool {
    let text = format!("{value:e}").replace('.', "");
    ["00000", "99999"].iter().any(|run| text.contains(run))
}

/// How a decimal number was written.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Spelling {
    significant: u32,
    decimals: i32,
    /// The exponent and the number of its characters.
    exponent: Option<(i32, usize)>,
}

impl Spelling {
    fn count(text: &str) -> Self {
        let (mantissa, exponent) = text.split_once(['e', 'E']).map_or((text, None), |(m, e)| (m, Some(e)));
        let digits = mantissa.bytes().filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0');
        Self {
            significant: digits.count() as u32,
            decimals: mantissa.split_once('.').map_or(0, |(_, places)| places.len() as i32),
            exponent: exponent.map(|digits| (digits.parse().unwrap_or(0), digits.len())),
        }
    }

    /// What stays the same from number to number under a format such as `%.8e`.
    fn format(self) -> (i32, Option<usize>) {
        (self.decimals, self.exponent.map(|(_, length)| length.min(3)))
    }
}

/// Reads numbers, and keeps track of how they were written.
#[derive(Default)]
pub struct Reader {
    /// For each count of significant digits, a few different magnitudes written with it.
    examples: [Vec<f64>; 17],
    finest_place: Option<i32>,
    /// The most digits of a plain integer that does not end in zero.
    longest_integer: u32,
    count: usize,
    first: Option<Spelling>,
    last: Option<Spelling>,
    /// Whether the numbers before the last differ in format.
    varied: bool,
}

/// The text in Rust's own syntax: Fortran's exponents and typographic minus signs are put right.
fn normalised(text: &str) -> Cow<'_, str> {
    let text = if text.contains(['d', 'D', '−']) {
        text.replace(['d', 'D'], "e").replace('−', "-").into()
    } else {
        Cow::from(text)
    };
    // Fortran drops the letter to make room for a third digit: 1.0-100.
    match text.as_bytes() {
        [.., b'0'..=b'9', b'+' | b'-', b'1'..=b'3', b'0'..=b'9', b'0'..=b'9'] if text.contains('.') => {
            format!("{}e{}", &text[..text.len() - 4], &text[text.len() - 4..]).into()
        }
        _ => text,
    }
}

/// Whether a cell is meant as a value, be it a usable one or not.
pub fn is_value(cell: &str) -> bool {
    let unsigned = cell.trim_start_matches(['-', '+', '−', '(', '.', ',']);
    let numeric = unsigned.starts_with(|c: char| c.is_ascii_digit())
        && unsigned.chars().all(|c| c.is_ascii_digit() || "+-−.,/()* eEdDijm".contains(c));
    numeric || is_missing(unsigned)
}

/// NaN and infinity, as programs and spreadsheets print them.
pub fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 5] = ["nan", "inf", "infinity", "na", "∞"];
    const ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
    let unsigned = cell.trim_start_matches(['-', '+']);
    WORDS.iter().any(|word| word.eq_ignore_ascii_case(unsigned)) || ERRORS.iter().any(|error| cell.starts_with(error))
}

/// A size or an index.
pub fn count(text: &str) -> Result<usize> {
    text.parse()
        .map_err(|_| Error::new(format!("{} is not a usable size or index", quoted(text)), "give a whole number"))
}

fn refusal(text: &str) -> Error {
    let (fault, remedy) = if is_missing(text) || normalised(text).parse::<f64>().is_ok() {
        ("is not a finite number", "mend the computation that gave it")
    } else {
        ("is not a number", "write numbers like -0.025, 2.5e-2 or -1/40, and start comments with #")
    };
    Error::new(format!("{} {fault}", quoted(text)), remedy)
}

impl Reader {
    /// A real or complex number that is written as one word.
    pub fn complex(&mut self, text: &str) -> Result<Complex64> {
        match complex::parts(text) {
            Some((re, im)) => {
                self.read(re).and_then(|re| Ok(Complex64::new(re, self.read(im)?))).map_err(|_| refusal(text))
            }
            None => self.read(text).map(Complex64::from),
        }
    }

    pub fn read(&mut self, text: &str) -> Result<f64> {
        let plain = normalised(text);
        let finite = |value: Option<f64>| value.filter(|value| value.is_finite()).ok_or_else(|| refusal(text));
        self.varied |= self.last.map(Spelling::format) != self.first.map(Spelling::format);
        self.count += 1;
        // Julia writes fractions with two strokes.
        if let Some((above, below)) = plain.split_once('/') {
            let below = below.strip_prefix('/').unwrap_or(below);
            let whole =
                |part: &str| part.trim().parse::<f64>().ok().filter(|_| !part.contains(['.', 'e', 'E', 'n', 'N']));
            self.last = None;
            return finite(whole(above).zip(whole(below)).map(|(above, below)| above / below));
        }
        let (value, spelling) = (finite(plain.parse().ok())?, Spelling::count(&plain));
        self.last = Some(spelling);
        self.first = self.first.or(self.last);
        if spelling.decimals == 0 && spelling.exponent.is_none() && !plain.ends_with('0') {
            self.longest_integer = self.longest_integer.max(spelling.significant);
        }
        if value != 0.0 && (spelling.decimals > 0 || spelling.exponent.is_some()) {
            let place = spelling.exponent.map_or(0, |(exponent, _)| exponent).saturating_sub(spelling.decimals);
            self.finest_place = Some(self.finest_place.map_or(place, |finest| finest.min(place)));
            let examples = &mut self.examples[spelling.significant.min(16) as usize];
            if examples.len() < WITNESSES && !examples.contains(&value.abs()) {
                examples.push(value.abs());
            }
        }
        Ok(value)
    }

    pub fn precision(&self) -> Precision {
        let digits = self.examples.iter().rposition(|examples| !examples.is_empty()).unwrap_or(0);
        // Formats such as `%g` drop a trailing zero.
        let witnesses: usize = self.examples[digits.saturating_sub(1)..=digits].iter().map(Vec::len).sum();
        let digits = digits as u32;
        let (longest, finest_unit) = (&self.examples[digits as usize], 10f64.powi(self.finest_place.unwrap_or(0)));
        let is_sure = match digits {
            _ if witnesses >= WITNESSES || digits > 14 => digits >= FEWEST_DIGITS,
            SURELY_ROUNDED.. => !longest.iter().copied().all(is_nudged),
            FEWEST_DIGITS.. => longest.iter().all(|&value| is_cut_fraction(value, digits)),
            _ => false,
        };
        match digits.max(self.longest_integer) {
            _ if is_sure => Precision::Rounded { digits, finest_unit },
            // `%g` writes 133333.3 as an integer.
            USUAL_DIGITS => Precision::Short { digits: USUAL_DIGITS, finest_unit },
            FEWEST_DIGITS..SURELY_ROUNDED if digits >= self.longest_integer => Precision::Short { digits, finest_unit },
            _ => Precision::Exact,
        }
    }

    /// For a file that stops without ending its line: whether its last number may have lost digits.
    pub fn doubt_ending(&self, text: &str) -> Result<Option<String>> {
        let (Some(first), Some(last), false) = (self.first, self.last, text.ends_with(char::is_whitespace)) else {
            return Ok(None);
        };
        if !self.varied && self.count > 3 && first.decimals >= 4 && last.format() < first.format() {
            return Err(Error::new(
                "the last number is shorter than all the others, so the file looks cut off",
                "save it again",
            )
            .on_line(text.lines().count()));
        }
        let short = self.varied && self.precision().digits().is_some_and(|digits| last.significant + 2 < digits);
        Ok(short.then(|| "the last line has no line end; check that its last number was not cut off".into()))
    }
}
