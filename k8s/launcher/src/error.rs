//! What can go wrong with a cluster, sorted by who can mend it.

use std::time::Duration;

use shopsweep_shop::InputError;

/// An API server that takes longer than this over one request counts as down.
const SILENCE: Duration = Duration::from_secs(20);

/// A failure to use a cluster.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The user can mend it, and trying again will not help.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The API server could not be reached, or failed.
    #[error("{0}")]
    Unreachable(String),
}

pub(crate) fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    let causes = std::iter::successors(Some(error), |&error| error.source());
    causes.last().map(ToString::to_string).unwrap_or_default()
}

fn sort(action: &str, error: &kube::Error) -> Error {
    let (cause, remedy) = match error {
        kube::Error::Api(status) => {
            let remedy = match status.code {
                401 => "log in to the cluster again, until `kubectl get jobs` works",
                403 if status.message.contains("quota") => "raise the quota, or use another --namespace",
                403 => "ask for the rights that docs/kubernetes.md lists, or use another --namespace",
                404 => "create the namespace, or name another with --namespace",
                409 => "another command is starting or stopping this sweep; wait for it, and try again",
                400 | 422 => "correct that flag; the cluster must have Kubernetes 1.33 or later",
                _ => return Error::Unreachable(format!("cannot {action}: {}", status.message)),
            };
            (status.message.clone(), remedy)
        }
        kube::Error::Auth(error) => (error.to_string(), "check that `kubectl get jobs` works"),
        other => {
            let cause = root_cause(other);
            return Error::Unreachable(format!("cannot {action}: no answer from the cluster ({cause})"));
        }
    };
    InputError::new(format!("cannot {action}: {cause}"), remedy).into()
}

/// Awaits a request. An answer with one of the `harmless` HTTP codes gives `None`.
pub(crate) async fn request_unless<T>(
    harmless: &[u16],
    action: &str,
    call: impl Future<Output = kube::Result<T>>,
) -> Result<Option<T>, Error> {
    match tokio::time::timeout(SILENCE, call).await {
        Ok(Ok(answer)) => Ok(Some(answer)),
        Ok(Err(kube::Error::Api(status))) if harmless.contains(&status.code) => Ok(None),
        Ok(Err(error)) => Err(sort(action, &error)),
        Err(_) => {
            Err(Error::Unreachable(format!("cannot {action}: no answer from the cluster in {SILENCE:?}")))
        }
    }
}

/// Awaits a request. `action` completes the words "cannot ...".
pub(crate) async fn request<T>(
    action: &str,
    call: impl Future<Output = kube::Result<T>>,
) -> Result<T, Error> {
    Ok(request_unless(&[], action, call).await?.expect("no failure is harmless"))
}
