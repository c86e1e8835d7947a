//! What is left over in the routes, and the columns that change what their times mean.

use super::{Fate, Format, assert_asks, assert_reads_as, load, load_with, options_of, shop, write};
use crate::{Problem, read_log};

const ONE: &str = "job,machine,duration\nA,saw,90\n";

#[test]
fn harmless_columns_are_entered_and_make_no_noise() {
    let loaded = load("Week 9\nOrder,Customer,Machine,Hours,Unit price (€),Weight (kg),Notes,Order date,Scrap %\nA,Acme,saw,3,9.5,40,rush,2026-01-02,0\nTotal,,,3\n").unwrap();
    assert_eq!(loaded.notes, [""; 0]);
    let harmless = Vec::from_iter(
        loaded.ledger.iter().filter(|it| it.fate == Fate::Harmless).map(|it| it.part.as_str()),
    );
    assert_eq!((harmless.len(), &harmless[6..]), (8, &["row 1", "row 4"][..]));
}

#[test]
fn all_questions_come_at_once_and_each_names_its_answer() {
    let text = "job,machine,time (Takt),Setup (min),Queue (h),due,release\nA,saw,3,5,2,04/03/2026,\n";
    assert_asks(load(text), &["4 questions", "`Takt`", "`Queue (h)` (E2 is `2`)", "--start", "--dates dmy"]);
    let answers = "unit=h|columns=min_lag=Queue (h)|start=2026-03-03|dates=dmy";
    assert_reads_as(text, answers, "job,machine,duration,release,deadline\nA,saw,185,120,1440\n");
}

#[test]
fn strict_reading_asks_about_what_it_would_assume() {
    let text = "job,machine,duration,X1\nA,saw,90,4\n";
    assert_asks(load_with(text, "strict=true"), &["`X1`", "ignore=X1"]);
    assert!(assert_reads_as(text, "strict=true|columns=ignore=X1,ignore=Gone", ONE).is_empty());
}

#[test]
fn many_rows_of_one_kind_flood_neither_the_ledger_nor_the_assumptions() {
    let rows =
        |status: &str| String::from_iter((0..50).map(|job| format!("{status} {job},m{job},9,{status}\n")));
    let text = format!("job,machine,duration,status\n{}{}", rows("running"), rows("cancelled"));
    let loaded = load_with(&text, "now=1").unwrap();
    assert_eq!(loaded.ledger.iter().filter(|entry| entry.part.starts_with("row ")).count(), 20);
    assert_eq!(loaded.shop.doubts().iter().filter(|doubt| doubt.contains("no actual_start")).count(), 1);
}

#[test]
fn a_file_keeps_the_answers() {
    let folder = tempfile::tempdir().unwrap();
    let (path, key) = (folder.path().join("week.toml"), |name| {
        *crate::READ_KEYS.iter().find(|key| key.name == name).unwrap()
    });
    let given = [
        (key("columns"), vec!["duration=Std \"h\"".into()]),
        (key("round"), vec!["true".into()]),
        (key("unit"), vec!["h".into()]),
    ];
    std::fs::write(&path, crate::options_file(&given, &path).unwrap()).unwrap();
    assert_eq!(
        options_of(&format!("options={}", path.display())),
        options_of("columns=duration=Std \"h\"|round=true|unit=h")
    );
    std::fs::write(&path, "round = true\nunti = 'h'\n").unwrap();
    assert_eq!(options_of(&format!("options={}", path.display())).unwrap_err().line.unwrap().0, 2);
}

#[test]
fn every_way_to_say_ninety_minutes_is_one_shop() {
    for text in [
        "Auftrag,Maschine,Rüstzeit (min),Dauer (Std.)\nA,saw,30,1\n",
        "job,machine,Setup (min),time,Time unit\nA,saw,30,1,HRS\n",
        "job,machine,Setup,Un,Machine time,Un.\nA,saw,30,MIN,1,H\n",
        "job,machine,Setup (min),Run (h/1000 pcs),Qty\nA,saw,30,4,250\n",
        "job,machine,Minutes per 100,Qty\nA,saw,18,500\n",
        "job,machine,Run (min),Base qty,Qty\nA,saw,9,5,50\n",
        "job,machine,Rate (pcs/h),Qty,Setup (min)\nA,saw,40,60,0\n",
        "job,machine,Run (min),Efficiency %\nA,saw,72,80\n",
        "job,machine,run_hours_per_unit,setup_hours_per_batch,Qty\nA,saw,0.25,1,2\n",
        "job,machine,minutes,Speed (rpm),Planner,Notes\nA,saw,90,1200,Kim,saw\n",
        "job,Line,Asset,minutes\nA,1,saw,90\n",
    ] {
        assert_reads_as(text, "", ONE);
    }
    assert_asks(load("job,machine,time,UoM\nA,saw,1,h\nB,saw,1,h\nC,saw,1,shift\n"), &["shop:4", "`shift`"]);
    assert_asks(load("job,Line,Cell,minutes\nA,1,saw,90\nB,2,saw,5\n"), &["machine=Cell"]);
    assert_asks(load("Order,Line,Op,Machine,minutes\nA,1,10,saw,5\nA,2,10,mill,5\n"), &["differ in `Line`"]);
}

