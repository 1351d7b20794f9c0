//! Connects as libpq does.
//!
//! The [`settings`] name some [`servers`], which are tried in turn, each with its line of the file
//! of [`passwords`] and with as much [`tls`] as is asked for.

mod environment;
mod passwords;
mod servers;
mod service;
mod settings;
mod tls;
mod verifier;

use std::error::Error as _;
use std::time::Duration;

use itertools::Itertools;
use postgres::config::{ChannelBinding, SslMode};
use postgres::{Client, Config};

use crate::base::cleanup::OnStop;
use crate::base::diagnostic::Diagnostic;
use crate::source::address::conninfo::Conninfo;
use environment::variable;
use passwords::PasswordFile;
use servers::{Server, Wanted};
use settings::Settings;
use tls::Tls;

const HINT: &str =
    "check that psql connects with the same string; PGPASSWORD or ~/.pgpass may hold the password";

/// An error with all its causes, among them the server's own text.
pub(super) fn causes(error: &(dyn std::error::Error + 'static)) -> String {
    let all = std::iter::successors(Some(error), |&cause| cause.source());
    all.map(ToString::to_string)
        .filter(|text| text != "db error")
        .dedup()
        .join(": ")
}

/// A connection whose statement is cancelled when the work is told to stop.
pub(super) struct Connected {
    pub client: Client,
    on_stop: OnStop,
}

impl Connected {
    fn new(client: Client, tls: &Tls) -> Self {
        let token = client.cancel_token();
        let connector = tls.connector.clone();
        let on_stop = OnStop::new(move || drop(token.cancel_query(connector.clone())));
        Self { client, on_stop }
    }

    pub fn cancel(&self) {
        self.on_stop.stop_now();
    }
}

/// `name` is the database's in messages.
pub(super) fn connect(
    text: &str,
    name: &str,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Connected, Diagnostic> {
    try_servers(text, warnings).map_err(|problem| match problem.file() {
        Some(_) => problem,
        None => problem.in_file(name),
    })
}

fn try_servers(text: &str, warnings: &mut Vec<Diagnostic>) -> Result<Connected, Diagnostic> {
    let settings = Settings::gather(Conninfo::parse(text)?)?;
    warnings.extend(settings.require_support()?);
    let servers = Server::all(&settings)?;
    let mut dialer = Dialer {
        config: common_config(&settings)?,
        passwords: match settings.get("password") {
            Some(_) => PasswordFile::default(),
            None => PasswordFile::read(&settings, warnings),
        },
        settings: &settings,
        failures: Vec::new(),
    };
    for (&wanted, server) in Wanted::in_order(&settings)?
        .iter()
        .cartesian_product(&servers)
    {
        match dialer.try_server(server, wanted)? {
            Attempt::Connected(client) => return Ok(*client),
            Attempt::Unreached => {}
            Attempt::Rejected => break,
        }
    }
    let failures = dialer.failures.iter().unique().join("; ");
    // A password file that was passed over may be the cause.
    let notes = warnings
        .iter()
        .map(|warning| warning.message().to_owned())
        .collect();
    Err(
        Diagnostic::error(format!("cannot read this database: {failures}"))
            .notes(notes)
            .advise(HINT),
    )
}

enum Attempt {
    Connected(Box<Connected>),
    /// The next server is tried.
    Unreached,
    /// The server answered and said no, so the password is shown to no other.
    Rejected,
}

struct Dialer<'a> {
    settings: &'a Settings,
    /// It names no server.
    config: Config,
    passwords: PasswordFile,
    failures: Vec<String>,
}

impl Dialer<'_> {
    fn try_server(&mut self, server: &Server, wanted: Wanted) -> Result<Attempt, Diagnostic> {
        let tls = Tls::new(self.settings, server.is_local())?;
        let mut config = self.config_for(server);
        config.ssl_negotiation(tls.negotiation);
        let mut outcome = Attempt::Unreached;
        for &mode in tls.attempts {
            let connected = config.ssl_mode(mode).connect(tls.connector.clone());
            let tested = connected.and_then(|mut client| Ok((wanted.is_met(&mut client)?, client)));
            let error = match tested {
                Ok((true, client)) => {
                    return Ok(Attempt::Connected(Connected::new(client, &tls).into()));
                }
                Ok((false, _)) => {
                    self.failures.push(format!(
                        "{server}: it is not what `target_session_attrs` asks for"
                    ));
                    return Ok(Attempt::Unreached);
                }
                Err(error) => error,
            };
            self.failures.push(format!("{server}: {}", causes(&error)));
            if is_rejection(&error) {
                outcome = Attempt::Rejected;
            }
            if !may_depend_on_tls(&error, mode) {
                break;
            }
        }
        Ok(outcome)
    }

    fn config_for(&self, server: &Server) -> Config {
        let mut config = self.config.clone();
        server.add_to(&mut config);
        let port = server.port.to_string();
        let database = self.config.get_dbname().unwrap_or_default();
        let user = self.config.get_user().unwrap_or_default();
        if let Some(password) =
            self.passwords
                .find([server.host_for_password(), &port, database, user])
        {
            config.password(password);
        }
        config
    }
}

