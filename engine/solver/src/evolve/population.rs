//! The plans that an evolution keeps. Similar plans compete for one place, which keeps the rest varied.

use super::draft::Draft;

/// Coarse times have this many bits, so that the differences of many add up within 32.
pub(super) const TIME_BITS: u32 = 23;

pub(crate) struct Member {
    pub draft: Draft,
    pub cost: i64,
    /// The middle of each operation, in coarse time.
    pub middle: Vec<i32>,
}

impl Member {
    /// The total time by which operations lie apart in the two plans, if that is at most `limit`.
    fn distance(&self, other: &Self, limit: i64) -> Option<i64> {
        let mut total = 0;
        for (mine, theirs) in self.middle.chunks(64).zip(other.middle.chunks(64)) {
            total += i64::from(mine.iter().zip(theirs).map(|(a, b)| (a - b).abs()).sum::<i32>());
            if total > limit {
                return None;
            }
        }
        Some(total)
    }
}

#[derive(Default)]
pub(crate) struct Population {
    pub members: Vec<Member>,
}

impl Population {
    pub(crate) fn worst_cost(&self) -> i64 {
        self.members.iter().map(|member| member.cost).max().unwrap_or(0)
    }

    /// Lets `child` replace a member, and returns the one of them that is left out.
    ///
    /// It must be at least as good as every member within `niche` of it, and takes the place of the nearest.
    /// If there is none, it takes that of the worst member.
    pub(crate) fn admit(&mut self, child: Member, niche: i64) -> Member {
        let mut nearest: Option<(i64, usize)> = None;
        for (at, member) in self.members.iter().enumerate() {
            let Some(distance) = child.distance(member, niche) else { continue };
            if member.cost < child.cost {
                return child;
            }
            if nearest.is_none_or(|(least, _)| distance < least) {
                nearest = Some((distance, at));
            }
        }
        let worst = || (0..self.members.len()).max_by_key(|&at| self.members[at].cost);
        match nearest.map(|(_, at)| at).or_else(worst) {
            Some(rival) if child.cost <= self.members[rival].cost => {
                std::mem::replace(&mut self.members[rival], child)
            }
            _ => child,
        }
    }
}
