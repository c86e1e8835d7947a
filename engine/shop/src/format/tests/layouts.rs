//! Researchers' layouts.

use super::{assert_reads_as, assert_refused, load};

const CLASSIC: &str = "3 2\n0 31 1 12\n1 8 0 44\n0 17 1 26\n";

#[test]
fn taillards_layout_is_read_with_and_without_labels() {
    assert_reads_as("3 2\n31 12\n8 44\n17 26\n1 2\n2 1\n1 2\n", "", CLASSIC);
    let labelled = "Nb of jobs, Nb of Machines, seeds, bounds\n3 2 5 6 92 92\nTimes\n31 12\n8 44\n17 26\nMachines\n1 2\n2 1\n1 2\n";
    assert_reads_as(labelled, "", CLASSIC);
    let two = labelled.replace("31 12", "1 1") + labelled;
    assert_refused(&two, 12, "2 shops");
    assert_reads_as(&two, "pick=2", CLASSIC);
}

#[test]
fn a_file_of_many_shops_lists_them_and_gives_the_chosen_one() {
    let member = |name: &str, body: &str| format!(" ++++\n instance {name}\n ++++\n Some 3x2 shop\n{body}");
    let text = format!(
        "2 shops follow\n{}{} ++++\n EOF\n",
        member("first", "1 1\n0 5\n"),
        member("second", CLASSIC)
    );
    assert!(load(&text).unwrap_err().cause.contains("first, second"));
    assert_reads_as(&text, "pick=second", CLASSIC);
}

#[test]
fn jobs_may_differ_in_length() {
    let right = "2 2 1\n3 1 1 6 1 2 7 1 1 8\n1 1 2 9\n";
    for (text, settings) in [
        ("2 2\n0 6 1 7 0 8\n1 9\n", ""),
        ("2 2\n0 6 1 7 0 8\n1 9\n", "format=jsp"),
        ("2 2\n0 6 1 7\n0 8 -1 -1 1 9 -1 -1\n", ""),
    ] {
        assert_reads_as(text, settings, right);
    }
    assert_refused(&CLASSIC.replace(" 1 26", ""), 4, "damaged");
}

#[test]
fn birgins_graphs_become_jobs_with_assembly() {
    let right = "job,operation,machine,duration,after\nA,1,M1,3,\nA,2,M1,5,B\nA,2,M2,6,\nB,1,M2,4,\n";
    assert_reads_as("3 2 2\n0 2\n1 2\n1 0 3\n1 1 4\n2 0 5 1 6\n", "", right);
}

#[test]
fn a_refusal_says_what_was_tried_and_keeps_the_data() {
    let error = load("2 2\n7 7 7\n7 7 7 7 7\n").unwrap_err().to_string();
    assert!(["as fjs", "as jsp", "as taillard"].iter().all(|words| error.contains(words)), "{error}");
    assert_refused(&format!("{CLASSIC}TL= 0 4\n"), 5, "to keep the lags");
}

#[test]
fn comments_may_stand_before_json() {
    let json = r#"{"machines": ["m"], "jobs": [{"name": "a", "operations": [{"name": "1", "modes": [{"machine": "m", "duration": 4}]}]}]}"#;
    assert_reads_as(&format!("# week 3\n// draft\n/* by\n us */ {json}"), "", "1 1 1\n1 1 1 4\n");
    assert_refused(&format!("# week 3\n{}", json.replace("4}", "true}")), 2, "not a number");
}

#[test]
fn pyjobshops_models_are_read_or_refused_by_name() {
    let model = r#"{"jobs": [{"due_date": 9, "weight": 2, "tasks": [0, 1]}],
        "resources": [{"type": "machine"}, {"type": "machine"}], "tasks": [{"job": 0}, {"job": 0}],
        "modes": [{"task": 0, "resources": [1], "duration": 3}, {"task": 1, "resources": [0], "duration": 4}],
        "constraints": {"end_before_start": [{"task1": 1, "task2": 0, "delay": 1}], "consecutive": [],
                        "start_before_end": [{"task1": 0, "task2": 1, "delay": -5}]},
        "objective": {"weight_makespan": 1, "weight_total_tardiness": 3, "weight_max_tardiness": 0}}"#;
    assert_reads_as(
        model,
        "",
        "job,op,machine,duration,deadline,w_t,min_lag,max_lag\nA,1,M1,4,9,6,,\nA,2,M2,3,,,1,5\n",
    );
    for (old, new, name) in [
        ("\"machine\"}]", "\"consumable\"}]", "consumable"),
        ("\"consecutive\": []", "\"consecutive\": [{}]", "consecutive"),
        ("{\"job\": 0}]", "{\"job\": 0, \"optional\": true}]", "optional"),
        ("max_tardiness\": 0", "max_tardiness\": 1", "weight_max_tardiness"),
    ] {
        assert!(load(&model.replace(old, new)).unwrap_err().cause.contains(name), "{name}");
    }
}
