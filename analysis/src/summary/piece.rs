//! What one file adds to a summary.

use std::{
    collections::BTreeMap,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use shopsweep_pipeline::{Assurance, Value};
use shopsweep_store::number_distinct;

use crate::scan::Table;

/// The share of runs with a duration outside its bounds.
pub(super) const OUTSIDE: &str = "p_any_out_of_bounds";

/// Cells with this value in this column have no more than this assurance.
#[derive(Clone)]
pub(super) struct Limit {
    pub assurance: Assurance,
    pub column: &'static str,
    pub value: Value,
}

/// The columns that a summary groups by, those that it averages, and the settings that may vary within a group.
#[derive(Clone)]
pub(super) struct Question {
    pub keys: Vec<&'static str>,
    pub means: Vec<&'static str>,
    pub axes: Vec<&'static str>,
    pub limits: Vec<Limit>,
    /// By axis: whether some file has shown that it varies within a group, so that no other need be looked at for it.
    pub is_varying: Arc<[AtomicBool]>,
}

/// One group's cells in one file.
pub(super) struct Group {
    pub keys: Vec<Value>,
    /// How many there are, and how many are planned, simulated and DC.
    pub counts: [i64; 4],
    pub least_dc_delta: Option<i64>,
    /// By mean.
    pub sums: Vec<Sum>,
    /// By axis: the least and the greatest [`mark`] of a value.
    pub marks: Vec<[i64; 2]>,
}

/// A sum that keeps what rounding takes from it (Kahan, 1965).
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    pub count: i64,
    pub total: f64,
    lost: f64,
}

impl Sum {
    fn add(&mut self, number: f64) {
        let (before, number) = (self.total, number + self.lost);
        (self.count, self.total) = (self.count + 1, before + number);
        self.lost = number - (self.total - before);
    }
}

pub(super) struct Piece {
    pub groups: Vec<Group>,
    /// The limits that some DC cell has, each with the largest [`OUTSIDE`] of those cells.
    pub affected: BTreeMap<Assurance, f64>,
}

/// A number that tells a column's values apart.
fn mark(value: &Value) -> i64 {
    match value {
        Value::Integer(integer) => *integer,
        Value::Float(float) => float.to_bits() as i64,
        other => {
            let hash = blake3::hash(other.to_string().as_bytes());
            i64::from_le_bytes(std::array::from_fn(|at| hash.as_bytes()[at]))
        }
    }
}

impl Question {
    pub(super) fn piece(&self, table: &Table) -> Piece {
        let (mut groups, group_of) = self.groups(table);
        let rows = || table.rows.iter().copied().zip(group_of.iter().map(|&group| group as usize));
        let [makespan, tardy, dc, delta] =
            ["plan_makespan", "p_tardy", "dc", "delta"].map(|name| table.column(name));
        let (affected, is_unguaranteed) = self.limited(table);
        for ((row, group), is_unguaranteed) in rows().zip(is_unguaranteed) {
            let (group, is_dc) = (&mut groups[group], dc.number(row) == 1.0);
            let counted = [true, !makespan.number(row).is_nan(), !tardy.number(row).is_nan(), is_dc];
            group
                .counts
                .iter_mut()
                .zip(counted)
                .for_each(|(count, is_counted)| *count += i64::from(is_counted));
            if is_dc && !is_unguaranteed {
                let own = delta.number(row) as i64;
                group.least_dc_delta = Some(group.least_dc_delta.map_or(own, |least| least.min(own)));
            }
        }
        for (at, column) in self.means.iter().map(|name| table.column(name)).enumerate() {
            let numbers = rows().map(|(row, group)| (column.number(row), group));
            numbers
                .filter(|(number, _)| !number.is_nan())
                .for_each(|(number, group)| groups[group].sums[at].add(number));
        }
        for (at, name) in self.axes.iter().enumerate().filter(|(at, _)| !self.is_varying[*at].load(Relaxed)) {
            let (values, codes) = table.column(name).distinct(&table.rows);
            let marks = Vec::from_iter(values.iter().map(mark));
            for (code, &group) in codes.into_iter().zip(&group_of) {
                let (own, [least, most]) = (marks[code as usize], &mut groups[group as usize].marks[at]);
                (*least, *most) = (own.min(*least), own.max(*most));
            }
            self.is_varying[at]
                .fetch_or(groups.iter().any(|group| group.marks[at][0] != group.marks[at][1]), Relaxed);
        }
        Piece { groups, affected }
    }

    /// The groups with nothing counted, and for each of the table's rows the index of its own.
    fn groups(&self, table: &Table) -> (Vec<Group>, Vec<u32>) {
        let (mut firsts, mut group_of) = (vec![table.rows[0]], vec![0; table.rows.len()]);
        for name in &self.keys {
            let (_, codes) = table.column(name).distinct(&table.rows);
            (firsts, group_of) =
                number_distinct(table.rows.iter().copied().zip(group_of.into_iter().zip(codes)));
        }
        let empty = |row: usize| Group {
            keys: self.keys.iter().map(|name| table.column(name).value(row)).collect(),
            counts: [0; 4],
            least_dc_delta: None,
            sums: vec![Sum::default(); self.means.len()],
            marks: vec![[i64::MAX, i64::MIN]; self.axes.len()],
        };
        (firsts.into_iter().map(empty).collect(), group_of)
    }

    /// [`Piece::affected`], and for each of the table's rows whether its dispatch carries no guarantee.
    fn limited(&self, table: &Table) -> (BTreeMap<Assurance, f64>, Vec<bool>) {
        let (mut affected, mut is_unguaranteed) = (BTreeMap::new(), vec![false; table.rows.len()]);
        for limits in self.limits.chunk_by(|a, b| a.column == b.column) {
            let (values, codes) = table.column(limits[0].column).distinct(&table.rows);
            let limit_of = |value: &Value| {
                limits.iter().find(|limit| limit.value == *value).map(|limit| limit.assurance)
            };
            let (assurances, dc, outside) =
                (Vec::from_iter(values.iter().map(limit_of)), table.column("dc"), table.column(OUTSIDE));
            for (at, (&row, code)) in table.rows.iter().zip(codes).enumerate() {
                if let Some(assurance) = assurances[code as usize].filter(|_| dc.number(row) == 1.0) {
                    let most: &mut f64 = affected.entry(assurance).or_default();
                    *most = most.max(outside.number(row));
                    is_unguaranteed[at] |= assurance == Assurance::None;
                }
            }
        }
        (affected, is_unguaranteed)
    }
}
