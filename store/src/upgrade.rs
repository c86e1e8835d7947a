//! Readies an earlier release's store for new cells, whichever columns it lacks.
//!
//! Polars and DuckDB scan `cells/*.parquet` only if all files have the same columns, and that must hold
//! whenever this process is killed. So a widened copy of the folder is built aside, and the two folders trade
//! names in one step. Where the storage has no such step, as in a bucket, the store keeps its columns.
//! The manifest changes last: until then, the earlier release can still use the store.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::{self, Write},
    path::Path,
    time::{Duration, Instant},
};

use shopsweep_pipeline::Planner;

use crate::{
    Error, Manifest, Store,
    cells::{decode_cells, with_all_columns},
    columns::Columns,
    error::storage_error,
    manifest::Upgrade,
};

const LOCK: &str = ".upgrade-lock";
/// The widened copy of `cells`; after the exchange, the old folder.
const SPARE: &str = ".upgrade-cells";
/// Another process's upgrade is waited for at least this long.
const LEAST_PATIENCE: Duration = Duration::from_secs(60);

/// The right to upgrade a folder store. The system takes it back from a process that dies.
pub(crate) struct Turn {
    _lock: File,
}

impl Store {
    /// Waits until no other process may be upgrading this store. `None` if it needs no upgrade or has no locks.
    pub(crate) async fn wait_for_upgrade_turn(&self) -> Result<Option<Turn>, Error> {
        let Some(folder) = self.folder() else { return Ok(None) };
        if !self.manifest_or_empty().await?.columns.are_too_few() {
            return Ok(None);
        }
        let Ok(lock) = File::create(folder.join(LOCK)) else { return Ok(None) };
        let (start, patience) = (Instant::now(), self.patience.max(LEAST_PATIENCE));
        loop {
            match lock.try_lock() {
                Ok(()) => return Ok(Some(Turn { _lock: lock })),
                Err(fs::TryLockError::Error(_)) => return Ok(None),
                Err(_) if start.elapsed() < patience => tokio::time::sleep(Duration::from_millis(50)).await,
                Err(_) => {
                    let held = io::Error::other("another process has long been upgrading the store");
                    return Err(storage_error("lock", self.full_path(LOCK), &held));
                }
            }
        }
    }

    /// Adds the record that makes `manifest` one of the latest format, unless another process has just done so.
    pub(crate) async fn upgrade(&self, manifest: &mut Manifest, turn: Option<&Turn>) -> Result<(), Error> {
        let Some(generation) = manifest.history.last().map(|last| last.repeated()) else { return Ok(()) };
        let mut tasks = BTreeSet::new();
        for table in ["cells", "plans"] {
            tasks.extend(self.list(table, ".parquet").await?.into_keys());
        }
        let has_all_columns = match self.folder().filter(|_| turn.is_some() && manifest.columns.are_too_few())
        {
            _ if tasks.is_empty() => true,
            Some(folder) => {
                tracing::info!("adding the new columns to the files of {}", self.location());
                let folder = folder.to_owned();
                let widened = tokio::task::spawn_blocking(move || widen(&folder)).await;
                let widened = widened.unwrap_or_else(|error| Err(io::Error::other(error)));
                widened.map_err(|error| storage_error("upgrade", self.full_path("cells"), &error))?
            }
            None => false,
        };
        if has_all_columns {
            manifest.columns = Columns::default();
        } else if manifest.columns.are_too_few() {
            manifest.columns = manifest.columns.widened_in_footers();
        }
        let upgrade = match Planner::of_version(&manifest.engine_version) {
            Some(Planner::First) => Some(Upgrade { first_engine_tasks: tasks, ..Upgrade::default() }),
            Some(Planner::Second) => Some(Upgrade { second_engine_tasks: tasks, ..manifest.upgrade.clone() }),
            _ => None,
        };
        self.append(manifest, &generation, upgrade).await.map(drop)
    }
}

/// Gives every file in `cells` all columns, in one step. Returns `false`, having changed nothing, if the file
/// system cannot do that.
fn widen(store: &Path) -> io::Result<bool> {
    let (cells, spare) = (store.join("cells"), store.join(SPARE));
    if spare.exists() {
        fs::remove_dir_all(&spare)?;
    }
    fs::create_dir_all(&cells)?;
    fs::create_dir(&spare)?;
    fs::set_permissions(&spare, cells.metadata()?.permissions())?;
    let is_exchanged = copy_widened(&cells, &spare)? && exchange(&cells, &spare).is_ok();
    if is_exchanged {
        File::open(store)?.sync_all()?;
    }
    fs::remove_dir_all(&spare)?;
    Ok(is_exchanged)
}

/// Returns `false` if `from` is a link, or holds anything but files: an exchange would lose that.
fn copy_widened(from: &Path, to: &Path) -> io::Result<bool> {
    if from.is_symlink() {
        return Ok(false);
    }
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        if !entry.file_type()?.is_file() {
            return Ok(false);
        }
        let bytes = bytes::Bytes::from(fs::read(entry.path())?);
        // A damaged file, or another program's, is carried over as it is.
        let widened = decode_cells(bytes.clone()).map_or(bytes, |rows| with_all_columns(&rows));
        let mut copy = File::create(to.join(entry.file_name()))?;
        copy.write_all(&widened)?;
        copy.sync_all()?;
    }
    File::open(to)?.sync_all()?;
    Ok(true)
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange(one: &Path, other: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, one, CWD, other, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
