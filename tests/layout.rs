//! Data flows one way: each module of `src/` uses only those declared before it in `lib.rs`.

use std::fs;
use std::path::Path;

#[test]
fn each_module_uses_only_those_above_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let library = fs::read_to_string(source.join("lib.rs")).unwrap();
    let order: Vec<&str> = library.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let mut checked = 0;
    for file in walkdir::WalkDir::new(&source).into_iter().map(|entry| entry.unwrap().into_path()) {
        let relative = file.strip_prefix(&source).unwrap().with_extension("");
        let own = order.iter().position(|module| relative.starts_with(module));
        // Tests may build their inputs with any module.
        let Some(own) = own.filter(|_| file.is_file() && relative.iter().all(|part| part != "tests")) else { continue };
        let text = fs::read_to_string(&file).unwrap();
        for later in &order[own + 1..] {
            assert!(!text.contains(&format!("crate::{later}")), "{} uses {later}", file.display());
        }
        checked += 1;
    }
    assert!(checked > order.len());
}

#[test]
fn each_question_of_the_analysis_uses_only_those_above_it() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/analysis");
    let declarations = fs::read_to_string(folder.join("mod.rs")).unwrap();
    let order: Vec<&str> =
        declarations.lines().filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';')).collect();
    let mut checked = 0;
    for file in walkdir::WalkDir::new(&folder).into_iter().map(|entry| entry.unwrap().into_path()) {
        let relative = file.strip_prefix(&folder).unwrap().with_extension("");
        let own = order.iter().position(|module| relative.starts_with(module));
        let Some(own) = own.filter(|_| file.is_file()) else { continue };
        // For the head of a question, `super` is the analysis.
        let is_head = relative.iter().count() == 1 || relative.ends_with("mod");
        let prefix = if is_head { "super" } else { "crate::analysis" };
        let text = fs::read_to_string(&file).unwrap();
        for later in &order[own + 1..] {
            assert!(!text.contains(&format!("{prefix}::{later}")), "{} uses {later}", file.display());
        }
        checked += 1;
    }
    assert!(checked > order.len());
}
