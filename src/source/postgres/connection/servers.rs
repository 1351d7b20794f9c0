//! The servers that the settings name, and what kind is wanted.

use std::net::IpAddr;

use postgres::{Client, Config};

use super::settings::Settings;
use crate::base::diagnostic::Diagnostic;

/// Where the usual builds of libpq look if no host is named.
const DEFAULT_HOST: &str = if cfg!(windows) {
    "localhost"
} else if cfg!(target_os = "linux") {
    "/var/run/postgresql"
} else {
    "/tmp"
};

pub(super) struct Server {
    /// A name, or the folder of a socket.
    host: String,
    /// It is used in place of looking the name up.
    address: Option<IpAddr>,
    pub port: u16,
}

fn invalid(cause: &str) -> Diagnostic {
    Diagnostic::error(cause).advise("check `host`, `hostaddr` and `port`, and their PG… variables")
}

impl Server {
    /// In the order in which they are tried.
    pub fn all(settings: &Settings) -> Result<Vec<Self>, Diagnostic> {
        let hosts = settings.list("host");
        let addresses = settings.list("hostaddr");
        let mut ports = settings.list("port");
        let count = hosts.len().max(addresses.len()).max(1);
        if let [only] = ports[..] {
            ports = vec![only; count];
        }
        if [&hosts, &addresses, &ports]
            .iter()
            .any(|list| ![0, count].contains(&list.len()))
        {
            return Err(invalid(
                "the hosts, their addresses and their ports do not pair up",
            ));
        }
        let mut servers = Vec::new();
        for position in 0..count {
            let [host, address, port] = [&hosts, &addresses, &ports].map(|list| {
                list.get(position)
                    .map(|item| item.trim())
                    .filter(|item| !item.is_empty())
            });
            servers.push(Self::new(host, address, port)?);
        }
        if settings.choice(
            "load_balance_hosts",
            &[("disable", false), ("random", true)],
        )? == Some(true)
        {
            fastrand::shuffle(&mut servers);
        }
        Ok(servers)
    }

    fn new(
        host: Option<&str>,
        address: Option<&str>,
        port: Option<&str>,
    ) -> Result<Self, Diagnostic> {
        if host.is_some_and(|host| host.starts_with('@')) {
            return Err(invalid(
                "a `host` in the abstract namespace of sockets is not supported",
            ));
        }
        Ok(Self {
            host: host.or(address).unwrap_or(DEFAULT_HOST).to_owned(),
            address: address
                .map(str::parse)
                .transpose()
                .map_err(|_| invalid("`hostaddr` is no IP address"))?,
            port: port
                .map_or(Ok(5432), str::parse)
                .map_err(|_| invalid("`port` is no port number"))?,
        })
    }

    pub fn is_local(&self) -> bool {
        self.address.is_none() && self.host.starts_with('/')
    }

    /// What the password file calls it.
    pub fn host_for_password(&self) -> &str {
        if self.host == DEFAULT_HOST {
            "localhost"
        } else {
            &self.host
        }
    }

    pub fn add_to(&self, config: &mut Config) {
        config.host(&self.host).port(self.port);
        if let Some(address) = self.address {
            config.hostaddr(address);
        }
    }
}

impl std::fmt::Display for Server {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, port {}", self.host, self.port)
    }
}

/// A kind of server, as a condition in SQL.
#[derive(Clone, Copy)]
pub(super) struct Wanted(Option<&'static str>);

impl Wanted {
    /// Each is tried on all servers before the next.
    pub fn in_order(settings: &Settings) -> Result<&'static [Self], Diagnostic> {
        const ANY: Wanted = Wanted(None);
        const STANDBY: Wanted = Wanted(Some("pg_catalog.pg_is_in_recovery()"));
        const PRIMARY: Wanted = Wanted(Some("NOT pg_catalog.pg_is_in_recovery()"));
        const READING: Wanted = Wanted(Some(
            "pg_catalog.current_setting('transaction_read_only')::bool",
        ));
        const WRITING: Wanted = Wanted(Some(
            "NOT pg_catalog.current_setting('transaction_read_only')::bool",
        ));
        let kinds: [(_, &[_]); 6] = [
            ("any", &[ANY]),
            ("read-write", &[WRITING]),
            ("read-only", &[READING]),
            ("primary", &[PRIMARY]),
            ("standby", &[STANDBY]),
            ("prefer-standby", &[STANDBY, ANY]),
        ];
        Ok(settings
            .choice("target_session_attrs", &kinds)?
            .unwrap_or(&[ANY]))
    }

    pub fn is_met(self, client: &mut Client) -> Result<bool, postgres::Error> {
        match self.0 {
            Some(condition) => client
                .query_typed_one(&format!("SELECT {condition}"), &[])?
                .try_get(0),
            None => Ok(true),
        }
    }
}
