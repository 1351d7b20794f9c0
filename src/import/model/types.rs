//! The types that diagrams give to attributes. Neither notation has a fixed set of them.

use crate::language::value_type::ValueType;

const INTEGERS: [&str; 14] = [
    "int",
    "integer",
    "uint",
    "tinyint",
    "smallint",
    "mediumint",
    "bigint",
    "biginteger",
    "short",
    "long",
    "serial",
    "smallserial",
    "bigserial",
    "i",
];
const DECIMALS: [&str; 8] = [
    "decimal",
    "bigdecimal",
    "numeric",
    "number",
    "float",
    "double",
    "real",
    "f",
];
const COLLECTIONS: [&str; 3] = ["list", "set", "array"];

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct DeclaredType {
    pub of_values: ValueType,
    pub is_collection: bool,
}

impl DeclaredType {
    /// What it does not know is text.
    pub fn of(written: &str) -> Self {
        let written = written.trim().trim_end_matches('?').to_lowercase();
        let generic = written
            .split_once(['~', '<'])
            .filter(|(name, _)| COLLECTIONS.contains(name));
        let element = match generic {
            Some((_, rest)) => rest.strip_suffix(['~', '>']),
            None => written.strip_suffix("[]"),
        };
        Self {
            of_values: value_type(element.unwrap_or(&written)),
            is_collection: element.is_some() || COLLECTIONS.contains(&written.as_str()),
        }
    }
}

fn value_type(written: &str) -> ValueType {
    let is_modifier = |word: &&str| {
        matches!(*word, "unsigned" | "precision") || word.bytes().all(|byte| byte.is_ascii_digit())
    };
    let words = written.split([' ', '_', '-', '(', ')', ',']);
    let [name] = words.filter(|word| !is_modifier(word)).collect::<Vec<_>>()[..] else {
        return ValueType::Text;
    };
    match name.trim_end_matches(|c: char| c.is_ascii_digit()) {
        name if INTEGERS.contains(&name) => ValueType::Integer,
        name if DECIMALS.contains(&name) => ValueType::Decimal,
        "date" | "localdate" => ValueType::Date,
        _ => ValueType::Text,
    }
}

#[cfg(test)]
mod tests {
    use super::ValueType::{Date, Decimal, Integer, Text};
    use super::*;

    #[test]
    fn only_numbers_and_days_get_a_type() {
        for (value_type, names) in [
            (
                Integer,
                &["INT", "int4", "i64", "bigint(20) unsigned", "Int?"][..],
            ),
            (
                Decimal,
                &["decimal(10,2)", "numeric_10_2_", "double-precision"],
            ),
            (Date, &["date", "Date?"]),
            (
                Text,
                &["", "date_time", "int4range", "long_text", "Map~int~"],
            ),
        ] {
            for name in names {
                let declared = DeclaredType::of(name);
                assert_eq!(declared.of_values, value_type, "{name}");
                assert!(!declared.is_collection, "{name}");
            }
        }
    }

    #[test]
    fn a_collection_has_the_type_of_its_elements() {
        for name in ["int[]", "List~int~", "Set<Long>"] {
            let declared = DeclaredType::of(name);
            assert!(
                declared.is_collection && declared.of_values == Integer,
                "{name}"
            );
        }
    }
}
