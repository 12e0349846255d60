//! A setup's options as flags, made from the same list as the keys of a case file.

use std::ffi::OsStr;

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, ValueHint};

use crate::case::options::{Expect, Key};
use crate::eigen::Solver;
use crate::keyword::Keyword;
use crate::model::scheme::{Boundary, Coupling};
use crate::operators::builtin::Interpolation;
use crate::operators::derivative::Closure;

/// The flags that were given, not yet checked.
#[derive(Clone, Default)]
pub struct Flags(pub Vec<(Key, String)>);

/// A flag's placeholder, its help and its usual values; `None` for the keys of case files alone.
fn description(key: Key) -> Option<(&'static str, &'static str, Vec<&'static str>)> {
    Some(match key {
        Key::Name => ("TEXT", "Name in reports and pictures [default: from the file or the setup]", vec![]),
        Key::Order => ("ORDER", "2, 4, 6, 8, or coarse:fine such as 8:4 [default: 4]", vec![]),
        Key::Points => ("N", "Points per side of the coarse block [default: 15 up to order 4, else 21]", vec![]),
        Key::Interpolation => ("PAIR", "Built-in pair [default: sbp]", Interpolation::words()),
        Key::Coupling => ("KIND", "Interface penalties [default: conservative]", Coupling::words()),
        Key::Boundary => {
            ("KIND", "Outer boundaries [default: conservative; absorbing with other a, b]", Boundary::words())
        }
        Key::Closure => ("KIND", "Boundary closure of the derivative [default: tuned]", Closure::words()),
        Key::FineToCoarse => ("FILE", "Your fine-to-coarse matrix; without --c2f, that is its adjoint", vec![]),
        Key::CoarseToFine => ("FILE", "Your coarse-to-fine matrix; without --f2c, that is its adjoint", vec![]),
        Key::Operator => ("FILE", "A pair written by `design`, valid on every grid", vec![]),
        Key::Viscosity => ("EPS", "Viscosity, for C11 = C22 = EPS·I [default: 0]", vec![]),
        Key::Sigma2 => ("X", "Viscous penalty Σ² = X·I [default: 0.5]", vec![]),
        Key::Sigma4 => ("X", "Viscous penalty Σ⁴ = X·I [default: 0.5]", vec![]),
        Key::Matrix => ("FILE", "A whole operator M from another code", vec![]),
        Key::Norm => ("FILE", "Its diagonal norm W [default: the identity]", vec![]),
        Key::Scale => ("H", "With --matrix, the length that stands for h_R [default: 1]", vec![]),
        Key::Tolerance => ("X", "Flag scaled real parts above this [default: 1e-10 × max(1, ‖S‖∞)]", vec![]),
        Key::Solver => {
            ("KIND", "`dense` cross-checks with faer's general eigensolver [default: auto]", Solver::words())
        }
        Key::Expect => ("VERDICT", "What `gate` expects [default: stable]", Expect::words()),
        Key::A | Key::B | Key::C11 | Key::C12 | Key::C21 | Key::C22 => return None,
    })
}

/// Offers words to help and completion, but lets any text through, as it may be a list.
#[derive(Clone)]
struct Suggesting(Vec<&'static str>);

impl TypedValueParser for Suggesting {
    type Value = String;

    fn parse_ref(&self, command: &Command, arg: Option<&Arg>, value: &OsStr) -> Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        (!self.0.is_empty()).then(|| Box::new(self.0.iter().map(PossibleValue::new)) as _)
    }
}

impl Args for Flags {
    fn augment_args(command: Command) -> Command {
        command.args(Key::ALL.iter().filter_map(|&key| {
            let (placeholder, help, words) = description(key)?;
            let flag = Arg::new(key.word()).long(key.word()).value_name(placeholder).help(help).help_heading("Setup");
            let is_number =
                matches!(key, Key::Points | Key::Viscosity | Key::Sigma2 | Key::Sigma4 | Key::Scale | Key::Tolerance);
            let hint = if key.is_path() { ValueHint::FilePath } else { ValueHint::Other };
            Some(flag.allow_hyphen_values(is_number).value_hint(hint).value_parser(Suggesting(words)))
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Flags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |&key: &Key| Some((key, matches.try_get_one::<String>(key.word()).ok()??.clone()));
        Ok(Self(Key::ALL.iter().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
