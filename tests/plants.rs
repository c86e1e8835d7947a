//! A planner's files through the whole product: units, dates, calendars, doubts and measured times.

use crate::{
    corpus::shared,
    harness::{Sandbox, text},
};

const SHIFT: [&str; 2] = ["--shift", "Mon-Fri 08:00-16:00"];

#[test]
fn every_output_for_people_speaks_in_the_shops_dates_and_unit() {
    let home = Sandbox::empty();
    home.write("orders.csv", "Order,Op no,Work centre,Run time (h),Release date,Due date\nA,10,saw,1.5,2026-03-06 15:00,2026-03-09 09:00\n");
    let run = |arguments: &str| {
        home.run_with(&format!("{arguments} orders.csv --resolution 0.25"), &SHIFT).ends(0, &[]).stdout
    };
    let results = run("cell --alpha 0.5 --delta 0 --plan plan.csv --report page.html");
    // An hour on Friday, and the rest on Monday: half an hour, or 1.25 hours at the longest.
    assert!(
        results.contains("(2026-03-09 08:30)") && results.contains("deadline of 2026-03-09 09:00 by 0.25 h"),
        "{results}"
    );
    assert!(home.read("plan.csv").ends_with(",2026-03-06 15:00,1.5 h,2026-03-09 08:30\n"));
    assert!(home.read("page.html").contains("Mon 9 Mar") && !home.read("page.html").contains("Sat 7 Mar"));
    assert!(run("calibrate --alpha 0.5").contains("1 (0.25 h)"));
    assert!(run("cell --alpha 0 --delta 0 --trace").contains("2026-03-06 15:00  2026-03-09 08:30"));
    let mapping = run("inspect");
    assert!(
        mapping.contains("Work centre") && mapping.contains("2026-03-06 16:00 to 2026-03-09 08:00"),
        "{mapping}"
    );
    home.run_with("cell orders.csv --resolution 0.25 --alpha 0 --delta 0 --stnu x", &SHIFT)
        .ends(2, &["calendars has no STNU"]);
}

#[test]
fn slack_does_not_move_downtime() {
    let home = Sandbox::empty();
    let shop = r#"{"machines": ["mill"], "downtime": [{"machine": "mill", "from": 11, "to": 30}],
        "jobs": [{"name": "a", "operations": [{"name": "1", "modes": [{"machine": "mill", "duration": 10}]}]}]}"#;
    home.write("shop.json", shop);
    assert_eq!(
        [0.1, 0.2]
            .map(|alpha| home.json(&format!("calibrate shop.json --alpha {alpha}"))["least_delta"].clone()),
        [1, 21]
    );
}

#[test]
fn an_ignored_column_that_bears_on_time_follows_the_shop_to_every_verdict() {
    let home = Sandbox::new("instance = 'shop.csv'\nalpha = 0.1\ndelta = 50");
    home.write("shop.csv", "job,operation,machine,duration,queue time\na,1,m,10,500\n");
    let id = |home: &Sandbox| text(&home.rows("store")[0]["cell_id"]).to_owned();
    home.run("run sweep.toml --out store").ends(0, &["queue time"]);
    home.run("summary store").ends(0, &["queue time"]);
    home.ok("report store");
    let outputs = [
        "cell shop.csv --alpha 0.1 --delta 50",
        "calibrate shop.csv --alpha 0.1",
        &format!("rerun store {}", id(&home)),
    ];
    assert!(outputs.iter().all(|arguments| home.ok(arguments).stdout.contains("queue time")));
    assert!(home.read("store/report/index.html").contains("queue time"));
    assert!(
        !home
            .run_with("cell shop.csv --alpha 0.1 --delta 50 --columns", &["ignore=queue time"])
            .ends(0, &[])
            .stdout
            .contains("queue time")
    );
}

#[test]
fn a_fitted_shop_needs_no_alpha() {
    let home = Sandbox::empty();
    home.write("shop.csv", "job,operation,machine,duration\na,1,saw,100\na,2,mill,100\n");
    let row = |at: u32| format!("saw,50,{}\nmill,50,{}\n", 45 + at % 11, 50 + at % 26);
    home.write("log.csv", format!("machine,planned,actual\n{}", String::from_iter((0..300).map(row))));
    home.run("calibrate shop.csv").ends(2, &["alpha is needed", "a/1"]);
    let found = home.json("fit log.csv --shop shop.csv --coverage 0.99 --out fitted.json");
    assert!(found["held_out_coverage"].as_f64() > Some(0.95));
    assert_eq!(home.json("calibrate fitted.json")["least_delta"], 10 + 50);
    assert_eq!(home.ok("fit log.csv --shop shop.csv --coverage 0.99").stdout, home.read("fitted.json"));
}

#[test]
fn a_shop_survives_a_workbook_with_its_names_as_text() {
    let home = Sandbox::empty();
    home.write("shop.csv", "job,operation,machine,duration (h),release\n007,1,=1+1,3,2026-03-02 08:00\n7e1,1,2026-01-01,4,2026-03-02 10:00\n");
    home.ok("inspect shop.csv --out shop.xlsx");
    let [text, book] = ["csv", "xlsx"].map(|kind| home.ok(&format!("inspect shop.{kind} --to json")).stdout);
    assert_eq!(text, book);
    home.run("inspect shop.csv --out shop.ods").ends(2, &[".xlsx"]);
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn files_that_were_once_misread_give_the_right_shop_or_a_question() {
    let home = Sandbox::empty();
    home.copy(&shared("files"), "");
    let cell = |file: &str| home.json(&format!("cell {file} --alpha 0 --delta 0"));
    let inputs = "machine-list/input.csv date-as-number/input.csv step-labels/input.csv sequence-column/input.csv ready-time/input.csv \
        quantity-setup/input.csv mixed-units-false-guarantee/input.csv dates/input.csv processing-time-heading/input.csv id-headings/input.csv \
        wide-table/input.csv taillard-bare/input.txt taillard-labelled/input.txt ragged-jsp/input.txt ragged-terminated/input.txt";
    let with_flags = [
        "zero-means-cannot/input.csv --zero cannot",
        "ragged-forced-jsp/input.txt --format jsp",
        "orlib-cutting/input.txt --pick 1",
        "repeated-step-name/input.csv --repeats steps",
    ];
    for input in inputs.split_whitespace().chain(with_flags) {
        let (found, right) = (cell(input), cell(&format!("{}/right.csv", input.split('/').next().unwrap())));
        assert!(
            ["n_ops", "plan_makespan", "delta_critical"].iter().all(|column| found[column] == right[column]),
            "{input}"
        );
    }
    assert!(cell("assembly/input.csv")["plan_makespan"] == 15 && cell("overdue/input.csv")["dc"] == false);
    let questions = [
        ("zero-means-cannot/input.csv", "cannot"),
        ("date-serial/input.csv", "date"),
        ("repeated-step-name/input.csv", "--repeats"),
        ("fractional-weights/input.csv", "whole"),
        ("time-lag-block/input.txt", "lag"),
    ];
    for (input, word) in questions {
        home.run(&format!("inspect {input}")).ends(2, &[word]);
    }
}
