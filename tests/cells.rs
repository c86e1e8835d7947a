//! One cell: `cell`, its trace and `calibrate`.

use serde_json::{Value, json};

use crate::harness::Sandbox;

/// Two jobs of 10 on one machine. At α = 0.5 the closed form asks for 10, but the second can end at 30.
pub fn two_jobs() -> Sandbox {
    let home = Sandbox::new("instance = 'two.csv'\nalpha = 0.5\ndelta = 20");
    home.write("two.csv", "job,operation,machine,duration\na,x,m,10\nb,x,m,10\n");
    home
}

#[test]
fn the_exact_threshold_is_told_from_the_closed_form() {
    let home = two_jobs();
    let [short, enough] =
        [19, 20].map(|delta| home.json(&format!("cell two.csv --alpha 0.5 --delta {delta}")));
    assert_eq!([&short["delta_closed_form"], &short["delta_critical"]], [10, 20]);
    assert_eq!([&short["dc"], &enough["dc"]], [false, true]);
    assert!(short["p_tardy"].as_f64() > Some(0.0) && enough["p_tardy"] == 0.0);
    let words = home.ok("cell two.csv --alpha 0.5 --delta 12").stdout;
    assert!(
        words.contains("miss its deadline of 22 by 8") && words.contains("on m from 15 to 30"),
        "{words}"
    );
}

#[test]
fn an_infeasible_cell_is_a_result_with_nulls() {
    let row = two_jobs().json("cell two.csv --alpha 0.5 --delta 9 --deadlines hard");
    assert_eq!(row["status"], "infeasible");
    assert!(["objective", "dc", "p_tardy", "makespan_mean"].iter().all(|column| row[column].is_null()));
}

#[test]
fn calibrate_gives_all_four_answers_and_the_plan() {
    let home = two_jobs();
    let mut found = home.json("calibrate two.csv --alpha 0.5 --step 7 --plan plan.csv");
    found["job_slack"].as_array_mut().unwrap().sort_by_key(Value::as_i64);
    let expected = json!({ "delta_closed_form": 10, "delta_stepped": 21, "stepped_gave_up_at": null, "delta_critical": 20, "least_delta": 20, "least_delta_bound": 20, "job_slack": [5, 20], "effort": 1.0 });
    assert_eq!(found, expected);
    assert!(home.read("plan.csv").ends_with(",x,m,15,15,30\n"));
}

#[test]
fn traces_replay_the_runs_that_the_statistics_came_from() {
    let home = Sandbox::new("");
    for options in
        ["--delta 20", "--delta 200 --dispatch latest", "--delta 20 --dispatch planned --distribution gamma"]
    {
        let cell = format!("cell workshop.csv --alpha 0.4 --runs 3 {options}");
        let makespan = |run| {
            let steps = home.ok(&format!("{cell} --run {run} --trace --json")).json_lines();
            assert_eq!(steps.len(), 14);
            steps
                .iter()
                .map(|step| step["time"].as_i64().unwrap() + step["duration"].as_i64().unwrap())
                .max()
                .unwrap()
        };
        assert_eq!(home.json(&cell)["makespan_mean"], (0..3).map(makespan).sum::<i64>() as f64 / 3.0);
    }
}

#[test]
fn the_plan_that_calibrate_promises_is_a_cell_even_where_lags_defeat_the_usual_plans() {
    let home = Sandbox::empty();
    home.write(
        "lags.csv",
        "job,operation,machine,duration,max_lag\nA,0,m2,12,\nA,1,m1,7,1\nB,0,m1,8,\nB,1,m2,3,2\n",
    );
    let least = &home.json("calibrate lags.csv --alpha 0.3")["least_delta"];
    let [usual, promised] = ["nominal", "least_delta"]
        .map(|plan| home.json(&format!("cell lags.csv --alpha 0.3 --delta {least} --plan-for {plan}")));
    assert!(usual["delta_critical"].is_null() && usual["p_lag_broken"].as_f64() > Some(0.0));
    assert!(promised["dc"] == true && promised["p_lag_broken"] == 0.0 && promised["p_tardy"] == 0.0);
}

#[test]
fn what_could_mislead_is_said_beside_the_verdict() {
    let home = two_jobs();
    home.write(
        "due.csv",
        "job,operation,machine,duration,deadline\na,x,m,10,40\nb,x,m,5,6\nc,x,m,20,28\nd,x,m,10,50\n",
    );
    let says = |arguments: &str, words: &str| home.ok(&format!("cell {arguments}")).stdout.contains(words);
    assert!(says("due.csv --alpha 0.1 --delta 0", "--plan-for least_delta"));
    home.write("hours.csv", "job,operation,machine,duration\na,1,m,1\na,2,m,2\na,3,m,1\n");
    assert!(says("hours.csv --alpha 0.05 --delta 0", "--resolution"));
    assert!(says("two.csv --alpha 30 --delta 0", "did you mean 0.3?"));
    assert!(says("two.csv --alpha 0.5 --delta 20 --dispatch eager", "carries no guarantee"));
    assert!(says("two.csv --alpha 0.5 --delta 20 --distribution gamma", "only if every time stays within"));
    assert!(says("two.csv --alpha 0.5 --delta 20 --mtbf 50 --mttr 5", "no machine breaks down"));
    assert!(!says("two.csv --alpha 0.5 --delta 20", "Warning"));
    assert!(says("two.csv --alpha 0.5 --delta 12", "job at risk"));
}

#[test]
fn a_time_limit_names_an_effort_that_repeats_the_run_on_any_number_of_threads() {
    let sandbox = Sandbox::empty();
    sandbox.ok("generate --jobs 20 --machines 8 --ops 8 --out shop.json");
    for command in ["cell shop.json --alpha 0.2 --delta 0 --w-t 5", "calibrate shop.json --alpha 0.2"] {
        let limited = sandbox.run(&format!("{command} --time-limit 0.5 --threads 2 --json"));
        let (found, effort) = (limited.json(), limited.json()["effort"].to_string());
        limited.ends(0, &["--effort"]);
        let again = sandbox.ok(&format!("{command} --effort {effort} --threads 1 --json")).json();
        let answer = if command.starts_with("cell") { "digest" } else { "least_delta" };
        assert!(!found[answer].is_null());
        assert_eq!(found[answer], again[answer]);
        sandbox.run(&format!("{command} --time-limit 1 --effort 1")).ends(2, &["--time-limit", "--effort"]);
    }
}