fn is_rejection(error: &postgres::Error) -> bool {
    use postgres::error::SqlState;
    error
        .code()
        .is_some_and(|code| *code != SqlState::CANNOT_CONNECT_NOW)
}

/// Whether the server's rules have no line for this kind of connection, or TLS itself failed.
fn may_depend_on_tls(error: &postgres::Error, mode: SslMode) -> bool {
    use postgres::error::SqlState;
    let io_error = error
        .source()
        .and_then(|cause| cause.downcast_ref::<std::io::Error>());
    let is_of_tls = io_error
        .and_then(|cause| cause.get_ref())
        .is_some_and(|cause| cause.is::<rustls::Error>());
    error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION)
        || mode == SslMode::Prefer && is_of_tls
}

/// What holds for every server.
fn common_config(settings: &Settings) -> Result<Config, Diagnostic> {
    let mut config = Config::new();
    let user = match settings.get("user") {
        Some(user) => user.to_owned(),
        None => whoami::username()
            .map_err(|_| Diagnostic::error("this process has no user name").advise("set `user`"))?,
    };
    config.user(&user);
    config.dbname(settings.get("dbname").unwrap_or(&user));
    if let Some(password) = settings.get("password") {
        config.password(password);
    }
    let application = settings
        .get("application_name")
        .or(settings.get("fallback_application_name"));
    config.application_name(application.unwrap_or("eer2dl"));
    if let Some(options) = options(settings) {
        config.options(&options);
    }
    let bindings = [
        ("disable", ChannelBinding::Disable),
        ("prefer", ChannelBinding::Prefer),
        ("require", ChannelBinding::Require),
    ];
    if let Some(binding) = settings.choice("channel_binding", &bindings)? {
        config.channel_binding(binding);
    }
    set_timeouts(&mut config, settings)?;
    Ok(config)
}

/// The server's options, with the time zone of `PGTZ`. A pooler may refuse even empty ones.
fn options(settings: &Settings) -> Option<String> {
    let zone =
        variable("PGTZ").filter(|zone| !zone.is_empty() && !zone.eq_ignore_ascii_case("default"));
    let zone = zone.map(|zone| {
        format!(
            "-c TimeZone={}",
            zone.replace('\\', r"\\").replace(' ', r"\ ")
        )
    });
    let options = settings
        .get("options")
        .into_iter()
        .chain(zone.as_deref())
        .join(" ");
    (!options.is_empty()).then_some(options)
}

fn set_timeouts(config: &mut Config, settings: &Settings) -> Result<(), Diagnostic> {
    let seconds = |name: &str| -> Result<_, Diagnostic> {
        Ok(settings
            .positive_number(name)?
            .map(|count| Duration::from_secs(count.into())))
    };
    if let Some(timeout) = seconds("connect_timeout")? {
        config.connect_timeout(timeout);
    }
    if let Some(milliseconds) = settings.positive_number("tcp_user_timeout")? {
        config.tcp_user_timeout(Duration::from_millis(milliseconds.into()));
    }
    config.keepalives(settings.get("keepalives") != Some("0"));
    if let Some(idle) = seconds("keepalives_idle")? {
        config.keepalives_idle(idle);
    }
    if let Some(interval) = seconds("keepalives_interval")? {
        config.keepalives_interval(interval);
    }
    if let Some(count) = settings.positive_number("keepalives_count")? {
        config.keepalives_retries(count);
    }
    Ok(())
}
