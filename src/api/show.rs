//! The stages of the compiler, for people to look at. The layout of the text may change between
//! releases; the JSON only gains fields.

use super::data::Data;
use super::queries::Queries;
use super::schema::Schema;
use crate::base::error::Result;
use crate::base::report::Report;
use crate::compile::{CompileOptions, Method};
use crate::output::show;

/// The predicates, and the dependencies with the paper's rule number and the schema line of each.
pub fn dependencies(schema: &Schema) -> Report {
    show::dependencies::show(&schema.model)
}

/// The dummy chase of either method, as a tree. The keyed method adds the witnesses of the queries.
pub fn dummy_chase(queries: &Queries, options: &CompileOptions) -> Result<Report> {
    let model = &queries.schema().model;
    match options.method {
        Method::Keyed => show::keyed::show(model, &queries.list),
        Method::Paper => show::paper::show(model, options.depth),
    }
}

/// The chase of `data` up to `last_level`: its facts by level, the merges that keys made, and
/// whether it ended, was cut, or failed.
pub fn chase(data: &Data, last_level: usize) -> Result<Report> {
    show::chase::show(data.facts(), last_level)
}
