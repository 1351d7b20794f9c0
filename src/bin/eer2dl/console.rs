//! Standard output for results, standard error for everything else.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use eer2dl::Diagnostic;

use crate::progress::Progress;

pub enum Failure {
    Library(eer2dl::Error),
    Output(io::Error),
    Usage(String),
}

impl From<eer2dl::Error> for Failure {
    fn from(error: eer2dl::Error) -> Self {
        Self::Library(error)
    }
}

pub struct Console {
    color: bool,
    pub progress: Progress,
}

impl Console {
    pub fn new() -> Self {
        let color = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Self { color, progress: Progress::start() }
    }

    /// A closed standard error is no reason to stop.
    pub fn note(&self, text: impl Display) {
        self.progress.pause(|| drop(writeln!(io::stderr(), "{text}")));
    }

    pub fn report(&self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            self.note(diagnostic.render(self.color));
        }
    }

    pub fn print(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
        self.progress.finish();
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        fill(&mut out).and_then(|()| out.flush()).map_err(Failure::Output)
    }
}
