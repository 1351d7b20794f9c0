//! Models in other notations: imported, and used as they are.

mod chen;
mod commands;
mod mermaid;
#[cfg(feature = "rdf")]
mod owl;
#[cfg(feature = "rdf")]
mod random_ontologies;
#[cfg(feature = "rdf")]
mod triples;

use eer2dl::{Data, ErrorKind, LoadOptions, Mapping, Program, Queries, Schema};
use itertools::Itertools;

use crate::support::cli::Folder;
use crate::support::oracle::Verdict;
use crate::support::verdict;

/// A model, both as it is and as the folder that its import wrote.
struct Model {
    folder: Folder,
    in_place: Schema,
    written: Schema,
    /// The warnings of the import, and its tally.
    summary: String,
}

impl Model {
    #[track_caller]
    fn new(name: &str, text: &str) -> Self {
        let folder = Folder::with(&[(name, text)]);
        let imported =
            eer2dl::import_all([folder.path(name)], folder.path("out"), &Default::default());
        let imported = imported.unwrap_or_else(|error| panic!("{error}\nin\n{text}"));
        let warnings = imported.schema().warnings().iter().join("\n");
        let model = Self {
            in_place: Schema::read(folder.path(name)).unwrap(),
            written: Schema::read(folder.path("out/schema.eer")).unwrap(),
            summary: format!("{warnings}\n{imported}"),
            folder,
        };
        assert_eq!(model.in_place.text(), model.written.text());
        model
    }

    /// Both forms must agree on it.
    #[track_caller]
    fn verdict(&self, queries: &str, facts: &str) -> Verdict {
        let run = |schema: &Schema, mapping: Option<Mapping>| {
            let program = Program::compile(&Queries::parse(schema, queries)?)?;
            let mut data = Data::new(schema);
            let mut options = LoadOptions::default();
            options.mapping = mapping;
            data.add_paths([""; 0], &options)?;
            data.add_facts(facts)?;
            program.run(&data)
        };
        let mapping = Mapping::read(&self.written, self.folder.path("out/mapping.toml")).unwrap();
        let of_written = verdict(run(&self.written, Some(mapping)));
        assert_eq!(verdict(run(&self.in_place, None)), of_written);
        of_written
    }

    /// The rows of one rule, with spaces between their cells and commas between them.
    #[track_caller]
    fn answers(&self, rule: &str, facts: &str) -> String {
        let rows = self
            .verdict(&format!("{rule}."), facts)
            .expect("a conflict");
        rows[0].iter().map(|row| row.join(" ")).join(", ")
    }

    #[track_caller]
    fn allows(&self, facts: &str) -> bool {
        self.verdict("", facts).is_some()
    }

    fn predicates(&self) -> String {
        self.written.predicates().map(|(name, _)| name).join(" ")
    }

    #[track_caller]
    fn says(&self, parts: &[&str]) -> &Self {
        for part in parts {
            assert!(
                self.summary.contains(part),
                "{part:?} is not in:\n{}",
                self.summary
            );
        }
        self
    }
}

/// The model must be refused on this line, with a hint.
#[track_caller]
fn assert_refused(text: &str, line: usize, cause: &str) {
    let error = Schema::parse(text).unwrap_err();
    let first = &error.diagnostics()[0];
    assert!(matches!(error.kind(), ErrorKind::Input | ErrorKind::Limit));
    assert!(
        first.message().contains(cause) && first.hint().is_some(),
        "{error}"
    );
    assert_eq!(first.line(), Some(line), "{error}");
}
