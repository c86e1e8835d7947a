//! The common pair of sheets, with a row per job: one of times, and one of the machines in their order.

use crate::{
    InputError,
    format::{
        names::likeness,
        table::{
            content::is_number,
            heading::{Heading, key},
            sheet::{Row, Sheet},
        },
    },
};

/// The sheets of times and of machines, if a workbook has such a pair.
pub(in crate::format) fn find(sheets: &[Sheet]) -> Option<(&Sheet, &Sheet)> {
    let called = |words: &[&str], sheet: &Sheet| {
        words.iter().any(|it| key(sheet.name.as_deref().unwrap_or("")).contains(it))
    };
    let times = sheets.iter().find(|sheet| called(&["time", "duration", "processing"], sheet))?;
    let is_route =
        |sheet: &&Sheet| sheet.name != times.name && called(&["machine", "sequence", "order", "rout"], sheet);
    Some((times, sheets.iter().find(is_route)?))
}

/// A row's cells from the first that is not empty.
fn filled(row: &Row) -> Vec<&str> {
    row.cells.iter().skip_while(|cell| cell.is_empty()).collect()
}

/// The pair as one table with a row per operation. Its rows keep their numbers on the sheet of times.
pub(in crate::format) fn join(times: &Sheet, routes: &Sheet) -> Result<Sheet, InputError> {
    // Data begins at the first row that ends in a number, unless that row only numbers the columns.
    let is_count = |row: &Row| {
        let numbers = || filled(row).into_iter().filter_map(|cell| cell.parse::<usize>().ok());
        let is_rising =
            numbers().zip(numbers().skip(1)).all(|(a, b)| a + 1 == b) && numbers().next() <= Some(1);
        is_rising && (row.cells[0].is_empty() || key(&row.cells[0]) == "job")
    };
    let first = times
        .rows
        .iter()
        .position(|row| row.cells.iter().next_back().is_some_and(is_number) && !is_count(row));
    let (above, data) = times.rows.split_at(first.unwrap_or(times.rows.len()));
    let Some(route_rows) = routes.rows.len().checked_sub(data.len()).map(|from| &routes.rows[from..]) else {
        return Err(routes.at(
            &routes.rows[0],
            InputError::new("there are fewer jobs than on the sheet of times", "give each job a row on both"),
        ));
    };
    if routes.rows.len() - data.len() > above.len() + 1 {
        return Err(times.at(
            &times.rows[0],
            InputError::new(
                "there are fewer jobs than on the sheet of machines",
                "give each job a row on both",
            ),
        ));
    }
    let header = above.last().filter(|row| row.cells.len() > 1);
    let left = data.first().map_or(0, |row| row.cells.len() - filled(row).len());
    let corner = header.map(|row| key(row.cells.get(left).unwrap_or_default()));
    let has_labels = data.iter().all(|row| !is_number(filled(row)[0]))
        || corner.is_some_and(|it| it.is_empty() || it.starts_with("job"));
    let skip = usize::from(has_labels);

    let unit = Heading::new(times.name.as_deref().unwrap_or_default())
        .unit
        .map(|unit| format!(" ({unit})"))
        .unwrap_or_default();
    let row = |line: usize, cells: [&str; 4]| Row { line, cells: cells.iter().collect() };
    let mut rows = vec![row(1, ["job", "operation", "machine", &format!("duration{unit}")])];
    for (number, (timed, route)) in (1..).zip(data.iter().zip(route_rows)) {
        let (durations, machines) = (filled(timed), filled(route));
        let job = if has_labels { durations[0].to_owned() } else { format!("J{number}") };
        if has_labels && likeness(machines[0]) != likeness(&job) {
            return Err(routes.at(
                route,
                InputError::new(
                    format!("this row should be job {job}"),
                    "list the jobs in one order on both sheets",
                ),
            ));
        }
        let bare = |name: &str| {
            likeness(name).trim_start_matches(['m', ' ']).trim_start_matches("achine").trim().to_owned()
        };
        // Headings such as M1, M2 mean that the times are by machine, and not in the order of the route.
        let by_machine = header.filter(|row| {
            row.cells.iter().skip(left + skip).all(|it| !is_number(it) && is_number(&bare(it)))
        });
        if by_machine.is_none() && durations.len() != machines.len() {
            return Err(times.at(
                timed,
                InputError::new(
                    "the job has another number of times than of machines",
                    "give one time for each",
                ),
            ));
        }
        for (step, machine) in machines.iter().enumerate().skip(skip) {
            let duration = match by_machine {
                Some(header) => {
                    timed.get(header.cells.iter().position(|heading| bare(heading) == bare(machine)))
                }
                None => durations.get(step).copied(),
            };
            let machine = if is_number(machine) { format!("M{machine}") } else { (*machine).to_owned() };
            rows.push(row(
                timed.line,
                [&job, &(step + 1 - skip).to_string(), &machine, duration.unwrap_or_default()],
            ));
        }
    }
    Ok(times.with_rows(rows))
}
