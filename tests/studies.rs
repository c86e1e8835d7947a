//! `compare`, and what reports and summaries may claim.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::harness::{Sandbox, project, text};

fn swept(sweep: &str) -> Sandbox {
    let home = Sandbox::new(sweep);
    home.ok("run sweep.toml --out store");
    home
}

const STUDY: &str = "
    instance.generate = { jobs = [4, 7], machines = 3, seed = [1, 2, 3] }
    alpha = 0.5
    delta = [20, 40]
    w_t = 5
    effort = 0.05
    plan_for = ['nominal', 'worst_case']
";

#[test]
fn a_comparison_equals_differences_worked_out_from_the_rows_and_leads_the_report() {
    let home = swept(STUDY);
    let mut differences = BTreeMap::<String, f64>::new();
    for row in home.rows("store") {
        let sign = if row["plan_for"] == "nominal" { -0.5 } else { 0.5 };
        *differences.entry(text(&row["instance"]).into()).or_default() +=
            sign * row["makespan_mean"].as_f64().unwrap();
    }
    let rows =
        home.run("compare store --on plan_for --metric makespan_mean --json").ends(0, &["--relative"]).json();
    let found = |key: &str| rows[0][key].as_f64().unwrap();
    assert_eq!((rows.as_array().unwrap().len(), found("instances"), found("pairs")), (1, 6.0, 12.0));
    assert!((found("mean_difference") - differences.values().sum::<f64>() / 6.0).abs() < 1e-9);
    assert!(found("ci_low") < found("mean_difference") && found("mean_difference") < found("ci_high"));
    assert_eq!(home.json("compare store --on delta --by n_jobs,plan_for")[3]["n_jobs"], 7);
    assert!(home.ok("compare store --on delta --format latex").stdout.contains("\\begin{tabular}"));
    home.run("compare store --on alpha").ends(2, &["do not differ in `alpha`", "delta, plan_for"]);
    home.run("compare store --on delta --where alpha=9").ends(2, &["no cells to compare"]);
    home.run("compare store --on delta --baseline 30").ends(2, &["no cell has delta = 30"]);

    home.ok("report store --pareto makespan_mean,p_any_tardy");
    let page = home.read("store/report/index.html");
    let places = [
        "<nav",
        "id=\"effects\"",
        "id=\"paired-1\"",
        "id=\"profile-1\"",
        "id=\"answer\"",
        "id=\"front-1\"",
        "id=\"verdicts\"",
    ]
    .map(|part| page.find(part).expect(part));
    assert!(places.is_sorted() && page.contains("A typical slice") && !page.contains("not testable"));
}

#[test]
fn the_noise_is_what_the_stores_own_plans_would_gain() {
    let home = swept(
        "instance.generate = { jobs = 15, machines = 6, ops = 6 }\nalpha = 0.2\ndelta = 0\nw_t = 3\neffort = [0, 0.2]\nplan_seed = [0, 1]\nruns = 10",
    );
    let objectives = Vec::from_iter(home.rows("store").iter().map(|row| row["objective"].as_f64().unwrap()));
    let best = objectives.iter().copied().fold(f64::INFINITY, f64::min);
    let noise = home.json("report store")["noise"].clone();
    assert!(
        noise["cells"] == 4
            && noise["beaten"] == objectives.iter().filter(|&&it| it > best).count()
            && noise["beaten"] != 0
    );
    let mean_excess = objectives.iter().map(|objective| objective / best - 1.0).sum::<f64>() / 4.0;
    assert!(
        (noise["mean_excess"].as_f64().unwrap() - mean_excess).abs() < 1e-12
            && noise["objective_spread"].is_f64()
    );
}

#[test]
fn only_a_dispatch_that_carries_the_guarantee_is_called_guaranteed() {
    let home =
        swept(&std::fs::read_to_string(project("experiments/lags.toml")).unwrap().replace("shops/", ""));
    let certified = |dispatch: &str| {
        let answers = home.json(&format!("report store --where dispatch={dispatch}"))["answers"].clone();
        let least = home.json(&format!("summary store --by instance --where dispatch={dispatch}"))[0]["least_dc_delta"].clone();
        [answers.as_array().unwrap().iter().any(|answer| answer["certified"].is_object()), least.is_i64()]
    };
    assert_eq!([certified("earliest"), certified("eager")], [[true; 2], [false; 2]]);
    home.run("summary store").ends(0, &["carries no guarantee"]);
    let tails = swept("instance = 'workshop.csv'\nalpha = 0.2\ndelta = 200\ndistribution = 'lognormal'");
    tails.run("summary store").ends(0, &["only if every time stays within"]);
    assert!(tails.json("report store")["answers"][0]["certified"]["condition"].is_string());
}

#[test]
fn the_report_of_one_shop_shows_the_cell_that_it_recommends_with_its_worst_job() {
    let home = swept("instance = 'workshop.csv'\nalpha = 0.4\ndelta = { from = 0, to = 90, step = 3 }");
    let report = home.json("report store --max-tardy 0.1");
    let cheapest = &report["answers"][0]["cheapest"];
    let row = home.rows("store").into_iter().find(|row| row["cell_id"] == cheapest["cell_id"]).unwrap();
    let worst = row["job_p_tardy"].as_array().unwrap().iter().filter_map(Value::as_f64).fold(0.0, f64::max);
    assert!(
        cheapest["worst_job_p_tardy"] == worst
            && worst > 0.1
            && cheapest["p_any_tardy"] == row["p_any_tardy"]
    );
    assert_eq!(report["recommended"], row["cell_id"]);
    assert!(home.read("store/report/gantt-machines-1.csv").contains(text(&row["cell_id"])));

    home.ok(&format!("cell workshop.csv --alpha 0.4 --delta {} --report page.html", row["delta"]));
    let (alone, page) = (home.read("page.html"), home.read("store/report/index.html"));
    let plan = &alone[alone.find("<h2 id=\"jobs\"").unwrap()..alone.find("</body>").unwrap()];
    assert!(page.contains(plan) && page[..page.find("<h2").unwrap()].contains(text(&cheapest["worst_job"])));
}

#[test]
fn the_closed_form_is_not_tested_on_a_shop_with_its_own_deadlines() {
    let home = Sandbox::new("instance = 'one.csv'\nalpha = 0.5\ndelta = [0, 10]");
    home.write("one.csv", "job,operation,machine,duration,deadline\na,x,m,10,2\n");
    home.ok("run sweep.toml --out store");
    let verdicts = &home.json("report store")["verdicts"];
    assert_eq!([&verdicts[0]["finding"], &verdicts[1]["finding"]], ["not_testable"; 2]);
}

#[test]
fn a_run_ends_with_a_table_that_fits_and_then_its_completion() {
    let home = Sandbox::new(
        "instance.generate.seed = { from = 1, to = 60, step = 1 }\nalpha = 0.2\ndelta = 9\neffort = 0",
    );
    let output = home.ok("run sweep.toml --out store");
    assert!(
        output.stdout.lines().count() < 30 && output.stdout.lines().all(|line| line.chars().count() <= 100)
    );
    assert!(output.stderr.lines().last().unwrap().starts_with("computed 60 cells"));
}
