//! Which task owns which cell, across every sweep that a store has seen.
//!
//! Each change of the sweep adds a generation, whose tasks hold just the cells that no earlier task owns,
//! sorted by plan. Invariant: the history alone decides every task's name and cells, and no cell has two
//! owners. The order of the cells is part of the store's format.

pub(crate) mod packing;
mod space;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet},
    num::NonZeroU32,
};

use serde::{Deserialize, Serialize};
use shopsweep_pipeline::{Cell, Planner};
use shopsweep_shop::InputError;

use self::{
    packing::{Group, cell_cost, pack, solve_cost},
    space::{Region, Space, inconsistent},
};
use crate::{Definition, Task, TaskCell};

/// Marks the ordinal of the one cell, in the whole history, whose task stores a plan.
const STORES_PLAN: u32 = 1 << 31;

/// One version of a store's sweep.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Generation {
    /// The sweep.
    pub definition: Definition,
    /// The number of cells in each of its tasks.
    pub task_sizes: Vec<u32>,
    /// Earlier unfinished tasks of which this sweep wanted only a part. They own no cells any more.
    pub withdrawn: BTreeSet<String>,
    /// Earlier unfinished tasks of which it wanted nothing. A later sweep may still run them.
    pub paused: BTreeSet<String>,
    /// The number of cores that its tasks were cut for, if one was given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cores: Option<NonZeroU32>,
}

impl Generation {
    /// A generation that asks for the same sweep again, and so adds no task.
    pub fn repeated(&self) -> Self {
        Self { task_sizes: Vec::new(), withdrawn: BTreeSet::new(), ..self.clone() }
    }
}

/// A task, without its cells.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskEntry {
    /// The stem of its files.
    pub name: String,
    /// How many cells it has.
    pub cells: u32,
    /// How many of them the current sweep asks for.
    pub wanted: u32,
    /// Whether it has given up its cells.
    pub withdrawn: bool,
    generation: usize,
    first: usize,
}

/// A generation's cells in task order, as ordinals of its grids.
struct Cells {
    region: Region,
    ordinals: Vec<u32>,
    /// Each of the space's instances, by the name that it had in this generation.
    names: Vec<String>,
}

/// The tasks of a store. It keeps four bytes per cell, and builds a task's cells when asked.
pub struct Layout {
    space: Space,
    generations: Vec<Cells>,
    tasks: Vec<TaskEntry>,
    addition: Option<Generation>,
    cells: u64,
    plans: u64,
    /// The keys of the models whose plans come from an earlier engine.
    kept_plans: BTreeMap<u128, Planner>,
}

impl Layout {
    /// Replays `history`, and adds a generation if `wanted` is not its latest sweep.
    pub fn new(
        history: &[Generation],
        wanted: &Definition,
        is_stored: impl Fn(&str) -> bool,
    ) -> Result<Self, InputError> {
        Self::for_cores(history, wanted, is_stored, None)
    }

    /// [`Self::new`], with new tasks cut to keep `cores` busy. Unfinished tasks that were cut for far fewer, and are
    /// too few for that, are cut again.
    pub fn for_cores(
        history: &[Generation],
        wanted: &Definition,
        is_stored: impl Fn(&str) -> bool,
        cores: Option<NonZeroU32>,
    ) -> Result<Self, InputError> {
        let space = Space::new(history.iter().map(|generation| &generation.definition).chain([wanted]))?;
        let mut layout = Self {
            space,
            generations: Vec::new(),
            tasks: Vec::new(),
            addition: None,
            cells: 0,
            plans: 0,
            kept_plans: BTreeMap::new(),
        };
        for generation in history {
            let region = layout.count_wanted(&generation.definition);
            let ordinals = layout.unowned(&region, generation).into_iter().map(|key| key as u32).collect();
            layout.push(generation, region, ordinals)?;
        }
        let open =
            layout.tasks.iter().filter(|task| task.wanted > 0 && !is_stored(&task.name)).count() as u64;
        let cut_for =
            history.iter().filter_map(|generation| generation.cores).max().map_or(0, NonZeroU32::get);
        let recuts = cores.is_some_and(|cores| {
            cores.get() / 2 > cut_for && (1..4 * u64::from(cores.get())).contains(&open)
        });
        if recuts || history.last().is_none_or(|last| last.definition != *wanted) {
            let region = layout.count_wanted(wanted);
            let unfinished = |keep: &dyn Fn(&TaskEntry) -> bool| {
                let tasks = layout
                    .tasks
                    .iter()
                    .filter(|task| !task.withdrawn && !is_stored(&task.name) && keep(task));
                tasks.map(|task| task.name.clone()).collect()
            };
            let (withdrawn, paused) = (
                unfinished(&|task| task.wanted > 0 && (recuts || task.wanted < task.cells)),
                unfinished(&|task| task.wanted == 0),
            );
            let mut generation =
                Generation { definition: wanted.clone(), task_sizes: Vec::new(), withdrawn, paused, cores };
            let keys = layout.unowned(&region, &generation);
            generation.task_sizes = pack(|| layout.groups(&region, &keys), wanted.tasks, cores);
            layout.push(&generation, region, keys.iter().map(|&key| key as u32).collect())?;
            layout.addition = Some(generation);
        }
        Ok(layout)
    }

