//! Random schemata, losses and queries.

use std::collections::BTreeSet;

use eer2dl::{CompileOptions, Database, Program, Queries};
use fastrand::Rng;
use itertools::Itertools;

use super::{cells, query};
use crate::support::cli::Folder;
use crate::support::in_parallel;
use crate::support::relational::{Names, Table, fill, lose, tables};

type Bag = Vec<Vec<String>>;

/// A join along foreign keys. Row i is `r{i}`, and each link is a child, its foreign key and its parent.
struct Join {
    tables: Vec<usize>,
    links: Vec<(usize, usize, usize)>,
    outputs: Vec<(usize, String)>,
}

impl Join {
    fn random(all: &[Table], rng: &mut Rng) -> Self {
        let mut join = Self { tables: vec![rng.usize(..all.len())], links: Vec::new(), outputs: Vec::new() };
        for _ in 0..rng.usize(..4) {
            let row = rng.usize(..join.tables.len());
            let new = join.tables.len();
            let keys = all.iter().enumerate().flat_map(|(child, own)| {
                own.foreign_keys.iter().enumerate().map(move |(link, key)| (child, link, key.1))
            });
            let touching = keys.filter(|&(child, _, parent)| [child, parent].contains(&join.tables[row])).collect_vec();
            let Some((child, link, parent)) = rng.choice(touching) else { continue };
            let goes_up = child == join.tables[row];
            join.tables.push(if goes_up { parent } else { child });
            join.links.push(if goes_up { (row, link, new) } else { (new, link, row) });
        }
        for _ in 0..rng.usize(1..4) {
            let row = rng.usize(..join.tables.len());
            join.outputs.push((row, rng.choice(&all[join.tables[row]].columns).unwrap().clone()));
        }
        join
    }

    fn sides(&self, all: &[Table], &(child, link, parent): &(usize, usize, usize)) -> [String; 2] {
        let (own, _, key) = &all[self.tables[child]].foreign_keys[link];
        [(child, own), (parent, key)].map(|(row, names)| names.iter().map(|name| format!("r{row}.{name}")).join(", "))
    }

    /// The first `rows` rows, with each table as `form` writes it.
    fn sql(&self, all: &[Table], rows: usize, form: &str) -> String {
        let outputs = self.outputs.iter().map(|(row, name)| format!("r{row}.{name}")).join(", ");
        let from = (0..rows).map(|row| format!("{} r{row}", form.replace('T', &all[self.tables[row]].name))).join(", ");
        let links = self.links[..rows - 1]
            .iter()
            .map(|link| self.sides(all, link))
            .map(|[a, b]| format!(" and ({a}) = ({b})"))
            .join("");
        format!("{outputs} from {from} where 1{links}")
    }
}

fn plain(folder: &Folder, file: &str, sql: &str) -> Bag {
    let database = rusqlite::Connection::open(folder.path(file)).unwrap();
    let mut statement = database.prepare(sql).unwrap();
    let width = statement.column_count();
    let cell = |value: rusqlite::types::ValueRef| {
        value.as_i64().map(|own| own.to_string()).or(value.as_str().map(String::from)).unwrap_or("-".into())
    };
    statement
        .query_map([], |row| Ok((0..width).map(|at| cell(row.get_ref_unwrap(at))).collect()))
        .unwrap()
        .map(Result::unwrap)
        .sorted()
        .collect()
}

