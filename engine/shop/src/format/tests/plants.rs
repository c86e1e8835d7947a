//! Calendars, work centres, work in progress and users' own plans.

use super::{load_with, shop};
use crate::{Alpha, Bounds, Span, read_plan};

const WEEK: &str = "job,op,machine,hours,release,actual_start,actual_end,max_lag
A,1,saw,4,2027-05-05 08:00,2027-05-05 08:00,2027-05-05 12:00,
A,2,mill,10,,2027-05-05 13:00,,
B,1,saw,2,,2027-05-05 12:00,2027-05-05 14:00,
B,2,saw,1,,,,30
C,1,mill,3,,,,
";

#[test]
fn shifts_holidays_and_downtime_count_from_the_start() {
    let settings = "shift=Mon-Fri 8-16|shift=saw: daily 22:00-06:00|holidays=2027-05-06|downtime=mill: 2027-05-07 09:00 to 2027-05-07 11:00";
    let shop = load_with(WEEK, settings).unwrap().shop;
    let closures = |machine| {
        Vec::from_iter(
            shop.calendar(machine).unwrap().closures(0).take(3).map(|Span { from, to }| (from, to)),
        )
    };
    // Time 0 is a Wednesday at 08:00.
    assert_eq!(closures(0), [(8, 48), (49, 51), (56, 120)]);
    assert_eq!(closures(1), [(0, 14), (16, 40), (46, 62)]);
    assert!(load_with(WEEK, "downtime=mil: 3 to 5").unwrap_err().remedy.contains("`mill`"));
    assert!(load_with(WEEK, "shift=sometimes").unwrap_err().remedy.contains("Mon-Fri"));
}

#[test]
fn what_has_ended_is_dropped_and_what_runs_keeps_the_rest_of_its_bounds() {
    assert!(shop(WEEK).doubts()[0].contains("--now"));
    let shop = load_with(WEEK, "shift=Mon-Fri 8-16|now=2027-05-06 10:00").unwrap().shop;
    assert_eq!(Vec::from_iter((0..shop.n_ops()).map(|op| shop.label(op))), ["A/2", "B/1", "B/2", "C/1"]);
    assert!(shop.jobs().iter().all(|job| job.release == 26));
    // Three hours on Wednesday and two on Thursday have gone into A/2.
    let running = &shop.operation(0).modes[0];
    assert_eq!(running.bounds(Alpha::new("0.2".parse().unwrap()).unwrap()), Bounds { lower: 3, upper: 7 });
    assert_eq!((shop.operation(1).fastest(), shop.operation(2).max_lag), (0, Some(10)));
    let skipped = WEEK.replace("08:00,2027-05-05 12:00,", "08:00,,");
    assert!(load_with(&skipped, "now=2027-05-06").unwrap_err().cause.contains("A/1 has not ended"));
}

#[test]
fn a_work_centre_has_its_count_of_machines_and_families_their_changeovers() {
    let job = |name: &str, family: &str| {
        format!(
            r#"{{"name": "{name}", "family": "{family}", "operations": [{{"name": "1", "modes": [{{"machine": "press", "duration": 4}}]}}]}}"#
        )
    };
    let shop = shop(&format!(
        r#"{{"machines": [{{"name": "press", "count": 2, "mtbf": 90, "mttr": 5}}], "jobs": [{}, {}],
            "changeovers": [{{"from": "dark", "to": "pale", "time": 7}}, {{"from": "dark", "to": "pale", "time": 2, "machine": "press #2"}}],
            "downtime": [{{"machine": "press", "from": 11, "to": 30}}]}}"#,
        job("a", "dark"),
        job("b", "pale")
    ));
    assert_eq!(shop.machines(), ["press #1", "press #2"]);
    assert_eq!([shop.setup(0, 0, 1), shop.setup(1, 0, 1), shop.setup(0, 1, 0)], [7, 2, 0]);
    assert_eq!((shop.setups().len(), shop.plant().calendars.len(), shop.plant().breakdowns.len()), (0, 2, 2));
}

