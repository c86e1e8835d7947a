//! Operators, tools, lags between any operations, and the project formats.

use super::{assert_asks, assert_reads_as, load, load_with, shop};
use crate::{Between, Format, Lag, Shop};

/// Each operation's modes in words.
fn stations(shop: &Shop) -> Vec<String> {
    let named = |operation: &crate::Operation| {
        Vec::from_iter(operation.modes.iter().map(|mode| shop.station_name(mode.station()))).join(" | ")
    };
    shop.operations().map(named).collect()
}

fn capacities(shop: &Shop) -> Vec<(&str, i64)> {
    shop.resources().iter().map(|it| (it.name.as_str(), it.capacity)).collect()
}

#[test]
fn operators_skills_tools_and_crews_become_resources() {
    let routes = "job,step,machine,duration,Operator,Tool\nA,1,saw,4,Ann,clamp × 2\nA,1,saw,5,Bob,\nB,1,mill,3,Ann or Bob,jig + clamp\nC,1,mill,2,,\n";
    let found = load_with(&format!("{routes}== tools.csv\nTool,Quantity\nclamp,3\njig,1\nvice,2\n"), "")
        .unwrap()
        .shop;
    assert_eq!(
        stations(&found),
        [
            "saw with Ann + clamp × 2 | saw with Bob",
            "mill with Ann + clamp + jig | mill with clamp + Bob + jig",
            "mill"
        ]
    );
    assert_eq!(
        (capacities(&found), found.doubts()),
        (vec![("Ann", 1), ("clamp", 3), ("Bob", 1), ("jig", 1)], &[][..])
    );

    let uncounted = shop(routes);
    assert_eq!(capacities(&uncounted)[1], ("clamp", 2));
    assert!(uncounted.doubts()[0].contains("--capacity 'clamp=N'"), "{:?}", uncounted.doubts());

    let crews = load_with("job,machine,duration,Crew size\nA,saw,4,2\nB,mill,3,0\n", "capacity=operators=3")
        .unwrap()
        .shop;
    assert_eq!(
        (stations(&crews), capacities(&crews)),
        (vec!["saw with operators × 2".into(), "mill".into()], vec![("operators", 3)])
    );
    assert_asks(load_with(routes, "capacity=clamps=3"), &["no resource `clamps`", "did you mean `clamp`"]);
}

#[test]
fn one_who_has_two_skills_is_one_resource() {
    let routes = "job,machine,duration,Skill\nA,saw,4,cutting\nB,torch,3,welding\n";
    let found = load_with(
        &format!("{routes}== people.csv\nOperator,Skill\nAnn,cutting\nAnn,welding\nBob,welding\n"),
        "",
    )
    .unwrap()
    .shop;
    assert_eq!(stations(&found), ["saw with Ann", "torch with Ann | torch with Bob"]);
    assert_eq!((capacities(&found), found.doubts()), (vec![("Ann", 1), ("Bob", 1)], &[][..]));
    for counts in ["Skill,Count\ncutting,2\nwelding,9\n", "Resource,Capacity\ncutting,2\nwelding,9\n"] {
        assert_eq!(
            capacities(&load_with(&format!("{routes}== r.csv\n{counts}"), "").unwrap().shop),
            [("cutting", 2), ("welding", 9)]
        );
    }
}

#[test]
fn work_needs_its_machine_and_its_operator_open() {
    let routes = "job,machine,duration (h),Operator\nA,saw,4,Ann\nB,saw,4,Bob\n";
    let table = format!("{routes}== shifts.csv\nOperator,Days,From,To\nAnn,daily,10:00,20:00\n");
    for found in [
        load_with(&table, "shift=daily 8:00-12:00"),
        load_with(routes, "shift=daily 8:00-12:00|shift=Ann: daily 10:00-20:00"),
    ] {
        let shop = found.unwrap().shop;
        let open =
            |op: usize| {
                Vec::from_iter((0..24).filter(|&hour| {
                    shop.calendar(shop.operation(op).modes[0].station()).unwrap().is_open(hour)
                }))
            };
        assert_eq!([open(0), open(1)], [vec![10, 11], vec![8, 9, 10, 11]]);
    }
    assert_asks(
        load_with(routes, "shift=daily 8:00-12:00|shift=Ann: daily 13:00-20:00"),
        &["Ann never works at the same time"],
    );
}

const PROJECT: &str = r#"{"resources": [{"name": "R1", "capacity": 3}], "jobs": [
    {"name": "a", "deadline": 4, "operations": [{"name": "1", "modes": [{"duration": 0}]}]},
    {"name": "b", "deadline": 4, "operations": [{"name": "1", "modes": [{"duration": 4, "uses": {"R1": 2}}] AFTER_A}]},
    {"name": "c", "deadline": 4, "operations": [{"name": "1", "modes": [{"duration": 0}] AFTER_B}]}] LAGS}"#;

