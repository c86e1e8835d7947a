//! Every reading command, in a loop beside the commands that write.

use std::{
    collections::BTreeSet,
    sync::atomic::{AtomicBool, Ordering},
};

use serde_json::Value;

use crate::harness::{Sandbox, project, text};

/// The cells that the first release's store holds.
const FIRST_CELLS: u64 = 24;

/// How many cells a command has seen, if it says.
type Reader = fn(&Sandbox, &str) -> Option<u64>;

const READERS: [Reader; 7] = [
    |home, _| stored(&home.json("status store --verify")),
    |home, _| stored(&home.json("status store")),
    |home, _| {
        home.json("summary store --by n_jobs").as_array()?.iter().map(|group| group["cells"].as_u64()).sum()
    },
    |home, _| {
        let rows = home.rows("store");
        assert_eq!(BTreeSet::from_iter(rows.iter().map(|row| text(&row["cell_id"]))).len(), rows.len());
        Some(rows.len() as u64)
    },
    |home, _| home.json("report store --to pages")["cells"].as_u64(),
    |home, _| home.json("compare store --on alpha")["cells"].as_u64(),
    |home, id| {
        assert_eq!(home.json(&format!("rerun store {id} --stored-plan"))["matches"], true);
        None
    },
];

fn stored(status: &Value) -> Option<u64> {
    assert_eq!(status["damaged"], serde_json::json!([]));
    Some(status["cells_stored"].as_u64()? + status["cells_of_earlier_sweeps"].as_u64()?)
}

#[test]
fn readers_move_nothing_and_miscount_nothing_beside_an_upgrade_a_sweep_and_an_extension() {
    for round in 0..READERS.len() {
        let home = Sandbox::empty();
        home.copy(&project("tests/fixtures/format-1"), "");
        let (sweep, id) = (home.read("sweep.toml"), home.digests("store").into_keys().next().unwrap());
        let is_written = AtomicBool::new(false);
        let read_in_turn = |readers: &[Reader]| {
            let mut seen = FIRST_CELLS;
            for reader in readers.iter().cycle().take_while(|_| !is_written.load(Ordering::Relaxed)) {
                let cells = reader(&home, &id).unwrap_or(seen);
                assert!((seen..=6 * FIRST_CELLS).contains(&cells), "{cells} cells, after {seen}");
                seen = cells;
            }
        };
        std::thread::scope(|scope| {
            for readers in [&READERS[..1], &READERS[round..=round], &READERS] {
                scope.spawn(move || read_in_turn(readers));
            }
            let outputs = ["seed = [1, 12345]", "seed = [1, 2, 12345]\ncorrelation = [0, 0.5]"].map(|more| {
                home.write("more.toml", format!("{more}\n{sweep}"));
                home.run("run more.toml --out store")
            });
            is_written.store(true, Ordering::Relaxed);
            outputs.into_iter().for_each(|output| _ = output.ends(0, &[]));
        });
        assert!(!home.path("store/damaged").exists());
        assert_eq!(READERS[0](&home, &id), Some(6 * FIRST_CELLS));
    }
}
