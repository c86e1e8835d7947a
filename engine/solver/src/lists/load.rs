//! How many units of a resource are free at each time.

use shopsweep_model::Time;

use crate::model::NEVER;

/// Each step lasts until the next. The last is at [`NEVER`], and the one before it has all units.
#[derive(Clone, Default)]
pub(super) struct Load(Vec<(Time, i64)>);

impl Load {
    pub(super) fn reset(&mut self, capacity: i64) {
        self.0.clear();
        self.0.extend([(-NEVER, capacity), (NEVER, capacity)]);
    }

    /// The index of the step that `time` lies in. Most bookings are near the end.
    #[inline(always)]
    fn step_at(&self, time: Time) -> usize {
        let near = self.0.len().saturating_sub(12);
        if self.0[near].0 > time {
            return self.0[..near].partition_point(|step| step.0 <= time) - 1;
        }
        near + self.0[near..].iter().map(|step| usize::from(step.0 <= time)).sum::<usize>() - 1
    }

    /// If `amount` is not free all the way from `from` to `to`: the end of the last stretch there in which it is not.
    #[inline(always)]
    pub(super) fn blocked_until(&self, from: Time, to: Time, amount: i64, looks: &mut u64) -> Option<Time> {
        let first = self.step_at(from);
        let (mut at, mut blocked) = (first, None);
        while self.0[at].0 < to || blocked == Some(at) && self.0[at].1 < amount && self.0[at].0 < NEVER {
            at += 1;
            if self.0[at - 1].1 < amount {
                blocked = Some(at);
            }
        }
        *looks += (4 + at - first) as u64;
        blocked.map(|at| self.0[at].0)
    }

    /// Takes `amount` from `from` to `to`, or with a negative one gives it back.
    #[inline(always)]
    pub(super) fn take(&mut self, from: Time, to: Time, amount: i64) {
        let mut at = self.step_at(from);
        if self.0[at].0 < from {
            at += 1;
            self.0.insert(at, (from, self.0[at - 1].1));
        }
        while self.0[at].0 < to {
            if self.0[at + 1].0 > to {
                self.0.insert(at + 1, (to, self.0[at].1));
            }
            self.0[at].1 -= amount;
            at += 1;
        }
    }
}
