//! The project benchmarks: PSPLIB's `.sm` and ProGen/max's `.sch`.
//!
//! Each activity becomes a job of one operation, which needs no machine. All are due when the project could end if its resources
//! were no limit.

use super::numbers::{Line, Numbers, fields, is_numeric, numbers};
use crate::{
    Between, Format, InputError, Job, Lag, Mode, NO_MACHINE, Operation, Plant, Resource, Shop, Time, Use,
    format::{number::Mark, times::Times},
    limits,
};

/// The longest path is given up after this many passes, which only contradicting lags need.
const MOST_PASSES: usize = 1000;

fn lines(text: &str) -> Vec<Line<'_>> {
    (1..).zip(text.lines()).filter(|(_, line)| fields(line).next().is_some()).collect()
}

pub(in crate::format) fn recognise(text: &str) -> Option<Format> {
    if text.contains("PRECEDENCE RELATIONS") {
        return Some(Format::Psplib);
    }
    let mut lines = text
        .lines()
        .filter(|line| fields(line).next().is_some())
        .skip_while(|line| !is_numeric(line))
        .take(2);
    let (header, source) = (lines.next()?, lines.next()?);
    (fields(header).count() == 4 && fields(source).next() == Some("0") && source.trim_end().ends_with(']'))
        .then_some(Format::ProGenMax)
}

pub(super) fn psplib(text: &str, times: &Times) -> Result<Shop, InputError> {
    let lines = lines(text);
    let missing = |what: &str| {
        InputError::new(format!("the project has no `{what}`"), "check that the file is whole")
            .at_line(text, 1)
    };
    let find = |what: &str| {
        lines
            .iter()
            .position(|line| line.1.trim_start_matches([' ', '\t', '-']).starts_with(what))
            .ok_or_else(|| missing(what))
    };
    let stated = |what: &str, least: usize, most: usize| {
        let (number, line) = lines[find(what)?];
        numbers(text, times, &[(number, line.split_once(':').map_or("", |it| it.1))]).count(
            &format!("the number after `{what}`"),
            least,
            most,
        )
    };
    let section = |title: &str| {
        let rest = lines[find(title)? + 1..].iter().take_while(|line| !line.1.trim_start().starts_with('*'));
        Ok::<_, InputError>(Vec::from_iter(rest.skip_while(|line| !is_numeric(line.1)).copied()))
    };
    let (count, resources) =
        (stated("jobs (incl", 1, limits::OPERATIONS)?, stated("renewable", 0, limits::RESOURCES)?);
    for what in ["nonrenewable", "doubly constrained"].into_iter().filter(|what| find(what).is_ok()) {
        if stated(what, 0, usize::MAX)? > 0 {
            return Err(InputError::new(
                format!("shopsweep cannot model {what} resources"),
                "give a project with renewable ones alone",
            )
            .at_line(text, lines[find(what)?].0));
        }
    }
    let [relations, requests, capacities] =
        ["PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES"].map(section);
    let (relations, requests, capacities) = (relations?, requests?, capacities?);
    let mut operations = vec![Operation::new("1", Vec::new()); count];
    let mut rest = numbers(text, times, &relations);
    for from in 0..count {
        successors(&mut rest, from + 1, 1, count)?.into_iter().for_each(|to| operations[to].after.push(from));
    }
    rest.finish("the last activity's successors")?;
    let mut rest = numbers(text, times, &requests);
    add_modes(&mut rest, &mut operations, 1, resources)?;
    rest.finish("the last activity's requests")?;
    project(operations, 1, &mut numbers(text, times, &capacities), resources)
}

