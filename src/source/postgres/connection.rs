//! Connects as libpq does, by the URL and the `PG…` variables.

use std::error::Error;
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use postgres::config::SslMode;
use postgres::{Client, Config};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::crypto::{WebPkiSupportedAlgorithms, ring, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres_rustls::MakeRustlsConnect;

pub(super) fn connect(url: &str) -> Result<Client, Box<dyn Error>> {
    // The crate knows neither the modes that verify, nor where the certificates are.
    let (address, query) = url.split_once('?').unwrap_or((url, ""));
    let (ours, others): (Vec<_>, Vec<_>) =
        query.split('&').partition(|pair| pair.starts_with("sslmode=") || pair.starts_with("sslrootcert="));
    let variable = |name: &str| std::env::var(name).ok();
    let setting = |name: &str| {
        let given = ours.iter().find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
        given
            .map(|value| percent_decode_str(value).decode_utf8_lossy().into_owned())
            .or_else(|| variable(&format!("PG{}", name.to_uppercase())))
    };
    let mut config: Config =
        format!("{address}?{}", others.join("&")).trim_end_matches('?').parse().map_err(|_| "this is no valid URL")?;
    variable("PGPASSWORD").filter(|_| config.get_password().is_none()).map(|password| config.password(password));
    variable("PGUSER").filter(|_| config.get_user().is_none()).map(|user| config.user(&user));
    variable("PGDATABASE").filter(|_| config.get_dbname().is_none()).map(|name| config.dbname(&name));
    variable("PGPORT")
        .and_then(|port| port.parse().ok())
        .filter(|_| config.get_ports().is_empty())
        .map(|port| config.port(port));
    if config.get_hosts().is_empty() {
        config.host(&variable("PGHOST").unwrap_or("/var/run/postgresql".into()));
    }
    let (mode, file) = (setting("sslmode").unwrap_or("prefer".into()), setting("sslrootcert"));
    config.ssl_mode(match mode.as_str() {
        "disable" => SslMode::Disable,
        "allow" | "prefer" => SslMode::Prefer,
        "require" | "verify-ca" | "verify-full" => SslMode::Require,
        _ => return Err(format!("there is no sslmode `{mode}`").into()),
    });
    let is_verified = mode.starts_with("verify") || mode == "require" && file.is_some();
    let trusted = match file.filter(|file| file != "system") {
        _ if !is_verified => Vec::new(),
        Some(file) => CertificateDer::pem_file_iter(file)?.collect::<Result<_, _>>()?,
        None => rustls_native_certs::load_native_certs().certs,
    };
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(trusted.iter().cloned());
    #[allow(
        deprecated,
        reason = "it only lacks post-quantum key exchange, and the other provider takes minutes to build"
    )]
    let provider = ring::default_provider();
    let algorithms = provider.signature_verification_algorithms;
    let verifier =
        Verifier { roots: is_verified.then_some(roots), trusted, checks_name: mode == "verify-full", algorithms };
    let tls = ClientConfig::builder_with_provider(Arc::new(provider)).with_safe_default_protocol_versions()?;
    let tls = tls.dangerous().with_custom_certificate_verifier(Arc::new(verifier)).with_no_client_auth();
    Ok(config.connect(MakeRustlsConnect::new(tls))?)
}

/// Checks as much of the server's certificate as the `sslmode` asks for.
#[derive(Debug)]
struct Verifier {
    roots: Option<RootCertStore>,
    /// A server's certificate may be its own root.
    trusted: Vec<CertificateDer<'static>>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

type Checked<T> = Result<T, rustls::Error>;

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        _: &[u8],
        now: UnixTime,
    ) -> Checked<ServerCertVerified> {
        if let Some(roots) = &self.roots {
            let parsed = ParsedCertificate::try_from(own)?;
            if !self.trusted.contains(own) {
                verify_server_cert_signed_by_trust_anchor(&parsed, roots, chain, now, self.algorithms.all)?;
            }
            self.checks_name.then(|| rustls::client::verify_server_name(&parsed, name)).transpose()?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Checked<HandshakeSignatureValid> {
        verify_tls12_signature(message, own, signed, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Checked<HandshakeSignatureValid> {
        verify_tls13_signature(message, own, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
