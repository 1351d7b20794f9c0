//! The rows of a script, set aside in a temporary file until the tables have their final form.
//!
//! A row is its line, and then for each cell a byte for its kind, its length and its text. A null
//! is only that byte.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};

use foldhash::{HashMap, HashSet};

use crate::base::diagnostic::Diagnostic;
use crate::catalog::cell::{Cell, CellKind};

const NULL: u8 = u8::MAX;

/// Rows that follow each other in one file, for the same columns of one table.
pub(crate) struct Run {
    pub file: String,
    /// The ids of the columns.
    pub columns: Vec<usize>,
    start: u64,
    rows: usize,
}

pub(crate) struct SpooledRow {
    pub line: usize,
    pub cells: Vec<Option<Cell<'static>>>,
}

/// Its maps are by the id of the table.
#[derive(Default)]
pub(crate) struct Spool {
    /// `None` if the rows are not wanted.
    file: Option<BufWriter<File>>,
    length: u64,
    last_table: Option<usize>,
    pub runs: HashMap<usize, Vec<Run>>,
    /// Why the rows of a table cannot be read.
    pub refusals: HashMap<usize, Diagnostic>,
    pub warnings: HashMap<usize, Vec<Diagnostic>>,
    /// Those with a statement that replaces or skips a row whose key is taken.
    pub merging_tables: HashSet<usize>,
    /// By the ids of table and column, why some cells are missing.
    pub gaps: HashMap<(usize, usize), Diagnostic>,
}

impl Spool {
    pub fn keeping_rows() -> io::Result<Self> {
        Ok(Self {
            file: Some(BufWriter::new(tempfile::tempfile()?)),
            ..Self::default()
        })
    }

    pub fn is_keeping(&self) -> bool {
        self.file.is_some()
    }

    /// Whether the script gives no table any row.
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty() && self.refusals.is_empty()
    }

    /// Says where the next rows belong.
    pub fn start(&mut self, table: usize, file: &str, columns: Vec<usize>) {
        let runs = self.runs.entry(table).or_default();
        let is_like_last = runs
            .last()
            .is_some_and(|run| run.file == file && run.columns == columns);
        if self.last_table != Some(table) || !is_like_last {
            runs.push(Run {
                file: file.to_owned(),
                columns,
                start: self.length,
                rows: 0,
            });
        }
        self.last_table = Some(table);
    }

    pub fn push(&mut self, line: usize, cells: &[Option<Cell>]) -> io::Result<()> {
        let run = self
            .last_table
            .and_then(|table| self.runs.get_mut(&table)?.last_mut());
        let (Some(run), Some(file)) = (run, &mut self.file) else {
            return Ok(());
        };
        let mut write = |bytes: &[u8]| {
            self.length += bytes.len() as u64;
            file.write_all(bytes)
        };
        write(&line.to_le_bytes())?;
        for cell in cells {
            write(&[cell.as_ref().map_or(NULL, |cell| cell.kind as u8)])?;
            if let Some(cell) = cell {
                write(&cell.text.len().to_le_bytes())?;
                write(cell.text.as_bytes())?;
            }
        }
        run.rows += 1;
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or(Ok(()), Write::flush)
    }

    /// Only one run can be read at a time.
    pub fn read(&self, run: &Run) -> io::Result<impl Iterator<Item = io::Result<SpooledRow>>> {
        let mut input =
            BufReader::new(self.file.as_ref().ok_or(io::ErrorKind::NotFound)?.get_ref());
        input.seek(SeekFrom::Start(run.start))?;
        Ok((0..run.rows).map(move |_| {
            let line = usize::from_le_bytes(read_array(&mut input)?);
            let cells = run
                .columns
                .iter()
                .map(|_| read_cell(&mut input))
                .collect::<io::Result<_>>()?;
            Ok(SpooledRow { line, cells })
        }))
    }
}

fn read_cell(input: &mut impl Read) -> io::Result<Option<Cell<'static>>> {
    let [kind] = read_array(input)?;
    let Some(&kind) = CellKind::ALL.get(usize::from(kind)) else {
        return Ok(None);
    };
    let length = usize::from_le_bytes(read_array(input)?);
    Ok(Some(Cell::new(
        kind,
        io::read_to_string(input.take(length as u64))?,
    )))
}

fn read_array<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes)?;
    Ok(bytes)
}