pub(super) fn progen_max(text: &str, times: &Times) -> Result<Shop, InputError> {
    let lines = Vec::from_iter(lines(text).into_iter().skip_while(|line| !is_numeric(line.1)));
    let mut rest = numbers(text, times, &lines);
    let count = rest.count("the number of activities", 0, limits::OPERATIONS - 2)? + 2;
    let resources = rest.count("the number of resources", 0, limits::RESOURCES)?;
    rest.count("the number of nonrenewable resources", 0, 0)?;
    rest.count("the number of doubly constrained resources", 0, 0)?;
    let mut operations = vec![Operation::new("1", Vec::new()); count];
    for from in 0..count {
        for to in successors(&mut rest, from, 0, count)? {
            let field = rest.field("a lag")?;
            let lag = field.strip_prefix('[').and_then(|it| it.strip_suffix(']'));
            let lag = lag.ok_or_else(|| {
                rest.fail("a lag in brackets should follow".into(), "give each successor one, as in [5]")
            })?;
            let min = times.span(lag, None, Mark::Point).map_err(|error| error.at_line(text, rest.line))?;
            operations[to].lags.push(Lag { from, between: Between::Starts, min, max: None });
        }
    }
    add_modes(&mut rest, &mut operations, 0, resources)?;
    project(operations, 0, &mut rest, resources)
}

/// The line of the activity with this `number`, up to its successors, which are given as indices. Numbers count from `first`.
fn successors<'a>(
    rest: &mut Numbers<'a, impl Iterator<Item = Line<'a>>>,
    number: usize,
    first: usize,
    count: usize,
) -> Result<Vec<usize>, InputError> {
    rest.count("the activity's number", number, number)?;
    rest.count("the number of its modes", 1, 1)?;
    let listed = 0..rest.count("the number of its successors", 0, count)?;
    listed.map(|_| Ok(rest.count("a successor", first, first + count - 1)? - first)).collect()
}

fn add_modes<'a>(
    rest: &mut Numbers<'a, impl Iterator<Item = Line<'a>>>,
    operations: &mut [Operation],
    first: usize,
    resources: usize,
) -> Result<(), InputError> {
    for (number, operation) in (first..).zip(operations) {
        rest.count("the activity's number", number, number)?;
        rest.count("its mode's number", 1, 1)?;
        let mut mode = Mode::new(NO_MACHINE, rest.time("a duration")?);
        for resource in 0..resources {
            let amount = rest.count("a demand", 0, limits::RESOURCES)? as i64;
            mode.uses.extend((amount > 0).then_some(Use { resource, amount }));
        }
        operation.modes.push(mode);
    }
    Ok(())
}

/// `rest` has the capacities.
fn project<'a>(
    operations: Vec<Operation>,
    first: usize,
    rest: &mut Numbers<'a, impl Iterator<Item = Line<'a>>>,
    resources: usize,
) -> Result<Shop, InputError> {
    let mut plant = Plant::default();
    for number in 1..=resources {
        plant.resources.push(Resource::new(
            format!("R{number}"),
            rest.count("a capacity", 0, limits::RESOURCES)? as i64,
        ));
    }
    rest.finish("the capacities")?;
    let deadline = Some(critical_path(&operations));
    let job = |(number, operation): (usize, Operation)| {
        let mut job = Job::new(format!("A{number}"), vec![operation]);
        job.deadline = deadline;
        job
    };
    Ok(Shop::in_plant(Vec::new(), (first..).zip(operations).map(job).collect(), Vec::new(), plant)?)
}

fn critical_path(operations: &[Operation]) -> Time {
    let mut starts: Vec<Time> = vec![0; operations.len()];
    let end = |starts: &[Time], op: usize| starts[op].saturating_add(operations[op].fastest());
    for _ in 0..MOST_PASSES {
        let before = starts.clone();
        for (op, operation) in operations.iter().enumerate() {
            let by_lags = operation.lags.iter().map(|lag| starts[lag.from].saturating_add(lag.min));
            starts[op] =
                operation.after.iter().map(|&other| end(&starts, other)).chain(by_lags).fold(0, Time::max);
        }
        if starts == before {
            break;
        }
    }
    (0..operations.len()).map(|op| end(&starts, op)).max().unwrap_or(0).min(limits::INSTANT)
}
