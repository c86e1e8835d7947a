//! The all-number formats of the public benchmarks, and how they are told apart.

mod collection;
mod file;
mod layouts;
mod numbers;
pub(super) mod projects;
mod write;

pub(super) use self::write::write;
use self::{
    file::File,
    numbers::{Line, fields, is_numeric},
};
use super::{Format, ReadOptions, ledger::Ledger, times::Times};
use crate::{InputError, Shop};

type Reading = Result<(Shop, Format), InputError>;

const CHOOSE: &str = "say which with `--format`, or with `format =` in the sweep file";

pub(super) fn read(text: &str, options: &ReadOptions, times: &Times, ledger: &mut Ledger) -> Reading {
    match options.format.or_else(|| projects::recognise(text)) {
        Some(Format::Psplib) => return Ok((projects::psplib(text, times)?, Format::Psplib)),
        Some(Format::ProGenMax) => return Ok((projects::progen_max(text, times)?, Format::ProGenMax)),
        _ => {}
    }
    let lines = collection::choose(text, options.pick.as_deref())?;
    let Some(header) = lines.iter().position(|line| is_numeric(line.1)) else {
        return Err(InputError::new(
            "no shop was recognised: it is no JSON, which starts with `{`; no table, which needs a header that \
             names two of job, operation, machine and duration; and no benchmark, which starts with `jobs machines`",
            "for a table with other headings, pass `--columns 'job=…,machine=…,duration=…'`",
        )
        .at_line(text, 1));
    };
    if header > 0 {
        ledger.note(format!("skipped the text above the header on line {}", lines[header].0));
    }
    let lines = &lines[header..];
    refuse_lag_block(text, lines)?;
    // Some of Birgin's files have a line of their own above the counts.
    let graph = [lines, &lines[1..]].into_iter().find(|lines| layouts::looks_like_birgin(lines));
    if options.format == Some(Format::Birgin) {
        return layouts::birgin(text, graph.unwrap_or(lines), times);
    }
    let reading = File::open(text, lines, times).and_then(|file| match options.format {
        Some(Format::Taillard) => file.taillard(),
        Some(Format::Workers) => file.with_workers(),
        Some(Format::JobShop) if file.is_terminated() || file.is_ragged() => file.ragged(),
        Some(Format::JobShop) => file.shop(false, None),
        Some(format) => file.shop(true, Some(usize::from(format == Format::Fjs))),
        None => recognise(&file, lines[0].0),
    });
    match graph.filter(|_| reading.is_err() && options.format.is_none()) {
        Some(lines) => layouts::birgin(text, lines, times),
        None => reading,
    }
}

/// Some sets put time lags after the jobs, each in a way of its own.
fn refuse_lag_block(text: &str, lines: &[Line<'_>]) -> Result<(), InputError> {
    let is_block = |line: &&Line<'_>| {
        ["TL", "RES", "LAG"].iter().any(|it| line.1.trim_start().to_uppercase().starts_with(it))
    };
    lines.iter().find(is_block).map_or(Ok(()), |line| {
        Err(InputError::new(
            "this looks like a block of time lags or resources, which shopsweep cannot read in this layout",
            "to keep the lags, write the shop as CSV with the columns min_lag and max_lag, or as JSON",
        )
        .at_line(text, line.0))
    })
}

fn recognise(file: &File<'_>, header_line: usize) -> Reading {
    let ambiguous = |cause: &str, formats: &str| {
        Err(InputError::new(cause, format!("{CHOOSE}: {formats}")).at_line(file.text, header_line))
    };
    if file.header_width == 3 {
        return file.shop(true, None).or_else(|error| {
            file.with_workers().or_else(|_| file.taillard()).map_err(|_| tried(error, "fjs", &[]))
        });
    }
    if file.header_width > 3 {
        let expected = InputError::new(
            format!("the header has {} numbers", file.header_width),
            "start with `jobs machines`",
        );
        return file.taillard().map_err(|error| tried(error, "taillard", &[("fjs or jsp", &expected)]));
    }
    let (flexible, classic) = (file.shop(true, None), file.shop(false, None));
    let is_classic = classic.as_ref().is_ok_and(|(shop, _)| file.is_plausible_classic(shop));
    let flexible = match flexible {
        Ok(_) if is_classic => {
            return ambiguous(
                "the file is valid both as a flexible and as a classic job shop",
                "fjs, fjs0 or jsp",
            );
        }
        Ok(flexible) => return Ok(flexible),
        // With a line for each job, the lines say where jobs end, even if the numbers would also make equal jobs.
        Err(_) if is_classic && file.is_ragged() => return file.ragged().or(classic),
        Err(_) if is_classic => return classic,
        Err(error) => error,
    };
    if file.is_terminated() {
        return file.ragged();
    }
    let taillard = match file.taillard() {
        Ok(taillard) => return Ok(taillard),
        Err(error) => error,
    };
    if let Some(ragged) = file.is_ragged().then(|| file.ragged().ok()).flatten() {
        let mut odd = file.body.iter().filter(|line| fields(line.1).count() != 2 * file.machines);
        return match (odd.next(), odd.next()) {
            (Some(line), None) if file.jobs > 1 => Err(InputError::new(
                "this job alone has not one operation for each machine: the line is damaged, or jobs differ in length",
                "complete the line; or, if it is right, pass `--format jsp`",
            )
            .at_line(file.text, line.0)),
            _ => Ok(ragged),
        };
    }
    match classic {
        Err(classic) if file.looks_classic() => {
            Err(tried(classic, "jsp", &[("fjs", &flexible), ("taillard", &taillard)]))
        }
        Err(classic) => Err(tried(flexible, "fjs", &[("jsp", &classic), ("taillard", &taillard)])),
        Ok(_) => Err(tried(flexible, "fjs", &[("taillard", &taillard)])),
    }
}

/// The error of the likeliest `format`, with why each of the `others` does not fit.
fn tried(error: InputError, format: &str, others: &[(&str, &InputError)]) -> InputError {
    let others = others.iter().map(|(format, error)| format!(". Read as {format}, {}", error.headline()));
    InputError {
        cause: format!("read as {format}, {}", error.cause),
        remedy: error.remedy.clone() + &others.collect::<String>(),
        ..error
    }
}
