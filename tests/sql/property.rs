//! Random schemata, losses and queries.

use std::collections::{BTreeMap, BTreeSet};

use eer2dl::{CompileOptions, Database, Program, Queries, Rows, Schema};
use fastrand::Rng;
use itertools::Itertools;
use rusqlite::types::ValueRef;

use super::{cells, query};
use crate::support::cli::Folder;
use crate::support::in_parallel;
use crate::support::relational::{Names, Table, create, lose};

/// Sorted rows, with `-` for NULL and `?` for an unknown cell.
type Bag = Vec<Vec<String>>;

/// A join along foreign keys. Row i is `r{i}`.
struct Join {
    tables: Vec<usize>,
    links: Vec<Link>,
    /// Each is a row and one of its columns.
    outputs: Vec<(usize, String)>,
}

/// Two rows of a join, and the foreign key from one to the other.
struct Link {
    child: usize,
    key: usize,
    parent: usize,
}

impl Join {
    fn random(all: &[Table], rng: &mut Rng) -> Self {
        let mut join = Self {
            tables: vec![rng.usize(..all.len())],
            links: Vec::new(),
            outputs: Vec::new(),
        };
        for _ in 0..rng.usize(..4) {
            let row = rng.usize(..join.tables.len());
            let new = join.tables.len();
            let mut steps = Vec::new();
            for (child, table) in all.iter().enumerate() {
                for (key, parent) in table.foreign_keys.iter().map(|key| key.parent).enumerate() {
                    if child == join.tables[row] {
                        steps.push((
                            parent,
                            Link {
                                child: row,
                                key,
                                parent: new,
                            },
                        ));
                    }
                    if parent == join.tables[row] {
                        steps.push((
                            child,
                            Link {
                                child: new,
                                key,
                                parent: row,
                            },
                        ));
                    }
                }
            }
            if let Some((table, link)) = rng.choice(steps) {
                join.tables.push(table);
                join.links.push(link);
            }
        }
        for _ in 0..rng.usize(1..4) {
            let row = rng.usize(..join.tables.len());
            join.outputs.push((
                row,
                rng.choice(&all[join.tables[row]].columns).unwrap().clone(),
            ));
        }
        join
    }

    /// The child's cells, and the parent's.
    fn sides(&self, all: &[Table], link: &Link) -> [String; 2] {
        let key = &all[self.tables[link.child]].foreign_keys[link.key];
        [(link.child, &key.columns), (link.parent, &key.referred)]
            .map(|(row, names)| names.iter().map(|name| format!("r{row}.{name}")).join(", "))
    }

    fn list(&self) -> String {
        self.outputs
            .iter()
            .map(|(row, name)| format!("r{row}.{name}"))
            .join(", ")
    }

    /// FROM and WHERE for the first `rows` rows, with each table as `form` writes it.
    fn clauses(&self, all: &[Table], rows: usize, form: &str) -> String {
        let from = (0..rows)
            .map(|row| format!("{} r{row}", form.replace('T', &all[self.tables[row]].name)))
            .join(", ");
        let sides = self.links[..rows - 1]
            .iter()
            .map(|link| self.sides(all, link));
        format!(
            "from {from} where 1{}",
            sides
                .map(|[child, parent]| format!(" and ({child}) = ({parent})"))
                .join("")
        )
    }
}

/// `whole.db`, and `d.db`, which has lost some of its rows and is imported to `out`.
struct Case {
    seed: u64,
    folder: Folder,
    tables: Vec<Table>,
    schema: Schema,
}

/// How often the checks met what they are about.
#[derive(Debug, Default)]
struct Coverage {
    added_rows: usize,
    compared_with_partial_answers: usize,
    endless_tables: usize,
    unknown_aggregates: usize,
    unknown_outer_cells: usize,
}

fn fits(row: &[String], truth: &[String]) -> bool {
    row.iter()
        .zip(truth)
        .all(|(cell, true_cell)| cell == "?" || cell == true_cell)
}

impl Case {
    fn random(seed: u64, rng: &mut Rng) -> Self {
        let folder = Folder::with(&[]);
        let database = rusqlite::Connection::open(folder.path("d.db")).unwrap();
        let tables = create(&database, rng);
        for table in &tables {
            database
                .execute_batch(&format!(
                    "create view v{0} as select * from {0}",
                    table.name
                ))
                .unwrap();
        }
        std::fs::copy(folder.path("d.db"), folder.path("whole.db")).unwrap();
        lose(&database, &tables, rng);
        let schema =
            eer2dl::import(folder.path("d.db"), folder.path("out"), &Default::default()).unwrap();
        Self {
            seed,
            folder,
            tables,
            schema,
        }
    }

