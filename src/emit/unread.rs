//! Warns of data that lies beside an emitted program, and that the program would not read.
//!
//! `run` takes `Pilot.facts` or `pilot.csv` for the predicate `pilot`. Soufflé opens only
//! `pilot.facts`, and would find no answers in an empty one.

use std::fs;
use std::path::Path;

use itertools::Itertools;

use super::{EmitOptions, Target, clingo};
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::text::nearest;
use crate::language::schema::Model;
use crate::source::open::FileName;

/// For a program that is written to `path` without data.
pub(crate) fn warnings(model: &Model, path: &Path, options: &EmitOptions) -> Vec<Diagnostic> {
    if options.component.is_some() {
        return Vec::new();
    }
    let Ok(entries) = path.with_file_name(".").read_dir() else {
        return Vec::new();
    };
    let files = entries.flatten().map(|entry| entry.file_name());
    files
        .sorted()
        .filter_map(|file| warning(model, &path.with_file_name(file), options))
        .collect()
}

fn warning(model: &Model, file: &Path, options: &EmitOptions) -> Option<Diagnostic> {
    let name = FileName::of(file);
    if !(name.is_table() || name.has_extension(&["facts"])) || !has_content(file) {
        return None;
    }
    let Some(id) = model.find(name.stem.trim()) else {
        return near_miss(model, &name).map(|warning| warning.in_file(file.display()));
    };
    let predicate = &model[id].name;
    let read_instead = match options.target {
        Target::Souffle => format!("{predicate}.facts"),
        Target::Clingo => clingo::FACTS.to_owned(),
        // The job looks for such files itself.
        Target::Spark => return None,
    };
    let is_result = options.all_facts && name.whole == format!("{predicate}.csv");
    if is_result || name.whole == read_instead {
        return None;
    }
    let substitute = file.with_file_name(&read_instead);
    let is_converted = match options.target {
        Target::Souffle if !name.is_table() => fs::read(file).ok() == fs::read(&substitute).ok(),
        _ => has_content(&substitute),
    };
    if is_converted {
        return None;
    }
    let message = format!("the program reads `{read_instead}`, and not this file");
    let hint = "give it as data, so that its facts are written where the program reads them";
    Some(
        Diagnostic::warning(message)
            .in_file(file.display())
            .offer(hint, &[Remedy::DataPath]),
    )
}

/// A `.csv` file with such a name may well hold the answers of a query.
fn near_miss(model: &Model, name: &FileName) -> Option<Diagnostic> {
    let stem = name.stem.trim();
    let is_near = model.hint_if_shared(stem).is_some() || nearest(stem, model.names()).is_some();
    if !is_near || !name.has_extension(&["facts"]) {
        return None;
    }
    let message =
        format!("the program does not read this file, since no predicate is called `{stem}`");
    Some(Diagnostic::warning(message).advise(model.suggest(stem, "rename it")))
}

fn has_content(file: &Path) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.len() > 0)
}
