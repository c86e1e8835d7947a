//! Work in progress: the shop that is left at some moment, given what has started and ended.

use std::ops::Range;

use super::{ledger::Ledger, table::content::State};
use crate::{
    Between, Bounds, InputError, Job, Lag, Link, Mode, Moment, NO_MACHINE, Operation, Setup, Shop, Time,
    text::shorten,
};

/// What has become of an operation.
#[derive(Debug, Clone, Default)]
pub(super) struct Actual {
    pub start: Option<Time>,
    pub end: Option<Time>,
    pub state: Option<State>,
    /// The machine or the work centre that it started on, if the table says.
    pub machine: Option<String>,
    /// The machines of that name, once the shop has its plant.
    pub machines: Range<usize>,
}

impl Actual {
    pub(super) fn is_running(&self, now: Time) -> bool {
        self.start.is_some_and(|start| start <= now) && self.end.is_none_or(|end| end > now)
    }
}

/// A cause, and the operation that it is about.
pub(super) type Fault = (Option<usize>, InputError);

/// Gives the steps that have a state and no time the latest that they can have.
pub(super) fn date_states(shop: &Shop, actuals: &mut [Actual], now: Time, ledger: &mut Ledger) {
    for (op, actual) in actuals.iter_mut().enumerate().filter(|(_, actual)| actual.end.is_none()) {
        let next = (op < shop.last_op(shop.job_of(op))).then(|| shop.operation(op + 1));
        match actual.state {
            Some(State::Done) => {
                actual.end = Some(now);
                if next.is_some_and(|next| next.max_lag.is_some()) {
                    ledger.assume_once("a step that is done", || format!("a step that is done and has no actual_end, such as {}, is taken to end now, which its max_lag counts from", shop.label(op)));
                }
            }
            Some(State::Running) if actual.start.is_none() => {
                actual.start = Some(now);
                ledger.assume_once("a step that is running", || format!("a step that is running and has no actual_start, such as {}, is taken to need all its time yet", shop.label(op)));
            }
            _ => {}
        }
    }
}

/// Drops what has ended by `now`, keeps what is running on its machine, and lets nothing else start earlier.
/// `actuals` is by operation.
pub(super) fn remaining(
    shop: &Shop,
    actuals: &[Actual],
    now: Time,
    ledger: &mut Ledger,
) -> Result<Shop, Fault> {
    let has_ended = |op: usize| actuals[op].end.is_some_and(|end| end <= now);
    let has_started = |op: usize| has_ended(op) || actuals[op].start.is_some_and(|start| start <= now);
    for op in (0..shop.n_ops()).filter(|&op| has_started(op)) {
        if let Some(before) = shop.predecessors(op).find(|&before| !has_ended(before)) {
            let cause = format!("{} has started, and {} has not ended", shop.label(op), shop.label(before));
            return Err((Some(op), InputError::new(cause, "fill in the earlier one's actual_end")));
        }
    }
    let mut rest = Rest {
        shop,
        now,
        machines: shop.machines().to_vec(),
        busy: Vec::new(),
        free: shop.resources().iter().map(|it| it.capacity).collect(),
        named: actuals.iter().filter(|it| it.machines.len() == 1).map(|it| it.machines.start).collect(),
        index: vec![None; shop.n_ops()],
    };
    let (mut jobs, mut kept) = (Vec::new(), 0);
    for (at, job) in shop.jobs().iter().enumerate() {
        let Some(first) = shop.ops_of(at).find(|&op| !has_ended(op)) else { continue };
        let mut left = job.clone();
        (left.release, left.deadline) =
            (job.release.max(now), Some(job.base_deadline()).filter(|_| !job.is_never_due));
        left.operations.drain(..shop.step_of(first));
        let ended = (shop.step_of(first) > 0).then(|| actuals[first - 1].end).flatten();
        if has_started(first) {
            rest.resume(&mut left, first, &actuals[first], ledger).map_err(|error| (Some(first), error))?;
        } else if let Some(ended) = ended {
            rest.carry_lags(&mut left, first, ended, ledger);
        }
        kept += left.operations.len();
        let ops = (first..=shop.last_op(at)).rev();
        ops.zip((0..kept).rev()).for_each(|(old, new)| rest.index[old] = Some(new));
        jobs.push(left);
    }
    if jobs.is_empty() {
        return Err((
            None,
            InputError::new("all work has ended, so nothing is left to plan", "check `--now`"),
        ));
    }
    if shop.has_setups() && (0..shop.n_ops()).any(has_ended) {
        ledger.assume(
            "no changeover is counted before the first operation on a machine that is idle now".into(),
        );
    }
    let names = |op: usize| (shop.jobs()[shop.job_of(op)].name.clone(), shop.operation(op).name.clone());
    ledger.ended = (0..shop.n_ops()).filter(|&op| has_ended(op)).map(names).collect();
    ledger.note(format!(
        "planning from {} on; {} operations have ended",
        shop.clock().instant(now),
        (0..shop.n_ops()).filter(|&op| has_ended(op)).count()
    ));
    rest.carry_links(&mut jobs, actuals, ledger);
    rest.into_shop(jobs).map_err(|error| (None, error))
}

