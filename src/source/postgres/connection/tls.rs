//! What the `ssl…` settings ask of a connection.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use postgres::config::{SslMode, SslNegotiation};
use rustls::crypto::{CryptoProvider, ring};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use rustls::{ClientConfig, SupportedProtocolVersion};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::environment::{grants, home_file};
use super::settings::{Settings, unsupported};
use super::verifier::Verifier;
use crate::base::diagnostic::Diagnostic;

/// `sslmode`, from the weakest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Mode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyAuthority,
    VerifyFull,
}

pub(super) struct Tls {
    /// What to try, in order.
    pub attempts: &'static [SslMode],
    pub negotiation: SslNegotiation,
    pub connector: MakeRustlsConnect,
}

impl Tls {
    /// A local socket has no TLS, whatever the settings say.
    pub fn new(settings: &Settings, is_local: bool) -> Result<Self, Diagnostic> {
        let mode = mode(settings)?;
        let negotiations = [
            ("postgres", SslNegotiation::Postgres),
            ("direct", SslNegotiation::Direct),
        ];
        let negotiation = settings
            .choice("sslnegotiation", &negotiations)?
            .unwrap_or(SslNegotiation::Postgres);
        if negotiation == SslNegotiation::Direct && mode < Mode::Require {
            return Err(too_weak("`sslnegotiation=direct`", "require"));
        }
        let mode = if is_local { Mode::Disable } else { mode };
        Ok(Self {
            attempts: match mode {
                Mode::Disable => &[SslMode::Disable],
                Mode::Allow => &[SslMode::Disable, SslMode::Require],
                Mode::Prefer => &[SslMode::Prefer, SslMode::Disable],
                _ => &[SslMode::Require],
            },
            negotiation,
            connector: MakeRustlsConnect::new(config(settings, mode)?),
        })
    }
}

fn too_weak(setting: &str, least: &str) -> Diagnostic {
    Diagnostic::error(format!("this `sslmode` is too weak for {setting}"))
        .advise(format!("use `sslmode={least}`"))
}

fn mode(settings: &Settings) -> Result<Mode, Diagnostic> {
    let modes = [
        ("disable", Mode::Disable),
        ("allow", Mode::Allow),
        ("prefer", Mode::Prefer),
        ("require", Mode::Require),
        ("verify-ca", Mode::VerifyAuthority),
        ("verify-full", Mode::VerifyFull),
    ];
    let named = settings.choice("sslmode", &modes)?;
    let is_required = settings
        .get("requiressl")
        .is_some_and(|value| value.starts_with('1'));
    // Anyone can get a certificate from the system's authorities, so only its name proves
    // something.
    match (settings.get("sslrootcert"), named) {
        (Some("system"), None | Some(Mode::VerifyFull)) => Ok(Mode::VerifyFull),
        (Some("system"), Some(_)) => Err(too_weak("`sslrootcert=system`", "verify-full")),
        (_, None) if is_required => Ok(Mode::Require),
        _ => Ok(named.unwrap_or(Mode::Prefer)),
    }
}

fn config(settings: &Settings, mode: Mode) -> Result<ClientConfig, Diagnostic> {
    #[allow(
        deprecated,
        reason = "it only lacks post-quantum key exchange, and the other provider takes minutes to build"
    )]
    let provider = Arc::new(ring::default_provider());
    let verifier = Verifier {
        roots: roots(settings, mode)?,
        checks_name: mode == Mode::VerifyFull,
        algorithms: provider.signature_verification_algorithms,
    };
    let identity = if mode == Mode::Disable {
        None
    } else {
        identity(settings, &provider)?
    };
    let builder = ClientConfig::builder_with_provider(provider)
        .with_protocol_versions(&versions(settings)?)
        .map_err(|_| {
            unsupported("an `ssl_max_protocol_version` below TLSv1.2, or below the minimum,")
        })?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    let mut config = match identity {
        Some(identity) => {
            builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(identity)))
        }
        None => builder.with_no_client_auth(),
    };
    config.enable_sni = settings.get("sslsni") != Some("0");
    config.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok(config)
}

