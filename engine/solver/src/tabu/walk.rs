//! One tabu search from one plan, for those who keep their own population.

use shopsweep_model::Time;

use super::{graph::Graph, moves::Mover};
use crate::{
    model::{Model, Sequence},
    search::Search,
};

pub(crate) struct Walk<'a> {
    graph: Graph<'a>,
    mover: Mover,
}

impl<'a> Walk<'a> {
    /// It minimises the largest end of a job plus its offset, which must not be negative.
    pub(crate) fn new(model: &'a Model<'a>, offsets: &[Time]) -> Self {
        let mut graph = Graph::new(model);
        graph.set_offsets(offsets);
        graph.work = 0;
        Self { graph, mover: Mover::new() }
    }

    /// Improves `sequence` until `patience` steps bring no better span, or that is `enough`. Returns the span.
    pub(crate) fn improve(
        &mut self,
        search: &mut Search<'_>,
        sequence: &mut Sequence,
        patience: u64,
        enough: Time,
        until: u64,
    ) -> Time {
        self.graph.load(sequence);
        self.mover.forget();
        let (mut record, mut idle) = (self.graph.span, 0);
        while idle < patience && record > enough && search.may_continue(until) {
            idle += if self.mover.step(&mut self.graph, record, &mut search.random) {
                1
            } else {
                1 + patience / 8
            };
            if self.graph.span < record {
                self.graph.save(sequence);
                (record, idle) = (self.graph.span, 0);
            }
            search.work += std::mem::take(&mut self.graph.work);
        }
        search.work += std::mem::take(&mut self.graph.work);
        search.offer(sequence);
        record
    }
}
