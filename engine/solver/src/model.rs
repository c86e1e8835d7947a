//! What a plan must obey, in flat arrays, and the form in which every search holds a plan.

use std::ops::Range;

use shopsweep_model::{
    Calendar, Link, Plan, Problem, Shop, Time,
    timing::{Features, Full, Hours, Step},
};

pub(crate) use crate::cost::NEVER;
use crate::{calendars, cost::Costs};

/// A machine and a duration for one operation. In a project, the machine is a station.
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

    /// Notes the operation `before` each on its machine. `last_on` is room for one operation per machine.
    #[inline]
    pub(crate) fn link(&self, last_on: &mut [usize], before: &mut [usize]) {
        last_on.fill(self.order.len());
        for &op in &self.order {
            before[op] = std::mem::replace(&mut last_on[self.choice[op].machine], op);
        }
    }
}

/// An operation's place in its job. The index `n` stands for "none".
#[derive(Debug, Clone, Copy)]
pub(crate) struct RouteStep {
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
    /// By operation: the little that hot loops need, and then all that holds it back.
    pub steps: Vec<RouteStep>,
    full_steps: Vec<Step<'a>>,
    /// By operation, fastest first.
    pub choices: Vec<Vec<Choice>>,
    /// `(operation, longest wait before it)`, in operation order.
    pub max_lags: Vec<(usize, Time)>,
    /// By machine. Empty if none ever closes.
    hours: Vec<Hours<'a>>,
    /// The calendar that most work has. On its clock, a delay passes on to later work nearly unchanged.
    usual: Option<Calendar>,
    /// By operation: those of other jobs that wait for it. Empty without assembly.
    assemblies: Vec<Vec<usize>>,
    /// Whether no step has anything that only [`Full`] timing knows, calendars aside.
    has_simple_jobs: bool,
    /// The operations that are under way, and so come first.
    pub under_way: Vec<usize>,
    pub costs: Costs,
    pub horizon: Time,
    pub has_setups: bool,
    pub has_assembly: bool,
    /// See [`Shop::is_project`]. Only [`crate::lists`] and CP can plan those.
    pub is_project: bool,
    /// The earliest start of each operation if its job were alone.
    pub head: Vec<Time>,
    /// The least time from the end of each operation to the end of its job.
    pub tail: Vec<Time>,
}

impl<'a> Model<'a> {
    pub(crate) fn new(problem: &Problem<'a>) -> Self {
        let shop = problem.shop();
        let n = shop.n_ops();
        let full_steps = Vec::from_iter((0..n).map(|op| shop.job_step(op)));
        let steps = Vec::from_iter(full_steps.iter().enumerate().map(|(op, &Step { previous, lag, .. })| {
            let job = shop.job_of(op);
            RouteStep { job, previous, next: if op == shop.last_op(job) { n } else { op + 1 }, lag }
        }));
        let choices = Vec::from_iter(shop.operations().enumerate().map(|(op, operation)| {
            let modes = operation.modes.iter().zip(problem.durations(op));
            let mut choices =
                Vec::from_iter(modes.map(|(mode, &duration)| Choice { machine: mode.station(), duration }));
            // If none can be staffed they all stay, and the bound says that there is no plan.
            if choices.iter().any(|choice| shop.can_staff(choice.machine)) {
                choices.retain(|choice| shop.can_staff(choice.machine));
            }
            choices.sort_by_key(|choice| choice.duration);
            choices
        }));
        let mut tail = vec![0; n];
        for op in (0..n).rev().filter(|&op| steps[op].next != n) {
            tail[op] = steps[op + 1].lag + choices[op + 1][0].duration + tail[op + 1];
        }
        let mut assemblies = vec![Vec::new(); if shop.has_assembly() { n } else { 0 }];
        for (op, step) in full_steps.iter().enumerate() {
            step.further_arcs().for_each(|arc| assemblies[arc.from].push(op));
        }
        let mut model = Self {
            shop,
            n,
            n_jobs: shop.jobs().len(),
            n_machines: shop.n_stations(),
            n_flexible: choices.iter().filter(|choices| choices.len() > 1).count(),
            n_choices: choices.iter().map(Vec::len).sum(),
            steps,
            choices,
            max_lags: (0..n).filter_map(|op| Some((op, full_steps[op].max_lag?))).collect(),
            hours: (0..shop.n_stations()).filter(|_| shop.has_calendars()).map(|it| shop.hours(it)).collect(),
            usual: calendars::usual(shop),
            assemblies,
            has_simple_jobs: full_steps.iter().all(Step::is_simple),
            under_way: (0..n).filter(|&op| full_steps[op].is_under_way).collect(),
            full_steps,
            costs: Costs::new(problem),
            horizon: problem.horizon(),
            has_setups: shop.has_setups(),
            has_assembly: shop.has_assembly(),
            is_project: shop.is_project(),
            head: vec![0; n],
            tail,
        };
        model.find_heads();
        calendars::tabulate(shop.calendars().chain(&model.usual), model.horizon);
        model
    }

