//! Standard output for results, standard error for everything else.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use eer2dl::Diagnostic;

pub enum Failure {
    Library(eer2dl::Error),
    Output(io::Error),
}

impl From<eer2dl::Error> for Failure {
    fn from(error: eer2dl::Error) -> Self {
        Self::Library(error)
    }
}

pub struct Console {
    color: bool,
}

impl Console {
    pub fn new() -> Self {
        Self { color: io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) }
    }

    /// A closed standard error is no reason to stop.
    pub fn note(&self, text: impl Display) {
        let _ = writeln!(io::stderr(), "{text}");
    }

    pub fn report(&self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            self.note(diagnostic.render(self.color));
        }
    }

    pub fn print(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        fill(&mut out).and_then(|()| out.flush()).map_err(Failure::Output)
    }
}
