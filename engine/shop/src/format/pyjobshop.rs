//! PyJobShop's `ProblemData`, as its `to_json` writes it. What a shop cannot hold is refused by name.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, de::IgnoredAny};

use super::ledger::Ledger;
use crate::{
    Between, Calendar, InputError, Job, Lag, Mode, NO_MACHINE, Operation, Plant, Setup, Shop, Span, Time,
    Use, text::shorten,
};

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
    capacity: i64,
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
    #[serde(default)]
    demands: Vec<i64>,
}

#[derive(Deserialize)]
struct Pair {
    task1: usize,
    task2: usize,
    #[serde(default, alias = "duration")]
    delay: Time,
    machine: Option<usize>,
}

/// The index of a job, if there is one, and some of its tasks in their order.
type Chain = (Option<usize>, Vec<usize>);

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

/// The given names, if they are all there and differ.
fn usable<'a>(names: impl Iterator<Item = &'a String>) -> Option<Vec<String>> {
    let names: Vec<String> = names.cloned().collect();
    (BTreeSet::from_iter(names.iter().filter(|name| !name.is_empty())).len() == names.len()).then_some(names)
}

/// Those, or else numbers from 1 after `prefix`.
fn distinct<'a>(names: impl ExactSizeIterator<Item = &'a String>, prefix: &str) -> Vec<String> {
    let count = names.len();
    usable(names).unwrap_or_else(|| (1..=count).map(|number| format!("{prefix}{number}")).collect())
}

pub(super) fn read(text: &str, ledger: &mut Ledger) -> Result<Shop, InputError> {
    let mut data: Data = serde_json::from_str(text).map_err(|error| {
        InputError::new(shorten(&error.to_string(), 300), "write the file with `ProblemData.to_json`")
            .at_line(text, error.line())
    })?;
    data.check_parts()?;
    let (setups, mut links) = (data.take_pairs("setup_times")?, Vec::new());
    for (from, to) in [("end", "start"), ("start", "start"), ("end", "end"), ("start", "end")] {
        let between = Between::of(from == "end", to == "end");
        for (word, is_exact) in [("before", false), ("at", true)] {
            let pairs = data.take_pairs(&format!("{from}_{word}_{to}"))?.into_iter();
            links.extend(pairs.map(|it| {
                (it.task2, Lag { from: it.task1, between, min: it.delay, max: is_exact.then_some(it.delay) })
            }));
        }
    }
    if let Some((name, _)) = data.constraints.iter().find(|(_, list)| !list.is_empty()) {
        return Err(cannot(format_args!("`{}` constraints", shorten(name, 40))));
    }
    let is_order = |lag: &Lag| lag.between == Between::EndAndStart && lag.min >= 0;
    let orders =
        Vec::from_iter(links.iter().filter(|(_, lag)| is_order(lag)).map(|&(task, lag)| (lag.from, task)));
    let (owners, chains): (Vec<_>, Vec<_>) = data.chains(&orders)?.into_iter().unzip();
    let mut index = vec![0; data.tasks.len()];
    chains.iter().flatten().enumerate().for_each(|(op, &task)| index[task] = op);
    let mut operations = data.operations(&chains, &index);
    let is_first: BTreeSet<usize> = chains.iter().filter_map(|chain| Some(index[*chain.first()?])).collect();
    let follows = |before: usize, op: usize| before + 1 == op && !is_first.contains(&op);
    for (task, lag) in links {
        let (op, lag) = (index[task], Lag { from: index[lag.from], ..lag });
        let mut shorten_wait = |op: usize, most: Time| {
            operations[op].max_lag = Some(operations[op].max_lag.map_or(most, |known| known.min(most)))
        };
        if is_order(&lag) && follows(lag.from, op) {
            lag.max.into_iter().for_each(|most| shorten_wait(op, most));
            operations[op].min_lag = operations[op].min_lag.max(lag.min);
        } else if lag.between == Between::StartAndEnd && lag.max.is_none() && follows(op, lag.from) {
            shorten_wait(lag.from, lag.min.saturating_neg());
        } else if is_order(&lag) && lag.min == 0 && lag.max.is_none() {
            operations[op].after.push(lag.from);
        } else {
            operations[op].lags.push(lag);
        }
    }
    let places = data.places();
    let setup = |it: &Pair| Setup {
        from: index[it.task1],
        machine: it
            .machine
            .and_then(|at| places.get(at).copied().filter(|_| data.resources[at].is_machine()))
            .unwrap_or(usize::MAX),
        to: index[it.task2],
        time: it.delay,
    };
    let is_ever_closed =
        |mode: &ModeData| mode.resources.iter().any(|&at| !data.resources[at].breaks.is_empty());
    let closing = BTreeSet::from_iter(
        data.modes.iter().filter(|mode| is_ever_closed(mode)).flat_map(|mode| &mode.resources),
    );
    let has_breaks = |it: &Pair| it.machine.is_some_and(|at| closing.contains(&at));
    require(!setups.iter().any(|it| it.delay > 0 && has_breaks(it)), || {
        "`setup_times` on a machine with `breaks`: here a setup pauses during a break".into()
    })?;
    data.check_objective()?;
    ledger.task_operations.clone_from(&index);
    let jobs = data.jobs(&owners, &chains, operations, ledger)?;
    let (machines, plant) = data.plant()?;
    // Of two setups between the same tasks, PyJobShop keeps the later.
    let setups = BTreeMap::from_iter(setups.iter().map(setup).map(|it| ((it.from, it.machine, it.to), it)));
    let shop = Shop::in_plant(machines, jobs, setups.into_values().collect(), plant)?;
    let station = |data: &ModeData, own: Mode| {
        let mut modes = shop.operation(index[data.task]).modes_on(own.machine);
        modes.find(|mode| mode.uses == own.uses).map_or(0, Mode::station)
    };
    ledger.mode_stations = data.modes.iter().map(|mode| station(mode, data.mode(mode, &places))).collect();
    Ok(shop)
}

