//! The manifest: one numbered file per version of the sweep, each made once and never changed.

use std::{
    collections::{BTreeMap, BTreeSet},
    hash::{BuildHasher, RandomState},
};

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use serde::{Deserialize, Serialize};
use shopsweep_experiments::{Definition, Generation, InstanceRef};
use shopsweep_pipeline::{ENGINE_VERSION, Field, Setting};
use shopsweep_shop::InputError;

use crate::{Error, Store, columns::Columns, error::no_store, objects::CONCURRENCY};

/// The version of the store's layout that this release writes. It reads every version up to this one.
pub const FORMAT_VERSION: u32 = 3;

/// Holds the id of the latest sweep that was stored whole, for workers that come too late to be told.
const FINISHED: &str = "manifest/finished.txt";

/// What is read of a record that may be from a later release.
#[derive(Deserialize)]
struct Version {
    format_version: u32,
    columns: Option<Columns>,
}

#[derive(Serialize, Deserialize)]
struct Record {
    format_version: u32,
    engine_version: String,
    /// Random, so that two stores of one sweep have different ids.
    nonce: String,
    /// From format 3 on.
    columns: Option<Columns>,
    /// Only in the record with which a store of an earlier engine was upgraded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    upgrade: Option<Upgrade>,
    #[serde(flatten)]
    generation: Generation,
}

/// What a store that an earlier engine began keeps from then.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Upgrade {
    /// The tasks that engine 1 stored plans or cells for.
    pub first_engine_tasks: BTreeSet<String>,
    /// The same for engine 2, with those of engine 1.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub second_engine_tasks: BTreeSet<String>,
    /// How format 2 said that its new columns are in the footers.
    #[serde(default, skip_serializing)]
    pub keeps_first_columns: bool,
}

/// What a store has been asked to hold.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Manifest {
    /// Every version of the sweep, oldest first.
    pub history: Vec<Generation>,
    /// The engine that computes its cells.
    pub engine_version: String,
    /// The store's format version.
    pub format_version: u32,
    /// Names the latest version and its content, so that two processes can tell that they see one store.
    pub sweep_id: String,
    pub(crate) upgrade: Upgrade,
    pub(crate) columns: Columns,
}

impl Manifest {
    /// How many tasks the sweep has, if it has never been changed or upgraded.
    pub fn tasks_if_unchanged(&self) -> Option<usize> {
        match &self.history[..] {
            [only] => Some(only.task_sizes.len()),
            _ => None,
        }
    }

    fn push(&mut self, record: Record, bytes: &[u8]) {
        self.history.push(record.generation);
        (self.engine_version, self.format_version) = (record.engine_version, record.format_version);
        self.sweep_id = sweep_id(self.history.len(), bytes);
        if let Some(upgrade) = record.upgrade {
            self.upgrade = upgrade;
        }
        let unrecorded = || Columns::unrecorded(record.format_version, self.upgrade.keeps_first_columns);
        self.columns = record.columns.unwrap_or_else(unrecorded);
    }

    /// Whether the store holds files from an earlier engine and has been readied for new cells since.
    pub fn was_upgraded(&self) -> bool {
        !self.upgrade.first_engine_tasks.is_empty() || !self.upgrade.second_engine_tasks.is_empty()
    }

    /// Whether the store's files keep the columns that they began with, and hide later ones from other programs.
    pub fn keeps_first_columns(&self) -> bool {
        self.columns.uses_footers()
    }

    /// Whether other programs see every column of this release in the store's files.
    pub fn shows_all_columns(&self) -> bool {
        self.columns.not_shown().next().is_none()
    }

    /// The latest sweep; `None` for an empty store.
    pub fn definition(&self) -> Option<&Definition> {
        self.history.last().map(|generation| &generation.definition)
    }

    /// Every value that `field` has in some version of the sweep, in rising order.
    pub fn values_of(&self, field: &Field) -> Vec<Setting> {
        let grids = self.history.iter().flat_map(|generation| &generation.definition.grids);
        BTreeSet::from_iter(grids.flat_map(|grid| &grid.axes[field.index()]).copied()).into_iter().collect()
    }

    /// Whether the latest sweep has another shop under this one's name, and no longer this one.
    pub fn is_superseded(&self, instance: &InstanceRef) -> bool {
        let current = || self.definition().into_iter().flat_map(|definition| &definition.instances);
        self.history.len() > 1
            && current().all(|other| other.hash != instance.hash)
            && current().any(|other| other.name == instance.name)
    }

    /// Every shop of some version of the sweep, once, under its latest name.
    pub fn instances(&self) -> Vec<&InstanceRef> {
        let all = self.history.iter().flat_map(|generation| &generation.definition.instances);
        BTreeMap::from_iter(all.map(|instance| (&instance.hash, instance))).into_values().collect()
    }
}

fn path(number: usize) -> String {
    format!("manifest/{number:06}.json")
}