/// Returns how many rows were added, and how many results were compared with partial answers.
fn check(seed: u64) -> [usize; 2] {
    let folder = Folder::with(&[]);
    let mut rng = Rng::with_seed(seed);
    let mut counts = [0; 2];
    let database = rusqlite::Connection::open(folder.path("d.db")).unwrap();
    let all = tables(&mut rng);
    fill(&database, &all, &mut rng);
    all.iter()
        .for_each(|own| database.execute_batch(&format!("create view v{0} as select * from {0}", own.name)).unwrap());
    std::fs::copy(folder.path("d.db"), folder.path("whole.db")).unwrap();
    lose(&database, &all, &mut rng);
    let schema = eer2dl::import(folder.path("d.db"), folder.path("out"), &Default::default()).unwrap();
    let names = Names { tables: &all, schema: schema.text().into() };
    let data = Database::open(folder.path("d.db"), &Default::default()).unwrap().data().unwrap();
    let ours = |source: &str, sql: &str| -> Bag {
        let rows = query(&folder, source, sql).unwrap_or_else(|error| panic!("seed {seed}: {sql}\n{error}"));
        assert!(rows.is_certain());
        cells(&rows).into_iter().sorted().collect()
    };
    for _ in 0..4 {
        let join = Join::random(&all, &mut rng);
        let rows = join.tables.len();
        let body = join.sql(&all, join.tables.len(), "T");
        let sql = format!("select {body}");
        let place = format!("seed {seed}: select {body}");
        let found = ours("d.db", &sql);
        let truth = plain(&folder, "whole.db", &sql);
        let left = plain(&folder, "d.db", &sql);
        assert_eq!(ours("whole.db", &sql), truth, "{place}");
        assert!(
            left.iter().counts().iter().all(|(row, &count)| found.iter().filter(|own| own == row).count() >= count),
            "{place}"
        );
        let fits = |row: &Vec<String>| truth.iter().any(|whole| row.iter().zip(whole).all(|(a, b)| a == "?" || a == b));
        assert!(found.iter().all(fits), "{place}\n{found:?}");
        counts[0] += found.len() - left.len();

        assert_eq!(ours("out", &sql), found, "{place}");
        for form in ["vT", "(select * from T)"] {
            assert_eq!(ours("d.db", &format!("select {}", join.sql(&all, rows, form))), found, "{place}");
        }
        let distinct = ours("d.db", &format!("select distinct {body}"));
        assert_eq!(ours("d.db", &format!("select * from (select distinct {body})")), distinct, "{place}");
        if let Some(last) = join.links.last()
            && join.outputs.iter().all(|(row, _)| row + 1 < rows)
        {
            let mut sides = join.sides(&all, last);
            let start = format!("select distinct {}", join.sql(&all, rows - 1, "T"));
            sides.rotate_left(usize::from(last.0 + 1 == rows));
            let [outer, inner] = sides;
            let table = format!("t{} r{}", join.tables[rows - 1], rows - 1);
            for test in [
                format!("({outer}) in (select {inner} from {table})"),
                format!("exists (select 1 from {table} where ({inner}) = ({outer}))"),
            ] {
                assert_eq!(ours("d.db", &format!("{start} and {test}")), distinct, "{place}\n{test}");
            }
        }

        // A partial answer has no NULL. The schema cannot say that cells are shared along composite keys.
        let is_simple = all
            .iter()
            .all(|own| own.keys.iter().all(|key| key.len() == 1) && own.foreign_keys.iter().all(|key| key.2 == ["a"]));
        if is_simple && join.outputs.iter().all(|(row, name)| all[join.tables[*row]].not_null.contains(name)) {
            let types = (0..rows).map(|row| format!("t{}(R{row})", join.tables[row]));
            let links = join.links.iter().map(|&(child, link, parent)| {
                names.step(join.tables[child], link, &format!("R{child}"), &format!("R{parent}"))
            });
            let outputs =
                join.outputs.iter().enumerate().map(|(at, (row, name))| {
                    names.cell(join.tables[*row], name, &format!("R{row}"), &format!("X{at}"))
                });
            let rule = format!(
                "q({}) :- {}.",
                (0..join.outputs.len()).map(|at| format!("X{at}")).join(", "),
                types.chain(links).chain(outputs).join(", ")
            );
            let mut options = CompileOptions::default();
            options.partial = true;
            let answers =
                Program::compile_with(&Queries::parse(&schema, &rule).unwrap(), &options).unwrap().run(&data).unwrap();
            let partial: BTreeSet<Vec<_>> = answers
                .get("q")
                .unwrap()
                .cells()
                .map(|row| row.into_iter().map(|cell| cell.unwrap_or("?").to_owned()).collect())
                .collect();
            assert_eq!(partial.into_iter().collect_vec(), distinct, "{place}\n{rule}");
            counts[1] += 1;
        }
    }
    counts
}

#[test]
fn results_lie_between_sqlites_and_the_truth_and_agree_in_every_form() {
    let seeds = std::env::var("EER2DL_SEEDS").map_or(1, |text| text.parse().unwrap());
    let (added, compared): (Vec<_>, Vec<_>) =
        in_parallel(0..250_u64 * seeds, check).into_iter().map(Into::into).unzip::<usize, usize, _, _>();
    assert!(added.iter().sum::<usize>() > 300 && compared.iter().sum::<usize>() > 100, "{added:?} {compared:?}");
}
