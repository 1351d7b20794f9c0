//! [`Table`].

use std::sync::Arc;

use crate::base::error::Result;
use crate::source::frame::Frame;

/// Rows in memory, for [`LoadOptions::tables`](crate::LoadOptions::tables). Cloning it is cheap.
///
/// ```
/// use eer2dl::{Data, LoadOptions, Schema, Table};
///
/// let mut data = Data::new(&Schema::parse("entity Track attribute title of Track")?);
/// let mut options = LoadOptions::default();
/// options.tables.push(Table::new("title", None, [[Some("t1"), Some("Lost Row")], [Some("t2"), None]])?);
/// data.add_paths([""; 0], &options)?;
/// assert_eq!(data.fact_count(), 1);
/// # Ok::<(), eer2dl::Error>(())
/// ```
#[derive(Clone)]
pub struct Table(pub(super) Arc<Frame>);

impl Table {
    /// `name` is that of a predicate, or of a table of the mapping. `None` is a null cell. Without
    /// a header, a mapping takes the columns as those that it declares, or else calls them 1, 2, 3
    /// and so on. Fails if rows differ in length.
    pub fn new<S: AsRef<str>>(
        name: &str,
        header: Option<Vec<String>>,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = Option<S>>>,
    ) -> Result<Self> {
        Ok(Self(Arc::new(Frame::new(name, header, rows.into_iter())?)))
    }
}

impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Table")
            .field("name", &self.0.name)
            .finish_non_exhaustive()
    }
}
