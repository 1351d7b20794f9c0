//! Warns where the same text means something else in the source's own dialect.

use itertools::Itertools;

use super::rewrite::Survey;
use super::store::Store;
use crate::base::diagnostic::Diagnostic;
use crate::catalog::affinity::Affinity;
use crate::catalog::dialect::Dialect;

pub(super) fn warnings(store: &Store, survey: &Survey) -> Vec<Diagnostic> {
    let Some(dialect) = store.opened.mapping.dialect.filter(|&own| own != Dialect::Sqlite) else { return Vec::new() };
    let is_mysql = dialect == Dialect::Mysql;
    let mut affinities =
        survey.columns.iter().filter_map(|&(table, at)| Some(store.tables[table].columns.get(at)?.affinity));
    let has = |construct: &str| survey.constructs.contains(construct);
    let differences = [
        (
            "LIKE",
            true,
            "`LIKE` ignores the case of ASCII letters and of no others, and has no escape character",
            "`GLOB` minds letter case",
        ),
        (
            "CAST to a date",
            true,
            "a cast to a date, a time or another type that it lacks gives a number",
            "use `date(x)` or `datetime(x)`; dates are ISO text",
        ),
        (
            "/",
            is_mysql || has("CAST to a decimal") || affinities.contains(&Affinity::Numeric),
            "`/` drops the remainder if both numbers are whole",
            "multiply one by 1.0",
        ),
        (
            "date arithmetic",
            true,
            "`+` and `-` take a date for the number of its year",
            "use `julianday(a) - julianday(b)` or `date(a, '+30 days')`",
        ),
        ("time zones", true, "times with a zone are compared as texts", "`datetime(x)` gives the time in UTC"),
        (
            "time as text",
            true,
            "dates and times are compared as texts, so a day does not equal its midnight",
            "write `date(x) = '2024-12-31'`, or a time in full: `'2024-12-31 00:00:00'`",
        ),
        ("boolean as text", true, "a boolean is 1 or 0, and equals no word in quotes", "write `TRUE` or `FALSE`"),
        ("CAST to an integer", true, "a cast to an integer drops the fraction", "`round(x)` rounds"),
        ("CAST with a size", true, "a cast ignores the size of its type", "use `round(x, 2)` or `substr(x, 1, 10)`"),
        ("remainder", true, "`%` drops the fractions of its numbers first", "write `a - b * cast(a / b as integer)`"),
        (
            "decimal arithmetic",
            has("compared result"),
            "decimals are floats, so a comparison of sums or products can fail by their last digit",
            "compare `round(x, 2)`",
        ),
        ("letter case", true, "`upper` and `lower` change only ASCII letters", "use `replace` for the others"),
        ("||", is_mysql, "`||` joins texts", "write `OR` if you mean that"),
    ];
    let found = differences.into_iter().filter(|(construct, applies, ..)| *applies && has(construct));
    found
        .map(|(.., what, hint)| {
            Diagnostic::warning(format!("the query runs in SQLite's dialect, where {what}")).advise(hint)
        })
        .collect()
}
