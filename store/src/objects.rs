//! The few operations on files that the rest of the crate needs, with one way to retry and to fail.

use std::{
    collections::BTreeMap,
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use bytes::Bytes;
use futures::TryStreamExt;
use object_store::{GetOptions, ObjectStore, ObjectStoreExt, PutMode, client::HttpError, path::Path};
use tokio::sync::OnceCell;

use crate::{
    Error,
    columns::Columns,
    error::{causes, storage_error},
    folder::{self, Existing},
    location::{Missing, connect},
};

/// How many requests go to the storage at once.
pub(crate) const CONCURRENCY: usize = 32;
/// A storage that is down is mentioned at once, and then this often.
const WARN_EVERY: Duration = Duration::from_secs(15);

/// A file's size and its tag, which tell it from one that has replaced it.
pub(crate) type Version = (u64, Option<String>);

/// A handle on a store. Every write is atomic: a reader sees a whole file or none. Local writes are fsynced.
#[derive(Debug, Clone)]
pub struct Store {
    objects: Arc<dyn ObjectStore>,
    location: String,
    pub(crate) patience: Duration,
    /// The columns of the files that this handle writes, looked up before the first.
    pub(crate) columns: Arc<OnceCell<Columns>>,
    last_warning: Arc<Mutex<Option<Instant>>>,
}

/// Whether trying again may help: a cut connection, a server's own failure, or its request to slow down or resend.
/// `object_store` keeps the status to itself, and says it only in its text.
fn is_passing(error: &object_store::Error) -> bool {
    let says_so = |text: String| {
        ["status code: 5", "status code: 429", "status code: 408", "<Code>RequestTimeout<"]
            .iter()
            .any(|words| text.contains(words))
            && !["status code: 501", "status code: 507"].iter().any(|words| text.contains(words))
    };
    causes(error).any(|cause| cause.is::<HttpError>() || says_so(cause.to_string()))
}

impl Store {
    /// Opens a folder that exists, or a URL. An unreachable storage is retried for `patience`.
    pub fn open(location: &str, patience: Duration) -> Result<Self, Error> {
        Self::connect(location, Missing::Refuse, patience)
    }

    /// Like [`Self::open`], but makes the folder if there is none.
    pub fn create(location: &str, patience: Duration) -> Result<Self, Error> {
        Self::connect(location, Missing::Create, patience)
    }

    fn connect(location: &str, missing: Missing, patience: Duration) -> Result<Self, Error> {
        let (objects, location) = connect(location, missing, patience)?;
        Ok(Self { objects, location, patience, columns: Arc::default(), last_warning: Arc::default() })
    }

    /// The store's folder, unless it is in a bucket.
    pub(crate) fn folder(&self) -> Option<&std::path::Path> {
        Some(std::path::Path::new(&self.location)).filter(|_| !self.location.contains("://"))
    }

    /// The absolute path or the URL. It never holds credentials.
    pub fn location(&self) -> &str {
        &self.location
    }

    /// Whether a local file would lie in one of the folders that the store reads whole.
    #[doc(hidden)]
    pub fn owns(&self, file: &std::path::Path) -> bool {
        let folder = std::path::absolute(file).ok().and_then(|file| file.parent()?.canonicalize().ok());
        folder.is_some_and(|folder| {
            ["cells", "plans", "handovers", "manifest", "instances"]
                .iter()
                .any(|own| *folder == *self.full_path(own))
        })
    }

    pub(crate) fn full_path(&self, path: &str) -> String {
        format!("{}/{path}", self.location)
    }

    pub(crate) fn damaged(&self, path: &str, cause: impl ToString) -> Error {
        Error::Damaged { path: self.full_path(path), cause: cause.to_string() }
    }

    /// `object_store` retries for a moment, in silence. Every request here is safe to repeat, so this goes on, and says so.
    async fn request<T, F>(
        &self,
        action: &'static str,
        path: &str,
        send: impl Fn(Path) -> F,
    ) -> Result<T, Error>
    where
        F: Future<Output = object_store::Result<T>>,
    {
        let start = Instant::now();
        loop {
            match send(Path::from(path)).await {
                Ok(value) => return Ok(value),
                Err(error) if is_passing(&error) && start.elapsed() < self.patience => {
                    self.warn_of(
                        &storage_error(action, self.full_path(path), &error),
                        self.patience - start.elapsed().min(self.patience),
                    );
                }
                Err(error) => return Err(storage_error(action, self.full_path(path), &error)),
            }
            tokio::time::sleep(Duration::from_millis(500)).await;
        }
    }

    fn warn_of(&self, error: &Error, left: Duration) {
        let mut last = self.last_warning.lock().unwrap_or_else(PoisonError::into_inner);
        if last.is_none_or(|last| last.elapsed() >= WARN_EVERY) {
            *last = Some(Instant::now());
            tracing::warn!("{error}; trying again for {} s", left.as_secs());
        }
    }

    /// Writes a file of a folder store, and says whether it did; `None` if the store is a bucket.
    async fn put_in_folder(
        &self,
        path: &str,
        bytes: &Bytes,
        existing: Existing,
    ) -> Option<Result<bool, Error>> {
        let (root, file, bytes) = (self.folder()?.to_owned(), path.to_owned(), bytes.clone());
        let written =
            tokio::task::spawn_blocking(move || folder::write(&root, &file, &bytes, existing)).await;
        let written = written.unwrap_or_else(|error| Err(std::io::Error::other(error)));
        Some(written.map_err(|error| storage_error("write", self.full_path(path), &error)))
    }

    pub(crate) async fn get(&self, path: &str) -> Result<Option<Bytes>, Error> {
        self.request("read", path, |path| async move {
            found(async { self.objects.get(&path).await?.bytes().await }.await)
        })
        .await
    }

    /// A file that the store must have.
    pub(crate) async fn get_required(&self, path: &str) -> Result<Bytes, Error> {
        self.get(path).await?.ok_or_else(|| self.damaged(path, "the file is missing"))
    }

    /// One try at a part of a file, with the file's version. Whoever asks must fall back on the whole, which tells what is wrong.
    pub(crate) async fn get_range(&self, path: &str, range: Range<u64>) -> Option<(Bytes, Version)> {
        let options = GetOptions { range: Some(range.into()), ..GetOptions::default() };
        let found = self.objects.get_opts(&Path::from(path), options).await.ok()?;
        let version = (found.meta.size, found.meta.e_tag.clone());
        Some((found.bytes().await.ok()?, version))
    }

    pub(crate) async fn exists(&self, path: &str) -> Result<bool, Error> {
        Ok(self
            .request("read", path, |path| async move { found(self.objects.head(&path).await) })
            .await?
            .is_some())
    }

    pub(crate) async fn put(&self, path: &str, bytes: &Bytes) -> Result<(), Error> {
        if let Some(written) = self.put_in_folder(path, bytes, Existing::Replace).await {
            return written.map(drop);
        }
        self.request("write", path, |path| async move {
            self.objects.put(&path, bytes.clone().into()).await.map(drop)
        })
        .await
    }

    /// Writes the file unless there is one, and says whether this call made it.
    pub(crate) async fn put_new(&self, path: &str, bytes: &Bytes) -> Result<bool, Error> {
        if let Some(written) = self.put_in_folder(path, bytes, Existing::Keep).await {
            return written;
        }
        let start = Instant::now();
        loop {
            let created = self.request("write", path, |path| async move {
                match self.objects.put_opts(&path, bytes.clone().into(), PutMode::Create.into()).await {
                    Err(object_store::Error::AlreadyExists { .. }) if start.elapsed() <= self.patience => {
                        Ok(false)
                    }
                    other => other.map(|_| true),
                }
            });
            // S3 gives the same answer while another write is merely under way, and that one may yet fail.
            match created.await {
                Ok(true) => return Ok(true),
                _ if self.exists(path).await.unwrap_or(false) => return Ok(false),
                Ok(false) => tokio::time::sleep(Duration::from_millis(200)).await,
                Err(error) => return Err(error),
            }
        }
    }

    pub(crate) async fn delete(&self, path: &str) -> Result<(), Error> {
        self.request("delete", path, |path| async move { found(self.objects.delete(&path).await).map(drop) })
            .await
    }

    /// The stem and size of each file directly in `folder` whose name ends in `suffix`, sorted.
    pub(crate) async fn list(&self, folder: &str, suffix: &str) -> Result<BTreeMap<String, u64>, Error> {
        let identity = || self.folder().and_then(|root| folder::identity(&root.join(folder)));
        // An upgrade exchanges the folder and empties the old one, so a listing that began in that one has gaps.
        let files = loop {
            let before = identity();
            let list = |path| self.objects.list(Some(&path)).try_collect::<Vec<_>>();
            let files = self.request("list", folder, list).await;
            if identity() == before {
                break files?;
            }
        };
        let direct = files.iter().filter(|file| file.location.parts().count() == 2);
        // Hidden files are other programs' litter, such as the `._name` companions that macOS copies leave.
        let named =
            direct.filter_map(|file| Some((file.location.filename()?.strip_suffix(suffix)?, file.size)));
        Ok(named
            .filter(|(stem, _)| !stem.starts_with('.'))
            .map(|(stem, size)| (stem.to_owned(), size))
            .collect())
    }
}

fn found<T>(result: object_store::Result<T>) -> object_store::Result<Option<T>> {
    match result {
        Err(object_store::Error::NotFound { .. }) => Ok(None),
        other => other.map(Some),
    }
}

pub(crate) fn cells_path(task: &str) -> String {
    format!("cells/{task}.parquet")
}

pub(crate) fn plans_path(task: &str) -> String {
    format!("plans/{task}.parquet")
}

pub(crate) fn instance_path(hash: &str) -> String {
    format!("instances/{hash}.json")
}

pub(crate) fn handovers_path(task: &str) -> String {
    format!("handovers/{task}.parquet")
}
