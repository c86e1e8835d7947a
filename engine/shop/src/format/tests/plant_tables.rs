//! Calendars, machines and changeovers as planners keep them.

use super::{Loaded, assert_asks, load_with};
use crate::{InputError, Shop};

/// Time 0 is a Monday at 00:00, and the machines are the oven and the saw.
fn with(table: &str, settings: &str) -> Result<Loaded, InputError> {
    let routes = "job,machine,duration (h),colour\nA,saw,4,red\nB,oven,4,blue\nC,saw,4,green\n";
    load_with(&format!("{routes}== {table}"), &format!("start=2026-03-02|{settings}"))
}

#[track_caller]
fn shop(table: &str) -> Shop {
    with(table, "").unwrap_or_else(|error| panic!("{error}")).shop
}

/// The hours of the first two days in which each machine is open.
#[track_caller]
fn open_hours(table: &str) -> [Vec<i64>; 2] {
    let shop = shop(table);
    [0, 1].map(|machine| {
        (0..48).filter(|&hour| shop.calendar(machine).is_none_or(|it| it.is_open(hour))).collect()
    })
}

#[test]
fn every_way_to_say_the_saws_hours_is_one_calendar() {
    for table in [
        "c.csv\nWhere,Days,From,To\nsaw,Mon-Fri,8:00,10:00\nsaw,Mon-Fri,11:00,12:00\n",
        "c.csv\nTo,From,Days,Machine\n10:00,8:00,Mon-Fri,saw\n12:00,11:00,Mon-Fri,saw\n",
        "c.csv\nAsset,Kind,Weekday,Opens,Closes,Note\nsaw,Shift,Mon-Tue,8:00,12:00,a\nsaw,Lunch,Mon-Tue,10:00,11:00,b\n",
        "c.csv\nmachine,days,start,end,break start,break end\nsaw,daily,8:00,12:00,10:00,11:00\n",
        "m.csv\nmachine,count,shift_start,shift_end,Break,Price\nsaw,1,8:00,12:00,10:00-11:00,7\noven,1,,,,9\n",
        "roster.csv\nmachine,date,from,to,break\nsaw,2026-03-02,8:00,12:00,10:00-11:00\nsaw,2026-03-03,8:00,12:00,10:00-11:00\n",
    ] {
        assert_eq!(open_hours(table), [Vec::from_iter(0..48), vec![8, 9, 11, 32, 33, 35]], "{table}");
    }
}

#[test]
fn rows_with_dates_are_shifts_or_downtime_as_their_table_says() {
    let rows = "2026-03-02,22:00,01:00\n2026-03-03,22:00,23:00\n";
    assert_eq!(open_hours(&format!("c.csv\nDate,Shift start,Shift end\n{rows}"))[0], [22, 23, 24, 46]);
    assert_eq!(open_hours(&format!("maintenance.csv\nDate,From,To\n{rows}"))[0].len(), 44);
    assert_eq!(
        open_hours("c.csv\nid,begins at,over at\nsaw,2026-03-02 01:00,2026-03-03 23:00\n")[1],
        [0, 47]
    );
    assert_asks(with(&format!("c.csv\nDate,From,To\n{rows}"), ""), &["--dated shifts"]);
    let roster = with(&format!("c.csv\nDate,From,To\n{rows}"), "dated=shifts").unwrap().shop;
    assert!(roster.calendar(0).unwrap().next_open(47) >= 365 * 24);
    let short_day =
        with("c.csv\nDate,Type,From,To\n2026-03-03,Shift,8:00,9:00\n", "shift=daily 8-11").unwrap().shop;
    assert_eq!([24, 48, 72].map(|hour| short_day.calendar(0).unwrap().worked(hour)), [3, 4, 7]);
}

