//! The rarer all-number layouts: Taillard's, job shops whose jobs differ in length, shops with workers, and Birgin's graphs.

use super::{
    file::{Body, File},
    numbers::{Line, fields, is_numeric, numbers},
};
use crate::{
    Format, InputError, Job, Mode, Operation, Plant, Resource, Shop, Use, format::times::Times, limits,
    numbered_machines,
};

impl File<'_> {
    /// A matrix of times and a matrix of machines, each with a row per job and perhaps a label above it.
    pub(super) fn taillard(&self) -> Result<(Shop, Format), InputError> {
        let is_label = |line: &str| {
            ["times", "machines"].contains(&line.trim().trim_end_matches(':').to_lowercase().as_str())
        };
        let lines: Vec<Line<'_>> = self.body.iter().copied().filter(|line| !is_label(line.1)).collect();
        let (mut numbers, mut body, mut times) = (self.numbers(&lines), Body::default(), Vec::new());
        for _ in 0..self.jobs.saturating_mul(self.machines) {
            times.push(numbers.time("a duration")?);
        }
        for (job, times) in (1..).zip(times.chunks(self.machines)) {
            let mut operations = Vec::new();
            for (step, &time) in (1..).zip(times) {
                let machine = numbers.count("a machine's number", 0, self.machines)?;
                if operations.iter().any(|op: &Operation| op.modes[0].machine == machine) {
                    return Err(
                        numbers.fail(format!("job {job} visits machine {machine} twice"), "list each once")
                    );
                }
                operations.push(Operation::new(step.to_string(), vec![Mode::new(machine, time)]));
                body.lines.push(numbers.line);
            }
            body.jobs.push(Job::new(format!("J{job}"), operations));
        }
        numbers.finish("the machines")?;
        Ok((self.number_machines(body, false, None)?.0, Format::Taillard))
    }

    /// FJSSP-W (Hutter, Steinberger and Hellwig): each machine of an operation lists workers, with a duration for each.
    pub(super) fn with_workers(&self) -> Result<(Shop, Format), InputError> {
        let header = [self.header];
        let mut header = self.numbers(&header);
        (0..2).try_for_each(|_| header.field("a count").map(drop))?;
        let workers = header.count("the number of workers", 1, limits::RESOURCES)?;
        let (mut numbers, mut jobs) = (self.numbers(&self.body), Vec::new());
        for job in 1..=self.jobs {
            let mut operations = Vec::new();
            for step in 1..=numbers.count(&format!("job {job}'s operation count"), 1, limits::OPERATIONS)? {
                let mut modes = Vec::new();
                for _ in 0..numbers.count("a count of machines", 1, self.machines)? {
                    let machine = numbers.count("a machine's number", 1, self.machines)? - 1;
                    for _ in 0..numbers.count("a count of workers", 1, workers)? {
                        let resource = numbers.count("a worker's number", 1, workers)? - 1;
                        let mut mode = Mode::new(machine, numbers.time("a duration")?);
                        mode.uses.push(Use { resource, amount: 1 });
                        modes.push(mode);
                    }
                }
                operations.push(Operation::new(step.to_string(), modes));
            }
            jobs.push(Job::new(format!("J{job}"), operations));
        }
        numbers.finish("the last job")?;
        let mut plant = Plant::default();
        plant.resources = (1..=workers).map(|number| Resource::new(format!("W{number}"), 1)).collect();
        Ok((Shop::in_plant(numbered_machines(self.machines), jobs, Vec::new(), plant)?, Format::Workers))
    }

    /// Whether each job ends in `-1 -1`.
    pub(super) fn is_terminated(&self) -> bool {
        self.body.last().is_some_and(|line| fields(line.1).last() == Some("-1"))
    }

    /// Whether there is a line for each job, and some job has another length than a classic job shop's.
    pub(super) fn is_ragged(&self) -> bool {
        self.body.len() == self.jobs
            && self.body.iter().any(|line| fields(line.1).count() != 2 * self.machines)
    }

    /// Pairs of a machine and a duration. A job ends at `-1 -1` if the file has those, and else with its line.
    pub(super) fn ragged(&self) -> Result<(Shop, Format), InputError> {
        let is_terminated = self.is_terminated();
        let (mut numbers, mut body) = (self.numbers(&self.body), Body::default());
        for job in 1..=self.jobs {
            let mut operations = Vec::new();
            loop {
                let machine = numbers.count("a machine's number", 0, self.machines)?;
                if !is_terminated && numbers.rest.peek().is_none_or(|next| next.0 != numbers.line) {
                    let remedy =
                        "check that the file is not truncated, and that each machine has its duration";
                    return Err(numbers.fail("the line ends where a duration should follow".into(), remedy));
                }
                let mode = Mode::new(machine, numbers.time("a duration")?);
                operations.push(Operation::new((operations.len() + 1).to_string(), vec![mode]));
                body.lines.push(numbers.line);
                let next = numbers.rest.peek().copied();
                if is_terminated && next.is_some_and(|(_, field)| field == "-1") {
                    while numbers.rest.next_if(|(_, field)| *field == "-1").is_some() {}
                    break;
                }
                if !is_terminated && next.is_none_or(|(line, _)| line != numbers.line) {
                    break;
                }
            }
            body.jobs.push(Job::new(format!("J{job}"), operations));
        }
        numbers.finish("the last job")?;
        self.number_machines(body, false, None)
    }
}

