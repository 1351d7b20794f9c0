//! Random schemata, with circles, shared columns and keys that are not primary.

use fastrand::Rng;
use itertools::Itertools;

use super::engine::Engine;
use crate::support::random::seeds;

type Row = Vec<Option<i64>>;

struct ForeignKey {
    columns: Vec<usize>,
    parent: usize,
    key: Vec<usize>,
}

/// All its columns are integers, called `c0`, `c1` and so on.
struct Table {
    is_required: Vec<bool>,
    /// The primary key comes first.
    keys: Vec<Vec<usize>>,
    foreign_keys: Vec<ForeignKey>,
    rows: Vec<Row>,
}

struct Case {
    /// What the names of its tables start with.
    prefix: String,
    tables: Vec<Table>,
}

fn names(columns: &[usize]) -> String {
    columns.iter().map(|column| format!("c{column}")).join(", ")
}

fn cells(row: &Row, columns: &[usize]) -> Option<Vec<i64>> {
    columns.iter().map(|&column| row[column]).collect()
}

impl Table {
    fn new(rng: &mut Rng, may_overlap: bool) -> Self {
        let mut keys = vec![(0..rng.usize(1..3)).collect_vec()];
        let mut is_required = vec![true; keys[0].len()];
        if rng.bool() {
            keys.push(vec![is_required.len()]);
            is_required.push(rng.bool());
            if may_overlap && rng.bool() {
                keys.push(vec![0, keys[1][0]]);
            }
        }
        keys.dedup();
        Self {
            is_required,
            keys,
            foreign_keys: Vec::new(),
            rows: Vec::new(),
        }
    }

    fn refer(&mut self, parent: usize, key: Vec<usize>, rng: &mut Rng) {
        let mut columns = Vec::new();
        for _ in &key {
            let shared = rng.usize(..self.is_required.len());
            if rng.u8(..3) == 0 && !columns.contains(&shared) {
                columns.push(shared);
            } else {
                columns.push(self.is_required.len());
                self.is_required.push(rng.u8(..4) > 0);
            }
        }
        self.foreign_keys.push(ForeignKey {
            columns,
            parent,
            key,
        });
    }

    fn fill(&mut self, rng: &mut Rng) {
        for _ in 0..rng.usize(..5) {
            let cell =
                |&is_required: &bool| (is_required || rng.u8(..4) > 0).then(|| rng.i64(1..5));
            let row = self.is_required.iter().map(cell).collect();
            if !self
                .keys
                .iter()
                .any(|key| cells(&row, key).is_some_and(|values| self.has(key, &values)))
            {
                self.rows.push(row);
            }
        }
    }

    fn has(&self, key: &[usize], values: &[i64]) -> bool {
        self.rows
            .iter()
            .any(|row| cells(row, key).as_deref() == Some(values))
    }

    fn is_mandatory(&self, key: &ForeignKey) -> bool {
        key.columns.iter().all(|&column| self.is_required[column])
    }
}

