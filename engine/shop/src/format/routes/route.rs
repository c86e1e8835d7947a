//! The order of a job's steps, and the steps of other jobs that they wait for.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::rows::{JobRows, StepRows};
use crate::{
    InputError,
    format::{
        ledger::Ledger,
        names::{Named, likeness, step_number},
    },
    text::{exact_decimal, shorten},
};

/// A label's last number, and the text before it, if the label ends in that number.
fn numbered(label: &str) -> Option<(&str, Decimal)> {
    let stem = label.trim_end_matches(|letter: char| letter.is_ascii_digit());
    Some((stem, exact_decimal(&label[stem.len()..])?))
}

/// Puts steps in the order of their numbers if all have one, and else leaves them in the order of their rows.
pub(super) fn sort(job: &str, steps: &mut [StepRows<'_>], ledger: &mut Ledger) -> Result<(), InputError> {
    let number = |step: &StepRows<'_>| match step.sequence {
        Some(sequence) => step_number(sequence).or_else(|| Some(vec![numbered(sequence)?.1])),
        None => step_number(&step.name),
    };
    if steps.iter().all(|step| number(step).is_some()) {
        let is_told = |step: &StepRows<'_>| step.sequence.is_some() || exact_decimal(&step.name).is_some();
        if !steps.iter().all(is_told)
            && !steps.is_sorted_by_key(number)
            && !ledger.notes.iter().any(|note| note.starts_with("steps follow"))
        {
            ledger.note(format!("steps follow the numbers in their names, and not their rows, as in job {job}; a `sequence` column decides"));
        }
        steps.sort_by_cached_key(number);
    } else if let Some(sequence) =
        steps.iter().find(|step| number(step).is_none()).and_then(|step| step.sequence)
    {
        let cause = format!("job {job}: the sequence `{}` is not a number", shorten(sequence, 40));
        return Err(InputError::new(
            cause,
            "number the steps, or pass `--columns 'ignore=HEADING'` to follow the rows",
        ));
    } else if let Some(labels) = steps.iter().map(|step| numbered(&step.name)).collect::<Option<Vec<_>>>()
        && labels.iter().all(|(stem, _)| *stem == labels[0].0)
        && !labels.is_sorted()
    {
        ledger.assume_once("steps follow", || {
            format!("steps follow the order of their rows, although job {job}'s are numbered otherwise; a `sequence` column decides")
        });
    }
    // Names are how plans and events refer to operations, so a step that recurs gets a count.
    let mut uses = BTreeMap::new();
    for step in steps {
        let count = uses.entry(likeness(&step.name)).or_insert(0);
        *count += 1;
        if *count > 1 {
            step.name = format!("{} ({count})", step.name);
        }
    }
    Ok(())
}

/// Finds the operations that an `after` cell names.
pub(super) struct Operations<'a> {
    jobs: &'a Named<JobRows<'a>>,
    first_op: Vec<usize>,
    /// By name, if only one operation of the shop has it.
    unique: BTreeMap<String, Option<usize>>,
}

impl<'a> Operations<'a> {
    pub(super) fn new(jobs: &'a Named<JobRows<'a>>) -> Self {
        let (mut first_op, mut unique) = (vec![0], BTreeMap::new());
        for (_, job) in &jobs.items {
            let first = first_op[first_op.len() - 1];
            for (op, step) in (first..).zip(&job.steps) {
                unique.entry(likeness(&step.name)).and_modify(|known| *known = None).or_insert(Some(op));
            }
            first_op.push(first + job.steps.len());
        }
        Self { jobs, first_op, unique }
    }

    fn step_of(&self, job: usize, name: &str) -> Option<usize> {
        let is_it =
            |step: &StepRows<'_>| likeness(&step.name) == likeness(name) || step.sequence == Some(name);
        Some(self.first_op[job] + self.jobs.items[job].1.steps.iter().position(is_it)?)
    }

    /// `job/operation`, an earlier step of the own job, another job's last step, or a name that is unique.
    fn one(&self, job: usize, op: usize, name: &str) -> Option<usize> {
        let cuts = name.match_indices(['/', ':', '.', '-']);
        let in_job = || {
            cuts.clone()
                .find_map(|(at, _)| self.step_of(self.jobs.find(name[..at].trim())?, name[at + 1..].trim()))
        };
        let own = self.step_of(job, name).filter(|&own| own < op);
        let other_job = || self.jobs.find(name).filter(|&it| it != job).map(|it| self.first_op[it + 1] - 1);
        own.or_else(other_job).or_else(in_job).or_else(|| *self.unique.get(&likeness(name))?)
    }

    /// What operation `op` of `job` waits for, according to `cell`.
    pub(super) fn named(&self, job: usize, op: usize, cell: &str) -> Result<Vec<usize>, InputError> {
        let mut found = Vec::new();
        for part in cell.split([',', ';', '|', '+', '\n']).map(str::trim).filter(|part| !part.is_empty()) {
            let by_words =
                || part.split_whitespace().map(|word| self.one(job, op, word)).collect::<Option<Vec<_>>>();
            match self.one(job, op, part).map(|one| vec![one]).or_else(by_words) {
                Some(ops) => found.extend(ops),
                None if ["0", "-1", "none"].contains(&part.to_lowercase().as_str()) => {}
                None => {
                    let cause = format!("`{}` is no job or operation to wait for", shorten(part, 40));
                    return Err(InputError::new(
                        cause,
                        "write a job's name for its last step, or `job/operation`",
                    ));
                }
            }
        }
        Ok(found)
    }
}
