//! A task: the cells that one worker thread computes and stores as one file.

use std::collections::BTreeMap;

use shopsweep_pipeline::{Cell, FIELDS, Field};
use shopsweep_shop::InputError;

/// One cell of a task.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TaskCell {
    /// An index into [`Task::instances`].
    pub instance: usize,
    /// The cell.
    pub cell: Cell,
    /// Whether this task is the one that stores the cell's plan, so that each plan is stored once.
    pub stores_plan: bool,
}

/// A batch of cells. Those of one instance, and within it those of one plan, are next to each other.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Task {
    /// The stem of its files in the store.
    pub name: String,
    /// The name and the hash of each instance.
    pub instances: Vec<(String, String)>,
    /// The cells.
    pub cells: Vec<TaskCell>,
}

/// One field's values across a task's cells, in a form that needs no change when fields are added.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Axis {
    /// The field's name.
    pub field: String,
    /// Its distinct values, as typed in a sweep file.
    pub values: Vec<String>,
    /// Each cell's index into `values`; empty if there is only one.
    pub picks: Vec<u32>,
}

impl Task {
    /// The cells' fields, column by column. A field that is at its default throughout is left out.
    pub fn axes(&self) -> Vec<Axis> {
        let axis = |field: &Field| {
            let (mut known, mut values) = (BTreeMap::new(), Vec::new());
            let picks = self.cells.iter().map(|entry| entry.cell.get(field)).map(|setting| {
                *known.entry(setting).or_insert_with(|| {
                    values.push(setting);
                    values.len() as u32 - 1
                })
            });
            let picks = Some(picks.collect()).filter(|_| values.len() > 1).unwrap_or_default();
            Axis { field: field.name.into(), values: values.iter().map(ToString::to_string).collect(), picks }
        };
        let leaves_default = |field: &&Field| {
            let default = field.default();
            self.cells.iter().any(|entry| Some(entry.cell.get(field)) != default)
        };
        FIELDS.iter().filter(leaves_default).map(axis).collect()
    }

    /// Sets one field of every cell from its column: the inverse of [`Self::axes`].
    pub fn apply(&mut self, axis: &Axis) -> Result<(), InputError> {
        let field = Field::named(&axis.field)?;
        let values = axis.values.iter().map(|text| field.parse(text)).collect::<Result<Vec<_>, _>>()?;
        for (at, entry) in self.cells.iter_mut().enumerate() {
            let pick = if axis.picks.is_empty() { Some(&0) } else { axis.picks.get(at) };
            let missing = || {
                InputError::new(
                    format!("a task lacks a value of `{}`", field.name),
                    "run one version of shopsweep throughout",
                )
            };
            entry.cell.set(*pick.and_then(|&pick| values.get(pick as usize)).ok_or_else(missing)?);
        }
        Ok(())
    }
}
