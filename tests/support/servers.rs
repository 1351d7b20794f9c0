//! The PostgreSQL and MariaDB servers that `scripts/servers.sh` starts.

use super::cli::{Done, Folder};
use super::skip;

const PSQL: [&str; 4] = ["psql", "-XqAt", "-F\t", "-vON_ERROR_STOP=1"];

/// A new, empty database.
pub enum Server {
    Postgres(String),
    Mariadb(String, String),
}

fn address(variable: &str, name: &str, what: &str) -> Option<String> {
    let why = format!("{what}: no {name} server; run the tests under scripts/servers.sh");
    std::env::var(variable)
        .ok()
        .or_else(|| skip(name, &why).then(String::new))
}

impl Server {
    pub fn postgres(database: &str) -> Option<Self> {
        let address = address("EER2DL_POSTGRES", "postgres", database)?;
        Self::Postgres(format!("{address}/postgres")).run(&format!(
            "drop database if exists {database}; create database {database};"
        ));
        Some(Self::Postgres(format!("{address}/{database}")))
    }

    pub fn mariadb(database: &str) -> Option<Self> {
        let socket = address("EER2DL_MARIADB", "mariadb", database)?;
        Self::Mariadb(socket.clone(), "mysql".into()).run(&format!(
            "drop database if exists {database}; create database {database};"
        ));
        Some(Self::Mariadb(socket, database.into()))
    }

    pub fn url(&self) -> &str {
        let (Self::Postgres(url) | Self::Mariadb(url, _)) = self;
        url
    }

    fn client(&self, postgres: &[&str], mariadb: &[&str], script: &str) -> Done {
        let folder = Folder::with(&[("script.sql", script)]);
        let mut command = folder.command(if matches!(self, Self::Postgres(_)) {
            postgres[0]
        } else {
            mariadb[0]
        });
        match self {
            Self::Postgres(url) => command.args(&postgres[1..]).arg(url),
            Self::Mariadb(socket, database) => command
                .args([
                    "--no-defaults",
                    "--default-character-set=utf8mb4",
                    "-uroot",
                    "-S",
                    socket,
                ])
                .args(&mariadb[1..])
                .arg(database),
        };
        Done::of(command.stdin(std::fs::File::open(folder.path("script.sql")).unwrap()))
    }

    /// The rows that a script prints, with tabs between the cells.
    pub fn run(&self, script: &str) -> String {
        self.client(&PSQL, &["mariadb", "-NB"], script).ok().out
    }

    /// Like `run`, with `NULL` for one on both servers.
    pub fn attempt(&self, script: &str) -> Done {
        self.client(
            &[&PSQL[..], &["-Pnull=NULL"]].concat(),
            &["mariadb", "-NB"],
            script,
        )
    }

    pub fn dump(&self) -> String {
        self.dump_with(&[])
    }

    pub fn dump_with(&self, flags: &[&str]) -> String {
        self.client(
            &[&["pg_dump"], flags].concat(),
            &[&["mariadb-dump"], flags].concat(),
            "",
        )
        .ok()
        .out
    }
}
