//! The gRPC protocol between a coordinator and its workers, and the access control around it.
//!
//! A worker talks to any [`Service`]: a [`Remote`] across the network, or the coordinator itself when both
//! are in one process. Messages gain fields over time, so build them with `..Default::default()`.
//!
//! ```
//! use shopsweep_proto::{Remote, Token};
//!
//! # tokio::runtime::Runtime::new()?.block_on(async {
//! // Nothing is sent until the first call.
//! let coordinator = Remote::new("127.0.0.1:7700", Some(Token::new("correct-horse")?), None)?;
//! assert_eq!(coordinator.url(), "http://127.0.0.1:7700");
//! # Ok::<(), shopsweep_proto::SetupError>(()) })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod remote;
mod token;

/// The messages and stubs of `shopsweep/v1/coordinator.proto`.
#[allow(missing_docs, clippy::allow_attributes_without_reason, reason = "generated code")]
pub mod v1 {
    tonic::include_proto!("shopsweep.v1");
}

pub use remote::{Remote, certificate_remedy, describe, is_refusal};
pub use token::Token;
pub use v1::coordinator_server::Coordinator as Service;

/// The largest message that either side accepts.
pub const MESSAGE_BYTES: usize = 64 << 20;

/// The longest that a `Lease` call waits for a task.
pub const LEASE_WAIT: std::time::Duration = std::time::Duration::from_secs(5);

/// An address, a token or a certificate that cannot be used.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{cause}; {remedy}")]
#[non_exhaustive]
pub struct SetupError {
    /// What is wrong.
    pub cause: String,
    /// What to do.
    pub remedy: &'static str,
}

impl SetupError {
    /// An error with this cause and remedy.
    pub fn new(cause: impl Into<String>, remedy: &'static str) -> Self {
        Self { cause: cause.into(), remedy }
    }
}
