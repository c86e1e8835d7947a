use super::{batches, cell, shop};
use crate::{Event, LiveShop, Message, Policy, Reason, plan};

/// Operations 0 and 1 are job A on machines M and N; operation 2 is job B on M, after operation 0.
const SHOP: &str =
    "job,operation,machine,duration,min,max,deadline\nA,1,M,4,3,5,14\nA,2,N,4,3,5,\nB,1,M,2,1,3,20\n";

/// Each message as `op@time:Reason` or `void`, and `refused` for an event that was.
fn transcript(shop: &shopsweep_model::Shop, settings: &str, events: &[(i64, Event)]) -> String {
    let cell = cell(settings);
    let plan = plan(shop, &cell).unwrap().plan.unwrap();
    let policy = Policy::new(shop, &plan, &cell).unwrap();
    let (mut live, mut words) = (LiveShop::new(&policy), Vec::new());
    for &(time, event) in [(0, Event::Tick)].iter().chain(events) {
        let mut messages = Vec::new();
        let refused = live.step(time, event, &mut messages).is_err();
        words.extend(messages.iter().map(|message| match message {
            Message::Start(start) => format!("{}@{}:{:?}", start.op, start.time, start.reason),
            Message::Void(_) => "void".into(),
            Message::Replanned(_) => "replanned".into(),
        }));
        words.extend(refused.then(|| "refused".into()));
    }
    assert_eq!(live.is_guaranteed(), !words.contains(&"void".into()));
    words.join(" ")
}

#[test]
fn each_start_names_what_held_it() {
    assert_eq!(
        transcript(&shop(SHOP), "", &[(3, Event::Finished(0))]),
        "0@0:Release 1@3:Job(0) 2@3:Machine(0)"
    );
    assert_eq!(
        transcript(
            &shop(SHOP),
            "dispatch=latest",
            &[(4, Event::Tick), (8, Event::Finished(0)), (9, Event::Tick)]
        ),
        "0@4:Latest 1@9:Latest"
    );
    let held = transcript(&batches(), "delta=30", &[(4, Event::Finished(0)), (6, Event::Tick)]);
    assert!(held.ends_with(&format!("2@6:{:?}", Reason::MaxLag(Some(1)))), "{held}");
}

#[test]
fn an_overrun_voids_the_guarantee_at_once_and_nothing_starts_until_it_ends() {
    let events = [(5, Event::Tick), (6, Event::Tick), (7, Event::Finished(0))];
    assert_eq!(transcript(&shop(SHOP), "", &events[..1]), "0@0:Release");
    assert_eq!(transcript(&shop(SHOP), "", &events), "0@0:Release void 1@7:Job(0) 2@7:Machine(0)");
}

#[test]
fn a_hold_voids_the_guarantee_only_past_the_latest_safe_start() {
    let hold = |until, last| {
        transcript(
            &shop(SHOP),
            "",
            &[(1, Event::Hold(1, until)), (4, Event::Finished(0)), (5, Event::Finished(2)), last],
        )
    };
    assert_eq!(hold(None, (9, Event::Release(1))), "0@0:Release 2@4:Machine(0) 1@9:Operator");
    assert!(hold(None, (10, Event::Tick)).ends_with("void"));
    assert!(hold(None, (10, Event::Release(1))).ends_with("void 1@10:Operator"));
    assert!(hold(Some(10), (5, Event::Tick)).starts_with("0@0:Release void"));
}

#[test]
fn a_start_out_of_turn_voids_the_guarantee_and_never_overloads_a_machine() {
    assert_eq!(transcript(&shop(SHOP), "dispatch=latest", &[(1, Event::Start(0))]), "0@1:Operator");
    let events = [(3, Event::Start(2)), (5, Event::Tick), (6, Event::Finished(2))];
    assert_eq!(transcript(&shop(SHOP), "dispatch=latest", &events), "void 2@3:Operator 0@6:Machine(2)");
}

#[test]
fn senseless_events_are_refused_and_dispatching_goes_on() {
    let events = [
        (0, Event::Start(0)),
        (1, Event::Tick),
        (1, Event::Finished(1)),
        (1, Event::Start(0)),
        (0, Event::Tick),
        (2, Event::Finished(9)),
        (3, Event::Finished(0)),
    ];
    assert_eq!(
        transcript(&shop(SHOP), "", &events),
        "0@0:Release refused refused refused refused 1@3:Job(0) 2@3:Machine(0)"
    );
}

