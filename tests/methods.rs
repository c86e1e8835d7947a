//! Given plans, other ways to plan and dispatch, and promises, through the whole product.

use crate::{
    cells::two_jobs,
    harness::{Sandbox, text},
    sweeps::digests_by_every_route,
};

#[test]
fn a_saved_plan_is_judged_as_the_cell_that_made_it() {
    let home = Sandbox::new("");
    let cell = "cell workshop.csv --alpha 0.3 --delta 25 --w-t 5";
    for file in ["plan.csv", "plan.xlsx"] {
        let (made, given) =
            (home.json(&format!("{cell} --plan {file}")), home.json(&format!("{cell} --given-plan {file}")));
        for column in ["objective", "delta_critical", "job_p_tardy", "makespan_mean", "objective_mean"] {
            assert_eq!(made[column], given[column], "{column}");
        }
        assert!(given["given_plan"] == "plan" && given["cell_id"] != made["cell_id"]);
    }
    assert!(std::fs::read(home.path("plan.xlsx")).unwrap().starts_with(b"PK"));
    home.run(&format!("{cell} --given-plan plan.csv --plan plan.csv")).ends(2, &["is the input"]);
}

#[test]
fn a_plan_that_breaks_a_rule_is_refused_on_its_line() {
    let home = two_jobs();
    home.write("mine.csv", "job,operation,machine,start\na,x,m,0\nb,x,m,5\n");
    home.run("cell two.csv --alpha 0.5 --delta 0 --given-plan mine.csv").ends(2, &["mine.csv:3", "a/x"]);
}

#[test]
fn every_method_gives_the_same_digests_by_every_route_and_reruns_from_the_store_alone() {
    let home = Sandbox::new(
        "alpha = 0.4\ndelta = 20\nw_t = 5\nw_f = 1\nw_u = 3\nruns = 20\neffort = 0.1\nscenarios = 16
        dispatch = ['earliest', 'replan']\nplan_for = ['nominal', 'quantile', 'scenarios']
        instance = ['workshop.csv', { path = 'workshop.csv', given_plan = ['safe.csv', 'quick.csv'] }]",
    );
    home.ok("calibrate workshop.csv --alpha 0.4 --plan safe.csv");
    home.ok("cell workshop.csv --alpha 0.4 --delta 0 --plan quick.csv");
    let digests = digests_by_every_route(&home);
    assert_eq!(digests.len(), 10);
    ["safe.csv", "quick.csv", "workshop.csv"]
        .iter()
        .for_each(|file| std::fs::remove_file(home.path(file)).unwrap());
    for (id, digest) in &digests {
        assert_eq!(home.json(&format!("rerun one {id}"))["digest"], *digest);
    }
    home.ok("status one --verify");
    let rows = home.json("compare one --on plan_for --metric objective_mean");
    let values = Vec::from_iter(
        rows.as_array().unwrap().iter().map(|row| (text(&row["value"]), row["pairs"].as_u64().unwrap())),
    );
    assert_eq!(values, [("quantile", 2), ("scenarios", 2), ("quick", 2), ("safe", 2)]);
    home.ok("report one");
}

#[test]
fn a_promise_needs_less_slack_than_a_guarantee_and_holds_on_other_draws() {
    let home = Sandbox::new("");
    let found = home.json("calibrate workshop.csv --alpha 0.5 --confidence 0.9 --plan plan.csv");
    let (promise, delta) = (&found["promise"], found["promise"]["delta"].as_i64().unwrap());
    assert!(Some(delta) < found["least_delta"].as_i64() && promise["share_low"].as_f64() >= Some(0.9));
    let risk = |delta: i64| {
        let cell = format!(
            "cell workshop.csv --alpha 0.5 --delta {delta} --given-plan plan.csv --seed 99 --runs 20000"
        );
        home.json(&cell)["p_any_tardy"].as_f64().unwrap()
    };
    assert!(risk(delta) < 0.105 && risk(delta - 2) > 0.1);
    home.run("calibrate workshop.csv --alpha 0.5 --confidence 95").ends(2, &["such as 0.95"]);
}

#[test]
fn a_trace_shows_each_replanning() {
    let home = Sandbox::empty();
    home.ok("generate --flexibility 0.6 --out shop.fjs");
    let lines = home
        .ok("cell shop.fjs --alpha 0.9 --delta 0 --w-t 5 --runs 1 --dispatch replan --trace --json")
        .json_lines();
    assert_eq!(lines.iter().filter(|line| line["op"].is_string()).count(), 30);
    assert!(lines.iter().any(|line| line["replanned"][0]["machine"].is_string()));
}
