//! Notations in which a cell would be taken for another value, in facts as in SQL.

use super::affinity::Affinity;
use super::cell::{Cell, CellKind, blob_bytes};
use super::column_type::ColumnType;
use super::dialect::Dialect;
use super::family::Family;
use super::matching::shortest_number;

/// What stands between thousands, besides the mark that is not the decimal one.
const GROUP_MARKS: [char; 5] = [' ', '\u{A0}', '\u{202F}', '\'', '’'];

/// `1250.50` for `1.250,50`, if the decimal mark is a comma. `None` if it is no number in that
/// notation.
pub(crate) fn plain_number(text: &str, decimal_mark: char) -> Option<String> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let sign = &text[..text.len() - unsigned.len()];
    let (mantissa, exponent) =
        unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let (whole, fraction) = mantissa
        .split_once(decimal_mark)
        .map_or((mantissa, None), |(whole, fraction)| {
            (whole, Some(fraction))
        });
    let is_group_mark = |c: char| GROUP_MARKS.contains(&c) || c == ',' || c == '.';
    let groups: Vec<_> = whole.split(is_group_mark).collect();
    let is_grouped_well = match &groups[..] {
        [first, rest @ ..] if !rest.is_empty() => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && rest.iter().all(|group| group.len() == 3)
        }
        _ => true,
    };
    let fraction = fraction.map_or(String::new(), |digits| format!(".{digits}"));
    let plain = format!("{sign}{}{fraction}{exponent}", groups.concat());
    (is_grouped_well && shortest_number(&plain).is_some()).then_some(plain)
}

/// An amount without its currency. With no decimal mark, only dollars in PostgreSQL's usual form
/// are read.
fn plain_money(text: &str, decimal_mark: Option<char>) -> Option<String> {
    let is_currency = |c: char| match decimal_mark {
        Some(_) => !c.is_ascii_digit() && !",.".contains(c),
        None => "$-()".contains(c),
    };
    let amount = text.trim_matches(is_currency);
    let has_currency = text.trim_start_matches('-') != amount;
    let has_cents = amount
        .rsplit_once('.')
        .is_some_and(|(_, cents)| cents.len() == 2);
    let sign = if text.contains(['-', '(']) { "-" } else { "" };
    let number = plain_number(amount, decimal_mark.unwrap_or('.'))?;
    (has_currency && (has_cents || decimal_mark.is_some())).then(|| format!("{sign}{number}"))
}

/// The bytes of PostgreSQL's escape format, in which `\000` is one and `\\` a backslash.
pub(super) fn unescaped_bytes(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut rest = text.as_bytes();
    loop {
        let (byte, length) = match rest {
            [] => return Some(bytes),
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', ..] => (
                u8::from_str_radix(str::from_utf8(rest.get(1..4)?).ok()?, 8).ok()?,
                4,
            ),
            [byte, ..] => (*byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}

/// The number that MySQL's `bit(n)` holds in these bytes.
pub(super) fn number_in_bits(bytes: &[u8]) -> Option<u64> {
    bytes.iter().try_fold(0_u64, |number, &byte| {
        Some(number.checked_mul(256)? + u64::from(byte))
    })
}

impl ColumnType {
    /// Whether [`Self::in_plain_notation`] can change a cell.
    pub fn has_other_notations(&self) -> bool {
        let is_escaped = self.family == Family::Bytes && self.dialect == Some(Dialect::Postgres);
        self.numeric_match().is_some() && self.affinity == Affinity::Integer
            || self.family == Family::Money
            || self.is_bits
            || is_escaped
    }

    /// The cell in the usual notation of its type, if it is in another: an integer's `07` or `7.0`,
    /// money with its currency, bits as bytes, and bytes as escapes.
    pub fn in_plain_notation(
        &self,
        cell: &Cell,
        decimal_mark: Option<char>,
    ) -> Option<Cell<'static>> {
        let text = &*cell.text;
        match self.family {
            _ if self.is_bits && cell.kind == CellKind::Blob => Some(Cell::written(
                number_in_bits(&blob_bytes(text)?)?.to_string(),
            )),
            _ if self.is_bits && matches!(text, "\0" | "\x01") => {
                Some(Cell::integer(text.as_bytes()[0].into()))
            }
            Family::Money => plain_money(text, decimal_mark).map(Cell::written),
            Family::Bytes if !text.starts_with("\\x") && blob_bytes(text).is_none() => {
                let digits = unescaped_bytes(text)?
                    .into_iter()
                    .map(|byte| format!("{byte:02x}"));
                Some(Cell::written(format!("\\x{}", digits.collect::<String>())))
            }
            Family::Bytes => None,
            _ => {
                let shortest = shortest_number(text)
                    .filter(|number| *number != text && !number.contains('.'))?;
                Some(Cell::written(shortest.into_owned()))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_well_formed_number_is_read() {
        for (text, mark, expected) in [
            ("-1.250,50", ',', Some("-1250.50")),
            ("1 250 000", ',', Some("1250000")),
            ("1,5E-3", ',', Some("1.5E-3")),
            ("1,250.5", '.', Some("1250.5")),
            ("1.5", ',', None),
            ("0.125", ',', None),
            ("1,250.50", ',', None),
            ("1,2,3", ',', None),
            ("", ',', None),
        ] {
            assert_eq!(plain_number(text, mark).as_deref(), expected, "{text}");
        }
        assert_eq!(
            plain_money("($1,000.00)", None).as_deref(),
            Some("-1000.00")
        );
        assert_eq!(
            plain_money("-1.000,50 €", Some(',')).as_deref(),
            Some("-1000.50")
        );
        assert_eq!(plain_money("$1.000", None), None);
        assert_eq!(plain_money("100.000", Some(',')), None);
    }
}
