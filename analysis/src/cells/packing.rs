//! Records as bytes, with only the axes that can vary and the results that were asked for.

use super::{
    axis::Axis,
    record::{METRICS, Metric, Record, State},
};

const STATES: [State; 5] = [State::Failed, State::Infeasible, State::Unknown, State::NotDc, State::Dc];
/// The id, the task and the state come first.
const HEAD: usize = 20 + 4 + 1;

#[derive(Clone)]
pub(crate) struct Packing {
    pub axes: Vec<Axis>,
    pub metrics: Vec<Metric>,
    /// Whether those begin with all of [`METRICS`].
    has_all: bool,
}

impl Packing {
    pub(crate) fn new(axes: Vec<Axis>, metrics: Vec<Metric>) -> Self {
        let has_all = metrics.iter().take(METRICS.len()).map(|it| it.0).eq(METRICS.iter().map(|it| it.0));
        Self { axes, metrics, has_all }
    }

    /// The bytes of one record.
    pub(crate) fn width(&self) -> usize {
        HEAD + 4 * self.axes.len() + 8 * self.metrics.len()
    }

    pub(crate) fn pack(&self, record: &mut Record, bytes: &mut Vec<u8>) {
        bytes.extend_from_slice(&record.id);
        bytes.extend_from_slice(&record.task.to_le_bytes());
        bytes.push(record.state as u8);
        self.axes.iter().for_each(|&axis| bytes.extend_from_slice(&record.rank(axis).to_le_bytes()));
        self.metrics.iter().for_each(|(_, field)| bytes.extend_from_slice(&field(record).to_le_bytes()));
    }

    /// Fills in all that was packed, and leaves the rest.
    #[inline]
    pub(crate) fn unpack(&self, row: &[u8], record: &mut Record) {
        let (head, rest) = row.split_at(HEAD);
        let (ranks, numbers) = rest.split_at(4 * self.axes.len());
        record.id.copy_from_slice(&head[..20]);
        record.task = u32::from_le_bytes([head[20], head[21], head[22], head[23]]);
        record.state = state_of(row);
        for (axis, &rank) in self.axes.iter().zip(ranks.as_chunks().0) {
            record.ranks[axis.0] = u32::from_le_bytes(rank);
        }
        let (mut metrics, mut numbers) = (&self.metrics[..], numbers.as_chunks().0);
        if self.has_all
            && let Some((all, further)) = numbers.split_first_chunk()
        {
            record.set_metrics(all);
            (metrics, numbers) = (&metrics[METRICS.len()..], further);
        }
        for ((_, field), &number) in metrics.iter().zip(numbers) {
            *field(record) = f64::from_le_bytes(number);
        }
    }

    /// Where a row has its ranks on these axes, which must be packed.
    pub(crate) fn places(&self, axes: &[Axis]) -> Vec<usize> {
        let place = |axis| HEAD + 4 * self.axes.iter().position(|own| own == axis).expect("a packed axis");
        axes.iter().map(place).collect()
    }
}

#[inline]
pub(super) fn state_of(row: &[u8]) -> State {
    STATES[usize::from(row[HEAD - 1])]
}

#[inline]
pub(super) fn rank_at(row: &[u8], place: usize) -> u32 {
    u32::from_le_bytes([row[place], row[place + 1], row[place + 2], row[place + 3]])
}

/// A row's ranks at these places, folded into one number. Two sets of ranks do not collide in practice.
#[inline]
pub(super) fn key(row: &[u8], places: &[usize]) -> u128 {
    const ODD: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
    places
        .iter()
        .fold(0, |key, &place| (key ^ u128::from(rank_at(row, place))).wrapping_mul(ODD).rotate_left(64))
}
