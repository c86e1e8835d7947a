use std::{fs, path::PathBuf, time::Duration};

use shopsweep_experiments::{Catalogue, Sweep};
use shopsweep_pipeline::{Outcome, Row, Value, evaluate};

use super::*;

struct Fixture {
    folder: tempfile::TempDir,
    store: Store,
}

fn sweep(alphas: &str) -> Sweep {
    let text = format!(
        "tasks = 2\ninstance.generate.jobs = 3\nalpha = {alphas}\ndelta = [0, 30]\ndeadlines = 'hard'\nruns = 9"
    );
    Sweep::parse("sweep.toml".as_ref(), &text, &Catalogue::default()).unwrap()
}

fn compute(sweep: &Sweep, ledger: &Ledger, index: usize) -> Results {
    let (instance, mut results) = (&sweep.instances[0], Results::default());
    for entry in ledger.layout.task(index).cells {
        let (planned, outcome) = evaluate(&instance.shop, &entry.cell).unwrap();
        planned
            .plan
            .iter()
            .filter(|_| entry.stores_plan)
            .for_each(|plan| results.add_plan(&planned.id, &instance.shop, plan));
        results.rows.push(Row::new(&instance.name, &instance.shop, &entry.cell, outcome));
    }
    results
}

impl Fixture {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self {
            store: Store::create(folder.path().to_str().unwrap(), Duration::from_secs(1)).unwrap(),
            folder,
        }
    }

    async fn run(&self, sweep: &Sweep) -> Vec<Results> {
        let (ledger, mut all) = (self.store.register(sweep, false).await.unwrap(), Vec::new());
        self.store.mend(&ledger, |_| true).await.unwrap();
        for (index, task, _) in ledger.wanted_tasks().filter(|(_, _, stored)| stored.is_none()) {
            all.push(compute(sweep, &ledger, index));
            self.store.commit(&task.name, all[all.len() - 1].clone()).await.unwrap();
        }
        all
    }

    fn path(&self, path: &str) -> PathBuf {
        self.folder.path().join(path)
    }
}

#[tokio::test]
async fn what_is_committed_reads_back_whole_and_is_not_asked_for_again() {
    let fixture = Fixture::new();
    let written = fixture.run(&sweep("[0.1, 0.2]")).await;
    assert_eq!(fixture.store.results("g001-t00001").await.unwrap().as_ref(), Some(&written[1]));
    assert!(fixture.run(&sweep("[0.1, 0.2]")).await.is_empty());

    // The new cells' plan is in the earlier generation's file.
    let added = fixture.run(&sweep("[0.1, 0.2, 0.3]")).await;
    assert!(added.iter().all(|results| results.plans.is_empty()));
    let row = &added[1].rows[0];
    let found = fixture.store.find_cell(&row.text("cell_id")[..8]).await.unwrap();
    assert_eq!(
        (&found.row, found.planned.unwrap().plan.unwrap().digest().as_str()),
        (row, row.text("plan_digest"))
    );
}

#[tokio::test]
async fn a_second_commit_must_agree_with_the_first() {
    let (fixture, sweep) = (Fixture::new(), sweep("0.1"));
    let mut results = fixture.run(&sweep).await.remove(1);
    assert_eq!(fixture.store.commit("g001-t00001", results.clone()).await.unwrap().cells, 1);
    results.rows[0] =
        Row::new("", &sweep.instances[0].shop, &results.rows[0].cell().unwrap(), Outcome::default());
    assert!(
        fixture.store.commit("g001-t00001", results).await.unwrap_err().to_string().contains("other results")
    );
}

