use std::path::PathBuf;

use serde::Serialize;

use super::console::Console;
use super::flags::Flags;
use super::{Status, selection};
use crate::case::blocks::OwnBlocks;
use crate::case::options::Key;
use crate::error::Result;
use crate::operators::audit::Audit;
use crate::operators::conditions::Conditions;
use crate::report::pair;
use crate::report::style::{HEADING, paint};
use crate::study::{causes, phrases};

/// Test a pair or your own derivative, find its degrees of accuracy, and name a wrong coefficient
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sbpstab check --order 6
  sbpstab check --order 4 --f2c f2c.csv --c2f c2f.csv --json
  sbpstab check --derivative scheme.mat:D --weights scheme.mat:H")]
pub struct Arguments {
    /// A TOML case file; flags override its keys
    case: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Serialize)]
struct Document {
    #[serde(flatten)]
    pair: Option<Conditions>,
    derivative: Option<Audit>,
    fine_derivative: Option<Audit>,
    faults: Vec<String>,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<Status> {
    let sources = selection::sources(arguments.case.as_slice(), &arguments.flags);
    // Where there is not just one case, `many` below says why.
    let options = selection::options(&sources, &arguments.flags)?.unwrap_or_default();
    let (mut sections, mut faults, mut conditions) = (Vec::new(), Vec::new(), None);
    let own = if options.has(Key::Derivative) && !options.names_pair() && !options.has(Key::Order) {
        let (blocks, warnings) = OwnBlocks::from_options(&options)?;
        warnings.iter().for_each(|warning| console.warn(warning));
        blocks.derivatives()
    } else {
        let case = selection::many(sources, &arguments.flags, 1)?.remove(0).case;
        let scheme = case.scheme("check")?;
        scheme.refuse_oversize()?;
        let found = conditions.insert(Conditions::check(&scheme.pair, scheme.points)?);
        let title = format!(
            "{}, {} coarse and {} fine points",
            phrases::pair(&case, scheme).join(", "),
            scheme.points,
            scheme.grid().fine
        );
        sections.push((title, pair::conditions(found)));
        faults.extend(
            [
                causes::not_preserving(scheme, found),
                causes::loses_constants(found),
                causes::not_contracting(scheme, found),
            ]
            .into_iter()
            .flatten(),
        );
        scheme.own.clone()
    };
    let [derivative, fine_derivative] = [(0, Key::Derivative), (1, Key::FineDerivative)].map(|(side, key)| {
        let audit = own[side].as_ref().filter(|_| options.has(key))?.audit.clone();
        sections.push((key.to_string(), pair::derivative(&audit)));
        faults.extend(causes::of_derivative(&audit));
        Some(audit)
    });
    let sentences =
        faults.iter().map(|fault| format!("{} {}", fault.why, fault.remedy.as_deref().unwrap_or_default())).collect();
    console.result(&Document { pair: conditions, derivative, fine_derivative, faults: sentences }, || {
        let sections: Vec<String> =
            sections.iter().map(|(title, facts)| format!("{}\n\n{facts}", paint(HEADING, title))).collect();
        sections.join("\n") + &pair::faults(&faults)
    })?;
    Ok(Status::Success)
}
