//! What a task needs from the store: its shops, and users' own plans for them.

use std::{
    collections::{BTreeMap, btree_map::Entry},
    sync::{Arc, Mutex},
};

use shopsweep_experiments::TaskCell;
use shopsweep_shop::{GivenPlan, Shop};
use shopsweep_store::{Error, Store};
use tokio::sync::OnceCell;

use crate::shared::lock;

const CACHED_SHOPS: usize = 16;

/// The inputs of one shop's cells.
pub(crate) struct Inputs {
    pub shop: Arc<Shop>,
    /// By their ids.
    pub given: BTreeMap<i64, GivenPlan>,
}

/// Loads inputs. Threads that ask for one shop at once share one copy of it.
#[derive(Default)]
pub(crate) struct Loader {
    shops: Mutex<BTreeMap<String, Arc<OnceCell<Arc<Shop>>>>>,
}

impl Loader {
    pub(crate) async fn load(&self, store: &Store, hash: &str, cells: &[TaskCell]) -> Result<Inputs, Error> {
        let place = {
            let mut shops = lock(&self.shops);
            if shops.len() == CACHED_SHOPS && !shops.contains_key(hash) {
                shops.clear();
            }
            shops.entry(hash.into()).or_default().clone()
        };
        let shop = place.get_or_try_init(async || store.shop(hash).await.map(Arc::new)).await?.clone();
        let mut given = BTreeMap::new();
        for id in cells.iter().map(|entry| entry.cell.given_plan_id()).filter(|&id| id != 0) {
            if let Entry::Vacant(place) = given.entry(id) {
                place.insert(store.given_plan(&shop, id).await?);
            }
        }
        Ok(Inputs { shop, given })
    }
}
