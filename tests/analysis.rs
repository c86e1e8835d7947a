//! `summary`, `export` and `report`, held against the rows themselves.

use serde_json::Value;

use crate::harness::{SHORT_SWEEP, Sandbox, files_below, project, text};

fn swept(sweep: &str) -> Sandbox {
    let home = Sandbox::new(sweep);
    home.ok("run sweep.toml --out store");
    home
}

#[test]
fn a_summary_equals_sums_worked_out_from_the_rows() {
    let home = swept(SHORT_SWEEP);
    let summary = home
        .run("summary store --by deadlines,alpha --where delta<80 --where w_t=0,5 --json")
        .ends(0, &["means run over delta, w_t"]);
    let (rows, groups) = (home.rows("store"), summary.json());
    assert_eq!(groups.as_array().unwrap().len(), 4);
    for group in groups.as_array().unwrap() {
        let members: Vec<&Value> = rows
            .iter()
            .filter(|row| {
                row["deadlines"] == group["deadlines"] && row["alpha"] == group["alpha"] && row["delta"] != 80
            })
            .collect();
        let risks: Vec<f64> = members.iter().filter_map(|row| row["p_tardy"].as_f64()).collect();
        let certified: Vec<i64> =
            members.iter().filter(|row| row["dc"] == true).filter_map(|row| row["delta"].as_i64()).collect();
        assert_eq!(
            [&group["cells"], &group["simulated"], &group["dc_cells"]],
            [members.len(), risks.len(), certified.len()]
        );
        assert_eq!(group["least_dc_delta"].as_i64(), certified.into_iter().min());
        assert!(
            (group["p_tardy"].as_f64().unwrap() - risks.iter().sum::<f64>() / risks.len() as f64).abs()
                < 1e-12
        );
    }
    let count = |filter: &str| {
        home.json(&format!("summary store --by instance --where {filter}"))[0]["cells"].as_u64().unwrap_or(0)
    };
    assert_eq!(
        ["dc=null", "status=infeasible", "status!=infeasible", "alpha=0.1", "alpha>7"].map(count),
        [4, 4, 20, 12, 0]
    );
}

#[test]
fn the_reports_answer_equals_a_search_of_the_rows_and_moves_with_the_limit() {
    let home = swept(
        "instance = 'workshop.csv'\nalpha = [0.1, 0.5]\ndelta = { from = 0, to = 100, step = 5 }\nw_t = [0, 5]\neffort = 0.1",
    );
    let (rows, mut chosen) = (home.rows("store"), Vec::new());
    for limit in [0.01, 0.3] {
        for answer in home.json(&format!("report store --max-tardy {limit}"))["answers"].as_array().unwrap() {
            let least = |keep: &dyn Fn(&Value) -> bool| {
                rows.iter()
                    .filter(|row| row["alpha"] == answer["alpha"] && keep(row))
                    .filter_map(|row| row["delta"].as_i64())
                    .min()
            };
            assert_eq!(answer["certified"]["delta"].as_i64(), least(&|row| row["dc"] == true));
            assert_eq!(
                answer["cheapest"]["delta"].as_i64(),
                least(&|row| row["p_tardy"].as_f64() <= Some(limit))
            );
            chosen.push(answer["cheapest"]["delta"].as_i64().unwrap());
        }
    }
    assert!(chosen[0] > chosen[2] && chosen[1] > chosen[3]);
}

#[test]
fn proposition_1_holds_until_jobs_share_a_machine() {
    let verdict = |second_machine: &str| {
        let home = Sandbox::new("instance = 'two.csv'\nalpha = 0.5\ndelta = [10, 30]");
        home.write("two.csv", format!("job,operation,machine,duration\na,x,m,10\nb,x,{second_machine},10\n"));
        home.ok("run sweep.toml --out store");
        let verdict = home.json("report store")["verdicts"][0].clone();
        (
            text(&verdict["finding"]).to_owned(),
            home.json(&format!("rerun store {}", text(&verdict["cell_id"])))["dc"] == true,
        )
    };
    assert_eq!([verdict("n"), verdict("m")], [("holds".into(), true), ("fails".into(), false)]);
}

#[test]
fn each_figure_has_its_data_and_every_point_leads_to_a_rerun_command() {
    let home = Sandbox::empty();
    home.copy(&project("experiments"), "");
    home.ok("run quickstart.toml --out store");
    home.ok("report store --to report");
    let (page, cells) = (home.read("report/index.html"), home.digests("store"));
    let kinds = "feasibility tardy-by-delta critical-delta heat-tardy heat-makespan pareto makespan-by-w-e spread-by-w-e start-slack \
        makespan-by-alpha tardy-by-alpha tardy-by-job gantt-machines gantt-plan gantt-run time-by-instance time-by-size";
    for kind in kinds.split(' ') {
        let (figure, data) =
            (home.read(&format!("report/{kind}-1.svg")), home.read(&format!("report/{kind}-1.csv")));
        let ids: Vec<&str> = figure.split("index.html#c-").skip(1).map(|rest| &rest[..20]).collect();
        assert!(!ids.is_empty(), "{kind}");
        assert!(
            ids.iter().all(|id| cells.contains_key(*id)
                && data.contains(id)
                && page.contains(&format!("/store {id}</code>"))),
            "{kind}"
        );
    }
}

