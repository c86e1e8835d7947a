//! Finding one cell again, with its shop and its plan.

use futures::{StreamExt, TryStreamExt, stream};
use shopsweep_pipeline::{Cell, Planned, Row};
use shopsweep_shop::{InputError, Plan, ReadOptions, Shop, read_bytes, text::shorten};

use crate::{
    Error, Store,
    cells::job_risks,
    objects::{CONCURRENCY, cells_path, instance_path, plans_path},
    parquet_io::texts,
};

/// An id may be shortened to this many digits.
const SHORTEST_ID: usize = 6;

/// A cell as the store has it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StoredCell {
    /// Its row.
    pub row: Row,
    /// Its inputs.
    pub cell: Cell,
    /// Its shop.
    pub shop: Shop,
    /// Its checked plan, unless it has none or the task that stores the plan is unfinished.
    pub planned: Option<Planned>,
}

impl Store {
    /// The shop with this `instance_hash`.
    pub async fn shop(&self, hash: &str) -> Result<Shop, Error> {
        let path = instance_path(hash);
        let loaded = read_bytes(&path, &self.get_required(&path).await?, &ReadOptions::default());
        let shop = loaded.map_err(|error| self.damaged(&path, error.cause))?.shop;
        if shop.hash() == hash {
            Ok(shop)
        } else {
            Err(self.damaged(&path, "its content does not have its hash"))
        }
    }

    /// The cell whose `cell_id` starts with `id`.
    pub async fn find_cell(&self, id: &str) -> Result<StoredCell, Error> {
        self.manifest().await?;
        let id = &id.trim().to_lowercase();
        let refuse = |cause: &str| {
            let remedy = format!(
                "give at least {SHORTEST_ID} digits of a `cell_id`; `shopsweep summary STORE --by cell_id` lists them"
            );
            Error::Input(InputError::new(
                format!("`{}` {cause} in {}", shorten(id, 40), self.location()),
                remedy,
            ))
        };
        if id.len() < SHORTEST_ID {
            return Err(refuse("is too short to name a cell"));
        }
        let tasks: Vec<String> = self.list("cells", ".parquet").await?.into_keys().collect();
        let scan = |task: String| async move {
            let ids = texts(self.get_required(&cells_path(&task)).await?, "cell_id")
                .map_err(|cause| self.damaged_cells(&task, cause));
            Ok::<_, Error>((
                task,
                ids.map(|ids| ids.iter().filter(|other| other.starts_with(id.as_str())).count()),
            ))
        };
        let mut scans: Vec<_> =
            stream::iter(tasks.clone()).map(scan).buffered(CONCURRENCY).try_collect().await?;
        let task = match scans.iter().filter_map(|(_, count)| count.as_ref().ok()).sum() {
            // The cell may be in a file that cannot be read.
            0 => {
                return Err(scans
                    .drain(..)
                    .find_map(|(_, count)| count.err())
                    .unwrap_or_else(|| refuse("is no cell")));
            }
            1_usize => scans
                .drain(..)
                .find(|(_, count)| matches!(count, Ok(1)))
                .map(|(task, _)| task)
                .unwrap_or_default(),
            _ => return Err(refuse("names several cells")),
        };
        let row = self
            .rows(&task)
            .await?
            .into_iter()
            .find(|row| row.text("cell_id").starts_with(id.as_str()))
            .ok_or_else(|| refuse("is no cell"))?;
        self.complete_cell(row, [task].into_iter().chain(tasks)).await
    }

    /// The cell of a row, whose plan is looked for among these tasks.
    #[doc(hidden)]
    pub async fn complete_cell(
        &self,
        row: Row,
        tasks: impl Iterator<Item = String>,
    ) -> Result<StoredCell, Error> {
        let (cell, shop) = (row.cell_as_it_ran()?, self.shop(row.text("instance_hash")).await?);
        if cell.given_plan_id() != 0 {
            let planned = Planned::given(&shop, &cell, &self.given_plan(&shop, cell.given_plan_id()).await?)?;
            return Ok(StoredCell { row, cell, shop, planned: Some(planned) });
        }
        let plan = self.find_plan(row.text("plan_id"), &shop, tasks).await?;
        let planned = plan.map(|plan| Planned::of_row(&shop, &row, plan)).transpose()?;
        Ok(StoredCell { row, cell, shop, planned })
    }

    /// The `job_p_tardy` of those cells of a task that are `wanted`, by `cell_id`.
    #[doc(hidden)]
    pub async fn job_risks(
        &self,
        task: &str,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Vec<(String, Vec<f64>)>, Error> {
        let bytes = self.get_required(&cells_path(task)).await?;
        job_risks(&bytes, wanted).map_err(|cause| self.damaged_cells(task, cause))
    }

    /// The plans that a task stores whose shop `shop_of` gives by `plan_id`. They are not yet checked.
    #[doc(hidden)]
    pub async fn plans_of<'a>(
        &self,
        task: &str,
        shop_of: impl Fn(&str) -> Option<&'a Shop>,
    ) -> Result<Vec<(String, Plan)>, Error> {
        let plans = self.plans(task).await?.into_iter();
        Ok(plans.filter_map(|(id, rows)| rows.plan(shop_of(&id)?).map(|plan| (id, plan))).collect())
    }

    async fn find_plan(
        &self,
        id: &str,
        shop: &Shop,
        tasks: impl Iterator<Item = String>,
    ) -> Result<Option<Plan>, Error> {
        for task in tasks.filter(|_| !id.is_empty()) {
            let path = plans_path(&task);
            let Some(bytes) = self.get(&path).await? else { continue };
            if texts(bytes, "plan_id").is_ok_and(|ids| ids.iter().any(|other| other == id)) {
                let plan = self.plans(&task).await?.get(id).and_then(|rows| rows.plan(shop));
                return plan.map(Some).ok_or_else(|| self.damaged(&path, "a plan does not fit its shop"));
            }
        }
        Ok(None)
    }
}
