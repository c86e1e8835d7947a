//! Notices that a sweep has no workers, so that it never idles in silence.

use std::time::{Duration, Instant};

const WARN_EVERY: Duration = Duration::from_secs(60);
/// Where roles end together, workers that stay away for this long count as gone. A spot pool is seldom empty for longer.
const LONGEST_ABSENCE: Duration = Duration::from_secs(3600);

/// What to do about the workers' absence.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Concern {
    Warn(String),
    GiveUp(String),
}

pub(crate) struct Attendance {
    /// For how long after a refusal a worker that fits may still come. `None` never gives up.
    grace: Option<Duration>,
    absent_since: Instant,
    last_warning: Instant,
    has_had_workers: bool,
    /// When a caller was first refused, and why.
    refusal: Option<(Instant, String)>,
}

impl Attendance {
    pub(crate) fn new(grace: Option<Duration>, now: Instant) -> Self {
        Self { grace, absent_since: now, last_warning: now, has_had_workers: false, refusal: None }
    }

    /// Notes that a caller was refused, and says whether it was the first.
    pub(crate) fn refuse(&mut self, cause: &str, now: Instant) -> bool {
        let is_first = self.refusal.is_none();
        self.refusal.get_or_insert_with(|| (now, cause.into()));
        is_first
    }

    pub(crate) fn check(&mut self, workers: u64, now: Instant) -> Option<Concern> {
        if workers > 0 {
            (self.absent_since, self.last_warning, self.has_had_workers) = (now, now, true);
            return None;
        }
        let (absence, refusal) =
            (now - self.absent_since, self.refusal.as_ref().filter(|_| !self.has_had_workers));
        let message = || match refusal {
            Some((_, cause)) => format!("every worker so far was refused: {cause}"),
            None => format!("there has been no worker for {} min", absence.as_secs() / 60),
        };
        let is_over =
            |grace| absence >= LONGEST_ABSENCE || refusal.is_some_and(|(since, _)| now - *since >= grace);
        if self.grace.is_some_and(is_over) {
            Some(Concern::GiveUp(message()))
        } else if now - self.last_warning >= WARN_EVERY {
            self.last_warning = now;
            Some(Concern::Warn(message()))
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn absence_is_said_each_minute_and_ends_only_a_sweep_whose_roles_end_together() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let [mut alone, mut together] =
            [None, Some(Duration::from_secs(20))].map(|grace| Attendance::new(grace, start));
        let minutes = |count| format!("there has been no worker for {count} min");
        assert_eq!(
            [59, 60, 61].map(|now| alone.check(0, at(now))),
            [None, Some(Concern::Warn(minutes(1))), None]
        );
        assert_eq!(alone.check(0, at(7200)), Some(Concern::Warn(minutes(120))));

        // Once a worker has been admitted, a stranger's wrong token ends nothing.
        assert_eq!(together.check(1, at(600)), None);
        together.refuse("the token is wrong", at(601));
        assert_eq!(together.check(0, at(4199)), Some(Concern::Warn(minutes(59))));
        assert_eq!(together.check(0, at(4200)), Some(Concern::GiveUp(minutes(60))));
    }
}
