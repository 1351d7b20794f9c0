//! Bytes from files and pipes, and the one place where they become text.

pub(crate) mod bytes;
pub(crate) mod decode;
pub(crate) mod source_text;
