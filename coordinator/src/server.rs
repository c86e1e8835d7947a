//! The coordinator's ports: tasks, health and metrics.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use axum::{Router, http::header::CONTENT_TYPE, routing::get};
use shopsweep_proto::{MESSAGE_BYTES, Service, SetupError, Token, v1::coordinator_server::CoordinatorServer};
use tokio::{net::TcpListener, sync::Notify, task::JoinSet};
use tokio_util::sync::CancellationToken;
use tonic::{
    Request,
    service::interceptor::InterceptedService,
    transport::{Identity, Server, ServerTlsConfig},
};

use crate::{Coordinator, admission, farewell::Farewell, metrics};

/// A peer that takes this long over a handshake, or to answer a ping after this long of silence, loses its connection.
const SILENCE: Duration = Duration::from_secs(30);
/// Connections to the health port at a time.
const PROBES: usize = 32;

/// Who may call the coordinator.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Access {
    /// Callers must present this.
    pub token: Option<Token>,
    /// The certificate chain and the private key, as PEM.
    pub tls: Option<(Vec<u8>, Vec<u8>)>,
    /// Allows listening beyond loopback with no token.
    pub insecure: bool,
}

/// Bound ports. Binding comes before any work, so that a wrong address or certificate costs nothing.
pub struct Listeners {
    server: Server,
    token: Option<Token>,
    tasks: TcpListener,
    health: Option<TcpListener>,
    metrics: Option<TcpListener>,
}

async fn bind(address: SocketAddr) -> Result<TcpListener, SetupError> {
    let socket =
        if address.is_ipv4() { tokio::net::TcpSocket::new_v4() } else { tokio::net::TcpSocket::new_v6() };
    // A whole cluster can connect in the same second.
    let listener = socket.and_then(|socket| {
        socket.set_reuseaddr(true).and_then(|()| socket.bind(address)).and_then(|()| socket.listen(4096))
    });
    listener.map_err(|error| {
        SetupError::new(format!("cannot listen on {address}: {error}"), "choose another address or port")
    })
}

fn address_of(listener: &TcpListener) -> SocketAddr {
    listener.local_addr().expect("a bound socket")
}

impl Listeners {
    /// Binds the port for tasks. Port 0 takes any free one.
    pub async fn bind(address: SocketAddr, access: Access) -> Result<Self, SetupError> {
        let exposed = !address.ip().to_canonical().is_loopback();
        if exposed && access.token.is_none() && !access.insecure {
            return Err(SetupError::new(
                format!("{address} is open to other machines, and there is no token"),
                "set SHOPSWEEP_TOKEN or pass --token-file; on a network that you trust, pass --insecure",
            ));
        }
        let mut server =
            Server::builder().http2_keepalive_interval(Some(SILENCE)).http2_keepalive_timeout(Some(SILENCE));
        if let Some((certificate, key)) = &access.tls {
            let unusable = |_| {
                SetupError::new(
                    "the TLS certificate and key cannot be used",
                    "give a PEM certificate and its own unencrypted PEM key",
                )
            };
            server = server
                .tls_config(
                    ServerTlsConfig::new().timeout(SILENCE).identity(Identity::from_pem(certificate, key)),
                )
                .map_err(unusable)?;
        } else if exposed && access.token.is_some() {
            tracing::warn!("without TLS, the token crosses the network as plain text");
        }
        Ok(Self { server, token: access.token, tasks: bind(address).await?, health: None, metrics: None })
    }

    /// The address for workers.
    pub fn address(&self) -> SocketAddr {
        address_of(&self.tasks)
    }

    /// Adds a plaintext port with gRPC health and nothing else, and returns its address.
    pub async fn add_health(&mut self, address: SocketAddr) -> Result<SocketAddr, SetupError> {
        Ok(address_of(self.health.insert(bind(address).await?)))
    }

    /// Adds an HTTP port with `/metrics`, which holds counts only, and returns its address.
    pub async fn add_metrics(&mut self, address: SocketAddr) -> Result<SocketAddr, SetupError> {
        Ok(address_of(self.metrics.insert(bind(address).await?)))
    }

    /// Serves until `stop`, and then until the answers under way are sent. It raises the process's limit on open files.
    pub async fn serve(mut self, coordinator: Coordinator, stop: CancellationToken) {
        let mut metrics_port = JoinSet::new();
        if let Some(listener) = self.metrics.take() {
            let coordinator = coordinator.clone();
            let page = async move || {
                ([(CONTENT_TYPE, metrics::CONTENT_TYPE)], metrics::render(&coordinator.progress()))
            };
            metrics_port.spawn(async move {
                axum::serve(listener, Router::new().route("/metrics", get(page))).await.is_ok()
            });
        }
        let shared = coordinator.0.clone();
        self.serve_calls(coordinator, move |cause| shared.note_refusal(cause), stop.cancelled()).await;
    }

    /// In place of a sweep that could not start: gives `cause` to the workers that call, until one has been told or
    /// `patience` is spent.
    pub async fn turn_workers_away(self, cause: String, patience: Duration) {
        let told = Arc::new(Notify::new());
        let farewell = Farewell { cause, told: told.clone() };
        let _ = tokio::time::timeout(patience, self.serve_calls(farewell, |_| {}, told.notified())).await;
    }

    async fn serve_calls(
        mut self,
        service: impl Service,
        on_refusal: impl Fn(&str) + Clone + Send + Sync + 'static,
        stop: impl Future<Output = ()>,
    ) {
        let room = admission::make_room();
        let mut health_port = JoinSet::new();
        if let Some(listener) = self.health {
            let health = tonic_health::server::health_reporter().1;
            health_port.spawn(async move {
                Server::builder()
                    .http2_keepalive_interval(Some(SILENCE))
                    .add_service(health)
                    .serve_with_incoming(admission::connections(listener, PROBES))
                    .await
                    .is_ok()
            });
        }
        let admit = move |request: Request<()>| match &self.token {
            Some(token) => token.admit(request).inspect_err(|refusal| on_refusal(refusal.message())),
            None => Ok(request),
        };
        let service = InterceptedService::new(
            CoordinatorServer::new(service).max_decoding_message_size(MESSAGE_BYTES),
            admit,
        );
        if let Err(error) = self
            .server
            .add_service(service)
            .serve_with_incoming_shutdown(admission::connections(self.tasks, room), stop)
            .await
        {
            tracing::error!("the server stopped: {error}");
        }
    }
}
