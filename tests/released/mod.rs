//! The two promises, held against each release. Add to these tests and files; never change them.
//!
//! The folders hold files in the formats of a release, and the answers that it gave: `staff` and
//! `music` are from 24b03c5, and `shop` and `tags`, with mappings of version 2, from e3e4ad4.
//! `test_python.py` is for the package.

mod first;
mod second;

use serde_json::Value;

use crate::support::cli::{Folder, repository};

#[test]
fn stored_files_give_the_answers_that_they_gave() {
    for name in ["staff", "music", "shop", "tags"] {
        let stored = repository().join("tests/released").join(name);
        let folder = Folder::copy_of(&stored);
        let expected: Value = serde_json::from_str(&folder.read("answers.json")).unwrap();
        let done = folder
            .run("run schema.eer queries.cq --mapping mapping.toml --engine builtin --format json");
        assert_eq!(done.ok().json(), expected, "{name}");
    }
}

#[test]
fn a_stored_import_gives_the_rows_that_it_gave() {
    let folder = Folder::copy_of(&repository().join("tests/released/shop"));
    let expected: Value = serde_json::from_str(&folder.read("rows.json")).unwrap();
    let result = folder.run("sql . query.sql --format json").ok().json();
    for (field, released) in expected.as_object().unwrap() {
        assert_eq!(result[field], *released, "{field}");
    }
}

fn is_plain_value<T: Clone + std::fmt::Debug + Send + Sync + 'static>() {}

fn is_choice<T: Copy + Eq + std::fmt::Debug + Send + Sync>(choices: &[T]) {
    assert!(
        choices
            .iter()
            .enumerate()
            .all(|(at, choice)| !choices[..at].contains(choice))
    );
}

fn has_default<T: Default + Clone + std::fmt::Debug + Send + Sync>() -> T {
    T::default()
}
