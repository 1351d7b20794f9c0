//! The fuzzer's seeds, and what it has found.

mod readers;

use crate::support::cli::repository;

/// Each file in `inputs/READER` is a seed, which must be accepted, or a finding, which must not
/// panic.
#[test]
fn seeds_are_accepted_and_findings_do_no_harm() {
    let entries =
        |path: std::path::PathBuf| path.read_dir().unwrap().map(|entry| entry.unwrap().path());
    for file in entries(repository().join("tests/fuzz/inputs")).flat_map(entries) {
        let [name, reader] =
            [&file, file.parent().unwrap()].map(|path| path.file_name().unwrap().to_str().unwrap());
        if reader == "ontology" && !cfg!(feature = "rdf") {
            continue;
        }
        assert!(
            readers::read(reader, &std::fs::read(&file).unwrap()) || !name.starts_with("seed"),
            "{}",
            file.display()
        );
    }
}
