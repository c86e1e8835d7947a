//! What must stay as it is: see `docs/stability.md`. A snapshot may gain lines, but never lose or change one.

use std::collections::BTreeMap;

use shopsweep_experiments::{Catalogue, Layout, Sweep};
use shopsweep_pipeline::{COLUMNS, ENGINE_VERSION, Evaluator, Planner, Row, Value, plan_with};
use shopsweep_store::Store;

use crate::{
    harness::{Sandbox, files_below, project, text},
    terminal::helps,
};

/// A copy of the store that the first release wrote, with its sweep.
fn first_store() -> Sandbox {
    let home = Sandbox::empty();
    home.copy(&project("tests/fixtures/format-1"), "");
    home
}

#[test]
fn the_first_releases_store_opens_resumes_reports_and_replays() {
    let home = first_store();
    let (status, digests) = (home.json("status store --verify"), home.digests("store"));
    assert_eq!((status["cells_stored"].as_u64(), digests.len()), (Some(24), 24));
    assert_eq!(home.json("run sweep.toml --out store")["cells_computed"], 0);
    assert_eq!(home.json("summary store --by engine_version")[0]["cells"], 24);
    assert_eq!(home.json("report store")["answers"].as_array().unwrap().len(), 4);
    for (id, digest) in &digests {
        assert_eq!(home.json(&format!("rerun store {id} --stored-plan"))["digest"], *digest);
    }

    std::fs::remove_file(&files_below(&home.path("store/cells"))[0]).unwrap();
    home.ok("run sweep.toml --out store");
    assert_eq!(home.digests("store"), digests);
}

#[test]
fn the_second_releases_store_opens_resumes_reports_and_replays() {
    let home = Sandbox::empty();
    home.copy(&project("tests/fixtures/format-2"), "");
    let (status, digests) = (home.json("status store --verify"), home.digests("store"));
    assert!(status["format_version"] == 2 && status["done"] == true && !digests.is_empty());
    assert_eq!(home.json("run sweep.toml --out store")["cells_computed"], 0);
    home.ok("report store");
    for (id, digest) in &digests {
        assert_eq!(home.json(&format!("rerun store {id} --stored-plan"))["digest"], *digest);
    }
    std::fs::remove_file(&files_below(&home.path("store/cells"))[0]).unwrap();
    home.write("sweep.toml", format!("seed = [7, 12345]\nplan_seed = [0, 1]\n{}", home.read("sweep.toml")));
    home.run("run sweep.toml --out store").ends(0, &["two engines"]);
    home.ok("status store --verify");
    let (rows, after) = (home.rows("store"), home.digests("store"));
    assert!(rows.len() == 4 * digests.len() && digests.iter().all(|(id, digest)| after[id] == *digest));
    for row in rows.iter().filter(|row| row["given_plan_id"] == 0) {
        assert_eq!(row["plan_engine"], if row["plan_seed"] == 0 { "2" } else { ENGINE_VERSION });
        assert_eq!(home.json(&format!("rerun store {}", text(&row["cell_id"])))["matches"], true);
    }
}

#[test]
fn a_store_of_the_third_format_opens_resumes_replays_and_grows() {
    let home = Sandbox::empty();
    home.copy(&project("tests/fixtures/format-3"), "");
    let (status, digests) = (home.json("status store --verify"), home.digests("store"));
    assert!(status["format_version"] == 3 && status["done"] == true && digests.len() == 16);
    assert_eq!(home.json("run sweep.toml --out store")["cells_computed"], 0);
    home.ok("report store");
    for (id, digest) in &digests {
        assert_eq!(home.json(&format!("rerun store {id}"))["digest"], *digest);
    }
    home.write("sweep.toml", format!("seed = [7, 12345]\n{}", home.read("sweep.toml")));
    assert_eq!(home.json("run sweep.toml --out store")["cells_computed"], 16);
    let after = home.digests("store");
    assert!(digests.iter().all(|(id, digest)| after[id] == *digest));
}

