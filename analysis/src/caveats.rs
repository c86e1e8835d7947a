//! What a reader of a store's results must be told besides them.

use shopsweep_shop::text::shorten;
use shopsweep_store::{Ledger, Manifest, Store};

use crate::Error;

/// So many warnings about single shops are spelt out.
const MOST_OF_SHOPS: usize = 6;

/// Sentences on what could make the store's results mislead.
pub fn caveats(ledger: &Ledger) -> Vec<String> {
    let mut caveats = Vec::new();
    let (stored, all) = (ledger.stored_cells(), ledger.layout.cells());
    if stored < all {
        caveats.push(format!(
            "The sweep is unfinished: {stored} of {all} cells are stored. Answers may still change."
        ));
    }
    if ledger.mixes_planners() {
        caveats.push(
            "The plans come from two engines or more, so a difference between cells may be the planner's. \
             The column plan_engine says which. For a uniform store, run the sweep again with a new --out."
                .into(),
        );
    }
    [caveats, of_manifest(&ledger.manifest)].concat()
}

/// The store's [`caveats`]. Laying a large sweep out takes as long as summarising it, so that is done only if it can add one.
pub async fn caveats_of(store: &Store) -> Result<Vec<String>, Error> {
    let manifest = store.manifest().await?;
    if manifest.tasks_if_unchanged() == Some(store.cells_sizes().await?.len()) {
        return Ok(of_manifest(&manifest));
    }
    Ok(caveats(&store.ledger(None).await?))
}

fn of_manifest(manifest: &Manifest) -> Vec<String> {
    let mut caveats = Vec::new();
    if manifest.keeps_first_columns() {
        caveats.push(
            "This store's files keep the columns of the release that began it, so other programs do not see newer \
             ones. `shopsweep export` writes all of them."
                .into(),
        );
    }
    let instances = manifest.instances();
    let of_shops = instances
        .iter()
        .flat_map(|shop| shop.caveats.iter().map(|caveat| format!("{}: {caveat}.", shorten(&shop.name, 60))));
    let of_shops: Vec<String> = of_shops.collect();
    let more = of_shops.len().saturating_sub(MOST_OF_SHOPS);
    caveats.extend(of_shops.into_iter().take(MOST_OF_SHOPS));
    caveats.extend(
        (more > 0)
            .then(|| format!("There are {more} more such warnings; `shopsweep inspect` shows each shop's.")),
    );
    caveats
}
