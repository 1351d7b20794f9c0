//! An input fact and where it stands, for messages.

use serde_json::{Value, json};

use super::Facts;
use super::origin::Provenance;
use crate::base::text::{call, constant};
use crate::language::schema::RelationId;

pub(crate) struct Citation<'a> {
    predicate: &'a str,
    values: Vec<&'a str>,
    source: &'a Provenance,
    position: usize,
}

impl Facts {
    pub(crate) fn cite(&self, predicate: RelationId, row: usize) -> Citation<'_> {
        let origin = self.rows[predicate.index()].origin(row);
        Citation {
            predicate: &self.model[predicate].name,
            values: self.texts(predicate, row),
            source: self.provenance(origin.source),
            position: origin.position,
        }
    }
}

impl Citation<'_> {
    pub fn atom(&self) -> String {
        call(self.predicate, self.values.iter().copied().map(constant))
    }

    pub fn place(&self) -> String {
        self.source.at(self.position)
    }

    pub fn json(&self) -> Value {
        let mut json = json!({
            "fact": self.atom(),
            "predicate": self.predicate,
            "values": self.values,
            "file": self.source.file,
        });
        match &self.source.table {
            Some(table) => {
                json["table"] = json!(table);
                json["row"] = json!(self.position as i64);
            }
            None => json["line"] = json!(self.position),
        }
        json
    }
}
