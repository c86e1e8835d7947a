//! Cuts a plan's order into windows of time.

use std::ops::Range;

use shopsweep_model::random::Random;

/// `count` stretches of `0..n`. Their borders lie elsewhere each time, so that no operation is always at one.
pub(crate) fn split(n: usize, count: usize, random: &mut Random) -> Vec<Range<usize>> {
    let reach = n / count / 8;
    let shift = random.below(2 * reach + 1);
    let border =
        |at: usize| if at == 0 || at == count { at * n / count } else { at * n / count + shift - reach };
    (0..count).map(|at| border(at)..border(at + 1)).collect()
}
