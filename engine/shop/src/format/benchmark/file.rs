//! One shop's header and lines, and the two layouts that list each job's operations in turn: `fjs` and `jsp`.
//!
//! The body is read as a stream of numbers, so jobs may wrap over lines. A file must be used up exactly.

use super::numbers::{Line, Numbers, fields, numbers};
use crate::{
    Format, InputError, Job, Mode, Operation, Setup, Shop, format::times::Times, limits, numbered_machines,
};

/// A file's header and the lines after it.
pub(super) struct File<'a> {
    pub text: &'a str,
    pub jobs: usize,
    pub machines: usize,
    /// How many numbers the header has.
    pub header_width: usize,
    pub header: Line<'a>,
    pub body: Vec<Line<'a>>,
    times: &'a Times,
}

/// Jobs whose machines are still numbered as in the file, and the line of each operation.
#[derive(Default)]
pub(super) struct Body {
    pub jobs: Vec<Job>,
    pub lines: Vec<usize>,
    pub setups: Vec<Setup>,
}

impl<'a> File<'a> {
    /// `lines` begin with the header.
    pub(super) fn open(text: &'a str, lines: &[Line<'a>], times: &'a Times) -> Result<Self, InputError> {
        let mut header = numbers(text, times, &lines[..1]);
        let jobs = header.count("the number of jobs", 1, limits::OPERATIONS)?;
        let machines = header.count("the number of machines", 1, limits::MACHINES)?;
        Ok(Self {
            text,
            jobs,
            machines,
            header_width: fields(lines[0].1).count(),
            header: lines[0],
            body: lines[1..].to_vec(),
            times,
        })
    }

    pub(super) fn numbers<'b>(
        &self,
        lines: &'b [Line<'a>],
    ) -> Numbers<'a, impl Iterator<Item = Line<'a>> + use<'a, 'b>> {
        numbers(self.text, self.times, lines)
    }

    fn job(
        &self,
        numbers: &mut Numbers<'a, impl Iterator<Item = Line<'a>>>,
        flexible: bool,
        body: &mut Body,
    ) -> Result<(), InputError> {
        let j = body.jobs.len() + 1;
        let room = limits::OPERATIONS - body.lines.len();
        let ops = if flexible {
            numbers.count(&format!("job {j}'s operation count"), 1, room)?
        } else {
            self.machines
        };
        if ops > room {
            return Err(
                numbers.fail(format!("the shop has over {} operations", limits::OPERATIONS), "split it")
            );
        }
        let mut operations = Vec::new();
        for k in 1..=ops {
            let count = if flexible { numbers.count("a count of machines", 1, self.machines)? } else { 1 };
            let modes = (0..count).map(|_| {
                Ok(Mode::new(
                    numbers.count("a machine's number", 0, self.machines)?,
                    numbers.time("a duration")?,
                ))
            });
            operations.push(Operation::new(k.to_string(), modes.collect::<Result<_, InputError>>()?));
            body.lines.push(numbers.line);
        }
        body.jobs.push(Job::new(format!("J{j}"), operations));
        Ok(())
    }

    fn stream(&self, flexible: bool) -> Result<Body, InputError> {
        let (mut numbers, mut body) = (self.numbers(&self.body), Body::default());
        for _ in 0..self.jobs {
            self.job(&mut numbers, flexible, &mut body)?;
        }
        let n = body.lines.len();
        // What follows the jobs is taken for setup matrices only if it is laid out like them.
        let next_line = numbers.rest.peek().map(|&(line, _)| line).filter(|&line| line > numbers.line);
        let width =
            self.body.iter().find(|line| Some(line.0) == next_line).map(|line| fields(line.1).count());
        let all =
            || self.body.iter().filter(|line| line.0 > numbers.line).flat_map(|line| fields(line.1)).count();
        if flexible && width.is_some_and(|width| width == n || all() == self.machines * n * n) {
            for at in 0..self.machines * n * n {
                let time = numbers.time("a setup time")?;
                if time != 0 {
                    body.setups.push(Setup { machine: at / (n * n), from: at / n % n, to: at % n, time });
                }
            }
        }
        numbers.finish("the last job").map(|()| body)
    }

    fn body(&self, flexible: bool) -> Result<Body, InputError> {
        self.stream(flexible).map_err(|late| {
            // In a stream a missing number is noticed lines later. With a line per job, its own line can be named.
            let mut body = Body::default();
            let lines = self.body.chunks(1).filter(|_| self.body.len() == self.jobs);
            let mut faults = lines.filter_map(|line| {
                let mut numbers = self.numbers(line);
                self.job(&mut numbers, flexible, &mut body).and_then(|()| numbers.finish("this job")).err()
            });
            faults.next().unwrap_or(late)
        })
    }

    /// Whether the first job's line is as long as a classic job shop's.
    pub(super) fn looks_classic(&self) -> bool {
        self.body.first().is_some_and(|line| fields(line.1).count() == 2 * self.machines)
    }

    pub(super) fn shop(&self, flexible: bool, base: Option<usize>) -> Result<(Shop, Format), InputError> {
        self.number_machines(self.body(flexible)?, flexible, base)
    }

    /// Makes a shop of `body`, whose machines count from `base`, or else from whichever of 0 and 1 fits.
    pub(super) fn number_machines(
        &self,
        body: Body,
        flexible: bool,
        base: Option<usize>,
    ) -> Result<(Shop, Format), InputError> {
        let Body { mut jobs, lines, setups } = body;
        let uses = |machine| {
            jobs.iter()
                .flat_map(|job| &job.operations)
                .any(|op| op.modes.iter().any(|m| m.machine == machine))
        };
        let base = base.unwrap_or(usize::from(!uses(0) && (flexible || uses(self.machines))));
        for (op, &line) in jobs.iter_mut().flat_map(|job| &mut job.operations).zip(&lines) {
            for mode in &mut op.modes {
                if !(base..base + self.machines).contains(&mode.machine) {
                    let cause = format!(
                        "machine {} is not among the {} numbered from {base}",
                        mode.machine, self.machines
                    );
                    return Err(InputError::new(cause, "number all machines from 1, or all from 0")
                        .at_line(self.text, line));
                }
                mode.machine -= base;
            }
        }
        let shop = Shop::new(numbered_machines(self.machines), jobs, setups).map_err(|error| match error
            .operation
            .and_then(|op| lines.get(op))
        {
            Some(&line) => InputError::from(error).at_line(self.text, line),
            None => error.into(),
        })?;
        Ok((shop, if flexible { [Format::FjsZeroBased, Format::Fjs][base] } else { Format::JobShop }))
    }

    /// A damaged `.fjs` can have just as many numbers as a job shop, so more evidence is needed.
    pub(super) fn is_plausible_classic(&self, shop: &Shop) -> bool {
        let visits_each_once = |job: &Job| {
            let mut route: Vec<usize> = job.operations.iter().map(|op| op.modes[0].machine).collect();
            route.sort_unstable();
            route.into_iter().eq(0..self.machines)
        };
        self.body.iter().all(|line| fields(line.1).count() == 2 * self.machines)
            || shop.jobs().iter().all(visits_each_once)
    }
}
