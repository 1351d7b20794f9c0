//! Reads the bytes of a file or a pipe.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::base::error::{Error, Result};
use crate::base::limits::{Limit, out_of_memory};

pub(crate) const GZIP_MARK: &[u8] = b"\x1F\x8B";

/// All the bytes, if they are within the limit.
pub(crate) fn read(path: &Path, limit: Limit) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(|cause| Error::io("read", path, &cause))?;
    read_within(file, path, limit)
}

/// Like [`read`], but a gzipped file is uncompressed.
pub(crate) fn read_unzipped(path: &Path, limit: Limit) -> Result<Vec<u8>> {
    read_within(open_unzipped(path)?, path, limit)
}

/// A reader of the bytes, which uncompresses them if they are gzipped.
pub(crate) fn open_unzipped(path: &Path) -> Result<Box<dyn Read + Send>> {
    let open = || -> io::Result<Box<dyn Read + Send>> {
        let mut file = File::open(path)?;
        let mut start = Vec::new();
        file.by_ref()
            .take(GZIP_MARK.len() as u64)
            .read_to_end(&mut start)?;
        let is_gzipped = start == GZIP_MARK;
        let whole = Cursor::new(start).chain(file);
        Ok(if is_gzipped {
            Box::new(MultiGzDecoder::new(whole))
        } else {
            Box::new(whole)
        })
    };
    open().map_err(|cause| Error::io("read", path, &cause))
}

fn read_within(input: impl Read, path: &Path, limit: Limit) -> Result<Vec<u8>> {
    let too_long = || limit.passed_at(|refusal| refusal.in_file(path.display()));
    let size_on_disk = path.metadata().map_or(0, |found| found.len());
    if size_on_disk > limit.most as u64 {
        return Err(too_long());
    }
    let mut bytes = Vec::new();
    bytes
        .try_reserve_exact(size_on_disk as usize)
        .map_err(out_of_memory)?;
    input
        .take(limit.most as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::io("read", path, &cause))?;
    if bytes.len() > limit.most {
        return Err(too_long());
    }
    Ok(bytes)
}
