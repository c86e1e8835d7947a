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
fn an_unexplained_column_follows_the_shop_to_every_verdict() {
    let home = Sandbox::new("instance = 'shop.csv'\nalpha = 0.1\ndelta = 50");
    home.write("shop.csv", "job,operation,machine,duration,field 7\na,1,m,10,500\n");
    let id = |home: &Sandbox| text(&home.rows("store")[0]["cell_id"]).to_owned();
    home.run("run sweep.toml --out store").ends(0, &["field 7"]);
    home.run("summary store").ends(0, &["field 7"]);
    home.ok("report store");
    let outputs = [
        "cell shop.csv --alpha 0.1 --delta 50",
        "calibrate shop.csv --alpha 0.1",
        &format!("rerun store {}", id(&home)),
    ];
    assert!(outputs.iter().all(|arguments| home.ok(arguments).stdout.contains("field 7")));
    assert!(home.read("store/report/index.html").contains("field 7"));
    assert!(
        !home
            .run_with("cell shop.csv --alpha 0.1 --delta 50 --columns", &["ignore=field 7"])
            .ends(0, &[])
            .stdout
            .contains("field 7")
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

/// Each row of the folder's README has a case, its command, and its right figures.
#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn planners_files_give_their_right_figures_or_the_question_that_they_allow() {
    let questions = [
        ("utc-beside-local-time", "--time-zone", "--time-zone +01:00"),
        ("fractional-hours", "--round", "--round"),
        ("workbook-hidden-row", "row 3", "--hidden skip"),
        ("workbook-hidden-sheet", "Last year", "--hidden skip"),
        ("workbook-time-only-deadline", "14:00", "--dates same_day"),
        ("workbook-formula-without-value", "=2*30", ""),
        ("workbook-error-row", "#N/A", ""),
        ("pyjobshop-job-weight", "`weight`", ""),
    ];
    let (readme, mut cases) = (std::fs::read_to_string(shared("plants/README.md")).unwrap(), 0);
    for line in readme.lines().filter(|line| line.starts_with("| `")) {
        let [_, case, command, _, right, _] =
            Vec::from_iter(line.split('|').map(|cell| cell.trim().trim_matches('`')))[..]
        else {
            panic!("{line}")
        };
        let home = Sandbox::empty();
        home.copy(&shared(&format!("plants/{case}")), "");
        let words = command
            .split('\'')
            .enumerate()
            .flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
        let mut arguments = Vec::from_iter(words.skip(1).chain(["--json"]));
        cases += 1;
        if let Some((_, word, answer)) = questions.iter().find(|it| it.0 == case) {
            home.run_with("", &arguments).ends(2, &[word]);
            arguments.extend(answer.split_whitespace());
            if answer.is_empty() {
                continue;
            }
        }
        let (output, right) = (home.run_with("", &arguments).ends(0, &[]), right.to_lowercase());
        let figure = |name: &str| {
            right
                .rsplit_once(name)
                .and_then(|(_, rest)| rest.split([';', '.', ' ']).next()?.parse::<i64>().ok())
        };
        if arguments[0] == "fit" {
            assert!(
                ["0.9", "1.5"].iter().all(|ratio| output.stdout.contains(ratio)),
                "{case}: {}",
                output.stdout
            );
            continue;
        }
        let found = output.json();
        for (name, column) in
            [("makespan ", "plan_makespan"), ("needs ", "delta_critical"), ("objective ", "objective")]
        {
            assert!(
                figure(name).is_none_or(|value| found[column] == value),
                "{case}: {column} is {}",
                found[column]
            );
        }
        assert!(!right.contains("; dc") || found["dc"] == true, "{case}");
    }
    assert!(cases >= 41);
}

#[test]
fn inspect_shows_the_ledger_and_saves_the_answers_and_a_verdict_its_assumptions() {
    let home = Sandbox::empty();
    home.write("shop.csv", "Order,Machine,Hours,Move time,K7,Customer\nA,saw,2,1,5,x\nA,mill,3,1,6,x\n");
    home.write("plant.csv", "Machine,Count,Days,From,To\nsaw,2,Mon-Fri,22:00,06:00\n");
    home.run("inspect shop.csv").ends(2, &["Move time"]);
    let shown = home
        .run_with(
            "inspect shop.csv --tables plant.csv --save-options week.toml --columns",
            &["lag_after=Move time"],
        )
        .ends(0, &[])
        .stdout;
    assert!(
        ["harmless", "open", "Mon-Fri 22:00-06:00", "saw → mill"].iter().all(|words| shown.contains(words)),
        "{shown}"
    );
    let verdict = home.json("cell shop.csv --options week.toml --delta 0 --alpha 0");
    assert!(
        verdict["plan_makespan"] == 28 && verdict["assumptions"][0].as_str().unwrap().contains("`K7`"),
        "{verdict}"
    );
    home.run("cell shop.csv --options week.toml --delta 0 --alpha 0 --strict").ends(2, &["ignore=K7"]);
}

#[test]
fn a_job_with_no_deadline_is_never_late_in_any_command() {
    let home = Sandbox::empty();
    home.write("shop.csv", "job,machine,duration,deadline\nA,m,10,12\nB,m,10,never\nC,m,10,never\n");
    for more in [
        "--deadlines hard",
        "--w-t 3 --w-e 1 --w-u 9",
        "--plan-for least_delta",
        "--plan-for scenarios --w-t 3",
        "--w-t 3 --dispatch replan",
    ] {
        let found = home.json(&format!("cell shop.csv --alpha 0.2 --delta 0 {more}"));
        assert!(
            found["p_tardy"].as_f64() < Some(0.2) && found["earliness_mean"].as_f64() < Some(2.0),
            "{more}: {found}"
        );
        assert!(found["delta_critical"] == 0, "{more}: {found}");
    }
    assert_eq!(home.json("calibrate shop.csv --alpha 0.2")["least_delta"], 0);
    home.ok("cell shop.csv --delta 0 --alpha 0.2 --report page.html --trace");
    assert!(!home.read("page.html").contains("1441151880"));
    home.write("none.csv", "job,machine,duration\nA,m,10\nB,m,10\n");
    assert_eq!(home.json("cell none.csv --undated never --delta 0 --alpha 0.2 --deadlines hard")["dc"], true);
    assert_eq!(home.json("calibrate none.csv --undated never --alpha 0.2")["least_delta"], 14);
}