impl Case {
    fn new(seed: u64, may_overlap: bool) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut tables = (0..rng.usize(2..6))
            .map(|_| Table::new(rng, may_overlap))
            .collect_vec();
        for child in 0..tables.len() {
            for _ in 0..rng.usize(..4) {
                let parent = rng.usize(..tables.len());
                let key = rng.choice(&tables[parent].keys).unwrap().clone();
                tables[child].refer(parent, key, rng);
            }
        }
        tables.iter_mut().for_each(|table| table.fill(rng));
        Self {
            prefix: format!("s{seed}t"),
            tables,
        }
    }

    /// Its tables and their rows.
    fn script(&self, has_foreign_keys: bool) -> String {
        let mut script = String::new();
        for (number, table) in self.tables.iter().enumerate() {
            let column = |(n, &is_required)| {
                format!("c{n} int{}", if is_required { " not null" } else { "" })
            };
            let mut items = table
                .is_required
                .iter()
                .enumerate()
                .map(column)
                .collect_vec();
            items.push(format!("primary key ({})", names(&table.keys[0])));
            items.extend(
                table.keys[1..]
                    .iter()
                    .map(|key| format!("unique ({})", names(key))),
            );
            for key in table.foreign_keys.iter().filter(|_| has_foreign_keys) {
                items.push(format!(
                    "foreign key ({}) references {}{} ({})",
                    names(&key.columns),
                    self.prefix,
                    key.parent,
                    names(&key.key)
                ));
            }
            script += &format!(
                "create table {}{number} ({});\n",
                self.prefix,
                items.join(", ")
            );
            for row in &table.rows {
                let mut values = row
                    .iter()
                    .map(|cell| cell.map_or("null".into(), |number| number.to_string()));
                script += &format!(
                    "insert into {}{number} values ({});\n",
                    self.prefix,
                    values.join(", ")
                );
            }
        }
        script
    }

    fn referred_keys(&self, table: usize) -> Vec<Vec<usize>> {
        let all = self.tables.iter().flat_map(|child| &child.foreign_keys);
        all.filter(|key| key.parent == table)
            .map(|key| key.key.clone())
            .unique()
            .collect()
    }

    /// Adds one lost row by the three rules. Returns false if none is missing.
    fn add_lost_row(&mut self) -> bool {
        let mut references = self
            .tables
            .iter()
            .flat_map(|table| table.foreign_keys.iter().cartesian_product(&table.rows));
        let Some((parent, key, values)) = references.find_map(|(foreign, row)| {
            let values = cells(row, &foreign.columns)?;
            (!self.tables[foreign.parent].has(&foreign.key, &values))
                .then(|| (foreign.parent, foreign.key.clone(), values))
        }) else {
            return false;
        };
        let in_keys = self.referred_keys(parent).concat();
        let table = &mut self.tables[parent];
        let mut row = vec![None; table.is_required.len()];
        let mandatory = table
            .foreign_keys
            .iter()
            .filter(|foreign| table.is_mandatory(foreign));
        for &column in mandatory
            .flat_map(|foreign| &foreign.columns)
            .filter(|column| !in_keys.contains(column))
        {
            row[column] = Some(-1);
        }
        key.iter()
            .zip(values)
            .for_each(|(&column, value)| row[column] = Some(value));
        table.rows.push(row);
        true
    }

    /// Puts the rows of the views in the place of the stored ones.
    fn read_views(&mut self, engine: &Engine) {
        let select = |number| format!("select {number}, t.* from @.{}{number} t;", self.prefix);
        let lines = engine
            .attempt(&(0..self.tables.len()).map(select).join(""))
            .unwrap();
        self.tables.iter_mut().for_each(|table| table.rows.clear());
        for line in lines {
            let (number, row) = line.split_once('|').unwrap();
            let row = row.split('|').map(|cell| cell.parse().ok()).collect();
            self.tables[number.parse::<usize>().unwrap()].rows.push(row);
        }
    }

    /// Runs the script, and returns the case as its views have it, and the warnings.
    fn completed(seed: u64, may_overlap: bool, engine: &Engine) -> (Self, String) {
        let mut case = Self::new(seed, may_overlap);
        let done = engine.views(&case.script(true), &[]).ok();
        engine.run(&(case.script(false) + &done.out));
        case.read_views(engine);
        (case, done.err)
    }

    fn sorted_rows(&self) -> Vec<Vec<&Row>> {
        self.tables
            .iter()
            .map(|table| table.rows.iter().sorted().collect())
            .collect()
    }
}

/// Many cases for SQLite, which is in this process, and a few for the others.
fn for_each_engine(test: &str, check: impl Fn(u64, &Engine)) {
    seeds(150).for_each(|seed| check(seed, &Engine::sqlite()));
    for engine in &Engine::all(test)[1..] {
        seeds(10).for_each(|seed| check(seed, engine));
    }
}

#[test]
fn the_views_hold_the_rows_that_the_rules_give() {
    for_each_engine("views_rules", |seed, engine| {
        let mut expected = Case::new(seed, false);
        while expected.add_lost_row() {}
        let (found, _) = Case::completed(seed, false, engine);
        assert_eq!(
            found.sorted_rows(),
            expected.sorted_rows(),
            "seed {seed} on {:?}",
            engine.target
        );
    });
}

#[test]
fn a_join_that_no_warning_names_neither_loses_nor_repeats_a_row() {
    let covered_count = std::cell::Cell::new(0);
    for_each_engine("views_promise", |seed, engine| {
        let (case, warnings) = Case::completed(seed, true, engine);
        for (number, table) in case.tables.iter().enumerate() {
            for key in case.referred_keys(number) {
                assert!(
                    table
                        .rows
                        .iter()
                        .filter_map(|row| cells(row, &key))
                        .all_unique(),
                    "seed {seed}"
                );
            }
            for foreign in table
                .foreign_keys
                .iter()
                .filter(|foreign| table.is_mandatory(foreign))
            {
                let name = format!(
                    "{0}{number}({1}) refers to {0}{2}(",
                    case.prefix,
                    names(&foreign.columns),
                    foreign.parent
                );
                if !warnings.contains(&name) {
                    let has_parent = |row| {
                        cells(row, &foreign.columns).is_some_and(|values| {
                            case.tables[foreign.parent].has(&foreign.key, &values)
                        })
                    };
                    assert!(
                        table.rows.iter().all(has_parent),
                        "seed {seed} on {:?}: {name}",
                        engine.target
                    );
                    covered_count.set(covered_count.get() + 1);
                }
            }
        }
    });
    assert!(covered_count.get() > 200);
}