    /// What SQLite alone gives.
    fn plain(&self, file: &str, sql: &str) -> Bag {
        let database = rusqlite::Connection::open(self.folder.path(file)).unwrap();
        let mut statement = database.prepare(sql).unwrap();
        let width = statement.column_count();
        let cell = |value: ValueRef| match value {
            ValueRef::Integer(number) => number.to_string(),
            other => other.as_str().unwrap_or("-").to_owned(),
        };
        let rows = statement.query_map([], |row| {
            Ok((0..width)
                .map(|column| cell(row.get_ref_unwrap(column)))
                .collect())
        });
        rows.unwrap().map(Result::unwrap).sorted().collect()
    }

    fn rows(&self, source: &str, sql: &str) -> Rows {
        query(&self.folder, source, sql)
            .unwrap_or_else(|error| panic!("seed {}: {sql}\n{error}", self.seed))
    }

    fn computed(&self, sql: &str) -> Bag {
        cells(&self.rows("d.db", sql))
            .into_iter()
            .sorted()
            .collect()
    }

    fn certain(&self, source: &str, sql: &str) -> Bag {
        let rows = self.rows(source, sql);
        assert!(rows.is_certain(), "seed {}: {sql}", self.seed);
        cells(&rows).into_iter().sorted().collect()
    }

    fn check_join(&self, join: &Join, coverage: &mut Coverage) {
        let with_tables_as = |form: &str| {
            format!(
                "{} {}",
                join.list(),
                join.clauses(&self.tables, join.tables.len(), form)
            )
        };
        let body = with_tables_as("T");
        let sql = format!("select {body}");
        let place = format!("seed {}: {sql}", self.seed);
        let found = self.certain("d.db", &sql);
        let truth = self.plain("whole.db", &sql);
        let left = self.plain("d.db", &sql);
        assert_eq!(self.certain("whole.db", &sql), truth, "{place}");
        let found_counts = found.iter().counts();
        assert!(
            left.iter()
                .counts()
                .iter()
                .all(|(row, count)| found_counts.get(row) >= Some(count)),
            "{place}"
        );
        assert!(
            found
                .iter()
                .all(|row| truth.iter().any(|true_row| fits(row, true_row))),
            "{place}\n{found:?}"
        );
        coverage.added_rows += found.len() - left.len();

        assert_eq!(self.certain("out", &sql), found, "{place}");
        for form in ["vT", "(select * from T)"] {
            assert_eq!(
                self.certain("d.db", &format!("select {}", with_tables_as(form))),
                found,
                "{place}"
            );
        }
        let distinct = self.certain("d.db", &format!("select distinct {body}"));
        assert_eq!(
            self.certain("d.db", &format!("select * from (select distinct {body})")),
            distinct,
            "{place}"
        );
        for sql in self.with_last_row_in_subquery(join) {
            assert_eq!(self.certain("d.db", &sql), distinct, "{place}\n{sql}");
        }
        if let Some(partial) = self.partial_answers(join) {
            assert_eq!(partial, distinct, "{place}");
            coverage.compared_with_partial_answers += 1;
        }
        self.check_aggregates(join, &found, coverage);
    }

    /// The distinct rows of the join by `IN` and by `EXISTS`, unless the last row is shown.
    fn with_last_row_in_subquery(&self, join: &Join) -> Vec<String> {
        let last = join.tables.len() - 1;
        if join.outputs.iter().any(|(row, _)| *row == last) {
            return Vec::new();
        }
        let link = &join.links[last - 1];
        let [child, parent] = join.sides(&self.tables, link);
        let (inner, outer) = if link.child == last {
            (child, parent)
        } else {
            (parent, child)
        };
        let start = format!(
            "select distinct {} {}",
            join.list(),
            join.clauses(&self.tables, last, "T")
        );
        let table = format!("t{} r{last}", join.tables[last]);
        vec![
            format!("{start} and ({outer}) in (select {inner} from {table})"),
            format!("{start} and exists (select 1 from {table} where ({inner}) = ({outer}))"),
        ]
    }

