//! What a plan must obey, in flat arrays, and the form in which every search holds a plan.

use std::ops::Range;

use shopsweep_shop::{Calendar, Plan, Problem, Shop, Time};

use crate::cost::Costs;

/// Larger than any time or cost, and still safe to add to one.
pub(crate) const NEVER: i64 = i64::MAX / 4;

/// A machine and a duration for one operation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Choice {
    pub machine: usize,
    pub duration: Time,
}

/// A plan without times: they follow from it, see [`crate::timing`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Sequence {
    /// Every operation once, each job's in its own order.
    pub order: Vec<usize>,
    /// By operation.
    pub choice: Vec<Choice>,
}

impl Sequence {
    /// The machines and order of a checked plan.
    pub(crate) fn of_plan(model: &Model<'_>, plan: &Plan) -> Self {
        let on_machine = |op: usize| {
            let found = model.choices[op].iter().find(|choice| choice.machine == plan.slots[op].machine);
            found.copied().unwrap_or(model.choices[op][0])
        };
        Self { order: plan.order.clone(), choice: (0..model.n).map(on_machine).collect() }
    }
}

/// An operation's place in its job. The index `n` stands for "none".
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub job: usize,
    pub previous: usize,
    pub next: usize,
    /// The least wait after `previous`, or the release time of a first operation.
    pub lag: Time,
}

#[derive(Clone)]
pub(crate) struct Model<'a> {
    shop: &'a Shop,
    pub n: usize,
    pub n_jobs: usize,
    pub n_machines: usize,
    /// How many operations have a choice of machines, and how many choices there are in all.
    pub n_flexible: usize,
    pub n_choices: usize,
    pub steps: Vec<Step>,
    /// By operation, fastest first.
    pub choices: Vec<Vec<Choice>>,
    /// `(operation, longest wait before it)`, in operation order.
    pub max_lags: Vec<(usize, Time)>,
    /// By operation: the operations of other jobs that it waits for. Empty without assembly.
    after: Vec<&'a [usize]>,
    /// By machine. Empty if none ever closes.
    calendars: Vec<Option<&'a Calendar>>,
    /// The operations that are under way, and so come first.
    pub under_way: Vec<usize>,
    pub costs: Costs,
    pub horizon: Time,
    pub has_setups: bool,
    /// The earliest start of each operation if its job were alone.
    pub head: Vec<Time>,
    /// The least time from the end of each operation to the end of its job.
    pub tail: Vec<Time>,
}

impl<'a> Model<'a> {
    pub(crate) fn new(problem: &Problem<'a>) -> Self {
        let shop = problem.shop();
        let n = shop.n_ops();
        let step = |op: usize| {
            let job = shop.job_of(op);
            let next = if op == shop.last_op(job) { n } else { op + 1 };
            match shop.step_of(op) {
                0 => Step { job, previous: n, next, lag: shop.jobs()[job].release },
                _ => Step { job, previous: op - 1, next, lag: shop.operation(op).min_lag },
            }
        };
        let steps: Vec<Step> = (0..n).map(step).collect();
        let choices = Vec::from_iter(shop.operations().enumerate().map(|(op, operation)| {
            let modes = operation.modes.iter().zip(problem.durations(op));
            let mut choices =
                Vec::from_iter(modes.map(|(mode, &duration)| Choice { machine: mode.machine, duration }));
            choices.sort_by_key(|choice| choice.duration);
            choices
        }));
        let (has_assembly, mut tail) = (shop.has_assembly(), vec![0; n]);
        for op in (0..n).rev().filter(|&op| steps[op].next != n) {
            tail[op] = steps[op + 1].lag + choices[op + 1][0].duration + tail[op + 1];
        }
        let mut model = Self {
            shop,
            n,
            n_jobs: shop.jobs().len(),
            n_machines: shop.machines().len(),
            n_flexible: choices.iter().filter(|choices| choices.len() > 1).count(),
            n_choices: choices.iter().map(Vec::len).sum(),
            steps,
            choices,
            max_lags: shop
                .operations()
                .enumerate()
                .filter_map(|(op, data)| Some((op, data.max_lag?)))
                .collect(),
            after: shop.operations().filter(|_| has_assembly).map(|it| &it.after[..]).collect(),
            calendars: (0..shop.machines().len())
                .filter(|_| shop.has_calendars())
                .map(|it| shop.calendar(it))
                .collect(),
            under_way: (0..n).filter(|&op| shop.operation(op).is_under_way()).collect(),
            costs: Costs::new(problem),
            horizon: problem.horizon(),
            has_setups: shop.has_setups(),
            head: vec![0; n],
            tail,
        };
        model.find_heads();
        model
    }

    fn find_heads(&mut self) {
        for &op in self.shop.feasible_order() {
            let end =
                |before: usize| if before == self.n { 0 } else { self.head[before] + self.fastest(before) };
            let by_job = end(self.steps[op].previous) + self.steps[op].lag;
            self.head[op] = self.after(op).iter().map(|&before| end(before)).fold(by_job, Time::max);
        }
    }

    /// Whether the problem has anything that most of the specialised searches do not know.
    pub(crate) fn is_general(&self) -> bool {
        self.has_assembly()
            || self.has_calendars()
            || !self.under_way.is_empty()
            || self.costs.has_further_terms()
    }