#[tokio::test]
async fn a_second_commit_changes_nothing_and_counts_what_is_stored() {
    let (fixture, sweep) = (Fixture::new(), sweep("[0.1, 0.2]"));
    let first = fixture.run(&sweep).await.remove(1);
    let commit = |rows: Vec<Row>| fixture.store.commit("g001-t00001", Results { rows, ..Results::default() });
    let failed = |row: &Row| {
        Row::from_fn(|column| match column.name {
            "status" => Value::Text("failed".into()),
            "digest" => Value::Text("that of a failure".into()),
            name => row.get(name).clone(),
        })
    };
    assert!(commit(first.rows[..1].to_vec()).await.is_err(), "fewer cells");
    assert!(commit(first.rows.iter().rev().map(failed).collect()).await.is_err(), "other cells");
    let counts = commit(first.rows.iter().map(failed).collect()).await.unwrap();
    assert_eq!((counts.cells, counts.failed), (2, 0));
    assert!(!first.plans.is_empty());
    assert_eq!(fixture.store.results("g001-t00001").await.unwrap(), Some(first));
}

#[tokio::test]
async fn of_two_racing_commits_that_disagree_one_is_refused() {
    let (fixture, sweep) = (Fixture::new(), sweep("[0.1, 0.2]"));
    let ledger = fixture.store.register(&sweep, false).await.unwrap();
    let commit = |index| fixture.store.commit("g001-t00000", compute(&sweep, &ledger, index));
    let (first, second) = tokio::join!(commit(0), commit(1));
    assert_ne!(first.is_ok(), second.is_ok());
}

#[tokio::test]
async fn cells_are_not_stored_without_their_plans() {
    let (fixture, sweep) = (Fixture::new(), sweep("0.1"));
    let ledger = fixture.store.register(&sweep, false).await.unwrap();
    fs::create_dir_all(fixture.path("plans/g001-t00000.parquet/in-the-way")).unwrap();
    assert!(fixture.store.commit("g001-t00000", compute(&sweep, &ledger, 0)).await.is_err());
    assert!(!fixture.path("cells/g001-t00000.parquet").exists());
}

#[tokio::test]
async fn a_worker_of_an_abandoned_sweep_cannot_store_a_cell_twice() {
    let (fixture, wide) = (Fixture::new(), sweep("[0.1, 0.2]"));
    let late = compute(&wide, &fixture.store.register(&wide, false).await.unwrap(), 0);
    fixture.run(&sweep("0.1")).await;
    assert!(
        fixture
            .store
            .commit("g001-t00000", late)
            .await
            .unwrap_err()
            .to_string()
            .contains("taken this store over")
    );
    assert_eq!(fixture.store.survey().await.unwrap().stored.values().map(|task| task.cells).sum::<u64>(), 2);
}

#[tokio::test]
async fn truncated_and_altered_files_are_found_and_recomputed() {
    let (fixture, sweep) = (Fixture::new(), sweep("0.1"));
    let mut results = fixture.run(&sweep).await.remove(1);
    let damaged = async || fixture.store.verify(&fixture.store.ledger(None).await.unwrap()).await.unwrap();
    assert_eq!(damaged().await, []);

    let file = fixture.path("cells/g001-t00000.parquet");
    fs::write(&file, &fs::read(&file).unwrap()[..500]).unwrap();
    assert!(fixture.store.readable_tasks().await.is_err());
    results.plans.clear();
    fixture.store.replace("g001-t00001", results).await.unwrap();
    let found = damaged().await;
    assert!(
        found[0].cause.contains("truncated") && found[1].cause.contains("missing or altered"),
        "{found:?}"
    );

    fixture.store.quarantine(&found[1].task).await.unwrap();
    assert_eq!(fixture.run(&sweep).await.len(), 2);
    assert_eq!(damaged().await, []);
    assert!(fixture.path("damaged/cells-g001-t00000.parquet.bak").exists());
}

