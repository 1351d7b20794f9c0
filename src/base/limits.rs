//! Every size past which we refuse. `docs/limits.md` lists them; a test keeps the two in step.

use std::cell::Cell;

use super::diagnostic::Diagnostic;
use super::error::{Error, ErrorKind, Result};
use super::interrupt;
use super::remedy::Remedy;
use super::text::grouped;

/// A bound, what it counts, and what to do about it.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub most: usize,
    pub of: &'static str,
    hint: &'static str,
    remedies: &'static [Remedy],
}

macro_rules! limits {
    ($($(#[$attribute:meta])? $name:ident = $most:expr, $of:expr, $hint:expr $(, $remedy:ident)*;)*) => {
        $($(#[$attribute])? pub(crate) const $name: Limit = Limit { most: $most, of: $of, hint: $hint, remedies: &[$(Remedy::$remedy),*] };)*
        #[cfg(test)]
        const ALL: &[Limit] = &[$($name),*];
    };
}

const SIMPLER_SCHEMA: &str = "many mandatory participations meet under one key, or is-a clauses \
    generate many permutations; leave out the part of the schema that the queries do not need";
const USE_KEYED: &str =
    "use the default method, which is exact and far smaller; or lower the depth";
const SIMPLER_QUERY: &str = "split the query, or put more of its variables in the head";

limits! {
    SOURCE_BYTES = 64 << 20, "bytes in a schema, query or mapping file", "check that this is the right file";
    TEXT_BYTES = 2 << 30, "bytes in a data file that is read whole", "split the file, or use UTF-8 `.facts` files";
    LINE_BYTES = 64 << 20, "bytes in a line of a fact file", "check that this is a text file";
    NAME_BYTES = 200, "bytes in a name", "names become file names; choose a shorter one";
    DEFINITIONS = 200_000, "definitions in a schema", "split the schema";
    DEPENDENCIES = 1_000_000, "dependencies in a schema", "split the schema";
    DISJOINT_PAIRS = 100_000, "disjoint pairs in a schema", "a `disjoint` list of n names makes n(n-1)/2; group them under disjoint parents";
    ARITY = 64, "components in a relationship, or parts in an identifier", "make it an entity with one relationship for each component";
    NESTING = 100, "levels of composite attributes in a diagram", "look for a `}` that is missing";
    #[cfg_attr(not(feature = "rdf"), allow(dead_code))]
    ENTITY_BYTES = 1 << 16, "bytes that an entity of XML stands for", "look for entities that repeat each other";
    QUERY_ATOMS = 500, "atoms in a query rule", "split the query";
    QUERY_COLUMNS = 500, "columns in a query head", "split the query";
    UNFOLDED_ATOMS = 1_000_000, "atoms copied to write out the queries that others use", "each use of a union multiplies the rules; use fewer, or give the alternatives a common parent in the schema";
    ATTRIBUTE_CASES = 1_024, "cases for shared values of mandatory attributes", SIMPLER_QUERY;
    BAG_FACTS = 500_000, "facts in the keyed dummy chase", SIMPLER_SCHEMA;
    LABEL = 20_000, "conditions in a label", SIMPLER_SCHEMA;
    WITNESSES = 5_000, "witnesses of a query rule", SIMPLER_QUERY;
    MATCHES = 100_000, "partial matches of a query rule in one bag", SIMPLER_QUERY;
    COMPILE_STEPS = 400_000_000, "steps of reasoning on the schema, or on one query", "simplify the schema's keys and mandatory participations, or split the query";
    RULES = 1_000_000, "rules in a program", "split the schema or the queries";
    PAPER_RULES = 2_000, "rules of the paper's method for the schema and one query", USE_KEYED, KeyedMethod, Depth;
    ANNOTATIONS = 2_000, "annotations of the paper's method", USE_KEYED, KeyedMethod, Depth;
    PAPER_STEPS = 5_000_000, "steps to annotate a query rule", USE_KEYED, KeyedMethod, Depth;
    CHASE_FACTS = 500_000, "facts in a chase", "ask for fewer levels or give less data; the default method builds no such chase", KeyedMethod;
    SHOWN_LEVELS = 2_000_000, "levels, summed over the facts of a dummy chase that is shown", "ask for fewer levels";
    LISTING_STEPS = 200_000_000, "steps to trace conflicts or spell out a proof", "fix the conflicts that are listed, and check again";
    REPAIR_STEPS = 1_500_000_000, "steps to decide one query over repairs", "the problem is coNP-hard; a check lists the conflicts, and fixing some makes the rest easier", Check;
    PARTIAL_ROWS = 2_000_000, "rows that conflicts add to one rule for partial answers", "each column in conflict multiplies them; fix some conflicts, or ask for fewer columns", Check;
    SQL_DEPTH = 200, "levels of nesting in SQL on tables with holes", "write the query with fewer levels";
    SQL_BYTES = 16 << 20, "bytes in a rewritten SQL query", "each level of subqueries or CASE multiplies them; use fewer, or `known(x)`";
    SQL_CELLS = 100_000_000, "cells in the result of a SQL query, or in its matches", "add a condition, or look for a join that lacks one";
    LOST_CELLS = 50_000_000, "cells in lost rows", "mandatory foreign keys in a circle multiply them with each join; use fewer joins";
    FILLING_STEPS = 1_000_000_000, "steps to drop the rows that others fill in", "select fewer columns that have unknown cells";
    CIRCLE_STEPS = 50_000_000, "steps to order the foreign keys of circles", "keys that permute their own columns, or many stored unknown members, multiply them; leave out a foreign key of the circle";
    DRAWN = 300, "entities and relationships in an SVG diagram", "limit it to a query, or draw it with Graphviz", Dot;
    DRAWN_ATTRIBUTES = 2_000, "attributes in an SVG diagram", "leave them out", NoAttributes;
    VALUES = 1_000_000_000, "distinct values in the data", "split the data, or emit a program for another engine";
    SOUFFLE_ARITY = 22, "columns in a relation for Soufflé's interpreter", "have Soufflé compile the program, as `souffle -c` does; or use the built-in engine", Compiled, BuiltinEngine;
    TUPLES = 500_000_000, "tuples in a relation", "look for atoms that share no variable, whose answers multiply";
}

impl Limit {
    pub fn raised_by(self, more: usize) -> Self {
        Self {
            most: self.most + more,
            ..self
        }
    }

    pub fn check(self, count: usize) -> Result<()> {
        if count > self.most {
            Err(self.passed())
        } else {
            Ok(())
        }
    }

    pub fn diagnostic(self) -> Diagnostic {
        let message = format!("limit passed: more than {} {}", grouped(self.most), self.of);
        Diagnostic::error(message).offer(self.hint, self.remedies)
    }

    pub fn passed(self) -> Error {
        Error::new(ErrorKind::Limit, self.diagnostic())
    }

    /// The refusal, pointing at its cause.
    pub fn passed_at(self, locate: impl FnOnce(Diagnostic) -> Diagnostic) -> Error {
        Error::new(ErrorKind::Limit, locate(self.diagnostic()))
    }
}

/// Work counted in steps rather than seconds, so that a refusal is the same on every machine.
pub(crate) struct Budget {
    limit: Limit,
    spent: Cell<usize>,
}

impl Budget {
    pub fn new(limit: Limit) -> Self {
        Self {
            limit,
            spent: Cell::new(0),
        }
    }

    /// Gives the next query the whole limit, so that queries that each fit also fit together.
    pub fn restart(&self) {
        self.spent.set(0);
    }

    pub fn left(&self) -> usize {
        self.limit.most.saturating_sub(self.spent.get())
    }

    pub fn spend(&self, steps: usize) -> Result<()> {
        interrupt::check()?;
        self.spent.set(self.spent.get().saturating_add(steps));
        self.limit.check(self.spent.get())
    }
}

/// The refusal for an allocation that the system denied.
pub(crate) fn out_of_memory<E>(_: E) -> Error {
    let hint =
        "allow more memory, or look for atoms that share no variable, whose answers multiply";
    Error::new(
        ErrorKind::Limit,
        Diagnostic::error("out of memory").advise(hint),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_states_every_limit() {
        let page = include_str!("../../docs/limits.md");
        for limit in ALL {
            let row = format!("| {} | {} |", limit.of, grouped(limit.most));
            assert!(page.contains(&row), "docs/limits.md lacks {row}");
        }
    }
}
