//! Tables as planners have them.

use super::{assert_reads_as, assert_refused, load, load_with, shop};

const HEADER: &str = "job,operation,machine,duration";

/// A clean table, from rows that are separated by spaces.
fn clean(more_columns: &str, rows: &str) -> String {
    format!("{HEADER}{more_columns}\n{}\n", rows.replace(' ', "\n"))
}

#[test]
fn the_usual_headings_need_no_help_and_any_other_can_be_mapped() {
    let right = clean(",release,deadline", "A,1,cut,3,2,30 A,2,weld,5,,");
    for header in [
        "Work Order,Op No.,Work Centre,Processing Time,Ready Time,Due",
        "ORDER_ID,stepNumber,resource_name,Run time,arrival,Delivery date",
        "Job #,Task,WorkCenter,Std. Hours,Earliest start,need by",
    ] {
        let doubts = assert_reads_as(&format!("{header}\nA,20,weld,5,2,30\nA,10,cut,3,2,30\n"), "", &right);
        assert_eq!(doubts, [""; 0], "{header}");
    }
    let foreign = "Commande;Phase;Poste;Temps;Dispo;Délai\nA;1;cut;3;2;30\nA;2;weld;5;;\n";
    let columns =
        "columns=job=Commande,Phase=operation,machine=Poste,duration=Temps,release=Dispo,deadline=Délai";
    assert_reads_as(foreign, columns, &right);
    assert_eq!(load_with(foreign, columns).unwrap().columns[2], ("Poste".into(), "machine"));
    assert!(load(foreign).unwrap_err().remedy.contains("--columns"));
}

#[test]
fn an_unexplained_column_of_numbers_stays_with_the_shop() {
    let (text, right) = (clean(",Var 7,Customer", "A,1,M,3,9,Acme"), clean("", "A,1,M,3"));
    assert!(matches!(&assert_reads_as(&text, "", &right)[..], [doubt] if doubt.contains("Var 7")));
    assert!(assert_reads_as(&text, "columns=ignore=Var 7", &right).is_empty());
    let stored = super::write(&shop(&text), super::Format::Json).unwrap();
    assert_eq!(shop(&stored).doubts(), shop(&text).doubts());
}

#[test]
fn a_cell_may_list_machines_and_a_name_may_hold_a_comma() {
    let right = clean("", "A,1,P1,4 A,1,P2,4 B,1,P2,6");
    for list in ["\"P1, P2\"", "P1/P2", "P2;P1", "P1 or P2"] {
        assert_reads_as(&format!("{HEADER}\nA,1,{list},4\nB,1,P2,6\n"), "", &right);
    }
    let named = shop(&format!("{HEADER}\nA,1,\"Saw, large\",4\n"));
    assert_eq!((named.machines().len(), named.doubts().len()), (1, 1));
    assert_refused(&clean("", "A,1,P1,4 B,1,P2,4 C,1,P1+P2,4"), 4, "at once");
}

#[test]
fn a_column_per_machine_has_blanks_dashes_or_zeros_for_cannot() {
    let wide = "Order,Step,Drill,Lathe,Mill,Due\nA,1,4,-,7,20\nA,2,0,3,,20\n";
    assert_reads_as(wide, "", &clean(",deadline", "A,1,Drill,4,20 A,1,Mill,7, A,2,Lathe,3,"));
}

#[test]
fn a_machines_heading_loses_only_its_unit_and_must_keep_a_name() {
    let mills = shop("Order,Step,Mill (old) (h),Mill (new) (h),[7] Saw [h]\nA,1,4,3,2\n");
    assert_eq!(mills.machines(), ["[7] Saw", "Mill (new)", "Mill (old)"]);
    assert_refused("Order,Step,(h),Mill (h)\nA,1,3,5\n", 1, "names no machine");
}

#[test]
fn numbers_with_no_heading_are_a_doubt_unless_they_count_the_rows() {
    let right = clean("", "A,1,Mill,5");
    let doubts = assert_reads_as("Order,Step,,Mill\nA,1,3,5\n", "", &right);
    assert!(matches!(&doubts[..], [doubt] if doubt.contains("column 3")), "{doubts:?}");
    assert!(assert_reads_as(&format!(",{HEADER},\n0,A,1,Mill,5,\n"), "", &right).is_empty());
}

#[test]
fn a_zero_among_durations_is_asked_about() {
    let full = clean("", "A,1,X,0 A,1,Y,5 B,1,X,2 B,1,Y,3");
    assert_refused(&full, 3, "--zero cannot");
    assert_reads_as(&full, "zero=cannot", &clean("", "A,1,Y,5 B,1,X,2 B,1,Y,3"));
    assert_eq!(load_with(&full, "zero=instant").unwrap().shop.operation(0).fastest(), 0);
}

