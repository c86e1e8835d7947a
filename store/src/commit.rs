//! Storing a task's results.

use std::collections::BTreeMap;

use bytes::Bytes;
use shopsweep_pipeline::Row;
use shopsweep_shop::{InputError, Plan, Shop};

use crate::{
    Error, Store, StoredTask,
    cells::{decode_cells, encode_cells, unfold},
    handovers,
    objects::{cells_path, handovers_path, plans_path},
    plans::{PlanRows, decode_plans, encode_by_plan, encode_plans},
};

/// The content of a task's files.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Results {
    /// One row per cell.
    pub rows: Vec<Row>,
    pub(crate) plans: BTreeMap<String, PlanRows>,
    /// Of the plans that use resources. They are written, and never read back.
    pub(crate) handovers: BTreeMap<String, Vec<[i64; 7]>>,
}

impl Results {
    /// Adds the plan with this `plan_id`.
    pub fn add_plan(&mut self, id: &str, shop: &Shop, plan: &Plan) {
        self.plans.insert(id.into(), PlanRows::new(shop, plan));
        self.handovers.extend(
            Some(handovers::rows(shop, plan)).filter(|rows| !rows.is_empty()).map(|rows| (id.into(), rows)),
        );
    }

    /// The counts that a survey would find for these results.
    pub fn counts(&self) -> StoredTask {
        StoredTask {
            cells: self.rows.len() as u64,
            failed: self.rows.iter().filter(|row| row.is_failed()).count() as u64,
        }
    }
}

impl Store {
    /// Writes the plans, and gives the encoded cells. Encoding takes milliseconds, so it leaves the async threads.
    async fn stage(&self, task: &str, results: Results) -> Result<(Results, Bytes), Error> {
        let of_store = || async { self.manifest_or_empty().await.map(|manifest| manifest.columns) };
        let columns = self.columns.get_or_try_init(of_store).await?.clone();
        columns.check_known()?;
        let encoding = tokio::task::spawn_blocking(move || {
            let handovers = (!results.handovers.is_empty())
                .then(|| encode_by_plan(handovers::COLUMNS, results.handovers.iter(), None));
            (handovers, encode_plans(&results.plans), encode_cells(&results.rows, &columns), results)
        });
        let (handovers, plans, cells, results) =
            encoding.await.map_err(|error| self.damaged(&cells_path(task), error))?;
        if let Some(handovers) = handovers {
            self.put(&handovers_path(task), &handovers).await?;
        }
        // Even an empty file is written, so that `plans/*.parquet` always matches something.
        self.put(&plans_path(task), &plans).await?;
        Ok((results, cells))
    }

    /// Stores a task, once. If it is stored already, that file stays, and must agree with `results`.
    pub async fn commit(&self, task: &str, results: Results) -> Result<StoredTask, Error> {
        let path = cells_path(task);
        let stored = if self.exists(&path).await? {
            results
        } else {
            let (results, cells) = self.stage(task, results).await?;
            if self.put_new(&path, &cells).await? {
                return Ok(results.counts());
            }
            results
        };
        let (ours, theirs) = (stored.rows, Results { rows: self.rows(task).await?, ..Results::default() });
        let refuse = |cause: &str, remedy: &str| {
            Err(InputError::new(cause, remedy).in_file(self.full_path(&path)).into())
        };
        let agree = |(a, b): (&Row, &Row)| {
            a.text("cell_id") == b.text("cell_id")
                && (a.text("digest") == b.text("digest") || a.is_failed() || b.is_failed())
        };
        if theirs.rows.is_empty() {
            refuse(
                "a changed sweep has taken this store over",
                "run one version of a sweep at a time on a store",
            )
        } else if ours.len() != theirs.rows.len() || !ours.iter().zip(&theirs.rows).all(agree) {
            refuse(
                "the store holds other results for the same cells",
                "run `shopsweep status --verify`, or use a new store",
            )
        } else {
            Ok(theirs.counts())
        }
    }

    /// Stores a task in place of what is there, to redo its failed cells.
    #[doc(hidden)]
    pub async fn replace(&self, task: &str, results: Results) -> Result<StoredTask, Error> {
        let (results, cells) = self.stage(task, results).await?;
        self.put(&cells_path(task), &cells).await?;
        Ok(results.counts())
    }

    /// The bytes of a stored task's `cells` file.
    #[doc(hidden)]
    pub async fn cells_file(&self, task: &str) -> Result<Bytes, Error> {
        unfold(self.get_required(&cells_path(task)).await?).map_err(|cause| self.damaged_cells(task, cause))
    }

    /// The error for a task's `cells` file that cannot be decoded.
    #[doc(hidden)]
    pub fn damaged_cells(&self, task: &str, cause: impl ToString) -> Error {
        self.damaged(&cells_path(task), cause)
    }

    /// A stored task's rows.
    pub async fn rows(&self, task: &str) -> Result<Vec<Row>, Error> {
        decode_cells(self.get_required(&cells_path(task)).await?)
            .map_err(|cause| self.damaged_cells(task, cause))
    }

    pub(crate) async fn plans(&self, task: &str) -> Result<BTreeMap<String, PlanRows>, Error> {
        let path = plans_path(task);
        decode_plans(self.get_required(&path).await?).map_err(|cause| self.damaged(&path, cause))
    }

    /// A task's results, if it is stored.
    pub async fn results(&self, task: &str) -> Result<Option<Results>, Error> {
        if !self.exists(&cells_path(task)).await? {
            return Ok(None);
        }
        Ok(Some(Results {
            rows: self.rows(task).await?,
            plans: self.plans(task).await?,
            ..Results::default()
        }))
    }
}