#[tokio::test]
async fn each_kind_of_damage_to_a_task_is_named() {
    const TASK: &str = "g001-t00001";
    let (fixture, sweep) = (Fixture::new(), sweep("[0.1, 0.2]"));
    let sound = fixture.run(&sweep).await.remove(1);
    let causes = async || {
        let found = fixture.store.verify(&fixture.store.ledger(None).await.unwrap()).await.unwrap();
        String::from_iter(found.into_iter().map(|damage| damage.cause))
    };
    let after = async |change: &dyn Fn(&mut Results)| {
        let mut results = sound.clone();
        change(&mut results);
        fixture.store.replace(TASK, results).await.unwrap();
        causes().await
    };
    let with_other_risk = |row: &Row| {
        Row::from_fn(|column| match column.name {
            "p_tardy" => Value::Float(0.123),
            name => row.get(name).clone(),
        })
    };
    let shop = &sweep.instances[0].shop;
    let (planned, _) = evaluate(shop, &sound.rows[0].cell().unwrap()).unwrap();
    let mut delayed = planned.plan.unwrap();
    delayed.slots.iter_mut().for_each(|slot| slot.start += 1);

    assert!(after(&|it| it.rows.reverse()).await.contains("not the one that belongs there"));
    assert!(
        after(&|it| it.rows[0] = with_other_risk(&it.rows[0])).await.contains("do not have their digest")
    );
    assert!(after(&|it| it.add_plan(&planned.id, shop, &delayed)).await.contains("missing or altered"));
    assert_eq!(after(&|_| {}).await, "");
    fs::remove_file(fixture.path(&format!("plans/{TASK}.parquet"))).unwrap();
    assert!(fixture.store.readable_tasks().await.unwrap_err().to_string().contains("missing or empty"));
}

#[tokio::test]
async fn a_store_of_another_engine_a_newer_format_or_strange_files_is_refused() {
    let fixture = Fixture::new();
    fixture.run(&sweep("0.1")).await;
    let refusal = async || fixture.store.register(&sweep("0.2"), false).await.err().unwrap().to_string();
    let (manifest, original) = (
        fixture.path("manifest/000001.json"),
        fs::read_to_string(fixture.path("manifest/000001.json")).unwrap(),
    );
    fs::write(&manifest, original.replace("\"engine_version\":\"", "\"engine_version\":\"old")).unwrap();
    assert!(refusal().await.contains("use a new store"));
    fs::write(&manifest, "{\"format_version\": 99}").unwrap();
    assert!(refusal().await.contains("upgrade shopsweep"));
    fs::remove_file(&manifest).unwrap();
    assert!(refusal().await.contains("belongs to no sweep"));
}

#[test]
fn a_url_with_a_secret_or_an_unknown_scheme_is_refused_without_echoing_the_secret() {
    for url in ["s3://key:hunter2@bucket/x", "az://container/x?sig=hunter2", "ftp://host/x"] {
        let error = Store::open(url, Duration::ZERO).unwrap_err();
        assert!(matches!(error, Error::Input(_)) && !error.to_string().contains("hunter2"), "{error}");
    }
}

/// Makes the store look as if a release without the column `name` had written it.
async fn forget_column(fixture: &Fixture, name: &str) {
    let path = fixture.path("manifest/000001.json");
    let mut record: serde_json::Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    record["columns"]["shown"].as_array_mut().unwrap().retain(|shown| shown != name);
    fs::write(path, record.to_string()).unwrap();
    for task in fixture.store.readable_tasks().await.unwrap() {
        let rows = fixture.store.rows(&task).await.unwrap();
        let footer = vec![parquet::file::metadata::KeyValue::new(cells::FAILED_KEY.into(), "0".to_owned())];
        let bytes = cells::encode_columns(&rows, |column| column.name != name, footer);
        fs::write(fixture.path(&format!("cells/{task}.parquet")), bytes).unwrap();
    }
}

