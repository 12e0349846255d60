//! The options of a setup, which are the same as flags and as keys of a case file.

use std::path::{Path, PathBuf};

use crate::analysis::verdict::Verdict;
use crate::eigen::Solver;
use crate::error::{Error, Result, printable, quoted};
use crate::keyword::{Keyword, keyword};
use crate::model::equations::Square;
use crate::model::scheme::{Boundary, Coupling};
use crate::operators::builtin::Interpolation;
use crate::operators::derivative::Closure;
use crate::operators::order::Orders;

/// The largest size of a coefficient of the equations.
pub const LARGEST_VALUE: f64 = 1e30;

keyword! {
    #[derive(PartialOrd, Ord)]
    pub enum Key {
        Name = "name",
        Order = "order",
        Points = "points",
        Interpolation = "interpolation",
        Coupling = "coupling",
        Boundary = "boundary",
        Closure = "closure",
        FineToCoarse = "f2c",
        CoarseToFine = "c2f",
        Operator = "operator",
        Viscosity = "viscosity",
        Sigma2 = "sigma2",
        Sigma4 = "sigma4",
        A = "a",
        B = "b",
        C11 = "c11",
        C12 = "c12",
        C21 = "c21",
        C22 = "c22",
        Matrix = "matrix",
        Norm = "norm",
        Scale = "scale",
        Tolerance = "tolerance",
        Solver = "solver",
        Expect = "expect",
    }
}

keyword! {
    /// The verdict that `gate` expects.
    #[derive(Default)]
    pub enum Expect {
        #[default]
        Stable = "stable",
        Unstable = "unstable",
    }
}

impl Expect {
    pub fn is_met_by(self, verdict: Verdict) -> bool {
        matches!((self, verdict), (Self::Stable, Verdict::Stable) | (Self::Unstable, Verdict::Unstable))
    }
}

impl Key {
    pub const DIFFUSION: [Self; 4] = [Self::C11, Self::C12, Self::C21, Self::C22];

    pub fn is_path(self) -> bool {
        matches!(self, Self::FineToCoarse | Self::CoarseToFine | Self::Operator | Self::Matrix | Self::Norm)
    }

    pub fn is_array(self) -> bool {
        (Self::A..=Self::C22).contains(&self)
    }

    /// Whether it describes a scheme of ours, and so cannot go with `matrix`.
    pub fn is_of_scheme(self) -> bool {
        (Self::Order..=Self::C22).contains(&self)
    }

    /// Whether it says what is analysed, and not merely how.
    pub fn names_setup(self) -> bool {
        (Self::Order..=Self::Scale).contains(&self)
    }

    /// The keys that name the pair in another way.
    pub fn rivals(self) -> &'static [Self] {
        match self {
            Self::Interpolation => &[Self::FineToCoarse, Self::CoarseToFine, Self::Operator],
            Self::Operator => &[Self::FineToCoarse, Self::CoarseToFine, Self::Interpolation],
            Self::FineToCoarse | Self::CoarseToFine => &[Self::Interpolation, Self::Operator],
            _ => &[],
        }
    }
}

/// An option's value, checked by itself.
#[derive(Clone, Debug)]
pub enum Value {
    Name(String),
    Orders(Orders),
    Points(usize),
    Interpolation(Interpolation),
    Coupling(Coupling),
    Boundary(Boundary),
    Closure(Closure),
    Solver(Solver),
    Expect(Expect),
    Path(PathBuf),
    Number(f64),
    Array(Square),
}

/// One option as it was given.
#[derive(Clone, Debug)]
pub struct Setting {
    pub key: Key,
    pub value: Value,
    /// Its spelling as a flag's value.
    pub text: String,
}

/// A finite number that passes `test`, which `wanted` describes.
pub fn number(text: &str, wanted: &str, test: impl Fn(f64) -> bool) -> Result<f64> {
    let value = text.trim().parse().ok().filter(|&value: &f64| value.is_finite() && test(value));
    value.ok_or_else(|| Error::new(format!("{} is not a usable value", quoted(text)), format!("give {wanted}")))
}

impl Setting {
    /// Reads a value. A path is taken relative to `folder`.
    pub fn parse(key: Key, text: &str, folder: &Path) -> Result<Self> {
        let moderate = |value: f64| value.abs() <= LARGEST_VALUE;
        let value = match key {
            _ if text.trim().is_empty() => Err(Error::new("the value is empty", "give one, or leave the option out")),
            Key::Name => Ok(Value::Name(printable(text))),
            Key::Order => Orders::parse(text).map(Value::Orders),
            // The bound only keeps the count of unknowns from overflowing. The real limits come later.
            Key::Points => number(text, "a whole number of points per side, below 100000000", |n| {
                n.fract() == 0.0 && (0.0..1e8).contains(&n)
            })
            .map(|points| Value::Points(points as usize)),
            Key::Interpolation => Keyword::from_word(text).map(Value::Interpolation),
            Key::Coupling => Keyword::from_word(text).map(Value::Coupling),
            Key::Boundary => Keyword::from_word(text).map(Value::Boundary),
            Key::Closure => Keyword::from_word(text).map(Value::Closure),
            Key::Solver => Keyword::from_word(text).map(Value::Solver),
            Key::Expect => Keyword::from_word(text).map(Value::Expect),
            Key::Tolerance | Key::Viscosity => {
                number(text, "a number from 0 to 1e30", |x| x >= 0.0 && moderate(x)).map(Value::Number)
            }
            Key::Scale => {
                number(text, "a length from 1e-100 to 1e100", |x| (1e-100..=1e100).contains(&x)).map(Value::Number)
            }
            Key::Sigma2 | Key::Sigma4 => number(text, "a number of size at most 1e30", moderate).map(Value::Number),
            _ if key.is_path() => Ok(Value::Path(locate(folder, text))),
            _ => Err(Error::new("this must be an array of rows", "write it like [[1, 0], [0, -1]]")),
        };
        Ok(Self { key, value: value.map_err(|error| error.at(key))?, text: text.trim().into() })
    }
}

/// Case files travel between systems, so a backslash may separate folders here too.
fn locate(folder: &Path, text: &str) -> PathBuf {
    let (literal, portable) = (folder.join(text), folder.join(text.replace('\\', "/")));
    if !literal.exists() && portable.exists() { portable } else { literal }
}

/// The options that were given, each at most once.
#[derive(Clone, Debug, Default)]
pub struct Options(pub Vec<Setting>);

impl Options {
    pub fn get(&self, key: Key) -> Option<&Value> {
        self.0.iter().find(|setting| setting.key == key).map(|setting| &setting.value)
    }

    pub fn has(&self, key: Key) -> bool {
        self.get(key).is_some()
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> + Clone {
        self.0.iter().map(|setting| setting.key)
    }

    /// These options with `flags` on top. A flag that names a pair replaces the pair named here.
    pub fn overridden(mut self, flags: &Self) -> Self {
        self.0.retain(|own| !flags.keys().any(|key| key == own.key || key.rivals().contains(&own.key)));
        self.0.extend(flags.0.iter().cloned());
        self
    }
}

/// The payload of an option, if it was given: `given!(options, Key::Order, Orders)`.
macro_rules! given {
    ($options:expr, $key:expr, $variant:ident) => {
        match $options.get($key) {
            Some($crate::case::options::Value::$variant(value)) => Some(value.clone()),
            _ => None,
        }
    };
}

pub(crate) use given;
