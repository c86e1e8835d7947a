//! A sweep held against a store: which of its tasks are stored, and which are still to do.

use std::{collections::BTreeSet, num::NonZeroU32};

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use shopsweep_experiments::{Definition, Layout, Sweep, TaskEntry};
use shopsweep_pipeline::{ENGINE_VERSION, Planner};
use shopsweep_shop::{Format, InputError};

use crate::{
    Damage, Error, Manifest, Store, StoredTask, Survey,
    cells::encode_cells,
    error::no_store,
    folder,
    objects::{CONCURRENCY, cells_path, handovers_path, instance_path, plans_path},
    survey::wrong_count,
};

/// The state of a sweep in a store, at one moment.
#[non_exhaustive]
pub struct Ledger {
    /// What the store has been asked to hold.
    pub manifest: Manifest,
    /// Its tasks.
    pub layout: Layout,
    /// Its files.
    pub survey: Survey,
}

impl Ledger {
    /// The sweep as it would stand in an empty store.
    pub fn unstarted(definition: &Definition) -> Result<Self, Error> {
        Self::unstarted_for_cores(definition, None)
    }

    /// [`Self::unstarted`], with tasks that are cut for so many cores.
    pub fn unstarted_for_cores(definition: &Definition, cores: Option<NonZeroU32>) -> Result<Self, Error> {
        Ok(Self {
            manifest: Manifest::default(),
            layout: Layout::for_cores(&[], definition, |_| false, cores)?,
            survey: Survey::default(),
        })
    }

    /// The tasks that hold cells of the sweep, by their index in the layout, and what is stored of each.
    pub fn wanted_tasks(&self) -> impl Iterator<Item = (usize, &TaskEntry, Option<StoredTask>)> {
        let wanted = self.layout.tasks().iter().enumerate().filter(|(_, task)| task.wanted > 0);
        wanted.map(|(index, task)| (index, task, self.survey.stored.get(&task.name).copied()))
    }

    /// The tasks that have rows, in order. They agree with the manifest, which a later listing need not.
    /// A damaged file is an error, because leaving it out would bias results.
    pub fn readable_tasks(&self) -> Result<Vec<String>, Error> {
        let withdrawn = self.layout.tasks().iter().filter(|task| task.withdrawn).map(|task| &task.name);
        let (withdrawn, mut tasks) = (BTreeSet::from_iter(withdrawn), self.survey.readable_tasks()?);
        tasks.retain(|task| !withdrawn.contains(task));
        Ok(tasks)
    }

    /// How many cells of the sweep are stored.
    pub fn stored_cells(&self) -> u64 {
        self.wanted_tasks()
            .filter(|(_, _, stored)| stored.is_some())
            .map(|(_, task, _)| u64::from(task.wanted))
            .sum()
    }

    /// Whether the stored cells have plans from more than one version of the search.
    pub fn mixes_planners(&self) -> bool {
        let tasks = self.layout.tasks().iter().enumerate();
        let stored = tasks.filter(|(_, task)| !task.withdrawn && self.survey.stored.contains_key(&task.name));
        let mut planners = BTreeSet::new();
        for (index, task) in stored {
            let mut others = task.cells as usize;
            for planner in [Planner::First, Planner::Second] {
                let kept = self.layout.cells_kept_from(planner, index).len();
                planners.extend((kept > 0).then_some(planner.version()));
                others -= kept;
            }
            planners.extend((others > 0).then_some(self.manifest.engine_version.as_str()));
        }
        planners.len() > 1
    }

    /// Whether a run would record or compute anything.
    pub fn has_work(&self, retry_failed: bool) -> bool {
        self.layout.addition().is_some()
            || self.stored_cells() < self.layout.cells()
            || (retry_failed && self.failed_cells() > 0)
    }

    /// How many failed rows the sweep's tasks have.
    pub fn failed_cells(&self) -> u64 {
        self.wanted_tasks().filter_map(|(_, _, stored)| stored).map(|stored| stored.failed).sum()
    }
}

impl Store {
    /// Holds `definition`, or else the store's latest sweep, against the store. It changes nothing.
    pub async fn ledger(&self, definition: Option<&Definition>) -> Result<Ledger, Error> {
        self.ledger_for_cores(definition, None).await
    }

