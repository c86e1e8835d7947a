//! A full read of a store, which finds damage that leaves a file's footer intact.

use std::collections::{BTreeMap, BTreeSet};

use shopsweep_experiments::Task;
use shopsweep_shop::Shop;

use crate::{
    Damage, Error, Ledger, Store, folder,
    objects::{cells_path, plans_path},
    survey::{triage, wrong_count},
};

impl Store {
    /// Reads every file, and holds each row and plan to its task and its digest. It changes nothing.
    ///
    /// A damaged shop, or a file that belongs to no task, is reported with an empty `task`.
    pub async fn verify(&self, ledger: &Ledger) -> Result<Vec<Damage>, Error> {
        let (mut damaged, mut shops) = (Vec::new(), BTreeMap::new());
        damaged.extend(self.folder().into_iter().flat_map(folder::leftovers).map(|path| Damage {
            task: String::new(),
            path: path.display().to_string(),
            cause: "a killed writer left it, and other programs may read its rows twice; the next run deletes it".into(),
        }));
        let truncated = BTreeSet::from_iter(ledger.survey.damaged.iter().map(|damage| &damage.task));
        let mut suspects = Vec::new();
        for (index, entry) in ledger.layout.tasks().iter().enumerate() {
            let is_stored = !entry.withdrawn && ledger.survey.stored.contains_key(&entry.name);
            if !is_stored && !truncated.contains(&entry.name) {
                continue;
            }
            let task = ledger.layout.task(index);
            for (_, hash) in &task.instances {
                if !shops.contains_key(hash) {
                    let shop = triage("", self.shop(hash).await)?;
                    shops.insert(hash.clone(), shop.map_err(|damage| damaged.push(damage)).ok());
                }
            }
            if !is_stored || triage(&task.name, self.verify_task(&task, &shops).await)?.is_err() {
                suspects.push(index);
            }
        }
        // A writer may have moved, mended or withdrawn a task meanwhile, so only what is still damaged counts.
        for task in suspects.into_iter().map(|index| ledger.layout.task(index)) {
            let checked = match self.inspect(&task.name).await {
                Ok(Some(counts)) if counts.cells > 0 => self.verify_task(&task, &shops).await,
                other => other.map(drop),
            };
            damaged.extend(triage(&task.name, checked)?.err());
        }
        Ok(damaged)
    }

    async fn verify_task(&self, task: &Task, shops: &BTreeMap<String, Option<Shop>>) -> Result<(), Error> {
        let (rows, plans) = (self.rows(&task.name).await?, self.plans(&task.name).await?);
        if rows.len() != task.cells.len() {
            return Err(
                self.damaged_cells(&task.name, wrong_count(rows.len() as u64, task.cells.len() as u64))
            );
        }
        for (row, entry) in rows.iter().zip(&task.cells) {
            let (hash, id) = (&task.instances[entry.instance].1, row.text("cell_id"));
            if id != entry.cell.id(hash) || row.cell() != Ok(entry.cell) || row.text("instance_hash") != hash
            {
                return Err(self.damaged(
                    &cells_path(&task.name),
                    format!("the row of cell {id} is not the one that belongs there"),
                ));
            }
            if row.text("digest") != row.recompute_digest() {
                return Err(self.damaged(
                    &cells_path(&task.name),
                    format!("the results of cell {id} do not have their digest"),
                ));
            }
            if let Some(shop) =
                shops[hash].as_ref().filter(|_| entry.stores_plan && !row.text("plan_id").is_empty())
            {
                let digest =
                    plans.get(row.text("plan_id")).and_then(|rows| rows.plan(shop)).map(|plan| plan.digest());
                if digest.as_deref() != Some(row.text("plan_digest")) {
                    return Err(self.damaged(
                        &plans_path(&task.name),
                        format!("the plan of cell {id} is missing or altered"),
                    ));
                }
            }
        }
        Ok(())
    }
}
