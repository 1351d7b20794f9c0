//! A connection for statements of our own and of the user, with the session's own settings.

use std::io::{BufRead, BufReader};

use postgres::error::{ErrorPosition, SqlState};
use postgres::types::Type;

use super::connection::{self, Connected};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::source::script::syntax::copy::CopyFormat;
use crate::source::server::ResultType;

/// What a statement would give.
pub(crate) struct Description {
    pub names: Vec<String>,
    pub types: Vec<ResultType>,
    pub has_parameters: bool,
}

/// Why a statement failed, in the server's words.
pub(crate) struct Complaint {
    pub message: String,
    pub detail: Option<String>,
    pub hint: Option<String>,
    /// The character of the statement that it is about, counted from 0.
    pub position: Option<usize>,
    code: Option<SqlState>,
}

impl Complaint {
    fn of(cause: &(dyn std::error::Error + 'static)) -> Self {
        // An `io::Error` passes over the error that it wraps.
        let wrapped = cause
            .downcast_ref::<std::io::Error>()
            .and_then(|cause| cause.get_ref());
        let cause = wrapped.map_or(cause, |inner| inner);
        let of_server = cause
            .downcast_ref::<postgres::Error>()
            .and_then(|cause| cause.as_db_error());
        let Some(error) = of_server else {
            return Self {
                message: connection::causes(cause),
                detail: None,
                hint: None,
                position: None,
                code: None,
            };
        };
        Self {
            message: error.message().to_owned(),
            detail: error.detail().map(String::from),
            hint: error.hint().map(String::from),
            position: match error.position() {
                Some(&ErrorPosition::Original(position)) => (position as usize).checked_sub(1),
                _ => None,
            },
            code: Some(error.code().clone()),
        }
    }

    /// Whether the statement cannot stand where it does.
    pub fn is_of_syntax(&self) -> bool {
        [
            Some(SqlState::SYNTAX_ERROR),
            Some(SqlState::FEATURE_NOT_SUPPORTED),
        ]
        .contains(&self.code)
    }

    pub fn is_of_writing(&self) -> bool {
        self.code == Some(SqlState::READ_ONLY_SQL_TRANSACTION)
    }

    /// `hint` is given if the server has none.
    pub fn diagnostic(self, hint: &str) -> Diagnostic {
        Diagnostic::error(self.message)
            .notes(self.detail.into_iter().collect())
            .advise(self.hint.unwrap_or(hint.to_owned()))
    }
}

impl From<postgres::Error> for Box<Complaint> {
    fn from(cause: postgres::Error) -> Self {
        Box::new(Complaint::of(&cause))
    }
}

/// For a statement of our own.
impl From<Box<Complaint>> for Error {
    fn from(complaint: Box<Complaint>) -> Self {
        let hint =
            "check that this role can read the tables, and that they are as their definitions say";
        let message = format!(
            "the server cannot complete the tables: {}",
            complaint.message
        );
        Complaint {
            message,
            ..*complaint
        }
        .diagnostic(hint)
        .into()
    }
}

pub(crate) type Answer<T> = Result<T, Box<Complaint>>;

/// Nothing that it does is committed.
pub(crate) struct Transaction(Connected);

impl Transaction {
    pub fn begin(connection_string: &str, name: &str) -> Result<Self> {
        // The catalog was read with the same warnings.
        let connected = connection::connect(connection_string, name, &mut Vec::new())?;
        let mut transaction = Self(connected);
        transaction.run("BEGIN ISOLATION LEVEL REPEATABLE READ")?;
        Ok(transaction)
    }

    /// Undoes all. The next snapshot is taken at the next query.
    pub fn start_again(&mut self) -> Answer<()> {
        self.run("ROLLBACK; BEGIN ISOLATION LEVEL REPEATABLE READ")
    }

    /// Any number of statements, so none may hold a text of the user's.
    pub fn run(&mut self, script: &str) -> Answer<()> {
        Ok(self.0.client.batch_execute(script)?)
    }

    /// This and all below use the extended protocol, which takes just one statement. Returns how many
    /// rows it changed.
    pub fn run_one(&mut self, statement: &str) -> Answer<u64> {
        Ok(self.0.client.execute(statement, &[])?)
    }

    /// The transaction goes on if `work` fails.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Answer<T>) -> Answer<T> {
        self.run("SAVEPOINT attempt")?;
        let outcome = work(self);
        let ending = self.run(if outcome.is_ok() {
            "RELEASE attempt"
        } else {
            "ROLLBACK TO attempt"
        });
        outcome.and_then(|done| ending.map(|()| done))
    }

    /// It is not run.
    pub fn describe(&mut self, statement: &str) -> Answer<Description> {
        let prepared = self.0.client.prepare(statement)?;
        let columns = prepared.columns().iter();
        Ok(Description {
            names: columns
                .clone()
                .map(|column| column.name().to_owned())
                .collect(),
            types: columns.map(|column| result_type(column.type_())).collect(),
            has_parameters: !prepared.params().is_empty(),
        })
    }

    /// The rows of a small query of our own.
    pub fn ask(&mut self, select: &str) -> Answer<Vec<postgres::Row>> {
        Ok(self.0.client.query_typed(select, &[])?)
    }

    /// Gives `take` the cells of each row as the server prints them, until it returns false.
    pub fn print(
        &mut self,
        select: &str,
        mut take: impl FnMut(Vec<Option<&[u8]>>) -> bool,
    ) -> Answer<()> {
        let lines = self
            .0
            .client
            .copy_out(&format!("COPY (\n{select}\n) TO STDOUT"))?;
        let format = CopyFormat::default();
        let mut is_whole = true;
        for line in BufReader::new(lines).split(b'\n') {
            let line = line.map_err(|cause| Complaint::of(&cause))?;
            let fields: Vec<_> = format.fields(&line).collect();
            is_whole = take(fields.iter().map(Option::as_deref).collect());
            if !is_whole {
                break;
            }
        }
        // Closing the connection would wait for the rest.
        if !is_whole {
            self.0.cancel();
        }
        Ok(())
    }
}

/// The server gives the base type of a domain.
fn result_type(sql_type: &Type) -> ResultType {
    match *sql_type {
        Type::INT2 | Type::INT4 | Type::INT8 | Type::OID => ResultType::Integer,
        Type::NUMERIC => ResultType::Decimal,
        Type::FLOAT4 | Type::FLOAT8 => ResultType::Float,
        Type::BOOL => ResultType::Boolean,
        Type::BYTEA => ResultType::Bytes,
        Type::DATE => ResultType::Date,
        Type::TIMESTAMP => ResultType::Timestamp,
        Type::TIMESTAMPTZ => ResultType::Instant,
        _ => ResultType::Other,
    }
}
