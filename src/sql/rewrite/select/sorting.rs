//! Lets `ORDER BY day DESC LIMIT 10` stop after ten matches, as it does on the stored table.
//!
//! Unknown cells come last, so a column that has some is [sorted](crate::sql::rewrite::term::Term::sorted)
//! by two expressions. The index on the column does not serve those, and they get one of their own.

use super::clauses::SortKey;
use crate::base::sqlite::quoted;
use crate::sql::rewrite::Rewriter;
use crate::sql::rewrite::term::Term;

impl Rewriter<'_> {
    /// `first` is the first term of an ORDER BY with a LIMIT.
    pub(super) fn index_for_sorting(&mut self, first: &SortKey) {
        let term = &first.key.term;
        if !self.settings.may_compute_before || !term.is_open() {
            return;
        }
        let Some(column) = term.stored_column() else {
            return;
        };
        let Some(overlay) = self.overlays.get(&column.table) else {
            return;
        };
        let traits = overlay.columns[column.position];
        if !traits.is_open || !traits.is_indexed {
            return;
        }
        let cell = Term {
            collation: term.collation.clone(),
            ..Term::cell(format!("c{}", column.position), true)
        };
        // An index cannot say where the NULLs go.
        let is_descending = first.direction.contains("DESC");
        let parts = cell.sorted(if is_descending { " DESC" } else { "" });
        let name = quoted(&format!("{} by {parts}", overlay.name));
        let table = &overlay.name;
        self.sort_indexes.insert(format!(
            "CREATE INDEX IF NOT EXISTS temp.{name} ON {table} ({parts})"
        ));
    }
}
