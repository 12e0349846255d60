use std::path::PathBuf;

use super::console::Console;
use super::flags::Flags;
use super::{Status, selection};
use crate::error::Result;
use crate::operators::conditions::Conditions;
use crate::report::pair;
use crate::report::style::{HEADING, paint};
use crate::study::label;

/// Test a pair for the paper's two conditions, and find its degrees of accuracy
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sbpstab check --order 6
  sbpstab check --order 4 --f2c f2c.csv --c2f c2f.csv --json")]
pub struct Arguments {
    /// A TOML case file; flags override its keys
    case: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<Status> {
    let case = selection::one(arguments.case, &arguments.flags)?.case;
    let scheme = case.scheme("check")?;
    scheme.refuse_oversize()?;
    let conditions = Conditions::of(&scheme.pair, scheme.points)?;
    console.result(&conditions, || {
        let title =
            format!("{}, {} coarse and {} fine points", label::pair(&case, scheme), scheme.points, scheme.grid().fine);
        format!(
            "{}\n\n{}{}",
            paint(HEADING, title),
            pair::conditions(&conditions),
            pair::consequences(scheme, &conditions)
        )
    })?;
    Ok(Status::Success)
}
