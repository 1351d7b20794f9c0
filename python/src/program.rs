//! A schema with its queries, and their program.

use std::path::PathBuf;

use eer2dl::{
    Answers, CompileOptions, Data, DiagramOptions, EmitOptions, ExplainOptions, RunOptions, Schema,
    Target,
};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyTuple};

use crate::arguments::{self, Sources, Text, choice, holes_options};
use crate::command::choices;
use crate::messages::{Forms, HolesFields, forms, holes_fields};
use crate::waiting::{long_list, wait_for};

#[pyclass(frozen, module = "eer2dl._native")]
pub struct Queries(eer2dl::Queries);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Drawing {
    format: String,
    attributes: bool,
    compact: Option<bool>,
    around: Option<String>,
}

#[pymethods]
impl Queries {
    #[new]
    fn new(py: Python, schema: Text, queries: Text) -> PyResult<Self> {
        wait_for(py, move |warnings| {
            let schema = match schema {
                Text::Given(text) => Schema::parse(&text)?,
                Text::File(path) => Schema::read(path)?,
            };
            warnings.extend_from_slice(schema.warnings());
            let queries = match queries {
                Text::Given(text) => eer2dl::Queries::parse(&schema, &text)?,
                Text::File(path) => eer2dl::Queries::read(&schema, path)?,
            };
            warnings.extend_from_slice(queries.warnings());
            Ok(Self(queries))
        })
    }

    fn names(&self) -> Vec<&str> {
        self.0.names().collect()
    }

    fn has_facts(&self) -> bool {
        self.0.schema().has_facts()
    }

    fn compile(
        &self,
        py: Python,
        partial: bool,
        method: &str,
        depth: Option<usize>,
    ) -> PyResult<Program> {
        let queries = self.0.clone();
        let mut options = CompileOptions::default();
        options.partial = partial;
        options.method = choice::<choices::Method, _>("method", method)?;
        options.depth = depth;
        wait_for(py, move |warnings| {
            let program = eer2dl::Program::compile_with(&queries, &options)?;
            warnings.extend_from_slice(program.warnings());
            Ok(Program(program))
        })
    }

    fn explain(
        &self,
        py: Python,
        answer: String,
        sources: Sources,
        on_conflict: &str,
    ) -> PyResult<Forms> {
        let queries = self.0.clone();
        let mut options = ExplainOptions::default();
        options.on_conflict = arguments::on_conflict(on_conflict)?;
        wait_for(py, move |warnings| {
            let data = sources.load(Data::new(queries.schema()), warnings)?;
            Ok(forms(&queries.explain_with(&data, &answer, &options)?))
        })
    }

    fn holes(
        &self,
        py: Python,
        sources: Sources,
        on_conflict: &str,
        name: Option<String>,
        fail_above: Option<String>,
    ) -> PyResult<HolesFields> {
        let data = Data::for_checking(self.0.schema());
        let options = holes_options(on_conflict, name)?;
        wait_for(py, move |warnings| {
            holes_fields(&sources.load(data, warnings)?.holes(&options)?, fail_above)
        })
    }

    fn showing(&self, py: Python, sources: Sources, on_conflict: &str) -> PyResult<Self> {
        let queries = self.0.clone();
        let options = holes_options(on_conflict, None)?;
        wait_for(py, move |warnings| {
            queries
                .showing(
                    &sources.load(Data::for_checking(queries.schema()), warnings)?,
                    &options,
                )
                .map(Self)
        })
    }

    fn diagram(&self, py: Python, drawing: Drawing, output: Option<PathBuf>) -> PyResult<String> {
        let queries = self.0.clone();
        let mut options = DiagramOptions::default();
        options.format = choice::<choices::DiagramFormat, _>("format", &drawing.format)?;
        options.no_attributes = !drawing.attributes;
        options.compact = drawing.compact;
        options.around = drawing.around;
        wait_for(py, move |warnings| {
            warnings.extend(queries.diagram_warnings(&options));
            output
                .map(|path| queries.write_diagram(path, &options))
                .transpose()?;
            queries.diagram(&options)
        })
    }
}

