//! What each lane of a scan costs: a job's cost around its present end, in small whole numbers on the usual clock.

use shopsweep_model::Time;

use super::{
    cut::Scale,
    paths::{Bend, Foresight, Jump, Paths, Shape},
};
use crate::{
    evolve::{draft::Draft, parameters::Tuning},
    model::Model,
};

/// Only ratios of weights matter to a scan, so it works alike on every scale of them.
pub(super) struct Weights {
    /// The weight of the heaviest lane, before and after scaling.
    heaviest: (i64, i64),
    /// The scaled weight of a typical job.
    pub typical: i64,
    pub typical_duration: Time,
}

impl Weights {
    pub(super) fn new(model: &Model<'_>) -> Self {
        let (costs, typical_duration) = (&model.costs, model.typical_duration());
        let rates =
            (0..model.n_jobs).map(|job| costs.slopes(job, typical_duration).into_iter().max().unwrap_or(0));
        let rates: Vec<i64> = rates.chain([costs.makespan]).collect();
        // Under this scale, the weighted sum of all lanes fits in 32 bits, with their shapes if they can have any.
        let room = if model.has_calendars() || costs.has_further_terms() { 20_000 } else { 60_000 };
        let heaviest =
            (rates.iter().copied().max().unwrap_or(0).max(1), (room / rates.len() as i64).clamp(1, 1024));
        let mut weights = Self { heaviest, typical: 0, typical_duration };
        let total: i64 = rates.iter().map(|&rate| i64::from(weights.scaled(rate))).sum();
        weights.typical = (total / model.n_jobs as i64).max(1);
        weights
    }

    fn scaled(&self, weight: i64) -> i16 {
        let (actual, scaled) = self.heaviest;
        ((weight * scaled + actual / 2) / actual).max(weight.min(1)) as i16
    }

    /// A cost in the unit of the lanes.
    #[inline(always)]
    pub(super) fn of_cost(&self, cost: i64, scale: Scale) -> i64 {
        if cost == 0 { 0 } else { (cost.saturating_mul(self.heaviest.1) / self.heaviest.0) >> scale.shift }
    }

    pub(super) fn price<const WIDTH: usize>(
        &self,
        paths: &mut Paths<WIDTH>,
        model: &Model<'_>,
        draft: &Draft,
        scale: Scale,
        tuning: &Tuning,
    ) {
        let (costs, usual) = (&model.costs, model.usual_hours());
        let is_shaped = usual.0.is_some() || costs.flow > 0 || costs.late_job > 0;
        for (job, due) in costs.dues.iter().enumerate() {
            let [early, late] =
                costs.slopes(job, self.typical_duration).map(|slope| self.scaled(slope.max(0)));
            let (end, deadline) = (draft.end[model.last_op(job)], scale.instant(usual, due.deadline) as i16);
            let mut shape = Shape::default();
            match early {
                0 => paths.price(job, late, deadline),
                // Without shapes, a lane holds the slope that applies now.
                _ if !is_shaped && end > due.deadline => paths.price(job, late, deadline),
                _ => {
                    paths.price(job, early, 0);
                    shape.bend = Bend { at: deadline, weight: late - early };
                }
            }
            if is_shaped {
                let length = scale.span(4 * self.typical_duration) as i16;
                let weight = self.scaled(costs.late_job_rate(self.typical_duration));
                let [below, above] =
                    closures(model, end, if early > 0 { 0 } else { due.deadline }, scale, late, tuning);
                shape.jumps = [Jump { at: deadline, length, weight }, below, above];
                paths.shape(job, shape);
            }
        }
        paths.price(model.n_jobs, self.scaled(costs.makespan), 0);
        let window = scale.span(tuning.near_window * self.typical_duration) as i16;
        paths.foresight = Foresight { window, share: tuning.near_share };
    }
}

/// The jumps in a job's cost where the usual clock stands still: the last before its `end`, and the next after it. Time costs
/// nothing before `free_until`.
fn closures(
    model: &Model<'_>,
    end: Time,
    free_until: Time,
    scale: Scale,
    weight: i16,
    tuning: &Tuning,
) -> [Jump; 2] {
    let usual = model.usual_hours();
    let Some(calendar) = usual.0 else { return Default::default() };
    let jump = |from: Time, to: Time| Jump {
        at: scale.instant(usual, from) as i16,
        length: scale
            .span((to - from.max(free_until)).max(0).saturating_mul(tuning.closure_share) / 100)
            .min(10_000) as i16,
        weight,
    };
    let above = calendar.next_closure(end.max(free_until));
    // The last closure ends where the two clocks last differ by less than they do at the job's end.
    let closed_before = |time: Time| time - calendar.worked(time);
    let (mut closed, mut open) = (0, end);
    while closed + 1 < open {
        let middle = closed.midpoint(open);
        if closed_before(middle) < closed_before(end) { closed = middle } else { open = middle }
    }
    let below = (closed_before(end) > 0).then(|| jump(usual.instant_at(usual.worked(closed) - 1) + 1, open));
    [below.unwrap_or_default(), above.map(|span| jump(span.from, span.to)).unwrap_or_default()]
}
