//! A share of runs in which a plan provably keeps its deadlines: that of a box of durations in which it always does.

use shopsweep_model::{Plan, Shop, Time};
use shopsweep_stnu::{Side, Window, narrow};

use crate::{
    Cell, Dispatch,
    control::precedence::Precedence,
    draws::{Failures, Shapes},
};

/// The narrowing times at most so many operations.
const MOST_TIMINGS: usize = 30_000_000;

/// The probability that is proved for the cell's deadlines and lags. `None` unless its dispatch is `earliest` and only durations vary,
/// and where the general STNU engine dispatches.
///
/// The dispatcher stays as it is, so no end falls when a duration rises. Each duration then needs only a ceiling, and with maximum
/// lags also its lower bound, since those are kept only within the bounds.
pub fn proved_share(shop: &Shop, plan: &Plan, cell: &Cell) -> Option<f64> {
    let precedence = Precedence::new(shop, plan, cell);
    if cell.dispatch() != Dispatch::Earliest || Failures::occur(shop, cell) || precedence.needs_network() {
        return None;
    }
    let (holds, mut known) = (precedence.control().ok()?.holds, Shapes::new(shop, cell));
    let shapes = Vec::from_iter(precedence.steps.iter().map(|step| known.of(step.mode, step.bounds)));
    let widest = Vec::from_iter(precedence.steps.iter().zip(&shapes).map(|(step, shape)| {
        if shop.has_max_lags() {
            Window { lower: step.bounds.lower, upper: step.bounds.upper }
        } else {
            Window { lower: shape.duration(0), upper: shape.duration(u32::MAX) }
        }
    }));
    let chance = |op: usize, window: Window| {
        shapes[op].share_below(window.upper + 1) - shapes[op].share_below(window.lower)
    };

    let (mut starts, mut ends) = (vec![0; widest.len()], vec![0; widest.len() + 1]);
    let blame = |windows: &[Window]| {
        holds.execute(
            &precedence,
            &Vec::from_iter(windows.iter().map(|it| it.upper)),
            &mut starts,
            &mut ends,
        );
        let lateness = |job: usize| ends[shop.last_op(job)] - cell.deadline(&shop.jobs()[job]);
        let latest =
            (0..shop.jobs().len()).max_by_key(|&job| lateness(job)).filter(|&job| lateness(job) > 0)?;
        let held_by = |&op: &usize| {
            let step = &precedence.steps[op];
            let by_arcs = step.arcs().map(|arc| (step.ready_by(arc, ends[arc.from]), arc.from));
            let by_holds = holds.of(op).iter().map(|it| (it.until.time(starts[it.on], ends[it.on]), it.on));
            let (_, from): (Time, usize) = by_arcs.chain(by_holds).max()?;
            Some(from).filter(|&from| from != step.none)
        };
        Some(std::iter::successors(Some(shop.last_op(latest)), held_by).map(Side::Upper).collect())
    };
    let Some(windows) = narrow(&widest, chance, blame, MOST_TIMINGS / widest.len()) else { return Some(0.0) };

    let chances = windows.iter().enumerate().map(|(op, &window)| chance(op, window));
    // Durations that move together all stay below their ceilings more often than independent ones (Slepian, 1962). That does not
    // hold of windows with two sides.
    let is_correlated = shop.plant().variation.joint_correlation(cell.correlation()) > 0.0;
    let has_floors = windows.iter().zip(&shapes).any(|(window, shape)| shape.share_below(window.lower) > 0.0);
    Some(if is_correlated && has_floors {
        (1.0 - chances.map(|chance| 1.0 - chance).sum::<f64>()).max(0.0)
    } else {
        chances.product()
    })
}
