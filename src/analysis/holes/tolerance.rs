//! How many holes a check lets pass.

use std::str::FromStr;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Error;

/// How many rows may lack something, for [`Holes::above`](crate::Holes::above). It is read from a
/// count such as `0`, or from a share such as `0.5%`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tolerance(Most);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Most {
    Count(u64),
    /// A float would take 57 of 10,000 for more than 0.57%.
    Share {
        part: u64,
        whole: u64,
    },
}

impl Tolerance {
    pub(crate) fn is_passed_by(self, count: usize, of: usize) -> bool {
        match self.0 {
            Most::Count(most) => count as u64 > most,
            Most::Share { part, whole } => {
                count as u128 * u128::from(whole) > of as u128 * u128::from(part)
            }
        }
    }
}

fn share(percent: &str) -> Option<Most> {
    let (integer, decimals) = percent.split_once('.').unwrap_or((percent, ""));
    let part = format!("{integer}{decimals}").parse().ok()?;
    let whole = 10_u64.checked_pow(2 + u32::try_from(decimals.len()).ok()?)?;
    (part <= whole).then_some(Most::Share { part, whole })
}

impl FromStr for Tolerance {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let most = match text.strip_suffix('%') {
            Some(percent) => share(percent),
            None => text.parse().ok().map(Most::Count),
        };
        let problem = || {
            Diagnostic::error(format!("`{text}` is neither a count nor a share"))
                .advise("write one such as `0` or `0.5%`, up to 100%")
        };
        Ok(Self(most.ok_or_else(problem)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn just_the_limit_is_not_above_it() {
        for (text, count, of) in [
            ("0", 0, 9),
            ("3", 3, 3),
            ("0.57%", 57, 10_000),
            ("50%", 1, 2),
            (".1%", 1, 1000),
        ] {
            let tolerance: Tolerance = text.parse().unwrap();
            assert!(
                !tolerance.is_passed_by(count, of) && tolerance.is_passed_by(count + 1, of),
                "{text}"
            );
        }
    }

    #[test]
    fn other_texts_are_refused() {
        for text in [
            "",
            "%",
            "-1",
            "0.5",
            "101%",
            "1.2.3%",
            "nan%",
            "1e2%",
            "0.00000000000000000001%",
        ] {
            assert!(text.parse::<Tolerance>().is_err(), "{text}");
        }
    }
}
