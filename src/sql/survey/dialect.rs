//! Warns where the same text means something else in the source's own dialect.

use super::Survey;
use super::operations::Construct;
use crate::base::diagnostic::Diagnostic;
use crate::catalog::affinity::Affinity;
use crate::catalog::dialect::Dialect;
use crate::sql::store::Store;

/// What SQLite does, and what to write instead.
struct Difference {
    in_sqlite: &'static str,
    hint: &'static str,
}

pub(super) fn warnings(store: &Store, survey: &Survey) -> Vec<Diagnostic> {
    let dialect = match store.mapping().dialect {
        None | Some(Dialect::Sqlite) => return Vec::new(),
        Some(other) => other,
    };
    let has = |construct| survey.constructs.contains(&construct);
    let mut columns = survey
        .columns
        .iter()
        .filter_map(|&column| store.column(column));
    let has_whole_decimals =
        has(Construct::CastToDecimal) || columns.any(|column| column.affinity == Affinity::Numeric);
    let differs = |construct: &&Construct| match construct {
        Construct::Division => {
            matches!(dialect, Dialect::Mysql | Dialect::Oracle) || has_whole_decimals
        }
        Construct::DecimalArithmetic => has(Construct::ComparedResult),
        Construct::Concatenation | Construct::Search => dialect == Dialect::Mysql,
        Construct::AverageOfIntegers => dialect == Dialect::SqlServer,
        _ => true,
    };
    let warning = |Difference { in_sqlite, hint }| {
        Diagnostic::warning(format!(
            "the query runs in SQLite's dialect, where {in_sqlite}"
        ))
        .advise(hint)
    };
    survey
        .constructs
        .iter()
        .filter(differs)
        .copied()
        .filter_map(difference)
        .map(warning)
        .collect()
}

/// `None` for a construct that matters only together with another.
fn difference(construct: Construct) -> Option<Difference> {
    Some(match construct {
        Construct::Like => Difference {
            in_sqlite: "`LIKE` ignores the case of ASCII letters and of no others, and has no escape character",
            hint: "`GLOB` minds letter case",
        },
        Construct::CastToDate => Difference {
            in_sqlite: "a cast to a date, a time or another type that it lacks gives a number",
            hint: "use `date(x)` or `datetime(x)`; dates are ISO text",
        },
        Construct::Division => Difference {
            in_sqlite: "`/` drops the remainder if both numbers are whole",
            hint: "multiply one by 1.0",
        },
        Construct::DateArithmetic => Difference {
            in_sqlite: "`+` and `-` take a date for the number of its year",
            hint: "use `julianday(a) - julianday(b)` or `date(a, '+30 days')`",
        },
        Construct::TimeAsText => Difference {
            in_sqlite: "the dates and times that functions give are compared as texts, so a day does not equal its midnight",
            hint: "write `date(x) = '2024-12-31'`, or a time in full: `'2024-12-31 00:00:00'`",
        },
        Construct::BooleanAsText => Difference {
            in_sqlite: "a boolean is 1 or 0, and equals no word in quotes",
            hint: "write `TRUE` or `FALSE`",
        },
        Construct::CastToInteger => Difference {
            in_sqlite: "a cast to an integer drops the fraction",
            hint: "`round(x)` rounds",
        },
        Construct::CastWithSize => Difference {
            in_sqlite: "a cast ignores the size of its type",
            hint: "use `round(x, 2)` or `substr(x, 1, 10)`",
        },
        Construct::CastOfEnumeration => Difference {
            in_sqlite: "an enumeration keeps its order through a cast",
            hint: "add `COLLATE binary` for the order of the texts",
        },
        Construct::AverageOfIntegers => Difference {
            in_sqlite: "the `avg` of integers keeps its fraction",
            hint: "`sum(x) / count(x)` drops it",
        },
        Construct::Remainder => Difference {
            in_sqlite: "`%` drops the fractions of its numbers first",
            hint: "write `a - b * cast(a / b as integer)`",
        },
        Construct::DecimalArithmetic => Difference {
            in_sqlite: "decimals are floats, so a comparison of sums or products can fail by their last digit",
            hint: "compare `round(x, 2)`",
        },
        Construct::LetterCase => Difference {
            in_sqlite: "`upper` and `lower` change only ASCII letters",
            hint: "use `replace` for the others",
        },
        Construct::Search => Difference {
            in_sqlite: "`instr` ignores the collation of its text",
            hint: "search in `lower(x)`",
        },
        Construct::Concatenation => Difference {
            in_sqlite: "`||` joins texts",
            hint: "write `OR` if you mean that",
        },
        Construct::CastToDecimal | Construct::ComparedResult => return None,
    })
}
