//! Picks the variable that is meant. Where that is not certain it asks, since the wrong matrix may well pass.

use std::collections::HashSet;

use super::entries::MatrixFile;
use super::request::{Purpose, Request};
use super::variable::{Content, Index, Variable};
use crate::error::{Error, Result, quoted};

const MOST_LISTED: usize = 12;

/// Reads the variable that was named, or else the only matrix. `read` gets its shape and its source.
pub fn read_chosen<T>(index: &Index<T>, read: impl FnOnce([usize; 2], &T) -> Result<MatrixFile>) -> Result<MatrixFile> {
    let (variables, request) = (latest(&index.variables), index.request);
    let chosen = match request.name {
        Some(name) => named(&variables, name, request)?,
        None => only_matrix(&variables, request)?,
    };
    let name = &chosen.place.name;
    let Content::Matrix { shape, source } = &chosen.content else {
        let inside: Vec<_> = variables.iter().copied().filter(|one| chosen.place.holds(&one.place.name)).collect();
        let cause = format!("{} is {}, and not a matrix of numbers", quoted(name), kind(chosen));
        let around = if candidates(&inside, request).is_empty() { &variables } else { &inside };
        return Err(Error::new(cause, remedy(around, request)));
    };
    let mut file = read(*shape, source)?;
    let sealed = variables.iter().find(|variable| matches!(variable.content, Content::Sealed(_)));
    if let (Some(sealed), None) = (sealed, request.name) {
        file.warnings.push(format!(
            "{} was read, and {} passed over, as it is {}; if the matrix is in there, save it by itself",
            quoted(name),
            quoted(&sealed.place.name),
            kind(sealed)
        ));
    }
    Ok(MatrixFile { variable: Some(name.clone()), ..file })
}

/// A variable that was saved again replaces the earlier one, with all its members.
fn latest<T>(variables: &[Variable<T>]) -> Vec<&Variable<T>> {
    let mut names = HashSet::new();
    let with_members = variables.chunk_by(|_, next| next.place.is_member());
    let kept: Vec<_> = with_members.rev().filter(|group| names.insert(&group[0].place.name)).collect();
    kept.into_iter().rev().flatten().collect()
}

fn named<'a, T>(variables: &[&'a Variable<T>], name: &str, request: Request) -> Result<&'a Variable<T>> {
    variables.iter().copied().rfind(|variable| variable.place.name == name).ok_or_else(|| {
        let cause = format!("there is no variable {}, as the file holds {}", quoted(name), listing(variables));
        Error::new(cause, remedy(variables, request))
    })
}

fn only_matrix<'a, T>(variables: &[&'a Variable<T>], request: Request) -> Result<&'a Variable<T>> {
    let has_unread = variables.iter().any(|one| matches!(one.content, Content::Unread(_) | Content::Sealed(_)));
    let cause = match candidates(variables, request)[..] {
        [only] if shape(only) == Some([1, 1]) && has_unread => {
            format!("the only matrix that can be read is a single number, as the file holds {}", listing(variables))
        }
        [only] => return Ok(only),
        [] => format!("there is no matrix, as the file holds {}", listing(variables)),
        ref several => format!("the file holds several matrices: {}", listing(several)),
    };
    Err(Error::new(cause, remedy(variables, request)))
}

fn shape<T>(variable: &Variable<T>) -> Option<[usize; 2]> {
    match variable.content {
        Content::Matrix { shape, .. } => Some(shape),
        _ => None,
    }
}

/// The matrices that could be meant. Single numbers count only if there is nothing else.
fn candidates<'a, T>(variables: &[&'a Variable<T>], request: Request) -> Vec<&'a Variable<T>> {
    let matrices = variables.iter().copied().filter(|variable| shape(variable).is_some());
    let (numbers, mut larger): (Vec<_>, Vec<_>) = matrices.partition(|variable| shape(variable) == Some([1, 1]));
    // A struct of parameters may hold a grid, which is no rival to an operator that stands by itself.
    let fits = |one: &Variable<T>| shape(one).is_some_and(|[rows, columns]| request.purpose.admits(rows, columns));
    if larger.iter().any(|variable| !variable.place.is_member() && fits(variable)) {
        larger.retain(|variable| !variable.place.is_member() || fits(variable));
    }
    if larger.is_empty() { numbers } else { larger }
}

fn remedy<T>(variables: &[&Variable<T>], request: Request) -> String {
    let usual: &[&str] = match request.purpose {
        Purpose::Norm(_) => &["H", "W", "w"],
        Purpose::Coordinates(_) => &["x", "X", "xy"],
        _ => &["D", "M", "A", "J"],
    };
    let candidates = candidates(variables, request);
    let has_usual_name =
        |one: &&&Variable<T>| one.place.name.rsplit('.').next().is_some_and(|end| usual.contains(&end));
    let likely = candidates.iter().find(has_usual_name).or(candidates.first());
    let has_container = variables.iter().any(|variable| matches!(variable.content, Content::Container(_)));
    match likely.filter(|variable| shape(variable) != Some([1, 1])) {
        Some(variable) => format!("name one, as in {}", request.flag(&variable.place.name)),
        None if has_container && request.name.is_some() => {
            "name a field as FILE:NAME.FIELD, or leave the name out to have the matrices listed".into()
        }
        None => "save a full or sparse matrix of numbers, or name the one that is meant as FILE:NAME".into(),
    }
}

fn kind<T>(variable: &Variable<T>) -> String {
    match variable.content {
        Content::Matrix { shape: [rows, columns], .. } => format!("{rows}×{columns}"),
        Content::Container(kind) | Content::Unrelated(kind) | Content::Unread(kind) | Content::Sealed(kind) => {
            kind.into()
        }
    }
}

fn listing<T>(variables: &[&Variable<T>]) -> String {
    if variables.is_empty() {
        return "nothing".into();
    }
    let describe = |variable: &&Variable<T>| format!("{} ({})", quoted(&variable.place.name), kind(variable));
    let more = if variables.len() > MOST_LISTED { ", …" } else { "" };
    variables.iter().take(MOST_LISTED).map(describe).collect::<Vec<_>>().join(", ") + more
}
