//! Sorting operations by time, in linear time.

use shopsweep_model::Time;

/// A stable radix sort of operations. Keys keep their 16 leading bits, so close ones can tie.
#[derive(Default)]
pub(crate) struct Sorter {
    keyed: Vec<(u16, u32)>,
    by_low_byte: Vec<(u16, u32)>,
}

impl Sorter {
    /// Sorts `order` by `key`, whose values lie within `range`.
    pub(crate) fn sort(&mut self, order: &mut [usize], range: (Time, Time), key: impl Fn(usize) -> Time) {
        let (least, most) = range;
        let shift = (Time::BITS - (most - least).leading_zeros()).saturating_sub(16);
        let (mut low, mut high) = ([0_u32; 256], [0_u32; 256]);
        self.keyed.clear();
        self.keyed.extend(order.iter().map(|&op| {
            let short = ((key(op).clamp(least, most) - least) >> shift) as u16;
            low[usize::from(short & 255)] += 1;
            high[usize::from(short >> 8)] += 1;
            (short, op as u32)
        }));
        counts_to_places(&mut low);
        counts_to_places(&mut high[..=((most - least) >> shift >> 8) as usize]);
        self.by_low_byte.resize(order.len(), (0, 0));
        for &(short, op) in &self.keyed {
            let place = &mut low[usize::from(short & 255)];
            self.by_low_byte[*place as usize] = (short, op);
            *place += 1;
        }
        for &(short, op) in &self.by_low_byte {
            let place = &mut high[usize::from(short >> 8)];
            order[*place as usize] = op as usize;
            *place += 1;
        }
    }
}

/// Sorts an order that is nearly sorted already. Ties stay as they are, which keeps the order valid.
#[inline]
pub(crate) fn sort_again(order: &mut [usize], key: impl Fn(usize) -> Time) {
    for sorted in 1..order.len() {
        let (op, mut at) = (order[sorted], sorted);
        while at > 0 && key(order[at - 1]) > key(op) {
            order[at] = order[at - 1];
            at -= 1;
        }
        order[at] = op;
    }
}

fn counts_to_places(counts: &mut [u32]) {
    let mut place = 0;
    for count in counts {
        place += std::mem::replace(count, place);
    }
}
