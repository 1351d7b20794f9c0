//! What the name of a collation says in each database. The names here are in lower case.

use super::{Collation, NONDETERMINISTIC, Order};
use crate::catalog::matching::Match;
use crate::catalog::weighing::Weighing;

fn weighed(name: &str) -> Option<Match> {
    Weighing::named(name).map(Match::Weighed)
}

pub(super) fn of_mysql(name: &str) -> Collation {
    let is_padded = !["0900", "nopad", "binary"]
        .iter()
        .any(|part| name.contains(part));
    let plain_name = name.replace("_nopad", "");
    let is_unicode =
        name.starts_with("utf") || name.starts_with("ucs") || name.starts_with("ascii");
    let kind = if name.starts_with("uca") {
        &plain_name[..]
    } else {
        plain_name.split_once('_').map_or("bin", |(_, kind)| kind)
    };
    let root = || Order::Language {
        locale: "und".into(),
        may_skip_signs: false,
    };
    let (weighing, order) = match kind {
        _ if kind.ends_with("bin") => (None, Order::Ours),
        "general_ci" if is_unicode => (weighed("general"), Order::Ours),
        "swedish_ci" if name.starts_with("latin1") => (weighed("swedish"), Order::Ours),
        "unicode_ci" => (weighed("old-mysql/und/letters"), root()),
        "unicode_520_ci" | "0900_ai_ci" | "uca1400_ai_ci" => (weighed("mysql/und/letters"), root()),
        "0900_as_ci" | "uca1400_as_ci" => (weighed("mysql/und/accents"), root()),
        _ if kind.ends_with("_ci") => (of_language(kind), Order::Unknown),
        _ => (None, Order::Unknown),
    };
    let matches = is_padded
        .then_some(Match::Padded)
        .into_iter()
        .chain(weighing)
        .collect();
    Collation { matches, order }
}

/// MySQL 8 names a language by its code. In some languages even two ASCII letters are one.
fn of_language(kind: &str) -> Option<Match> {
    if let Some(code) = kind
        .strip_suffix("_0900_ai_ci")
        .filter(|code| code.len() == 2 && *code != "la")
    {
        return weighed(&format!("mysql/{code}/letters"));
    }
    let is_plain = [
        "general", "chinese", "japanese", "korean", "german", "spanish", "polish", "thai", "greek",
        "hebrew",
    ]
    .iter()
    .any(|language| kind.contains(language));
    weighed(if is_plain {
        "ascii/und/accents"
    } else {
        "digits/und/accents"
    })
}

/// Spaces at the end never count there.
pub(super) fn of_sql_server(name: &str) -> Collation {
    let has = |word: &str| name.split('_').any(|part| part == word);
    let is_western = name.contains("latin1_general");
    let repertoire = if is_western { "western" } else { "digits" };
    let level = match (has("ci"), has("ai")) {
        (true, true) => Some("letters"),
        (true, false) => Some("accents"),
        (false, true) => Some("case"),
        (false, false) => None,
    };
    let weighing = level.and_then(|level| weighed(&format!("{repertoire}/und/{level}")));
    Collation {
        matches: [Match::Padded].into_iter().chain(weighing).collect(),
        order: if has("bin2") {
            Order::Ours
        } else if is_western && !has("bin") {
            Order::Language {
                locale: "und".into(),
                may_skip_signs: true,
            }
        } else {
            Order::Unknown
        },
    }
}

/// Only a collation that is not deterministic takes different bytes for equal.
pub(super) fn of_postgres(name: &str) -> Collation {
    if let Some(locale) = name.strip_prefix(NONDETERMINISTIC) {
        return nondeterministic(locale);
    }
    let language = name
        .split(['.', '@'])
        .next()
        .unwrap_or_default()
        .trim_end_matches("-x-icu");
    let is_by_bytes = [
        "c",
        "posix",
        "default",
        "ucs_basic",
        "pg_c_utf8",
        "pg_unicode_fast",
    ]
    .contains(&language);
    let order = match language {
        _ if is_by_bytes => Order::Ours,
        _ if name.contains('@') || name.contains("-u-") => Order::Unknown,
        "unicode" | "" => Order::Language {
            locale: "und".into(),
            may_skip_signs: false,
        },
        _ => Order::Language {
            locale: language.replace('_', "-"),
            may_skip_signs: true,
        },
    };
    Collation {
        matches: Vec::new(),
        order,
    }
}

/// `und-u-ks-level2`, or in ICU's older form, `@colStrength=secondary`.
fn nondeterministic(locale: &str) -> Collation {
    let (language, keywords) = locale
        .split_once("-u-")
        .or(locale.split_once('@'))
        .unwrap_or((locale, ""));
    let mut others = keywords.to_owned();
    let mut take = |spellings: [&str; 2]| {
        let found = spellings
            .into_iter()
            .find(|spelling| others.contains(spelling));
        found
            .inspect(|spelling| others = others.replace(spelling, ""))
            .is_some()
    };
    let level = if take(["ks-level2", "colstrength=secondary"]) {
        "accents"
    } else if !take(["ks-level1", "colstrength=primary"]) {
        "all"
    } else if take(["kc-true", "colcaselevel=yes"]) {
        "case"
    } else {
        "letters"
    };
    let language = if language.is_empty() {
        "und".into()
    } else {
        language.replace('_', "-")
    };
    let is_known = others.trim_matches(['-', ';']).is_empty();
    match weighed(&format!("icu/{language}/{level}")).filter(|_| is_known) {
        Some(weighing) => Collation {
            matches: vec![weighing],
            order: Order::Ours,
        },
        None => Collation {
            matches: Vec::from_iter(weighed(&format!("digits/und/{level}"))),
            order: Order::Unknown,
        },
    }
}
