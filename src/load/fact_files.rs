//! Reads Soufflé's fact files: tab-separated, no header, no quoting.
//!
//! Files are cut into blocks of whole lines, which all cores parse. A file that is not plain UTF-8
//! is decoded whole and then goes the same way.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use memchr::{memchr, memchr2_iter, memrchr};
use rayon::prelude::*;

use super::Loader;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Problems, Result};
use crate::base::input::decode::{self, Charset};
use crate::base::input::source_text::{SourceText, place_in_line};
use crate::base::text::counted;
use crate::base::{interrupt, limits};
use crate::facts::{Facts, Interner, Provenance, Rows, SourceId};
use crate::language::schema::{Model, RelationId};

/// Small enough to stay in a core's own cache while it is parsed.
const BLOCK_BYTES: usize = 256 << 10;

struct FactFile<'a> {
    predicate: RelationId,
    path: &'a Path,
    source: SourceId,
    arity: usize,
    is_kept: bool,
}

/// Lines are counted from the start of the block.
struct Block {
    rows: Rows,
    lines: usize,
    /// The number and the text of each line with too many or too few fields.
    malformed: Vec<(usize, String)>,
    first_blank: Option<usize>,
    first_padded: Option<usize>,
}

pub(super) fn load(
    loader: &mut Loader,
    files: &[(RelationId, PathBuf)],
    charset: Option<Charset>,
    problems: &mut Problems,
) -> Result<()> {
    let facts = &mut loader.facts;
    let files = files
        .iter()
        .map(|(predicate, path)| FactFile::new(facts, *predicate, path))
        .collect_vec();
    let mut as_utf8 = if decode::is_utf8(charset) {
        parse_as_utf8(facts, &files)?
    } else {
        Vec::new()
    }
    .into_iter();
    for file in &files {
        let blocks = match as_utf8.next().flatten() {
            Some(blocks) => blocks,
            None => {
                let text = SourceText::read_as(
                    file.path,
                    limits::TEXT_BYTES,
                    charset,
                    &mut loader.warnings,
                )?
                .text;
                parse_decoded(&mut loader.facts, file, &text)?
            }
        };
        store(loader, file, blocks, problems)?;
    }
    Ok(())
}

impl<'a> FactFile<'a> {
    fn new(facts: &mut Facts, predicate: RelationId, path: &'a Path) -> Self {
        let source = facts.new_source(Provenance::file(path.display()));
        Self {
            predicate,
            path,
            source,
            arity: facts.model[predicate].arity,
            is_kept: facts.kept[predicate.index()],
        }
    }
}

/// The blocks of each file, or `None` for one that needs decoding. All are read together, which
/// keeps the cores busy.
fn parse_as_utf8(facts: &mut Facts, files: &[FactFile]) -> Result<Vec<Option<Vec<Block>>>> {
    let interner = Arc::make_mut(&mut facts.symbols).shared();
    let blocks_of = |(number, file): (usize, &FactFile)| {
        let input = File::open(file.path).map_err(|cause| Error::io("read", file.path, &cause));
        cut(file.path.to_owned(), input)
            .enumerate()
            .map(move |(position, bytes)| (number, position, bytes))
    };
    let parse_one = |(number, position, bytes): (usize, usize, Result<Vec<u8>>)| {
        let bytes = bytes?;
        let block =
            plain_text(&bytes, position == 0).map(|text| parse(text, &files[number], &interner));
        Ok((number, position, block.transpose()?))
    };
    let mut parsed: Vec<_> = files
        .iter()
        .enumerate()
        .flat_map(blocks_of)
        .par_bridge()
        .map(parse_one)
        .collect::<Result<_>>()?;
    parsed.sort_unstable_by_key(|&(number, position, _)| (number, position));
    let mut by_file = files.iter().map(|_| Vec::new()).collect_vec();
    for (number, _, block) in parsed {
        by_file[number].push(block);
    }
    Ok(by_file
        .into_iter()
        .map(|blocks| blocks.into_iter().collect())
        .collect())
}

/// `None` unless the block is UTF-8, and its lines end in LF.
fn plain_text(bytes: &[u8], is_first: bool) -> Option<&str> {
    let text = str::from_utf8(bytes).ok()?;
    if !is_first {
        return Some(text);
    }
    let may_be_utf16 = memchr(0, bytes).is_some();
    let has_only_carriage_returns =
        memchr(b'\n', bytes).is_none() && memchr(b'\r', bytes).is_some();
    (!may_be_utf16 && !has_only_carriage_returns)
        .then(|| text.strip_prefix('\u{FEFF}').unwrap_or(text))
}

fn parse_decoded(facts: &mut Facts, file: &FactFile, text: &str) -> Result<Vec<Block>> {
    let interner = Arc::make_mut(&mut facts.symbols).shared();
    let mut pieces = Vec::new();
    let mut rest = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    while !rest.is_empty() {
        let line_end = rest
            .as_bytes()
            .get(BLOCK_BYTES..)
            .and_then(|after| memchr(b'\n', after));
        let (piece, after) =
            rest.split_at(line_end.map_or(rest.len(), |end| BLOCK_BYTES + end + 1));
        pieces.push(piece);
        rest = after;
    }
    pieces
        .par_iter()
        .map(|piece| interrupt::check().and_then(|()| parse(piece, file, &interner)))
        .collect()
}