#[test]
fn an_unfinished_or_empty_store_is_reported_as_that() {
    let home = swept(SHORT_SWEEP);
    for file in files_below(&home.path("store/cells")) {
        std::fs::remove_file(file).unwrap();
        home.ok("report store");
        assert!(home.read("store/report/index.html").contains("The sweep is unfinished"));
        home.run("summary store").ends(0, &["The sweep is unfinished"]);
        home.run("export store").ends(0, &["The sweep is unfinished"]);
    }
    assert_eq!(home.json("summary store"), serde_json::json!([]));
    assert!(home.rows("store").is_empty());
}

#[test]
fn names_stay_text_in_pages_figures_and_spreadsheets() {
    let home =
        Sandbox::new("name = '<script>'\ninstance = '=1+1<b>.csv'\nalpha = [0.1, 0.3]\ndelta = [0, 9]");
    home.write(
        "=1+1<b>.csv",
        "job,operation,machine,duration\n=cmd<b>,x,</svg><b>,10\n@sum,x,</svg><b>,10\n",
    );
    home.ok("run sweep.toml --out store");
    home.ok("report store --to report");
    home.ok("export store --to report/export.csv");
    home.ok("cell =1+1<b>.csv --alpha 0.1 --delta 0 --report report/cell.html");
    home.ok("calibrate =1+1<b>.csv --alpha 0.1 --plan report/plan.csv");
    for file in files_below(&home.path("report")) {
        let content = std::fs::read_to_string(&file).unwrap();
        if file.extension().unwrap() == "csv" {
            assert!(
                content.contains("'=")
                    && !content
                        .split([',', '\n'])
                        .any(|field| field.trim_start_matches('"').starts_with(['=', '@'])),
                "{file:?}"
            );
        } else {
            assert!(
                content.contains("&lt;b&gt;")
                    && !content.contains("1<b>")
                    && !content.contains("cmd<b>")
                    && !content.contains("<script>"),
                "{file:?}"
            );
        }
    }
}

#[test]
fn all_three_export_formats_hold_the_same_rows() {
    let home = swept(SHORT_SWEEP);
    home.ok("export store --to cells.parquet");
    let parquet =
        shopsweep_store::decode_cells(std::fs::read(home.path("cells.parquet")).unwrap().into()).unwrap();
    assert_eq!(serde_json::to_value(&parquet).unwrap(), Value::Array(home.rows("store")));
    let table = home.ok("export store --format csv").stdout;
    let records: Vec<_> =
        csv::Reader::from_reader(table.as_bytes()).into_records().map(Result::unwrap).collect();
    assert!(
        records.len() == 24
            && records
                .iter()
                .zip(&parquet)
                .all(|(record, row)| record.iter().eq(row.values().iter().map(ToString::to_string)))
    );
}

#[test]
fn a_kpi_export_gives_away_nothing_that_identifies_the_shop() {
    let home = swept(SHORT_SWEEP);
    let [one, again, other] =
        ["a", "a", "b"].map(|salt| home.ok(&format!("export store --format json --kpi-only --salt {salt}")));
    for row in home.rows("store") {
        let secrets = ["instance", "instance_hash", "cell_id", "digest", "plan_id", "plan_digest"]
            .map(|column| row[column].as_str());
        assert!(secrets.into_iter().flatten().all(|secret| !one.stdout.contains(secret)));
    }
    assert_eq!(one.stdout, again.stdout);
    let (one, other) = (one.json(), other.json());
    assert!(
        one[0]["instance_salted_hash"] != other[0]["instance_salted_hash"]
            && one[0]["p_tardy"] == home.rows("store")[0]["p_tardy"]
    );
    assert!(one[0].get("job_p_tardy").is_none() && one[0].get("n_ops").is_none());
}

#[test]
fn a_new_report_takes_away_the_old_ones_figures_and_nothing_else() {
    let home = swept(SHORT_SWEEP);
    home.write("report/mine.svg", "mine");
    home.ok("report store --to report");
    assert!(home.path("report/critical-delta-1.svg").exists());
    home.ok("report store --to report --where alpha=0.1");
    assert!(
        !home.path("report/critical-delta-1.svg").exists() && home.path("report/feasibility-1.svg").exists()
    );
    assert_eq!(home.read("report/mine.svg"), "mine");
}
