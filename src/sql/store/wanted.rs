//! What a query needs of the stored rows.

use std::collections::BTreeSet;

use super::{ColumnId, TableId};

/// The tables whose rows are read, by the reason, and their columns.
pub(in crate::sql) struct WantedRows {
    /// The query reads these, so it fails without them.
    pub queried: BTreeSet<TableId>,
    /// These can show lost rows in those, which are among them.
    pub bearing: BTreeSet<TableId>,
    /// These are read to find conflicts.
    pub checked: BTreeSet<TableId>,
    /// At least one of each table. In a copy, all others are NULL.
    pub columns: BTreeSet<ColumnId>,
    /// Those that the query joins on.
    pub joined: BTreeSet<ColumnId>,
    /// Whether SQLite is to check the keys.
    pub checks_keys: bool,
}
