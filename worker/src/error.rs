//! What ends a worker early.

/// Why a worker gave up.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The worker does not fit the coordinator or its store, and trying again will not help.
    #[error(transparent)]
    Refused(#[from] shopsweep_shop::InputError),
    /// The coordinator did not answer within the worker's patience.
    #[error("no answer from the coordinator for {seconds} s: {cause}")]
    #[non_exhaustive]
    Unreachable {
        /// How long the worker tried.
        seconds: u64,
        /// The last failure.
        cause: String,
    },
    /// The store failed.
    #[error(transparent)]
    Store(#[from] shopsweep_store::Error),
}

impl Error {
    /// Whether another try would fail in the same way.
    pub(crate) fn is_final(&self) -> bool {
        match self {
            Self::Refused(_) => true,
            Self::Unreachable { .. } => false,
            Self::Store(error) => error.to_input_error().is_some(),
        }
    }
}