#[test]
fn a_wait_after_a_step_holds_back_the_next_and_the_deadline() {
    let text = "job,machine,duration,Cooling time,due\nA,oven,5,7,50\nA,mill,3,2,\n";
    assert_asks(load(text), &["lag_after=Cooling time"]);
    assert_reads_as(
        text,
        "columns=lag_after=Cooling time",
        "job,machine,duration,min_lag,due\nA,oven,5,,48\nA,mill,3,7,\n",
    );
}

#[test]
fn rounding_is_asked_for_lies_on_the_safe_side_and_says_how_much() {
    let text = "job,machine,duration (h),due (h),release (h)\nA,saw,0.2571,1.995,0.001\nB,saw,1.1667,,\n";
    assert_asks(load(text), &["--round"]);
    assert_reads_as(text, "round=true", "job,machine,duration,due,release\nA,saw,16,119,1\nB,saw,70,,\n");
    assert!(
        load_with(text, "round=true").unwrap().notes[0]
            .contains("4 of the times are rounded to whole minutes, on the safe side, by at most 0.94 min")
    );
}

#[test]
fn dates_may_have_their_times_beside_them_and_offsets_after_them() {
    let due = |cells: &str, settings: &str| {
        let text = format!("job,machine,minutes,release,Due date,Due time\nA,saw,9,{cells}\n");
        load_with(&text, settings)
            .map(|it| it.shop.jobs()[0].deadline.unwrap())
            .map_err(|error| error.to_string())
    };
    assert_eq!(due("2026-05-04 08:00,2026-05-05,09:30", ""), Ok(1530));
    assert_eq!(due("2026-10-24T22:00+02:00,2026-10-25T06:00:00.000+0100,", ""), Ok(540));
    assert_eq!(due("2026-10-24 22:00,2026-10-25 06:00,", "time_zone=Europe/Berlin"), Ok(540));
    assert_eq!(due("2026-03-07 22:00,2026-03-08T10:00Z,", "time_zone=America/New_York"), Ok(420));
    assert_eq!(due("2026-05-04 08:00,14:00,", "dates=same_day"), Ok(360));
    for (cells, settings, words) in [
        ("2026-05-04 08:00Z,2026-05-04 12:00,", "", "--time-zone"),
        ("2026-05-04 08:00,2026-05-04 12:00Z,", "", "--time-zone"),
        ("2026-10-24 22:00,2026-10-25 02:30,", "time_zone=Europe/Berlin", "twice"),
        ("2026-05-04 08:00,14:00,", "", "--dates same_day"),
    ] {
        assert!(due(cells, settings).unwrap_err().contains(words), "{cells}");
    }
}

#[test]
fn shifts_follow_the_wall_clock_over_its_change_and_the_zone_is_stored() {
    let shop = load_with(
        "job,machine,minutes\nA,saw,9\n",
        "start=2026-03-27 08:00|time_zone=Europe/Berlin|shift=Mon-Fri 8-16",
    )
    .unwrap()
    .shop;
    let monday = shop.calendar(0).unwrap().next_open(500);
    assert_eq!((monday, shop.clock().instant(monday)), (71 * 60, "2026-03-30 08:00".into()));
    let stored = load(&write(&shop, Format::Json).unwrap()).unwrap().shop;
    assert_eq!((stored.hash(), stored.clock()), (shop.hash(), shop.clock()));
}