/// Adds cells that share the stored plans and cells that need new ones, and checks all that must then hold.
fn extend_first_store(home: &Sandbox) {
    let before = home.digests("store");
    home.write("sweep.toml", format!("seed = [7, 12345]\nw_m = [1, 2]\n{}", home.read("sweep.toml")));
    home.run("run sweep.toml --out store").ends(0, &["two engines", "a new --out"]);
    home.ok("status store --verify");
    home.run("summary store").ends(0, &["two engines"]);
    home.run("report store").ends(0, &["two engines"]);

    let (rows, after) = (home.rows("store"), home.digests("store"));
    assert_eq!(rows.len(), 4 * before.len());
    assert!(before.iter().all(|(id, digest)| after[id] == *digest));
    let mut plans = BTreeMap::new();
    for row in &rows {
        assert_eq!(row["plan_engine"], if row["w_m"] == 1 { "1" } else { ENGINE_VERSION });
        assert_eq!(*plans.entry(row["plan_id"].as_str()).or_insert(&row["plan_digest"]), &row["plan_digest"]);
        assert_eq!(home.json(&format!("rerun store {}", text(&row["cell_id"])))["matches"], true);
    }
}

#[test]
fn the_first_releases_store_takes_new_cells_and_keeps_its_plans() {
    extend_first_store(&first_store());
}

#[test]
fn a_store_whose_files_cannot_be_exchanged_keeps_its_columns_and_loses_nothing() {
    let home = first_store();
    std::fs::rename(home.path("store/cells"), home.path("elsewhere")).unwrap();
    std::os::unix::fs::symlink(home.path("elsewhere"), home.path("store/cells")).unwrap();
    extend_first_store(&home);
    let groups = home.run("summary store --by w_m --json").ends(0, &["keep the columns"]).json();
    assert_eq!([&groups[0]["cells"], &groups[1]["cells"]], [48, 48]);
}

#[test]
fn a_store_from_a_newer_format_is_refused_by_every_command() {
    let home = first_store();
    let manifest = "store/manifest/000001.json";
    home.write(manifest, home.read(manifest).replace("\"format_version\":1", "\"format_version\":99"));
    for command in [
        "status store",
        "summary store",
        "report store",
        "export store",
        "rerun store 0123456789",
        "run sweep.toml --out store",
    ] {
        home.run(command).ends(2, &["format version 99", "upgrade shopsweep"]);
    }
}

/// Rewrites one column of every row of the store.
async fn rewrite(home: &Sandbox, name: &str, value: Value) {
    let store = Store::open(home.path("store").to_str().unwrap(), std::time::Duration::ZERO).unwrap();
    for task in store.readable_tasks().await.unwrap() {
        let mut results = store.results(&task).await.unwrap().unwrap();
        for row in &mut results.rows {
            *row =
                Row::from_fn(
                    |column| if column.name == name { value.clone() } else { row.get(column.name).clone() },
                );
        }
        store.replace(&task, results).await.unwrap();
    }
}

#[tokio::test]
async fn a_store_from_an_older_engine_replays_from_its_plans_but_takes_no_new_cells() {
    let (home, manifest) = (first_store(), "store/manifest/000001.json");
    home.write(manifest, home.read(manifest).replace("\"engine_version\":\"1\"", "\"engine_version\":\"0\""));
    rewrite(&home, "engine_version", Value::Text("0".into())).await;
    let row = home.rows("store").into_iter().find(|row| row["p_tardy"].is_f64()).unwrap();
    let rerun = home
        .run(&format!("rerun store {} --json", text(&row["cell_id"])))
        .ends(0, &["engine version 0", "stored plan"])
        .json();
    assert_eq!([&rerun["used_stored_plan"], &rerun["matches"]], [true, true]);
    home.write("sweep.toml", format!("seed = 7\n{}", home.read("sweep.toml")));
    home.run("run sweep.toml --out store").ends(2, &["engine version 0", "use a new store"]);
}

#[tokio::test]
async fn an_altered_result_is_a_mismatch_to_rerun_and_damage_to_verify() {
    let home = first_store();
    rewrite(&home, "p_tardy", Value::Float(0.123)).await;
    home.run(&format!("rerun store {}", text(&home.rows("store")[0]["cell_id"])))
        .ends(1, &["mismatch", "p_tardy was 0.123"]);
    home.run("status store --verify").ends(1, &["damaged"]);
}

fn pinned() -> Sandbox {
    let home = Sandbox::new(include_str!("fixtures/pinned.toml"));
    home.copy(&project("tests/fixtures/format-1"), "first");
    home
}

