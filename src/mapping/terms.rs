//! The part of a mapping that is for RDF: which predicate each class and each property feeds.

use foldhash::{HashMap, HashSet};

use crate::language::schema::RelationId;

/// Each is listed by its IRI.
#[derive(Debug, Default)]
pub(crate) struct Terms {
    pub classes: HashMap<String, RelationId>,
    pub properties: HashMap<String, RelationId>,
    /// The properties that only describe, and are passed over.
    pub annotations: HashSet<String>,
}
