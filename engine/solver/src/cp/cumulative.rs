//! No more of a resource at a time than there is: time-table propagation with explanations (Schutt, Feydy, Stuckey and Wallace, 2011).

use aries_solver::{
    core::{
        state::{DomainsSnapshot, Explanation, InvalidUpdate},
        views::Boundable,
    },
    prelude::{Dom, Lit, Solution, VarCst},
    reasoners::cp::{
        DynPropagator, PropagatorId, UserPropagator, Watches,
        propagator::justified::{
            DomainsAndJustifications, JustifiedPropagator, MutDomExt, PropagatorWithJustifications,
        },
    },
};
use shopsweep_model::Time;

/// An operation, which holds `amount` from its start to its end if it is `present`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Holder {
    pub start: VarCst,
    pub end: VarCst,
    pub present: Lit,
    pub amount: i64,
}

#[derive(Debug, Clone)]
pub(super) struct Cumulative {
    holders: Vec<Holder>,
    capacity: i64,
    /// By holder: from its latest start to its earliest end. A holder that is present surely holds its units then.
    cores: Vec<[Time; 2]>,
    /// From each time on: the sum of those units.
    profile: Vec<(Time, i64)>,
}

/// The others leave a holder too little from `from` to `to`. So it must lie after that, or before, or be absent.
#[derive(Debug, Clone)]
pub(super) struct Crowded {
    holder: usize,
    from: Time,
    to: Time,
    verdict: Verdict,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Verdict {
    After,
    Before,
    Absent,
}

impl Cumulative {
    pub(super) fn new(holders: Vec<Holder>, capacity: i64) -> Self {
        Self { holders, capacity, cores: Vec::new(), profile: Vec::new() }
    }

    /// Returns the highest load.
    fn survey(&mut self, domains: &impl Dom) -> i64 {
        self.cores.clear();
        self.profile.clear();
        for holder in &self.holders {
            let core = [domains.ub(holder.start), domains.lb(holder.end)];
            self.cores.push(core);
            if core[0] < core[1] && domains.entails(holder.present) {
                self.profile.extend([(core[0], holder.amount), (core[1], -holder.amount)]);
            }
        }
        self.profile.sort_unstable();
        let mut load = 0;
        for step in &mut self.profile {
            load += step.1;
            step.1 = load;
        }
        self.profile.dedup_by(|later, kept| {
            later.0 == kept.0 && {
                kept.1 = later.1;
                true
            }
        });
        self.profile.iter().map(|step| step.1).max().unwrap_or(0)
    }

    fn filter(
        &self,
        at: usize,
        domains: &mut DomainsAndJustifications<'_, Crowded>,
    ) -> Result<(), InvalidUpdate> {
        let (Holder { start, end, present, amount }, [latest_start, earliest_end]) =
            (self.holders[at], self.cores[at]);
        let (is_present, earliest_start, latest_end) =
            (domains.entails(present), domains.lb(start), domains.ub(end));
        let crowded = |first: Time, last: Time| {
            let skipped = self.profile.partition_point(|step| step.0 <= first).saturating_sub(1);
            let count = self.profile[skipped..].partition_point(|step| step.0 < last);
            let steps =
                self.profile[skipped..].windows(2).take(count).map(|pair| (pair[0].0, pair[1].0, pair[0].1));
            steps.filter(move |&(from, to, load)| {
                let is_own = is_present && latest_start <= from && to <= earliest_end;
                to > first && load + if is_own { 0 } else { amount } > self.capacity
            })
        };
        let because = |from, to, verdict| Crowded { holder: at, from, to, verdict };
        if !is_present {
            let core = crowded(latest_start, earliest_end).next().filter(|_| latest_start < earliest_end);
            return core.map_or(Ok(()), |(from, ..)| {
                let from = from.max(latest_start);
                domains.set(!present, because(from, from + 1, Verdict::Absent)).map(drop)
            });
        }
        if let Some((_, to, _)) = crowded(earliest_start, earliest_end).next_back() {
            domains.set(start.geq(to), because(to.min(earliest_end) - 1, to, Verdict::After))?;
        }
        if let Some((from, ..)) =
            crowded(latest_start, latest_end).next().filter(|_| earliest_start < latest_start)
        {
            domains.set(end.leq(from), because(from, from.max(latest_start) + 1, Verdict::Before))?;
        }
        // One that takes no time must not lie within others that leave too little.
        if earliest_start == latest_end {
            let is_around = |(holder, core): &(&Holder, &[Time; 2])| {
                core[0] < latest_end && latest_end < core[1] && domains.entails(holder.present)
            };
            if self
                .holders
                .iter()
                .zip(&self.cores)
                .filter(is_around)
                .map(|(holder, _)| holder.amount)
                .sum::<i64>()
                + amount
                > self.capacity
            {
                domains.set(
                    start.geq(latest_end + 1),
                    because(latest_end - 1, latest_end + 1, Verdict::After),
                )?;
            }
        }
        Ok(())
    }
}

impl JustifiedPropagator<Crowded> for Cumulative {
    fn setup(&self, id: PropagatorId, watches: &mut Watches) {
        for holder in &self.holders {
            watches.add_watch(holder.start.var, id);
            watches.add_watch(holder.end.var, id);
            watches.add_watch(holder.present.variable(), id);
        }
    }

    fn propagate(
        &mut self,
        domains: &mut DomainsAndJustifications<'_, Crowded>,
    ) -> Result<(), InvalidUpdate> {
        let peak = self.survey(domains);
        for (at, holder) in self.holders.iter().enumerate() {
            let is_placed = peak <= self.capacity
                && self.cores[at][0] < self.cores[at][1]
                && domains.lb(holder.start) == self.cores[at][0]
                && domains.entails(holder.present)
                && domains.ub(holder.end) == self.cores[at][1];
            if peak + holder.amount > self.capacity && !is_placed && !domains.entails(!holder.present) {
                self.filter(at, domains)?;
            }
        }
        Ok(())
    }

    fn explain(
        &self,
        _: Lit,
        &Crowded { holder, from, to, verdict }: &Crowded,
        domains: &DomainsSnapshot<'_>,
        reasons: &mut Explanation,
    ) {
        let own = self.holders[holder];
        let covers = |other: &Holder| [other.present, other.start.leq(from), other.end.geq(to)];
        let others = self.holders.iter().enumerate().filter(|&(at, _)| at != holder).map(|(_, other)| other);
        let mut others =
            Vec::from_iter(others.filter(|other| covers(other).iter().all(|&it| domains.entails(it))));
        others.sort_by_key(|other| -other.amount);
        let mut load = own.amount;
        for other in others {
            if load <= self.capacity {
                load += other.amount;
                reasons.extend(covers(other));
            }
        }
        reasons.extend((verdict != Verdict::Absent).then_some(own.present));
        reasons.extend((verdict != Verdict::Before).then(|| own.end.geq(from + 1)));
        reasons.extend((verdict != Verdict::After).then(|| own.start.leq(to - 1)));
    }
}

impl UserPropagator for Cumulative {
    fn get_propagators(&self) -> Vec<DynPropagator> {
        vec![PropagatorWithJustifications::build(self.clone())]
    }

    fn satisfied(&self, solution: &Solution) -> bool {
        self.clone().survey(solution) <= self.capacity
    }
}
