//! Narrows uncertain durations until they can be controlled, giving up as little probability as it finds.
//!
//! As in Min-Loss DC (Gao, Popowski and Boerkoel, 2020), each conflict is mended where that costs least. All bounds of a conflict pay
//! toward their next step alike, and the first that has paid for it moves, so a bound that is in many conflicts moves sooner. With ever
//! shorter steps, it then takes back what it can and trades one bound against others. The result is a local optimum.

use crate::Time;

/// The first step is the widest window divided by this.
const FIRST_STEPS: Time = 12;
/// At one length of step, the trading goes over all bounds at most so often.
const MOST_ROUNDS: usize = 6;
/// Stands for the logarithm of 0.
const IMPOSSIBLE: f64 = -1e6;

/// The durations from `lower` to `upper`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    /// The least.
    pub lower: Time,
    /// The greatest.
    pub upper: Time,
}

/// One bound of the duration with this index.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    /// Its least value.
    Lower(usize),
    /// Its greatest.
    Upper(usize),
}

impl Side {
    fn index(self) -> usize {
        let (Self::Lower(index) | Self::Upper(index)) = self;
        index
    }

    /// Its place among all bounds.
    fn place(self) -> usize {
        2 * self.index() + usize::from(matches!(self, Self::Upper(_)))
    }
}

struct Narrowing<'a, Chance, Blame> {
    widest: &'a [Window],
    chance: Chance,
    blame: Blame,
    checks_left: usize,
}

/// Windows within the `widest` that `blame` accepts; `None` if none were found.
///
/// `chance` gives the probability of a duration's window, and the durations are taken to be independent. `blame` gives `None` for windows
/// that will do, and else the bounds of one conflict that may move. It is asked about `most_checks` times at most.
pub fn narrow(
    widest: &[Window],
    chance: impl Fn(usize, Window) -> f64,
    blame: impl FnMut(&[Window]) -> Option<Vec<Side>>,
    most_checks: usize,
) -> Option<Vec<Window>> {
    let mut narrowing = Narrowing { widest, chance, blame, checks_left: most_checks };
    let widths = widest.iter().map(|window| window.upper - window.lower);
    let (mut step, mut windows) = ((widths.max().unwrap_or(0) / FIRST_STEPS).max(1), widest.to_vec());
    if !narrowing.mend(&mut windows, step, None, most_checks / 2) {
        windows = narrowing.evenly()?;
    }
    while step > 0 {
        narrowing.widen_all(&mut windows, step, None);
        for _ in 0..MOST_ROUNDS {
            if !narrowing.trade(&mut windows, step) {
                break;
            }
        }
        step /= 2;
    }
    Some(windows)
}

