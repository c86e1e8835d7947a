//! The unit of the CP model.

use aries_solver::prelude::{Lit, Var, VarCst};

use crate::model::Choice;

/// An operation on one of its machines. Its start counts in that machine's working time.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub op: usize,
    pub choice: Choice,
    pub present: Lit,
    pub start: Var,
}

impl Task {
    pub(super) fn end(&self) -> VarCst {
        self.start + self.choice.duration
    }
}
