//! What the integration tests share.

mod clauses;
pub mod cli;
pub mod konclude;
pub mod oracle;
pub mod random;
pub mod relational;
pub mod servers;

use eer2dl::{Answers, CompileOptions, Data, ErrorKind, Program, Queries, Schema};

use rayon::prelude::*;

use oracle::Verdict;

pub const COMPANY: &str = include_str!("../../examples/company/schema.eer");
pub const CHAIN: &str = include_str!("../../examples/chain/schema.eer");

pub fn compile(schema: &str, queries: &str, options: &CompileOptions) -> eer2dl::Result<Program> {
    Program::compile_with(&Queries::parse(&Schema::parse(schema)?, queries)?, options)
}

pub fn load(program: &Program, facts: &str) -> Data {
    let mut data = Data::new(program.schema());
    data.add_facts(facts).unwrap();
    data
}

pub fn verdict(result: eer2dl::Result<Answers>) -> Verdict {
    let rows = |answer: &eer2dl::Answer| {
        answer
            .rows()
            .map(|row| row.into_iter().map(String::from).collect())
            .collect()
    };
    match result {
        Ok(answers) => Some(answers.iter().map(rows).collect()),
        Err(error) if error.kind() == ErrorKind::Inconsistent => None,
        Err(error) => panic!("{error}"),
    }
}

/// Whether a command is installed. If not, the test is skipped aloud.
pub fn has(command: &str, what: &str) -> bool {
    which::which(command).is_ok()
        || skip(command, &format!("{what}: `{command}` is not on the PATH"))
}

/// Says so past the test harness, which would hide it, and notes it for `make test` to count.
/// Fails instead if `EER2DL_REQUIRE` lists what is missing. Returns false.
pub fn skip(missing: &str, why: &str) -> bool {
    use std::io::Write;
    let required = std::env::var("EER2DL_REQUIRE").unwrap_or_default();
    assert!(
        !required.split(' ').any(|name| name == missing),
        "{why}, and it is required"
    );
    let line = format!("SKIPPED: {why}\n");
    std::io::stderr().write_all(line.as_bytes()).unwrap();
    if let Some(log) = std::env::var_os("EER2DL_SKIPPED") {
        std::fs::File::options()
            .append(true)
            .open(log)
            .unwrap()
            .write_all(line.as_bytes())
            .unwrap();
    }
    false
}

/// Maps on all cores. The threads are this test's own, so the harness shows their panics with it.
pub fn in_parallel<T: Send, R: Send>(
    items: impl IntoParallelIterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync + Send,
) -> Vec<R> {
    rayon::ThreadPoolBuilder::new()
        .build()
        .unwrap()
        .install(|| items.into_par_iter().map(work).collect())
}
