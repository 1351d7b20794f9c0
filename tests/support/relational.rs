//! Random relational databases, with keys of every kind.

use fastrand::Rng;
use itertools::Itertools;
use rusqlite::Connection;

pub struct Table {
    pub name: String,
    pub columns: Vec<String>,
    /// The first is the primary key, if `has_primary`.
    pub keys: Vec<Vec<String>>,
    pub has_primary: bool,
    pub foreign_keys: Vec<ForeignKey>,
    pub not_null: Vec<String>,
}

pub struct ForeignKey {
    pub columns: Vec<String>,
    pub parent: usize,
    pub referred: Vec<String>,
}

impl Table {
    /// Refers to one of the keys of `parents`, which are numbered from `first_parent`.
    fn add_foreign_key(
        &mut self,
        parents: &[Vec<Vec<String>>],
        first_parent: usize,
        rng: &mut Rng,
    ) {
        let keys = (first_parent..)
            .zip(parents)
            .flat_map(|(parent, keys)| keys.iter().map(move |key| (parent, key)));
        let Some((parent, key)) = rng.choice(keys.collect_vec()) else {
            return;
        };
        let columns = (0..key.len())
            .map(|part| format!("f{}{part}", self.foreign_keys.len()))
            .collect_vec();
        self.columns.extend_from_slice(&columns);
        self.not_null
            .extend(columns.iter().filter(|_| rng.u8(..4) > 0).cloned());
        self.foreign_keys.push(ForeignKey {
            columns,
            parent,
            referred: key.clone(),
        });
    }

    fn definition(&self) -> String {
        let columns = self.columns.iter().map(|name| {
            let kind = if name == "v" { "text" } else { "int" };
            format!(
                "{name} {kind}{}",
                if self.not_null.contains(name) {
                    " not null"
                } else {
                    ""
                }
            )
        });
        let keys = self.keys.iter().enumerate().map(|(rank, key)| {
            format!(
                "{} ({})",
                if rank == 0 && self.has_primary {
                    "primary key"
                } else {
                    "unique"
                },
                key.join(", ")
            )
        });
        let foreign_keys = self.foreign_keys.iter().map(|key| {
            format!(
                "foreign key ({}) references t{} ({})",
                key.columns.join(", "),
                key.parent,
                key.referred.join(", ")
            )
        });
        format!(
            "create table {} ({})",
            self.name,
            columns.chain(keys).chain(foreign_keys).join(", ")
        )
    }
}

fn keys_of(tables: &[Table]) -> Vec<Vec<Vec<String>>> {
    tables.iter().map(|table| table.keys.clone()).collect()
}

fn table(rng: &mut Rng, earlier: &[Table]) -> Table {
    let mut table = Table {
        name: format!("t{}", earlier.len()),
        columns: vec!["a".into(), "b".into(), "v".into()],
        keys: Vec::new(),
        has_primary: rng.u8(..6) > 0,
        foreign_keys: Vec::new(),
        not_null: Vec::new(),
    };
    for _ in 0..rng.usize(1..3) {
        table.add_foreign_key(&keys_of(earlier), 0, rng);
    }
    let links = table
        .foreign_keys
        .iter()
        .map(|key| key.columns.clone())
        .collect_vec();
    let primary = match rng.u8(..7) {
        0 if !links.is_empty() => links[0].clone(),
        1 if !links.is_empty() => links.concat(),
        2 if !links.is_empty() => [links[0].clone(), vec!["a".into()]].concat(),
        _ => vec!["a".into()],
    };
    if table.has_primary {
        table.not_null.extend_from_slice(&primary);
        table.keys.push(primary);
    }
    if rng.u8(..3) == 0 {
        table.keys.push(vec!["b".into()]);
    }
    table.not_null.extend(
        ["b", "v"]
            .into_iter()
            .filter(|_| rng.bool())
            .map(String::from),
    );
    table
}

/// In half of them, some table also refers to itself or to a later one, which mostly closes a
/// circle.
fn tables(rng: &mut Rng) -> Vec<Table> {
    let mut tables = Vec::new();
    for _ in 0..rng.usize(2..5) {
        tables.push(table(rng, &tables));
    }
    if rng.bool() {
        let child = rng.usize(..tables.len());
        let later_keys = keys_of(&tables[child..]);
        tables[child].add_foreign_key(&later_keys, child, rng);
    }
    tables
}

/// Creates some tables, and gives them rows that keep every constraint.
pub fn create(database: &Connection, rng: &mut Rng) -> Vec<Table> {
    loop {
        database
            .execute_batch("pragma synchronous = off; pragma foreign_keys = off; begin")
            .unwrap();
        let tables = tables(rng);
        fill(database, &tables, rng);
        // The parent on a circle may have got no row to refer to.
        let has_holes = database
            .prepare("pragma foreign_key_check")
            .unwrap()
            .exists([])
            .unwrap();
        database
            .execute_batch(if has_holes { "rollback" } else { "commit" })
            .unwrap();
        if !has_holes {
            return tables;
        }
    }
}

