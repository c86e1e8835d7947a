//! Which law a duration follows in a cell: its mode's own, or else the cell's `distribution` over its bounds.

use std::{collections::BTreeMap, sync::Arc};

use shopsweep_model::{Bounds, Distribution, Law, Mode, Shop, Time};

use super::table::{DRAWS, LIKELY, Table, midpoint};
use crate::{Cell, Planner, control::precedence::Precedence};

/// How one operation's durations are distributed.
#[derive(Clone)]
pub(crate) enum Shape {
    Uniform(Bounds),
    Tabled(Arc<Table>),
}

impl Shape {
    #[inline]
    pub(crate) fn duration(&self, draw: u32) -> Time {
        match self {
            Self::Uniform(Bounds { lower, upper }) => {
                lower + ((i128::from(draw) * i128::from(upper - lower + 1)) >> 32) as Time
            }
            Self::Tabled(table) => table.duration(draw.into()),
        }
    }

    /// The least duration that this share of the draws does not exceed.
    pub(crate) fn quantile(&self, share: f64) -> Time {
        self.duration((share * DRAWS as f64 - 1.0).floor() as u32)
    }

    /// The share of the draws that give less than `duration`.
    pub(crate) fn share_below(&self, duration: Time) -> f64 {
        match self {
            Self::Uniform(Bounds { lower, upper }) => {
                ((duration - lower) as f64 / (upper - lower + 1) as f64).clamp(0.0, 1.0)
            }
            Self::Tabled(table) => table.draws_below(duration) as f64 / DRAWS as f64,
        }
    }

    /// How many of the 2³² draws give less than the bounds that it was made for, and how many more.
    pub(super) fn draws_outside(&self, bounds: Bounds) -> [u64; 2] {
        let Self::Tabled(table) = self else { return [0, 0] };
        [table.draws_below(bounds.lower), DRAWS - table.draws_below(bounds.upper + 1)]
    }
}

/// All that decides a table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Recipe {
    law: Law,
    is_own: bool,
    bounds: Bounds,
    peak: Time,
    done: Time,
}

/// A cell's shapes. Operations that are alike share a table.
pub(crate) struct Shapes {
    cell: Cell,
    own_coverage: f64,
    known: BTreeMap<Recipe, Shape>,
}

impl Shapes {
    pub(crate) fn new(shop: &Shop, cell: &Cell) -> Self {
        Self { cell: *cell, own_coverage: shop.plant().variation.coverage(), known: BTreeMap::new() }
    }

    /// The shape of a mode that has these `bounds` in the cell. That of work under way is of what is left.
    pub(crate) fn of(&mut self, mode: &Mode, bounds: Bounds) -> Shape {
        let law = mode.law.unwrap_or(Law { distribution: self.cell.distribution(), spread: None });
        if law.spread.is_none() && (law.distribution == Distribution::Uniform || bounds.lower == bounds.upper)
        {
            return Shape::Uniform(bounds);
        }
        let mut recipe = Recipe { law, is_own: mode.law.is_some(), bounds, peak: mode.duration, done: 0 };
        // Before engine 3, a fresh law was laid over what is left of the bounds.
        if mode.done() > 0 && self.cell.engine >= Planner::Third {
            (recipe.bounds, recipe.peak) =
                (mode.whole_bounds(self.cell.alpha().under(self.cell.bounds())), mode.whole_duration());
            recipe.done = mode.done();
        }
        if !law.distribution.is_bounded() {
            recipe.peak = 0;
        }
        if let Some(shape) = self.known.get(&recipe) {
            return shape.clone();
        }
        let whole = self.table(&recipe);
        let left = if recipe.done > 0 { whole.after(recipe.done) } else { Some(whole) };
        let shape =
            left.map_or(Shape::Uniform(Bounds { lower: 0, upper: 0 }), |it| Shape::Tabled(Arc::new(it)));
        self.known.insert(recipe, shape.clone());
        shape
    }

    fn table(&self, &Recipe { law, is_own, bounds, peak, .. }: &Recipe) -> Table {
        let (distribution, coverage) =
            (law.distribution, if is_own { self.own_coverage } else { self.cell.coverage() });
        match Table::of_law(&law) {
            Some(table) => table,
            None if distribution.is_bounded() => Table::peaked(bounds, distribution, peak),
            None if self.cell.engine == Planner::First => {
                Table::around(midpoint(bounds), bounds, distribution, coverage)
            }
            None => Table::new(bounds, distribution, coverage),
        }
    }
}

/// No draw of a mode whose upper bound is `upper` exceeds this, times [`LONGEST_TAIL`](super::LONGEST_TAIL) if its law has a tail.
pub(crate) fn reach(mode: &Mode, upper: Time) -> Time {
    mode.law.and_then(|law| law.bounds(LIKELY)).map_or(upper, |likely| likely.upper.max(upper))
}

/// Whether a mode's own law can give a duration outside its bounds.
pub fn laws_leave_bounds(shop: &Shop) -> bool {
    let leaves = |mode: &Mode| match (mode.law, mode.measured) {
        (None, _) => false,
        (Some(law), _) if !law.distribution.is_bounded() => true,
        (Some(law), measured) => law
            .shares_below()
            .zip(measured)
            .is_some_and(|(below, bounds)| below(bounds.lower) > 0.0 || below(bounds.upper + 1) < 1.0),
    };
    shop.has_laws() && shop.modes().any(leaves)
}

/// Whether every duration that the cell draws lies within its bounds.
pub fn stays_within_bounds(shop: &Shop, cell: &Cell) -> bool {
    let is_cells_law_unused = || shop.has_laws() && shop.modes().all(|mode| mode.law.is_some());
    (cell.distribution().is_bounded() || is_cells_law_unused()) && !laws_leave_bounds(shop)
}

/// The shapes of a plan's operations.
pub(crate) struct Sampler {
    shapes: Vec<Shape>,
    is_uniform: bool,
}

impl Sampler {
    pub(crate) fn new(precedence: &Precedence<'_>, cell: &Cell) -> Self {
        let mut known = Shapes::new(precedence.shop, cell);
        let shapes = precedence.steps.iter().map(|step| known.of(step.mode, step.bounds)).collect();
        Self {
            shapes,
            is_uniform: cell.distribution() == Distribution::Uniform && !precedence.shop.has_laws(),
        }
    }

    pub(crate) fn is_uniform(&self) -> bool {
        self.is_uniform
    }

    #[inline]
    pub(crate) fn duration(&self, op: usize, draw: u32) -> Time {
        self.shapes[op].duration(draw)
    }
}
