//! The least holds that keep a plan's maximum lags: the dispatchable form of its STNU, found without building it.
//!
//! Let `a` be followed in its job by `b`, with the maximum lag `L`. Since `a` may take as little as `l`, `b` must
//! start within `l + L` of `a`'s start, unless it is `a`'s own end that holds it. So a search goes back from `b`
//! through all that can delay it, at the longest durations, and spends that budget on the way. Where the budget
//! runs out, `a` must not start before that point is reached. These are the reductions of Morris (2006), applied
//! from one lower-case edge at a time. Holds can delay `b` too, so the searches repeat until none finds more.
//!
//! Each hold is necessary, so the execution is earliest RTE*'s. A search stops at what precedes `a` anyway, which
//! keeps it near its lag in time, and nothing is stored but the holds.

use std::collections::BinaryHeap;

use shopsweep_model::Time;

use super::{
    holds::{Facts, Hold, Holds, Known, Uncontrollable, Until},
    precedence::Precedence,
};

pub(super) fn least_holds(precedence: &Precedence<'_>, facts: &Facts) -> Result<Holds, Uncontrollable> {
    let n = precedence.steps.len();
    let mut holds = Holds { holds: vec![Vec::new(); n], ..Holds::none(precedence) };
    let mut search = Search::new(precedence, facts);
    let has_lag_after = |&op: &usize| precedence.steps.get(op + 1).is_some_and(|next| next.max_lag.is_some());
    let is_open = |&op: &usize| !matches!(facts.known[op], Known::Finished { .. });
    // Each source, with the places in the plan's order that its last search saw.
    let sources = precedence.plan.order.iter().copied().filter(has_lag_after).filter(is_open);
    let mut sources: Vec<(usize, std::ops::Range<usize>)> = sources.map(|op| (op, 0..n)).collect();
    let mut changed: Vec<usize> = vec![0];
    while !changed.is_empty() {
        let last_round = std::mem::take(&mut changed);
        for (source, seen) in &mut sources {
            let next_change = last_round.get(last_round.partition_point(|&place| place < seen.start));
            if next_change.is_some_and(|place| seen.contains(place)) {
                *seen = search.run(*source, &holds)?;
                changed.extend(search.tighten(&mut holds)?.then_some(search.place[*source]));
            }
        }
        holds.order = sorted(precedence, &holds)?;
    }
    let [starts, _] = holds.worst_case(precedence, facts);
    let is_spoilt =
        |&op: &usize| match (precedence.steps[op].max_lag, op.checked_sub(1).map(|it| facts.known[it])) {
            (Some(most), Some(Known::Finished { end, .. })) => starts[op] > end + most,
            _ => false,
        };
    (0..n).find(is_spoilt).map_or(Ok(holds), |op| Err(Uncontrollable(op)))
}

