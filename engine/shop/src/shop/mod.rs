//! A shop: jobs, their operations, and the machines that can do them.

mod checks;
mod hash;
mod parts;

use std::ops::Range;

use self::checks::{check_job, check_operation, within};
pub use self::parts::{Job, Mode, Operation, Progress, Setup};
use crate::{Calendar, Clock, Plant, Time, limits, plant::ChangeoverTables};

/// Why a shop's data was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct ShopError {
    /// The index of the operation at fault, so that a reader can point at its line.
    pub operation: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

/// A valid shop. Its operations are numbered from 0, job by job.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Shop {
    machines: Vec<String>,
    jobs: Vec<Job>,
    setups: Vec<Setup>,
    /// Job `j` owns operations `first_op[j]..first_op[j + 1]`.
    first_op: Vec<usize>,
    /// Operation `i` owns `setups[first_setup[i]..first_setup[i + 1]]`.
    first_setup: Vec<usize>,
    job_of: Vec<usize>,
    hash: String,
    plant: Plant,
    changeovers: ChangeoverTables,
    /// By operation, and empty without changeovers.
    family_of: Vec<Option<usize>>,
    /// See [`Self::feasible_order`].
    order: Vec<usize>,
    clock: Clock,
    doubts: Vec<String>,
}

impl Shop {
    /// Validates the data. Setups that can never occur, or take no time, are dropped.
    pub fn new(machines: Vec<String>, jobs: Vec<Job>, setups: Vec<Setup>) -> Result<Self, ShopError> {
        Self::in_plant(machines, jobs, setups, Plant::default())
    }

    /// [`Self::new`], for machines with calendars, changeovers or breakdowns.
    pub fn in_plant(
        machines: Vec<String>,
        mut jobs: Vec<Job>,
        setups: Vec<Setup>,
        mut plant: Plant,
    ) -> Result<Self, ShopError> {
        let (mut first_op, mut job_of, mut modes) = (vec![0], Vec::new(), 0);
        for (j, job) in jobs.iter_mut().enumerate() {
            let first = job_of.len();
            let fault = |op, cause| ShopError { operation: Some(op), cause };
            check_job(job).map_err(|cause| fault(first, format!("job {}: {cause}", job.name)))?;
            for (k, op) in job.operations.iter_mut().enumerate() {
                op.modes.sort_by_key(|mode| mode.machine);
                op.after.sort_unstable();
                op.after.dedup();
                // A job's own order goes without saying.
                op.after.retain(|before| !(first..first + k).contains(before));
                check_operation(op, k == 0, &machines).map_err(|cause| {
                    fault(first + k, format!("job {}, operation {}: {cause}", job.name, op.name))
                })?;
                modes += op.modes.len();
                job_of.push(j);
            }
            first_op.push(job_of.len());
        }
        let whole = |cause| ShopError { operation: None, cause };
        within("the number of operations", job_of.len() as i64, 1, limits::OPERATIONS as i64)
            .and(within("the number of machines", machines.len() as i64, 1, limits::MACHINES as i64))
            .and(within("the number of modes", modes as i64, 1, limits::MODES as i64))
            .map_err(whole)?;
        plant.settle(machines.len()).map_err(whole)?;
        let changeovers = ChangeoverTables::new(&plant, machines.len()).map_err(whole)?;
        let (first_setup, hash, family_of, order, clock, doubts) = Default::default();
        let mut shop = Self {
            machines,
            jobs,
            setups: Vec::new(),
            first_op,
            first_setup,
            job_of,
            hash,
            plant,
            changeovers,
            family_of,
            order,
            clock,
            doubts,
        };
        checks::check_references(&shop)?;
        shop.order = checks::assembly_order(&shop)?;
        if !shop.changeovers.is_empty() {
            shop.family_of = shop.operations().map(|operation| operation.family).collect();
        }
        shop.adopt_setups(setups).map_err(whole)?;
        shop.find_unavoidable_waits();
        shop.hash = hash::content_hash(&shop);
        Ok(shop)
    }