    fn find_heads(&mut self) {
        let mut end = vec![0; self.n + 1];
        for &op in self.shop.feasible_order() {
            self.head[op] = self.job_step::<Full>(op).job_ready(|before| end[before]);
            end[op] = self.head[op] + self.fastest(op);
        }
    }

    /// What holds `op` back, whichever machine does it.
    #[inline(always)]
    pub(crate) fn job_step<F: Features>(&self, op: usize) -> Step<'a> {
        if F::THE_REST {
            self.full_steps[op]
        } else {
            Step::after(self.steps[op].previous, self.steps[op].lag, self.n)
        }
    }

    /// What holds `op` back if it follows `before` on `machine`.
    #[inline(always)]
    pub(crate) fn step<F: Features>(&self, op: usize, machine: usize, before: usize) -> Step<'a> {
        let setup = if F::SETUPS { self.setup(machine, before, op) } else { 0 };
        self.job_step::<F>(op).on(before, setup, if F::THE_REST { self.hours(machine) } else { Hours(None) })
    }

    /// Whether the problem has anything that most of the specialised searches do not know.
    pub(crate) fn is_general(&self) -> bool {
        self.needs_full_timing() || !self.under_way.is_empty() || self.costs.has_further_terms()
    }

    pub(crate) fn needs_full_timing(&self) -> bool {
        !self.has_simple_jobs || self.has_calendars()
    }

    /// A problem near this one that the specialised searches can solve. Their plans are good places to start.
    ///
    /// Its clock runs only while the busiest calendar is open, which is exact if all machines share that one.
    pub(crate) fn specialised(&self) -> Self {
        let sharing = |hours: &Hours<'_>| self.hours.iter().filter(|other| *other == hours).count();
        let usual = self.hours.iter().copied().take(64).max_by_key(sharing).unwrap_or_default();
        let costs = self.costs.specialised(|time| usual.worked(time), self.typical_duration());
        let mut model = Self { hours: Vec::new(), usual: None, under_way: Vec::new(), costs, ..self.clone() };
        model.assemblies.clear();
        (model.has_simple_jobs, model.has_assembly) = (true, false);
        for (step, full) in model.steps.iter_mut().zip(&mut model.full_steps) {
            if step.previous == self.n {
                step.lag = usual.worked(step.lag);
            }
            *full = Step { lag: step.lag, is_under_way: false, ..full.simplified() };
        }
        model.find_heads();
        model
    }

    pub(crate) fn has_calendars(&self) -> bool {
        !self.hours.is_empty()
    }

    /// The operations of other jobs that `op` waits for.
    #[inline]
    pub(crate) fn after(&self, op: usize) -> &'a [usize] {
        self.full_steps[op].parts
    }

    /// The operations of other jobs that wait for `op`.
    #[inline]
    pub(crate) fn assemblies(&self, op: usize) -> &[usize] {
        self.assemblies.get(op).map_or(&[], Vec::as_slice)
    }

    /// The clock of the calendar that most work has.
    #[inline]
    pub(crate) fn usual_hours(&self) -> Hours<'_> {
        Hours(self.usual.as_ref())
    }

    /// Whether some machine works at other times than most.
    pub(crate) fn has_unusual_hours(&self) -> bool {
        self.hours.iter().any(|hours| hours.0 != self.usual.as_ref())
    }

    /// Whether a search must time with [`Full`] steps, and keep work in progress first.
    pub(crate) fn is_plant(&self) -> bool {
        self.needs_full_timing() || !self.under_way.is_empty()
    }

    /// Whether one path of a plan decides its cost: no job has a cost of its own, and no choice of machines changes the energy.
    pub(crate) fn has_one_critical_path(&self) -> bool {
        let energies =
            |op: usize| self.choices[op].iter().map(move |choice| self.energy_cost(op, choice.machine));
        let is_energy_fixed =
            self.costs.energy == 0 || (0..self.n).all(|op| energies(op).min() == energies(op).max());
        self.costs.has_one_critical_path()
            && self.costs.flow == 0
            && self.costs.late_job == 0
            && is_energy_fixed
    }

    /// The jobs in groups. One whose last step is a part is in the group of the first job that waits for it, and before that.
    pub(crate) fn trees(&self) -> Vec<Vec<usize>> {
        let (mut trees, mut root) = (vec![Vec::new(); self.n_jobs], Vec::from_iter(0..self.n_jobs));
        for &op in self.feasible_order().iter().rev().filter(|&&op| self.steps[op].next == self.n) {
            let job = self.steps[op].job;
            root[job] = self.assemblies(op).first().map_or(job, |&assembly| root[self.steps[assembly].job]);
            trees[root[job]].push(job);
        }
        trees.retain(|tree| !tree.is_empty());
        trees.iter_mut().for_each(|tree| tree.reverse());
        trees
    }

    /// The earliest start of any operation, on the usual clock.
    pub(crate) fn usual_origin(&self) -> Time {
        self.usual_hours().worked(self.head.iter().copied().min().unwrap_or(0))
    }

    /// Each operation after all that it waits for.
    pub(crate) fn feasible_order(&self) -> &'a [usize] {
        self.shop.feasible_order()
    }

    #[inline]
    pub(crate) fn hours(&self, machine: usize) -> Hours<'a> {
        self.hours.get(machine).copied().unwrap_or_default()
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

    /// What the energy of a sequence costs.
    pub(crate) fn energy_of(&self, sequence: &Sequence) -> i64 {
        let choices = sequence.choice.iter().enumerate().filter(|_| self.costs.energy > 0);
        choices.map(|(op, choice)| self.energy_cost(op, choice.machine)).sum()
    }

    #[inline]
    pub(crate) fn shop(&self) -> &'a Shop {
        self.shop
    }

    pub(crate) fn links(&self) -> &'a [Link] {
        self.shop.links()
    }

    pub(crate) fn has_links(&self) -> bool {
        self.shop.has_links()
    }

    /// Whether there are links or maximum lags.
    #[inline]
    pub(crate) fn has_lags(&self) -> bool {
        self.has_links() || !self.max_lags.is_empty()
    }

    /// The least of a resource that `op` needs in any mode.
    pub(crate) fn least_need(&self, op: usize, resource: usize) -> i64 {
        let need = |choice: &Choice| {
            self.shop
                .uses_at(choice.machine)
                .iter()
                .find(|it| it.resource == resource)
                .map_or(0, |it| it.amount)
        };
        self.choices[op].iter().map(need).min().unwrap_or(0)
    }

    /// Whether two operations need more of some resource than there is, whatever their modes.
    pub(crate) fn cannot_overlap(&self, one: usize, other: usize) -> bool {
        self.shop.uses_at(self.choices[one][0].machine).iter().any(|it| {
            self.least_need(one, it.resource) + self.least_need(other, it.resource)
                > self.shop.resources()[it.resource].capacity
        })
    }

    /// Work in progress, and then job after job as far as assembly allows.
    pub(crate) fn first_order(&self) -> Vec<usize> {
        let waiting = self.shop.feasible_order().iter().filter(|&&op| !self.full_steps[op].is_under_way);
        self.under_way.iter().chain(waiting).copied().collect()
    }

    pub(crate) fn put_running_first(&self, order: &mut [usize]) {
        if !self.under_way.is_empty() {
            order.sort_by_key(|&op| !self.full_steps[op].is_under_way);
        }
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
        self.full_steps[op].max_lag
    }

    /// The same shop with [`Costs::lateness_alone`], unless it has maximum lags or further cost terms.
    pub(crate) fn lateness_alone(&self) -> Option<Self> {
        let costs = self
            .costs
            .lateness_alone()
            .filter(|_| !self.costs.has_further_terms() && self.max_lags.is_empty())?;
        Some(Self { costs, ..self.clone() })
    }

    /// The same problem without its maximum lags.
    pub(crate) fn relaxed(&self) -> Self {
        let full_steps = self.full_steps.iter().map(|&step| Step { max_lag: None, ..step }).collect();
        Self { max_lags: Vec::new(), full_steps, ..self.clone() }
    }

    /// The setup between two neighbours on a machine; either may be `n`, for none.
    #[inline]
    pub(crate) fn setup(&self, machine: usize, from: usize, to: usize) -> Time {
        if self.has_setups && from < self.n && to < self.n { self.shop.setup(machine, from, to) } else { 0 }
    }

    pub(crate) fn fastest(&self, op: usize) -> Time {
        self.choices[op][0].duration
    }

    pub(crate) fn slowest(&self, op: usize) -> Time {
        self.choices[op].last().map_or(0, |choice| choice.duration)
    }

    /// The last of the jobs' ends, given each operation's.
    pub(crate) fn makespan(&self, end: &[Time]) -> Time {
        (0..self.n_jobs).map(|job| end[self.last_op(job)]).max().unwrap_or(0)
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
