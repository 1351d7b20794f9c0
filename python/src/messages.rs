//! Errors as exceptions and warnings as Python's, with the keywords that their hints speak of.

use eer2dl::{Diagnostic, Error, Holes, Reference, Remedy, Report};
use pyo3::prelude::*;

const MODULE: &str = "eer2dl._messages";

fn keyword(remedy: Remedy) -> Option<&'static str> {
    Some(match remedy {
        Remedy::KeyedMethod => "method='keyed'",
        Remedy::Depth => "depth=",
        Remedy::BuiltinEngine => "engine='builtin'",
        Remedy::Compiled => "compiled=True",
        Remedy::Repairs => "on_conflict='repairs'",
        Remedy::Run => "eer2dl.run",
        Remedy::Check => "eer2dl.check",
        Remedy::Escape => "escape=True",
        Remedy::WordSize => "word_size=64",
        Remedy::Target => "target=",
        Remedy::DataPath => "data=",
        Remedy::Mapping => "mapping=",
        Remedy::AllowMissing => "allow_missing=True",
        Remedy::NoHeader => "header_line=0",
        Remedy::Delimiter => "delimiter=",
        Remedy::Encoding => "encoding=",
        Remedy::NullMarker => "null_markers=",
        Remedy::DecimalMark => "decimal_mark=",
        Remedy::HeaderLine => "header_line=",
        Remedy::Dialect => "dialect=",
        Remedy::ForeignKey => "foreign_keys=['child.column=parent.column']",
        Remedy::Null => "nulls=",
        Remedy::Force => "force=True",
        Remedy::Dot => "format='dot'",
        Remedy::NoAttributes => "attributes=False",
        Remedy::Sql => "eer2dl.sql",
        Remedy::Placeholder => "placeholders=",
        Remedy::UnknownMember => "unknown_members=",
        Remedy::Holes => "eer2dl.holes",
        Remedy::Keys => "keys='manifest.json'",
        Remedy::Native => "native=True",
        Remedy::GroupUnknown => "group_unknown=True",
        _ => return None,
    })
}

/// The fields of `eer2dl.Diagnostic`.
type Fields = (
    String,
    Option<String>,
    Option<usize>,
    Option<String>,
    String,
);

fn fields(diagnostic: &Diagnostic) -> Fields {
    let keywords: Vec<_> = diagnostic
        .remedies()
        .iter()
        .copied()
        .filter_map(keyword)
        .collect();
    let shown = match diagnostic.hint() {
        Some(hint) if !keywords.is_empty() => {
            diagnostic.with_hint(format!("{hint} (`{}`)", keywords.join("`, `")))
        }
        _ => diagnostic.clone(),
    };
    (
        shown.message().into(),
        shown.file().map(Into::into),
        shown.line(),
        shown.hint().map(Into::into),
        shown.to_string(),
    )
}

/// Its text and its JSON.
pub type Forms = (String, String);

pub fn forms(report: &Report) -> Forms {
    (report.to_string(), report.to_json())
}

type Counts = Vec<(String, usize)>;

/// A foreign key: its table, columns and parent, and its rows, orphans and missing keys.
type ReferenceFields = (String, Vec<String>, String, usize, usize, usize);

/// The report, the counts of implied facts and of unknown values, the foreign keys, and the names
/// that are above the tolerance.
pub type HolesFields = (Forms, Counts, Counts, Vec<ReferenceFields>, Vec<String>);

pub fn holes_fields(holes: &Holes, tolerance: Option<String>) -> eer2dl::Result<HolesFields> {
    let owned = |(name, count): (&str, usize)| (name.to_owned(), count);
    let fields = |key: Reference| {
        (
            key.table,
            key.columns,
            key.parent,
            key.rows,
            key.orphans,
            key.missing,
        )
    };
    let failing = match tolerance {
        Some(text) => holes.above(text.parse()?)?,
        None => Vec::new(),
    };
    Ok((
        forms(holes.report()),
        holes.implied().map(owned).collect(),
        holes.unknown().map(owned).collect(),
        holes.references().map(fields).collect(),
        failing,
    ))
}

pub fn warn(py: Python, warnings: &[Diagnostic]) -> PyResult<()> {
    warnings.iter().try_for_each(|warning| {
        py.import(MODULE)?
            .call_method1("warn", fields(warning))
            .map(drop)
    })
}

pub fn exception(py: Python, error: &Error) -> PyErr {
    let diagnostics: Vec<_> = error.diagnostics().iter().map(fields).collect();
    let arguments = (
        format!("{:?}", error.kind()),
        diagnostics,
        error.conflicts().map(Report::to_json),
    );
    let made = py
        .import(MODULE)
        .and_then(|module| module.call_method1("failure", arguments));
    made.map_or_else(|other| other, PyErr::from_value)
}