/// Cuts a file into blocks that end with a line. The iterator ends after an error.
fn cut(path: PathBuf, input: Result<File>) -> impl Iterator<Item = Result<Vec<u8>>> {
    let mut state = Some(input.map(|file| (file, Vec::new())));
    std::iter::from_fn(move || {
        let read = state.take()?.and_then(|(mut file, mut block)| {
            let rest = fill_block(&path, &mut file, &mut block)?;
            state = rest.map(|rest| Ok((file, rest)));
            Ok(block)
        });
        Some(read)
    })
}

/// Reads on to a line end. Returns the start of the next line, or `None` at the end of the file.
fn fill_block(path: &Path, file: &mut File, block: &mut Vec<u8>) -> Result<Option<Vec<u8>>> {
    loop {
        interrupt::check()?;
        let start = block.len();
        block.reserve(BLOCK_BYTES + 1);
        let read = file
            .take(BLOCK_BYTES as u64)
            .read_to_end(block)
            .map_err(|cause| Error::io("read", path, &cause))?;
        if read < BLOCK_BYTES {
            return Ok(None);
        }
        if let Some(end) = memrchr(b'\n', &block[start..]) {
            return Ok(Some(block.split_off(start + end + 1)));
        }
        if block.len() > limits::LINE_BYTES.most {
            return Err(limits::LINE_BYTES.passed_at(|refusal| refusal.in_file(path.display())));
        }
    }
}

fn parse(text: &str, file: &FactFile, interner: &Interner) -> Result<Block> {
    const MOST_MALFORMED: usize = 21;
    let mut block = Block {
        rows: Rows::new(file.arity),
        lines: 0,
        malformed: Vec::new(),
        first_blank: None,
        first_padded: None,
    };
    // The fields of the rows that are kept, and then those of the current line.
    let mut fields = Vec::with_capacity(if file.is_kept {
        text.len() / 6
    } else {
        file.arity
    });
    let mut kept_rows = 0;
    let mut line_start = 0;
    let mut field_start = 0;
    let unterminated_end = (!text.is_empty() && !text.ends_with('\n')).then_some(text.len());
    for end in memchr2_iter(b'\t', b'\n', text.as_bytes()).chain(unterminated_end) {
        let field = &text[field_start..end];
        field_start = end + 1;
        if text.as_bytes().get(end) == Some(&b'\t') {
            fields.push(field);
            continue;
        }
        let last_field = field.strip_suffix('\r').unwrap_or(field);
        fields.push(last_field);
        block.lines += 1;
        let count = fields.len() - kept_rows * file.arity;
        if count == file.arity && (count > 1 || !last_field.is_empty()) {
            if last_field.ends_with(' ') {
                block.first_padded.get_or_insert(block.lines);
            }
            if file.is_kept {
                block
                    .rows
                    .note_origin(kept_rows, file.source.at(block.lines));
                kept_rows += 1;
            } else {
                block.rows.skipped += 1;
            }
        } else if text[line_start..end].trim().is_empty() {
            block.first_blank.get_or_insert(block.lines);
        } else if block.malformed.len() < MOST_MALFORMED {
            block
                .malformed
                .push((block.lines, text[line_start..end].to_owned()));
        }
        fields.truncate(kept_rows * file.arity);
        line_start = field_start;
    }
    block.rows.cells = interner.intern_all(&fields)?;
    Ok(block)
}

fn store(
    loader: &mut Loader,
    file: &FactFile,
    blocks: Vec<Block>,
    problems: &mut Problems,
) -> Result<()> {
    let name = file.path.display();
    let rows = &mut loader.facts.rows[file.predicate.index()];
    let cell_count = blocks.iter().map(|block| block.rows.cells.len()).sum();
    rows.cells
        .try_reserve_exact(cell_count)
        .map_err(limits::out_of_memory)?;
    let mut lines_before = 0;
    let mut first_blank = None;
    let mut first_padded = None;
    for block in blocks {
        for (line, text) in &block.malformed {
            problems.report(|| wrong_width(&loader.facts.model, file, lines_before + line, text));
        }
        first_blank = first_blank.or(block.first_blank.map(|line| lines_before + line));
        first_padded = first_padded.or(block.first_padded.map(|line| lines_before + line));
        rows.append(block.rows, lines_before)?;
        lines_before += block.lines;
    }
    let last_column_matters = loader.columns_that_matter[file.predicate.index()] == file.arity;
    if let Some(line) = first_padded
        && last_column_matters
    {
        let warning =
            Diagnostic::warning("this line ends in a space, which is part of its last value");
        loader.warnings.push(warning.on_line(&name, line));
    }
    if let Some(line) = first_blank
        && file.arity == 1
    {
        let hint = "Soufflé reads such a line as the empty value; to mean that, write \"\" in a `.dl` file";
        loader.warnings.push(
            Diagnostic::warning("blank lines are skipped")
                .on_line(&name, line)
                .advise(hint),
        );
    }
    Ok(())
}

fn wrong_width(model: &Model, file: &FactFile, line: usize, text: &str) -> Diagnostic {
    let fields = counted(text.split('\t').count(), "field");
    let message = format!(
        "this row has {fields}, but `{}` takes {}",
        model[file.predicate].name, file.arity
    );
    let hint = format!(
        "each line is {}, with one tab between values",
        model.signature(file.predicate)
    );
    let place = place_in_line(&file.path.display().to_string(), line, text, 0..text.len());
    Diagnostic::error(message).at(place).advise(hint)
}