    /// [`Self::ledger`], with what is left to do cut for so many cores.
    pub async fn ledger_for_cores(
        &self,
        definition: Option<&Definition>,
        cores: Option<NonZeroU32>,
    ) -> Result<Ledger, Error> {
        // A task can only be stored after its generation is, so in this order no file is ever a stranger.
        let survey = self.survey().await?;
        self.hold_against(survey, self.manifest_or_empty().await?, definition, cores)
    }

    /// The latest sweep's ledger, reading only what is new since an `earlier` one. `None` if nothing is.
    pub async fn ledger_after(&self, earlier: &Ledger) -> Result<Option<Ledger>, Error> {
        let (survey, manifest) = (self.survey_after(&earlier.survey).await?, self.manifest().await?);
        let is_same =
            survey.sizes == earlier.survey.sizes && manifest.history.len() == earlier.manifest.history.len();
        (!is_same).then(|| self.hold_against(survey, manifest, None, None)).transpose()
    }

    fn hold_against(
        &self,
        mut survey: Survey,
        manifest: Manifest,
        definition: Option<&Definition>,
        cores: Option<NonZeroU32>,
    ) -> Result<Ledger, Error> {
        let definition = definition.or(manifest.definition()).ok_or_else(|| no_store(self.location()))?;
        let mut layout =
            Layout::for_cores(&manifest.history, definition, |task| survey.stored.contains_key(task), cores)?;
        layout.keep_plans(Planner::First, &manifest.upgrade.first_engine_tasks);
        layout.keep_plans(Planner::Second, &manifest.upgrade.second_engine_tasks);
        let recorded = layout.tasks().len() - layout.addition().map_or(0, |added| added.task_sizes.len());
        let tasks: std::collections::BTreeMap<&str, &TaskEntry> =
            layout.tasks()[..recorded].iter().map(|task| (task.name.as_str(), task)).collect();
        let mut files = survey.stored.keys().chain(survey.damaged.iter().map(|damage| &damage.task));
        if let Some(stranger) = files.find(|name| !tasks.contains_key(name.as_str())) {
            let error = InputError::new(
                "this file belongs to no sweep in the store's manifest",
                "move it out of the store, or use a new store",
            );
            return Err(error.in_file(self.full_path(&cells_path(stranger))).into());
        }
        survey.stored.retain(|name, stored| {
            let task = tasks[name.as_str()];
            let fits = task.withdrawn || stored.cells == u64::from(task.cells);
            survey.damaged.extend((!fits).then(|| Damage {
                task: name.clone(),
                path: self.full_path(&cells_path(name)),
                cause: wrong_count(stored.cells, task.cells.into()),
            }));
            fits
        });
        Ok(Ledger { manifest, layout, survey })
    }

    /// Makes the store ready for a sweep's tasks. Any number of processes may do this at once.
    ///
    /// Damaged tasks count as still to do, once [`Self::mend`] has moved their files. If there is work, which with
    /// `retry_failed` includes failed cells, a store of an earlier release is upgraded first, and one
    /// with an unknown engine or column is refused.
    pub async fn register(&self, sweep: &Sweep, retry_failed: bool) -> Result<Ledger, Error> {
        self.register_for_cores(sweep, retry_failed, None).await
    }

    /// [`Self::register`], with what is left to do cut for so many cores.
    pub async fn register_for_cores(
        &self,
        sweep: &Sweep,
        retry_failed: bool,
        cores: Option<NonZeroU32>,
    ) -> Result<Ledger, Error> {
        self.prepare(Some(sweep), retry_failed, cores).await
    }

    /// [`Self::register_for_cores`] for the store's latest sweep, whose shops it holds already.
    pub async fn register_latest(
        &self,
        retry_failed: bool,
        cores: Option<NonZeroU32>,
    ) -> Result<Ledger, Error> {
        self.prepare(None, retry_failed, cores).await
    }

