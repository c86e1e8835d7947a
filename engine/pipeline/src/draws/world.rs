//! What chance decides in a run: how long an operation takes on whichever machine it gets, and its breakdowns.

use shopsweep_model::{Bounds, Shop, Time};

use super::{Failures, Shapes, Stream, durations::Shape};
use crate::Cell;

pub(crate) struct World<'a> {
    shop: &'a Shop,
    cell: Cell,
    stream: Stream,
    failures: Option<Failures>,
    shapes: Shapes,
    /// By operation: the machines that it has had, with its bounds and its shape there.
    known: Vec<Vec<(usize, Bounds, Shape)>>,
    run: u64,
    draws: Vec<u32>,
    /// How many of this run's durations so far lay outside their bounds.
    pub out_of_bounds: u64,
}

impl<'a> World<'a> {
    pub(crate) fn new(shop: &'a Shop, cell: &Cell) -> Self {
        Self {
            shop,
            cell: *cell,
            stream: Stream::new(shop, cell),
            failures: Failures::new(shop, cell, "breakdowns", cell.seed()),
            shapes: Shapes::new(shop, cell),
            known: vec![Vec::new(); shop.n_ops()],
            run: 0,
            draws: vec![0; shop.n_ops()],
            out_of_bounds: 0,
        }
    }

    pub(crate) fn begin(&mut self, run: u64) {
        self.stream.fill_run(run, &mut self.draws);
        (self.run, self.out_of_bounds) = (run, 0);
    }

    /// The duration of `op` on `machine` in this run, and the time that repairs add to it.
    #[inline]
    pub(crate) fn work(&mut self, op: usize, machine: usize) -> (Time, Time) {
        let known = &mut self.known[op];
        let at = known.iter().position(|known| known.0 == machine).unwrap_or_else(|| {
            let operation = self.shop.operation(op);
            let mode = operation.mode_on(machine).expect("a machine that can do it");
            let bounds = operation.bounds(mode, self.cell.alpha(), self.cell.bounds());
            known.push((machine, bounds, self.shapes.of(&operation.modes[mode], bounds)));
            known.len() - 1
        });
        let (_, bounds, shape) = &known[at];
        let duration = shape.duration(self.draws[op]);
        self.out_of_bounds += u64::from(!(bounds.lower..=bounds.upper).contains(&duration));
        (
            duration,
            self.failures.as_ref().map_or(0, |failures| failures.repairs(self.run, op, machine, duration)),
        )
    }
}
