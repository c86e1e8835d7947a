//! What reading a shop has settled, for the logs and plans that are read beside it.

use std::collections::BTreeSet;

use super::{
    ReadOptions,
    names::likeness,
    table::{Known, role::mapped},
    times::Times,
};
use crate::{InputError, Shop, Unit};

/// How a shop's file was read. The default serves a shop that came from no file.
#[derive(Debug, Clone, Default)]
pub struct Reading {
    pub(super) options: ReadOptions,
    /// The unit in which its durations were written.
    pub(super) written_unit: Option<Unit>,
    /// The operations that had ended at `now`, by their jobs' names and their own.
    pub(super) ended: Vec<(String, String)>,
}

impl Reading {
    /// For a table whose bare numbers count the shop's steps.
    pub(super) fn times(&self, shop: &Shop) -> Result<Times, InputError> {
        let ReadOptions { dates, round, .. } = self.options;
        Times::of_steps(*shop.clock(), &ReadOptions { dates, round, ..ReadOptions::default() })
    }
}

pub(super) fn known<'a>(shop: &Shop, reading: &'a Reading) -> Result<Known<'a>, InputError> {
    let centres = shop.machines().iter().filter_map(|name| Some(name.rsplit_once(" #")?.0));
    Ok(Known {
        mapped: mapped(&reading.options)?,
        machines: shop.machines().iter().map(String::as_str).chain(centres).map(likeness).collect(),
        jobs: shop.jobs().iter().map(|job| likeness(&job.name)).collect(),
        resources: BTreeSet::new(),
        families: BTreeSet::new(),
        has_unit: shop.clock().unit.is_some(),
        is_unit_given: reading.options.unit.is_some(),
    })
}
