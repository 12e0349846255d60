use std::path::PathBuf;

use super::console::{self, Console};
use super::flags::Flags;
use super::schedule::{self, Budget};
use super::spectrum::Pictures;
use super::{Status, selection};
use crate::analysis::settings::Depth;
use crate::case::options::Key;
use crate::error::Result;
use crate::formats::output::{Batch, folder_name, prepare_folder};
use crate::report::plot::spectrum::Overlay;
use crate::report::summary::Summary;
use crate::report::{files, plot, tables, terminal};

/// More panels would not be readable in one picture.
const MOST_SETUPS: usize = 100;

/// Put the spectra of several setups side by side; any option takes a comma list
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sbpstab compare --order 4 --interpolation sbp,non-sbp
  sbpstab compare --interpolation non-sbp --points 9,13,17
  sbpstab compare mine.toml theirs.toml --coupling characteristic,quadratic")]
pub struct Arguments {
    /// TOML case files, or folders of them; flags override their keys
    #[arg(value_name = "CASE")]
    cases: Vec<PathBuf>,
    #[command(flatten)]
    pictures: Pictures,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    flags: Flags,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<Status> {
    let mut cases =
        selection::many(selection::sources(&arguments.cases, &arguments.flags), &arguments.flags, MOST_SETUPS)?;
    schedule::refuse_oversize(&cases, Depth::Spectrum)?;
    let overlay = arguments.pictures.overlay(&cases)?;
    cases.iter_mut().for_each(|one| one.case.settings.pictures.numerical_range = overlay != Overlay::Nothing);
    let folder = arguments
        .pictures
        .out
        .unwrap_or_else(|| selection::shared_folder("compare", &arguments.cases, &arguments.flags));
    prepare_folder(&folder)?;
    let studies = arguments.budget.run(&cases.iter().collect::<Vec<_>>(), |one| {
        schedule::study(one, Depth::Spectrum, console).map_err(|error| error.at(&one.name))
    })?;
    let summaries: Vec<_> = studies.iter().map(Summary::collect).collect();
    let series = selection::by_series(&cases, &studies, &[Key::Points]);
    let refined = series.iter().any(|(_, studies)| studies.iter().any(|study| study.spacing() != studies[0].spacing()));
    let mut batch = Batch::default();
    console.with_progress("compare", |progress| {
        for (done, study) in studies.iter().enumerate() {
            progress("pictures", done as f64 / studies.len() as f64);
            files::stage(&mut batch, &folder.join(folder_name(&study.name)), study, overlay)?;
        }
        plot::save(&mut batch, &folder, "comparison", Some(&plot::spectrum::draw(&studies, overlay)))?;
        plot::save(&mut batch, &folder, "refinement", refined.then(|| plot::refinement::draw(&series)).as_ref())
    })?;
    batch.stream(folder.join("comparison.csv"), |out| tables::comparison(out, &summaries))?;
    batch.commit()?;
    console.result(&serde_json::json!({ "cases": summaries }), || {
        terminal::comparison(&studies, &summaries) + &console::wrote(&folder)
    })?;
    Ok(Status::Success)
}
