//! The rows of a script, set aside in a temporary file until the tables have their final form.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};

use foldhash::{HashMap, HashSet};

use crate::base::diagnostic::Diagnostic;

/// Rows that follow each other in one file, for the same columns of one table.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub file: String,
    /// The ids of the columns.
    pub columns: Vec<usize>,
    start: u64,
    pub rows: usize,
}

#[derive(Default)]
pub(crate) struct Spool {
    /// `None` if the rows are not wanted.
    file: Option<BufWriter<File>>,
    length: u64,
    last_table: Option<usize>,
    /// These are by the id of the table.
    pub runs: HashMap<usize, Vec<Run>>,
    pub refusals: HashMap<usize, Diagnostic>,
    pub warnings: HashMap<usize, Vec<Diagnostic>>,
    /// The ids of each table and column with cells that the database would compute.
    pub uncomputed: HashSet<(usize, usize)>,
}

const NULL: u64 = u64::MAX;

impl Spool {
    pub fn keeping_rows() -> io::Result<Self> {
        Ok(Self { file: Some(BufWriter::new(tempfile::tempfile()?)), ..Self::default() })
    }

    pub fn is_keeping(&self) -> bool {
        self.file.is_some()
    }

    /// Says where the next rows belong.
    pub(super) fn start(&mut self, table: usize, file: &str, columns: Vec<usize>) {
        let runs = self.runs.entry(table).or_default();
        let goes_on = runs.last().is_some_and(|run| run.file == file && run.columns == columns);
        if self.last_table.replace(table) != Some(table) || !goes_on {
            runs.push(Run { file: file.to_owned(), columns, start: self.length, rows: 0 });
        }
    }

    pub(super) fn push(&mut self, line: usize, cells: &[Option<String>]) -> io::Result<()> {
        let run = self.last_table.and_then(|table| self.runs.get_mut(&table)?.last_mut());
        let Some((run, file)) = run.zip(self.file.as_mut()) else { return Ok(()) };
        run.rows += 1;
        self.length += 8 + cells.iter().map(|cell| 8 + cell.as_ref().map_or(0, String::len) as u64).sum::<u64>();
        file.write_all(&(line as u64).to_le_bytes())?;
        cells.iter().try_for_each(|cell| {
            file.write_all(&cell.as_ref().map_or(NULL, |text| text.len() as u64).to_le_bytes())?;
            file.write_all(cell.as_deref().unwrap_or_default().as_bytes())
        })
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or(Ok(()), Write::flush)
    }

    /// The line and the cells of each row. Only one run can be read at a time.
    pub fn read(&self, run: &Run) -> io::Result<impl Iterator<Item = io::Result<(usize, Vec<Option<String>>)>>> {
        let mut input = BufReader::new(self.file.as_ref().ok_or(io::ErrorKind::NotFound)?.get_ref());
        input.seek(SeekFrom::Start(run.start))?;
        Ok((0..run.rows).map(move |_| {
            let line = number(&mut input)? as usize;
            let cells = run.columns.iter().map(|_| {
                let length = Some(number(&mut input)?).filter(|&length| length != NULL);
                length.map(|length| io::read_to_string(input.by_ref().take(length))).transpose()
            });
            Ok((line, cells.collect::<io::Result<_>>()?))
        }))
    }
}

fn number(input: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    input.read_exact(&mut bytes).map(|()| u64::from_le_bytes(bytes))
}
