//! What the user has said about how a file is written. What is left open is found from the file.

use crate::base::diagnostic::Diagnostic;
use crate::base::input::decode::{Charset, charset};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Form {
    pub delimiter: Option<u8>,
    pub charset: Option<Charset>,
    /// 0 for a file with no header.
    pub header_line: Option<usize>,
    pub decimal_mark: Option<char>,
}

impl Form {
    pub fn new(
        delimiter: Option<&str>,
        encoding: Option<&str>,
        header_line: Option<usize>,
        decimal_mark: Option<&str>,
    ) -> Result<Self, Diagnostic> {
        let byte = |text: &str| match text.as_bytes() {
            b"tab" | br"\t" => Ok(b'\t'),
            &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
            _ => Err(
                Diagnostic::error(format!("{text:?} cannot be a delimiter")).advise(
                    "give one ASCII character other than a quote or a line end, or the word `tab`",
                ),
            ),
        };
        let mark = |text: &str| match text {
            "," => Ok(','),
            "." => Ok('.'),
            _ => Err(
                Diagnostic::error(format!("{text:?} cannot be a decimal mark"))
                    .advise("give a comma or a point"),
            ),
        };
        Ok(Self {
            decimal_mark: decimal_mark.map(mark).transpose()?,
            delimiter: delimiter.map(byte).transpose()?,
            charset: encoding.map(charset).transpose()?,
            header_line,
        })
    }

    /// Takes what this leaves open from `other`.
    pub fn or(self, other: Self) -> Self {
        Self {
            delimiter: self.delimiter.or(other.delimiter),
            charset: self.charset.or(other.charset),
            header_line: self.header_line.or(other.header_line),
            decimal_mark: self.decimal_mark.or(other.decimal_mark),
        }
    }

    pub fn has_header(self) -> bool {
        self.header_line != Some(0)
    }
}
