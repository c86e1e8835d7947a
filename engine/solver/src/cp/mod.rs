//! Proofs by constraint programming. No other module knows the engine, `aries-solver`.
//!
//! The objective is bisected under assumptions, so clauses learned on one question serve the next. Only
//! machines and order are taken from a CP solution: the plan is then timed like any other.

mod brancher;
mod calendar;
mod cumulative;
mod encoding;
mod machine;
mod objective;
mod resources;
mod scope;
mod task;

use std::sync::Once;

use aries_solver::{
    backtrack::Backtrack,
    prelude::{SearchLimit, Solver},
    reasoners::{sat::clauses::DEFAULT_LOCKED_LBD_LEVEL, stn},
    solver::search::{
        Brancher, combinators::CombinatorExt, conflicts::ConflictBasedBrancher, lexical::Lexical,
    },
    solver::{UnsatCore, stats::Stats},
};

use self::{brancher::ByConflicts, encoding::Encoding, scope::Scope};
use crate::{model::NEVER, search::Search, work};

/// Work is charged after each slice of this many decisions.
const SLICE: u64 = 4;

pub(crate) struct Prover {
    solver: Solver<String>,
    encoding: Encoding,
    /// The best cost when the brancher was last pointed at the best plan.
    hinted_at: Option<i64>,
}

enum Answer {
    Found,
    Refuted,
    /// The model has no solution at any cost. The engine must not be asked again.
    Exhausted,
    OutOfWork,
}

/// The work behind the engine's counts.
fn meter(stats: &Stats, tasks: u64) -> u64 {
    work::cp_search(stats.num_dom_updates, stats.num_decisions + stats.num_conflicts, tasks)
}

fn refutation(core: &UnsatCore) -> Answer {
    if core.literals().is_empty() { Answer::Exhausted } else { Answer::Refuted }
}

/// The engine reads `ARIES_*` variables on first use unless its settings are fixed before. Its one private
/// setting concerns three-term sums with no constant, which the encoding never posts.
fn pin_settings() {
    static PINNED: Once = Once::new();
    PINNED.call_once(|| {
        DEFAULT_LOCKED_LBD_LEVEL.set(4);
        stn::STN_THEORY_PROPAGATION.set(stn::TheoryPropagationLevel::Bounds);
        stn::STN_EXTENSIVE_TESTS.set(false);
    });
}

impl Prover {
    /// Encodes the plans that beat the search's best, unless building that model takes more than `allowance`.
    pub(crate) fn new(search: &mut Search<'_>, allowance: u64) -> Option<Self> {
        if search.is_settled() {
            return None;
        }
        let Some(scope) = Scope::new(search) else {
            search.bound = search.cost;
            return None;
        };
        let work = work::cp_build(scope.size(search.model));
        if work > allowance || scope.size(search.model) > 400_000 {
            return None;
        }
        search.work += work;
        pin_settings();
        let (model, encoding) = Encoding::new(search, &scope);
        Some(Self { solver: Solver::new(model), encoding, hinted_at: None })
    }

    /// Narrows the gap between the search's bound and its best cost, until the work reaches `until`.
    pub(crate) fn run(&mut self, search: &mut Search<'_>, until: u64) {
        let mut bisect = true;
        while search.may_continue(until) {
            self.hint(search);
            let highest = search.cost - 1;
            let halve = bisect && search.cost != NEVER;
            let limit = if halve { search.bound + (highest - search.bound) / 2 } else { highest };
            // A hard question half-way down must leave work for the one that matters.
            let stop = if limit < highest { search.work + (until - search.work) / 4 } else { until };
            match self.ask(search, limit, stop) {
                Answer::Found if search.cost > limit => return,
                Answer::Found => bisect = true,
                Answer::Refuted if limit < highest => search.bound = limit + 1,
                Answer::Refuted | Answer::Exhausted => search.bound = search.cost,
                Answer::OutOfWork => bisect = false,
            }
        }
    }

    fn hint(&mut self, search: &Search<'_>) {
        if self.hinted_at.replace(search.cost) == Some(search.cost) {
            return;
        }
        let decisions = self.encoding.decisions(&search.best);
        let brancher: Brancher<String> = if search.model.is_project {
            let (starts, has_plan) = (search.record().1, search.cost != NEVER);
            let starts =
                self.encoding.starts.iter().enumerate().map(|(op, &start)| (start, starts.get(op).copied()));
            let literals = decisions
                .iter()
                .map(|&(literal, holds)| (literal.variable(), has_plan.then_some(holds.into())));
            Box::new(ByConflicts::new(starts.chain(literals)))
        } else {
            let mut brancher =
                ConflictBasedBrancher::new(decisions.iter().map(|&(literal, _)| literal).collect());
            for (literal, holds) in decisions {
                brancher.set_default_value(literal.variable(), holds.into());
            }
            Box::new(brancher)
        };
        self.solver
            .set_brancher_boxed(brancher.with_restarts(100, 1.2).and_then(Box::new(Lexical::with_min())));
    }

    /// Is there a plan that costs at most `limit`?
    fn ask(&mut self, search: &mut Search<'_>, limit: i64, until: u64) -> Answer {
        let answer = self.ask_from_root(search, limit, until);
        self.solver.reset();
        answer
    }

    fn ask_from_root(&mut self, search: &mut Search<'_>, limit: i64, until: u64) -> Answer {
        let solver = &mut self.solver;
        solver.brancher.import_vars(&solver.model);
        search.work += work::cp_question(self.encoding.size);
        if let Err(core) = solver.incremental_push(self.encoding.at_most(limit)) {
            return refutation(&core);
        }
        while search.work < until && !search.supervisor.is_stopped() {
            let before = meter(&solver.stats, self.encoding.tasks);
            let outcome =
                solver.incremental_solve(SearchLimit::NumDecisions(solver.stats.num_decisions + SLICE));
            search.work += meter(&solver.stats, self.encoding.tasks) - before;
            match outcome {
                Ok(Ok(solution)) => {
                    let (sequence, starts) = self.encoding.decode(search.model, &solution);
                    search.offer_timed(&sequence, &starts);
                    return Answer::Found;
                }
                Ok(Err(core)) => return refutation(&core),
                Err(_) => {}
            }
        }
        Answer::OutOfWork
    }
}
