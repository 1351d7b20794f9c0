//! Stands in for a server, to see how far a client trusts it.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use crate::support::cli::Folder;

const TLS_REQUEST: [u8; 4] = 80_877_103_u32.to_be_bytes();
const ASK_FOR_PASSWORD: &[u8] = b"R\0\0\0\x08\0\0\0\x03";

pub struct StandIn {
    pub port: u16,
    logins: Arc<Mutex<Vec<String>>>,
}

impl StandIn {
    pub fn without_tls() -> Self {
        Self::start(None)
    }

    /// The key is the folder's `server.key`.
    pub fn with_certificate(folder: &Folder, certificate: &str) -> Self {
        #[allow(deprecated)]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let key = PrivateKeyDer::from_pem_file(folder.path("server.key")).unwrap();
        let identity = CertifiedKey::new(
            vec![CertificateDer::from_pem_file(folder.path(certificate)).unwrap()],
            provider.key_provider.load_private_key(key).unwrap(),
        );
        let config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_cert_resolver(Arc::new(SingleCertAndKey::from(identity)));
        Self::start(Some(Arc::new(config)))
    }

    fn start(tls: Option<Arc<ServerConfig>>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let logins = Arc::new(Mutex::new(Vec::new()));
        let shared = logins.clone();
        std::thread::spawn(move || {
            for mut client in listener.incoming().flatten() {
                // The client waits until the socket closes, so this is noted before it ends.
                if let Ok(login) = serve(&mut client, tls.clone()) {
                    shared.lock().unwrap().push(login);
                }
            }
        });
        Self { port, logins }
    }

    /// `user:password@database` of those since the last call, with `tls ` before an encrypted one.
    pub fn logins(&self) -> String {
        std::mem::take(&mut *self.logins.lock().unwrap()).join(", ")
    }
}

fn message(client: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut length = [0; 4];
    client.read_exact(&mut length)?;
    let mut body = vec![0; u32::from_be_bytes(length).clamp(4, 1000) as usize - 4];
    client.read_exact(&mut body)?;
    Ok(body)
}

fn serve(client: &mut TcpStream, tls: Option<Arc<ServerConfig>>) -> io::Result<String> {
    let first = message(client)?;
    if first != TLS_REQUEST {
        return login(client, &first);
    }
    let Some(tls) = tls else {
        client.write_all(b"N")?;
        let startup = message(client)?;
        return login(client, &startup);
    };
    client.write_all(b"S")?;
    let mut client = StreamOwned::new(ServerConnection::new(tls).unwrap(), client);
    let startup = message(&mut client)?;
    Ok(format!("tls {}", login(&mut client, &startup)?))
}

fn login(client: &mut (impl Read + Write), startup: &[u8]) -> io::Result<String> {
    let startup = String::from_utf8_lossy(&startup[4..]);
    let parameter = |name: &str| {
        startup
            .split('\0')
            .skip_while(|word| *word != name)
            .nth(1)
            .unwrap()
    };
    client.write_all(ASK_FOR_PASSWORD)?;
    client.read_exact(&mut [0])?;
    let password = String::from_utf8(message(client)?).unwrap();
    Ok(format!(
        "{}:{}@{}",
        parameter("user"),
        password.trim_end_matches('\0'),
        parameter("database")
    ))
}