fn fill(database: &Connection, tables: &[Table], rng: &mut Rng) {
    let cell_of_row = |key: &ForeignKey, column: &str, row: u8| {
        format!(
            "(select {column} from t{} order by rowid limit 1 offset {row})",
            key.parent
        )
    };
    for (number, table) in tables.iter().enumerate() {
        database.execute_batch(&table.definition()).unwrap();
        for _ in 0..rng.usize(2..9) {
            let text = rng
                .choice(["''", "'x'", "'y/z'", "'it''s'", "null"])
                .unwrap();
            let mut cells = vec![
                rng.u8(..6).to_string(),
                rng.choice(["1", "2", "3", "4", "null"]).unwrap().into(),
                text.into(),
            ];
            for key in &table.foreign_keys {
                let row = rng.u8(..4);
                let cell = |column: &String| {
                    if key.parent < number {
                        cell_of_row(key, column, row)
                    } else {
                        "-1".into()
                    }
                };
                cells.extend(key.referred.iter().map(cell));
            }
            database
                .execute_batch(&format!(
                    "insert or ignore into {} values ({})",
                    table.name,
                    cells.join(", ")
                ))
                .unwrap();
        }
    }
    // Only now are the rows there that a key on a circle refers to.
    for (number, table) in tables.iter().enumerate() {
        for (key, row_id) in table
            .foreign_keys
            .iter()
            .filter(|key| key.parent >= number)
            .cartesian_product(1..9)
        {
            for row in [0, rng.u8(..5)] {
                let cells = key
                    .referred
                    .iter()
                    .map(|column| cell_of_row(key, column, row))
                    .join(", ");
                let change = format!("({}) = ({cells})", key.columns.join(", "));
                database
                    .execute_batch(&format!(
                        "update or ignore {} set {change} where rowid = {row_id}",
                        table.name
                    ))
                    .unwrap();
            }
        }
    }
}

/// Deletes about a third of the rows.
pub fn lose(database: &Connection, tables: &[Table], rng: &mut Rng) {
    for table in tables {
        let rows = (1..9).filter(|_| rng.u8(..3) == 0).join(", ");
        database
            .execute_batch(&format!(
                "delete from {} where rowid in ({rows})",
                table.name
            ))
            .unwrap();
    }
}

/// Writes queries by the naming rules of the manual. A row is a variable, or several for a link
/// table.
pub struct Names<'a> {
    pub tables: &'a [Table],
    pub schema: String,
}

impl Names<'_> {
    fn has(&self, kind: &str, name: &str) -> bool {
        self.schema.contains(&format!("{kind} {name} "))
    }

    /// The foreign keys that are the components of a link table.
    fn components(&self, table: usize) -> usize {
        if self.has("relationship", &self.tables[table].name) {
            2
        } else {
            0
        }
    }

    /// Atoms that say that `to` is the parent of `row` by one foreign key.
    pub fn step(&self, table: usize, link: usize, row: &str, to: &str) -> String {
        let name = &self.tables[table].name;
        let columns = self.tables[table].foreign_keys[link].columns.join("_");
        match [format!("{name}_{columns}_ref"), format!("{name}_{columns}")]
            .iter()
            .find(|candidate| self.has("relationship", candidate))
        {
            Some(relationship) => format!("{relationship}({row}, {to})"),
            None if self.components(table) > 0 => {
                format!("{name}({row}x0, {row}x1), {row}x{link} = {to}")
            }
            None => format!("{name}({row}), {row} = {to}"),
        }
    }

    pub fn cell(&self, table: usize, column: &str, row: &str, value: &str) -> String {
        let attribute = format!("{}_{column}", self.tables[table].name);
        if self.has("attribute", &attribute) {
            let steps = (0..self.components(table))
                .map(|link| self.step(table, link, row, &format!("{row}x{link}")) + ", ");
            let owner = if self.components(table) > 0 {
                format!("{row}x0, {row}x1")
            } else {
                row.into()
            };
            return format!("{}{attribute}({owner}, {value})", steps.collect::<String>());
        }
        let keys = &self.tables[table].foreign_keys;
        let (link, key) = keys
            .iter()
            .find_position(|key| key.columns.iter().any(|name| name == column))
            .unwrap();
        let referred = &key.referred[key.columns.iter().position(|name| name == column).unwrap()];
        let above = format!("{row}p{link}");
        format!(
            "{}, {}",
            self.step(table, link, row, &above),
            self.cell(key.parent, referred, &above, value)
        )
    }
}
