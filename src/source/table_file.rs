//! How a file of one table is written: for one who has no definition of the table, and for a program
//! that is to read the file where it lies.

use std::path::PathBuf;

use crate::catalog::Column;

pub(crate) struct TableFile {
    pub path: PathBuf,
    /// With their types, if the file declares those.
    pub columns: Vec<Column>,
    pub format: FileFormat,
}

pub(crate) enum FileFormat {
    Csv(Csv),
    #[cfg_attr(not(feature = "parquet"), allow(dead_code))]
    Parquet {
        parts: Vec<PathBuf>,
    },
}

pub(crate) struct Csv {
    pub is_utf8: bool,
    pub delimiter: char,
    pub has_quotes: bool,
    pub has_header: bool,
    /// Those of a title.
    pub lines_above: usize,
    /// Whether `""` is the empty text, and no null.
    pub tells_empty_from_null: bool,
    pub decimal_mark: Option<char>,
}
