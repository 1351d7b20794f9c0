//! A stored or virtual table as an item of FROM.

use itertools::Itertools;

use super::scope::{Column, Kind, Place, Source};
use super::term::Term;
use super::{Rewriter, refusal};
use crate::base::error::Result;
use crate::source::sqlite::file::quoted;

impl Rewriter<'_> {
    /// `is_wrapped` for a table inside parentheses, where SQLite hides the row id.
    pub(super) fn stored_table(&mut self, number: usize, is_wrapped: bool) -> Result<(String, Source)> {
        let (table, overlay, alias) = (&self.store.tables[number], self.overlays.get(&number), self.fresh());
        *self.survey.reach.entry(number).or_default() += 1;
        if overlay.is_some_and(|overlay| overlay.is_cut) {
            self.cuts += 1;
            if !self.recursions.is_empty() {
                return Err(refusal(&format!(
                    "a recursive query through `{}`, whose lost rows have no end,",
                    table.name
                )));
            }
        }
        let is_renamed = overlay.is_some() || is_wrapped;
        let column = |at: usize| {
            let own = table.columns.get(at);
            let sql = match own {
                _ if is_renamed => format!("{alias}.c{at}"),
                Some(own) => format!("{alias}.{}", quoted(&own.name)),
                None => table.handle(&alias),
            };
            let term = Term::cell(sql, overlay.is_some_and(|overlay| overlay.is_open[at]));
            Term { collation: own.map(|own| own.collation.clone()), is_typed: true, origin: Some((number, at)), ..term }
        };
        let identity = if is_renamed { format!("{alias}.p") } else { table.handle(&alias) };
        let keyless = overlay.and_then(|overlay| overlay.keyless.as_ref());
        let row = Place { sql: identity.clone(), is_open: keyless.is_some(), kind: Kind::Row };
        let source = Source {
            columns: table.columns.iter().enumerate().map(|(at, own)| Column::new(&own.name, column(at))).collect(),
            rowid: table.rowid.map(|_| column(table.rowid_alias.unwrap_or(table.columns.len()))),
            marker: if is_renamed || table.rowid.is_some() { identity } else { column(table.keys[0][0]).native },
            places: [row]
                .into_iter()
                .chain(keyless.into_iter().flatten().map(|&at| Place { kind: Kind::Cell, ..Place::of(&column(at)) }))
                .collect(),
            ..Source::default()
        };
        let sql = match overlay {
            Some(overlay) => overlay.name.clone(),
            None if is_wrapped => format!("({})", table.numbered(0..=table.columns.len())),
            None => table.sql_name(),
        };
        Ok((format!("{sql} AS {alias}"), source))
    }

    /// A table of which the schema says nothing. The alias follows its arguments, so it is returned apart.
    pub(super) fn virtual_table(&mut self, name: &str) -> Result<(String, Source)> {
        let alias = self.fresh();
        let column = |(name, is_hidden): (String, bool)| {
            let term = Term { is_typed: true, ..Term::cell(format!("{alias}.{}", quoted(&name)), false) };
            Column { is_hidden, ..Column::new(&name, term) }
        };
        let columns = self.store.columns_of(name)?.into_iter().map(column).collect_vec();
        let place = Place::opaque(columns.iter().filter(|own| !own.is_hidden).map(|own| &own.term.value));
        let marker = format!("{alias}._rowid_");
        Ok((
            alias,
            Source {
                columns,
                rowid: Some(Term::cell(marker.clone(), false)),
                marker,
                places: vec![place],
                ..Source::default()
            },
        ))
    }
}