    /// This shop with other jobs, which must have the same operations in the same order.
    pub fn with_jobs(&self, jobs: Vec<Job>) -> Result<Self, ShopError> {
        let shop = Self::in_plant(self.machines.clone(), jobs, self.setups.clone(), self.plant.clone())?;
        Ok(shop.with_clock(self.clock).with_doubts(self.doubts.clone()))
    }

    /// This shop with its times said by `clock`.
    #[must_use]
    pub fn with_clock(self, clock: Clock) -> Self {
        Self { clock, ..self }
    }

    /// This shop with these [`Self::doubts`].
    #[must_use]
    pub fn with_doubts(self, doubts: Vec<String>) -> Self {
        Self { doubts, ..self }
    }

    /// Times each operation on its soonest machine, as if no other needed that machine.
    fn find_unavoidable_waits(&mut self) {
        let mut ends = vec![0; self.n_ops()];
        for &op in &self.order {
            let operation = self.operation(op);
            let in_job = if self.step_of(op) == 0 {
                self.jobs[self.job_of[op]].release
            } else {
                ends[op - 1] + operation.min_lag
            };
            let ready = operation.after.iter().map(|&part| ends[part]).fold(in_job, Time::max);
            let end_in = |mode: &Mode| match self.calendar(mode.machine) {
                Some(calendar) => calendar.end_at(calendar.worked(ready), mode.duration),
                None => ready + mode.duration,
            };
            ends[op] = operation
                .modes
                .iter()
                .map(end_in)
                .min()
                .unwrap_or(ready)
                .min(limits::INSTANT.max(ready + operation.fastest()));
        }
        for (job, &next) in self.jobs.iter_mut().zip(&self.first_op[1..]) {
            let busy: Time = job.operations.iter().map(|op| op.min_lag + op.fastest()).sum();
            job.unavoidable_wait = ends[next - 1] - job.release - busy;
        }
    }

    fn adopt_setups(&mut self, mut setups: Vec<Setup>) -> Result<(), String> {
        for setup in &setups {
            if setup.from.max(setup.to) >= self.n_ops() || setup.machine >= self.machines.len() {
                return Err("a setup names an operation or a machine that does not exist".into());
            }
            within("a setup time", setup.time, 0, limits::DURATION)?;
        }
        setups.sort_unstable();
        setups.dedup();
        if let Some(pair) = setups.windows(2).find(|pair| Setup { time: pair[1].time, ..pair[0] } == pair[1])
        {
            let (from, to) = (self.label(pair[0].from), self.label(pair[0].to));
            return Err(format!("the setup from {from} to {to} has two different times"));
        }
        let eligible = |op, machine| self.operation(op).mode_on(machine).is_some();
        setups.retain(|s| {
            s.time > 0 && s.from != s.to && eligible(s.from, s.machine) && eligible(s.to, s.machine)
        });
        self.first_setup = (0..=self.n_ops()).map(|op| setups.partition_point(|s| s.from < op)).collect();
        self.setups = setups;
        Ok(())
    }

    /// A hash of the shop's numbers, in 32 hex digits. Names and the file's format do not affect it.
    pub fn hash(&self) -> &str {
        &self.hash
    }

    /// The machines' names.
    pub fn machines(&self) -> &[String] {
        &self.machines
    }

    /// The jobs.
    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// The number of operations.
    pub fn n_ops(&self) -> usize {
        self.job_of.len()
    }

    /// The indices of a job's operations.
    pub fn ops_of(&self, job: usize) -> Range<usize> {
        self.first_op[job]..self.first_op[job + 1]
    }

    /// The index of a job's last operation.
    pub fn last_op(&self, job: usize) -> usize {
        self.first_op[job + 1] - 1
    }

    /// The job that an operation belongs to.
    pub fn job_of(&self, op: usize) -> usize {
        self.job_of[op]
    }

