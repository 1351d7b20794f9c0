//! The engines that run a script, each with an empty database.

use eer2dl::ViewsTarget;
use itertools::Itertools;
use rusqlite::Connection;
use rusqlite::fallible_iterator::FallibleIterator;
use rusqlite::types::ValueRef;

use crate::support::cli::{BINARY, Done, Folder};
use crate::support::has;
use crate::support::servers::Server;

enum Kind {
    Sqlite(Connection),
    Duckdb,
    Server(Server),
}

pub struct Engine {
    pub target: ViewsTarget,
    pub folder: Folder,
    /// The schema of the views.
    pub home: String,
    kind: Kind,
}

impl Engine {
    fn new(target: ViewsTarget, home: &str, kind: Kind) -> Self {
        Self {
            target,
            folder: Folder::with(&[]),
            home: home.into(),
            kind,
        }
    }

    pub fn sqlite() -> Self {
        let connection = Connection::open_in_memory().unwrap();
        connection
            .execute_batch("pragma foreign_keys = off")
            .unwrap();
        Self::new(ViewsTarget::Sqlite, "temp", Kind::Sqlite(connection))
    }

    pub fn duckdb(test: &str) -> Option<Self> {
        has("duckdb", test).then(|| Self::new(ViewsTarget::Duckdb, "completed", Kind::Duckdb))
    }

    pub fn postgres(test: &str) -> Option<Self> {
        let server = Server::postgres(test)?;
        Some(Self::new(
            ViewsTarget::Postgres,
            "completed",
            Kind::Server(server),
        ))
    }

    /// All databases of a server share its schemata, so each test has one of its own for the views.
    pub fn mariadb(test: &str) -> Option<Self> {
        let server = Server::mariadb(test)?;
        let home = format!("{test}_completed");
        server.run(&format!("drop database if exists {home}"));
        Some(Self::new(ViewsTarget::Mysql, &home, Kind::Server(server)))
    }

    /// Those that are here, but for Spark, which is too slow to start for each statement.
    pub fn all(test: &str) -> Vec<Self> {
        let others = [
            Self::duckdb(test),
            Self::postgres(test),
            Self::mariadb(test),
        ];
        std::iter::once(Self::sqlite())
            .chain(others.into_iter().flatten())
            .collect()
    }

    pub fn url(&self) -> &str {
        let Kind::Server(server) = &self.kind else {
            unreachable!()
        };
        server.url()
    }

    /// Runs `eer2dl views` on some definitions.
    pub fn views(&self, definitions: &str, flags: &[&str]) -> Done {
        self.folder.write("tables.sql", definitions);
        self.views_of("tables.sql", flags)
    }

    pub fn views_of(&self, database: &str, flags: &[&str]) -> Done {
        let mut command = self.folder.command(BINARY);
        command.args([
            "views",
            database,
            "--target",
            &format!("{:?}", self.target).to_lowercase(),
        ]);
        if self.target == ViewsTarget::Mysql {
            command.args(["--schema", &self.home]);
        }
        Done::of(command.args(flags))
    }

    /// The rows, with `|` between the cells and `-` for NULL; or the error. `@` in the SQL stands for
    /// the schema of the views, if a dot follows.
    pub fn attempt(&self, sql: &str) -> Result<Vec<String>, String> {
        let sql = sql.replace("@.", &format!("{}.", self.home));
        let done = match &self.kind {
            Kind::Sqlite(connection) => {
                return in_sqlite(connection, &sql).map_err(|cause| cause.to_string());
            }
            Kind::Server(server) => server.attempt(&sql),
            Kind::Duckdb => {
                self.folder.write("script.sql", sql);
                let flags = [
                    "-bail",
                    "-list",
                    "-noheader",
                    "-nullvalue",
                    "NULL",
                    "test.duckdb",
                    "-f",
                    "script.sql",
                ];
                Done::of(self.folder.command("duckdb").args(flags))
            }
        };
        if done.status != Some(0) {
            return Err(done.err);
        }
        Ok(done
            .out
            .lines()
            .map(|line| line.replace('\t', "|").replace("NULL", "-"))
            .collect())
    }

    /// The rows are sorted, with a space between them.
    #[track_caller]
    pub fn run(&self, sql: &str) -> String {
        match self.attempt(sql) {
            Ok(rows) => rows.into_iter().sorted().join(" "),
            Err(cause) => panic!("{:?}: {cause}\n{sql}", self.target),
        }
    }

    #[track_caller]
    pub fn gives(&self, sql: &str, rows: &str) {
        assert_eq!(self.run(sql), rows, "{:?}: {sql}", self.target);
    }

    #[track_caller]
    pub fn refuses(&self, sql: &str, words: &str) {
        let cause = self
            .attempt(sql)
            .expect_err(&format!("{:?} ran it", self.target));
        // MariaDB's client prints the statement first.
        let error = cause
            .find("ERROR ")
            .map_or(&*cause, |start| &cause[start..]);
        assert!(error.contains(words), "{:?}: {cause}", self.target);
    }

    /// Writes the script, and runs it.
    #[track_caller]
    pub fn complete(&self, definitions: &str, flags: &[&str]) {
        self.run(&self.views(definitions, flags).ok().out);
    }
}

fn in_sqlite(connection: &Connection, sql: &str) -> rusqlite::Result<Vec<String>> {
    let text = |value: ValueRef| match value {
        ValueRef::Null => "-".into(),
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => number.to_string(),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
            String::from_utf8_lossy(bytes).into_owned()
        }
    };
    let mut lines = Vec::new();
    let mut statements = rusqlite::Batch::new(connection, sql);
    while let Some(mut statement) = statements.next()? {
        let width = statement.column_count();
        let mut rows = statement.raw_query();
        while let Some(row) = rows.next()? {
            lines.push(
                (0..width)
                    .map(|column| text(row.get_ref_unwrap(column)))
                    .join("|"),
            );
        }
    }
    Ok(lines)
}
