use std::path::PathBuf;

use super::console::{self, Console};
use super::flags::Flags;
use super::{Status, selection};
use crate::analysis::threshold::range::Range;
use crate::case::Case;
use crate::error::Result;
use crate::formats::output::{Batch, prepare_folder};
use crate::report::threshold::Document;
use crate::report::{files, threshold};
use crate::study::label;
use crate::study::threshold::ThresholdStudy;

/// Find the values of a penalty or a viscosity that are stable, and those that are proved by energy
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("parameter").required(true),
    after_help = "\
Examples:
  sbpstab threshold --matrix s.mat:M0 --term s.mat:M1 --norm s.mat:H --from 0 --to 10
  sbpstab threshold --points 9 --interpolation non-sbp --vary viscosity --from 1e-5 --to 1e-1 --integrator rk4"
)]
pub struct Arguments {
    /// A TOML case file; flags override its keys
    case: Option<PathBuf>,
    /// The matrix that is added to M, t times
    #[arg(long, value_name = "FILE", group = "parameter")]
    term: Option<PathBuf>,
    /// In its place, what to vary in a built-in setup
    #[arg(long, value_name = "OPTION", group = "parameter", value_parser = ["viscosity"])]
    vary: Option<String>,
    /// The least value
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    from: f64,
    /// The largest value
    #[arg(long, value_name = "B", allow_hyphen_values = true)]
    to: f64,
    /// Where to write [default: a folder under output/ named after the setup]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<Status> {
    let range = Range::new(arguments.from, arguments.to)?;
    let sources = selection::sources(arguments.case.as_slice(), &arguments.flags);
    let (options, file) = selection::only_options(sources, &arguments.flags)?;
    let (case, varied) = match &arguments.term {
        Some(term) => Case::with_term(options, file.as_deref(), term)?,
        None => Case::with_viscosity(options, file.as_deref())?,
    };
    let name = format!("threshold-{}", label::name(&case, &[]).replace("-viscosity1", ""));
    let folder = arguments.out.unwrap_or_else(|| selection::default_folder(&name));
    prepare_folder(&folder)?;
    let study = rayon::scope(|_| {
        console.with_progress("threshold", |progress| ThresholdStudy::new(&case, &varied, range, progress))
    })?;
    study.warnings.iter().for_each(|warning| console.warn(warning));
    let mut batch = Batch::default();
    files::stage_threshold(&mut batch, &folder, &study)?;
    batch.commit()?;
    console.result(&Document::collect(&study), || threshold::text(&study, &console::wrote(&folder)))?;
    Ok(Status::Success)
}
