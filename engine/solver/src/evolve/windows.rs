//! Anneals one plan in windows of time, which threads can share.
//!
//! Each window is improved with all else as it was, and their orders are then joined. That is always a valid plan. Two
//! windows may both use up one job's slack, so the borders move from round to round, and the last rounds take the plan whole.

use super::{Breeder, Cooling, Draft, Tuning, parameters::PARAMETERS};
use crate::{crew::Crew, search::Search};

pub(super) fn anneal<'a>(
    search: &mut Search<'a>,
    crew: &mut Crew<'a, Breeder<'a>, impl Fn() -> Breeder<'a>>,
    tuning: &Tuning,
    until: u64,
) {
    let (model, Cooling { from, to, passes }) = (search.model, tuning.annealing);
    let mut draft = crew.tools(search).adopt(search.best.clone());
    let thousandth = (until.saturating_sub(search.work) / 1000).max(1);
    while search.may_continue(until) && crew.tools(search).scan.is_some() {
        let breeder = crew.tools(search);
        if tuning.justifies {
            breeder.builder.justify(&mut draft);
            search.work += breeder.builder.take_work();
        } else {
            draft = breeder.adopt(draft.sequence);
        }
        model.put_running_first(&mut draft.sequence.order);
        let left = ((until - search.work.min(until)) / thousandth).min(1000) as i64;
        let heat = to + (from - to) * left / 1000;
        let count = if left < PARAMETERS.last_whole { 1 } else { tuning.windows };
        let windows = crate::windows::split(model.n, count, &mut search.random);
        let improved: Vec<Draft> = crew.run(search, windows.clone(), |breeder, search, window| {
            let (mut own, scan) = (draft.clone(), breeder.scan.as_mut().expect("there is a scan"));
            search.work +=
                scan.improve(&mut own, window, Cooling { from: heat, to: heat, passes }, &mut search.random);
            own
        });
        for (window, own) in windows.into_iter().zip(improved) {
            let ops = &own.sequence.order[window.clone()];
            draft.sequence.order[window].copy_from_slice(ops);
            ops.iter().for_each(|&op| draft.sequence.choice[op] = own.sequence.choice[op]);
        }
        draft.retime(model);
        search.weigh(&draft.sequence, search.cost);
    }
}
