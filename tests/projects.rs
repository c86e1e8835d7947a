//! Operators, tools and projects, through the commands.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::{
    corpus::shared,
    harness::{Sandbox, files_below, project, text},
};

const CREW: &str = "job,step,machine,duration,Operator\nA,1,saw,4,Ann\nA,1,saw,6,<b>Bob\nA,2,mill,3,Ann or <b>Bob\n\
    B,1,mill,5,Ann\nB,2,saw,2,<b>Bob\nC,1,drill,7,Ann or <b>Bob\n";

#[test]
fn one_line_varies_a_capacity_and_the_store_keeps_who_hands_over_to_whom() {
    let home = Sandbox::new(
        "instance = 'workshop.csv'\ncapacity = { operators = [1, 2, 9] }\nalpha = 0.3\ndelta = 50\neffort = 0.1",
    );
    home.ok("run sweep.toml --out store");
    let rows = home.rows("store");
    let makespans = BTreeMap::from_iter(
        rows.iter().map(|row| (text(&row["instance"]), row["plan_makespan"].as_i64().unwrap())),
    );
    let [one, two, nine] = [1, 2, 9].map(|count| makespans[&*format!("workshop operators={count}")]);
    assert!(one > two && two > nine, "{makespans:?}");
    assert_eq!(nine, home.json("cell workshop.csv --alpha 0 --delta 0")["plan_makespan"]);
    for row in &rows {
        assert_eq!(home.json(&format!("rerun store {}", text(&row["cell_id"])))["digest"], row["digest"]);
    }
    assert!(!files_below(&home.path("store/handovers")).is_empty());
    home.ok("status store --verify");
    home.ok("report store");
}

#[test]
fn a_plan_with_named_workers_is_saved_judged_again_traced_and_reported() {
    let home = Sandbox::empty();
    home.write("crew.csv", CREW);
    let settings = "cell crew.csv --alpha 0.5 --delta 3";
    let planned = home.json(&format!("{settings} --plan plan.csv --report page.html"));
    assert!(home.read("plan.csv").starts_with("job,operation,machine,start,duration,end,uses\n"));
    let given = home.json(&format!("{settings} --given-plan plan.csv"));
    for column in ["plan_makespan", "delta_critical", "makespan_mean"] {
        assert_eq!(given[column], planned[column], "{column}");
    }
    let page = home.read("page.html");
    assert!(
        page.contains("<h3>&lt;b&gt;Bob</h3>") && page.contains("All in use") && !page.contains("<b>Bob")
    );
    let starts = home.ok(&format!("{settings} --trace --json")).json_lines();
    assert!(
        starts.iter().all(|start| start["uses"].is_string())
            && starts.iter().any(|start| start["held_by"] == "resource"),
        "{starts:?}"
    );
    assert!(
        home.json("calibrate crew.csv --alpha 0.5 --confidence 0.9 --effort 0.05")["promise"]["delta"]
            .is_i64()
    );
    home.run("inspect crew.csv --to fjs").ends(2, &["resources", "json"]);
}

#[test]
fn the_ready_made_sweep_runs_four_methods_on_a_project() {
    let home = Sandbox::empty();
    home.ok(&format!("run {} --out store", project("experiments/projects.toml").display()));
    let rows = home.rows("store");
    assert_eq!(rows.len(), 8);
    for row in rows.iter().filter(|row| row["plan_for"] == "worst_case") {
        assert_eq!((&row["dc"], &row["p_lag_broken"]), (&Value::Bool(true), &Value::from(0.0)), "{row}");
    }
    home.ok("report store");
    home.ok(&format!(
        "cell {} --alpha 1 --bounds sqrt --delta 0 --report page.html",
        project("experiments/projects/overhaul.sch").display()
    ));
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn no_public_project_or_shop_with_workers_contradicts_its_published_bounds() {
    let (home, mut reached) = (Sandbox::empty(), 0);
    for (folder, table, every) in
        [("projects", "reference.csv", 4), ("operators", "reference.csv", 2), ("operators", "jso.csv", 10)]
    {
        let mut table = csv::Reader::from_path(shared(&format!("{folder}/{table}"))).unwrap();
        for row in table.deserialize::<BTreeMap<String, String>>().map(Result::unwrap).step_by(every) {
            let operators =
                row.get("operators").map(|count| format!("--capacity operators={count}")).unwrap_or_default();
            let file = shared(&format!("{folder}/{}", row["file"]));
            let found = home.json(&format!(
                "cell {} {operators} --alpha 0 --delta 0 --runs 1 --effort 0.3",
                file.display()
            ));
            let (objective, bound) = (found["objective"].as_i64(), found["objective_bound"].as_i64());
            let Ok(best) = row["best_known"].parse::<i64>() else {
                assert_eq!(objective, None, "{row:?}");
                continue;
            };
            assert!(
                bound.is_some_and(|bound| bound <= best)
                    && objective.is_none_or(|it| it >= row["lower_bound"].parse().unwrap()),
                "{row:?}: {found}"
            );
            reached += usize::from(objective.is_some_and(|objective| objective <= best));
        }
    }
    assert!(reached > 55, "{reached}");
}
