//! Relational databases: SQL, holes and import.

use std::path::PathBuf;
use std::sync::Arc;

use eer2dl::{Cell, DatabaseOptions, ImportOptions, SqlOptions};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use crate::arguments::{self, Sources, Text, choice, holes_options};
use crate::command::choices;
use crate::messages::{HolesFields, holes_fields};
use crate::waiting::{long_list, wait_for};

/// The dialect, foreign keys and nulls.
type Declarations = (Option<String>, Vec<String>, Vec<String>);

fn import_options((dialect, foreign_keys, nulls): Declarations) -> PyResult<ImportOptions> {
    let mut options = ImportOptions::default();
    options.dialect = dialect
        .map(|word| choice::<choices::Dialect, _>("dialect", &word))
        .transpose()?;
    options.foreign_keys = foreign_keys;
    options.nulls = nulls;
    Ok(options)
}

#[pyfunction]
pub fn is_database(path: PathBuf) -> bool {
    eer2dl::Database::recognizes(path)
}

/// Returns the summary.
#[pyfunction]
pub fn import_all(
    py: Python,
    sources: Vec<PathBuf>,
    output: PathBuf,
    declarations: Declarations,
    force: bool,
) -> PyResult<String> {
    let mut options = import_options(declarations)?;
    options.force = force;
    wait_for(py, move |warnings| {
        let imported = eer2dl::import_all(&sources, output, &options)?;
        warnings.extend_from_slice(imported.schema().warnings());
        Ok(imported.to_string())
    })
}

#[pyclass(frozen, module = "eer2dl._native")]
pub struct Database(Arc<eer2dl::Database>);

/// The fields of `eer2dl.Rows`.
type Fields<'py> = (
    Vec<String>,
    Bound<'py, PyList>,
    bool,
    Vec<bool>,
    Option<Vec<Vec<String>>>,
    String,
);

#[pymethods]
impl Database {
    #[new]
    fn new(
        py: Python,
        source: PathBuf,
        sources: Sources,
        declarations: Declarations,
    ) -> PyResult<Self> {
        let mut options = DatabaseOptions::default();
        options.data = sources.paths;
        options.load = sources.options;
        options.import = import_options(declarations)?;
        wait_for(py, move |_| {
            Ok(Self(Arc::new(eer2dl::Database::open(source, &options)?)))
        })
    }

    fn query<'py>(
        &self,
        select: Text,
        engine: &str,
        on_conflict: &str,
        added: bool,
        why: bool,
        unknown: &Bound<'py, PyAny>,
    ) -> PyResult<Fields<'py>> {
        let py = unknown.py();
        let database = self.0.clone();
        let mut options = SqlOptions::default();
        options.engine = arguments::engine(engine)?;
        options.on_conflict = arguments::on_conflict(on_conflict)?;
        options.only_added = added;
        options.why = why;
        let rows = wait_for(py, move |warnings| {
            let rows = match select {
                Text::Given(text) => database.query(&text, &options)?,
                Text::File(path) => database.query_file(path, &options)?,
            };
            warnings.extend_from_slice(rows.warnings());
            Ok(rows)
        })?;
        let cell = |cell| match cell {
            Cell::Null => Ok(py.None().into_bound(py)),
            Cell::Unknown => Ok(unknown.clone()),
            Cell::Integer(number) => number.into_bound_py_any(py),
            Cell::Real(number) => number.into_bound_py_any(py),
            Cell::Text(text) => text.into_bound_py_any(py),
            Cell::Blob(bytes) => bytes.into_bound_py_any(py),
        };
        let tuple = |row: Vec<_>| {
            PyTuple::new(py, row.into_iter().map(cell).collect::<PyResult<Vec<_>>>()?)
        };
        let list = long_list(py, rows.iter().map(tuple))?;
        let reasons = rows.reasons().map(Into::into);
        Ok((
            rows.columns().into(),
            list,
            rows.is_certain(),
            rows.added().into(),
            reasons,
            rows.to_string(),
        ))
    }

    fn holes(&self, py: Python, on_conflict: &str, name: Option<String>) -> PyResult<HolesFields> {
        let database = self.0.clone();
        let options = holes_options(on_conflict, name)?;
        wait_for(py, move |warnings| {
            let data = database.data()?;
            warnings.extend_from_slice(data.warnings());
            Ok(holes_fields(&data.holes(&options)?))
        })
    }
}