    /// A problem near this one that the specialised searches can solve. Their plans are good places to start.
    ///
    /// Its clock runs only while the busiest calendar is open, which is exact if all machines share that one.
    pub(crate) fn specialised(&self) -> Self {
        let sharing =
            |calendar: &Option<&Calendar>| self.calendars.iter().filter(|other| *other == calendar).count();
        let usual =
            self.calendars.iter().take(64).max_by_key(|calendar| sharing(calendar)).copied().flatten();
        let worked = |time: Time| usual.map_or(time, |calendar| calendar.worked(time));
        let (after, calendars, under_way) = Default::default();
        let costs = self.costs.specialised(worked, self.typical_duration());
        let mut model = Self { after, calendars, under_way, costs, ..self.clone() };
        for step in model.steps.iter_mut().filter(|step| step.previous == self.n) {
            step.lag = worked(step.lag);
        }
        model.find_heads();
        model
    }

    pub(crate) fn has_assembly(&self) -> bool {
        !self.after.is_empty()
    }

    pub(crate) fn has_calendars(&self) -> bool {
        !self.calendars.is_empty()
    }

    /// The operations of other jobs that `op` waits for.
    #[inline]
    pub(crate) fn after(&self, op: usize) -> &'a [usize] {
        self.after.get(op).copied().unwrap_or_default()
    }

    #[inline]
    pub(crate) fn calendar(&self, machine: usize) -> Option<&'a Calendar> {
        self.calendars.get(machine).copied().flatten()
    }

    /// The open time of `machine` before `time`.
    #[inline]
    pub(crate) fn worked(&self, machine: usize, time: Time) -> Time {
        self.calendar(machine).map_or(time, |calendar| calendar.worked(time))
    }

    /// The start and the end of work that begins once its machine has been open for `worked`.
    #[inline]
    pub(crate) fn times_at(&self, choice: Choice, worked: Time) -> (Time, Time) {
        match self.calendar(choice.machine) {
            Some(calendar) => (calendar.instant_at(worked), calendar.end_at(worked, choice.duration)),
            None => (worked, worked + choice.duration),
        }
    }

    /// The latest start from which the work ends by `end`.
    pub(crate) fn latest_start(&self, choice: Choice, end: Time) -> Time {
        self.calendar(choice.machine)
            .map_or(end - choice.duration, |it| it.latest_start(end, choice.duration))
    }

    /// The index of the mode of `op` on `machine`, which must be one of its choices.
    #[inline]
    pub(crate) fn mode(&self, op: usize, machine: usize) -> usize {
        self.shop.operation(op).mode_on(machine).unwrap_or(0)
    }

    /// What the energy of `op` on `machine` costs.
    #[inline]
    pub(crate) fn energy_cost(&self, op: usize, machine: usize) -> i64 {
        match self.costs.energy {
            0 => 0,
            weight => weight * self.shop.operation(op).modes[self.mode(op, machine)].energy,
        }
    }

    /// Work in progress, and then job after job as far as assembly allows.
    pub(crate) fn first_order(&self) -> Vec<usize> {
        let waiting =
            self.shop.feasible_order().iter().filter(|op| self.under_way.binary_search(op).is_err());
        self.under_way.iter().chain(waiting).copied().collect()
    }

    pub(crate) fn ops_of(&self, job: usize) -> Range<usize> {
        self.shop.ops_of(job)
    }

    #[inline]
    pub(crate) fn last_op(&self, job: usize) -> usize {
        self.shop.last_op(job)
    }

    /// `value(op, mode)` for each operation, in the order of its `choices`.
    pub(crate) fn by_choice(&self, mut value: impl FnMut(usize, usize) -> Time) -> Vec<Vec<Time>> {
        let mut of_operation = |op: usize| {
            let modes =
                self.choices[op].iter().filter_map(|choice| self.shop.operation(op).mode_on(choice.machine));
            modes.map(|mode| value(op, mode)).collect()
        };
        (0..self.n).map(&mut of_operation).collect()
    }

    pub(crate) fn max_lag(&self, op: usize) -> Option<Time> {
        self.shop.operation(op).max_lag.filter(|_| !self.max_lags.is_empty())
    }

    /// The same shop with [`Costs::lateness_alone`], if the searches for deadlines can solve that.
    pub(crate) fn lateness_alone(&self) -> Option<Self> {
        let costs = self.costs.lateness_alone().filter(|_| !self.is_general() && self.max_lags.is_empty())?;
        Some(Self { costs, ..self.clone() })
    }

    /// The same problem without its maximum lags.
    pub(crate) fn relaxed(&self) -> Self {
        Self { max_lags: Vec::new(), ..self.clone() }
    }

    /// The setup between two neighbours on a machine; either may be `n`, for none.
    #[inline]
    pub(crate) fn setup(&self, machine: usize, from: usize, to: usize) -> Time {
        if self.has_setups && from < self.n && to < self.n { self.shop.setup(machine, from, to) } else { 0 }
    }

    pub(crate) fn fastest(&self, op: usize) -> Time {
        self.choices[op][0].duration
    }

    /// The earliest end of a job that has the shop to itself.
    pub(crate) fn alone(&self, job: usize) -> Time {
        let last = self.last_op(job);
        self.head[last] + self.fastest(last)
    }

    /// The mean of the operations' shortest durations, and at least 1: the scale of a move in time.
    pub(crate) fn typical_duration(&self) -> Time {
        ((0..self.n).map(|op| self.fastest(op)).sum::<Time>() / self.n as Time).max(1)
    }

    /// How many jobs there are for each machine, rounded down.
    pub(crate) fn crowding(&self) -> usize {
        self.n_jobs / self.n_machines
    }

    /// Whether some operation has a choice of machines.
    pub(crate) fn is_flexible(&self) -> bool {
        self.n_flexible > 0
    }
}
