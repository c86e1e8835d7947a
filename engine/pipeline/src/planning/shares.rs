//! How a cell's effort is divided between the solves that its plan takes.

use shopsweep_solver::Planner;

/// Percentages of the effort.
pub(super) struct Shares {
    /// Under maximum lags: the solve that ignores short durations, the one that allows for them, and trying all plans.
    pub unguarded: u64,
    pub robust: u64,
    pub enumeration: u64,
    /// In a project, in place of the last two: the solve for narrowed lags, and the search that the DC check judges.
    pub narrowed: u64,
    pub checked: u64,
    /// For the least slack otherwise: the solve for that, and the one for the nominal plan.
    pub lateness: u64,
    pub nominal: u64,
    /// For scenarios: the likeliest start, each other, and a start that wins among those.
    pub likeliest_start: u64,
    pub other_start: u64,
    pub winning_start: u64,
    /// The search in vector lanes, and what it gets besides if no other start has won.
    pub lanes: u64,
    pub lanes_bonus: u64,
    /// Where the policy itself must judge plans: the lanes before it, and its own search.
    pub lanes_before_policy: u64,
    pub policy: u64,
    /// For a tail of the cost: the search for a smoother measure, and that for the measure itself.
    pub smoothed_tail: u64,
    pub exact_tail: u64,
    /// For a budget: the nominal plan, that for longer durations, the search by `delta_budget`, and trying all plans.
    pub budget_nominal: u64,
    pub budget_partway: u64,
    pub budget_exact: u64,
    pub budget_all: u64,
}

impl Shares {
    pub(super) fn of(planner: Planner) -> &'static Self {
        if planner < Planner::Third { &BEFORE_ENGINE_3 } else { &SHARES }
    }
}

/// Every kind of plan takes one effort in all. One for a tail takes a third more, since it begins as the plan for the mean: searches
/// differ more by chance than those two aims do, so a shorter one would often end behind that plan.
const SHARES: Shares = Shares {
    unguarded: 28,
    robust: 65,
    enumeration: 30,
    narrowed: 35,
    checked: 35,
    lateness: 90,
    nominal: 10,
    likeliest_start: 25,
    other_start: 3,
    winning_start: 20,
    lanes: 45,
    lanes_bonus: 20,
    lanes_before_policy: 10,
    policy: 35,
    smoothed_tail: 30,
    exact_tail: 3,
    budget_nominal: 15,
    budget_partway: 45,
    budget_exact: 40,
    budget_all: 10,
};

/// Stores hold plans that were made with these.
const BEFORE_ENGINE_3: Shares = Shares {
    unguarded: 50,
    robust: 100,
    enumeration: 50,
    narrowed: 0,
    checked: 0,
    lateness: 100,
    nominal: 100,
    likeliest_start: 100,
    other_start: 10,
    winning_start: 100,
    lanes: 200,
    lanes_bonus: 0,
    lanes_before_policy: 50,
    policy: 150,
    ..SHARES
};
