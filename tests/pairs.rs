//! Every way to plan with every way to dispatch, on shops with every pair of features.

use serde_json::{Value, json};
use shopsweep::{Failure, actions::Judged};
use shopsweep_experiments::Instance;
use shopsweep_pipeline::{Assurance, Cell, Dispatch, PlanFor};
use shopsweep_shop::{Choice, ReadOptions};

/// A change to a shop's JSON.
type Feature = fn(&mut Value);

fn step(shop: &mut Value, job: usize, step: usize) -> &mut Value {
    &mut shop["jobs"][job]["operations"][step]
}

const FEATURES: [(&str, Feature); 13] = [
    ("releases", |shop| shop["jobs"][1]["release"] = json!(4)),
    ("a job that is never due", |shop| shop["jobs"][2]["deadline"] = json!("never")),
    ("minimum lags", |shop| step(shop, 0, 1)["min_lag"] = json!(2)),
    ("maximum lags", |shop| step(shop, 1, 1)["max_lag"] = json!(12)),
    ("assembly", |shop| step(shop, 2, 1)["after"] = json!([["a", "2"]])),
    ("setups", |shop| {
        shop["setups"] = json!([{ "machine": "m", "from": ["a", "1"], "to": ["c", "1"], "time": 3 }])
    }),
    ("calendars", |shop| shop["shifts"] = json!([{ "from": 0, "to": 14, "every": 17 }])),
    ("breakdowns", |shop| shop["breakdowns"] = json!([{ "mtbf": 30, "mttr": 3 }])),
    ("work in progress", |shop| step(shop, 0, 0)["modes"][0]["done"] = json!(2)),
    ("laws", |shop| {
        let mode = &mut step(shop, 2, 1)["modes"][0];
        (mode["distribution"], mode["min"], mode["max"]) = (json!("triangular"), json!(3), json!(12));
    }),
    ("resources", |shop| {
        shop["resources"] = json!([{ "name": "crew", "capacity": 1 }]);
        (0..3).for_each(|job| step(shop, job, job % 2)["modes"][0]["uses"] = json!({ "crew": 1 }));
    }),
    ("lags between jobs", |shop| {
        shop["lags"] = json!([{ "from": ["a", "2"], "to": ["b", "2"], "kind": "start_to_start", "min": 1 }]);
    }),
    ("a choice of machines", |shop| {
        step(shop, 2, 0)["modes"].as_array_mut().unwrap().push(json!({ "machine": "n", "duration": 7 }));
    }),
];

fn plain_shop() -> Value {
    let job = |name: &str, steps: [(&str, i64); 2]| {
        let operations = steps.iter().zip(["1", "2"]).map(|((machine, duration), name)| {
            json!({ "name": name, "modes": [{ "machine": machine, "duration": duration }] })
        });
        json!({ "name": name, "operations": Vec::from_iter(operations) })
    };
    json!({ "machines": ["m", "n"], "jobs": [job("a", [("m", 6), ("n", 5)]), job("b", [("n", 8), ("m", 4)]), job("c", [("m", 5), ("n", 6)])] })
}

/// The combinations that make no sense, each with words of its reason.
fn refusal(features: [&str; 2], cell: &Cell) -> Option<&'static str> {
    let has = |feature| features.contains(&feature);
    let has_lags = has("maximum lags") || has("lags between jobs");
    match (cell.plan_for(), cell.dispatch()) {
        (PlanFor::Budget, _) if has_lags => Some("cannot keep maximum lags"),
        (_, Dispatch::Latest) if has("a job that is never due") => Some("never due"),
        (_, Dispatch::Latest) if has("calendars") && has_lags => Some("no latest starts"),
        _ => None,
    }
}

/// What is wrong with the cell's answer, if anything.
fn fault(instance: &Instance, features: [&str; 2], cell: &Cell) -> Option<String> {
    let judged = match (Judged::new(instance, cell, None), refusal(features, cell)) {
        (Err(Failure::Input(error)), Some(reason)) if error.cause.contains(reason) => return None,
        (Err(failure), _) => return Some(format!("{failure:?}")),
        (Ok(judged), Some(reason)) if judged.warnings().concat().contains(reason) => return None,
        (Ok(_), Some(_)) => return Some("no reason is given".into()),
        (Ok(judged), None) => judged,
    };
    let row = serde_json::to_value(&judged.row).unwrap();
    let is_guaranteed = row["dc"] == true && Assurance::on(&instance.shop, cell) == Assurance::Full;
    let must_be_dc = matches!(cell.plan_for(), PlanFor::WorstCase | PlanFor::LeastDelta);
    if judged.plan().is_err() || must_be_dc && row["dc"] != true {
        Some(format!("there is no plan that fits: {}", row["status"]))
    } else if row["makespan_mean"].is_null() && (row["dc"] == true || cell.dispatch() != Dispatch::Latest) {
        Some("it was not simulated".into())
    } else {
        (is_guaranteed && row["p_any_tardy"] != 0.0).then(|| "a guaranteed job is late".into())
    }
}

#[test]
fn each_combination_keeps_its_guarantee_or_is_refused_with_its_reason() {
    let settings = "alpha=0.3 delta=70 w_t=3 runs=16 effort=0.002 replan_effort=0.0002 scenarios=8 budget=1";
    let usual = settings.split(' ').filter_map(|pair| pair.split_once('='));
    let usual = usual.fold(Cell::default(), |cell, (name, value)| cell.with(name, value).unwrap());
    let mut faults = Vec::new();
    for (at, (first, add_first)) in FEATURES.iter().enumerate() {
        for (second, add_second) in &FEATURES[at + 1..] {
            let mut shop = plain_shop();
            add_first(&mut shop);
            add_second(&mut shop);
            let instance =
                Instance::from_bytes("shop", shop.to_string().as_bytes(), &ReadOptions::default()).unwrap();
            for plan_for in PlanFor::NAMES {
                for dispatch in Dispatch::NAMES {
                    let cell = usual.with("plan_for", plan_for).unwrap().with("dispatch", dispatch).unwrap();
                    let fault = fault(&instance, [first, second], &cell);
                    faults.extend(
                        fault.map(|fault| format!("{first}, {second}, {plan_for}, {dispatch}: {fault}")),
                    );
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
