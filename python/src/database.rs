//! Relational databases: SQL, views, holes and import.

use std::path::PathBuf;
use std::sync::Arc;

use eer2dl::{Cell, DatabaseOptions, ImportOptions, Placeholders, SqlOptions, ViewsOptions};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use crate::arguments::{self, Sources, Text, choice, holes_options};
use crate::command::choices;
use crate::messages::{HolesFields, holes_fields};
use crate::waiting::{long_list, wait_for};

/// The dialect, foreign keys, nulls and the file of keys.
type Declarations = (Option<String>, Vec<String>, Vec<String>, Option<PathBuf>);

fn import_options((dialect, foreign_keys, nulls, keys): Declarations) -> PyResult<ImportOptions> {
    let mut options = ImportOptions::default();
    options.dialect = dialect
        .map(|word| choice::<choices::Dialect, _>("dialect", &word))
        .transpose()?;
    options.foreign_keys = foreign_keys;
    options.nulls = nulls;
    options.keys = keys;
    Ok(options)
}

/// The values, and the tables whose unknown members are stored.
type Choices = (Vec<String>, Vec<String>);

fn placeholders((values, stored_members): Choices) -> Placeholders {
    let mut placeholders = Placeholders::default();
    placeholders.values = values;
    placeholders.stored_members = stored_members;
    placeholders
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Asking {
    engine: String,
    on_conflict: String,
    added: bool,
    why: bool,
    compare: bool,
    group_unknown: bool,
    native: bool,
    placeholders: Choices,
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
    null_markers: Vec<String>,
    force: bool,
) -> PyResult<String> {
    let mut options = import_options(declarations)?;
    options.null_markers = null_markers;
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
    Option<Vec<(Option<usize>, Bound<'py, PyTuple>)>>,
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
        asking: Asking,
        unknown: &Bound<'py, PyAny>,
    ) -> PyResult<Fields<'py>> {
        let py = unknown.py();
        let database = self.0.clone();
        let mut options = SqlOptions::default();
        options.engine = arguments::engine(&asking.engine)?;
        options.on_conflict = arguments::on_conflict(&asking.on_conflict)?;
        options.only_added = asking.added;
        options.why = asking.why;
        options.compare = asking.compare;
        options.group_unknown = asking.group_unknown;
        options.native = asking.native;
        options.placeholders = placeholders(asking.placeholders);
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
        let change = |(row, plain)| Ok((row, tuple(plain)?));
        let changes = rows.changes().map(change).collect::<PyResult<_>>()?;
        let reasons = rows.reasons().map(Into::into);
        Ok((
            rows.columns().into(),
            list,
            rows.is_certain(),
            rows.added().into(),
            reasons,
            rows.to_string(),
            asking.compare.then_some(changes),
        ))
    }

    fn views(
        &self,
        py: Python,
        target: &str,
        choices: Choices,
        schema: Option<String>,
        drop: bool,
        output: Option<PathBuf>,
    ) -> PyResult<String> {
        let database = self.0.clone();
        let mut options = ViewsOptions::default();
        options.target = choice::<choices::ViewsTarget, _>("target", target)?;
        options.placeholders = placeholders(choices);
        options.schema = schema;
        options.drop = drop;
        wait_for(py, move |warnings| {
            let script = database.views(&options)?;
            warnings.extend_from_slice(script.warnings());
            output.map(|path| script.write_file(path)).transpose()?;
            Ok(script.to_string())
        })
    }

    fn holes(
        &self,
        py: Python,
        on_conflict: &str,
        name: Option<String>,
        details: bool,
        fail_above: Option<String>,
    ) -> PyResult<HolesFields> {
        let database = self.0.clone();
        let mut options = holes_options(on_conflict, name)?;
        options.details = details;
        wait_for(py, move |warnings| {
            let holes = database.holes(&options)?;
            warnings.extend_from_slice(holes.warnings());
            holes_fields(&holes, fail_above)
        })
    }
}
