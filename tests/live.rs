//! `dispatch`: events in, decisions out.

use serde_json::{Value, json};

use crate::{
    cells::two_jobs,
    corpus::shared,
    harness::{Sandbox, text},
};

fn kinds(lines: &[Value]) -> String {
    Vec::from_iter(lines.iter().map(|line| text(&line["decision"]))).join(" ")
}

/// The command that dispatches the one cell of a sweep over this shop.
fn stored(shop: &str, settings: &str) -> (Sandbox, String) {
    let home = Sandbox::new(&format!("instance = 'shop.csv'\nalpha = 0.5\n{settings}"));
    home.write("shop.csv", shop);
    home.ok("run sweep.toml --out store");
    let command = format!("dispatch store {}", text(&home.rows("store")[0]["cell_id"]));
    (home, command)
}

#[test]
fn the_live_dispatcher_reports_an_overrun_at_once_and_carries_on() {
    let home = two_jobs();
    home.ok("run sweep.toml --out store");
    let command = format!("dispatch store {}", text(&home.rows("store")[0]["cell_id"]));
    let dispatch = |events: &str| home.feed(&command, events);
    let opening = dispatch("").ends(0, &[]).json_lines();
    let (first, second) = if opening[1]["op"] == "a/x" { ("a/x", "b/x") } else { ("b/x", "a/x") };
    let finished = |time, op| json!({ "time": time, "event": "finished", "op": op });

    let calm =
        dispatch(&format!("{}\n{}\n", finished(12, first), finished(20, second))).ends(0, &[]).json_lines();
    assert_eq!(kinds(&calm), "ready start start done");
    assert_eq!(
        (&calm[2]["time"], text(&calm[2]["held_by"]), &calm[2]["deadline_margin"], &calm[3]["guaranteed"]),
        (&json!(12), "machine", &json!(3), &json!(true))
    );

    let ending_at = |time: f64| json!({ "time": time, "event": "finished", "op": first }).to_string();
    assert_eq!(dispatch(&ending_at(12.0)).ends(0, &[]).json_lines(), calm[..3]);
    let fraction = dispatch(&ending_at(12.5)).ends(2, &["refused 1 event"]).json_lines();
    assert!(text(&fraction[2]["reason"]).contains("12.5 is not a valid time"));

    let events = format!(
        "{}\nnonsense\n{}\n{}\n",
        json!({ "time": 16, "event": "tick" }),
        finished(18, first),
        finished(33, second)
    );
    let rough = dispatch(&events).ends(2, &["refused 1 event"]).json_lines();
    assert_eq!(kinds(&rough), "ready start void refused start done");
    assert_eq!((&rough[2]["time"], &rough[5]["late_jobs"]), (&json!(16), &json!([&second[..1]])));
}

#[test]
fn events_may_be_utf_16_with_times_as_text_and_keys_of_their_own() {
    let (home, command) = stored("job,operation,machine,duration\nä,1,m,10\nä,2,m,10\n", "delta = 10");
    let plain =
        home.feed(&command, r#"{"time": 9, "event": "finished", "op": "ä/1"}"#).ends(0, &[]).json_lines();
    assert_eq!(kinds(&plain), "ready start start");
    let foreign = "{\"time\": \"9\", \"event\": \"finished\", \"op\": \"ä/1\", \"badge\": 7}\r\n";
    for (mark, order) in [
        ("\u{feff}", u16::to_le_bytes as fn(u16) -> [u8; 2]),
        ("\u{feff}", u16::to_be_bytes),
        ("", u16::to_le_bytes),
    ] {
        let bytes: Vec<u8> = format!("{mark}{foreign}").encode_utf16().flat_map(order).collect();
        assert_eq!(home.feed(&command, bytes).ends(0, &[]).json_lines(), plain);
    }
}

#[test]
fn replanning_moves_work_off_a_machine_that_is_down() {
    let shop = "job,operation,machine,duration\na,1,saw,10\na,2,fast,10\na,2,slow,14\n";
    let events = "{\"time\": 5, \"event\": \"down\", \"machine\": \"fast\", \"until\": 90}\n{\"time\": 10, \"event\": \"finished\", \"op\": \"a/1\"}\n\
                  {\"time\": 30, \"event\": \"up\", \"machine\": \"fast\"}\n";
    let second_start = |dispatch: &str| {
        let (home, command) = stored(shop, &format!("delta = 10\ndispatch = '{dispatch}'"));
        let lines = home.feed(&command, events).ends(0, &[]).json_lines();
        let start = lines.iter().find(|line| line["decision"] == "start" && line["op"] == "a/2").unwrap();
        (kinds(&lines), start["time"].as_i64().unwrap(), text(&start["machine"]).to_owned())
    };
    let (replanned, fixed) = (second_start("replan"), second_start("earliest"));
    assert!(replanned.0.contains("replanned") && fixed.0.contains("void"), "{replanned:?} {fixed:?}");
    assert_eq!([(replanned.1, replanned.2), (fixed.1, fixed.2)], [(10, "slow".into()), (30, "fast".into())]);
}

#[test]
#[ignore = "needs SHOPSWEEP_SHARED"]
fn holds_replace_each_other_and_a_refused_event_changes_nothing() {
    let home = Sandbox::empty();
    home.copy(&shared("dispatch"), "");
    home.ok("run sweep.toml --out live");
    let replies =
        |name: &str| home.feed("dispatch live 82b593", home.read(&format!("{name}.jsonl"))).json_lines();
    let first = |lines: &[Value], kind: &str, op: Option<&str>| {
        lines
            .iter()
            .find(|line| line["decision"] == kind && line["op"].as_str() == op)
            .map(|line| line["time"].clone())
    };
    assert_eq!(first(&replies("second-hold"), "start", Some("A/2")), Some(json!(4)));
    assert_eq!(first(&replies("long-hold"), "void", None), Some(json!(4)));
    let released = kinds(&replies("release-timed-hold"));
    assert!(!released.contains("void") && !released.contains("refused"), "{released}");
    let refused = kinds(&replies("refused-event"));
    assert!(refused.matches("refused").count() == 1 && !refused.contains("void"), "{refused}");
}
