//! What a caller can choose about compiling.

/// How queries are rewritten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Applies the keys inside the dummy chase. Exact on all data, with no depth to choose.
    #[default]
    Keyed,
    /// The construction of Calì and Martinenghi. Exact if its dummy chase ends by itself.
    Paper,
}

/// Settings of [`Program::compile_with`](crate::Program::compile_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompileOptions {
    /// The default is [`Method::Keyed`].
    pub method: Method,
    /// The last level of the paper's dummy chase, needed if that never ends. Answers may then be
    /// missing, and [`Program::warnings`](crate::Program::warnings) says so.
    pub depth: Option<usize>,
    /// Leave the rules as the method first writes them. The answers are the same, but slower to
    /// find.
    pub unsimplified: bool,
    /// Also give answers with unknown cells: those that are certain, and that no other answer fills
    /// in. [`Answer::cells`](crate::Answer::cells) tells such cells from values. Needs the keyed
    /// method.
    pub partial: bool,
}