/// Whether other programs see the column in all files. They must see it in all or in none.
fn is_shown(fixture: &Fixture, name: &str) -> bool {
    let files =
        fs::read_dir(fixture.path("cells")).unwrap().map(|file| fs::read(file.unwrap().path()).unwrap());
    let first_batches = files.map(|bytes| parquet_io::read(bytes.into(), None).unwrap().remove(0));
    let schemas = Vec::from_iter(first_batches.map(|batch| batch.schema()));
    assert!(schemas.iter().all(|schema| *schema == schemas[0]));
    schemas[0].column_with_name(name).is_some()
}

#[tokio::test]
async fn a_store_that_lacks_any_column_is_widened_or_else_keeps_it_in_the_footers() {
    for (name, can_exchange) in
        [("mttr", true), ("objective_se", true), ("mttr", false), ("objective_se", false)]
    {
        let mut fixture = Fixture::new();
        fixture.run(&sweep("[0.1, 0.2]")).await;
        forget_column(&fixture, name).await;
        if !can_exchange {
            fs::rename(fixture.path("cells"), fixture.path("elsewhere")).unwrap();
            std::os::unix::fs::symlink(fixture.path("elsewhere"), fixture.path("cells")).unwrap();
        }
        fixture.store = Store::open(fixture.store.location(), Duration::from_secs(1)).unwrap();
        let old_rows = fixture.store.rows("g001-t00001").await.unwrap();
        assert!(fixture.run(&sweep("[0.1, 0.2]")).await.is_empty() && !is_shown(&fixture, name));

        let added = fixture.run(&sweep("[0.1, 0.2, 0.3]")).await;
        let ledger = fixture.store.ledger(None).await.unwrap();
        assert_eq!([is_shown(&fixture, name), ledger.manifest.shows_all_columns()], [can_exchange; 2]);
        assert_eq!(fixture.store.rows("g001-t00001").await.unwrap(), old_rows);
        assert_eq!(fixture.store.rows("g003-t00001").await.unwrap(), added[1].rows);
        assert!(fixture.store.verify(&ledger).await.unwrap().is_empty() && !ledger.manifest.was_upgraded());
    }
}

#[tokio::test]
async fn a_store_with_a_later_releases_column_is_read_and_not_written_to() {
    let fixture = Fixture::new();
    let written = fixture.run(&sweep("[0.1, 0.2]")).await;
    let path = fixture.path("manifest/000001.json");
    let widened = fs::read_to_string(&path).unwrap().replace("\"shown\":[", "\"shown\":[\"luck\",");
    fs::write(&path, &widened).unwrap();
    let store = Store::open(fixture.store.location(), Duration::from_secs(1)).unwrap();
    assert_eq!(store.register(&sweep("[0.1, 0.2]"), false).await.unwrap().stored_cells(), 4);

    let extension = store.register(&sweep("[0.1, 0.3]"), false).await.err();
    let stray_worker = store.replace("g001-t00000", written[0].clone()).await.err();
    fs::write(&path, widened.replace("\"axes\":{", "\"axes\":{\"luck\":[\"1\"],")).unwrap();
    for refusal in [extension, stray_worker, store.manifest().await.err()] {
        assert!(refusal.unwrap().to_string().contains("`luck`, which this shopsweep lacks; upgrade"));
    }
}

#[tokio::test]
async fn what_a_writer_has_mended_or_moved_since_the_listing_is_no_damage() {
    let (fixture, sweep) = (Fixture::new(), sweep("[0.1, 0.5]"));
    fixture.run(&sweep).await;
    let sound = fixture.store.ledger(None).await.unwrap();
    let task = sound.readable_tasks().unwrap().remove(0);
    fs::write(fixture.path(&format!("cells/{task}.parquet")), "PAR1").unwrap();
    let truncated = fixture.store.ledger(None).await.unwrap();
    assert_eq!(fixture.store.verify(&truncated).await.unwrap().len(), 1);
    fixture.store.quarantine(&task).await.unwrap();
    assert_eq!(fixture.store.verify(&sound).await.unwrap(), []);
    fixture.run(&sweep).await;
    assert_eq!(fixture.store.verify(&truncated).await.unwrap(), []);
}
