//! job_shop_lib's instances, as `JobShopInstance.to_dict` gives them: matrices by job and operation.

use serde::Deserialize;

use super::ledger::Ledger;
use crate::{InputError, Job, Mode, Operation, Shop, Time, limits, numbered_machines, text::shorten};

#[derive(Deserialize)]
#[serde(untagged)]
enum OneOrMore<T> {
    One(T),
    More(Vec<T>),
}

type Dates = Option<Vec<Vec<Option<Time>>>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Instance {
    duration_matrix: Vec<Vec<OneOrMore<Time>>>,
    machines_matrix: Vec<Vec<OneOrMore<usize>>>,
    release_dates_matrix: Dates,
    deadlines_matrix: Dates,
    due_dates_matrix: Dates,
    #[serde(rename = "name")]
    _name: Option<serde::de::IgnoredAny>,
    #[serde(rename = "metadata")]
    _metadata: Option<serde::de::IgnoredAny>,
}

pub(super) fn is_instance(text: &str) -> bool {
    text.contains("\"duration_matrix\"") && !text.contains("\"operations\"")
}

fn malformed(cause: String) -> InputError {
    InputError::new(cause, "write the file from `JobShopInstance.to_dict`")
}

fn modes(durations: &OneOrMore<Time>, machines: &OneOrMore<usize>) -> Option<Vec<Mode>> {
    let machines = match machines {
        OneOrMore::One(machine) => std::slice::from_ref(machine),
        OneOrMore::More(machines) => machines,
    };
    let durations = match durations {
        OneOrMore::One(duration) => vec![*duration; machines.len()],
        OneOrMore::More(durations) => durations.clone(),
    };
    (durations.len() == machines.len()).then(|| {
        machines.iter().zip(durations).map(|(&machine, duration)| Mode::new(machine, duration)).collect()
    })
}

pub(super) fn read(text: &str, ledger: &mut Ledger) -> Result<Shop, InputError> {
    let instance: Instance = serde_json::from_str(text)
        .map_err(|error| malformed(shorten(&error.to_string(), 300)).at_line(text, error.line()))?;
    let differ = || malformed("`duration_matrix` and `machines_matrix` differ in shape".into());
    if instance.duration_matrix.len() != instance.machines_matrix.len() {
        return Err(differ());
    }
    let mut jobs = Vec::new();
    for (at, (durations, machines)) in
        instance.duration_matrix.iter().zip(&instance.machines_matrix).enumerate()
    {
        let steps = (1..).zip(durations.iter().zip(machines)).map(|(step, (durations, machines))| {
            Some(Operation::new(format!("{step}"), modes(durations, machines)?))
        });
        let operations = steps
            .collect::<Option<Vec<_>>>()
            .filter(|_| durations.len() == machines.len())
            .ok_or_else(differ)?;
        let mut job = Job::new(format!("J{}", at + 1), operations);
        add_dates(&mut job, at, &instance)?;
        jobs.push(job);
    }
    // Without any dates it is a benchmark, whose jobs get the usual deadlines.
    if jobs.iter().any(|job| job.deadline.is_some()) {
        jobs.iter_mut().for_each(|job| job.is_never_due = job.deadline.is_none());
    }
    if instance.deadlines_matrix.iter().flatten().flatten().any(Option::is_some) {
        ledger.note("deadlines are hard only with `deadlines = hard`".into());
    }
    let last =
        jobs.iter().flat_map(|job| &job.operations).flat_map(|it| &it.modes).map(|mode| mode.machine).max();
    Ok(Shop::new(numbered_machines(last.unwrap_or(0).min(limits::MACHINES) + 1), jobs, Vec::new())?)
}

/// job_shop_lib dates operations, and a shop dates jobs. So an operation's date must follow from its job's.
fn add_dates(job: &mut Job, at: usize, instance: &Instance) -> Result<(), InputError> {
    let row = |dates: &Dates| dates.as_ref().and_then(|rows| rows.get(at)).cloned().unwrap_or_default();
    let cannot = |what: &str| {
        InputError::new(
            format!("shopsweep cannot model {what} of job {at}"),
            "give each job one release and one deadline",
        )
    };
    let releases = row(&instance.release_dates_matrix);
    job.release = releases.first().copied().flatten().unwrap_or(0);
    if releases.iter().any(|&release| release > Some(job.release)) {
        return Err(cannot("`release_dates_matrix` on a later operation"));
    }
    for (name, dates) in
        [("deadlines_matrix", &instance.deadlines_matrix), ("due_dates_matrix", &instance.due_dates_matrix)]
    {
        let dates = row(dates);
        let last = dates.get(job.operations.len().saturating_sub(1)).copied().flatten();
        if dates.iter().flatten().any(|&date| last.is_none_or(|last| date < last)) {
            return Err(cannot(&format!("`{name}` on an earlier operation")));
        }
        if job.deadline.zip(last).is_some_and(|(hard, due)| hard != due) {
            return Err(cannot("both a due date and another deadline"));
        }
        job.deadline = job.deadline.or(last);
    }
    Ok(())
}
