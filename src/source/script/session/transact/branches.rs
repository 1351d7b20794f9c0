//! Which statements of a batch run: `IF`, `ELSE`, `WHILE`, and the blocks of `BEGIN` and `END`.

/// Whether a statement runs, from the least sure that it does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Runs {
    No,
    Perhaps,
    Yes,
}

impl Runs {
    pub fn opposite(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Perhaps => Self::Perhaps,
            Self::Yes => Self::No,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    /// One statement, which an `ELSE` may follow.
    If,
    /// One statement.
    Single,
    Block,
}

#[derive(Default)]
pub(crate) struct Branches {
    /// From the outermost.
    open: Vec<(Scope, Runs)>,
    /// Those that the last statement has ended, from the outermost.
    ended: Vec<(Scope, Runs)>,
}

impl Branches {
    pub fn runs(&self) -> Runs {
        self.open
            .iter()
            .map(|&(_, runs)| runs)
            .min()
            .unwrap_or(Runs::Yes)
    }

    pub fn is_open(&self) -> bool {
        !self.open.is_empty()
    }

    pub(super) fn open(&mut self, scope: Scope, runs: Runs) {
        self.open.push((scope, runs));
    }

    /// It belongs to the innermost `IF` that has just ended. `None` if there is none.
    pub(super) fn open_else(&mut self) -> Option<()> {
        let innermost = self
            .ended
            .iter()
            .rposition(|&(scope, _)| scope == Scope::If)?;
        let (_, runs) = self.ended[innermost];
        self.open.extend(self.ended.drain(..).take(innermost));
        self.open(Scope::Single, runs.opposite());
        Some(())
    }

    /// `None` if no block is open.
    pub(super) fn end_block(&mut self) -> Option<()> {
        self.open
            .pop_if(|(scope, _)| *scope == Scope::Block)
            .map(drop)
    }

    pub fn end_statement(&mut self) {
        let block = self
            .open
            .iter()
            .rposition(|&(scope, _)| scope == Scope::Block);
        self.ended = self.open.split_off(block.map_or(0, |block| block + 1));
    }
}
