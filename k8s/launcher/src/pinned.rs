//! A client for an API server whose certificate is the very authority that the kubeconfig names.
//!
//! kubectl accepts that, and small clusters are set up so. rustls refuses an authority's certificate on a server.

use std::sync::Arc;

use hyper_rustls::{FixedServerNameResolver, HttpsConnectorBuilder};
use hyper_util::rt::TokioExecutor;
use kube::{Client, Config, client::ConfigExt};
use rustls::{
    DigitallySignedStruct, RootCertStore, SignatureScheme,
    client::{
        WebPkiServerVerifier,
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        verify_server_name,
    },
    crypto::CryptoProvider,
    pki_types::{CertificateDer, ServerName, UnixTime},
    server::ParsedCertificate,
};
use tower::{BoxError, ServiceBuilder};

/// Whether an error's text is that refusal. The library has no other way to tell.
pub(crate) fn is_refused_authority(text: &str) -> bool {
    text.contains("CaUsedAsEndEntity")
}

/// The usual checks, except that a server may present one of the trusted certificates itself.
#[derive(Debug)]
struct Verifier {
    trusted: Vec<CertificateDer<'static>>,
    usual: Arc<WebPkiServerVerifier>,
}

impl Verifier {
    fn new(trusted: Vec<CertificateDer<'static>>) -> Result<Self, BoxError> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        let provider = CryptoProvider::get_default().ok_or("TLS is not set up")?.clone();
        Ok(Self {
            trusted,
            usual: WebPkiServerVerifier::builder_with_provider(roots.into(), provider).build()?,
        })
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        match self.usual.verify_server_cert(own, chain, name, ocsp, now) {
            // The dates are checked before this refusal, and the name after it.
            Err(error) if is_refused_authority(&error.to_string()) && self.trusted.contains(own) => {
                verify_server_name(&ParsedCertificate::try_from(own)?, name)?;
                Ok(ServerCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.usual.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.usual.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.usual.supported_verify_schemes()
    }
}

pub(crate) fn client(config: &Config) -> Result<Client, BoxError> {
    let trusted = config.root_cert.iter().flatten().map(|bytes| bytes.clone().into()).collect();
    let mut tls = config.rustls_client_config()?;
    tls.dangerous().set_certificate_verifier(Arc::new(Verifier::new(trusted)?));
    let mut connector = HttpsConnectorBuilder::new().with_tls_config(tls).https_only();
    if let Some(name) = config.tls_server_name.clone() {
        connector = connector.with_server_name_resolver(FixedServerNameResolver::new(name.try_into()?));
    }
    let transport = hyper_util::client::legacy::Client::builder(TokioExecutor::new());
    let service = ServiceBuilder::new()
        .layer(config.base_uri_layer())
        .option_layer(config.auth_layer()?)
        .layer(config.extra_headers_layer()?)
        .map_err(BoxError::from)
        .service(transport.build(connector.enable_http1().build()));
    Ok(Client::new(service, &config.default_namespace))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use rcgen::{BasicConstraints, CertificateParams, IsCa, KeyPair};

    use super::*;

    #[test]
    fn only_the_trusted_certificate_passes_and_only_under_its_name_and_in_its_time() {
        shopsweep_store::install_tls();
        let [trusted, other] = [(); 2].map(|()| {
            let mut wanted = CertificateParams::new(["api".to_owned()]).unwrap();
            wanted.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
            wanted.self_signed(&KeyPair::generate().unwrap()).unwrap().der().clone()
        });
        let verifier = Verifier::new(vec![trusted.clone()]).unwrap();
        let passes = |certificate, name: &str, years: u64| {
            let now = UnixTime::since_unix_epoch(Duration::from_secs(years * 365 * 86_400));
            verifier.verify_server_cert(certificate, &[], &name.try_into().unwrap(), &[], now).is_ok()
        };
        assert!(passes(&trusted, "api", 50));
        assert!(
            !passes(&other, "api", 50) && !passes(&trusted, "another", 50) && !passes(&trusted, "api", 3000)
        );
    }
}
