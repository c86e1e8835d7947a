//! What a store holds, from the listing and the files' footers alone.

use std::collections::BTreeMap;

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use parquet::{
    errors::ParquetError,
    file::metadata::{ParquetMetaData, ParquetMetaDataReader},
};

use crate::{
    Error, Store,
    cells::FAILED_KEY,
    objects::{CONCURRENCY, Version, cells_path, handovers_path, plans_path},
};

/// Enough for a whole footer, nearly always.
const TAIL_BYTES: u64 = 24 << 10;

/// A task whose files are in the store.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoredTask {
    /// Its rows.
    pub cells: u64,
    /// Those with the status `failed`.
    pub failed: u64,
}

/// A task whose files cannot be trusted.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage {
    /// The task.
    pub task: String,
    /// The path or URL of the file at fault.
    pub path: String,
    /// What is wrong with it.
    pub cause: String,
}

/// The files in `cells/`, by task.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Survey {
    /// Those whose footers are sound.
    pub stored: BTreeMap<String, StoredTask>,
    /// The others.
    pub damaged: Vec<Damage>,
    /// By task, as they were listed.
    pub(crate) sizes: BTreeMap<String, u64>,
}

impl Survey {
    pub(crate) fn readable_tasks(&self) -> Result<Vec<String>, Error> {
        if let Some(Damage { path, cause, .. }) = self.damaged.first().cloned() {
            return Err(Error::Damaged { path, cause });
        }
        Ok(self.stored.iter().filter(|(_, task)| task.cells > 0).map(|(name, _)| name.clone()).collect())
    }
}

/// What the footer of a `cells` file says; `None` if shopsweep did not write it.
fn counts(footer: &ParquetMetaData) -> Option<StoredTask> {
    let mut pairs = footer.file_metadata().key_value_metadata()?.iter().filter(|pair| pair.key == FAILED_KEY);
    let failed = pairs.find_map(|pair| pair.value.as_ref()?.parse().ok())?;
    Some(StoredTask { cells: footer.file_metadata().num_rows() as u64, failed })
}

pub(crate) fn wrong_count(rows: u64, cells: u64) -> String {
    format!("it has {rows} rows, and its task has {cells} cells")
}

/// Splits off the errors that are one task's damage from those that stop everything.
pub(crate) fn triage<T>(task: &str, result: Result<T, Error>) -> Result<Result<T, Damage>, Error> {
    match result {
        Err(Error::Damaged { path, cause }) => Ok(Err(Damage { task: task.into(), path, cause })),
        other => other.map(Ok),
    }
}

impl Store {
    /// The footer of a file that was listed with this size, read from its end. `None` if that fails, which need not
    /// be damage: a writer may have replaced the file since.
    pub(crate) async fn listed_footer(&self, path: &str, size: u64) -> Option<(ParquetMetaData, Version)> {
        let mut wanted = TAIL_BYTES.min(size);
        loop {
            let ((tail, version), mut reader) =
                (self.get_range(path, size - wanted..size).await?, ParquetMetaDataReader::new());
            match reader.try_parse_sized(&tail, size).and_then(|()| reader.finish()) {
                Err(ParquetError::NeedMoreData(more)) if (wanted + 1..=size).contains(&(more as u64)) => {
                    wanted = more as u64
                }
                parsed => return parsed.ok().filter(|_| version.0 == size).map(|footer| (footer, version)),
            }
        }
    }

    fn footer(&self, path: &str, file: Option<&Bytes>) -> Result<ParquetMetaData, Error> {
        let file = file
            .filter(|file| !file.is_empty())
            .ok_or_else(|| self.damaged(path, "the file is missing or empty"))?;
        ParquetMetaDataReader::new()
            .parse_and_finish(file)
            .map_err(|error| self.damaged(path, format!("it is truncated or not Parquet ({error})")))
    }

    /// A task's counts, if its files are sound and still have the sizes that they were listed with.
    async fn glance(&self, task: &str, size: u64, plans_size: Option<u64>) -> Option<StoredTask> {
        let counts = counts(&self.listed_footer(&cells_path(task), size).await?.0)?;
        if counts.cells > 0 {
            self.listed_footer(&plans_path(task), plans_size?).await?;
        }
        Some(counts)
    }

    /// The same from whole files, as they were at one moment. `None` if the task is not stored any more.
    pub(crate) async fn inspect(&self, task: &str) -> Result<Option<StoredTask>, Error> {
        let path = cells_path(task);
        let mut cells = self.get(&path).await?;
        let plans = loop {
            let plans = self.get(&plans_path(task)).await?;
            let again = self.get(&path).await?;
            if std::mem::replace(&mut cells, again) == cells {
                break plans;
            }
        };
        if cells.is_none() {
            return Ok(None);
        }
        let counts = counts(&self.footer(&path, cells.as_ref())?)
            .ok_or_else(|| self.damaged(&path, "it was not written by shopsweep"))?;
        if counts.cells > 0 {
            self.footer(&plans_path(task), plans.as_ref())?;
        }
        Ok(Some(counts))
    }

    /// Lists the stored tasks, and finds truncated files.
    pub async fn survey(&self) -> Result<Survey, Error> {
        self.survey_after(&Survey::default()).await
    }

    /// The same, trusting an `earlier` survey about the files that still have their sizes.
    pub(crate) async fn survey_after(&self, earlier: &Survey) -> Result<Survey, Error> {
        // Plans are written before cells and listed after them, so a task in progress never looks damaged.
        let cells = self.list("cells", ".parquet").await?;
        let plans = &self.list("plans", ".parquet").await?;
        let inspect = |(task, size): (String, u64)| async move {
            if let Some(&known) =
                earlier.stored.get(&task).filter(|_| earlier.sizes.get(&task) == Some(&size))
            {
                return Ok((task, Ok(Some(known))));
            }
            let found = match self.glance(&task, size, plans.get(&task).copied()).await {
                Some(counts) => Ok(Some(counts)),
                None => triage(&task, self.inspect(&task).await)?,
            };
            Ok::<_, Error>((task, found))
        };
        let mut survey = Survey { sizes: cells.clone(), ..Survey::default() };
        let mut found = stream::iter(cells).map(inspect).buffered(CONCURRENCY);
        while let Some((task, outcome)) = found.try_next().await? {
            match outcome {
                Ok(stored) => survey.stored.extend(stored.map(|stored| (task, stored))),
                Err(damage) => survey.damaged.push(damage),
            }
        }
        Ok(survey)
    }

    /// The tasks that have rows, in order. A damaged file is an error, because leaving it out would bias results.
    pub async fn readable_tasks(&self) -> Result<Vec<String>, Error> {
        self.survey().await?.readable_tasks()
    }

    /// Moves a task's files to `damaged/`, so that the next run recomputes it and readers never meet them.
    pub async fn quarantine(&self, task: &str) -> Result<(), Error> {
        for path in [cells_path(task), plans_path(task), handovers_path(task)] {
            if let Some(bytes) = self.get(&path).await? {
                self.put(&format!("damaged/{}.bak", path.replace('/', "-")), &bytes).await?;
                self.delete(&path).await?;
            }
        }
        self.unmark_finished().await
    }
}
