//! A rule's tests, over registers. Each runs in the first step after which it can.

use super::index::Index;
use super::table::Table;
use crate::facts::{Value, Vocabulary};
use crate::language::comparison::{Operator, Sign};

/// A variable's register is its number. Constants get the registers after those.
pub(super) type Register = usize;

pub(super) enum Filter {
    Compare(Register, Operator, Register),
    /// No row of the relation has these registers in these columns. The index is on those columns,
    /// if it has several.
    Absent {
        relation: usize,
        index: Option<usize>,
        known: Vec<(usize, Register)>,
    },
}

impl Filter {
    pub fn absent(relation: usize, known: Vec<(usize, Register)>, table: &mut Table) -> Self {
        let columns: Vec<_> = known.iter().map(|&(column, _)| column).collect();
        Self::Absent {
            relation,
            index: (!known.is_empty() && table.arity > 1).then(|| table.index(&columns)),
            known,
        }
    }

    pub fn registers(&self) -> Vec<Register> {
        match self {
            Self::Compare(left, _, right) => vec![*left, *right],
            Self::Absent { known, .. } => known.iter().map(|&(_, register)| register).collect(),
        }
    }

    pub fn passes(&self, registers: &[Value], tables: &[Table], vocabulary: &Vocabulary) -> bool {
        match *self {
            Self::Compare(left, operator, right) if operator.sign == Sign::Unequal => {
                registers[left] != registers[right]
            }
            Self::Compare(left, operator, right) => operator.holds(
                vocabulary.text(registers[left]),
                vocabulary.text(registers[right]),
            ),
            Self::Absent {
                relation,
                index: Some(index),
                ref known,
            } => {
                let table = &tables[relation];
                let key = Index::key(known.iter().map(|&(_, register)| registers[register]));
                let matches = |row: usize| {
                    known
                        .iter()
                        .all(|&(column, register)| table.row(row)[column] == registers[register])
                };
                !table.indexes[index]
                    .chain(key)
                    .any(|row| known.len() == 1 || matches(row))
            }
            Self::Absent {
                relation,
                index: None,
                ref known,
            } => match known[..] {
                [(_, register)] => !tables[relation].has_member(registers[register]),
                _ => tables[relation].len() == 0,
            },
        }
    }
}
