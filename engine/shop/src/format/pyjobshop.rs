//! PyJobShop's `ProblemData`, as its `to_json` writes it. What a shop cannot hold is refused by name.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, de::IgnoredAny};

use super::ledger::Ledger;
use crate::{Calendar, InputError, Job, Mode, Operation, Plant, Setup, Shop, Span, Time, text::shorten};

/// PyJobShop's "no limit" is 2⁴², and was larger in earlier versions.
const UNLIMITED: Time = 1 << 42;

#[derive(Deserialize)]
struct Data {
    jobs: Vec<JobData>,
    resources: Vec<Resource>,
    tasks: Vec<Task>,
    modes: Vec<ModeData>,
    #[serde(default)]
    constraints: BTreeMap<String, Vec<serde_json::Value>>,
    #[serde(default)]
    objective: BTreeMap<String, i64>,
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct JobData {
    weight: Option<i64>,
    release_date: Time,
    deadline: Option<Time>,
    due_date: Option<Time>,
    tasks: Vec<usize>,
    name: String,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Resource {
    breaks: Vec<(Time, Time)>,
    no_idle: bool,
    name: String,
    #[serde(rename = "type")]
    kind: String,
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct Task {
    job: Option<usize>,
    earliest_start: Time,
    latest_start: Option<Time>,
    earliest_end: Time,
    latest_end: Option<Time>,
    allow_idle: bool,
    allow_breaks: bool,
    optional: bool,
    name: String,
}

#[derive(Deserialize)]
struct ModeData {
    task: usize,
    resources: Vec<usize>,
    duration: Time,
}

#[derive(Deserialize)]
struct Pair {
    task1: usize,
    task2: usize,
    #[serde(default, alias = "duration")]
    delay: Time,
    machine: Option<usize>,
}

pub(super) fn is_problem_data(text: &str) -> bool {
    let keys: Option<BTreeMap<String, IgnoredAny>> =
        text.contains("\"resources\"").then(|| serde_json::from_str(text).ok()).flatten();
    keys.is_some_and(|keys| keys.contains_key("resources") && keys.contains_key("tasks"))
}

fn cannot(what: impl std::fmt::Display) -> InputError {
    InputError::new(
        format!("shopsweep cannot model {what}"),
        "plan this model with PyJobShop, or give a model without that",
    )
}

fn require(holds: bool, what: impl FnOnce() -> String) -> Result<(), InputError> {
    if holds { Ok(()) } else { Err(cannot(what())) }
}

/// The given names if they are all there and differ, and else numbers from 1 after `prefix`.
fn distinct<'a>(names: impl Iterator<Item = &'a String>, prefix: &str) -> Vec<String> {
    let names: Vec<String> = names.cloned().collect();
    let are_usable = BTreeSet::from_iter(names.iter().filter(|name| !name.is_empty())).len() == names.len();
    if are_usable { names } else { (1..=names.len()).map(|number| format!("{prefix}{number}")).collect() }
}

pub(super) fn read(text: &str, ledger: &mut Ledger) -> Result<Shop, InputError> {
    let mut data: Data = serde_json::from_str(text).map_err(|error| {
        InputError::new(shorten(&error.to_string(), 300), "write the file with `ProblemData.to_json`")
            .at_line(text, error.line())
    })?;
    data.check_parts()?;
    let mut pairs = |name: &str| data.take_pairs(name);
    let (mut orders, mut limits, setups) =
        (pairs("end_before_start")?, pairs("start_before_end")?, pairs("setup_times")?);
    for no_wait in pairs("end_at_start")? {
        limits.push(Pair {
            task1: no_wait.task2,
            task2: no_wait.task1,
            delay: -no_wait.delay.max(0),
            machine: None,
        });
        orders.push(no_wait);
    }
    if let Some((name, _)) = data.constraints.iter().find(|(_, list)| !list.is_empty()) {
        return Err(cannot(format_args!("`{}` constraints", shorten(name, 40))));
    }
    let chains = data.chains(&orders)?;
    let mut index = vec![0; data.tasks.len()];
    chains.iter().flatten().enumerate().for_each(|(op, &task)| index[task] = op);
    let mut operations = data.operations(&chains, &index);
    let is_first: BTreeSet<usize> = chains.iter().filter_map(|chain| Some(index[*chain.first()?])).collect();
    let follows = |before: usize, op: usize| before + 1 == op && !is_first.contains(&op);
    for Pair { task1, task2, delay, .. } in orders {
        let (before, op) = (index[task1], index[task2]);
        require(delay == 0 || (delay > 0 && follows(before, op)), || {
            format!("a delay of {delay} between tasks {task1} and {task2}")
        })?;
        operations[op].min_lag = operations[op].min_lag.max(delay);
        operations[op].after.push(before);
    }
    for Pair { task1, task2, delay, .. } in limits {
        let (op, most) = (index[task1], delay.saturating_neg());
        require(follows(index[task2], op), || {
            format!("`start_before_end` from task {task1} to {task2}, which is no maximum lag")
        })?;
        operations[op].max_lag = Some(operations[op].max_lag.map_or(most, |known| known.min(most)));
    }
    let setup = |it: &Pair| Setup {
        from: index[it.task1],
        machine: it.machine.unwrap_or(usize::MAX),
        to: index[it.task2],
        time: it.delay,
    };
    let has_breaks =
        |it: &Pair| it.machine.and_then(|at| data.resources.get(at)).is_some_and(|it| !it.breaks.is_empty());
    require(!setups.iter().any(|it| it.delay > 0 && has_breaks(it)), || {
        "`setup_times` on a machine with `breaks`: here a setup pauses during a break".into()
    })?;
    data.check_objective()?;
    ledger.task_operations.clone_from(&index);
    let jobs = data.jobs(&chains, operations, ledger)?;
    let machines = distinct(data.resources.iter().map(|resource| &resource.name), "M");
    // Of two setups between the same tasks, PyJobShop keeps the later.
    let setups = BTreeMap::from_iter(setups.iter().map(setup).map(|it| ((it.from, it.machine, it.to), it)));
    Ok(Shop::in_plant(machines, jobs, setups.into_values().collect(), data.plant()?)?)
}

impl Data {
    fn check_parts(&self) -> Result<(), InputError> {
        for (at, resource) in self.resources.iter().enumerate() {
            require(resource.kind == "machine", || {
                format!("the {} resource {at}", shorten(&resource.kind, 40))
            })?;
            require(!resource.no_idle, || format!("`no_idle` on machine {at}"))?;
        }
        for (at, task) in self.tasks.iter().enumerate() {
            let is_limited = |limit: Option<Time>| limit.is_some_and(|limit| limit < UNLIMITED);
            let features = [
                ("latest_start", is_limited(task.latest_start)),
                ("latest_end", is_limited(task.latest_end)),
                ("earliest_end", task.earliest_end > 0),
                ("allow_idle", task.allow_idle),
                ("optional", task.optional),
            ];
            features
                .iter()
                .try_for_each(|(name, is_used)| require(!is_used, || format!("`{name}` on task {at}")))?;
        }
        for ModeData { task, resources, .. } in &self.modes {
            require(resources.len() == 1, || {
                format!("a mode of task {task} with {} resources", resources.len())
            })?;
            let (Some(data), Some(machine)) = (self.tasks.get(*task), self.resources.get(resources[0]))
            else {
                return Err(cannot("a mode whose task or resource does not exist"));
            };
            require(machine.breaks.is_empty() || data.allow_breaks, || {
                format!("breaks that task {task} may not span: here work pauses, as with `allow_breaks=True`")
            })?;
        }
        let mut listed = self.jobs.iter().flat_map(|job| &job.tasks);
        let in_jobs = self.tasks.iter().filter(|task| task.job.is_some()).count();
        let is_sound =
            BTreeSet::from_iter(listed.clone()).len() == in_jobs && listed.clone().count() == in_jobs;
        let is_listed = |task: &usize| self.tasks.get(*task).is_some_and(|task| task.job.is_some());
        require(is_sound && listed.all(is_listed), || "jobs whose tasks do not name them".into())
    }

    /// Here all jobs have one weight of flow time and of being late, and deadlines are hard for all or for none.
    fn check_objective(&self) -> Result<(), InputError> {
        let counts = |name: &str| self.objective.get(name).is_some_and(|&weight| weight > 0);
        for term in ["weight_total_flow_time", "weight_tardy_jobs"].into_iter().filter(|term| counts(term)) {
            let weighted = self.jobs.iter().position(|job| job.weight.is_some_and(|weight| weight != 1));
            weighted
                .map_or(Ok(()), |at| Err(cannot(format_args!("the `weight` of job {at} in `{term}`"))))?;
        }
        for (at, task) in self.tasks.iter().enumerate().filter(|_| counts("weight_total_flow_time")) {
            let job = task.job.and_then(|job| self.jobs.get(job));
            require(job.is_some(), || {
                format!("`weight_total_flow_time` beside task {at}, which has no job")
            })?;
            require(job.is_some_and(|job| task.earliest_start <= job.release_date), || {
                format!("`weight_total_flow_time` with `earliest_start` on task {at}")
            })?;
        }
        let is_hard = |job: &JobData| job.deadline.is_some_and(|deadline| deadline < UNLIMITED);
        let soft = self.jobs.iter().position(|job| job.due_date.is_some() && !is_hard(job));
        match self.jobs.iter().position(is_hard).zip(soft) {
            Some((hard, soft)) => {
                Err(cannot(format_args!("a `deadline` on job {hard} beside a mere `due_date` on job {soft}")))
            }
            None => Ok(()),
        }
    }

    fn take_pairs(&mut self, name: &str) -> Result<Vec<Pair>, InputError> {
        let pair = |value| {
            serde_json::from_value::<Pair>(value).ok().filter(|it| it.task1.max(it.task2) < self.tasks.len())
        };
        let pairs: Option<Vec<Pair>> =
            self.constraints.remove(name).unwrap_or_default().into_iter().map(pair).collect();
        pairs.ok_or_else(|| cannot(format_args!("a malformed `{name}` constraint")))
    }

    /// Each job's tasks in their order, and then each task that has no job.
    fn chains(&self, orders: &[Pair]) -> Result<Vec<Vec<usize>>, InputError> {
        let mut next = vec![BTreeSet::new(); self.tasks.len()];
        let mut waits = vec![0; self.tasks.len()];
        for pair in orders.iter().filter(|it| self.tasks[it.task1].job == self.tasks[it.task2].job) {
            waits[pair.task2] += usize::from(next[pair.task1].insert(pair.task2));
        }
        let mut chains = Vec::new();
        for (at, job) in self.jobs.iter().enumerate() {
            let (mut ready, mut chain) =
                (Vec::from_iter(job.tasks.iter().copied().filter(|&it| waits[it] == 0)), Vec::new());
            while let [task] = ready[..] {
                chain.push(task);
                next[task].iter().for_each(|&later| waits[later] -= 1);
                ready = next[task].iter().copied().filter(|&later| waits[later] == 0).collect();
            }
            require(BTreeSet::from_iter(&chain) == BTreeSet::from_iter(&job.tasks), || {
                format!(
                    "job {at}, whose tasks `end_before_start` does not put in one order: make each branch a job"
                )
            })?;
            chains.push(chain);
        }
        chains.extend(
            (0..self.tasks.len()).filter(|&task| self.tasks[task].job.is_none()).map(|task| vec![task]),
        );
        Ok(chains)
    }

    /// By their index in the shop.
    fn operations(&self, chains: &[Vec<usize>], index: &[usize]) -> Vec<Operation> {
        let names =
            chains.iter().flat_map(|chain| distinct(chain.iter().map(|&task| &self.tasks[task].name), ""));
        let mut operations: Vec<Operation> = names.map(|name| Operation::new(name, Vec::new())).collect();
        for mode in &self.modes {
            operations[index[mode.task]].modes.push(Mode::new(mode.resources[0], mode.duration));
        }
        operations
    }

    fn jobs(
        &self,
        chains: &[Vec<usize>],
        operations: Vec<Operation>,
        ledger: &mut Ledger,
    ) -> Result<Vec<Job>, InputError> {
        let weight = |name: &str| self.objective.get(name).copied().filter(|&weight| weight > 0);
        let settings =
            [("weight_makespan", "w_m"), ("weight_tardy_jobs", "w_u"), ("weight_total_flow_time", "w_f")];
        for (name, &value) in &self.objective {
            match settings.iter().find(|(known, _)| known == name) {
                Some((_, "w_m")) if value == 1 => {}
                Some((_, setting)) if value > 0 || *setting == "w_m" => {
                    ledger.note(format!("the objective's {name} is a setting here: use {setting} = {value}"));
                }
                _ if ["weight_total_tardiness", "weight_total_earliness"].contains(&name.as_str()) => {}
                _ => require(value == 0, || format!("the objective term `{}`", shorten(name, 40)))?,
            }
        }
        let (none, mut operations, mut jobs) = (JobData::default(), operations.into_iter(), Vec::new());
        let data_of = |at: usize| self.jobs.get(at).unwrap_or(&none);
        for (at, name) in distinct((0..chains.len()).map(|at| &data_of(at).name), "J").into_iter().enumerate()
        {
            let (data, mut job) =
                (data_of(at), Job::new(name, operations.by_ref().take(chains[at].len()).collect()));
            let mut earliest = chains[at].iter().map(|&task| self.tasks[task].earliest_start);
            job.release = data.release_date.max(earliest.next().unwrap_or(0));
            require(earliest.all(|start| start <= job.release), || {
                format!("`earliest_start` on a later task of job {at}")
            })?;
            let hard = data.deadline.filter(|&deadline| deadline < UNLIMITED);
            require(hard.zip(data.due_date).is_none_or(|(hard, due)| hard == due), || {
                format!("both a due date and another deadline on job {at}")
            })?;
            if hard.is_some() && !ledger.notes.iter().any(|note| note.contains("hard")) {
                ledger.note("deadlines are hard only with `deadlines = hard`".into());
            }
            job.deadline = hard.or(data.due_date);
            job.is_never_due = job.deadline.is_none();
            let scaled =
                |name| weight(name).map(|weight: i64| weight.saturating_mul(data.weight.unwrap_or(1)));
            (job.w_e, job.w_t) = (scaled("weight_total_earliness"), scaled("weight_total_tardiness"));
            jobs.push(job);
        }
        Ok(jobs)
    }

    fn plant(&self) -> Result<Plant, InputError> {
        let mut plant = Plant::default();
        for (machine, resource) in self.resources.iter().enumerate() {
            let breaks: Vec<Span> = resource.breaks.iter().map(|&(from, to)| Span { from, to }).collect();
            plant.calendars.insert(machine, Calendar::new(0, &[], &breaks)?);
        }
        Ok(plant)
    }
}
