//! Hands any bytes to one of our readers. The fuzzer and the tests share this.

use std::sync::LazyLock;

use eer2dl::{Data, Database, LoadOptions, Mapping, Queries, Schema};

static COMPANY: LazyLock<Schema> =
    LazyLock::new(|| Schema::parse(include_str!("../../examples/company/schema.eer")).unwrap());

/// The schema that is written for a model must be read again, with the same predicates.
fn read_model(path: std::path::PathBuf) -> eer2dl::Result<()> {
    let model = Schema::read(path)?;
    let written = Schema::parse(model.text()).unwrap();
    assert!(model.predicates().eq(written.predicates()));
    model
        .warnings()
        .iter()
        .for_each(|warning| drop(warning.to_string()));
    Ok(())
}

/// Returns whether they were accepted. An error is also rendered, since that cuts up the input too.
pub fn read(reader: &str, bytes: &[u8]) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, bytes: &[u8]| {
        std::fs::write(folder.path().join(name), bytes)
            .map(|()| folder.path().join(name))
            .unwrap()
    };
    let load = |paths: &[std::path::PathBuf], options: &LoadOptions| {
        let mut data = Data::new(&COMPANY);
        data.add_paths(paths, options).map(|()| {
            data.warnings()
                .iter()
                .for_each(|warning| drop(warning.to_string()))
        })
    };
    let mut options = LoadOptions::default();
    let is_odd = bytes.len() % 2 == 1;
    let result = match reader {
        "schema" => Schema::read(file("s.eer", bytes))
            .or_else(|error| Schema::read_dependencies(file("d", bytes)).map_err(|_| error))
            .map(drop),
        "mermaid" => read_model(file("m.md", bytes)),
        "chen" => read_model(file("m.puml", bytes)),
        "ontology" => read_model(file("m.nt", bytes)).or(read_model(file("m.owl", bytes))),
        "query" => Queries::read(&COMPANY, file("q.cq", bytes)).map(drop),
        "facts" => load(&[file("d.dl", bytes)], &options)
            .or(load(&[file("works_in.facts", bytes)], &options)),
        "mapping" => Mapping::read(&COMPANY, file("m.toml", bytes)).and_then(|mapping| {
            options.mapping = Some(mapping);
            options.allow_missing = true;
            load(
                &[file("t.csv", b"a,b,c\n1,2,x y\n2,07,\n,NA,\"\"\n1,9,z\n")],
                &options,
            )
        }),
        "table" => {
            options.no_header = bytes.len().is_multiple_of(5);
            load(
                &[file(
                    if is_odd {
                        "works_in.tsv"
                    } else {
                        "works_in.csv"
                    },
                    bytes,
                )],
                &options,
            )
        }
        _ => Database::open(file("d.sql", bytes), &Default::default())
            .and_then(|database| database.data())
            .map(drop),
    };
    result.map_err(|error| error.to_string()).is_ok()
}
