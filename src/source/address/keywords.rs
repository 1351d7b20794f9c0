//! The settings of libpq, as the manual of PostgreSQL 18 lists them.

pub(crate) struct Keyword {
    pub name: &'static str,
    /// The environment variable that sets it. Empty if there is none.
    pub variable: &'static str,
    pub support: Support,
}

/// Where a setting is not followed, the list has the values that ask for nothing.
pub(crate) enum Support {
    Followed,
    /// It bears on security, or on which server is reached.
    Refused(&'static [&'static str]),
    Ignored(&'static [&'static str]),
}

impl Keyword {
    pub fn is_secret(&self) -> bool {
        ["password", "secret", "_key"]
            .iter()
            .any(|end| self.name.ends_with(end))
    }
}

pub(crate) fn keyword(name: &str) -> Option<&'static Keyword> {
    KEYWORDS.iter().find(|keyword| keyword.name == name)
}

const fn row(name: &'static str, variable: &'static str, support: Support) -> Keyword {
    Keyword {
        name,
        variable,
        support,
    }
}

use Support::{Followed, Ignored, Refused};

#[rustfmt::skip]
pub(crate) const KEYWORDS: &[Keyword] = &[
    row("host",                      "PGHOST",                  Followed),
    row("hostaddr",                  "PGHOSTADDR",              Followed),
    row("port",                      "PGPORT",                  Followed),
    row("dbname",                    "PGDATABASE",              Followed),
    row("user",                      "PGUSER",                  Followed),
    row("password",                  "PGPASSWORD",              Followed),
    row("passfile",                  "PGPASSFILE",              Followed),
    row("service",                   "PGSERVICE",               Followed),
    row("options",                   "PGOPTIONS",               Followed),
    row("application_name",          "PGAPPNAME",               Followed),
    row("fallback_application_name", "",                        Followed),
    row("connect_timeout",           "PGCONNECT_TIMEOUT",       Followed),
    row("keepalives",                "",                        Followed),
    row("keepalives_idle",           "",                        Followed),
    row("keepalives_interval",       "",                        Followed),
    row("keepalives_count",          "",                        Followed),
    row("tcp_user_timeout",          "",                        Followed),
    row("target_session_attrs",      "PGTARGETSESSIONATTRS",    Followed),
    row("load_balance_hosts",        "PGLOADBALANCEHOSTS",      Followed),
    row("channel_binding",           "PGCHANNELBINDING",        Followed),
    row("sslmode",                   "PGSSLMODE",               Followed),
    row("requiressl",                "PGREQUIRESSL",            Followed),
    row("sslnegotiation",            "PGSSLNEGOTIATION",        Followed),
    row("sslrootcert",               "PGSSLROOTCERT",           Followed),
    row("sslcert",                   "PGSSLCERT",               Followed),
    row("sslkey",                    "PGSSLKEY",                Followed),
    row("sslsni",                    "PGSSLSNI",                Followed),
    row("sslcertmode",               "PGSSLCERTMODE",           Followed),
    row("ssl_min_protocol_version",  "PGSSLMINPROTOCOLVERSION", Followed),
    row("ssl_max_protocol_version",  "PGSSLMAXPROTOCOLVERSION", Followed),
    row("sslpassword",               "",                        Refused(&[])),
    row("sslcrl",                    "PGSSLCRL",                Refused(&[])),
    row("sslcrldir",                 "PGSSLCRLDIR",             Refused(&[])),
    row("require_auth",              "PGREQUIREAUTH",           Refused(&[])),
    row("requirepeer",               "PGREQUIREPEER",           Refused(&[])),
    row("gssencmode",                "PGGSSENCMODE",            Refused(&["disable", "prefer"])),
    row("replication",               "",                        Refused(&["0", "false", "off", "no"])),
    row("min_protocol_version",      "PGMINPROTOCOLVERSION",    Refused(&["3.0"])),
    row("scram_client_key",          "",                        Refused(&[])),
    row("scram_server_key",          "",                        Refused(&[])),
    row("oauth_issuer",              "",                        Refused(&[])),
    row("oauth_client_id",           "",                        Refused(&[])),
    row("oauth_client_secret",       "",                        Refused(&[])),
    row("oauth_scope",               "",                        Refused(&[])),
    row("max_protocol_version",      "PGMAXPROTOCOLVERSION",    Ignored(&["3.0", "3.2", "latest"])),
    row("client_encoding",           "PGCLIENTENCODING",        Ignored(&["utf8", "utf-8", "auto"])),
    row("sslcompression",            "PGSSLCOMPRESSION",        Ignored(&["0"])),
    row("sslkeylogfile",             "",                        Ignored(&[])),
    row("krbsrvname",                "PGKRBSRVNAME",            Ignored(&[])),
    row("gsslib",                    "PGGSSLIB",                Ignored(&[])),
    row("gssdelegation",             "PGGSSDELEGATION",         Ignored(&["0"])),
];
