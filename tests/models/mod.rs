//! What real models say, and how their programs fit into a typed Soufflé program.

mod covering;
mod hosts;
mod names;
mod nesting;
mod typed_programs;
mod types;
mod unique;

use eer2dl::CompileOptions;

use crate::support::{compile, load};

/// The rows of the last query, with spaces between their cells.
fn answers(schema: &str, queries: &str, facts: &str) -> Vec<String> {
    let program = compile(schema, queries, &CompileOptions::default()).unwrap();
    let answers = program.run(&load(&program, facts)).unwrap();
    let rows = answers.iter().last().unwrap().rows();
    rows.map(|row| row.join(" ")).collect()
}

#[track_caller]
fn assert_refused(schema: &str, queries: &str, parts: &[&str]) {
    let error = compile(schema, queries, &CompileOptions::default()).unwrap_err();
    for part in parts {
        assert!(
            error.to_string().contains(part),
            "{part:?} is not in:\n{error}"
        );
    }
}
