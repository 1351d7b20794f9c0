//! Text to syntax trees. Nothing here knows what a name means.

pub(crate) mod clause;
mod cursor;
pub(crate) mod dependencies;
mod lexer;
mod our_way;
pub(crate) mod schema;

pub(crate) use cursor::Word;
pub(crate) use lexer::is_word_char;
