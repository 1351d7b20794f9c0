//! Whatever SQLite finds in a random database, the imported schema finds too.

use std::collections::BTreeSet;

use eer2dl::{Data, ImportOptions, LoadOptions, Mapping, Program, Queries, RunOptions};
use itertools::Itertools;

use crate::support::cli::Folder;
use crate::support::in_parallel;
use crate::support::relational::{ForeignKey, Names, create, lose};

fn check(seed: u64) -> usize {
    let folder = Folder::with(&[]);
    let mut rng = fastrand::Rng::with_seed(seed);
    let database = rusqlite::Connection::open(folder.path("d.db")).unwrap();
    let tables = create(&database, &mut rng);
    let has_holes = seed % 2 == 1;
    if has_holes {
        lose(&database, &tables, &mut rng);
    }
    let schema = eer2dl::import(
        folder.path("d.db"),
        folder.path("out"),
        &ImportOptions::default(),
    )
    .unwrap();
    let names = Names {
        tables: &tables,
        schema: folder.read("out/schema.eer"),
    };
    let mut pairs = Vec::new();
    for (at, table) in tables.iter().enumerate() {
        for column in &table.columns {
            let sql = format!("select c.a, c.{column} from {} c", table.name);
            pairs.push((
                sql,
                format!(
                    "{}, {}",
                    names.cell(at, "a", "R", "X"),
                    names.cell(at, column, "R", "Y")
                ),
            ));
        }
        for (
            link,
            ForeignKey {
                columns,
                parent,
                referred,
            },
        ) in table.foreign_keys.iter().enumerate()
        {
            let on = columns
                .iter()
                .zip(referred)
                .map(|(column, key)| format!("c.{column} = p.{key}"))
                .join(" and ");
            let atoms = [
                names.cell(at, "a", "R", "X"),
                names.step(at, link, "R", "P"),
                names.cell(*parent, "v", "P", "Y"),
            ];
            pairs.push((
                format!(
                    "select c.a, p.v from {} c join t{parent} p on {on}",
                    table.name
                ),
                atoms.join(", "),
            ));
        }
    }
    let text = pairs
        .iter()
        .enumerate()
        .map(|(number, (_, body))| format!("q{number}(X, Y) :- {body}.\n"))
        .join("");
    let program = Program::compile(&Queries::parse(&schema, &text).unwrap()).unwrap();
    let mut data = Data::new(&schema);
    let mut options = LoadOptions::default();
    let mut run = RunOptions::default();
    options.mapping = Some(Mapping::read(&schema, folder.path("out/mapping.toml")).unwrap());
    run.engine = eer2dl::Engine::Builtin;
    data.add_paths([folder.path("d.db")], &options).unwrap();
    let holes = data.holes(&Default::default()).unwrap();
    assert!(
        has_holes || holes.implied().chain(holes.unknown()).count() == 0,
        "seed {seed}: {}",
        holes.report()
    );
    let mut found = 0;
    for ((sql, body), answer) in pairs
        .iter()
        .zip(program.run_with(&data, &run).unwrap().iter())
    {
        let sql = format!(
            "with r(x, y) as ({sql}) select x || '', y || '' from r where x || y is not null"
        );
        let mut statement = database.prepare(&sql).unwrap();
        let rows = statement
            .query_map([], |row| Ok(vec![row.get::<_, String>(0)?, row.get(1)?]))
            .unwrap();
        let expected: BTreeSet<_> = rows.map(Result::unwrap).collect();
        let ours: BTreeSet<Vec<_>> = answer
            .rows()
            .map(|row| row.into_iter().map(String::from).collect())
            .collect();
        assert!(
            ours.is_superset(&expected) && (has_holes || ours == expected),
            "seed {seed}: {sql}\n{body}\n{ours:?}\n{expected:?}\n{}",
            names.schema
        );
        found += expected.len();
    }
    found
}

#[test]
fn every_column_value_and_every_join_of_sqlite_is_found() {
    assert!(in_parallel(0..400_u64, check).into_iter().sum::<usize>() > 5000);
}
