//! From Python's values to the library's.

use std::path::PathBuf;

use clap::ValueEnum;
use eer2dl::{Data, HolesOptions, LoadOptions, Mapping, Schema};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

use crate::command::choices;
use crate::messages;
use crate::waiting::Warnings;

/// A `str` is the text itself, and a `Path` its file.
#[derive(Clone, FromPyObject)]
pub enum Text {
    Given(String),
    File(PathBuf),
}

impl Text {
    pub fn mapping(&self, schema: &Schema) -> eer2dl::Result<Mapping> {
        match self {
            Self::Given(text) => Mapping::parse(schema, text),
            Self::File(path) => Mapping::read(schema, path),
        }
    }
}

/// Settings have the words that the command takes.
pub fn choice<C: ValueEnum + Into<T>, T>(keyword: &str, word: &str) -> PyResult<T> {
    C::from_str(word, true).map(Into::into).map_err(|_| {
        let known = C::value_variants().iter().filter_map(C::to_possible_value);
        let known: Vec<_> = known
            .map(|value| format!("'{}'", value.get_name()))
            .collect();
        PyValueError::new_err(format!(
            "`{keyword}` is one of {}, and not {word:?}",
            known.join(", ")
        ))
    })
}

pub fn on_conflict(word: &str) -> PyResult<eer2dl::OnConflict> {
    choice::<choices::OnConflict, _>("on_conflict", word)
}

pub fn engine(word: &str) -> PyResult<eer2dl::Engine> {
    choice::<choices::Engine, _>("engine", word)
}

pub fn holes_options(treatment: &str, list: Option<String>) -> PyResult<HolesOptions> {
    let mut options = HolesOptions::default();
    options.on_conflict = on_conflict(treatment)?;
    options.list = list;
    Ok(options)
}

#[pyclass(frozen, module = "eer2dl._native")]
pub struct Table(eer2dl::Table);

#[pymethods]
impl Table {
    #[new]
    fn new(name: &str, header: Option<Vec<String>>, rows: &Bound<PyAny>) -> PyResult<Self> {
        let mut failure = None;
        let cells = rows
            .try_iter()?
            .map(|row| row?.extract::<Vec<Option<PyBackedStr>>>());
        let table = eer2dl::Table::new(
            name,
            header,
            cells.map_while(|row| row.map_err(|error| failure = Some(error)).ok()),
        );
        failure.map_or_else(
            || {
                table
                    .map(Self)
                    .map_err(|error| messages::exception(rows.py(), &error))
            },
            Err,
        )
    }
}

/// Where the data is, and how to read it.
#[pyclass(frozen, from_py_object, module = "eer2dl._native")]
#[derive(Clone)]
pub struct Sources {
    pub paths: Vec<PathBuf>,
    pub mapping: Option<Text>,
    pub options: LoadOptions,
}

#[pymethods]
impl Sources {
    #[new]
    #[pyo3(signature = (paths, tables, mapping, delimiter=None, encoding=None, header_line=None, allow_missing=false, null_markers=Vec::new(), decimal_mark=None))]
    #[allow(clippy::too_many_arguments, reason = "each is a keyword in Python")]
    fn new(
        paths: Vec<PathBuf>,
        tables: Vec<PyRef<Table>>,
        mapping: Option<Text>,
        delimiter: Option<String>,
        encoding: Option<String>,
        header_line: Option<usize>,
        allow_missing: bool,
        null_markers: Vec<String>,
        decimal_mark: Option<String>,
    ) -> Self {
        let mut options = LoadOptions::default();
        options.delimiter = delimiter;
        options.encoding = encoding;
        options.header_line = header_line;
        options.tables = tables.iter().map(|table| table.0.clone()).collect();
        options.allow_missing = allow_missing;
        options.null_markers = null_markers;
        options.decimal_mark = decimal_mark;
        Self {
            paths,
            mapping,
            options,
        }
    }
}

impl Sources {
    pub fn names_rows(&self) -> bool {
        !self.paths.is_empty() || !self.options.tables.is_empty()
    }

    pub fn load(mut self, mut data: Data, warnings: &mut Warnings) -> eer2dl::Result<Data> {
        self.options.mapping = self
            .mapping
            .map(|text| text.mapping(data.schema()))
            .transpose()?;
        self.options.is_last = true;
        let loaded = data.add_paths(&self.paths, &self.options);
        warnings.extend_from_slice(data.warnings());
        loaded.map(|()| data)
    }
}