impl Resource {
    fn is_machine(&self) -> bool {
        self.kind == "machine"
    }
}

impl Data {
    fn check_parts(&self) -> Result<(), InputError> {
        for (at, resource) in self.resources.iter().enumerate() {
            require(resource.is_machine() || resource.kind == "renewable", || {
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
            let used: Option<Vec<&Resource>> = resources.iter().map(|&at| self.resources.get(at)).collect();
            let (Some(data), Some(used)) = (self.tasks.get(*task), used) else {
                return Err(cannot("a mode whose task or resource does not exist"));
            };
            let machines = used.iter().filter(|it| it.is_machine()).count();
            require(machines <= 1, || {
                format!(
                    "a mode of task {task} with {machines} machines: make all but one renewable resources"
                )
            })?;
            require(used.iter().all(|it| it.breaks.is_empty()) || data.allow_breaks, || {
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

    /// Each job's tasks in their order, and then each task that has no job. `orders` are pairs of tasks.
    ///
    /// If a job's tasks form no chain and its end costs nothing, each is a chain of its own.
    fn chains(&self, orders: &[(usize, usize)]) -> Result<Vec<Chain>, InputError> {
        let mut next = vec![BTreeSet::new(); self.tasks.len()];
        let mut waits = vec![0; self.tasks.len()];
        for &(first, second) in orders.iter().filter(|it| self.tasks[it.0].job == self.tasks[it.1].job) {
            waits[second] += usize::from(next[first].insert(second));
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
            if BTreeSet::from_iter(&chain) == BTreeSet::from_iter(&job.tasks) {
                chains.push((Some(at), chain));
                continue;
            }
            let has_flow = self.objective.get("weight_total_flow_time").is_some_and(|&weight| weight > 0);
            require(job.due_date.is_none() && !has_flow, || {
                format!(
                    "job {at}, whose end has a cost and whose tasks `end_before_start` does not put in one order: make each branch a job"
                )
            })?;
            chains.extend(job.tasks.iter().map(|&task| (Some(at), vec![task])));
        }
        chains.extend(
            (0..self.tasks.len())
                .filter(|&task| self.tasks[task].job.is_none())
                .map(|task| (None, vec![task])),
        );
        Ok(chains)
    }

    /// By their index in the shop.
    fn operations(&self, chains: &[Vec<usize>], index: &[usize]) -> Vec<Operation> {
        let names =
            chains.iter().flat_map(|chain| distinct(chain.iter().map(|&task| &self.tasks[task].name), ""));
        let mut operations: Vec<Operation> = names.map(|name| Operation::new(name, Vec::new())).collect();
        let places = self.places();
        self.modes.iter().for_each(|mode| operations[index[mode.task]].modes.push(self.mode(mode, &places)));
        operations
    }

    /// Each resource's index among the machines, or among the others.
    fn places(&self) -> Vec<usize> {
        let mut counts = [0, 0];
        let next = |resource: &Resource| {
            let count = &mut counts[usize::from(resource.is_machine())];
            std::mem::replace(count, *count + 1)
        };
        self.resources.iter().map(next).collect()
    }

    fn mode(&self, data: &ModeData, places: &[usize]) -> Mode {
        let mut mode = Mode::new(NO_MACHINE, data.duration);
        for (at, &resource) in data.resources.iter().enumerate() {
            match data.demands.get(at).copied().unwrap_or(0) {
                _ if self.resources[resource].is_machine() => mode.machine = places[resource],
                0 => {}
                amount => mode.uses.push(Use { resource: places[resource], amount }),
            }
        }
        mode.uses.sort_unstable();
        mode
    }

    fn jobs(
        &self,
        owners: &[Option<usize>],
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
        let data_of = |at: usize| owners[at].map_or(&none, |job| &self.jobs[job]);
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

    /// The machines' names, and the plant.
    fn plant(&self) -> Result<(Vec<String>, Plant), InputError> {
        let (mut machines, mut plant) = (Vec::new(), Plant::default());
        let numbered = self
            .resources
            .iter()
            .zip(self.places())
            .map(|(it, at)| format!("{}{}", if it.is_machine() { "M" } else { "R" }, at + 1));
        let names = usable(self.resources.iter().map(|resource| &resource.name))
            .unwrap_or_else(|| numbered.collect());
        for (name, resource) in names.into_iter().zip(&self.resources) {
            let breaks: Vec<Span> = resource.breaks.iter().map(|&(from, to)| Span { from, to }).collect();
            let calendar = Calendar::new(0, &[], &breaks)?;
            if resource.is_machine() {
                plant.calendars.insert(machines.len(), calendar);
                machines.push(name);
            } else {
                let mut own = crate::Resource::new(name, resource.capacity);
                own.calendar = Some(calendar);
                plant.resources.push(own);
            }
        }
        Ok((machines, plant))
    }
}
