//! Every way in which a command can end badly, with its exit code and its message.

use shopsweep_proto::v1::{Cause, End};
use shopsweep_shop::InputError;

/// Marks a failed download that may pass, and is not the user's fault.
pub(crate) const KEPT_FAILING: &str = "it was tried several times";

/// The result of a command, or of a step of one.
pub type Outcome<T = ()> = Result<T, Failure>;

/// Why a command did not succeed.
#[derive(Debug)]
pub enum Failure {
    /// The command worked, and its answer is no. The message is empty if the output has said it.
    Negative(String),
    /// The user can mend the input.
    Input(InputError),
    /// Storage or the network.
    Outside(String),
    /// The signal with this number stopped it.
    Signal(u8),
}

impl Failure {
    pub(crate) fn input(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Input(InputError::new(cause, remedy))
    }

    /// The failure that a sweep's end amounts to, unless it is done.
    pub(crate) fn of_end(end: End) -> Option<Self> {
        let message = format!("the sweep was stopped: {}", end.message);
        match end.cause() {
            Cause::Done => None,
            Cause::Failures => Some(Self::Negative(message)),
            Cause::Conflict | Cause::Abandoned => {
                Some(Self::input(message, "mend that, and start the sweep again"))
            }
            _ => Some(Self::Outside(message)),
        }
    }

    /// The failure of another shopsweep process, from its exit code and the error that it logged.
    pub(crate) fn of_exit(code: i32, message: String) -> Self {
        match (code, message.rsplit_once("; ")) {
            (1, _) => Self::Negative(message),
            (2, Some((cause, remedy))) => Self::input(cause, remedy),
            (2, None) => Self::input(message, "mend that, and start the sweep again"),
            _ => Self::Outside(message),
        }
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        // A catalogue reports every failed download as a missing file, which is the user's to mend.
        if error.cause.contains(KEPT_FAILING) { Self::Outside(error.to_string()) } else { Self::Input(error) }
    }
}

impl From<shopsweep_proto::SetupError> for Failure {
    fn from(error: shopsweep_proto::SetupError) -> Self {
        Self::input(error.cause, error.remedy)
    }
}

impl From<shopsweep_pipeline::Error> for Failure {
    fn from(error: shopsweep_pipeline::Error) -> Self {
        match error {
            shopsweep_pipeline::Error::Input(error) => Self::Input(error),
            other => Self::Negative(format!("the cell failed: {other}")),
        }
    }
}

impl From<shopsweep_store::Error> for Failure {
    fn from(error: shopsweep_store::Error) -> Self {
        error.to_input_error().map_or_else(|| Self::Outside(error.to_string()), Self::Input)
    }
}

impl From<shopsweep_launcher::Error> for Failure {
    fn from(error: shopsweep_launcher::Error) -> Self {
        match error {
            shopsweep_launcher::Error::Input(error) => Self::Input(error),
            shopsweep_launcher::Error::Unreachable(cause) => Self::Outside(cause),
        }
    }
}

impl From<shopsweep_worker::Error> for Failure {
    fn from(error: shopsweep_worker::Error) -> Self {
        match error {
            shopsweep_worker::Error::Refused(error) => error.into(),
            shopsweep_worker::Error::Store(error) => error.into(),
            other => Self::Outside(other.to_string()),
        }
    }
}

impl From<shopsweep_analysis::Error> for Failure {
    fn from(error: shopsweep_analysis::Error) -> Self {
        match error {
            shopsweep_analysis::Error::Input(error) => Self::Input(error),
            shopsweep_analysis::Error::Store(error) => error.into(),
            shopsweep_analysis::Error::Write(error) => error.into(),
            other => Self::Outside(other.to_string()),
        }
    }
}

/// A failure to write results.
impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        const SIGPIPE: u8 = 13;
        match error.kind() {
            std::io::ErrorKind::BrokenPipe => Self::Signal(SIGPIPE),
            _ => Self::Outside(format!("cannot write the output: {error}")),
        }
    }
}
