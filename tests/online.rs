//! Deciding online, and the ground between the mean and the worst case, through the commands.

use serde_json::{Value, json};

use crate::{
    corpus::shared,
    harness::{Sandbox, text},
};

const SETTINGS: &str = "workshop.csv --alpha 0.5 --effort 0.05";

#[test]
fn every_way_of_dispatching_is_swept_rerun_traced_dispatched_and_reported() {
    let home = Sandbox::new(
        "instance = 'workshop.csv'\nalpha = [0.2, 0.6]\ndelta = 200\nw_f = 1\neffort = 0.05\nruns = 10\nrule = 'mod'\n\
         replan_effort = 0.001\ndispatch = ['earliest', 'rule', 'tuned', 'safe_replan']",
    );
    home.ok("run sweep.toml --out store");
    for row in home.rows("store") {
        let (id, dispatch) = (text(&row["cell_id"]), text(&row["dispatch"]));
        assert_eq!(home.json(&format!("rerun store {id}"))["digest"], row["digest"]);
        assert_eq!(row["policy_parameters"].is_string(), dispatch == "tuned");

        // The floor reports what the trace says, and ticks after all the ends of a moment.
        let mut trace = home.ok(&format!("rerun store {id} --trace --json")).json_lines();
        trace.retain(|line| line["index"].is_u64());
        let ends = trace.iter().map(|it| (it["end"].as_i64(), 0, it["index"].as_i64()));
        let mut events = Vec::from_iter(ends.chain(trace.iter().map(|it| (it["time"].as_i64(), 1, None))));
        events.sort();
        let line = |&(time, _, op): &(_, _, Option<i64>)| {
            json!({ "time": time, "event": if op.is_some() { "finished" } else { "tick" }, "op": op })
                .to_string()
        };
        let replies = home
            .feed(&format!("dispatch store {id}"), Vec::from_iter(events.iter().map(line)).join("\n"))
            .json_lines();
        let place = |start: &Value| [start["time"].clone(), start["index"].clone(), start["machine"].clone()];
        let starts = replies.iter().filter(|reply| reply["decision"] == "start");
        assert_eq!(Vec::from_iter(starts.map(place)), Vec::from_iter(trace.iter().map(place)), "{dispatch}");
        assert_eq!(replies.last().unwrap()["guaranteed"], matches!(dispatch, "earliest" | "safe_replan"));
    }
    home.ok("report store --to report");
    assert!(home.read("report/index.html").contains("The cheapest method"));
}

#[test]
fn a_rule_says_that_it_guarantees_nothing_and_can_be_promised_for() {
    let home = Sandbox::new("");
    let said = home.run(&format!("cell {SETTINGS} --delta 500 --dispatch rule")).ends(0, &[]);
    assert!(
        said.stdout.contains("look_ahead=") && (said.stdout + &said.stderr).contains("carries no guarantee")
    );
    home.run(&format!("cell {SETTINGS} --delta 0 --rule spt --risk var --json"))
        .ends(0, &["rule = spt has no effect", "risk = var has no effect"]);
    let promise =
        &home.json(&format!("calibrate {SETTINGS} --confidence 0.9 --dispatch rule --rule cr"))["promise"];
    let cell = home.json(&format!(
        "cell {SETTINGS} --delta {} --dispatch rule --rule cr --runs 5000 --seed 7",
        promise["delta"]
    ));
    assert!((0.01..0.11).contains(&cell["p_any_tardy"].as_f64().unwrap()), "{cell}");
    assert_eq!(promise["share_proved"], Value::Null);
}

#[test]
fn the_dates_by_job_are_saved_with_a_plan_that_guarantees_them() {
    let home = Sandbox::new("");
    let found = home.json(&format!("calibrate {SETTINGS} --per-job --plan plan.csv --out dated.csv"));
    let slacks =
        Vec::from_iter(found["per_job"]["slacks"].as_array().unwrap().iter().map(|it| it.as_i64().unwrap()));
    assert!(
        slacks.iter().sum::<i64>() < found["least_delta"].as_i64().unwrap() * slacks.len() as i64,
        "{found}"
    );
    let judged = home.json("cell dated.csv --alpha 0.5 --delta 0 --given-plan plan.csv");
    assert_eq!((&judged["dc"], &judged["delta_critical"]), (&json!(true), &json!(0)));
    assert!(home.ok(&format!("calibrate {SETTINGS} --per-job")).stdout.contains("guaranteed date"));
    home.run(&format!("calibrate {SETTINGS} --per-job --out workshop.csv")).ends(2, &["workshop.csv"]);

    let promise = &home.json(&format!("calibrate {SETTINGS} --confidence 0.99"))["promise"];
    assert!((0.0..promise["share"].as_f64().unwrap()).contains(&promise["share_proved"].as_f64().unwrap()));
}

#[test]
fn a_budget_is_swept_and_a_plan_for_none_is_refused() {
    let sweep = "instance = 'workshop.csv'\nalpha = 0.5\ndelta = 0\neffort = 0.05\nplan_for = ['nominal', 'budget']\n";
    let home = Sandbox::new(sweep);
    home.run("run sweep.toml --out store").ends(2, &["needs a budget"]);
    home.write("sweep.toml", format!("{sweep}budget = [0, 2, 1000]"));
    home.ok("run sweep.toml --out store");
    let rows = home.rows("store");
    let needed = |plan_for: &str, budget: i64| {
        let row = rows.iter().find(|row| row["plan_for"] == plan_for && row["budget"] == budget).unwrap();
        assert_eq!(
            home.json(&format!("rerun store {} --stored-plan", text(&row["cell_id"])))["digest"],
            row["digest"]
        );
        (row["delta_budget"].as_i64().unwrap(), row["delta_critical"].as_i64().unwrap())
    };
    let [none, two, all] = [0, 2, 1000].map(|budget| needed("budget", budget));
    assert!(none.0 < two.0 && two.0 < all.0 && all.0 == all.1 && two.0 <= needed("nominal", 2).0, "{rows:?}");
    home.ok(&format!("cell {SETTINGS} --delta 0 --budget 3 --report page.html"));
    assert!(home.read("page.html").contains("<td>budget = 3</td>"));
}

#[test]
#[ignore = "needs the outside data"]
fn heatlabs_networks_get_their_verdicts_and_succeed_as_often_as_is_proved() {
    let (home, mut proved_in_all) = (Sandbox::empty(), 0.0);
    for entry in std::fs::read_dir(shared("pstn")).unwrap() {
        let (path, name) = entry.map(|it| (it.path(), it.file_name().into_string().unwrap())).unwrap();
        let check = || home.run(&format!("stnu check {} --json", path.display()));
        if name.starts_with("dynamic") || name.starts_with("uncontrollable") {
            check().ends(i32::from(name.starts_with("un")), &[]);
        } else if name.starts_with("STN_") {
            let proved = check().json_lines()[0]["probability"].as_f64().unwrap();
            let seen = home.json(&format!("stnu simulate {} --runs 10000", path.display()));
            assert!(proved > 0.0 && proved <= seen["success"].as_f64().unwrap() + 0.02, "{name}: {seen}");
            proved_in_all += proved;
        }
    }
    assert!(proved_in_all > 1.0, "{proved_in_all}");
}
