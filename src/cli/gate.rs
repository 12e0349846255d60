use std::path::PathBuf;

use serde::Serialize;

use super::console::Console;
use super::flags::Flags;
use super::schedule::{self, Budget};
use super::{Status, selection};
use crate::analysis::verdict::Depth;
use crate::case::value::Expect;
use crate::error::{Error, Result};
use crate::formats::output::{Batch, prepare_file};
use crate::report::junit;
use crate::report::summary::Summary;
use crate::report::terminal;
use crate::study::Grade;
use crate::study::Study;

/// Pass or fail setups in CI, by the energy estimate or else by the spectrum
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sbpstab gate cases --junit results.xml
  sbpstab gate --order 6 --points 321 --coupling quadratic
  sbpstab gate --interpolation non-sbp --expect unstable

Exit status: 0 all as expected, 1 a case came out otherwise, 2 bad input or no case, 3 a case is undecided.")]
pub struct Arguments {
    /// TOML case files, or folders to search for them; flags override their keys
    #[arg(value_name = "CASE or DIR")]
    cases: Vec<PathBuf>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Serialize)]
struct Graded {
    expect: Expect,
    passed: bool,
    #[serde(flatten)]
    summary: Summary,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<Status> {
    let cases = selection::many(&arguments.cases, &arguments.flags, usize::MAX)?;
    // The default setup is stable, so an empty glob would pass without a word.
    if arguments.cases.is_empty() && !arguments.flags.0.iter().any(|flag| flag.0.names_setup()) {
        return Err(Error::new("no case was given", "name case files or a folder, or state a setup such as --order 4"));
    }
    schedule::refuse_oversize(&cases, Depth::Verdict)?;
    arguments.junit.as_deref().map(prepare_file).transpose()?;
    let studies = schedule::studies(&cases, Depth::Verdict, &arguments.budget, console)?;
    if let Some(path) = arguments.junit {
        let mut batch = Batch::default();
        batch.stream(path, |out| junit::write(out, &studies))?;
        batch.commit()?;
    }
    let grades: Vec<Grade> = studies.iter().map(Grade::of).collect();
    let graded = |study: &Study| Graded {
        expect: study.case.expect,
        passed: Grade::of(study) == Grade::Passed,
        summary: Summary::of(study),
    };
    let passed = grades.iter().all(|&grade| grade == Grade::Passed);
    let document = serde_json::json!({ "passed": passed, "cases": studies.iter().map(graded).collect::<Vec<_>>() });
    console.result(&document, || terminal::gate(&studies))?;
    Ok(match (passed, grades.contains(&Grade::Failed)) {
        (true, _) => Status::Success,
        (false, true) => Status::Failure,
        (false, false) => Status::Undecided,
    })
}
