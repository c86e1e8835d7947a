//! The catalogue of benchmark instances, and fetching its files over HTTP.

use std::{error::Error, path::PathBuf, time::Duration};

use reqwest::{StatusCode, header::RETRY_AFTER};
use shopsweep_experiments::Catalogue;
use shopsweep_shop::limits::FILE_BYTES;

use crate::failure::KEPT_FAILING;

/// The pauses between tries, unless the server asks for longer ones.
const PAUSES: [Duration; 3] = [Duration::from_millis(300), Duration::from_secs(1), Duration::from_secs(3)];
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

/// The catalogue as the environment describes it, which looks in `folder` first.
pub fn catalogue(folder: Option<PathBuf>) -> Catalogue {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let caches =
        variable("XDG_CACHE_HOME").map(PathBuf::from).or_else(|| Some(std::env::home_dir()?.join(".cache")));
    let mut catalogue = Catalogue::default();
    catalogue.folder = folder.or_else(|| variable("SHOPSWEEP_INSTANCES").map(PathBuf::from));
    catalogue.cache = caches.map(|caches| caches.join("shopsweep/instances"));
    catalogue.mirror = variable("SHOPSWEEP_INSTANCES_URL").map(|url| url.to_string_lossy().into_owned());
    catalogue.download = Some(download);
    catalogue
}

struct Miss {
    cause: String,
    /// For a failure that may pass: the least pause before the next try.
    retry_after: Option<Duration>,
}

impl From<reqwest::Error> for Miss {
    fn from(error: reqwest::Error) -> Self {
        let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
        let cause = causes.last().map(ToString::to_string).unwrap_or_default();
        Self { cause, retry_after: (!error.is_builder()).then_some(Duration::ZERO) }
    }
}

/// It has a thread and a runtime of its own, because callers may or may not be within one.
fn download(url: &str) -> Result<Vec<u8>, String> {
    tracing::info!("downloading {url}");
    shopsweep_store::install_tls();
    let work = || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        runtime.map_err(|error| error.to_string())?.block_on(fetch_patiently(url))
    };
    std::thread::scope(|scope| scope.spawn(work).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

async fn fetch_patiently(url: &str) -> Result<Vec<u8>, String> {
    let mut pauses = PAUSES.into_iter();
    loop {
        let Miss { cause, retry_after } = match fetch(url).await {
            Ok(bytes) => return Ok(bytes),
            Err(miss) => miss,
        };
        match (retry_after, pauses.next()) {
            (None, _) => return Err(cause),
            (_, None) => return Err(format!("{cause}, and {KEPT_FAILING}")),
            (Some(asked), Some(pause)) => tokio::time::sleep(asked.clamp(pause, LONGEST_PAUSE)).await,
        }
    }
}

async fn fetch(url: &str) -> Result<Vec<u8>, Miss> {
    let client =
        reqwest::Client::builder().connect_timeout(Duration::from_secs(10)).timeout(Duration::from_secs(120));
    let (mut response, mut bytes) = (client.build()?.get(url).send().await?, Vec::new());
    let status = response.status();
    if !status.is_success() {
        let may_pass = status.is_server_error()
            || matches!(status, StatusCode::TOO_MANY_REQUESTS | StatusCode::REQUEST_TIMEOUT);
        let seconds = response.headers().get(RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok());
        return Err(Miss {
            cause: format!("the server answered {status}"),
            retry_after: may_pass.then(|| Duration::from_secs(seconds.unwrap_or(0))),
        });
    }
    while let Some(chunk) = response.chunk().await? {
        bytes.extend(chunk);
        if bytes.len() as u64 > FILE_BYTES {
            return Err(Miss { cause: "the answer is too long".into(), retry_after: None });
        }
    }
    Ok(bytes)
}