    fn ordinals(&self, task: &TaskEntry) -> impl Iterator<Item = (space::Point, bool)> {
        let Cells { region, ordinals, .. } = &self.generations[task.generation];
        let own = &ordinals[task.first..task.first + task.cells as usize];
        own.iter().map(|ordinal| (region.point(ordinal & !STORES_PLAN), ordinal & STORES_PLAN != 0))
    }

    fn count_wanted(&mut self, definition: &Definition) -> Region {
        let region = self.space.region(definition);
        for at in 0..self.tasks.len() {
            let wanted =
                self.ordinals(&self.tasks[at]).filter(|(point, _)| region.ordinal(point).is_some()).count();
            self.tasks[at].wanted = if self.tasks[at].withdrawn { 0 } else { wanted as u32 };
        }
        region
    }

    /// The generation's cells that no task owns yet, sorted, as `model key << 32 | ordinal`.
    fn unowned(&mut self, region: &Region, generation: &Generation) -> Vec<u128> {
        for task in self.tasks.iter_mut().filter(|task| generation.withdrawn.contains(&task.name)) {
            (task.withdrawn, task.wanted) = (true, 0);
        }
        let (mut owned, mut planned, blank) = (vec![false; region.len as usize], Vec::new(), Cell::default());
        for task in
            self.tasks.iter().filter(|task| !task.withdrawn && !generation.paused.contains(&task.name))
        {
            for (point, stores_plan) in self.ordinals(task) {
                region.ordinal(&point).into_iter().for_each(|ordinal| owned[ordinal as usize] = true);
                planned.extend(
                    stores_plan.then(|| self.space.model_key(&point, &self.space.cell(&point, blank))),
                );
            }
        }
        planned.sort_unstable();
        let mut keys = Vec::with_capacity(region.len as usize);
        region.for_each(&self.space, |ordinal, point, cell| {
            keys.push(self.space.model_key(point, cell) << 32 | u128::from(ordinal))
        });
        keys.sort_unstable();
        (self.cells, self.plans) =
            (keys.len() as u64, keys.chunk_by(|a, b| a >> 32 == b >> 32).count() as u64);
        keys.retain(|&key| !owned[key as u32 as usize]);
        for group in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
            if planned.binary_search(&(group[0] >> 32)).is_err() {
                group[0] |= u128::from(STORES_PLAN);
            }
        }
        keys
    }

    fn groups<'a>(&'a self, region: &'a Region, keys: &'a [u128]) -> impl Iterator<Item = Group> + 'a {
        let blank = Cell::default();
        keys.chunk_by(|a, b| a >> 32 == b >> 32).map(move |group| {
            // The last cell has the most runs.
            let point = region.point(group[group.len() - 1] as u32 & !STORES_PLAN);
            let (instance, cell) = (&self.space.instances[point[0] as usize], self.space.cell(&point, blank));
            Group {
                cells: group.len() as u32,
                solve_cost: solve_cost(instance, &cell),
                cell_cost: cell_cost(instance, &cell),
            }
        })
    }

    fn push(
        &mut self,
        generation: &Generation,
        region: Region,
        ordinals: Vec<u32>,
    ) -> Result<(), InputError> {
        let (number, mut first) = (self.generations.len(), 0);
        for (index, &cells) in generation.task_sizes.iter().enumerate() {
            let name = format!("g{:03}-t{index:05}", number + 1);
            self.tasks.push(TaskEntry {
                name,
                cells,
                wanted: cells,
                withdrawn: false,
                generation: number,
                first,
            });
            first += cells as usize;
        }
        if first != ordinals.len() {
            return Err(inconsistent());
        }
        self.generations.push(Cells { region, ordinals, names: self.space.names_in(&generation.definition) });
        Ok(())
    }

    fn model_keys(&self, task: &TaskEntry) -> impl Iterator<Item = u128> {
        let blank = Cell::default();
        self.ordinals(task)
            .map(move |(point, _)| self.space.model_key(&point, &self.space.cell(&point, blank)))
    }

    /// Notes that `planner` planned the cells of these tasks, unless an earlier call gave them another. Every cell with
    /// one of their models keeps that plan.
    pub fn keep_plans(&mut self, planner: Planner, tasks: &BTreeSet<String>) {
        let planned = self.tasks.iter().filter(|task| tasks.contains(&task.name));
        let keys: BTreeSet<u128> = planned.flat_map(|task| self.model_keys(task)).collect();
        keys.into_iter().for_each(|key| _ = self.kept_plans.entry(key).or_insert(planner));
    }

    /// The cells of the task at `index` that keep a plan of `planner`, by their place in it.
    pub fn cells_kept_from(&self, planner: Planner, index: usize) -> Vec<u32> {
        if self.kept_plans.is_empty() {
            return Vec::new();
        }
        let cells = (0..).zip(self.model_keys(&self.tasks[index]));
        cells.filter(|(_, key)| self.kept_plans.get(key) == Some(&planner)).map(|(at, _)| at).collect()
    }

    /// [`Self::keep_plans`] for engine 1.
    pub fn keep_first_engine_plans(&mut self, tasks: &BTreeSet<String>) {
        self.keep_plans(Planner::First, tasks);
    }

    /// [`Self::cells_kept_from`] engine 1.
    pub fn first_engine_cells(&self, index: usize) -> Vec<u32> {
        self.cells_kept_from(Planner::First, index)
    }

    /// The generation that must be recorded before any task runs, if the sweep is new to the store.
    pub fn addition(&self) -> Option<&Generation> {
        self.addition.as_ref()
    }

    /// The number of distinct cells in the sweep.
    pub fn cells(&self) -> u64 {
        self.cells
    }

    /// The number of distinct planning models among them.
    pub fn plans(&self) -> u64 {
        self.plans
    }

    /// Every task of every generation.
    pub fn tasks(&self) -> &[TaskEntry] {
        &self.tasks
    }

    /// The estimated nanoseconds of the task at `index`: for its solves, and for the rest.
    pub fn cost(&self, index: usize) -> [u64; 2] {
        let (blank, mut last_model, mut costs) = (Cell::default(), None, [0_u64; 2]);
        for (point, _) in self.ordinals(&self.tasks[index]) {
            let (instance, cell) = (&self.space.instances[point[0] as usize], self.space.cell(&point, blank));
            let model = Some(self.space.model_key(&point, &cell));
            if std::mem::replace(&mut last_model, model) != model {
                costs[0] = costs[0].saturating_add(solve_cost(instance, &cell));
            }
            costs[1] = costs[1].saturating_add(cell_cost(instance, &cell));
        }
        costs
    }

    /// Builds the cells of the task at `index` of [`Self::tasks`].
    pub fn task(&self, index: usize) -> Task {
        let (entry, blank) = (&self.tasks[index], Cell::default());
        let mut task = Task {
            name: entry.name.clone(),
            instances: Vec::new(),
            cells: Vec::with_capacity(entry.cells as usize),
        };
        for (point, stores_plan) in self.ordinals(entry) {
            let hash = &self.space.instances[point[0] as usize].hash;
            if task.instances.last().is_none_or(|(_, last)| last != hash) {
                task.instances.push((
                    self.generations[entry.generation].names[point[0] as usize].clone(),
                    hash.clone(),
                ));
            }
            task.cells.push(TaskCell {
                instance: task.instances.len() - 1,
                cell: self.space.cell(&point, blank),
                stores_plan,
            });
        }
        task
    }
}