#[test]
fn a_capacity_is_hours_or_a_count_or_a_question() {
    assert_eq!(shop("m.csv\nMachine,Capacity (h/day)\nsaw,24\n").machines().len(), 2);
    assert_eq!(shop("m.csv\nMachine,Capacity\nsaw,2\n").machines().len(), 3);
    assert_asks(with("m.csv\nMachine,Capacity\nsaw,16\n", ""), &["daily_hours=Capacity"]);
    assert_asks(with("m.csv\nMachine,Hours per day\nsaw,8\n", ""), &["--shift 'saw:"]);
    assert!(with("m.csv\nMachine,Hours per day\nsaw,8\n", "shift=Mon-Fri 6-14").is_ok());
    assert_asks(with("m.csv\nMachine,Count,Derating\nsaw,1,0.7\n", ""), &["`Derating`"]);
    assert_asks(with("m.csv\nMachine,Count,shifts_per_day\nsaw,2,1\n", ""), &["`shifts_per_day`"]);
    assert_asks(with("m.csv\nMachine,Count,Status\nsaw,1,Broken\n", ""), &["--downtime"]);
    assert_asks(with("m.csv\nMachine,Count\noven,1\nsow,2\n", ""), &["did you mean `saw`"]);
}

#[test]
fn a_work_centres_machines_have_their_own_names_and_speeds() {
    let shop = shop("m.csv\nMachine ID,Type,OEE\nS1,saw,100%\nS2,saw,50%\nO1,oven,100%\nX1,press,90%\n");
    assert_eq!(shop.machines(), ["O1", "S1", "S2"]);
    assert_eq!(Vec::from_iter(shop.operation(0).modes.iter().map(|mode| mode.duration)), [4, 8]);
}

#[test]
fn changeovers_may_be_for_any_family_and_face_either_way() {
    for table in [
        "c.csv\nfrom colour,to colour,cleaning_hours\nANY,green,2\nred,*,1\ngreen,red,3\nred,green,5\nblue,red,0\n",
        "c.csv\nTo \\ From,red,green,blue\nred,-,3,0\ngreen,5,-,2\nblue,1,0,-\n",
        "c.csv\nFrom/To (h),red,green,blue\nred,-,5,1\ngreen,3,-,0\nblue,0,2,-\n",
    ] {
        let shop = shop(table);
        let times = [(0, 2), (2, 0), (1, 2), (0, 1), (2, 2)].map(|(from, to)| shop.setup(1, from, to));
        assert_eq!((times, shop.doubts()), ([5, 3, 2, 1, 0], &[][..]), "{table}");
    }
    assert_asks(with("transport.csv\nfrom,to,hours\nsaw,oven,1\n", ""), &["transport.csv:1"]);
}

#[test]
fn downtime_stays_downtime_whatever_else_its_table_mentions() {
    let row = "saw,2026-03-02 01:00,2026-03-03 23:00";
    for table in [
        format!("c.csv\nmachine,from,to,Type\n{row},Production trial\n"),
        format!("c.csv\nmachine,from,to,Status\n{row},Open\n"),
        format!("c.csv\nmachine,from,to,Shift,Reason\n{row},Early,bearing\n"),
        format!("shifts.csv\nmachine,from,to,days,Notes\n{row},,\n,0:00,24:00,daily,no lunch\n"),
        format!("downtime.csv\nmachine,from,to,days\n{row},\n,0:00,24:00,daily\n"),
    ] {
        assert_eq!(open_hours(&table), [Vec::from_iter(0..48), vec![0, 47]], "{table}");
    }
}

#[test]
fn hours_and_weekdays_may_be_numbers_and_a_machine_may_come_late() {
    let numbered = "m.csv\nmachine_id,shift_start_minute,shift_end_minute,working_days\nsaw,480,600,1-5\noven,0,60,2|3\n";
    assert_eq!(open_hours(numbered), [vec![24], vec![8, 9, 32, 33]]);
    assert_eq!(open_hours("m.csv\nid,Available from\nsaw,2026-03-03 22:00\n")[1], [46, 47]);
    assert_asks(with("m.csv\nMachine,Active\nsaw,no\n", ""), &["--downtime"]);
    assert_eq!(shop("m.csv\nid,capability,OEE,kW\n1,saw,1,5\n2,oven,1,5\n3,press,0,5\n").machines().len(), 2);
}
