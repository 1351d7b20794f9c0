//! Reads Soufflé's fact files: tab-separated, no header, no quoting.
//!
//! Files are cut into blocks of whole lines, which all cores parse. A file that is not plain UTF-8
//! is decoded whole and then goes the same way.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;

use super::symbols::Interner;
use super::{Facts, Rows};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Problems, Result};
use crate::base::text::counted;
use crate::base::text::decode::{self, Charset};
use crate::base::text::source_text::{SourceText, place_in_line};
use crate::base::{interrupt, limits};
use crate::language::schema::RelationId;

/// Small enough to stay in a core's own cache while it is parsed.
const BLOCK_BYTES: usize = 256 << 10;

pub(super) fn load(
    data: &mut Facts,
    files: &[(RelationId, PathBuf)],
    charset: Option<Charset>,
    problems: &mut Problems,
) -> Result<()> {
    let jobs = files
        .iter()
        .map(|(id, path)| FactFile {
            id: *id,
            path,
            source: data.new_source(path.display(), None),
            arity: data.rows[id.index()].arity,
            is_kept: data.kept[id.index()],
        })
        .collect_vec();
    let open = |job: &FactFile| File::open(job.path).map_err(|cause| Error::io("read", job.path, &cause));
    let is_foreign = !decode::is_utf8(charset);
    let as_utf8 =
        if is_foreign { jobs.iter().map(|_| vec![None]).collect() } else { parse_all(data, &jobs, open, false)? };
    for (job, blocks) in jobs.iter().zip(as_utf8) {
        let blocks = match blocks.into_iter().collect::<Option<Vec<_>>>() {
            Some(blocks) => blocks,
            None => {
                let text = SourceText::read_as(job.path, limits::TEXT_BYTES, charset, &mut data.warnings)?.text;
                parse_all(data, std::slice::from_ref(job), |_| Ok(text.as_bytes()), true)?
                    .into_iter()
                    .flatten()
                    .flatten()
                    .collect()
            }
        };
        store(data, job, blocks, problems)?;
    }
    Ok(())
}

struct FactFile<'a> {
    id: RelationId,
    path: &'a PathBuf,
    source: usize,
    arity: usize,
    is_kept: bool,
}

/// Lines are counted from the start of the block.
struct Block {
    rows: Rows,
    lines: usize,
    malformed: Vec<(usize, String)>,
    first_blank: Option<usize>,
    first_padded: Option<usize>,
}

/// The blocks of each job, in order. A block is `None` if its file needs decoding.
fn parse_all<R: Read + Send>(
    data: &mut Facts,
    jobs: &[FactFile],
    open: impl Fn(&FactFile) -> Result<R> + Sync,
    is_decoded: bool,
) -> Result<Vec<Vec<Option<Block>>>> {
    let interner = Arc::make_mut(&mut data.symbols).shared();
    let blocks = jobs.iter().enumerate().flat_map(|(number, job)| {
        let (mut reader, mut rest) = (Some(open(job)), Vec::new());
        let cut = std::iter::from_fn(move || next_block(job, &mut reader, &mut rest).transpose());
        cut.enumerate().map(move |(position, bytes)| (number, position, bytes))
    });
    let parse_one = |(number, position, bytes): (usize, usize, Result<Vec<u8>>)| {
        let bytes = bytes?;
        let looks_foreign = || memchr::memchr(0, &bytes).is_some() || has_only_carriage_returns(&bytes);
        let text = str::from_utf8(&bytes).ok().filter(|_| is_decoded || position > 0 || !looks_foreign());
        let text = text.map(|text| text.strip_prefix('\u{FEFF}').filter(|_| position == 0).unwrap_or(text));
        Ok((number, position, text.map(|text| parse(text, &jobs[number], &interner)).transpose()?))
    };
    let mut parsed = blocks.par_bridge().map(parse_one).collect::<Result<Vec<_>>>()?;
    parsed.sort_unstable_by_key(|&(number, position, _)| (number, position));
    let mut by_job = jobs.iter().map(|_| Vec::new()).collect_vec();
    parsed.into_iter().for_each(|(number, _, block)| by_job[number].push(block));
    Ok(by_job)
}

fn has_only_carriage_returns(bytes: &[u8]) -> bool {
    memchr::memchr(b'\n', bytes).is_none() && memchr::memchr(b'\r', bytes).is_some()
}

