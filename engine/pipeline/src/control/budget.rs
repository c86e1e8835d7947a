//! The slack that a plan needs if only so many operations overrun (Bertsimas and Sim, 2004).

use shopsweep_model::Time;

use super::precedence::Precedence;

impl Precedence<'_> {
    /// The least Δ that keeps every deadline under earliest dispatch, if at most `budget` operations take their longest time and the
    /// others their nominal one. `None` with maximum lags, which short times can break too.
    ///
    /// An end is the largest of its paths' ends, and a path's never falls when a duration rises. So the latest that an operation can
    /// end with `k` overruns follows from its predecessors' with `k`, or with `k − 1` if it overruns itself.
    pub(crate) fn delta_budget(&self, budget: u64) -> Option<Time> {
        if self.shop.has_max_lags() {
            return None;
        }
        if budget >= self.steps.len() as u64 {
            return Some(self.slack_without_lags());
        }
        let nominal = Vec::from_iter(self.steps.iter().map(|step| step.mode.duration.min(step.bounds.upper)));
        let mut ends = self.push_later(&mut vec![0; self.steps.len()], &nominal);
        let mut with_fewer = ends.clone();
        for _ in 0..budget {
            std::mem::swap(&mut ends, &mut with_fewer);
            for &op in &self.plan.order {
                let step = &self.steps[op];
                let overrun = step.end(|other| with_fewer[other], step.bounds.upper);
                ends[op] = step.end(|other| ends[other], nominal[op]).max(overrun);
            }
            if ends == with_fewer {
                break;
            }
        }
        Some(self.slack_needed(|op| ends[op]))
    }
}