impl<Chance: Fn(usize, Window) -> f64, Blame: FnMut(&[Window]) -> Option<Vec<Side>>>
    Narrowing<'_, Chance, Blame>
{
    fn check(&mut self, windows: &[Window]) -> Option<Vec<Side>> {
        self.checks_left = self.checks_left.saturating_sub(1);
        (self.blame)(windows)
    }

    fn worth(&self, index: usize, window: Window) -> f64 {
        libm::log((self.chance)(index, window).max(0.0)).max(IMPOSSIBLE)
    }

    fn is_better(&self, new: &[Window], old: &[Window]) -> bool {
        let changed = (0..new.len()).filter(|&index| new[index] != old[index]);
        changed.map(|index| self.worth(index, new[index]) - self.worth(index, old[index])).sum::<f64>() > 1e-9
    }

    fn sides(&self) -> impl Iterator<Item = Side> + use<Chance, Blame> {
        (0..self.widest.len()).flat_map(|index| [Side::Lower(index), Side::Upper(index)])
    }

    /// The window with a bound moved in by `step`, or out if that is negative; `None` if it cannot move. A bound that has reached the
    /// other one pushes it along.
    fn moved(&self, windows: &[Window], side: Side, step: Time) -> Option<Window> {
        let (Window { lower, upper }, widest) = (windows[side.index()], self.widest[side.index()]);
        let step = if lower < upper { step.min(upper - lower) } else { step };
        let within = |time: Time| time.clamp(widest.lower, widest.upper);
        let new = match side {
            Side::Lower(_) => {
                let lower = within(lower.saturating_add(step));
                Window { lower, upper: upper.max(lower) }
            }
            Side::Upper(_) => {
                let upper = within(upper.saturating_sub(step));
                Window { lower: lower.min(upper), upper }
            }
        };
        (new != windows[side.index()]).then_some(new)
    }

    /// What a bound's next step loses for each unit of time, with the window after it. Pushing comes last.
    fn price(&self, windows: &[Window], side: Side, step: Time) -> Option<(f64, Window)> {
        let (old, new) = (windows[side.index()], self.moved(windows, side, step)?);
        let (loss, gained) =
            (self.worth(side.index(), old) - self.worth(side.index(), new), old.upper - old.lower);
        Some((if gained == 0 { -IMPOSSIBLE } else { loss / gained.min(step) as f64 }, new))
    }

    /// Moves bounds in, all but the `fixed` one, until there is no conflict. `false` if that fails within so many checks.
    fn mend(&mut self, windows: &mut [Window], step: Time, fixed: Option<Side>, checks: usize) -> bool {
        let mut paid = vec![0.0; 2 * windows.len()];
        for _ in 0..checks.max(1) {
            let Some(mut sides) = self.check(windows) else { return true };
            sides.retain(|&side| Some(side) != fixed);
            let owed = |&side: &Side| {
                let (price, window) = self.price(windows, side, step)?;
                Some(((price - paid[side.place()]).max(0.0), side, window))
            };
            let Some((least, side, window)) =
                sides.iter().filter_map(owed).min_by(|a, b| a.0.total_cmp(&b.0))
            else {
                return false;
            };
            sides.iter().for_each(|side| paid[side.place()] += least);
            (windows[side.index()], paid[side.place()]) = (window, 0.0);
        }
        false
    }

    /// For when there are too many durations to move one by one: all blamed bounds give up the same share of their windows.
    fn evenly(&mut self) -> Option<Vec<Window>> {
        const PARTS: Time = 64;
        let mut windows = self.widest.to_vec();
        while let Some(sides) = self.check(&windows) {
            let before = windows.clone();
            for side in sides {
                let Window { lower, upper } = self.widest[side.index()];
                let moved = self.moved(&windows, side, (upper - lower) / PARTS + 1);
                windows[side.index()] = moved.unwrap_or(windows[side.index()]);
            }
            if self.checks_left == 0 || windows == before {
                return None;
            }
        }
        Some(windows)
    }

    /// Moves each bound but the `fixed` one out by steps as far as it will go, those that gain most first.
    fn widen_all(&mut self, windows: &mut [Window], step: Time, fixed: Option<Side>) {
        let gain = |side: Side| {
            let wider = self.moved(windows, side, -step).filter(|_| Some(side) != fixed)?;
            Some((self.worth(side.index(), wider) - self.worth(side.index(), windows[side.index()]), side))
        };
        let mut gains = Vec::from_iter(self.sides().filter_map(gain));
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, side) in gains {
            while let Some(wider) = self.moved(windows, side, -step).filter(|_| self.checks_left > 0) {
                let old = std::mem::replace(&mut windows[side.index()], wider);
                if self.check(windows).is_some() {
                    windows[side.index()] = old;
                    break;
                }
            }
        }
    }

    /// Tries each bound a step further out at the others' cost, and a step further in for their gain. Whether any try paid.
    fn trade(&mut self, windows: &mut Vec<Window>, step: Time) -> bool {
        let mut has_gained = false;
        for (side, change) in self.sides().flat_map(|side| [(side, -step), (side, step)]) {
            while let Some(moved) = self.moved(windows, side, change).filter(|_| self.checks_left > 0) {
                let mut tried = windows.clone();
                tried[side.index()] = moved;
                if !self.mend(&mut tried, step, Some(side), FIRST_STEPS as usize) {
                    break;
                }
                if change > 0 {
                    self.widen_all(&mut tried, step, Some(side));
                }
                if !self.is_better(&tried, windows) {
                    break;
                }
                (*windows, has_gained) = (tried, true);
            }
        }
        has_gained
    }
}