/// The operations after their predecessors and those that hold them. If they wait in a circle, no execution works.
fn sorted(precedence: &Precedence<'_>, holds: &Holds) -> Result<Vec<usize>, Uncontrollable> {
    let waits_for = |op: usize| {
        precedence.steps[op].predecessors().map(|arc| arc.from).chain(holds.of(op).iter().map(|hold| hold.on))
    };
    let n = precedence.steps.len();
    let (mut order, mut is_reached, mut is_placed, mut path) =
        (Vec::with_capacity(n), vec![false; n], vec![false; n], Vec::new());
    for &first in &holds.order {
        if !std::mem::replace(&mut is_reached[first], true) {
            path.push((first, waits_for(first)));
        }
        while let Some((op, rest)) = path.last_mut() {
            let op = *op;
            match rest.find(|&other| !is_placed[other]) {
                Some(other) if is_reached[other] => {
                    let held = path.iter().rev().map(|(op, _)| *op).find(|&op| !holds.of(op).is_empty());
                    return Err(Uncontrollable(held.map_or(op, |held| held + 1)));
                }
                Some(other) => {
                    is_reached[other] = true;
                    path.push((other, waits_for(other)));
                }
                None => {
                    is_placed[op] = true;
                    order.push(op);
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}

/// What a search knows of an operation.
#[derive(Clone, Copy)]
struct Label {
    /// It must start at most this long after the source does. Below 0, the source must wait for it.
    budget: Time,
    /// It must end at least this long before the source starts, if that is above 0.
    lead: Time,
    /// Whether it ends before the source starts in any case.
    precedes: bool,
    is_queued: bool,
    is_touched: bool,
}

const BLANK: Label =
    Label { budget: Time::MAX, lead: 0, precedes: false, is_queued: false, is_touched: false };

struct Search<'a> {
    precedence: &'a Precedence<'a>,
    facts: &'a Facts,
    /// By operation: its place in the plan's order. Later places are searched first.
    place: Vec<usize>,
    labels: Vec<Label>,
    touched: Vec<usize>,
    queue: BinaryHeap<usize>,
    /// How many queued operations are not known to precede the source.
    open: usize,
    source: usize,
    /// The least time that the source can still turn out to take.
    shortest: Time,
    /// The source starts no sooner.
    floor: Time,
}

impl<'a> Search<'a> {
    fn new(precedence: &'a Precedence<'a>, facts: &'a Facts) -> Self {
        let place = precedence.places();
        let (labels, touched, queue) = (vec![BLANK; place.len()], Vec::new(), BinaryHeap::new());
        Self { precedence, facts, place, labels, touched, queue, open: 0, source: 0, shortest: 0, floor: 0 }
    }

    /// Searches for `source`'s lag, and returns the places that it saw.
    fn run(&mut self, source: usize, holds: &Holds) -> Result<std::ops::Range<usize>, Uncontrollable> {
        self.touched.drain(..).for_each(|op| self.labels[op] = BLANK);
        self.queue.clear();
        let steps = &self.precedence.steps;
        let elapsed =
            if let Known::Running(start) = self.facts.known[source] { self.facts.now - start } else { 0 };
        (self.source, self.shortest, self.floor, self.open) =
            (source, steps[source].bounds.lower.max(elapsed), 0, 0);
        self.mark_predecessors(source);
        self.reach_start(source + 1, self.shortest + steps[source + 1].max_lag.unwrap_or(0));
        let (mut visits, mut patience) = (0, 4 * steps.len());
        while self.open > 0
            && let Some(place) = self.queue.pop()
        {
            self.visit(self.precedence.plan.order[place], holds)?;
            // Holds that wait in a circle would keep the search going until its budget is spent.
            visits += 1;
            if visits > patience {
                sorted(self.precedence, holds)?;
                patience *= 2;
            }
        }
        let places = || {
            self.touched.iter().filter(|&&op| self.labels[op].budget != Time::MAX).map(|&op| self.place[op])
        };
        Ok(places().min().unwrap_or(0)..places().max().unwrap_or(0) + 1)
    }

    fn visit(&mut self, op: usize, holds: &Holds) -> Result<(), Uncontrollable> {
        let label = self.labels[op];
        self.labels[op].is_queued = false;
        self.open -= usize::from(!label.precedes);
        if label.precedes || label.budget < 0 || label.lead > 0 {
            self.mark_predecessors(op);
            return Ok(());
        }
        let step = &self.precedence.steps[op];
        let earliest = match self.facts.known[op] {
            Known::Pending(floor) => floor.max(self.facts.now).max(holds.floors[op]),
            Known::Running(start) | Known::Finished { start, .. } => {
                self.floor = self.floor.max(start - label.budget);
                return Ok(());
            }
        };
        self.floor = self.floor.max(earliest.max(step.release().unwrap_or(0)) - label.budget);
        for arc in step.predecessors() {
            self.reach(Hold { on: arc.from, until: Until::EndedFor(arc.gap) }, label.budget)?;
        }
        holds.of(op).iter().try_for_each(|&hold| self.reach(hold, label.budget))
    }

    /// Follows what holds an operation that has `budget`.
    fn reach(&mut self, Hold { on, until }: Hold, budget: Time) -> Result<(), Uncontrollable> {
        if on == self.source {
            // Whatever only has to follow the source's end can react to it.
            let is_met = match until {
                Until::EndedFor(gap) => budget - gap >= self.shortest,
                Until::StartedAgo(delay) => budget >= delay,
                Until::EndedOrRunFor(delay) => budget >= self.shortest.min(delay),
            };
            return if is_met { Ok(()) } else { Err(Uncontrollable(self.source + 1)) };
        }
        match (self.facts.known[on], until) {
            (Known::Finished { start, end }, _) => {
                self.floor = self.floor.max(until.time(start, end) - budget)
            }
            (_, Until::EndedFor(gap)) if gap > budget => {
                self.update(on, |label| label.lead = label.lead.max(gap - budget))
            }
            (_, Until::EndedFor(gap)) => {
                self.reach_start(on, budget - gap - self.precedence.steps[on].bounds.upper)
            }
            (_, Until::EndedOrRunFor(delay) | Until::StartedAgo(delay)) => {
                self.reach_start(on, budget - delay)
            }
        }
        Ok(())
    }

    fn reach_start(&mut self, op: usize, budget: Time) {
        if budget < self.labels[op].budget && !self.labels[op].precedes {
            self.update(op, |label| label.budget = budget);
        }
    }

    fn mark_predecessors(&mut self, op: usize) {
        for before in self.precedence.steps[op].predecessors().map(|arc| arc.from) {
            if !self.labels[before].precedes {
                self.update(before, |label| label.precedes = true);
            }
        }
    }

    /// Changes an operation's label, and queues it.
    fn update(&mut self, op: usize, change: impl FnOnce(&mut Label)) {
        let label = &mut self.labels[op];
        self.open -= usize::from(label.is_queued && !label.precedes);
        change(label);
        self.open += usize::from(!label.precedes);
        if !std::mem::replace(&mut label.is_queued, true) {
            self.queue.push(self.place[op]);
        }
        if !std::mem::replace(&mut label.is_touched, true) {
            self.touched.push(op);
        }
    }

    /// Adds what the last search found to its source's holds, and says whether that is more than it had.
    fn tighten(&self, holds: &mut Holds) -> Result<bool, Uncontrollable> {
        let found = self.touched.iter().filter_map(|&on| match self.labels[on] {
            Label { lead: lead @ 1.., .. } => Some(Hold { on, until: Until::EndedFor(lead) }),
            Label { budget: budget @ ..0, precedes: false, .. } => {
                Some(Hold { on, until: Until::EndedOrRunFor(-budget) })
            }
            _ => None,
        });
        if let Known::Running(start) = self.facts.known[self.source] {
            let is_met = |hold: Hold| match (self.facts.known[hold.on], hold.until) {
                (Known::Running(other), Until::EndedOrRunFor(delay)) => other + delay <= start,
                _ => false,
            };
            let is_safe = self.floor <= start && found.into_iter().all(is_met);
            return if is_safe { Ok(false) } else { Err(Uncontrollable(self.source + 1)) };
        }
        let mut is_tighter = self.floor > holds.floors[self.source];
        holds.floors[self.source] = holds.floors[self.source].max(self.floor);
        let own = &mut holds.holds[self.source];
        for hold in found {
            match own.iter_mut().find(|known| known.on == hold.on) {
                Some(known) if known.until >= hold.until => continue,
                Some(known) => *known = hold,
                None => own.push(hold),
            }
            is_tighter = true;
        }
        Ok(is_tighter)
    }
}
