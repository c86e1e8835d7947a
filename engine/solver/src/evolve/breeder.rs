//! Makes the plans of an evolution: newcomers from keys, and children from two parents.

use std::ops::RangeInclusive;

use shopsweep_model::{Time, random::Random, timing::Full};

use super::{
    builder::Builder,
    draft::Draft,
    parameters::{Cooling, PARAMETERS, Tuning},
    population::{self, Member},
    prices::Prices,
    scan::{self, Improve},
};
use crate::{
    model::{Model, NEVER, Sequence},
    search::Search,
};

pub(crate) struct Breeder<'a> {
    model: &'a Model<'a>,
    pub builder: Builder<'a>,
    pub scan: Option<Box<dyn Improve + 'a>>,
    typical_duration: Time,
    /// Members' coarse times count from `origin` on the usual clock, in units of `1 << shift`.
    origin: Time,
    shift: u32,
    /// How long a stretch of a plan is crossed, in those, if not all of it.
    stretch_width: Option<Time>,
    /// The jobs that follow one parent together: an assembly and its parts, if those are few.
    groups: Vec<Vec<usize>>,
    /// By operation: what a new plan's operations are sorted by.
    pub keys: Vec<Time>,
}

impl<'a> Breeder<'a> {
    pub(crate) fn new(model: &'a Model<'a>, tuning: Tuning, prices: Prices) -> Self {
        let origin = model.usual_origin();
        let shift =
            (Time::BITS - (model.horizon - origin).leading_zeros()).saturating_sub(population::TIME_BITS);
        let typical_job = model.typical_duration() * (model.n / model.n_jobs) as Time;
        let split =
            |tree: Vec<usize>| Vec::from_iter(tree.chunks(PARAMETERS.largest_group).map(<[_]>::to_vec));
        Self {
            model,
            builder: Builder::new(model, prices.clone()),
            scan: scan::for_model(model, tuning, prices),
            typical_duration: model.typical_duration(),
            origin,
            shift,
            stretch_width: tuning.crossed_jobs.map(|jobs| ((jobs * typical_job) >> shift).max(1)),
            groups: model.trees().into_iter().flat_map(split).collect(),
            keys: vec![0; model.n],
        }
    }

    /// The distance between members whose operations lie this `percent` of a typical duration apart on average.
    pub(crate) fn niche(&self, percent: i64) -> i64 {
        (self.model.n as Time * self.typical_duration / 100 * percent) >> self.shift
    }

    /// A plan from another search, sorted by end.
    pub(crate) fn adopt(&mut self, sequence: Sequence) -> Draft {
        let mut draft = Draft::new(self.model, sequence);
        draft.hold_to_deadlines(self.model);
        draft.retime(self.model);
        let range = (self.origin, self.model.makespan(&draft.end));
        self.builder.sorter.sort(&mut draft.sequence.order, range, |op| draft.end[op]);
        draft
    }

    /// A greedy plan for the `keys`. Ties go as in the search's best plan.
    pub(crate) fn newcomer(&mut self, search: &Search<'a>) -> Draft {
        let model = self.model;
        let mut draft = Draft::new(model, search.best.clone());
        draft.hold_to_deadlines(model);
        self.sort_by_keys(&mut draft);
        self.builder.build(&mut draft, |op, _| model.choices[op].iter().copied());
        draft
    }

    /// Gives each job a target. The lighter the job, the further that can lie past its deadline.
    pub(crate) fn aim_at_random(&mut self, random: &mut Random) {
        let model = self.model;
        let rate = |job: usize| i128::from(model.costs.slopes(job, self.typical_duration)[1]);
        let total_rate = (0..model.n_jobs).map(rate).sum::<i128>().max(1);
        let spread = i128::from(self.typical_duration * PARAMETERS.target_spread);
        for (job, due) in model.costs.dues.iter().enumerate() {
            // The job's weight in 16ths of the mean weight, and no less than one of them.
            let weight = (rate(job) * 16 * model.n_jobs as i128 / total_rate).max(1);
            let target = model.usual_hours().worked(due.deadline)
                + (spread * random.below(256) as i128 / 16 / weight) as Time;
            for op in model.ops_of(job) {
                self.keys[op] = target - model.tail[op] - model.fastest(op);
            }
        }
    }

