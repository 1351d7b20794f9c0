//! Random databases, with circles, shared columns and keys that are not primary; and their completed
//! tables by the three rules.

use fastrand::Rng;
use itertools::Itertools;

use super::engine::Engine;

type Row = Vec<Option<i64>>;

pub struct ForeignKey {
    pub columns: Vec<usize>,
    pub parent: usize,
    pub key: Vec<usize>,
}

/// All its columns are integers, called `c0`, `c1` and so on.
pub struct Table {
    is_required: Vec<bool>,
    /// The primary key comes first.
    pub keys: Vec<Vec<usize>>,
    pub foreign_keys: Vec<ForeignKey>,
    pub rows: Vec<Row>,
}

pub struct Case {
    /// What the names of its tables start with.
    pub prefix: String,
    pub tables: Vec<Table>,
}

pub fn names(columns: &[usize]) -> String {
    columns.iter().map(|column| format!("c{column}")).join(", ")
}

pub fn cells(row: &Row, columns: &[usize]) -> Option<Vec<i64>> {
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

    pub fn has(&self, key: &[usize], values: &[i64]) -> bool {
        self.rows
            .iter()
            .any(|row| cells(row, key).as_deref() == Some(values))
    }

    pub fn is_mandatory(&self, key: &ForeignKey) -> bool {
        key.columns.iter().all(|&column| self.is_required[column])
    }
}

impl Case {
    pub fn new(seed: u64, may_overlap: bool) -> Self {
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
    pub fn script(&self, has_foreign_keys: bool) -> String {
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

    /// Each as its table, its columns, its parent and the parent's columns.
    fn foreign_keys(&self) -> Vec<[String; 4]> {
        let name = |table: usize| format!("{}{table}", self.prefix);
        let of_table = |(child, table): (usize, &Table)| {
            let parts = |key: &ForeignKey| {
                [
                    name(child),
                    names(&key.columns),
                    name(key.parent),
                    names(&key.key),
                ]
            };
            table.foreign_keys.iter().map(parts).collect_vec()
        };
        self.tables.iter().enumerate().flat_map(of_table).collect()
    }

    pub fn foreign_key_flags(&self) -> Vec<String> {
        let flag = |[child, columns, parent, key]: [String; 4]| {
            format!("--foreign-key={child}({columns})={parent}({key})")
        };
        self.foreign_keys().into_iter().map(flag).collect()
    }

    /// For PostgreSQL.
    pub fn unchecked_foreign_keys(&self) -> String {
        let statement = |[child, columns, parent, key]: [String; 4]| {
            format!(
                "alter table {child} add foreign key ({columns}) references {parent} ({key}) not valid;"
            )
        };
        self.foreign_keys().into_iter().map(statement).collect()
    }

    pub fn referred_keys(&self, table: usize) -> Vec<Vec<usize>> {
        let all = self.tables.iter().flat_map(|child| &child.foreign_keys);
        all.filter(|key| key.parent == table)
            .map(|key| key.key.clone())
            .unique()
            .collect()
    }

    /// Adds one lost row by the three rules. Returns false if none is missing.
    pub fn add_lost_row(&mut self) -> bool {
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
    pub fn completed(seed: u64, may_overlap: bool, engine: &Engine) -> (Self, String) {
        let mut case = Self::new(seed, may_overlap);
        let done = engine.views(&case.script(true), &[]).ok();
        engine.run(&(case.script(false) + &done.out));
        case.read_views(engine);
        (case, done.err)
    }

    pub fn sorted_rows(&self) -> Vec<Vec<&Row>> {
        self.tables
            .iter()
            .map(|table| table.rows.iter().sorted().collect())
            .collect()
    }
}
