//! Made-up cells for tests.

use std::collections::BTreeSet;

use shopsweep_pipeline::{Cell, FIELDS};

use crate::cells::{
    Axis, Cells, Instance, METRICS, Metric, Record, Records, State, packing::Packing, table::Room,
};

/// A simulated cell that is not DC, with whatever `results` changes. Instance 0 has 10 operations, and others 100.
pub(crate) fn cell(instance: u32, settings: &str, results: impl FnOnce(&mut Record)) -> (Cell, Record) {
    let pairs = settings.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    let mut record = Record { state: State::NotDc, ..Record::default() };
    METRICS.iter().for_each(|(_, field)| *field(&mut record) = 1.0);
    (record.p_lag_broken, record.delta_closed_form, record.p_tardy_se) = (f64::NAN, f64::NAN, 0.01);
    record.ranks[FIELDS.len()] = instance;
    results(&mut record);
    (pairs.fold(Cell::default(), |cell, (name, value)| cell.with(name, value).unwrap()), record)
}

/// Cell number `n` gets the id `n`, padded with zeros.
pub(crate) fn table(made: impl IntoIterator<Item = (Cell, Record)>) -> Cells {
    table_within(Room::default(), made)
}

pub(crate) fn table_within(room: Room, made: impl IntoIterator<Item = (Cell, Record)>) -> Cells {
    let (made, mut settings, mut records) = (Vec::from_iter(made), Vec::new(), Vec::new());
    for field in FIELDS {
        settings.push(Vec::from_iter(BTreeSet::from_iter(made.iter().map(|(cell, _)| cell.get(field)))));
    }
    for (number, (cell, mut record)) in made.into_iter().enumerate() {
        record.id.copy_from_slice(format!("{number:020}").as_bytes());
        for (at, setting) in cell.settings().enumerate() {
            record.ranks[at] = settings[at].binary_search(&setting).unwrap() as u32;
        }
        records.push(record);
    }
    let instance = |rank: u32| {
        let n_ops = if rank == 0 { 10 } else { 100 };
        let known = serde_json::json!({ "name": "", "hash": "", "n_ops": n_ops, "own_weights": false, "max_lags": false });
        Instance::new(format!("shop {rank}"), serde_json::from_value(known).unwrap())
    };
    let last = records.iter().map(|record| record.ranks[FIELDS.len()]).max().unwrap_or(0);
    let chosen: [Metric; 2] = [("", |record| &mut record.chosen[0]), ("", |record| &mut record.chosen[1])];
    let packing = Packing::new(Axis::all().collect(), [METRICS, &chosen].concat());
    let mut table = Records::new(packing.clone(), room);
    for batch in records.chunks_mut(50) {
        let mut bytes = Vec::new();
        batch.iter_mut().for_each(|record| packing.pack(record, &mut bytes));
        table.add(&bytes).unwrap();
    }
    Cells::new(table, (0..=last).map(instance).collect(), settings)
}

/// Seeded random numbers.
pub(crate) struct Random(pub u64);

impl Random {
    /// A number from 0 to 1.
    pub fn share(&mut self) -> f64 {
        self.0 += 1;
        let bytes = *blake3::hash(&self.0.to_le_bytes()).as_bytes();
        f64::from(u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])) / f64::from(u32::MAX)
    }
}