fn pinned_plants() -> Sandbox {
    let home = Sandbox::new(include_str!("fixtures/pinned-plants.toml"));
    home.write("assembly.csv", include_str!("fixtures/assembly.csv"));
    home
}

/// New results need a new `ENGINE_VERSION`, which gets a snapshot of its own.
#[test]
fn results_are_pinned_to_the_engine_version() {
    let home = pinned();
    home.ok("run sweep.toml --out store");
    let lines: Vec<String> =
        home.digests("store").iter().map(|(id, digest)| format!("{id} {digest}")).collect();
    insta::assert_snapshot!(format!("digests_of_engine_{ENGINE_VERSION}"), lines.join("\n"));
}

/// The same for what engine 1 did not have.
#[test]
fn results_for_plants_and_methods_are_pinned_too() {
    let home = pinned_plants();
    home.ok("run sweep.toml --out store");
    let lines: Vec<String> =
        home.digests("store").iter().map(|(id, digest)| format!("{id} {digest}")).collect();
    insta::assert_snapshot!(format!("plant_digests_of_engine_{ENGINE_VERSION}"), lines.join("\n"));
}

/// The digests of a sweep's cells, as an earlier engine planned and ran them.
fn digests_by(engine: Planner, home: &Sandbox) -> String {
    let sweep = Sweep::read(&home.path("sweep.toml"), &Catalogue::default()).unwrap();
    let (layout, mut lines) = (Layout::new(&[], &sweep.definition, |_| false).unwrap(), Vec::new());
    for task in (0..layout.tasks().len()).map(|index| layout.task(index)) {
        for entry in &task.cells {
            let hash = &task.instances[entry.instance].1;
            let shop = &sweep.instances.iter().find(|it| it.shop.hash() == hash).unwrap().shop;
            let cell = entry.cell.as_engine_ran_it(engine);
            let planned = plan_with(shop, &cell, engine).unwrap();
            let row = Row::new("", shop, &cell, Evaluator::new(shop).evaluate(&cell, &planned).unwrap());
            lines.push(format!("{} {}", row.text("cell_id"), row.text("digest")));
        }
    }
    lines.sort();
    lines.join("\n")
}

/// Stores hold results of earlier engines, so this release must be able to compute them again.
#[test]
fn the_earlier_engines_results_can_be_computed_again() {
    insta::assert_snapshot!("digests_of_engine_1", digests_by(Planner::First, &pinned()));
    insta::assert_snapshot!("digests_of_engine_2", digests_by(Planner::Second, &pinned()));
    insta::assert_snapshot!("plant_digests_of_engine_2", digests_by(Planner::Second, &pinned_plants()));
}

#[test]
fn flags_stay() {
    let mut lines = Vec::new();
    for (command, help) in helps(&Sandbox::empty(), "") {
        let entries =
            help.lines().filter(|line| line.len() - line.trim_start().len() <= 6).map(str::trim_start);
        let names = entries
            .filter(|line| line.starts_with(['-', '<', '[']))
            .filter_map(|line| line.split("  ").next());
        lines.extend(names.map(|name| format!("shopsweep {command} {name}")));
    }
    lines.sort();
    insta::assert_snapshot!(lines.join("\n"));
}

#[test]
fn columns_stay() {
    insta::assert_snapshot!(
        Vec::from_iter(COLUMNS.iter().map(|column| format!("{} {:?}", column.name, column.kind))).join("\n")
    );
}

#[test]
fn messages_stay() {
    let proto = std::fs::read_to_string(project("proto/shopsweep/v1/coordinator.proto")).unwrap();
    insta::assert_snapshot!(
        Vec::from_iter(
            proto.lines().filter(|line| !line.trim().is_empty() && !line.trim().starts_with("//"))
        )
        .join("\n")
    );
}

#[test]
fn the_column_reference_says_what_the_code_does() {
    let reference = std::fs::read_to_string(project("docs/columns.md")).unwrap();
    let rows = COLUMNS.iter().map(|column| {
        format!("| `{}` | {} | {} |", column.name, format!("{:?}", column.kind).to_lowercase(), column.about)
    });
    let missing: Vec<String> = rows.filter(|row| !reference.contains(row)).collect();
    assert!(missing.is_empty(), "docs/columns.md lacks:\n{}", missing.join("\n"));
}
