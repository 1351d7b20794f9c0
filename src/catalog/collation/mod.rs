//! Which texts a column takes for equal, and how it orders them.
//!
//! The [`names`] of each database choose a [`weighing`](super::weighing). Where we sort in another
//! way than the database might, [`order`] tells whether that shows.

mod names;
pub(crate) mod order;

use std::cmp::Ordering;

use super::column_type::ColumnType;
use super::dialect::Dialect;
use super::family::Family;
use super::matching::{Match, compare};

/// A collation that a script defines is known by its locale. This stands before that if it takes
/// different bytes for equal.
pub(crate) const NONDETERMINISTIC: &str = "nondeterministic ";

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Collation {
    pub matches: Vec<Match>,
    pub order: Order,
}

/// How the database orders a column.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Order {
    /// As the matches do.
    #[default]
    Ours,
    /// As an enumeration declares. We follow that.
    Labels(Vec<String>),
    /// MySQL sorts by the labels, and compares their texts.
    LabelsInSorts(Vec<String>),
    Language {
        locale: String,
        may_skip_signs: bool,
    },
    Unknown,
}

impl Collation {
    /// `None` for a collation of SQLite that only its application knows.
    pub fn new(sql_type: &str, name: Option<&str>, dialect: Option<Dialect>) -> Option<Self> {
        let column_type = ColumnType::new(sql_type, dialect);
        let name = name.map(str::to_lowercase);
        let of_sqlite = match name.as_deref() {
            Some("nocase") => Some(vec![Match::AsciiCase]),
            Some("rtrim") => Some(vec![Match::Padded]),
            Some("instant") => Some(vec![Match::Instant]),
            None | Some("binary") => Some(Vec::new()),
            Some(_) => None,
        };
        let with = |matches: Vec<Match>, order| Self { matches, order };
        if column_type.is_sqlite() {
            return Some(with(
                column_type
                    .numeric_match()
                    .into_iter()
                    .chain(of_sqlite?)
                    .collect(),
                Order::Ours,
            ));
        }
        if let Some(numeric) = column_type.numeric_match() {
            return Some(with(vec![numeric], Order::Ours));
        }
        let of_texts = || match of_sqlite.clone().filter(|matches| !matches.is_empty()) {
            Some(matches) => with(matches, Order::Ours),
            None => Self::of_texts(name.as_deref(), dialect),
        };
        let is_postgres = dialect == Some(Dialect::Postgres);
        Some(match column_type.family {
            Family::Date | Family::Timestamp | Family::Time => {
                with(vec![Match::Instant], Order::Ours)
            }
            Family::Enumeration if is_postgres => with(Vec::new(), Order::Labels(labels(sql_type))),
            Family::Enumeration => with(of_texts().matches, Order::LabelsInSorts(labels(sql_type))),
            Family::Uuid => with(
                vec![Match::Case],
                if is_postgres {
                    Order::Ours
                } else {
                    Order::Unknown
                },
            ),
            Family::CaseBlind => with(vec![Match::Case], of_texts().order),
            Family::Padded if dialect != Some(Dialect::Mysql) => of_texts().padded(),
            Family::Padded | Family::Text => of_texts(),
            Family::Other if dialect.is_none() => of_texts(),
            Family::Other | Family::Composite => with(Vec::new(), Order::Unknown),
            _ => Self::default(),
        })
    }

    /// With no name, MySQL and SQL Server are taken to have their usual default.
    fn of_texts(name: Option<&str>, dialect: Option<Dialect>) -> Self {
        let is_of_sql_server = |name: &str| {
            !name.contains("0900")
                && !name.contains("uca1400")
                && ["_ci_a", "_cs_a", "_bin2"]
                    .iter()
                    .any(|part| name.contains(part))
        };
        match (dialect, name) {
            (Some(Dialect::Mysql), _) => names::of_mysql(name.unwrap_or("utf8mb4_general_ci")),
            (Some(Dialect::SqlServer), None | Some("database_default")) => {
                names::of_sql_server("sql_latin1_general_cp1_ci_as")
            }
            (Some(Dialect::SqlServer), Some(name)) => names::of_sql_server(name),
            (None, Some(name)) if is_of_sql_server(name) => names::of_sql_server(name),
            (None, Some(name)) if name.ends_with("_ci") => names::of_mysql(name),
            (Some(Dialect::Oracle), Some(name))
                if name.ends_with("_ci") || name.ends_with("_ai") =>
            {
                names::of_mysql("nopad_unknown_ci")
            }
            (_, None | Some("binary" | "using_nls_comp")) => Self::default(),
            (_, Some(name)) => names::of_postgres(name),
        }
    }

    fn padded(mut self) -> Self {
        if !self.matches.contains(&Match::Padded) {
            self.matches.insert(0, Match::Padded);
        }
        self
    }

    /// Adds what a mapping says. A weighing knows better which letter cases and accents are one.
    pub fn with_declared(mut self, declared: &[Match]) -> Self {
        let is_weighed = self
            .matches
            .iter()
            .any(|rule| matches!(rule, Match::Weighed(_)));
        let is_outranked = |rule: &Match| {
            is_weighed && matches!(rule, Match::AsciiCase | Match::Case | Match::Accents)
        };
        let added = declared
            .iter()
            .filter(|rule| !is_outranked(rule) && !self.matches.contains(rule));
        self.matches = added.chain(&self.matches).copied().collect();
        self
    }

    pub fn compare(&self, a: &str, b: &str) -> Ordering {
        let Order::Labels(labels) = &self.order else {
            return compare(a, b, &self.matches);
        };
        let rank = |text: &str| {
            labels
                .iter()
                .position(|label| label == text)
                .unwrap_or(labels.len())
        };
        rank(a).cmp(&rank(b)).then_with(|| a.cmp(b))
    }
}

/// Those of `enum('a','it''s')`.
pub(crate) fn labels(sql_type: &str) -> Vec<String> {
    let mut labels: Vec<String> = Vec::new();
    let mut parts = sql_type.split('\'');
    while let (Some(between), Some(inside)) = (parts.next(), parts.next()) {
        match labels.last_mut() {
            Some(label) if between.is_empty() => label.extend(["'", inside]),
            _ => labels.push(inside.to_owned()),
        }
    }
    labels
}