fn sweep_id(number: usize, bytes: &[u8]) -> String {
    format!("{number}-{}", &blake3::hash(bytes).to_hex()[..20])
}

impl Store {
    /// The manifest of a store that must exist.
    pub async fn manifest(&self) -> Result<Manifest, Error> {
        Some(self.manifest_or_empty().await?)
            .filter(|manifest| !manifest.history.is_empty())
            .ok_or_else(|| no_store(self.location()))
    }

    pub(crate) async fn manifest_or_empty(&self) -> Result<Manifest, Error> {
        let count = self
            .list("manifest", ".json")
            .await?
            .keys()
            .filter_map(|stem| stem.parse::<usize>().ok())
            .max()
            .unwrap_or(0);
        let mut files = stream::iter(1..=count)
            .map(|number| async move { Ok::<_, Error>((number, self.get(&path(number)).await?)) })
            .buffered(CONCURRENCY);
        let mut manifest = Manifest::default();
        while let Some((number, bytes)) = files.try_next().await? {
            let refuse = |cause: String, remedy: &str| {
                Error::Input(InputError::new(cause, remedy).in_file(self.full_path(&path(number))))
            };
            let unreadable = |why: String| {
                refuse(
                    format!("the manifest cannot be read: {why}"),
                    "restore the file from a copy, or use a new store",
                )
            };
            let bytes = bytes.ok_or_else(|| unreadable("the file is missing".into()))?;
            let Version { format_version, columns } =
                serde_json::from_slice(&bytes).map_err(|error| unreadable(error.to_string()))?;
            if format_version > FORMAT_VERSION {
                let cause = format!(
                    "the store has format version {format_version}, and this shopsweep reads up to {FORMAT_VERSION}"
                );
                return Err(refuse(cause, "upgrade shopsweep"));
            }
            // A sweep that uses a later release's setting cannot be read.
            let record: Record =
                serde_json::from_slice(&bytes).map_err(|error| match columns.map(|it| it.check_known()) {
                    Some(Err(unknown)) => Error::Input(unknown.in_file(self.full_path(&path(number)))),
                    _ => unreadable(error.to_string()),
                })?;
            manifest.push(record, &bytes);
        }
        Ok(manifest)
    }

    /// Adds a generation, unless another process has just added one; says whether `manifest` now has it.
    pub(crate) async fn append(
        &self,
        manifest: &mut Manifest,
        generation: &Generation,
        upgrade: Option<Upgrade>,
    ) -> Result<bool, Error> {
        let number = manifest.history.len() + 1;
        let record = Record {
            format_version: FORMAT_VERSION,
            engine_version: ENGINE_VERSION.into(),
            nonce: format!("{:016x}", RandomState::new().hash_one(number)),
            columns: Some(manifest.columns.clone()),
            upgrade,
            generation: generation.clone(),
        };
        let bytes = Bytes::from(serde_json::to_vec(&record).expect("plain data"));
        let created = self.put_new(&path(number), &bytes).await?;
        if created {
            manifest.push(record, &bytes);
        }
        Ok(created)
    }

    /// Whether this store holds the very manifest file that `id` names.
    #[doc(hidden)]
    pub async fn holds_sweep(&self, id: &str) -> Result<bool, Error> {
        let Some(number) = id.split('-').next().and_then(|number| number.parse().ok()) else {
            return Ok(false);
        };
        Ok(self.get(&path(number)).await?.is_some_and(|bytes| sweep_id(number, &bytes) == id))
    }

    /// Records that the sweep `id` is stored whole.
    #[doc(hidden)]
    pub async fn mark_finished(&self, id: &str) -> Result<(), Error> {
        let mark = Bytes::from(id.to_owned());
        if self.get(FINISHED).await?.as_ref() == Some(&mark) {
            Ok(())
        } else {
            self.put(FINISHED, &mark).await
        }
    }

    /// Records that there is work to do.
    #[doc(hidden)]
    pub async fn unmark_finished(&self) -> Result<(), Error> {
        if self.exists(FINISHED).await? { self.delete(FINISHED).await } else { Ok(()) }
    }

    /// The manifest, if its latest sweep was marked as stored whole.
    #[doc(hidden)]
    pub async fn finished(&self) -> Result<Option<Manifest>, Error> {
        let Some(mark) = self.get(FINISHED).await? else { return Ok(None) };
        Ok(Some(self.manifest().await?).filter(|manifest| mark == manifest.sweep_id))
    }
}

/// A process's note of the tasks that it holds, which tells its successor what it died in.
impl Store {
    #[doc(hidden)]
    pub async fn journal(&self, name: &str) -> Result<Option<Bytes>, Error> {
        self.get(&format!("running/{name}.json")).await
    }

    /// `None` deletes it.
    #[doc(hidden)]
    pub async fn set_journal(&self, name: &str, content: Option<Vec<u8>>) -> Result<(), Error> {
        let path = format!("running/{name}.json");
        match content {
            Some(content) => self.put(&path, &content.into()).await,
            None => self.delete(&path).await,
        }
    }
}