    async fn prepare(
        &self,
        sweep: Option<&Sweep>,
        retry_failed: bool,
        cores: Option<NonZeroU32>,
    ) -> Result<Ledger, Error> {
        self.folder().into_iter().for_each(folder::tidy);
        // An upgrade replaces files, which must not happen while another process surveys them.
        let turn = self.wait_for_upgrade_turn().await?;
        let ledger = loop {
            let mut ledger = self.ledger_for_cores(sweep.map(|sweep| &sweep.definition), cores).await?;
            let engine = &ledger.manifest.engine_version;
            let has_work = ledger.has_work(retry_failed);
            let is_earlier = Planner::of_version(engine).is_some_and(|planner| planner < Planner::default());
            if !engine.is_empty() && engine != ENGINE_VERSION && !is_earlier && has_work {
                return Err(Error::Input(InputError::new(
                    format!(
                        "{} holds results of engine version {engine}, which version {ENGINE_VERSION} would not reproduce",
                        self.location()
                    ),
                    "use a new store, or finish this one with the shopsweep that began it",
                )));
            }
            if has_work {
                ledger.manifest.columns.check_known().map_err(|error| error.in_file(self.location()))?;
                if is_earlier || ledger.manifest.columns.are_too_few() {
                    self.upgrade(&mut ledger.manifest, turn.as_ref()).await?;
                    continue;
                }
            }
            // Shops go first: whoever reads a manifest must find them.
            match sweep {
                None => {}
                Some(sweep) if ledger.manifest.format_version == 1 => {
                    self.mend_first_instances(sweep).await?
                }
                Some(sweep) => {
                    self.put_instances(sweep).await?;
                    self.put_given_plans(sweep).await?;
                }
            }
            match ledger.layout.addition() {
                Some(generation) if !self.append(&mut ledger.manifest, generation, None).await? => {}
                _ => break ledger,
            }
        };
        self.fence(&ledger).await?;
        Ok(ledger)
    }

    /// Quarantines the damaged tasks that are the caller's `own`, by their index in the layout. Another process may
    /// be computing the others again already.
    pub async fn mend(&self, ledger: &Ledger, own: impl Fn(usize) -> bool) -> Result<(), Error> {
        for Damage { task, path, cause } in &ledger.survey.damaged {
            if ledger
                .layout
                .tasks()
                .iter()
                .position(|entry| entry.name == *task && !entry.withdrawn)
                .is_some_and(&own)
            {
                tracing::warn!(
                    "{path} is damaged: {cause}; it is moved to damaged/ and its cells are recomputed"
                );
                self.quarantine(task).await?;
            }
        }
        Ok(())
    }

    async fn put_instances(&self, sweep: &Sweep) -> Result<(), Error> {
        let put = |index: usize| async move {
            let shop = &sweep.instances[index].shop;
            let (path, json) =
                (instance_path(shop.hash()), Bytes::from(shopsweep_shop::write(shop, Format::Json)?));
            // This also mends a damaged file, and brings the names in an old one up to date.
            if self.get(&path).await?.as_ref() == Some(&json) { Ok(()) } else { self.put(&path, &json).await }
        };
        stream::iter(0..sweep.instances.len()).map(put).buffer_unordered(CONCURRENCY).try_collect().await
    }

    /// In a store that the first release can still use, shops keep the form that it reads, unless they are damaged.
    async fn mend_first_instances(&self, sweep: &Sweep) -> Result<(), Error> {
        for instance in &sweep.instances {
            if let Err(Error::Damaged { .. }) = self.shop(instance.shop.hash()).await {
                return self.put_instances(sweep).await;
            }
        }
        Ok(())
    }

    /// Puts an empty file under each withdrawn task's name. A worker of the earlier sweep that is still
    /// alive then cannot commit cells that now belong to another task.
    async fn fence(&self, ledger: &Ledger) -> Result<(), Error> {
        let empty = &encode_cells(&[], &ledger.manifest.columns);
        let open = |task: &&TaskEntry| {
            task.withdrawn && ledger.survey.stored.get(&task.name).is_none_or(|stored| stored.cells > 0)
        };
        let tasks: Vec<String> =
            ledger.layout.tasks().iter().filter(open).map(|task| task.name.clone()).collect();
        let close = |task: String| async move {
            self.put(&cells_path(&task), empty).await?;
            self.delete(&handovers_path(&task)).await?;
            self.delete(&plans_path(&task)).await
        };
        stream::iter(tasks).map(close).buffer_unordered(CONCURRENCY).try_collect().await
    }
}
