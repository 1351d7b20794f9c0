//! Connects as libpq does, by the URL and the `PG…` variables.

use std::error::Error;
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use postgres::config::SslMode;
use postgres::{Client, Config};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::crypto::{
    WebPkiSupportedAlgorithms, ring, verify_tls12_signature, verify_tls13_signature,
};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres_rustls::MakeRustlsConnect;

pub(super) fn connect(url: &str) -> Result<Client, Box<dyn Error>> {
    // The crate knows neither the modes that verify, nor where the certificates are.
    let (address, query) = url.split_once('?').unwrap_or((url, ""));
    let is_for_tls = |pair: &&str| pair.starts_with("sslmode=") || pair.starts_with("sslrootcert=");
    let (tls_pairs, other_pairs): (Vec<_>, Vec<_>) = query.split('&').partition(is_for_tls);
    let tls_setting = |name: &str| {
        let given = tls_pairs
            .iter()
            .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
        let given = given.map(|value| percent_decode_str(value).decode_utf8_lossy().into_owned());
        given.or_else(|| variable(&format!("PG{}", name.to_uppercase())))
    };
    let mode = tls_setting("sslmode").unwrap_or("prefer".into());

    let plain_url = format!("{address}?{}", other_pairs.join("&"));
    let mut config: Config = plain_url
        .trim_end_matches('?')
        .parse()
        .map_err(|_| "this is no valid URL")?;
    fill_from_environment(&mut config);
    config.ssl_mode(match mode.as_str() {
        "disable" => SslMode::Disable,
        "allow" | "prefer" => SslMode::Prefer,
        "require" | "verify-ca" | "verify-full" => SslMode::Require,
        _ => return Err(format!("there is no sslmode `{mode}`").into()),
    });
    let tls = tls_config(&mode, tls_setting("sslrootcert"))?;
    Ok(config.connect(MakeRustlsConnect::new(tls))?)
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

/// Sets what the URL leaves open.
fn fill_from_environment(config: &mut Config) {
    if let (None, Some(password)) = (config.get_password(), variable("PGPASSWORD")) {
        config.password(password);
    }
    if let (None, Some(user)) = (config.get_user(), variable("PGUSER")) {
        config.user(&user);
    }
    if let (None, Some(name)) = (config.get_dbname(), variable("PGDATABASE")) {
        config.dbname(&name);
    }
    if let ([], Some(Ok(port))) = (
        config.get_ports(),
        variable("PGPORT").map(|port| port.parse()),
    ) {
        config.port(port);
    }
    if config.get_hosts().is_empty() {
        config.host(&variable("PGHOST").unwrap_or("/var/run/postgresql".into()));
    }
}

fn tls_config(mode: &str, root_file: Option<String>) -> Result<ClientConfig, Box<dyn Error>> {
    let is_verified = mode.starts_with("verify") || mode == "require" && root_file.is_some();
    let trusted = match root_file {
        _ if !is_verified => Vec::new(),
        Some(file) if file != "system" => {
            CertificateDer::pem_file_iter(file)?.collect::<Result<_, _>>()?
        }
        _ => rustls_native_certs::load_native_certs().certs,
    };
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(trusted.iter().cloned());
    #[allow(
        deprecated,
        reason = "it only lacks post-quantum key exchange, and the other provider takes minutes to build"
    )]
    let provider = ring::default_provider();
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Verifier {
        roots: is_verified.then_some(roots),
        trusted,
        checks_name: mode == "verify-full",
        algorithms,
    };
    let tls = ClientConfig::builder_with_provider(Arc::new(provider))
        .with_safe_default_protocol_versions()?;
    Ok(tls
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier))
        .with_no_client_auth())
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
        certificate: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        _: &[u8],
        now: UnixTime,
    ) -> Checked<ServerCertVerified> {
        if let Some(roots) = &self.roots {
            let parsed = ParsedCertificate::try_from(certificate)?;
            if !self.trusted.contains(certificate) {
                verify_server_cert_signed_by_trust_anchor(
                    &parsed,
                    roots,
                    chain,
                    now,
                    self.algorithms.all,
                )?;
            }
            if self.checks_name {
                rustls::client::verify_server_name(&parsed, name)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Checked<HandshakeSignatureValid> {
        verify_tls12_signature(message, certificate, signed, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Checked<HandshakeSignatureValid> {
        verify_tls13_signature(message, certificate, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
