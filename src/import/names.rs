//! The names of the definitions.

use itertools::Itertools;

use crate::base::limits;
use crate::base::text::Namer;
use crate::catalog::Table;
use crate::language::syntax::is_word_char;

/// The title of a list of [`Names::renamed`].
pub(super) const RENAMED: &str = "some names clash, so a number was added:";

/// Characters that a name cannot hold become `_`.
pub(super) fn legal(name: &str) -> String {
    // The rest leaves room for a number, if the name is taken.
    const LONGEST: usize = limits::NAME_BYTES.most - 16;
    let can_start = |c: char| c.is_alphabetic() || c == '_' || !is_word_char(c);
    let mut legal = String::from(if name.starts_with(can_start) { "" } else { "_" });
    for c in name.chars() {
        if legal.len() < LONGEST {
            legal.push(if is_word_char(c) { c } else { '_' });
        }
    }
    legal
}

#[derive(Default)]
pub(super) struct Names {
    namer: Namer,
    /// Those that got a number, in words.
    pub renamed: Vec<String>,
}

impl Names {
    pub fn is_taken(&self, name: &str) -> bool {
        self.namer.is_taken(name)
    }

    /// For a definition that no one asks for by name, so that its number needs no word.
    pub fn unused(&mut self, wish: &str) -> String {
        self.namer.fresh(&legal(wish))
    }

    pub fn fresh(&mut self, wish: &str, what: &str) -> String {
        let legal = legal(wish);
        let name = self.namer.fresh(&legal);
        if name != legal {
            self.renamed
                .push(format!("{what} is called {name}, since {legal} is taken"));
        }
        name
    }

    /// The name for some columns of a table: `T_C`, and then `suffix`.
    pub fn member(
        &mut self,
        owner: &str,
        table: &Table,
        columns: &[usize],
        suffix: &str,
    ) -> String {
        let names = columns
            .iter()
            .sorted()
            .map(|&column| &table.columns[column].name)
            .collect_vec();
        let wish = format!("{owner}_{}{suffix}", names.iter().join("_"));
        self.fresh(
            &wish,
            &format!("{}.{}", table.name.name, names.iter().join(", ")),
        )
    }
}