    /// The same join as a conjunctive query. `None` where that need not give the same rows: a
    /// partial answer has no NULL, and the schema cannot say that cells are shared along composite
    /// keys.
    fn partial_answers(&self, join: &Join) -> Option<Bag> {
        let is_simple = |table: &Table| {
            table.keys.iter().all(|key| key.len() == 1)
                && table.foreign_keys.iter().all(|key| key.referred == ["a"])
        };
        let is_mandatory =
            |(row, name): &(usize, String)| self.tables[join.tables[*row]].not_null.contains(name);
        if !self.tables.iter().all(is_simple) || !join.outputs.iter().all(is_mandatory) {
            return None;
        }
        let names = Names {
            tables: &self.tables,
            schema: self.schema.text().into(),
        };
        let mut atoms = join
            .tables
            .iter()
            .enumerate()
            .map(|(row, table)| format!("t{table}(R{row})"))
            .collect_vec();
        for Link { child, key, parent } in &join.links {
            atoms.push(names.step(
                join.tables[*child],
                *key,
                &format!("R{child}"),
                &format!("R{parent}"),
            ));
        }
        let head = (0..join.outputs.len())
            .map(|column| format!("X{column}"))
            .collect_vec();
        for ((row, name), variable) in join.outputs.iter().zip(&head) {
            atoms.push(names.cell(join.tables[*row], name, &format!("R{row}"), variable));
        }
        let queries = Queries::parse(
            &self.schema,
            &format!("q({}) :- {}.", head.join(", "), atoms.join(", ")),
        )
        .unwrap();
        let mut options = CompileOptions::default();
        options.partial = true;
        let data = Database::open(self.folder.path("d.db"), &Default::default())
            .unwrap()
            .data()
            .unwrap();
        let answers = Program::compile_with(&queries, &options)
            .unwrap()
            .run(&data)
            .unwrap();
        let rows = answers
            .get("q")
            .unwrap()
            .cells()
            .map(|row| row.iter().map(|cell| cell.unwrap_or("?").into()).collect());
        Some(rows.collect::<BTreeSet<_>>().into_iter().collect())
    }

    /// An aggregate reads the rows that the join gives, `found`. It skips their unknown cells, and
    /// is unknown if it meets only those.
    fn check_aggregates(&self, join: &Join, found: &Bag, coverage: &mut Coverage) {
        let list = join.list();
        let first = list.split(", ").next().unwrap();
        let last = list.split(", ").last().unwrap();
        let clauses = join.clauses(&self.tables, join.tables.len(), "T");
        let aggregates =
            format!("count(*), count({last}), count(distinct {last}), min({last}), max({last})");
        let expected = |rows: &[&Vec<String>]| {
            let cells = rows
                .iter()
                .map(|row| row.last().unwrap().as_str())
                .collect_vec();
            let known = cells
                .iter()
                .copied()
                .filter(|cell| !["?", "-"].contains(cell))
                .sorted()
                .collect_vec();
            let otherwise = if cells.contains(&"?") { "?" } else { "-" };
            let counts = [cells.len(), known.len(), known.iter().dedup().count()]
                .map(|count| count.to_string());
            let extremes =
                [known.first(), known.last()].map(|cell| cell.unwrap_or(&otherwise).to_string());
            [&counts[..], &extremes].concat()
        };
        let sql = format!("select {aggregates} {clauses}");
        assert_eq!(
            self.computed(&sql),
            [expected(&found.iter().collect_vec())],
            "seed {}: {sql}",
            self.seed
        );

        // The text `?` does not say which unknown cells are one group.
        let groups: BTreeMap<_, _> = found
            .iter()
            .into_group_map_by(|row| &row[0])
            .into_iter()
            .collect();
        let known_groups = groups.iter().filter(|(key, _)| **key != "?");
        let rows = known_groups
            .map(|(key, rows)| [vec![key.to_string()], expected(rows)].concat())
            .collect_vec();
        coverage.unknown_aggregates += rows.iter().filter(|row| row.contains(&"?".into())).count();
        let sql = format!(
            "select {first}, {aggregates} {clauses} group by 1 having not is_unknown({first})"
        );
        assert_eq!(self.computed(&sql), rows, "seed {}: {sql}", self.seed);
    }