    /// Makes keys agree with assembly. A part of a lighter job comes forward, and else its assembly waits.
    fn reconcile_keys(&mut self) {
        let (model, keys) = (self.model, &mut self.keys);
        let rate = |op: usize| model.costs.lateness_rate(model.steps[op].job);
        for &op in model.feasible_order().iter().rev() {
            for arc in model.job_step::<Full>(op).predecessors() {
                if arc.from == model.steps[op].previous || rate(arc.from) < rate(op) {
                    keys[arc.from] = keys[arc.from].min(keys[op]);
                }
            }
        }
        for &op in model.feasible_order() {
            keys[op] =
                model.job_step::<Full>(op).predecessors().map(|arc| keys[arc.from]).fold(keys[op], Time::max);
        }
    }

    fn sort_by_keys(&mut self, draft: &mut Draft) {
        if self.model.has_assembly {
            self.reconcile_keys();
        }
        let range =
            self.keys.iter().fold((NEVER, -NEVER), |(least, most), &key| (least.min(key), most.max(key)));
        self.builder.sorter.sort(&mut draft.sequence.order, range, |op| self.keys[op]);
    }

    /// The coarse times within which a child differs from its first parent. A plan that is several such stretches long would
    /// lose all its packing if it were crossed whole.
    fn stretch(&self, parent: &Member, random: &mut Random) -> Option<RangeInclusive<i32>> {
        let last = parent.middle.iter().copied().max().unwrap_or(0);
        let width = self.stretch_width.filter(|&width| 3 * width <= Time::from(last))? as i32;
        let from = random.below((last + width / 2) as usize + 1) as i32 - width * 3 / 4;
        Some(from..=from + width)
    }

    /// A child in which each job lies where one of the parents has it, or between the two. Each operation gets
    /// the better of its parents' machines. `spare` saves an allocation.
    pub(crate) fn cross(
        &mut self,
        search: &mut Search<'a>,
        a: &Member,
        b: &Member,
        spare: Option<Draft>,
    ) -> Draft {
        let (model, stretch) = (self.model, self.stretch(a, &mut search.random));
        let mut draft = spare.unwrap_or_else(|| a.draft.clone());
        draft.sequence.order.copy_from_slice(&a.draft.sequence.order);
        for group in &self.groups {
            let ops = model.ops_of(group[group.len() - 1]);
            let middles = [a, b].map(|parent| parent.middle[ops.start.midpoint(ops.end)]);
            let sixteenths_of_a = match &stretch {
                Some(stretch) if !middles.iter().any(|middle| stretch.contains(middle)) => 16,
                _ => (8 + (search.random.below(17) as i64 - 8) * PARAMETERS.share_spread).clamp(0, 16),
            };
            let nearer = if sixteenths_of_a >= 8 { &a.draft } else { &b.draft };
            for op in group.iter().flat_map(|&job| model.ops_of(job)) {
                let (in_a, in_b) = (Time::from(a.middle[op]), Time::from(b.middle[op]));
                self.keys[op] = sixteenths_of_a * in_a + (16 - sixteenths_of_a) * in_b;
                draft.sequence.choice[op] = nearer.sequence.choice[op];
                draft.hold[op] = nearer.hold[op];
            }
        }
        if model.costs.rewards_idling() && search.random.percent(PARAMETERS.hold_all) {
            draft.hold_to_deadlines(model);
        }
        self.sort_by_keys(&mut draft);
        self.builder.build(&mut draft, |op, own| {
            let both = [a.draft.sequence.choice[op], b.draft.sequence.choice[op]];
            std::iter::once(own).chain(both.into_iter().find(|&other| other != own))
        });
        draft
    }

    /// Improves a new draft and offers it to the search. Returns it as a member if it costs at most `cutoff`.
    pub(crate) fn raise(
        &mut self,
        search: &mut Search<'a>,
        mut draft: Draft,
        cooling: Cooling,
        cutoff: i64,
    ) -> Option<Member> {
        let model = self.model;
        self.builder.justify(&mut draft);
        search.work += self.builder.take_work();
        if let Some(scan) = &mut self.scan {
            search.work += scan.improve(&mut draft, 0..model.n, cooling, &mut search.random);
        }
        let cost = search.weigh(&draft.sequence, cutoff)?.cost;
        // Its children inherit only as much waiting as turned out to pay.
        for (job, due) in model.costs.dues.iter().enumerate().filter(|(_, due)| due.earliness > 0) {
            let last = model.last_op(job);
            draft.hold[last] = search.timed_end(last).min(due.deadline);
        }
        let middle = |op: usize| {
            let start = model
                .hours(draft.sequence.choice[op].machine)
                .before(draft.end[op], draft.sequence.choice[op].duration);
            let [start, end] = [start, draft.end[op]].map(|time| model.usual_hours().worked(time));
            (((start + end) / 2 - self.origin) >> self.shift) as i32
        };
        Some(Member { middle: (0..model.n).map(middle).collect(), draft, cost })
    }
}
