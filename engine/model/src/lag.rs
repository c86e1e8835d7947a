//! Time lags between any two operations.

use crate::Time;

crate::choice! {
    /// From which moment of one operation a lag counts, and to which moment of the other.
    pub enum Between {
        /// From the end to the start.
        EndAndStart = "end_to_start",
        /// From the start to the start.
        Starts = "start_to_start",
        /// From the end to the end.
        Ends = "end_to_end",
        /// From the start to the end.
        StartAndEnd = "start_to_end",
    }
}

impl Between {
    /// The lag from an end or a start, to an end or a start.
    pub fn of(from_end: bool, to_end: bool) -> Self {
        match (from_end, to_end) {
            (true, false) => Self::EndAndStart,
            (false, false) => Self::Starts,
            (true, true) => Self::Ends,
            (false, true) => Self::StartAndEnd,
        }
    }

    /// Whether it counts from an end.
    pub fn is_from_end(self) -> bool {
        matches!(self, Self::EndAndStart | Self::Ends)
    }

    /// Whether it counts to an end.
    pub fn is_to_end(self) -> bool {
        matches!(self, Self::Ends | Self::StartAndEnd)
    }
}

/// The time that must pass from another operation to the one that has this lag. It runs on while machines are closed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lag {
    /// The other operation's index in the shop.
    pub from: usize,
    /// Which of their moments are meant.
    pub between: Between,
    /// The least time. If it is negative, this operation may come that much earlier.
    pub min: Time,
    /// The longest.
    pub max: Option<Time>,
}

/// An operation's start or its end.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Moment {
    pub op: usize,
    pub is_end: bool,
}

impl Moment {
    /// When it is, given the starts and the ends by operation.
    #[inline]
    pub fn among(self, starts: &[Time], ends: &[Time]) -> Time {
        if self.is_end { ends[self.op] } else { starts[self.op] }
    }
}

/// One side of a lag: `to` lies at least `gap` after `from`. A maximum is a link backward, with a negative gap.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Link {
    pub from: Moment,
    pub to: Moment,
    pub gap: Time,
}

impl Link {
    /// Whether these starts and ends, by operation, keep it.
    pub fn holds(&self, starts: &[Time], ends: &[Time]) -> bool {
        self.to.among(starts, ends) >= self.from.among(starts, ends) + self.gap
    }
}

impl Lag {
    /// Its sides, if it belongs to the operation `op`.
    #[doc(hidden)]
    pub fn links(self, op: usize) -> impl Iterator<Item = Link> {
        let from = Moment { op: self.from, is_end: self.between.is_from_end() };
        let to = Moment { op, is_end: self.between.is_to_end() };
        let back = self.max.map(|max| Link { from: to, to: from, gap: -max });
        [Link { from, to, gap: self.min }].into_iter().chain(back)
    }
}