    /// Each stored row, with the chain of its ancestors by outer joins, gives one row, which fits
    /// its true one.
    fn check_outer_joins(&self, rng: &mut Rng, coverage: &mut Coverage) {
        let mut chain = vec![rng.usize(..self.tables.len())];
        let mut conditions = Vec::new();
        let mut referring = Vec::new();
        for child in 0..rng.usize(1..4) {
            let Some(key) = rng.choice(&self.tables[chain[child]].foreign_keys) else {
                break;
            };
            let pairs = key.columns.iter().zip(&key.referred);
            conditions.push(
                pairs
                    .map(|(column, referred)| {
                        format!("r{child}.{column} = r{}.{referred}", child + 1)
                    })
                    .join(" and "),
            );
            referring.push(&key.referred);
            chain.push(key.parent);
        }
        let table = |row: usize| format!("t{} r{row}", chain[row]);
        let list = (0..chain.len()).map(|row| format!("r{row}.*")).join(", ");
        let joined = |word: &str| {
            (1..chain.len()).fold(table(0), |left, row| {
                format!("{left} {word} {} on {}", table(row), conditions[row - 1])
            })
        };
        let stored = self
            .plain("d.db", &format!("select rowid from t{}", chain[0]))
            .concat()
            .join(", ");
        let select = |from: &str| {
            format!("select r0.rowid, {list} from {from} where r0.rowid in ({stored})")
        };

        let sql = select(&joined("left join"));
        let place = format!("seed {}: {sql}", self.seed);
        let found = self.computed(&sql);
        let truth = self.plain("whole.db", &sql);
        assert_eq!(found.len(), truth.len(), "{place}");
        assert!(
            found
                .iter()
                .zip(&truth)
                .all(|(row, true_row)| fits(row, true_row)),
            "{place}\n{found:?}\n{truth:?}"
        );
        for (row, plain_row) in found.iter().zip(self.plain("d.db", &sql)) {
            assert!(
                row.iter()
                    .zip(plain_row)
                    .all(|(cell, plain_cell)| *cell == plain_cell || plain_cell == "-"),
                "{place}"
            );
        }
        let mut other_forms = vec![joined("full join")];
        if let [condition] = &conditions[..] {
            other_forms.push(format!(
                "{} right join {} on {condition}",
                table(1),
                table(0)
            ));
        }
        for from in other_forms {
            assert_eq!(self.computed(&select(&from)), found, "{place}\n{from}");
        }
        coverage.unknown_outer_cells += found.iter().flatten().filter(|cell| *cell == "?").count();

        // The key of a stored row's parent is known, whether or not the parent is stored.
        if let Some(key) = referring.first() {
            let key = key.iter().map(|column| format!("r1.{column}")).join(", ");
            let sql = format!(
                "select r0.rowid, {key} from {} where r0.rowid in ({stored})",
                joined("left join")
            );
            assert_eq!(
                self.computed(&sql),
                self.plain("whole.db", &sql),
                "seed {}: {sql}",
                self.seed
            );
        }
    }

    /// A recursive query through such a table is refused.
    fn has_endless_lost_rows(&self, table: &Table) -> bool {
        let sql = format!(
            "with recursive r(x) as (select 1 union select 1 from r, {}) select * from r",
            table.name
        );
        query(&self.folder, "d.db", &sql)
            .is_err_and(|error| error.to_string().contains("have no end"))
    }
}

fn check(seed: u64) -> Coverage {
    let mut rng = Rng::with_seed(seed);
    let case = Case::random(seed, &mut rng);
    let endless_tables = case
        .tables
        .iter()
        .filter(|table| case.has_endless_lost_rows(table))
        .count();
    let mut coverage = Coverage {
        endless_tables,
        ..Coverage::default()
    };
    for _ in 0..3 {
        case.check_join(&Join::random(&case.tables, &mut rng), &mut coverage);
    }
    case.check_outer_joins(&mut rng, &mut coverage);
    coverage
}

#[test]
fn results_lie_between_sqlites_and_the_truth_and_agree_in_every_form() {
    let seeds = std::env::var("EER2DL_SEEDS").map_or(1, |text| text.parse().unwrap());
    let all = in_parallel(0..250_u64 * seeds, check);
    let total = |count: fn(&Coverage) -> usize| all.iter().map(count).sum::<usize>();
    assert!(total(|met| met.added_rows) > 300);
    assert!(total(|met| met.compared_with_partial_answers) > 50);
    assert!(total(|met| met.endless_tables) > 20);
    assert!(total(|met| met.unknown_aggregates) > 20);
    assert!(total(|met| met.unknown_outer_cells) > 200);
}