/// Reads up to a line end. `rest` carries the start of the next line; `reader` is gone at the end.
fn next_block(job: &FactFile, reader: &mut Option<Result<impl Read>>, rest: &mut Vec<u8>) -> Result<Option<Vec<u8>>> {
    let Some(mut open) = reader.take().transpose()? else { return Ok(None) };
    let mut block = std::mem::take(rest);
    loop {
        interrupt::check()?;
        let start = block.len();
        block.reserve(BLOCK_BYTES + 1);
        let read = open
            .by_ref()
            .take(BLOCK_BYTES as u64)
            .read_to_end(&mut block)
            .map_err(|cause| Error::io("read", job.path, &cause))?;
        if read < BLOCK_BYTES {
            return Ok(Some(block));
        }
        if let Some(end) = memchr::memrchr(b'\n', &block[start..]) {
            *rest = block.split_off(start + end + 1);
            *reader = Some(Ok(open));
            return Ok(Some(block));
        }
        if block.len() > limits::LINE_BYTES.most {
            return Err(limits::LINE_BYTES.passed_at(|refusal| refusal.in_file(job.path.display())));
        }
    }
}

fn parse(text: &str, job: &FactFile, interner: &Interner) -> Result<Block> {
    const MOST_MALFORMED: usize = 21;
    let mut block =
        Block { rows: Rows::new(job.arity), lines: 0, malformed: Vec::new(), first_blank: None, first_padded: None };
    let mut fields = Vec::with_capacity(if job.is_kept { text.len() / 6 } else { job.arity });
    let (mut line_start, mut field_start, mut row, mut first_field) = (0, 0, 0, 0);
    let unterminated = (!text.is_empty() && !text.ends_with('\n')).then_some(text.len());
    let ends = memchr::memchr2_iter(b'\t', b'\n', text.as_bytes());
    for end in ends.chain(unterminated) {
        let field = &text[std::mem::replace(&mut field_start, end + 1)..end];
        if text.as_bytes().get(end) == Some(&b'\t') {
            fields.push(field);
            continue;
        }
        let field = field.strip_suffix('\r').unwrap_or(field);
        fields.push(field);
        block.lines += 1;
        let count = fields.len() - first_field;
        if count == job.arity && (count > 1 || !field.is_empty()) {
            if field.ends_with(' ') {
                block.first_padded.get_or_insert(block.lines);
            }
            if job.is_kept {
                block.rows.note_origin(row, job.source, block.lines);
                (row, first_field) = (row + 1, fields.len());
            } else {
                block.rows.skipped += 1;
            }
        } else if text[line_start..end].trim().is_empty() {
            block.first_blank.get_or_insert(block.lines);
        } else if block.malformed.len() < MOST_MALFORMED {
            block.malformed.push((block.lines, text[line_start..end].to_owned()));
        }
        fields.truncate(first_field);
        line_start = field_start;
    }
    block.rows.cells = interner.intern_all(&fields)?;
    Ok(block)
}

fn store(data: &mut Facts, job: &FactFile, blocks: Vec<Block>, problems: &mut Problems) -> Result<()> {
    let (file, model) = (job.path.display().to_string(), &data.model);
    let (mut lines, mut first_blank, mut first_padded) = (0, None, None);
    let rows = &mut data.rows[job.id.index()];
    rows.cells
        .try_reserve_exact(blocks.iter().map(|block| block.rows.cells.len()).sum())
        .map_err(limits::out_of_memory)?;
    for block in blocks {
        for (line, text) in &block.malformed {
            problems.report(|| {
                let message = format!(
                    "this row has {}, but `{}` takes {}",
                    counted(text.split('\t').count(), "field"),
                    model[job.id].name,
                    job.arity
                );
                let hint = format!("each line is {}, with one tab between values", model.signature(job.id));
                Diagnostic::error(message).at(place_in_line(&file, lines + line, text, 0..text.len())).advise(hint)
            });
        }
        first_blank = first_blank.or(block.first_blank.map(|line| lines + line));
        first_padded = first_padded.or(block.first_padded.map(|line| lines + line));
        rows.append(block.rows, lines)?;
        lines += block.lines;
    }
    if let Some(line) = first_padded.filter(|_| data.columns_that_matter(job.id) == job.arity) {
        data.warnings.push(
            Diagnostic::warning("this line ends in a space, which is part of its last value").on_line(&file, line),
        );
    }
    if let Some(line) = first_blank.filter(|_| job.arity == 1) {
        let hint = "Soufflé reads such a line as the empty value; to mean that, write \"\" in a `.dl` file";
        data.warnings.push(Diagnostic::warning("blank lines are skipped").on_line(&file, line).advise(hint));
    }
    Ok(())
}
