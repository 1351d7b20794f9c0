//! The settings of each transaction. They are local to it, so a pooler's connection keeps none.

use postgres::{Client, SimpleQueryMessage, SimpleQueryRow};

use crate::source::server::Reading;

/// How values are printed, as pg_dump has it. With `row_security` off, a policy that would hide
/// rows is an error. The time zone stays the server's, so that a day is its day.
const PRINTING: &str = "
    SET LOCAL search_path = '';
    SET LOCAL row_security = off;
    SET LOCAL DateStyle = ISO;
    SET LOCAL IntervalStyle = postgres;
    SET LOCAL bytea_output = hex;
    SET LOCAL extra_float_digits = 3;
    SET LOCAL standard_conforming_strings = on;
    SET LOCAL quote_all_identifiers = off;";

/// Every scan of a table must give its rows in one order, since a row without a key is known by its
/// number.
const SCANNING: &str = "
    SET LOCAL jit = off;
    SET LOCAL synchronize_seqscans = off;
    SET LOCAL max_parallel_workers_per_gather = 0;
    SET LOCAL enable_seqscan = on;
    SET LOCAL enable_indexscan = off;
    SET LOCAL enable_indexonlyscan = off;
    SET LOCAL enable_bitmapscan = off;";

/// A question finds the operators of extensions on the session's own path.
const ASKING: &str = "SAVEPOINT question; SET LOCAL search_path TO DEFAULT;";

const IN_ANY_ORDER: &str = "
    SET LOCAL max_parallel_workers_per_gather TO DEFAULT;
    SET LOCAL enable_indexscan TO DEFAULT;
    SET LOCAL enable_indexonlyscan TO DEFAULT;";

/// Without indexes, a nested loop would be quadratic.
const IN_ORDER: &str = "SET LOCAL enable_nestloop = off;";

/// Each with the first version that has it. A scan lasts as long as its rows take us, and other
/// sources may be read in between.
const TIMEOUTS: [(&str, i32); 4] = [
    ("statement_timeout", 0),
    ("lock_timeout", 0),
    ("idle_in_transaction_session_timeout", 0),
    ("transaction_timeout", 170_000),
];

pub(super) struct Session {
    version: i32,
    /// The schemata in which the user's own queries look for a name.
    pub search_path: Vec<String>,
}

impl Session {
    pub fn of(client: &mut Client) -> Result<Self, postgres::Error> {
        let sql = "SELECT pg_catalog.current_setting('server_version_num')::int4, pg_catalog.current_schemas(false)::text[]";
        let row = client.query_typed_one(sql, &[])?;
        Ok(Self {
            version: row.try_get(0)?,
            search_path: row.try_get(1)?,
        })
    }

    /// Starts a transaction, which takes its snapshot only at its first query.
    pub fn begin(&self, client: &mut Client) -> Result<(), postgres::Error> {
        let mut sql = String::from("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;");
        for (timeout, _) in TIMEOUTS.iter().filter(|(_, since)| *since <= self.version) {
            sql += &format!("SET LOCAL {timeout} = 0;");
        }
        client.batch_execute(&(sql + PRINTING))
    }

    pub fn prepare_for_scans(client: &mut Client) -> Result<(), postgres::Error> {
        client.batch_execute(SCANNING)
    }

    /// The settings for scans hold again afterwards.
    pub fn ask(
        client: &mut Client,
        select: &str,
        reading: Reading,
    ) -> Result<Vec<Vec<String>>, postgres::Error> {
        let settings = match reading {
            Reading::AnyOrder => IN_ANY_ORDER,
            Reading::InOrder => IN_ORDER,
        };
        let script =
            format!("{ASKING} {settings} {select}; ROLLBACK TO question; RELEASE question");
        let texts = |row: SimpleQueryRow| {
            (0..row.len())
                .map(|column| row.get(column).unwrap_or_default().to_owned())
                .collect()
        };
        let rows = client
            .simple_query(&script)?
            .into_iter()
            .filter_map(|message| match message {
                SimpleQueryMessage::Row(row) => Some(texts(row)),
                _ => None,
            });
        Ok(rows.collect())
    }
}
