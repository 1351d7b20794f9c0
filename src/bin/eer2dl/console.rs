//! Standard output for results, standard error for everything else.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use eer2dl::{Diagnostic, Report};

use super::args::Reporting;
use super::choices::ReportFormat;
use super::flags::with_flags;
use super::progress::Progress;

pub enum Failure {
    Library(eer2dl::Error),
    Output(io::Error),
    Usage(String),
    /// With the foreign keys or the constraints that have them.
    TooManyHoles(Vec<String>),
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

fn has_color(stream: impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

impl Console {
    pub fn new() -> Self {
        Self {
            color: has_color(io::stderr()),
            progress: Progress::start(),
        }
    }

    pub fn has_color_output(&self) -> bool {
        has_color(io::stdout())
    }

    /// A closed standard error is no reason to stop.
    pub fn note(&self, text: impl Display) {
        self.progress
            .pause(|| drop(writeln!(io::stderr(), "{text}")));
    }

    pub fn report(&self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            self.note(with_flags(diagnostic).render(self.color));
        }
    }

    pub fn print_report(&self, report: &Report, args: &Reporting) -> Result<(), Failure> {
        self.print(|out| match args.format {
            ReportFormat::Text => write!(out, "{report}"),
            ReportFormat::Json => writeln!(out, "{}", report.to_json()),
        })
    }

    pub fn print(
        &self,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        self.progress.finish();
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        fill(&mut out)
            .and_then(|()| out.flush())
            .map_err(Failure::Output)
    }
}
