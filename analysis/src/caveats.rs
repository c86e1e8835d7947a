//! What a reader of a store's results must be told besides them.

use shopsweep_store::Ledger;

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
            "The plans come from two engines, 1 and 2, so a difference between cells may be the planner's. \
             The column plan_engine says which. For a uniform store, run the sweep again with a new --out."
                .into(),
        );
    }
    if ledger.manifest.keeps_first_columns() {
        caveats.push(
            "This store's files keep the columns of the release that began it, so other programs do not see newer \
             ones such as w_m. `shopsweep export` writes all of them."
                .into(),
        );
    }
    caveats
}