#[test]
fn placeholders_are_no_progress_and_a_status_is() {
    let left = |columns: &str, first: &str, second: &str, settings: &str| {
        let text = format!("job,op,machine,minutes,{columns}\nA,1,saw,60,{first}\nA,2,mill,30,{second}\n");
        load_with(&text, &format!("start=2026-03-02 08:00|{settings}"))
    };
    let now = "now=2026-03-02 10:00";
    for none in ["1900-01-01,1900-01-01", "0,0", "-,-", "00.00.0000,30.12.1899"] {
        assert_eq!(
            left("actual start,actual end", "2026-03-02 08:00,2026-03-02 09:00", none, now)
                .unwrap()
                .shop
                .label(0),
            "A/2"
        );
    }
    assert_eq!(left("Done", "x", "", now).unwrap().shop.label(0), "A/2");
    assert_eq!(left("Phase", "Finished", "Released", now).unwrap().shop.n_ops(), 1);
    assert!(left("Status", "In progress", "Open", now).unwrap().shop.operation(0).is_under_way());
    assert_eq!(left("Status", "Open", "Cancelled", "").unwrap().shop.n_ops(), 1);
    assert_asks(left("Status", "Done", "Open", ""), &["--now"]);
    assert_asks(left("Status", "On hold", "Open", now), &["On hold"]);
    assert_asks(left("Status", "Z4", "Open", now), &["Z4"]);
}

#[test]
fn a_priority_is_a_weight_in_the_direction_that_is_given() {
    let weights = |cells: [&str; 2], settings: &str| {
        let text = format!("job,machine,duration,due,Priority\nA,m,1,5,{}\nB,m,1,5,{}\n", cells[0], cells[1]);
        let shop = load_with(&text, settings).unwrap().shop;
        ([0, 1].map(|job| shop.jobs()[job].w_t.unwrap()), shop.doubts().len())
    };
    assert_eq!(
        [weights(["High", "low"], ""), weights(["1", "4"], ""), weights(["1", "4"], "priority=rank")],
        [([3, 1], 0), ([1, 4], 1), ([4, 1], 0)]
    );
}

#[test]
fn a_job_can_be_never_due_in_every_form() {
    let table = shop("job,machine,duration,deadline\nA,m,4,9\nB,m,5,never\n");
    let library = r#"{"name": "x", "duration_matrix": [[4], [5]], "machines_matrix": [[0], [[0]]], "due_dates_matrix": [[9], [null]], "metadata": {}}"#;
    for text in [write(&table, Format::Json).unwrap(), write(&table, Format::Csv).unwrap(), library.into()] {
        assert_eq!(shop(&text).hash(), table.hash(), "{text}");
    }
    assert_reads_as("job,machine,duration,deadline\nA,m,4,9\nB,m,5,\n", "undated=never", library);
    let due =
        |job: usize| crate::Due { deadline: table.jobs()[job].base_deadline(), earliness: 3, tardiness: 3 };
    assert_eq!(Problem::new(&table, |_, _| 5, due, crate::Objective::Hard).unwrap().horizon(), 19);
}

#[test]
fn a_log_is_read_by_what_its_columns_hold() {
    let loaded = load("job,op,machine,duration (h)\nA,cut,saw,2.5\n").unwrap();
    for log in [
        "Order,Step,Asset,Start time,End time,Duration (min)\nA,cut,saw,2026-01-05 08:00,2026-01-05 11:00,180\n",
        "job,op,actual\nA,cut,3\n",
        "job,op,actual\nA,cut,180\n",
        "Where,Est hrs,Act hrs,Operator note\nsaw,2.5,3,fine\n",
        "job,op,start,end\nA,cut,2026-03-29T00:00+01:00,2026-03-29T04:00+02:00\n",
    ] {
        let times = loaded.reading.log("", log.as_bytes(), &loaded.shop).unwrap().times;
        assert_eq!((times[0].planned, times[0].actual), (150.0, 180.0), "{log}");
    }
    assert!(read_log("", b"a,b\n1,2\n", &loaded.shop, &Default::default()).is_err());
}

#[test]
fn a_plan_may_have_the_shops_headings_and_work_that_has_begun() {
    let text = "job,op,machine,duration,actual_start,actual_end\nA,1,saw,9,0,9\nA,2,mill,8,9,\nB,1,saw,5,,\n";
    let loaded = load_with(text, "now=12").unwrap();
    let plan = b"Work order,Step,Where,Planned start,Customer\nA,1,saw,0,x\nA,2,mill,9,x\nB,1,saw,14,y\n";
    let slots = loaded.reading.plan("", "", plan, &loaded.shop).unwrap().plan.slots;
    assert_eq!(Vec::from_iter(slots.iter().map(|slot| (slot.start, slot.end()))), [(12, 17), (14, 19)]);
}
