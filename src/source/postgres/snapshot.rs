//! Reads the catalog and the rows in one read-only transaction.

use std::io::Read;

use itertools::Itertools;

use super::connection::connect;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::catalog::dialect::Dialect;
use crate::source::script::{Dump, Reader, Settings};

/// With `row_security` off, a policy that would hide rows is an error.
const START: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL search_path = ''; SET LOCAL row_security = off; \
    SET LOCAL DateStyle = ISO; SET LOCAL extra_float_digits = 3; SET LOCAL standard_conforming_strings = on";

/// `shown` is the URL without its password. `is_wanted` picks by their names the tables whose rows are read.
pub(crate) fn read(url: &str, shown: &str, is_wanted: Option<&dyn Fn(&str) -> bool>) -> Result<Dump> {
    let failed = |cause: &(dyn std::error::Error + 'static)| {
        let causes = std::iter::successors(Some(cause), |cause| cause.source()).join(": ");
        let hint =
            "the form is postgresql://user@host:port/database?sslmode=require, and PGPASSWORD may hold the password";
        Error::from(Diagnostic::error(format!("cannot read this database: {causes}")).in_file(shown).advise(hint))
    };
    let mut client = connect(url).map_err(|cause| failed(&*cause))?;
    client.batch_execute(START).map_err(|cause| failed(&cause))?;
    let settings =
        Settings { dialect: Some(Dialect::Postgres), wants_rows: is_wanted.is_some(), ..Settings::default() };
    let mut reader = Reader::new(settings)?;
    for step in client.query(include_str!("definitions.sql"), &[]).map_err(|cause| failed(&cause))? {
        let [statement, name, copy, path] = [0, 1, 2, 3].map(|at| step.try_get::<_, String>(at).ok());
        reader.run(shown, statement.unwrap_or_default().as_bytes())?;
        if let Some((copy, path)) =
            copy.zip(path).filter(|_| is_wanted.zip(name).is_some_and(|(test, name)| test(&name)))
        {
            let rows = client.copy_out(&copy).map_err(|cause| failed(&cause))?;
            reader.run(shown, format!("COPY {path} FROM stdin;\n").as_bytes().chain(rows).chain(&b"\\.\n"[..]))?;
        }
    }
    reader.finish()
}