#[test]
fn a_given_plan_has_names_or_indices_and_each_violation_is_named() {
    let shop =
        shop("job,op,machine,duration,release,max_lag\nA,cut,saw,3,,\nA,sand,bench,2,,4\nB,cut,saw,1,1,\n");
    let read = |text: &str| read_plan("plan.csv", "mine", text.as_bytes(), &shop);
    let named = "job,operation,machine,start\nA,cut,saw,0\nA,sand,bench,3\nB,cut,saw,3\n";
    assert_eq!(read(named), read("job,op,machine,start\n0,0,1,0\n0,1,0,3\n1,0,1,3\n"));
    assert_eq!(read(named).unwrap().plan.makespan(), 5);
    for (old, new, line, words) in [
        ("B,cut,saw,3", "B,cut,saw,2", Some(4), "before its machine is free: A/cut ends at 3"),
        ("B,cut,saw,3", "B,cut,bench,9", Some(4), "cannot do it"),
        ("B,cut,saw,3", "B,cut,saw,0", Some(4), "release"),
        ("B,cut,saw,3", "A,cut,saw,9", Some(4), "twice"),
        ("B,cut,saw,3", "C,cut,saw,3", Some(4), "no job `C`"),
        ("B,cut,saw,3\n", "", None, "B/cut is missing"),
        ("bench,3", "bench,2", Some(3), "too soon"),
        ("bench,3", "bench,8", Some(3), "too long"),
    ] {
        let error = read(&named.replace(old, new)).unwrap_err();
        assert!(error.cause.contains(words) && error.line.as_ref().map(|it| it.0) == line, "{error}");
    }
}

#[test]
fn a_default_deadline_allows_for_parts_and_closed_times() {
    let deadlines = |settings| {
        let table =
            "job,op,machine,duration,after\nframe,1,mill,10,\nframe,2,paint,20,\nbike,1,bench,3,frame/1\n";
        Vec::from_iter(load_with(table, settings).unwrap().shop.jobs().iter().map(crate::Job::base_deadline))
    };
    assert_eq!([deadlines(""), deadlines("downtime=mill: 4 to 9")], [[30, 13], [35, 18]]);
}

#[test]
fn a_matrix_of_changeovers_may_have_any_corner_and_a_mistyped_family_is_noticed() {
    let with_table = |table: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, table).unwrap();
        let routes = "job,op,machine,duration,family\nA,1,m,5,white\nB,1,m,5,black\n";
        load_with(routes, &format!("tables={}", file.path().display())).unwrap().shop
    };
    for corner in ["", "Family", "From / To"] {
        let shop = with_table(&format!("{corner},white,black\nwhite,0,10\nblack,45,0\n"));
        assert_eq!([shop.setup(0, 0, 1), shop.setup(0, 1, 0)], [10, 45]);
    }
    assert!(
        with_table("from,to,time\nwhite,black,10\nblak,white,45\n").doubts()[0].contains("is it `black`?")
    );
}

#[test]
fn plans_and_logs_keep_their_own_units_and_weekdays() {
    let shop =
        load_with("job,op,machine,duration (h)\nA,10,saw,1.5\n", "shift=Mon-Fri 08:00-16:00").unwrap().shop;
    let plan = read_plan("", "", b"job,operation,machine,start (h),end (h)\nA,10.0,saw,9,10.5\n", &shop)
        .unwrap()
        .plan;
    assert_eq!((plan.slots[0].start, plan.makespan()), (540, 630));
    let log = b"job,op,actual_start,actual_end,machine\nA,10,2026-01-05 15:00,2026-01-06 09:00,saw\n";
    assert_eq!(crate::read_log("", log, &shop, &crate::ReadOptions::default()).unwrap().0[0].actual, 120.0);
}
