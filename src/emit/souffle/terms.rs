//! Spells a term for the column or the comparison in which it stands.

use super::{SouffleSpeller, string};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::remedy::Remedy;
use crate::base::text::{constant, escape_field};
use crate::emit::Values;
use crate::emit::listing::{Occurrence, Site};
use crate::emit::typing::{SouffleType, integers};
use crate::facts::UNKNOWN;
use crate::language::rule::Term;

impl SouffleSpeller<'_> {
    /// `variables` has the types of the rule's variables.
    pub(super) fn term(&self, occurrence: Occurrence, variables: &[SouffleType]) -> Result<String> {
        let Occurrence { term, name, site } = occurrence;
        let wanted = match site {
            Site::Column(relation, column) => self.typing.column(relation, column),
            Site::ComparedWith(_) if matches!(self.values, Values::Numbers(_)) => {
                SouffleType::NUMBER
            }
            Site::ComparedWith(other) => compared_as([term, other], variables),
        };
        let (Some(name), Some(variable)) = (name, term.as_variable()) else {
            return self.constant(term, &wanted);
        };
        Ok(match site {
            _ if name == "_" => name.to_owned(),
            Site::Column(..) => variables[variable].convert(name, &wanted),
            Site::ComparedWith(_) => variables[variable].convert_exactly(name, &wanted),
        })
    }

    fn constant(&self, term: &Term, wanted: &SouffleType) -> Result<String> {
        if let Values::Numbers(vocabulary) = self.values {
            return Ok(vocabulary.value_of(term).to_string());
        }
        let Some(value) = term.as_constant() else {
            return Ok(string(UNKNOWN));
        };
        if wanted.is_number {
            integers::check_word(value, self.options.has_64_bit_words)?;
            return Ok(value.to_owned());
        }
        let value = if self.options.escape {
            escape_field(value)
        } else {
            value.into()
        };
        if value.contains(['\0', '\t', '\n', '\r'])
            || self.program.options.partial && value == UNKNOWN
        {
            let message = format!(
                "a Soufflé program or its files cannot hold the constant {}",
                constant(&value)
            );
            let hint = "escaping handles tabs and line breaks; running it here handles every value";
            return Err(Diagnostic::error(message)
                .offer(hint, &[Remedy::Escape, Remedy::Run])
                .into());
        }
        Ok(string(&value))
    }
}

/// The one type that both sides of a comparison are given.
fn compared_as(sides: [&Term; 2], variables: &[SouffleType]) -> SouffleType {
    let of_variables = sides
        .iter()
        .filter_map(|side| Some(variables[side.as_variable()?].clone()))
        .reduce(|a, b| a.common(&b))
        .unwrap_or_default();
    let is_text = |side: &&Term| match side {
        Term::Constant(value) => !integers::is_integer(value),
        Term::Unknown => true,
        Term::Variable(_) => false,
    };
    if of_variables.is_number && sides.iter().any(is_text) {
        SouffleType::SYMBOL
    } else {
        of_variables
    }
}
