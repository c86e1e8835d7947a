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
        /// What to do, if it has refused in a way that trying again cannot change.
        remedy: Option<&'static str>,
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

    /// The cause and the remedy, if the user must act before another try can succeed.
    pub fn to_input_error(&self) -> Option<InputError> {
        match self {
            Self::Input(error) => Some(error.clone()),
            Self::Storage { remedy: Some(remedy), .. } => Some(InputError::new(self.to_string(), *remedy)),
            _ => None,
        }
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
    let remedy = remedy_for_refusal(action, &cause).filter(|_| !full);
    Error::Storage { action, path, cause, full, remedy }
}

fn remedy_for_refusal(action: &str, answer: &str) -> Option<&'static str> {
    let says = |words: &[&str]| words.iter().any(|words| answer.contains(words));
    // A file that is missing is no error where it is read or deleted, and here only the bucket can be.
    let lacks_bucket = ["list", "write"].contains(&action) && says(&["status code: 404"]);
    if lacks_bucket || says(&["NoSuchBucket", "ContainerNotFound", "InvalidBucketName"]) {
        Some("there is no such bucket; create it, or correct the URL")
    } else if says(&["status code: 401", "status code: 403", "ExpiredToken", "InvalidToken", "invalid_grant"])
    {
        Some("check the storage's credentials, and that they have the rights that docs/cluster.md lists")
    } else if says(&["PermanentRedirect", "redirect without LOCATION", "AuthorizationHeaderMalformed"]) {
        Some("set AWS_REGION to the bucket's region")
    } else {
        None
    }
}

pub(crate) fn no_store(location: &str) -> Error {
    InputError::new(
        format!("there is no sweep store at {location}"),
        "give the `--out` of `run` or `coordinator`",
    )
    .into()
}
