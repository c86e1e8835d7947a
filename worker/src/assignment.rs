//! A leased task, decoded from its message.

use std::collections::BTreeMap;

use shopsweep_experiments::{Axis, Task, TaskCell};
use shopsweep_pipeline::{Cell, Planner};
use shopsweep_proto::v1::{self, Span};
use shopsweep_shop::InputError;

pub(crate) struct Assignment {
    pub task: Task,
    pub redo: bool,
    pub careful: bool,
    pub set_aside: Vec<Span>,
    /// The cells whose plans come from an earlier engine.
    pub kept_plans: BTreeMap<u32, Planner>,
}

impl TryFrom<v1::Task> for Assignment {
    type Error = InputError;

    fn try_from(message: v1::Task) -> Result<Self, InputError> {
        let mut task = Task { name: message.name, instances: Vec::new(), cells: Vec::new() };
        for (instance, v1::Instance { name, hash, cells }) in message.instances.into_iter().enumerate() {
            task.instances.push((name, hash));
            task.cells.extend((0..cells).map(|_| TaskCell {
                instance,
                cell: Cell::default(),
                stores_plan: false,
            }));
        }
        for v1::Axis { field, values, picks } in message.axes {
            let upgrade = |error: InputError| {
                InputError::new(format!("a task cannot be read: {}", error.cause), "upgrade this worker")
            };
            task.apply(&Axis { field, values, picks }).map_err(upgrade)?;
        }
        for at in message.stores_plan {
            task.cells.get_mut(at as usize).into_iter().for_each(|cell| cell.stores_plan = true);
        }
        let v1::Task { redo, careful, set_aside, first_engine, second_engine, .. } = message;
        let kept = [(first_engine, Planner::First), (second_engine, Planner::Second)].into_iter();
        let kept_plans =
            kept.flat_map(|(cells, planner)| cells.into_iter().map(move |at| (at, planner))).collect();
        Ok(Self { task, redo, careful, set_aside, kept_plans })
    }
}
