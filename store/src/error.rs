//! What can go wrong with a store, sorted by who can mend it.

use std::{error::Error as StdError, io::ErrorKind};

use shopsweep_shop::InputError;

/// A failure to use a store.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request does not fit this store, and trying again will not help.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The storage could not be reached, or refused.
    #[error("cannot {action} {path}: {cause}")]
    #[non_exhaustive]
    Storage {
        /// What was tried.
        action: &'static str,
        /// The file's path or URL.
        path: String,
        /// What the storage said.
        cause: String,
        /// Whether it has no room left.
        full: bool,
    },
    /// A file is there but cannot be read.
    #[error("{path} is damaged: {cause}; run `shopsweep status --verify`, and then the sweep again")]
    #[non_exhaustive]
    Damaged {
        /// The file's path or URL.
        path: String,
        /// What is wrong with it.
        cause: String,
    },
}

impl Error {
    /// Whether every other worker of the sweep would fail in the same way.
    pub fn stops_the_sweep(&self) -> bool {
        matches!(self, Self::Input(_) | Self::Damaged { .. } | Self::Storage { full: true, .. })
    }
}

pub(crate) fn causes<'a>(
    error: &'a (dyn StdError + 'static),
) -> impl Iterator<Item = &'a (dyn StdError + 'static)> {
    std::iter::successors(Some(error), |&error| error.source())
}

pub(crate) fn storage_error(action: &'static str, path: String, error: &(dyn StdError + 'static)) -> Error {
    let kinds =
        || causes(error).filter_map(|cause| cause.downcast_ref::<std::io::Error>()).map(std::io::Error::kind);
    let full = kinds().any(|kind| {
        matches!(kind, ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge)
    });
    let (mut cause, root) =
        (error.to_string(), causes(error).last().map(ToString::to_string).unwrap_or_default());
    if !cause.contains(&root) {
        cause = format!("{cause}: {root}");
    }
    // Servers say it only in their answer's text.
    let full = full || ["QuotaExceeded", "Insufficient Storage"].iter().any(|words| cause.contains(words));
    Error::Storage { action, path, cause, full }
}

pub(crate) fn no_store(location: &str) -> Error {
    InputError::new(
        format!("there is no sweep store at {location}"),
        "give the `--out` of `run` or `coordinator`",
    )
    .into()
}