    /// An operation's place in its job, from 0.
    pub fn step_of(&self, op: usize) -> usize {
        op - self.first_op[self.job_of[op]]
    }

    /// The operation with this index.
    pub fn operation(&self, op: usize) -> &Operation {
        &self.jobs[self.job_of[op]].operations[self.step_of(op)]
    }

    /// All operations, in index order.
    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        self.jobs.iter().flat_map(|job| &job.operations)
    }

    /// `job/operation`, by name.
    pub fn label(&self, op: usize) -> String {
        format!("{}/{}", self.jobs[self.job_of[op]].name, self.operation(op).name)
    }

    /// What must end before an operation starts, machines aside: its job's previous one, and parts for assembly.
    pub fn predecessors(&self, op: usize) -> impl Iterator<Item = usize> + '_ {
        (self.step_of(op) > 0).then(|| op - 1).into_iter().chain(self.operation(op).after.iter().copied())
    }

    /// Every operation once, after all its [`Self::predecessors`]. Without assembly, that is index order.
    pub fn feasible_order(&self) -> &[usize] {
        &self.order
    }

    /// Every setup between two given operations that takes time. Changeovers by family are in [`Self::plant`].
    pub fn setups(&self) -> &[Setup] {
        &self.setups
    }

    /// The time `machine` needs between `from` and a directly following `to`: their own setup, or else their
    /// families' changeover.
    pub fn setup(&self, machine: usize, from: usize, to: usize) -> Time {
        let row = &self.setups[self.first_setup[from]..self.first_setup[from + 1]];
        if let Ok(at) = row.binary_search_by_key(&(machine, to), |s| (s.machine, s.to)) {
            return row[at].time;
        }
        match (self.family_of.get(from), self.family_of.get(to)) {
            (Some(&Some(from)), Some(&Some(to))) => self.changeovers.time(machine, from, to),
            _ => 0,
        }
    }

    /// The longest setup that can follow an operation.
    pub fn longest_setup_after(&self, op: usize) -> Time {
        let row = &self.setups[self.first_setup[op]..self.first_setup[op + 1]];
        let by_family = self.family_of.get(op).copied().flatten().map(|it| self.changeovers.longest_from(it));
        row.iter().map(|setup| setup.time).chain(by_family).max().unwrap_or(0)
    }

    /// The calendars, changeovers and breakdowns.
    pub fn plant(&self) -> &Plant {
        &self.plant
    }

    /// A machine's calendar, unless it is always open.
    pub fn calendar(&self, machine: usize) -> Option<&Calendar> {
        self.plant.calendars.get(&machine)
    }

    /// How to say its times to people.
    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// What its file said that may bear on time or order, and was not used. They belong beside every verdict.
    pub fn doubts(&self) -> &[String] {
        &self.doubts
    }

    /// Whether there are setups or changeovers.
    pub fn has_setups(&self) -> bool {
        !self.setups.is_empty() || !self.changeovers.is_empty()
    }

    /// Whether some machine closes.
    pub fn has_calendars(&self) -> bool {
        !self.plant.calendars.is_empty()
    }

    /// Whether some operation waits for one of another job.
    pub fn has_assembly(&self) -> bool {
        self.operations().any(|op| !op.after.is_empty())
    }

    /// Whether some operation is under way.
    pub fn has_work_in_progress(&self) -> bool {
        self.jobs.iter().any(|job| job.operations[0].is_under_way())
    }

    /// Whether some mode takes energy.
    pub fn has_energy(&self) -> bool {
        self.operations().flat_map(|op| &op.modes).any(|mode| mode.energy > 0)
    }

    /// Whether some job has an earliness or tardiness weight of its own.
    pub fn has_own_weights(&self) -> bool {
        self.jobs.iter().any(|job| job.w_e.or(job.w_t).is_some())
    }

    /// Whether some operation has a maximum time lag.
    pub fn has_max_lags(&self) -> bool {
        self.operations().any(|op| op.max_lag.is_some())
    }
}
