//! A shop: jobs, their operations, and the machines that can do them.

mod build;
mod checks;
mod hash;
mod parts;
mod staffing;
mod stations;

use std::ops::Range;

pub use self::parts::{Job, Mode, NEVER_DUE, Operation, Progress, Setup};
use crate::{
    Clock, InputError, Link, Plant, Time,
    plant::ChangeoverTables,
    timing::{Hours, Step},
};

/// Why a shop's data was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct ShopError {
    /// The index of the operation at fault, so that a reader can point at its line.
    pub operation: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl From<ShopError> for InputError {
    fn from(error: ShopError) -> Self {
        Self::new(error.cause, "correct the shop's data")
    }
}

/// The names `M1`, `M2` and so on.
#[doc(hidden)]
pub fn numbered_machines(count: usize) -> Vec<String> {
    (1..=count).map(|machine| format!("M{machine}")).collect()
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
    has_laws: bool,
    stations: stations::Stations,
    links: Vec<Link>,
    /// See [`Self::draws_key`].
    draws_key: String,
}

impl Shop {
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

    /// A hash of the shop's numbers, in 32 hex digits. Names and the file's format do not affect it.
    pub fn hash(&self) -> &str {
        &self.hash
    }

    /// What keys its random draws: the hash, with no regard for capacities. So shops that differ only in those can be compared run by run.
    #[doc(hidden)]
    pub fn draws_key(&self) -> &str {
        &self.draws_key
    }

    /// The machines' names.
    pub fn machines(&self) -> &[String] {
        &self.machines
    }

    /// The jobs.
    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// Whether any job can be late.
    pub fn has_deadlines(&self) -> bool {
        self.jobs.iter().any(|job| !job.is_never_due)
    }

    /// Whether some job has no deadline at all.
    pub fn has_jobs_never_due(&self) -> bool {
        self.jobs.iter().any(|job| job.is_never_due)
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

    /// The modes of all operations.
    pub fn modes(&self) -> impl Iterator<Item = &Mode> {
        self.operations().flat_map(|operation| &operation.modes)
    }

    /// `job/operation`, by name.
    pub fn label(&self, op: usize) -> String {
        format!("{}/{}", self.jobs[self.job_of[op]].name, self.operation(op).name)
    }

    /// What must end before an operation starts, machines aside: its job's previous one, and parts for assembly.
    pub fn predecessors(&self, op: usize) -> impl Iterator<Item = usize> + '_ {
        (self.step_of(op) > 0).then(|| op - 1).into_iter().chain(self.operation(op).after.iter().copied())
    }

    /// What holds an operation back, whichever machine does it.
    #[doc(hidden)]
    pub fn job_step(&self, op: usize) -> Step<'_> {
        let (operation, none) = (self.operation(op), self.n_ops());
        let in_job = match self.step_of(op) {
            0 => Step::after(none, self.jobs[self.job_of[op]].release, none),
            _ => Step::after(op - 1, operation.min_lag, none),
        };
        Step {
            max_lag: operation.max_lag,
            parts: &operation.after,
            is_under_way: operation.is_under_way(),
            ..in_job
        }
    }

    /// What holds an operation back if it follows `before` on `machine`, which may be any station.
    #[doc(hidden)]
    pub fn step(&self, op: usize, machine: usize, before: Option<usize>) -> Step<'_> {
        let setup = before.map_or(0, |before| self.setup(machine, before, op));
        self.job_step(op).on(before.unwrap_or(self.n_ops()), setup, self.hours(machine))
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
        let Some(machine) = self.machine_at(machine) else { return 0 };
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

    /// When a machine or another station works.
    #[doc(hidden)]
    pub fn hours(&self, machine: usize) -> Hours<'_> {
        Hours(self.calendar(machine))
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

    /// Whether some machine or resource closes.
    pub fn has_calendars(&self) -> bool {
        self.calendars().next().is_some()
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
        self.modes().any(|mode| mode.energy > 0)
    }

    /// Whether some mode has a law of its own.
    pub fn has_laws(&self) -> bool {
        self.has_laws
    }

    /// The first operation whose bounds on some machine follow from α.
    pub fn first_without_bounds(&self) -> Option<usize> {
        self.operations().position(|operation| operation.modes.iter().any(|mode| mode.measured.is_none()))
    }

    /// Whether some job has an earliness or tardiness weight of its own.
    pub fn has_own_weights(&self) -> bool {
        self.jobs.iter().any(|job| job.w_e.or(job.w_t).is_some())
    }

    /// Whether an execution could break some lag: a maximum within a job, or any of [`Operation::lags`].
    pub fn has_max_lags(&self) -> bool {
        self.has_links() || self.operations().any(|op| op.max_lag.is_some())
    }

    /// Whether some operation has [`Operation::lags`].
    pub fn has_links(&self) -> bool {
        !self.links.is_empty()
    }

    /// The sides of all those lags.
    #[doc(hidden)]
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// Whether it takes more than an order on each machine to say a plan: there are resources, or lags between any operations.
    pub fn is_project(&self) -> bool {
        self.has_stations() || self.has_links()
    }
}