fn versions(settings: &Settings) -> Result<Vec<&'static SupportedProtocolVersion>, Diagnostic> {
    let minor_numbers = [("TLSv1", 0), ("TLSv1.1", 1), ("TLSv1.2", 2), ("TLSv1.3", 3)];
    let least = settings
        .choice("ssl_min_protocol_version", &minor_numbers)?
        .unwrap_or(2);
    let most = settings
        .choice("ssl_max_protocol_version", &minor_numbers)?
        .unwrap_or(3);
    let allowed = [(2, &TLS12), (3, &TLS13)]
        .into_iter()
        .filter(|(minor, _)| (least..=most).contains(minor));
    Ok(allowed.map(|(_, version)| version).collect())
}

/// The file that a setting names, or else the usual one if that exists.
fn file(settings: &Settings, setting: &str, usual_name: &str) -> Option<PathBuf> {
    let usual =
        || home_file(&format!(".postgresql/{usual_name}"), usual_name).filter(|file| file.exists());
    settings.get(setting).map(PathBuf::from).or_else(usual)
}

fn unreadable(setting: &str, file: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot read `{setting}`: {cause}"))
        .in_file(file.display())
        .advise("give a file in PEM format; a key must not be encrypted")
}

fn certificates(setting: &str, file: &Path) -> Result<Vec<CertificateDer<'static>>, Diagnostic> {
    let certificates: Vec<_> = CertificateDer::pem_file_iter(file)
        .and_then(|certificates| certificates.try_collect())
        .map_err(|cause| unreadable(setting, file, cause))?;
    if certificates.is_empty() {
        return Err(unreadable(setting, file, "it holds no certificate"));
    }
    Ok(certificates)
}

/// `None` if the certificate is not checked. A mode that would go on without TLS gains nothing by
/// a check.
fn roots(
    settings: &Settings,
    mode: Mode,
) -> Result<Option<Vec<CertificateDer<'static>>>, Diagnostic> {
    let root_file = file(settings, "sslrootcert", "root.crt");
    if mode < Mode::Require || mode == Mode::Require && root_file.is_none() {
        return Ok(None);
    }
    if let Some(revocations) = file(settings, "sslcrl", "root.crl") {
        return Err(
            unsupported("a list of revoked certificates (`sslcrl`)").in_file(revocations.display())
        );
    }
    match root_file {
        Some(file) if file != Path::new("system") => certificates("sslrootcert", &file).map(Some),
        _ if mode == Mode::VerifyFull => Ok(Some(rustls_native_certs::load_native_certs().certs)),
        _ => Err(
            Diagnostic::error("`sslmode=verify-ca` needs a root certificate")
                .advise("name it with `sslrootcert`, or put it in ~/.postgresql/root.crt"),
        ),
    }
}

/// The client's own certificate. As in libpq, one that does not exist is none.
fn identity(
    settings: &Settings,
    provider: &CryptoProvider,
) -> Result<Option<CertifiedKey>, Diagnostic> {
    let may_send = settings
        .choice("sslcertmode", &[("allow", true), ("disable", false)])?
        .unwrap_or(true);
    let Some(certificate_file) =
        file(settings, "sslcert", "postgresql.crt").filter(|file| may_send && file.exists())
    else {
        return Ok(None);
    };
    let key_file = file(settings, "sslkey", "postgresql.key").ok_or_else(|| {
        Diagnostic::error("this certificate has no private key")
            .in_file(certificate_file.display())
            .advise("name it with `sslkey`")
    })?;
    // A group may read it, as when root owns it.
    if grants(&key_file, 0o037) {
        let problem = Diagnostic::error("others have access to this private key");
        return Err(problem
            .in_file(key_file.display())
            .advise("run `chmod 600` on it"));
    }
    let key = PrivateKeyDer::from_pem_file(&key_file)
        .map_err(|cause| unreadable("sslkey", &key_file, cause))?;
    let key = provider
        .key_provider
        .load_private_key(key)
        .map_err(|cause| unreadable("sslkey", &key_file, cause))?;
    Ok(Some(CertifiedKey::new(
        certificates("sslcert", &certificate_file)?,
        key,
    )))
}
