//! Where measured data and live events come in: the cases of the outside data's `promises`, with their right values.

use serde_json::Value;
use shopsweep_shop::special::normal_quantile;

use crate::{
    corpus::shared,
    harness::{Sandbox, text},
};

fn case(name: &str) -> Sandbox {
    let home = Sandbox::empty();
    home.copy(&shared(&format!("promises/{name}")), "");
    home
}

fn fitted(name: &str) -> Sandbox {
    let home = case(name);
    home.ok("fit log.csv --shop shop.csv --out fitted.json");
    home
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn a_fit_under_shifts_holds_its_log() {
    let home = case("fit-rounds");
    let shift = ["--start", "2026-03-02 08:00", "--shift", "Mon-Fri 08:00-16:00"];
    home.run_with("fit log.csv --shop shop.csv --out fitted.json", &shift).ends(0, &[]);
    assert!(home.read("fitted.json").contains(r#""min":2,"max":3"#));
    assert_eq!(home.json("cell fitted.json --delta 0")["dc"], false);
}

/// The share of weeks in which a date holds, if the plan's durations are 60 × lognormal(0, 0.4).
fn true_share(plan: &str, dates: &[Value]) -> f64 {
    const WEEKS: usize = 20_000;
    let mut table = csv::Reader::from_reader(plan.as_bytes());
    let mut steps: Vec<std::collections::BTreeMap<String, String>> =
        table.deserialize().map(Result::unwrap).collect();
    steps.sort_by_key(|step| step["start"].parse::<i64>().unwrap());
    let (mut random, mut held) = (shopsweep_shop::random::Random::new(1), 0);
    for _ in 0..WEEKS {
        let mut free = std::collections::BTreeMap::<&str, f64>::new();
        for step in &steps {
            let names = [step["job"].as_str(), &step["machine"]];
            let start =
                names.iter().filter_map(|name| free.get(name)).fold(0.0_f64, |start, end| start.max(*end));
            let score = normal_quantile((random.below(1 << 30) as f64 + 0.5) / f64::from(1 << 30));
            free.extend(names.map(|name| (name, start + (60.0 * libm::exp(0.4 * score)).round())));
        }
        held +=
            (1..).zip(dates).filter(|(job, date)| free[format!("J{job}").as_str()] <= number(date)).count();
    }
    held as f64 / (WEEKS * dates.len()) as f64
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn a_fitted_promise_holds_whatever_flag_is_given() {
    let home = fitted("fit-promise");
    for (flag, words) in [("", &[][..]), ("--distribution pert", &["in place of distribution = pert"])] {
        let command = format!("calibrate fitted.json --confidence 0.95 --plan plan.csv --json {flag}");
        let found = home.run(&command).ends(0, words).json();
        let share = true_share(&home.read("plan.csv"), found["promise"]["job_ends"].as_array().unwrap());
        assert!((0.945..0.985).contains(&share), "{share}");
    }
    home.run("cell fitted.json --delta 0 --distribution uniform")
        .ends(0, &["in place of distribution = uniform"]);
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn a_guarantee_on_fitted_bounds_says_how_often_they_are_left() {
    let home = fitted("fit-guarantee");
    let words = ["some time leaves them in about 9"];
    let found =
        home.run("cell fitted.json --plan-for least_delta --delta 1620 --json").ends(0, &words).json();
    assert!(found["dc"] == true && (number(&found["p_any_out_of_bounds"]) - 0.96).abs() < 0.05);
    home.run("calibrate fitted.json --effort 0.1 --json").ends(0, &words);
    home.write("sweep.toml", "instance = 'fitted.json'\nplan_for = 'least_delta'\ndelta = 1620");
    home.ok("run sweep.toml --out store");
    home.run("summary store --json").ends(0, &["some time leaves them in up to 9"]);
    home.ok("report store");
    assert!(home.read("store/report/index.html").contains("Some time leaves them in 9"));
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn an_outlier_is_named_and_moves_nothing() {
    let home = case("fit-outlier");
    let line = home.read("log.csv").lines().position(|row| row.ends_with(",3900")).unwrap() + 1;
    home.run("fit log.csv --shop shop.csv --out fitted.json")
        .ends(0, &[&format!("line {line}: this outlier")]);
    assert_eq!(home.ok("fit clean.csv --shop shop.csv").stdout, home.read("fitted.json"));
    let date = number(&home.json("calibrate fitted.json --confidence 0.95")["promise"]["job_ends"][0]);
    assert!((433.0..460.0).contains(&date), "{date}");
}

/// What the dispatcher answers, one short phrase for each line but a `wait`.
fn answers(name: &str, events: &str) -> Vec<String> {
    let home = case(name);
    home.ok("run sweep.toml --out live");
    let command = format!("dispatch live {}", text(&home.rows("live")[0]["cell_id"]));
    let lines = home.feed(&command, home.read(events)).ends(0, &[]).json_lines();
    let phrase = |line: &Value| match text(&line["decision"]) {
        "start" => Some(format!("{} at {}", text(&line["op"]), line["time"])),
        "void" => Some(text(&line["reason"]).into()),
        "done" => Some(format!("done at {}: {}", line["time"], line["guaranteed"])),
        _ => None,
    };
    lines.iter().filter_map(phrase).collect()
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn a_start_that_nobody_was_told_of_in_time_voids_the_guarantee() {
    let ending_after = |void| ["A/1 at 0", void, "A/2 at 20", "done at 30: false"];
    assert_eq!(
        answers("late-start", "late-tick.jsonl"),
        ending_after("A/2 was due at 9, and no event came until 20; it had to start by 11")
    );
    assert_eq!(
        answers("late-start", "late-start.jsonl"),
        ending_after("A/2 starts at 20, and its maximum lag ended at 11")
    );
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn ended_and_running_steps_are_not_started_again() {
    assert_eq!(answers("now-ended-step", "events.jsonl"), ["A/2 at 8", "done at 13: true"]);
    assert_eq!(
        answers("now-running-step", "overrun.jsonl"),
        ["A/1 took 160, outside its bounds of 50 to 150", "done at 160: false"]
    );
    let found =
        case("now-running-step").json("cell shop.csv --now 100 --delta 0 --distribution pert --runs 200000");
    assert!(
        (number(&found["p_tardy"]) - 0.115).abs() < 0.003 && number(&found["makespan_mean"]).round() == 116.0
    );
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn a_void_gives_true_figures() {
    assert!(
        answers("void-wording", "long-hold.jsonl")[1]
            .ends_with("at most 5 after A/1 ends, so no later than 13")
    );
    assert_eq!(
        answers("void-wording", "open-hold.jsonl")[1],
        "A/2 is still held at 20, and had to start by 11"
    );
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn a_running_step_stays_on_its_machine_of_a_work_centre() {
    let home = case("now-work-centre");
    assert_eq!(home.json("cell shop.csv --now 5 --delta 0 --plan plan.csv")["n_machines"], 2);
    assert!(home.read("plan.csv").contains("lathe #2"));
    home.run_with("cell centre-only.csv --now 5 --delta 0 --json", &["--downtime", "lathe #2: 6 to 50"])
        .ends(0, &["whose machines differ"]);
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn four_wins_and_ten_ties_get_the_exact_test() {
    let home = case("wilcoxon-ties");
    home.ok("run sweep.toml --out results");
    assert_eq!(home.json("compare results --on delta --metric dc")[0]["p_value"], 0.125);
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn a_sweep_over_measured_bounds_needs_no_alpha() {
    let home = case("sweep-without-alpha");
    home.ok("run sweep.toml --out results");
    let (digests, cell) = (home.digests("results"), home.json("cell shop.csv --delta 0"));
    assert!(digests.len() == 2 && digests[text(&cell["cell_id"])] == cell["digest"]);
    home.write("shop.csv", "job,operation,machine,duration\nA,1,oven,6\n");
    home.run("run sweep.toml --out results").ends(2, &["`alpha` is not set, and A/1"]);
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn ten_million_runs_get_a_report() {
    let home = case("report-many-runs");
    home.ok("run sweep.toml --out results");
    home.ok("report results");
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn the_stochastic_benchmarks_are_read_with_their_laws() {
    let home = Sandbox::empty();
    std::fs::copy(shared("stochastic/10x5/10x5_001.cv.csv"), home.path("shop.csv")).unwrap();
    let first = r#""distribution":"lognormal","median":66,"cv":0.337768"#;
    assert!(home.ok("inspect shop.csv --strict --to json").stdout.contains(first));
    assert_eq!(home.json("cell shop.csv --delta 0 --effort 0.1")["n_ops"], 50);
}