#[test]
fn steps_follow_their_numbers_and_may_recur() {
    let right = clean("", "A,1,X,1 A,2,Y,2 A,3,X,3");
    for text in [
        clean("", "A,Op100,X,3 A,Op9,X,1 A,Op20,Y,2"),
        clean("", "A,030-polish,X,3 A,010-cut,X,1 A,020-heat,Y,2"),
        clean(",Seq", "A,cut,X,3,30 A,heat,Y,2,20 A,cut,X,1,10"),
        clean("", "A,cut,X,1 A,heat,Y,2 A,cut,X,3"),
        "job,machine,duration\nA,X,1\n,Y,2\n,X,3\nTotal,,6\n".into(),
    ] {
        assert_reads_as(&text, "", &right);
    }
    let unclear = clean("", "A,cut,X,1 A,heat,Y,2 A,cut,Z,3");
    assert_refused(&unclear, 4, "--repeats steps");
    assert_reads_as(&unclear, "repeats=steps", &clean("", "A,1,X,1 A,2,Y,2 A,3,Z,3"));
    assert_reads_as(&unclear, "repeats=alternatives", &clean("", "A,1,X,1 A,1,Z,3 A,2,Y,2"));
}

#[test]
fn a_lot_takes_its_setup_and_the_time_of_each_piece() {
    let text = "job,op,machine,Setup (min),Run (s/pc),Qty\nA,1,M,10,90,40\nA,2,N,0,15,\n";
    assert_reads_as(text, "", &clean("", "A,1,M,4200 A,2,N,600"));
    let (unclear, whole) = (clean(",quantity", "A,1,M,3,10"), clean("", "A,1,M,3"));
    assert!(assert_reads_as(&unclear, "", &whole)[0].contains("time_each"));
    assert_reads_as(&unclear, "columns=time_each=duration", &clean("", "A,1,M,30"));
}

#[test]
fn units_are_converted_and_remembered() {
    let text = "job,op,machine,duration [h],deadline (days),min_lag (min)\nA,1,M,1.5,2,\nA,2,M,0:45,,20\n";
    assert_reads_as(text, "", &clean(",deadline,min_lag", "A,1,M,90,2880, A,2,M,45,,20"));
    assert_eq!(shop(text).clock().span(90), "90 min");
    assert_reads_as("job,op,machine,hours\nA,1,M,3\n", "", &clean("", "A,1,M,3"));
    let stepped = load_with("job,op,machine,hours\nA,1,M,1.5\n", "resolution=0.25").unwrap().shop;
    assert_eq!(stepped.clock().span(stepped.operation(0).fastest()), "1.5 h");
}

#[test]
fn dates_count_from_the_first_release_or_from_a_stated_start() {
    let table = |release: &str, due: &str| {
        format!("job,op,machine,minutes,release date,due date\nA,1,M,30,{release},{due}\n")
    };
    let right = clean(",deadline", "A,1,M,30,2880");
    for (release, due) in [("2027-05-03", "2027-05-05"), ("12/5/2027", "14/5/2027"), ("20270503", "20270505")]
    {
        assert_reads_as(&table(release, due), "", &right);
    }
    assert_refused(&table("3/5/2027", "5/5/2027"), 2, "3 May 2027 or 5 March 2027");
    assert_refused(&table("", "2027-05-05"), 2, "--start");
    assert_refused(&table("", "46512"), 2, "may be the date 2027-05-05");
    assert_reads_as(&table("", "46512"), "start=2027-05-03", &right);
    assert_reads_as(&table("", "46512"), "dates=numbers", &clean(",deadline", "A,1,M,30,46512"));
    let overdue = load_with(&table("2027-05-01", "2027-05-02"), "start=2027-05-03").unwrap().shop;
    assert_eq!((overdue.jobs()[0].release, overdue.jobs()[0].deadline), (0, Some(-1440)));
    assert_refused(&clean(",release", "A,1,M,30,2027-05-03"), 2, "--unit");
}

#[test]
fn fractional_weights_are_answered_with_whole_ones() {
    assert_refused(&clean(",w_t", "A,1,M,3,0.5 B,1,M,3,1.25"), 2, "by 100, so that this is 50");
}

#[test]
fn a_predecessor_is_a_job_or_an_operation_and_a_cycle_is_named() {
    let parts = "A,1,M,1, A,2,M,1, B,1,M,1,";
    let after = |cell: &str| {
        shop(&format!("{}C,1,M,1,{cell}\n", clean(",predecessors", parts))).operation(3).after.clone()
    };
    assert_eq!(["A B", "A/1", "\"A.2, B\""].map(after), [vec![1, 2], vec![0], vec![1, 2]]);
    assert_refused(&clean(",after", "A,1,M,1,B B,1,M,1,A"), 2, "A/1 waits for B/1 waits for A/1");
    assert_refused(&clean(",after", "A,1,M,1,Z"), 2, "no job or operation");
}
