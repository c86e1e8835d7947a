//! The Monte-Carlo stage. All engines add up the same integers, so their results are bit-identical.

mod breakdowns;
mod costing;
mod draws;
mod durations;
mod max_plus;
mod runs;
pub(crate) mod scenarios;
pub(crate) mod special;
mod tally;
mod world;

use shopsweep_shop::{InputError, Time};

pub use self::runs::job_ends;
pub(crate) use self::{
    breakdowns::Failures,
    costing::Costing,
    durations::{LONGEST_TAIL, Shapes},
    runs::{Run, each_run},
    world::World,
};
use self::{
    draws::{Draws, Stream},
    tally::{Flags, Tally},
};
use crate::{
    Cell, Dispatch, Policy,
    control::{holds::Control, network::Extent, precedence::Precedence},
};

/// Which code executes the runs. The choice never changes a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The max-plus program in this CPU's widest lanes, or one run at a time where the shop needs more.
    Fastest,
    /// The same, with no instructions beyond the target's baseline.
    Portable,
    /// General RTE*, one run at a time, wherever an STNU says all that decides a run.
    General,
}

pub(crate) struct Simulator {
    engine: Engine,
    draws: Draws,
    /// Whether the shop has nothing that the max-plus program lacks, maximum lags aside.
    is_simple: bool,
    has_max_lags: bool,
}

impl Simulator {
    pub(crate) fn new(shop: &shopsweep_shop::Shop, engine: Engine) -> Self {
        let is_simple = !shop.has_calendars() && !shop.has_assembly();
        Self { engine, draws: Draws::default(), is_simple, has_max_lags: shop.has_max_lags() }
    }

    pub(crate) fn simulate(
        &mut self,
        precedence: &Precedence<'_>,
        cell: &Cell,
        (extent, control): (Extent, Option<&Control>),
        deadlines: &[Time],
    ) -> Result<Tally, InputError> {
        let (shop, keeps_lags) = (precedence.shop, extent.max_lags && self.has_max_lags);
        let (breaks_down, replans) = (Failures::occur(shop, cell), cell.dispatch() == Dispatch::Replan);
        // Outside the bounds, what a dispatcher does about lags depends on the form in which it keeps them.
        let is_within_bounds = cell.distribution().is_bounded() && !breaks_down;
        if self.engine == Engine::General
            && !shop.has_calendars()
            && !replans
            && (is_within_bounds || !keeps_lags)
        {
            return Ok(one_by_one(&Policy::on_network(precedence.clone(), cell, extent)?, deadlines));
        }
        if !self.is_simple || keeps_lags || breaks_down || replans {
            return Ok(one_by_one(
                &Policy::with_extent(precedence.clone(), cell, extent, control)?,
                deadlines,
            ));
        }
        self.draws.prepare(Stream::new(shop, cell), cell.runs());
        let sampler = durations::Sampler::new(precedence, cell);
        Ok(max_plus::simulate(
            &max_plus::Job { precedence, cell, deadlines, sampler: &sampler },
            &mut self.draws,
            self.engine,
        ))
    }
}

fn one_by_one(policy: &Policy<'_>, deadlines: &[Time]) -> Tally {
    let (precedence, cell) = (&policy.precedence, &policy.cell);
    let mut tally = Tally::new(precedence, cell, deadlines, 0..=0);
    each_run(policy, cell.runs(), |run| {
        let is_off_plan = |(start, slot): (&Time, &shopsweep_shop::Slot)| *start > slot.start;
        tally.add_flags(Flags {
            plan_broken: run.starts.iter().zip(&precedence.plan.slots).any(is_off_plan),
            lag_broken: run.breaks_a_lag(precedence),
            out_of_bounds: run.out_of_bounds,
        });
        tally.add_whole_run(precedence.shop, run, deadlines);
    });
    tally
}
