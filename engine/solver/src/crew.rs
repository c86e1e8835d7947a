//! Does a batch of a search's tasks on as many threads as are idle, with the same result for any number.
//!
//! Each task starts from the search as it was before the batch, with a seed of its own. Their work and their plans are then
//! counted in the tasks' order. Threads last for one batch, so a process can fork between solves.

use std::sync::{Mutex, PoisonError};

use shopsweep_model::Time;

use crate::{model::Sequence, search::Search};

/// A batch with less work than this is over before a thread has started.
const WORTH_A_THREAD: u64 = 400_000;

/// The tools of each thread. What a task makes with them must not depend on what they were used for before.
pub(crate) struct Crew<'a, Tools, Make> {
    benches: Vec<(Search<'a>, Tools)>,
    make: Make,
    /// The mean work of a task in the last batch.
    task_work: u64,
}

struct Done<R> {
    index: usize,
    result: R,
    work: u64,
    /// Its best plan, if that beats the search's.
    record: Option<(Sequence, Vec<Time>)>,
}

impl<'a, Tools: Send, Make: Fn() -> Tools> Crew<'a, Tools, Make> {
    pub(crate) fn new(make: Make) -> Self {
        Self { benches: Vec::new(), make, task_work: u64::MAX }
    }

    /// The calling thread's own tools.
    pub(crate) fn tools(&mut self, search: &Search<'a>) -> &mut Tools {
        self.equip(search, 1);
        &mut self.benches[0].1
    }

    fn equip(&mut self, search: &Search<'a>, threads: usize) {
        while self.benches.len() < threads {
            self.benches.push((search.helper(), (self.make)()));
        }
    }

    /// The results of the tasks, up to the first that settles the search. A task counts its work from 0.
    pub(crate) fn run<T: Send, R: Send>(
        &mut self,
        search: &mut Search<'a>,
        tasks: Vec<T>,
        perform: impl Fn(&mut Tools, &mut Search<'a>, T) -> R + Sync,
    ) -> Vec<R> {
        let (count, supervisor) = (tasks.len(), search.supervisor.clone());
        let is_long = self.task_work.saturating_mul(count as u64) >= WORTH_A_THREAD;
        let loan = supervisor.lend(if is_long { count.saturating_sub(1) } else { 0 });
        self.equip(search, 1 + loan.threads);
        let seeds = Vec::from_iter((0..count).map(|_| search.random.below(usize::MAX) as u64));
        let (queue, before) = (Mutex::new(Some(tasks.into_iter().enumerate())), &*search);
        let queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let next = || queue().as_mut()?.next();
        let work_off = |(helper, tools): &mut (Search<'a>, Tools)| {
            let mut done = Vec::new();
            while let Some((index, task)) = next() {
                helper.follow(before, seeds[index]);
                let result = perform(tools, helper, task);
                let record = helper.is_ahead_of(before).then(|| helper.record());
                done.push(Done { index, result, work: helper.work, record });
                queue().take_if(|_| helper.is_settled());
            }
            done
        };
        let (own, others) = self.benches[..=loan.threads].split_first_mut().expect("there is one bench");
        let mut done = std::thread::scope(|scope| {
            // If the system has no thread to give, the others do its share.
            let start = |bench| std::thread::Builder::new().spawn_scoped(scope, || work_off(bench)).ok();
            let threads = Vec::from_iter(others.iter_mut().filter_map(start));
            let mut done = work_off(own);
            for thread in threads {
                done.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            done
        });
        done.sort_by_key(|done| done.index);
        let (from, mut results) = (search.work, Vec::new());
        for Done { result, work, record, .. } in done {
            search.work += work;
            record.iter().for_each(|record| search.take_over(record));
            results.push(result);
            if search.is_settled() {
                break;
            }
        }
        self.task_work = (search.work - from) / results.len().max(1) as u64;
        results
    }
}
