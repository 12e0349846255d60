//! The command line: the only code that prints or sets an exit status.

mod check;
mod compare;
mod console;
mod design;
mod export;
mod flags;
mod gate;
mod probe;
mod schedule;
mod selection;
mod spectrum;
mod threshold;
mod vortex;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Error, Result};
use crate::library::STACK_BYTES;
use console::Console;

/// How a command came out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Success = 0,
    Failure = 1,
    BadInput = 2,
    Undecided = 3,
}

/// Tells whether a block interface of a high-order finite-difference scheme is stable, and why.
#[derive(Parser)]
#[command(
    name = "sbpstab",
    version,
    arg_required_else_help = true,
    max_term_width = 110,
    after_help = "\
Examples:
  sbpstab compare --order 4 --interpolation sbp,non-sbp
  sbpstab spectrum --order 6 --coupling characteristic
  sbpstab check --order 4 --f2c f2c.csv --c2f c2f.csv
  sbpstab gate cases --junit results.xml

Exit status: 0 done, 1 a case failed, no operator was found or a run blew up, 2 bad input, 3 undecided."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON document instead of the report
    #[arg(long, global = true, help_heading = "General")]
    json: bool,
    /// How many threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", help_heading = "General", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    Spectrum(spectrum::Arguments),
    Compare(compare::Arguments),
    Gate(gate::Arguments),
    Threshold(threshold::Arguments),
    Check(check::Arguments),
    Export(export::Arguments),
    Design(design::Arguments),
    Vortex(vortex::Arguments),
    #[command(hide = true)]
    Probe(probe::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  sbpstab completions bash > ~/.local/share/bash-completion/completions/sbpstab")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// Runs the `sbpstab` program on the process's arguments.
pub fn run() -> ExitCode {
    run_with(std::env::args_os()).into()
}

/// Runs the `sbpstab` program on these words, of which the first is its name, and gives the exit status.
///
/// It prints, and sets up the process's threads, so call it once and from `main`.
pub fn run_with(words: impl IntoIterator<Item = OsString>) -> u8 {
    let words = joined_variables(words);
    let outcome = match Cli::try_parse_from(&words) {
        Ok(cli) => execute(cli),
        Err(help) if !help.use_stderr() => console::print(&help.render().ansi().to_string()).map(|()| Status::Success),
        Err(error) if error.kind() == clap::error::ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => error.exit(),
        Err(error) => {
            let error = usage_error(&error);
            // The complaint about the flags matters more than a second one about this file.
            let _ = junit_argument(words).map(|path| gate::record_error(&path, error.clone()));
            Err(error)
        }
    };
    match outcome {
        Ok(status) => status as u8,
        Err(error) => {
            console::error(&error);
            Status::BadInput as u8
        }
    }
}

/// The command line, with each `-:NAME` joined to its flag. By itself it would pass for a flag.
fn joined_variables(given: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let mut words: Vec<OsString> = Vec::new();
    for word in given {
        let is_variable = word.as_encoded_bytes().starts_with(b"-:");
        match words.last_mut().filter(|flag| is_variable && flag.as_encoded_bytes().starts_with(b"--")) {
            Some(flag) => flag.extend(["=".into(), word]),
            None => words.push(word),
        }
    }
    words
}

/// The value of `gate --junit` on a command line that clap has refused.
fn junit_argument(words: Vec<OsString>) -> Option<PathBuf> {
    let mut words = words.into_iter().skip_while(|word| word != "gate");
    let flag = words.find(|word| word == "--junit" || word.as_encoded_bytes().starts_with(b"--junit="))?;
    let joined = flag.to_str()?.strip_prefix("--junit=").map(PathBuf::from);
    joined
        .or_else(|| words.next().map(PathBuf::from))
        .filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("xml")))
}

/// clap's complaint and its tip, on one line.
fn usage_error(error: &clap::Error) -> Error {
    let text = error.render().to_string();
    let mut parts = text.split("\n\n").map(|part| part.split_whitespace().collect::<Vec<_>>().join(" "));
    let cause = parts.next().unwrap_or_default();
    let tip = parts.find_map(|part| Some(part.strip_prefix("tip: ")?.split(" tip: ").next()?.to_owned()));
    Error::new(
        cause.trim_start_matches("error: "),
        tip.filter(|tip| tip.contains("similar")).unwrap_or("see --help".into()),
    )
}

fn execute(cli: Cli) -> Result<Status> {
    // The large products ask for threads themselves; faer's small ones are faster without.
    faer::set_global_parallelism(faer::Par::Seq);
    rayon::ThreadPoolBuilder::new()
        .num_threads(cli.threads.map_or(0, usize::from))
        .stack_size(STACK_BYTES)
        .build_global()
        .map_err(|error| Error::new(format!("the threads could not be started: {error}"), "lower --threads"))?;
    let console = &Console::new(cli.json);
    match cli.command {
        Command::Spectrum(arguments) => spectrum::run(arguments, console),
        Command::Compare(arguments) => compare::run(arguments, console),
        Command::Gate(arguments) => gate::run(arguments, console),
        Command::Threshold(arguments) => threshold::run(arguments, console),
        Command::Check(arguments) => check::run(arguments, console),
        Command::Export(arguments) => export::run(arguments, console),
        Command::Design(arguments) => design::run(arguments, console),
        Command::Vortex(arguments) => vortex::run(arguments, console),
        Command::Probe(arguments) => probe::run(arguments, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "sbpstab", &mut script);
            console::print(&String::from_utf8_lossy(&script)).map(|()| Status::Success)
        }
    }
}