struct Rest<'a> {
    shop: &'a Shop,
    now: Time,
    machines: Vec<String>,
    busy: Vec<usize>,
    /// By resource: the units that no running work holds.
    free: Vec<i64>,
    /// The machines that running work names one by one, and not by their work centre.
    named: Vec<usize>,
    /// Each operation's new index, unless it has ended.
    index: Vec<Option<usize>>,
}

impl Rest<'_> {
    /// Makes the job's first operation, which was `op`, work in progress.
    fn resume(
        &mut self,
        job: &mut Job,
        op: usize,
        actual: &Actual,
        ledger: &mut Ledger,
    ) -> Result<(), InputError> {
        let (operation, name) = (&mut job.operations[0], self.shop.label(op));
        let is_possible = |mode: &&Mode| match actual.machine {
            Some(_) => actual.machines.contains(&mode.machine),
            None => operation.modes.iter().all(|other| other.machine == mode.machine),
        };
        let mut possible = Vec::from_iter(operation.modes.iter().filter(is_possible));
        if possible.is_empty() {
            return Err(match &actual.machine {
                Some(machine) => InputError::new(
                    format!("{name} is running on `{}`, which its route does not list", shorten(machine, 40)),
                    "correct actual_machine, or add that machine to the step",
                ),
                None => InputError::new(
                    format!("{name} is running, and it is not clear on which machine"),
                    "give actual_start on that machine's row alone, or add a column actual_machine",
                ),
            });
        }
        let is_left_open = actual.machines.len() > 1;
        possible.retain(|mode| {
            !(self.busy.contains(&mode.machine) || is_left_open && self.named.contains(&mode.machine))
                && mode.uses.iter().all(|it| it.amount <= self.free[it.resource])
        });
        let &mode = possible.first().ok_or_else(|| {
            InputError::new(
                format!(
                    "{name} is running on a machine that is busy{}",
                    if self.free.is_empty() { "" } else { ", or with a resource that is" }
                ),
                "fill in the other's actual_end",
            )
        })?;
        if possible.iter().any(|other| other.uses != mode.uses) {
            let taken = self.shop.uses_name(mode.station());
            ledger.assume(format!("{name} is running, and is taken to have `{taken}`; if it has other resources, list only those for it"));
        }
        if possible.iter().any(|other| other.uses == mode.uses && !self.are_alike(mode, other)) {
            let [taken, other] =
                [mode, possible[possible.len() - 1]].map(|it| self.shop.machine_name(it.station()));
            ledger.assume(format!(
                "{name} is running at a work centre whose machines differ, and is taken to be on `{taken}`; say which in \
                 actual_machine, as in `{other}`"
            ));
        }
        self.busy.extend(self.shop.machine_at(mode.station()));
        mode.uses.iter().for_each(|it| self.free[it.resource] -= it.amount);
        let start = actual.start.unwrap_or(self.now);
        let done = self
            .shop
            .calendar(mode.station())
            .map_or(self.now - start, |it| it.worked(self.now) - it.worked(start));
        operation.modes = vec![mode.clone().under_way(done)];
        (operation.min_lag, operation.max_lag, job.release) = (0, None, self.now);
        Ok(())
    }

    /// Whether it makes no difference in which of two modes of one work centre an operation runs.
    fn are_alike(&self, one: &Mode, other: &Mode) -> bool {
        let (plant, [a, b]) = (self.shop.plant(), [one.machine, other.machine]);
        let changeovers = |machine| {
            plant
                .changeovers
                .iter()
                .filter(move |it| it.machine == Some(machine))
                .map(|it| (it.from, it.to, it.time))
        };
        one.moved_to(a) == other.moved_to(a)
            && plant.calendars.get(&a) == plant.calendars.get(&b)
            && plant.breakdowns.get(&a) == plant.breakdowns.get(&b)
            && changeovers(a).eq(changeovers(b))
    }

    /// Keeps the lags between an operation that has `ended` and the job's next one, which was `op`.
    fn carry_lags(&mut self, job: &mut Job, op: usize, ended: Time, ledger: &mut Ledger) {
        let (operation, waited) = (&mut job.operations[0], self.now - ended);
        let (min_lag, max_lag) =
            ((operation.min_lag - waited).max(0), operation.max_lag.map(|most| most - waited));
        if max_lag.is_some_and(|most| most < 0) {
            operation.has_missed_lag = true;
            ledger.assume(format!("{} has already waited longer than its max_lag", self.shop.label(op)));
        }
        let Some(most) = max_lag.filter(|&most| most >= 0) else {
            (operation.min_lag, operation.max_lag, job.release) = (0, None, self.now + min_lag);
            return;
        };
        // A lag counts from an operation, so the one that has ended stays, with no time and a place of its own.
        (operation.min_lag, operation.max_lag, job.release) = (min_lag, Some(most), self.now);
        let mode = ended_mode(self.machines.len());
        self.machines.push(format!("({} done)", self.shop.label(op - 1)));
        job.operations.insert(0, Operation::new(self.shop.operation(op - 1).name.clone(), vec![mode]));
    }

    /// Keeps the lags between any two operations. A moment that has passed is counted from a job of its own, which ends now.
    fn carry_links(&self, jobs: &mut Vec<Job>, actuals: &[Actual], ledger: &mut Ledger) {
        let mut operations = Vec::from_iter(jobs.iter_mut().flat_map(|job| &mut job.operations));
        let (anchor, mut of_anchor, mut is_anchored) = (operations.len(), Vec::new(), false);
        operations.iter_mut().for_each(|operation| operation.lags.clear());
        // A moment as an operation of the new shop, and a time after that operation's.
        let mut carried = |Moment { op, is_end }: Moment| {
            let Actual { start, end, .. } = actuals[op];
            let start = start.or_else(|| {
                let end = end.filter(|&end| end <= self.now && !is_end)?;
                ledger.assume_once("a step that has ended", || format!("a step that has ended and has no actual_start, such as {}, is taken to have had its shortest nominal time", self.shop.label(op)));
                Some(end - self.shop.operation(op).fastest())
            });
            match if is_end { end } else { start }.filter(|&time| time <= self.now) {
                Some(time) => (anchor, time - self.now),
                None => (self.index[op].unwrap_or(anchor), 0),
            }
        };
        for &Link { from, to, gap } in self.shop.links() {
            let ((first, since), (second, until)) = (carried(from), carried(to));
            let lag = Lag {
                from: first,
                between: Between::of(from.is_end, to.is_end),
                min: gap + since - until,
                max: None,
            };
            if first == anchor && (second == anchor || lag.min <= 0) {
                continue;
            }
            is_anchored |= first.max(second) == anchor;
            match operations.get_mut(second) {
                Some(operation) => operation.lags.push(lag),
                None if lag.min <= 0 => of_anchor.push(lag),
                None => operations[first].has_missed_lag = true,
            }
        }
        let missed = self
            .shop
            .links()
            .iter()
            .filter_map(|link| Some((link.from.op, self.index[link.from.op]?)))
            .find(|&(_, new)| operations[new].has_missed_lag);
        missed.into_iter().for_each(|(op, _)| {
            ledger.assume(format!("{} is already too late for one of its lags", self.shop.label(op)))
        });
        if is_anchored {
            let mut job = Job::new("(the past)", vec![Operation::new("now", vec![ended_mode(NO_MACHINE)])]);
            (job.release, job.is_never_due, job.operations[0].lags) = (self.now, true, of_anchor);
            jobs.push(job);
        }
    }

    fn into_shop(self, mut jobs: Vec<Job>) -> Result<Shop, InputError> {
        for operation in jobs.iter_mut().flat_map(|job| &mut job.operations) {
            operation.after = operation.after.iter().filter_map(|&before| self.index[before]).collect();
        }
        let renumber = |it: &Setup| Some(Setup { from: self.index[it.from]?, to: self.index[it.to]?, ..*it });
        let setups = self.shop.setups().iter().filter_map(renumber).collect();
        let shop = Shop::in_plant(self.machines.clone(), jobs, setups, self.shop.plant().clone())?;
        Ok(shop.with_clock(*self.shop.clock()).with_doubts(self.shop.doubts().to_vec()))
    }
}

/// The mode of an operation that has ended, and stays only for a lag to count from.
fn ended_mode(machine: usize) -> Mode {
    let mut mode = Mode::new(machine, 0).under_way(0);
    mode.measured = Some(Bounds { lower: 0, upper: 0 });
    mode
}
