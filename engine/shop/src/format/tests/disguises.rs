//! A random shop in a random layout, with one random change, is never read as another shop in silence.

use rust_xlsxwriter::{Format as Style, Worksheet};

use super::{
    load_with, options_of,
    workbooks::{saved, sheet},
};
use crate::{Shop, random::Random, read_bytes};

const SETTINGS: &str = "start=2026-03-02 08:00";
const MACHINES: [&str; 3] = ["lathe", "mill", "saw"];

/// Named sheets of cells, the header first.
type Book = Vec<(&'static str, Vec<Vec<String>>)>;

fn one_of<'a>(random: &mut Random, choices: &[&'a str]) -> &'a str {
    choices[random.below(choices.len())]
}

fn cells(line: &str) -> Vec<String> {
    line.split(',').map(Into::into).collect()
}

/// A shop in its clean form, and as a planner might keep it.
fn shop_and_book(random: &mut Random) -> (Shop, Book) {
    let steps_of = |random: &mut Random| {
        Vec::from_iter(MACHINES.map(|machine| (machine, random.between(1, 9), random.between(1, 9))))
    };
    let products = [("gear", steps_of(random)), ("axle", steps_of(random))];
    let [order, machine, due] =
        [&["Order", "Job", "WO no"][..], &["Machine", "Work centre", "Asset"], &["Due", "Due date"]]
            .map(|it| one_of(random, it));
    let mut clean = String::from("job,op,machine,duration (min),due\n");
    let (mut long, mut stages) = (
        vec![cells(&format!("{order},Op,{machine},Run time (min),{due}"))],
        vec![cells(&format!("{order},lathe (min),mill (min),saw (min),{due}"))],
    );
    let mut orders = vec![cells(&format!("{order},Product,Qty,{due}"))];
    for job in 0..3 + random.below(3) {
        let ((product, steps), quantity, due) =
            (&products[job % 2], random.between(2, 30), format!("2026-03-0{} 12:00", 3 + job / 2));
        let times =
            Vec::from_iter(steps.iter().map(|(_, setup, each)| (setup + quantity * each).to_string()));
        for (op, (machine, time)) in (1..).zip(MACHINES.iter().zip(&times)) {
            clean += &format!("W{job},{op},{machine},{time},{due}\n");
            long.push(cells(&format!("W{job},{op}0,{machine},{time},{due}")));
        }
        stages.push(cells(&format!("W{job},{},{due}", times.join(","))));
        orders.push(cells(&format!("W{job},{product},{quantity},{due}")));
    }
    let mut routings = vec![cells(&format!("Product,Op,{machine},Setup (min),Time per piece (min)"))];
    for (product, steps) in &products {
        routings.extend(
            (1..).zip(steps).map(|(op, (machine, setup, each))| {
                cells(&format!("{product},{op},{machine},{setup},{each}"))
            }),
        );
    }
    let mut book = match random.below(3) {
        0 => vec![("Routes", long)],
        1 => vec![("Routes", stages)],
        _ => vec![("Orders", orders), ("Routings", routings)],
    };
    let (count, end) = (random.between(2, 3), random.between(12, 20));
    book.push((
        "Plant",
        vec![
            cells(&format!("{machine},Count")),
            cells(&format!("mill,{count}")),
            cells("saw,1"),
            cells("lathe,1"),
        ],
    ));
    book.push((
        "Week",
        vec![
            cells(&format!("{machine},Days,From,To")),
            cells(&format!("saw,Mon-Fri,08:00,{end}:00")),
            cells("mill,Mon-Sat,08:00,22:00"),
        ],
    ));
    let text = format!("{clean}== m.csv\nmachine,count\nmill,{count}\n");
    (
        load_with(&text, &format!("{SETTINGS}|shift=saw: Mon-Fri 8-{end}|shift=mill: Mon-Sat 8-22"))
            .unwrap()
            .shop,
        book,
    )
}

/// The sheets after one change that keeps their meaning or, if `false` comes with them, must not go unnoticed.
fn changed(mut book: Book, random: &mut Random) -> (Vec<Worksheet>, bool) {
    let (at, kind) = (random.below(book.len()), random.below(9));
    let rows = &mut book[at].1;
    let (row, column) = (1 + random.below(rows.len() - 1), random.below(rows[0].len()));
    let mut add_column = |heading: &str, cell: &str| {
        rows.iter_mut().enumerate().for_each(|(at, cells)| {
            cells.insert(column, if at == 0 { heading.into() } else { format!("{cell}{at}") })
        });
    };
    match kind {
        0 => add_column(one_of(random, &["Customer", "Description", "Notes"]), "text "),
        1 => add_column(one_of(random, &["Unit price", "Drawing no", "Cost (€)"]), "10"),
        2 => add_column(one_of(random, &["Queue time (min)", "Transport (h)", "Speed factor", "Z9"]), "7"),
        3 => rows[0][column] = one_of(random, &["Xyz", "Feld 3", "Q"]).into(),
        4 => rows.insert(row, if random.percent(50) { rows[0].clone() } else { cells("# checked") }),
        5 => book.push((
            one_of(random, &["Extra", "Notes"]),
            vec![cells("what,how much"), cells(one_of(random, &["coffee,3", "tea,4"]))],
        )),
        _ => {}
    }
    let text = |rows: &[Vec<String>]| Vec::from_iter(rows.iter().map(|cells| cells.join(","))).join("\n");
    let mut sheets = Vec::from_iter(book.iter().map(|(name, rows)| sheet(name, &text(rows))));
    let (target, rows) = (&mut sheets[at], &book[at].1);
    match kind {
        6 => _ = target.set_row_hidden(row as u32).unwrap(),
        7 if at > 0 => _ = target.set_hidden(true),
        7 => _ = target.set_column_hidden(column as u16).unwrap(),
        8 if rows.get(row + 1).is_some_and(|next| next[column] == rows[row][column]) => {
            target
                .merge_range(
                    row as u32,
                    column as u16,
                    row as u32 + 1,
                    column as u16,
                    &rows[row][column],
                    &Style::new(),
                )
                .unwrap();
        }
        _ => {}
    }
    (sheets, kind != 2)
}

#[test]
fn a_change_gives_the_same_shop_a_question_or_an_assumption() {
    let (mut same, mut asked) = (0, 0);
    for seed in 0..250 {
        let mut random = Random::new(seed);
        let (right, book) = shop_and_book(&mut random);
        let read =
            |sheets| read_bytes("book", &saved(sheets), &options_of(SETTINGS).unwrap()).map(|it| it.shop);
        let plain = book
            .iter()
            .map(|(name, rows)| sheet(name, &Vec::from_iter(rows.iter().map(|it| it.join(","))).join("\n")));
        let plain = read(plain.collect::<Vec<_>>()).unwrap();
        assert_eq!(plain.hash(), right.hash(), "seed {seed}");
        let (sheets, keeps_meaning) = changed(book, &mut random);
        match read(sheets) {
            Err(_) => asked += 1,
            Ok(found) if found.doubts() != plain.doubts() => {}
            Ok(found) => {
                assert!(
                    found.hash() == right.hash() && keeps_meaning,
                    "seed {seed}: {}",
                    crate::write(&found, crate::Format::Json).unwrap()
                );
                same += 1;
            }
        }
    }
    assert!(same > 120 && asked > 40, "{same} were the same, and {asked} asked about");
}
