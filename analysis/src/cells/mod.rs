//! A store's cells in a compact form. Queries go over them slice by slice, and keep only the few that they need.

mod axis;
mod instance;
pub(crate) mod load;
pub(crate) mod packing;
mod record;
pub(crate) mod slices;
mod spool;
pub(crate) mod table;
pub(crate) mod words;

use std::borrow::Borrow;

use shopsweep_pipeline::{Assurance, Cell, Setting, Value};

pub(crate) use self::{
    axis::{AXES, Axis},
    instance::Instance,
    record::{METRICS, Metric, Record, State},
    table::Records,
};

/// With this many instances a sweep is a study, and is told by distributions over them.
const STUDY_INSTANCES: usize = 5;

pub(crate) struct Cells {
    pub records: Records,
    /// By size, then by name.
    pub instances: Vec<Instance>,
    /// Each field's values in the store, in rising order.
    pub settings: Vec<Vec<Setting>>,
    /// The names of the given plans, by rank. The first, for the planner's own plans, is empty.
    pub given_names: Vec<String>,
    /// The store's tasks.
    pub tasks: Vec<String>,
    /// The ranks of the instances that have records.
    pub present: Vec<usize>,
}

impl Cells {
    pub fn new(records: Records, instances: Vec<Instance>, settings: Vec<Vec<Setting>>) -> Self {
        let present = records.ranks_on(Axis::INSTANCE).map(|rank| rank as usize).collect();
        Self { records, instances, settings, given_names: vec![String::new()], tasks: Vec::new(), present }
    }

    /// The records that pass `test`, in the store's order. They stay in memory, so they should be few.
    pub fn select(&self, test: impl Fn(&Record) -> bool) -> Vec<&Record> {
        let mut found = Vec::new();
        self.records.each(|record| found.extend(test(record).then(|| self.records.keep(record))));
        found
    }

    pub fn keep_all(&self, records: &[impl Borrow<Record>]) -> Vec<&Record> {
        records.iter().map(|record| self.records.keep(record.borrow())).collect()
    }

    pub fn is_study(&self) -> bool {
        self.present.len() >= STUDY_INSTANCES
    }

    /// The record's settings, a given plan aside.
    pub fn cell(&self, record: &Record) -> Cell {
        let mut cell = Cell::default();
        Axis::all().filter_map(|axis| self.setting(record, axis)).for_each(|setting| cell.set(setting));
        cell
    }

    /// What the record's DC verdict guarantees. Without one, that is nothing.
    pub fn assurance(&self, record: &Record) -> Assurance {
        if record.is_dc() {
            let shop = &self.instance(record).known;
            Assurance::of(&self.cell(record), shop.breakdowns).with_laws(shop.leaves_bounds)
        } else {
            Assurance::None
        }
    }

    pub fn varies(&self, axis: Axis) -> bool {
        self.records.varies(axis)
    }

    pub fn instance(&self, record: &Record) -> &Instance {
        &self.instances[record.rank(Axis::INSTANCE) as usize]
    }

    /// `None` for the instance and the given plan.
    pub fn setting(&self, record: &Record, axis: Axis) -> Option<Setting> {
        self.settings
            .get(axis.0)
            .filter(|_| axis != Axis::GIVEN)
            .map(|values| values[record.rank(axis) as usize])
    }

    /// The cell's value on a numeric axis.
    pub fn number(&self, record: &Record, axis: Axis) -> f64 {
        match self.setting(record, axis).map(Setting::value) {
            Some(Value::Integer(number)) => number as f64,
            Some(Value::Float(number)) => number,
            _ => f64::NAN,
        }
    }

    pub fn text(&self, record: &Record, axis: Axis) -> String {
        match self.setting(record, axis) {
            Some(setting) => setting.to_string(),
            None if axis == Axis::GIVEN => self.given_names[record.rank(axis) as usize].clone(),
            None => self.instance(record).label.clone(),
        }
    }

    /// Whether the cell has the first of an option's values: soft deadlines, uniform durations and so on.
    pub fn at_default(&self, record: &Record, axis: Axis) -> bool {
        match self.setting(record, axis) {
            Some(setting) => setting.field().default() == Some(setting),
            None => axis == Axis::GIVEN && !record.is_given(),
        }
    }
}
