//! What stands for the parsers in a build without them.

use super::document::{Part, Triple};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;

pub(crate) fn parse(part: Part, _: impl FnMut(Triple) -> Result<()>) -> Result<()> {
    let problem = Diagnostic::error("this build cannot read RDF").in_file(part.file);
    Err(problem.advise("build it with the feature `rdf`").into())
}
