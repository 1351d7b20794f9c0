//! Random relational databases, with keys of every kind.

use fastrand::Rng;
use itertools::Itertools;

pub struct Table {
    pub name: String,
    pub columns: Vec<String>,
    /// The first is the primary key, if `has_primary`.
    pub keys: Vec<Vec<String>>,
    pub has_primary: bool,
    /// Its columns, the parent, and the parent's columns.
    pub foreign_keys: Vec<(Vec<String>, usize, Vec<String>)>,
    pub not_null: Vec<String>,
}

fn table(rng: &mut Rng, number: usize, earlier: &[Table]) -> Table {
    let mut own = Table {
        name: format!("t{number}"),
        columns: vec!["a".into(), "b".into(), "v".into()],
        keys: Vec::new(),
        has_primary: rng.u8(..6) > 0,
        foreign_keys: Vec::new(),
        not_null: Vec::new(),
    };
    let keys =
        earlier.iter().enumerate().flat_map(|(at, table)| table.keys.iter().map(move |key| (at, key))).collect_vec();
    for link in 0..rng.usize(1..3) {
        let Some(&(parent, key)) = rng.choice(&keys) else { break };
        let columns = (0..key.len()).map(|at| format!("f{link}{at}")).collect_vec();
        own.columns.extend_from_slice(&columns);
        own.not_null.extend(columns.iter().filter(|_| rng.u8(..4) > 0).cloned());
        own.foreign_keys.push((columns, parent, key.clone()));
    }
    let links = own.foreign_keys.iter().map(|(columns, ..)| columns.clone()).collect_vec();
    let primary = match rng.u8(..7) {
        0 if !links.is_empty() => links[0].clone(),
        1 if !links.is_empty() => links.concat(),
        2 if !links.is_empty() => [links[0].clone(), vec!["a".into()]].concat(),
        _ => vec!["a".into()],
    };
    if own.has_primary {
        own.not_null.extend_from_slice(&primary);
        own.keys.push(primary);
    }
    if rng.u8(..3) == 0 {
        own.keys.push(vec!["b".into()]);
    }
    own.not_null.extend(["b", "v"].into_iter().filter(|_| rng.bool()).map(String::from));
    own
}

pub fn tables(rng: &mut Rng) -> Vec<Table> {
    let mut tables = Vec::new();
    (0..rng.usize(2..5)).for_each(|number| tables.push(table(rng, number, &tables)));
    tables
}

/// Creates the tables, and gives them rows that keep every constraint.
pub fn fill(database: &rusqlite::Connection, tables: &[Table], rng: &mut Rng) {
    database.execute_batch("pragma synchronous = off; pragma foreign_keys = on; begin").unwrap();
    for table in tables {
        let columns = table.columns.iter().map(|name| {
            let kind = if name == "v" { "text" } else { "int" };
            format!("{name} {kind}{}", if table.not_null.contains(name) { " not null" } else { "" })
        });
        let keys = table.keys.iter().enumerate().map(|(rank, key)| {
            format!("{} ({})", if rank == 0 && table.has_primary { "primary key" } else { "unique" }, key.join(", "))
        });
        let links = table.foreign_keys.iter().map(|(own, parent, key)| {
            format!("foreign key ({}) references t{parent} ({})", own.join(", "), key.join(", "))
        });
        let items = columns.chain(keys).chain(links).join(", ");
        database.execute_batch(&format!("create table {} ({items})", table.name)).unwrap();
        for _ in 0..rng.usize(2..9) {
            let text = rng.choice(["''", "'x'", "'y/z'", "'it''s'", "null"]).unwrap();
            let mut cells =
                vec![rng.u8(..6).to_string(), rng.choice(["1", "2", "3", "4", "null"]).unwrap().into(), text.into()];
            for (own, parent, key) in &table.foreign_keys {
                let pick = |name| format!("(select {name} from t{parent} order by rowid limit 1 offset {{}})");
                let offset = rng.u8(..4).to_string();
                cells.extend(key.iter().take(own.len()).map(|name| pick(name).replace("{}", &offset)));
            }
            database
                .execute_batch(&format!("insert or ignore into {} values ({})", table.name, cells.join(", ")))
                .unwrap();
        }
    }
    database.execute_batch("commit; pragma foreign_keys = off").unwrap();
}

/// Deletes about a third of the rows.
pub fn lose(database: &rusqlite::Connection, tables: &[Table], rng: &mut Rng) {
    for table in tables {
        let rows = (1..9).filter(|_| rng.u8(..3) == 0).join(", ");
        database.execute_batch(&format!("delete from {} where rowid in ({rows})", table.name)).unwrap();
    }
}

/// Writes queries by the naming rules of the manual. A row is a variable, or several for a link table.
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
        if self.has("relationship", &self.tables[table].name) { 2 } else { 0 }
    }

    /// Atoms that say that `to` is the parent of `row` by one foreign key.
    pub fn step(&self, table: usize, link: usize, row: &str, to: &str) -> String {
        let name = &self.tables[table].name;
        let columns = self.tables[table].foreign_keys[link].0.join("_");
        match [format!("{name}_{columns}_ref"), format!("{name}_{columns}")]
            .iter()
            .find(|own| self.has("relationship", own))
        {
            Some(relationship) => format!("{relationship}({row}, {to})"),
            None if self.components(table) > 0 => format!("{name}({row}x0, {row}x1), {row}x{link} = {to}"),
            None => format!("{name}({row}), {row} = {to}"),
        }
    }

    pub fn cell(&self, table: usize, column: &str, row: &str, value: &str) -> String {
        let own = &self.tables[table];
        if self.has("attribute", &format!("{}_{column}", own.name)) {
            let steps =
                (0..self.components(table)).map(|link| self.step(table, link, row, &format!("{row}x{link}")) + ", ");
            let owner = if self.components(table) > 0 { format!("{row}x0, {row}x1") } else { row.into() };
            return format!("{}{}_{column}({owner}, {value})", steps.collect::<String>(), own.name);
        }
        let mut links = own.foreign_keys.iter().enumerate();
        let (link, parent, key) = links
            .find_map(|(link, (columns, parent, key))| {
                Some((link, parent, &key[columns.iter().position(|own| own == column)?]))
            })
            .unwrap();
        let above = format!("{row}p{link}");
        format!("{}, {}", self.step(table, link, row, &above), self.cell(*parent, key, &above, value))
    }
}