#[test]
fn the_project_formats_are_told_from_their_content() {
    let sm = "****\njobs (incl. supersource/sink ):  3\n  - renewable   :  1   R\n  - nonrenewable :  0   N\n****\n\
        PRECEDENCE RELATIONS:\njobnr. #modes #successors successors\n 1 1 1 2\n 2 1 1 3\n 3 1 0\n****\n\
        REQUESTS/DURATIONS:\njobnr. mode duration R 1\n-----\n 1 1 0 0\n 2 1 4 2\n 3 1 0 0\n****\nRESOURCEAVAILABILITIES:\n R 1\n 3\n****\n";
    let after = PROJECT
        .replace("AFTER_A", r#", "after": [["a", "1"]]"#)
        .replace("AFTER_B", r#", "after": [["b", "1"]]"#);
    assert_reads_as(sm, "", &after.replace("LAGS", ""));
    assert_asks(load(&sm.replace("0   N", "2   N")), &["shop:4", "nonrenewable"]);
    assert_asks(load(&sm.replace(" 2 1 1 3", " 2 1 1 7")), &["shop:9", "a successor is 7"]);

    let sch = "1\t1\t0\t0\r\n0\t1\t1\t1\t[0]\r\n1\t1\t2\t2\t0\t[4]\t[-6]\r\n2\t1\t0\r\n0\t1\t0\t0\r\n1\t1\t4\t2\r\n2\t1\t0\t0\r\n3\r\n";
    let lag = |from: &str, to: &str, min: i64| {
        format!(r#"{{"from": ["{from}", "1"], "to": ["{to}", "1"], "kind": "start_to_start", "min": {min}}}"#)
    };
    let lags =
        format!(r#", "lags": [{}]"#, [lag("a", "b", 0), lag("b", "c", 4), lag("b", "a", -6)].join(","));
    assert_reads_as(sch, "", &PROJECT.replace("AFTER_A", "").replace("AFTER_B", "").replace("LAGS", &lags));
    assert_asks(load(&sch.replace("\t[-6]", "")), &["shop:4", "in brackets"]);

    let workers = load("1 2 3\n1  2  1 1 2 49  2 2 1 71 3 68\n").unwrap();
    assert_eq!(
        (workers.format, stations(&workers.shop)),
        (Format::Workers, vec!["M1 with W2 | M2 with W1 | M2 with W3".into()])
    );
}

#[test]
fn faults_in_resources_and_lags_are_refused_with_their_line() {
    let whole = PROJECT.replace("AFTER_A", "").replace("AFTER_B", "");
    let with_lag = |lag: &str| {
        load(&whole.replace("LAGS", &format!(",\n\"lags\": [{{\"from\": [\"a\", \"1\"], {lag}}}]")))
    };
    assert_asks(
        load(&whole.replace("LAGS", "").replace(r#"{"R1": 2}"#, r#"{"R2": 2}"#)),
        &["shop:3", "did you mean `R1`"],
    );
    assert_asks(
        load(&whole.replace("LAGS", "").replace(r#"{"R1": 2}"#, r#"{"R1": -2}"#)),
        &["shop:3", "its need of R1"],
    );
    assert_asks(with_lag(r#""to": ["b", "1"], "kind": "start_start""#), &["shop:5", "start_to_start"]);
    assert_asks(with_lag(r#""to": ["b", "1"], "max": -1"#), &["shop:5", "below its `min`"]);
    assert_asks(with_lag(r#""to": ["a", "1"]"#), &["from itself"]);
    let lag = with_lag(r#""to": ["b", "1"], "max": 5"#).unwrap().shop.operation(1).lags[0];
    assert_eq!(lag, Lag { from: 0, between: Between::EndAndStart, min: 0, max: Some(5) });
}

#[test]
fn a_given_plan_names_its_resources_where_that_is_not_clear() {
    let shop =
        shop("job,step,machine,duration,Operator\nA,1,saw,4,Ann or Bob\nB,1,mill,3,Ann\nB,1,mill,5,Bob\n");
    let read = |text: &str| crate::read_plan("plan", "plan", text.as_bytes(), &shop);
    let plan = read("job,operation,machine,start,uses\nA,1,saw,0,Bob\nB,1,mill,0,Ann\n").unwrap().plan;
    assert_eq!(
        Vec::from_iter(plan.slots.iter().map(|it| shop.station_name(it.machine))),
        ["saw with Bob", "mill with Ann"]
    );
    let refusal = |text: &str| read(text).unwrap_err().to_string();
    assert!(
        refusal("job,operation,machine,start,uses\nA,1,saw,0,Ann\nB,1,mill,1,Ann\n")
            .contains("needs 1 of Ann, when 0 are free: A/1 ends at 4")
    );
    assert!(
        refusal("job,operation,machine,start,duration\nB,1,mill,0,5\nA,1,saw,0,4\n")
            .contains("plan:3: the step has a choice of resources")
    );
}

#[test]
fn running_work_keeps_its_operator() {
    let routes =
        "job,machine,duration,Operator,actual_start\nA,saw,9,Ann,2\nB,mill,9,Ann or Bob,3\nC,drill,2,Ann,\n";
    let left = load_with(routes, "now=5").unwrap().shop;
    assert_eq!(stations(&left), ["saw with Ann", "mill with Bob", "drill with Ann"]);
    assert_asks(load_with(&routes.replace("Ann or Bob", "Ann"), "now=5"), &["B/1 is running", "a resource"]);
}
