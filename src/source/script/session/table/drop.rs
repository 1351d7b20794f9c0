//! Drops a column or a constraint.

use itertools::Itertools;

use crate::catalog::dialect::Dialect;
use crate::catalog::same_name;
use crate::source::script::fault::{Applied, malformed, undefined, unfollowed};
use crate::source::script::session::Session;
use crate::source::script::syntax::words::Words;

/// What MySQL calls every primary key.
const PRIMARY: &str = "PRIMARY";

/// Whether it looks like the name that a database gives a CHECK or an EXCLUDE constraint, which we
/// do not know.
fn may_be_check(name: &str) -> bool {
    ["_check", "_chk_", "_excl", "constraint_"]
        .iter()
        .any(|part| name.to_lowercase().contains(part))
}

fn are_same_columns(a: &[String], b: &[String]) -> bool {
    let sorted = |names: &[String]| {
        names
            .iter()
            .map(|name| name.to_lowercase())
            .sorted()
            .collect_vec()
    };
    sorted(a) == sorted(b)
}

impl Session {
    /// `rest` is what follows `ALTER TABLE … DROP`. The first of the family is the table.
    pub(super) fn drop_part(&mut self, family: &[usize], mut rest: Words) -> Applied {
        let refusal = unfollowed(format!("DROP {}", rest.brief()));
        let table = family[0];
        let cascades = rest.has("CASCADE");
        if rest.eat("PRIMARY KEY") {
            self.drop_key(table, PRIMARY, cascades);
            return Ok(());
        }
        // A word that stands alone is the name of a column.
        let has_several_words = rest.0.len() > 1;
        if has_several_words && rest.starts("PARTITION") {
            self.refuse_rows(table, "a partition is dropped");
            return Ok(());
        }
        let is_index = has_several_words && rest.eat("INDEX|KEY|CHECK");
        let is_constraint = rest.eat("FOREIGN KEY") || rest.eat("CONSTRAINT");
        rest.eat("COLUMN");
        let is_optional = rest.eat("IF EXISTS");
        let names = rest
            .names()
            .or_else(|| Some(vec![rest.text()?]))
            .ok_or_else(malformed)?;
        if !rest.is_empty() && !rest.starts("CASCADE|RESTRICT") {
            return Err(refusal);
        }
        for name in names {
            if is_index {
                self.drop_key(table, &name, cascades);
            } else if is_constraint {
                let is_found =
                    self.drop_foreign_key(table, &name) || self.drop_key(table, &name, cascades);
                if !is_found && !is_optional && !may_be_check(&name) {
                    return Err(undefined("constraint", name));
                }
            } else if !is_optional || self.table(table).column(&name).is_some() {
                family
                    .iter()
                    .try_for_each(|&member| self.drop_column(member, &name))?;
            }
        }
        Ok(())
    }

    /// Returns whether the table has one of this name.
    fn drop_foreign_key(&mut self, table: usize, name: &str) -> bool {
        self.table_mut(table)
            .foreign_keys
            .extract_if(.., |key| same_name(&key.name, name))
            .count()
            > 0
    }

    /// Returns whether the table has a key, or a constraint that we do not express, of this name.
    pub fn drop_key(&mut self, id: usize, name: &str, cascades: bool) -> bool {
        let table = self.table_mut(id);
        let uniques = table
            .uniques
            .extract_if(.., |unique| same_name(&unique.name, name));
        let mut dropped_keys = uniques.map(|unique| unique.columns).collect_vec();
        let is_unexpressed = table
            .unexpressed
            .extract_if(.., |constraint| same_name(&constraint.name, name))
            .count()
            > 0;
        let is_primary = same_name(&table.key_name, name) || name == PRIMARY;
        if is_primary && !table.primary_key.is_empty() {
            let columns = std::mem::take(&mut table.primary_key);
            // They must not come to mean the next primary key.
            for key in self.keys_to(id).filter(|key| key.parent_columns.is_empty()) {
                key.parent_columns.clone_from(&columns);
            }
            dropped_keys.push(columns);
        }
        if cascades {
            self.drop_keys_to(id, |key| {
                dropped_keys
                    .iter()
                    .any(|columns| are_same_columns(columns, &key.parent_columns))
            });
        }
        is_unexpressed || !dropped_keys.is_empty()
    }

    /// The keys on the column go with it. MySQL keeps what is left of them.
    fn drop_column(&mut self, id: usize, name: &str) -> Applied {
        let position = self.position(id, name)?;
        let is_mysql = self.is(Dialect::Mysql);
        let table = self.table_mut(id);
        let name = table.columns.remove(position).name;
        let was_in_primary_key = table.primary_key.contains(&name);
        for key in table
            .uniques
            .iter_mut()
            .map(|unique| &mut unique.columns)
            .chain([&mut table.primary_key])
        {
            if is_mysql {
                key.retain(|column| *column != name);
            } else if key.contains(&name) {
                key.clear();
            }
        }
        table.uniques.retain(|unique| !unique.columns.is_empty());
        table
            .foreign_keys
            .retain(|key| !key.columns.contains(&name));
        table
            .unexpressed
            .retain(|constraint| !constraint.words.ends_with(&format!(" on {name}")));
        self.drop_keys_to(id, |key| match &key.parent_columns[..] {
            [] => was_in_primary_key,
            referred => referred.iter().any(|column| same_name(column, &name)),
        });
        Ok(())
    }
}