/// Operation 1 must start within 2 of the end of operation 0.
const LAGGED: &str =
    "job,operation,machine,duration,min,max,deadline,max_lag\nA,1,M,6,5,7,90,\nA,2,N,4,3,5,,2\n";

#[test]
fn a_hold_can_be_replaced_or_released_and_is_judged_when_its_lag_begins() {
    let after_hold = |rest: &[(i64, Event)]| {
        transcript(&shop(LAGGED), "", &[&[(1, Event::Hold(1, Some(40)))], rest].concat())
    };
    assert_eq!(
        after_hold(&[(2, Event::Hold(1, Some(3))), (6, Event::Finished(0))]),
        "0@0:Release 1@6:Job(0)"
    );
    assert_eq!(after_hold(&[(3, Event::Release(1)), (6, Event::Finished(0))]), "0@0:Release 1@6:Job(0)");
    assert_eq!(after_hold(&[(6, Event::Finished(0))]), "0@0:Release void");
    let brief = [(1, Event::Hold(1, Some(8))), (6, Event::Finished(0)), (7, Event::Start(1))];
    assert_eq!(transcript(&shop(LAGGED), "", &brief), "0@0:Release 1@7:Operator");
}

#[test]
fn a_refused_event_does_not_move_the_clock() {
    let events = [(300, Event::Finished(1)), (6, Event::Finished(0))];
    assert_eq!(transcript(&shop(LAGGED), "", &events), "0@0:Release refused 1@6:Job(0)");
}

#[test]
fn nothing_starts_on_a_machine_that_is_down() {
    let events = [(1, Event::Up(1)), (2, Event::Down(1, None)), (6, Event::Finished(0)), (7, Event::Up(1))];
    assert_eq!(transcript(&shop(LAGGED), "", &events), "0@0:Release refused void 1@7:Closed");
}

#[test]
fn a_hold_on_another_job_voids_the_guarantee_as_soon_as_it_can_spoil_a_lag() {
    // Operation 2 comes first on N and takes 3. From 5 on, it would end more than 2 after operation 0 can.
    let shop = shop(
        "job,operation,machine,duration,min,max,deadline,release,max_lag\n\
         A,1,M,6,5,7,90,,\nA,2,N,4,3,5,,,2\nB,1,N,3,3,3,90,1,\n",
    );
    let until = |time| transcript(&shop, "", &[(0, Event::Hold(2, None)), (time, Event::Tick)]);
    assert_eq!([until(4), until(5)], ["0@0:Release", "0@0:Release void"]);
}

#[test]
fn a_broken_lag_is_announced_even_after_the_guarantee_has_ended() {
    let released_at = |time| {
        let events = [(1, Event::Hold(1, None)), (3, Event::Finished(0)), (time, Event::Release(1))];
        transcript(&shop(LAGGED), "", &events)
    };
    assert_eq!(released_at(5), "0@0:Release void 1@5:Operator");
    assert_eq!(released_at(6), "0@0:Release void void 1@6:Operator");
}

#[test]
fn a_start_on_a_closed_machine_voids_the_guarantee() {
    let shop = shop(
        r#"{"machines": ["M"], "downtime": [{"machine": "M", "from": 0, "to": 9}], "jobs": [{"name": "A",
            "deadline": 90, "operations": [{"name": "1", "modes": [{"machine": "M", "duration": 4}]}]}]}"#,
    );
    assert_eq!(transcript(&shop, "", &[(9, Event::Tick)]), "0@9:Closed");
    assert_eq!(transcript(&shop, "", &[(8, Event::Start(0))]), "void 0@8:Operator");
}

#[test]
fn a_start_that_fell_due_between_two_events_is_made_late_and_judged_as_it_is() {
    let released = "job,operation,machine,duration,min,max,deadline,release\nA,1,M,4,3,5,14,6\n";
    let after = |event| transcript(&shop(released), "", &[event]);
    assert_eq!([(9, Event::Tick), (10, Event::Tick)].map(after), ["0@9:Release", "void 0@10:Release"]);
    assert_eq!(after((11, Event::Finished(0))), "void");
    let followed_at = |time| transcript(&shop(released), "", &[(6, Event::Tick), (time, Event::Start(0))]);
    assert_eq!([9, 10].map(followed_at), ["0@6:Release", "0@6:Release void"]);
}
