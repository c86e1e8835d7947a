//! A coordinator across the network.

use std::{error::Error, time::Duration};

use tonic::{
    Code, Request, Response, Status,
    transport::{Certificate, Channel, ClientTlsConfig, Endpoint},
};

use crate::{
    LEASE_WAIT, MESSAGE_BYTES, Service, SetupError, Token,
    v1::{coordinator_client::CoordinatorClient, *},
};

/// After this long with no answer, a connection counts as cut.
const SILENCE: Duration = Duration::from_secs(5);

/// A client that connects on its first call, and again whenever the connection was cut.
#[derive(Debug, Clone)]
pub struct Remote {
    client: CoordinatorClient<Channel>,
    token: Option<Token>,
    url: String,
}

impl Remote {
    /// `address` is `host:port` or a URL. It is reached over TLS if it says `https://` or there is an
    /// `authority`, a PEM certificate that is then trusted in place of the system's.
    pub fn new(address: &str, token: Option<Token>, authority: Option<&[u8]>) -> Result<Self, SetupError> {
        let form = "write it as http://HOST:PORT or https://HOST:PORT";
        let implied = if authority.is_some() { "https" } else { "http" };
        let (scheme, rest) = address.split_once("://").unwrap_or((implied, address));
        if rest.contains('@') {
            return Err(SetupError::new(
                "the coordinator's address holds a user or a password",
                "use a token",
            ));
        }
        let url = format!("{scheme}://{rest}");
        let malformed = || SetupError::new(format!("`{address}` is not a coordinator's address"), form);
        let endpoint = Endpoint::from_shared(url.clone()).map_err(|_| malformed())?;
        let endpoint = match (scheme, authority) {
            _ if endpoint.uri().host().is_none_or(str::is_empty) => return Err(malformed()),
            ("http", None) => Ok(endpoint),
            ("http", Some(_)) => {
                return Err(SetupError::new("a CA was given for a plain http:// address", "write https://"));
            }
            ("https", None) => {
                endpoint.tls_config(ClientTlsConfig::new().timeout(SILENCE).with_native_roots())
            }
            ("https", Some(pem)) => endpoint.tls_config(
                ClientTlsConfig::new().timeout(SILENCE).ca_certificate(Certificate::from_pem(pem)),
            ),
            _ => return Err(malformed()),
        };
        let channel = endpoint
            .map_err(|error| {
                SetupError::new(
                    format!("cannot set up TLS: {}", root_cause(&error)),
                    "give the CA as a PEM file",
                )
            })?
            .connect_timeout(SILENCE)
            .timeout(LEASE_WAIT + 2 * SILENCE)
            .http2_keep_alive_interval(SILENCE)
            .keep_alive_timeout(SILENCE)
            .connect_lazy();
        Ok(Self {
            client: CoordinatorClient::new(channel).max_decoding_message_size(MESSAGE_BYTES),
            token,
            url,
        })
    }

    /// The address, with its scheme.
    pub fn url(&self) -> &str {
        &self.url
    }

    fn signed<T>(&self, mut request: Request<T>) -> Request<T> {
        self.token.iter().for_each(|token| token.sign(&mut request));
        request
    }
}

#[tonic::async_trait]
impl Service for Remote {
    async fn join(&self, request: Request<JoinRequest>) -> Result<Response<JoinResponse>, Status> {
        in_time(self.client.clone().join(self.signed(request))).await
    }

    async fn lease(&self, request: Request<LeaseRequest>) -> Result<Response<LeaseResponse>, Status> {
        in_time(self.client.clone().lease(self.signed(request))).await
    }

    async fn heartbeat(
        &self,
        request: Request<HeartbeatRequest>,
    ) -> Result<Response<HeartbeatResponse>, Status> {
        in_time(self.client.clone().heartbeat(self.signed(request))).await
    }

    async fn report(&self, request: Request<ReportRequest>) -> Result<Response<ReportResponse>, Status> {
        in_time(self.client.clone().report(self.signed(request))).await
    }

    async fn status(&self, request: Request<StatusRequest>) -> Result<Response<StatusResponse>, Status> {
        in_time(self.client.clone().status(self.signed(request))).await
    }
}

/// The channel's own limits each cover one stage of a call. This one covers all, the wait for a connection included.
async fn in_time<T>(call: impl Future<Output = Result<T, Status>>) -> Result<T, Status> {
    let answer = tokio::time::timeout(LEASE_WAIT + 3 * SILENCE, call).await;
    answer.unwrap_or_else(|_| Err(Status::deadline_exceeded("it does not answer")))
}

/// What to do about a certificate that was refused.
#[doc(hidden)]
pub fn certificate_remedy(status: &Status) -> &'static str {
    if describe(status).contains("CaUsedAsEndEntity") {
        "the coordinator's certificate is marked as an authority's, as a plain `openssl req -x509` makes it; make it \
         again with `-addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:HOST`, as docs/cluster.md shows"
    } else {
        "give the CA that signed its certificate with --tls-ca, and use a host name that the certificate has"
    }
}

fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source())
        .last()
        .map(ToString::to_string)
        .unwrap_or_default()
}

/// Why a call failed, in words.
#[doc(hidden)]
pub fn describe(status: &Status) -> String {
    status.source().map_or_else(|| status.message().to_owned(), root_cause)
}

/// Whether a call failed because one side refuses the other, so that trying again cannot help.
#[doc(hidden)]
pub fn is_refusal(status: &Status) -> bool {
    // TLS errors reach this layer only as text.
    matches!(
        status.code(),
        Code::Unauthenticated | Code::InvalidArgument | Code::Unimplemented | Code::Aborted
    ) || describe(status).contains("invalid peer certificate")
}