/// Whether `lines` are counts of operations, arcs and machines, and then a line for each arc and operation.
pub(super) fn looks_like_birgin(lines: &[Line<'_>]) -> bool {
    let counts: Vec<usize> =
        lines.iter().take(1).flat_map(|line| fields(line.1)).filter_map(|it| it.parse().ok()).collect();
    let [operations, arcs, _] = counts[..] else { return false };
    operations.checked_add(arcs) == Some(lines.len() - 1)
        && lines[1..=arcs].iter().all(|line| fields(line.1).count() == 2 && is_numeric(line.1))
}

/// The layout of the DAFJS and YFJS sets (Birgin et al., 2014), in which everything counts from 0.
pub(super) fn birgin(text: &str, lines: &[Line<'_>], times: &Times) -> Result<(Shop, Format), InputError> {
    let mut numbers = numbers(text, times, lines);
    let count = numbers.count("the number of operations", 1, limits::OPERATIONS)?;
    let arcs = numbers.count("the number of arcs", 0, limits::MODES)?;
    let machines = numbers.count("the number of machines", 1, limits::MACHINES)?;
    let mut before = vec![Vec::new(); count];
    for _ in 0..arcs {
        let from = numbers.count("an operation's number", 0, count - 1)?;
        before[numbers.count("an operation's number", 0, count - 1)?].push(from);
    }
    let mut operations = Vec::new();
    for (op, after) in before.into_iter().enumerate() {
        let mut modes = Vec::new();
        for _ in 0..numbers.count("a count of machines", 1, machines)? {
            modes.push(Mode::new(
                numbers.count("a machine's number", 0, machines - 1)?,
                numbers.time("a duration")?,
            ));
        }
        operations.push(Operation::new(op.to_string(), modes));
        operations[op].after = after;
    }
    numbers.finish("the last operation")?;
    Ok((Shop::new(numbered_machines(machines), into_chains(operations), Vec::new())?, Format::Birgin))
}

/// Cuts a graph into jobs: an operation continues the job of a predecessor that ends it so far.
fn into_chains(operations: Vec<Operation>) -> Vec<Job> {
    let (mut chains, mut chain_of): (Vec<Vec<usize>>, Vec<usize>) = (Vec::new(), Vec::new());
    for (op, operation) in operations.iter().enumerate() {
        let ends_its_chain =
            |&&before: &&usize| before < op && chains[chain_of[before]].last() == Some(&before);
        let chain =
            operation.after.iter().find(ends_its_chain).map_or(chains.len(), |&before| chain_of[before]);
        chains.resize(chains.len().max(chain + 1), Vec::new());
        chains[chain].push(op);
        chain_of.push(chain);
    }
    let mut index = vec![0; operations.len()];
    chains.iter().flatten().enumerate().for_each(|(new, &old)| index[old] = new);
    let renumbered = |&op: &usize| {
        let mut operation = operations[op].clone();
        operation.after.iter_mut().for_each(|before| *before = index[*before]);
        operation
    };
    (1..)
        .zip(&chains)
        .map(|(job, chain)| Job::new(format!("J{job}"), chain.iter().map(renumbered).collect()))
        .collect()
}
