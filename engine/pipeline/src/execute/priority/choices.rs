//! What a ranking can pick, and all that it may know before a run begins.

use std::ops::Range;

use shopsweep_model::{Shop, Time, cost::Cost};

use crate::{
    Cell,
    control::{holds::Until, precedence::Precedence},
    problem::run_cost,
};

/// The weight of a job whose lateness costs nothing, beside others whose lateness does.
const LEAST_WEIGHT: f64 = 0.01;

/// One operation in one of its modes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Choice {
    pub op: usize,
    pub station: usize,
    /// Its machine. Modes that need none share the queue after the machines'.
    pub queue: usize,
    pub duration: Time,
    pub energy: i64,
    /// For a rule: the two numbers of its rank that never change.
    pub(super) terms: [f64; 2],
}

/// What is known of an operation. Times are nominal.
#[derive(Debug, Clone)]
pub(super) struct Task {
    pub choices: Range<usize>,
    pub shortest: f64,
    /// Its job's work from it on, at the shortest.
    pub remaining: f64,
    pub deadline: f64,
    /// Its own share of the time from its job's release to the deadline ends here (Baker and Kanet, 1983).
    pub milestone: f64,
    /// What its job's lateness costs.
    pub weight: f64,
    pub planned_choice: usize,
    pub planned_start: f64,
    /// Those that the plan has hand it resources.
    pub givers: Vec<usize>,
    /// When it is ready at the soonest, and how many others it waits for.
    pub release: Time,
    pub awaited: u32,
    /// Those that wait for its end, and for its start, each with the gap.
    pub after_end: Vec<(usize, Time)>,
    pub after_start: Vec<(usize, Time)>,
}

#[derive(Debug)]
pub(crate) struct Choices {
    /// By operation, and then by mode. Those that can never be staffed are left out.
    pub all: Vec<Choice>,
    /// By operation.
    pub(super) tasks: Vec<Task>,
    /// By queue: its operations in the plan's order.
    pub(super) planned: Vec<Vec<usize>>,
    /// The choices of work in progress, each with the time at which it goes on.
    pub under_way: Vec<(usize, Time)>,
    pub(super) mean_duration: f64,
    pub(super) cost: Cost,
    pub(super) has_setups: bool,
    pub(super) has_calendars: bool,
}

impl Choices {
    pub(super) fn new(precedence: &Precedence<'_>, cell: &Cell) -> Self {
        let (shop, plan) = (precedence.shop, precedence.plan);
        let deadlines = Vec::from_iter(shop.jobs().iter().map(|job| cell.deadline(job)));
        let mut choices = Self {
            all: Vec::new(),
            tasks: Vec::with_capacity(shop.n_ops()),
            planned: vec![Vec::new(); shop.machines().len() + 1],
            under_way: Vec::new(),
            mean_duration: 1.0,
            cost: run_cost(shop, cell, &deadlines),
            has_setups: shop.has_setups(),
            has_calendars: shop.has_calendars(),
        };
        (0..shop.n_ops()).for_each(|op| choices.add_task(precedence, op));
        for &op in &plan.order {
            let (choice, step) = (choices.tasks[op].planned_choice, &precedence.steps[op]);
            choices.planned[choices.all[choice].queue].push(op);
            choices.under_way.extend(step.is_under_way.then(|| (choice, step.hours.next_open(step.lag))));
        }
        let total: f64 = choices.all.iter().map(|choice| choice.duration as f64).sum();
        choices.mean_duration = (total / choices.all.len() as f64).max(1.0);
        choices.link(precedence);
        choices.date(shop, total);
        choices
    }

    fn add_task(&mut self, precedence: &Precedence<'_>, op: usize) {
        let (shop, slot, first) = (precedence.shop, precedence.plan.slots[op], self.all.len());
        for mode in shop.operation(op).modes.iter().filter(|mode| shop.can_staff(mode.station())) {
            let station = mode.station();
            let queue = shop.machine_at(station).unwrap_or(shop.machines().len());
            self.all.push(Choice {
                op,
                station,
                queue,
                duration: mode.duration,
                energy: mode.energy,
                terms: [0.0; 2],
            });
        }
        let own = &self.all[first..];
        self.tasks.push(Task {
            choices: first..self.all.len(),
            shortest: own.iter().map(|choice| choice.duration).min().unwrap_or(0) as f64,
            remaining: 0.0,
            deadline: 0.0,
            milestone: 0.0,
            weight: 1.0,
            planned_choice: first
                + own.iter().position(|it| it.station == slot.machine).expect("a checked plan"),
            planned_start: slot.start as f64,
            givers: precedence.steps[op].givers.as_ref().to_vec(),
            release: shop.job_step(op).release().unwrap_or(0),
            awaited: 0,
            after_end: Vec::new(),
            after_start: Vec::new(),
        });
    }

    /// Notes who waits for whom, machines and resources aside.
    fn link(&mut self, precedence: &Precedence<'_>) {
        let waits = precedence.waits();
        for op in 0..self.tasks.len() {
            let arcs = precedence.shop.job_step(op).predecessors();
            let lags = waits.get(op).into_iter().flatten().map(|hold| (hold.on, hold.until));
            for (from, until) in arcs.map(|arc| (arc.from, Until::EndedFor(arc.gap))).chain(lags) {
                self.tasks[op].awaited += 1;
                match until {
                    Until::EndedFor(gap) => self.tasks[from].after_end.push((op, gap)),
                    Until::StartedAgo(gap) | Until::EndedOrRunFor(gap) => {
                        self.tasks[from].after_start.push((op, gap))
                    }
                }
            }
        }
    }

    /// Gives each operation its job's figures. One that is never due counts as due once `all_work` could be done.
    fn date(&mut self, shop: &Shop, all_work: f64) {
        let dated = shop.jobs().iter().zip(&self.cost.dues).filter(|(job, _)| !job.is_never_due);
        let far = dated.map(|(_, due)| due.deadline).max().unwrap_or(0) as f64 + all_work;
        let is_weighted = self.cost.dues.iter().any(|due| due.tardiness > 0);
        for (index, (job, due)) in shop.jobs().iter().zip(&self.cost.dues).enumerate() {
            let tasks = &mut self.tasks[shop.ops_of(index)];
            let deadline = if job.is_never_due { far } else { due.deadline as f64 };
            let (work, mut later) = (tasks.iter().map(|task| task.shortest).sum::<f64>(), 0.0);
            for task in tasks.iter_mut().rev() {
                task.deadline = deadline;
                task.milestone = deadline - (deadline - job.release as f64) * later / work.max(1.0);
                task.weight = if is_weighted { (due.tardiness as f64).max(LEAST_WEIGHT) } else { 1.0 };
                later += task.shortest;
                task.remaining = later;
            }
        }
    }

    /// The indices of an operation's choices.
    pub(crate) fn of(&self, op: usize) -> Range<usize> {
        self.tasks[op].choices.clone()
    }

    /// The index of an operation's choice at a station that can do it.
    pub(crate) fn at(&self, op: usize, station: usize) -> usize {
        self.of(op).find(|&choice| self.all[choice].station == station).expect("a station that can do it")
    }
}