#[pyclass(frozen, module = "eer2dl._native")]
pub struct Program(eer2dl::Program);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Emitting {
    target: String,
    component: Option<String>,
    all_facts: bool,
    escape: bool,
    compiled: bool,
    has_64_bit_words: bool,
    types: Vec<(String, String)>,
}

/// The name, columns and rows of each query.
type Listed<'py> = Vec<(String, Vec<String>, Bound<'py, PyList>)>;

fn listed<'py>(answers: &Answers, unknown: &Bound<'py, PyAny>) -> PyResult<Listed<'py>> {
    let py = unknown.py();
    let cell = |cell: Option<&str>| {
        cell.map_or_else(
            || unknown.clone(),
            |text| PyString::new(py, text).into_any(),
        )
    };
    let rows = |answer: &eer2dl::Answer| {
        long_list(
            py,
            answer
                .cells()
                .map(|row| PyTuple::new(py, row.into_iter().map(cell))),
        )
    };
    answers
        .iter()
        .map(|answer| Ok((answer.name().into(), answer.columns().into(), rows(answer)?)))
        .collect()
}

#[pymethods]
impl Program {
    /// The answers, those that repairs withhold, the engine, and the number of facts in conflict.
    fn run<'py>(
        &self,
        sources: Sources,
        engine: &str,
        on_conflict: &str,
        compiled: bool,
        unknown: &Bound<'py, PyAny>,
    ) -> PyResult<(Listed<'py>, Listed<'py>, String, usize)> {
        let program = self.0.clone();
        let mut options = RunOptions::default();
        options.engine = arguments::engine(engine)?;
        options.on_conflict = arguments::on_conflict(on_conflict)?;
        options.compiled = compiled;
        let answers = wait_for(unknown.py(), move |warnings| {
            let answers = program.run_with(
                &sources.load(Data::for_program(&program), warnings)?,
                &options,
            )?;
            warnings.extend_from_slice(answers.warnings());
            Ok(answers)
        })?;
        let certain = listed(&answers, unknown)?;
        let withheld = listed(&answers.withheld(), unknown)?;
        Ok((
            certain,
            withheld,
            answers.engine().to_string(),
            answers.repaired().facts_in_conflict,
        ))
    }

    fn check(&self, py: Python, sources: Sources, most_listed: usize) -> PyResult<Forms> {
        let program = self.0.clone();
        wait_for(py, move |warnings| {
            Ok(forms(&program.check(
                &sources.load(Data::for_checking(program.schema()), warnings)?,
                most_listed,
            )?))
        })
    }

    fn emit(
        &self,
        py: Python,
        sources: Sources,
        emitting: Emitting,
        output: Option<PathBuf>,
    ) -> PyResult<String> {
        let mut program = self.0.clone();
        let mut options = EmitOptions::default();
        options.target = choice::<choices::Target, _>("target", &emitting.target)?;
        options.component = emitting.component;
        options.all_facts = emitting.all_facts;
        options.escape = emitting.escape;
        options.compiled = emitting.compiled;
        options.has_64_bit_words = emitting.has_64_bit_words;
        options.types = emitting.types;
        wait_for(py, move |warnings| {
            let has_facts = sources.names_rows() || program.schema().has_facts();
            let mut has_data = has_facts || sources.mapping.is_some();
            if let Some(text) = sources.mapping.as_ref()
                && options.target == Target::Spark
            {
                let mapping = text.mapping(program.schema())?;
                program = program.through(&mapping)?;
                has_data = has_facts || !mapping.data().is_empty();
            }
            let text = program.emit(&options)?;
            let data = (has_data && output.is_some())
                .then(|| sources.load(Data::new(program.schema()), warnings))
                .transpose()?;
            warnings.extend(program.emit_warnings(output.as_deref(), data.as_ref(), &options));
            if let Some(path) = output {
                program.write(path, data.as_ref(), &options)?;
            }
            Ok(text)
        })
    }
}
