//! Plans a shop: analytic bounds, then local search, then constraint programming for proofs.
//!
//! `model` and `cost` hold a problem for the searches, and `timing` gives a sequence its best times. All three take their
//! rules from `shopsweep_model`.
//! `portfolio` shares the budget between the searches: `span` where one critical path decides the objective,
//! `evolve` for sums of job costs, `reinsert` for maximum lags, `anneal` for idle time, `general` for exact costs
//! and for scenarios, `lists` for resources and lags between any operations, and `cp` for proofs. `legacy` has the portfolios of earlier engines.
//!
//! The search counts work and never seconds, computes alike on every processor, and stops as soon as its best plan
//! meets a proved bound. So equal problems and efforts give equal answers on every machine, with any number of threads.
//!
//! ```
//! use shopsweep_model::{Due, Objective, Problem, Recipe};
//! use shopsweep_solver::{Effort, Status, solve};
//!
//! let shop = Recipe::default().generate()?;
//! let nominal = |op: usize, mode: usize| shop.operation(op).modes[mode].duration;
//! let free = |_| Due { deadline: 0, earliness: 0, tardiness: 0 };
//! let problem = Problem::new(&shop, nominal, free, Objective::Soft)?;
//! let solution = solve(&problem, Effort::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert_eq!(solution.bound, solution.plan.map(|plan| plan.makespan()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod anneal;
mod bound;
mod calendars;
mod construct;
mod cost;
mod cp;
mod crew;
mod diversity;
mod evolve;
mod exhaust;
mod general;
mod legacy;
mod links;
mod lists;
mod model;
mod parameters;
mod portfolio;
mod priced_bound;
mod reinsert;
mod rules;
mod search;
mod sorter;
mod span;
mod supervisor;
mod tabu;
#[cfg(test)]
mod tests;
mod timing;
mod windows;
mod work;

pub use exhaust::each_plan_below;
pub use general::{Aim, Replanner, Scenarios, improve_exactly, improve_over_scenarios};
use shopsweep_model::{Plan, Problem, Time};
pub use supervisor::{Progress, Supervisor};

/// How much work a search may do. One unit is about a quarter of a second on a 200-operation shop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Effort {
    millionths: u64,
}

impl Effort {
    /// An effort of `millionths / 1_000_000` units.
    pub fn from_millionths(millionths: u64) -> Self {
        Self { millionths }
    }

    /// The effort in millionths of a unit.
    pub fn millionths(self) -> u64 {
        self.millionths
    }

    /// So many hundredths of this effort.
    #[must_use]
    pub fn percent(self, share: u64) -> Self {
        Self::from_millionths(self.millionths.saturating_mul(share) / 100)
    }

    /// A part of this effort.
    pub fn divided_by(self, divisor: u64) -> Self {
        Self::from_millionths(self.millionths / divisor)
    }

    /// The budget for a shop of `n_ops` operations, in steps of roughly a nanosecond.
    ///
    /// It grows with the size up to 200 operations, and with its square root from there on.
    pub fn work(self, n_ops: usize) -> u64 {
        let n = n_ops.max(50) as u64;
        let size = n.min((200 * n).isqrt());
        self.millionths.saturating_mul(size).saturating_mul(5) / 4
    }
}

impl Default for Effort {
    fn default() -> Self {
        Self::from_millionths(1_000_000)
    }
}

/// What is known about a problem after the search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// The plan meets the proved bound.
    Optimal,
    /// There is a plan, and a better one may exist.
    Feasible,
    /// It is proved that no plan meets the hard deadlines.
    Infeasible,
    /// The budget was spent with neither a plan nor a proof.
    Unknown,
}

impl Status {
    /// The name in the `status` column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Unknown => "unknown",
        }
    }
}

/// The answer to a problem.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// What is known.
    pub status: Status,
    /// The best plan found. It has passed [`Problem::check`].
    pub plan: Option<Plan>,
    /// The plan's objective, as recomputed by the checker.
    pub objective: Option<i64>,
    /// No plan has a lower objective. Absent when the problem is infeasible.
    pub bound: Option<i64>,
    /// The work that was done, in the units of [`Effort::work`].
    pub work: u64,
}

/// The checker disagreed with the search. This is a defect in the solver, never in the input.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the solver's answer failed its check: {0}")]
pub struct SolverError(String);

/// A version of the search. An old one stays, so that what it planned can be planned again, bit for bit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
#[non_exhaustive]
pub enum Planner {
    /// Engine 1: annealing wherever tabu search does not apply.
    First,
    /// Engine 2: evolution for deadlines, and job reinsertion for maximum lags.
    Second,
    /// Engine 3: those searches for every shop, annealing of long paths for large makespans, and threads.
    #[default]
    Third,
}

impl Planner {
    /// The engine version that this search belongs to.
    pub fn version(self) -> &'static str {
        match self {
            Self::First => "1",
            Self::Second => "2",
            Self::Third => "3",
        }
    }

    /// The search of an engine version, if this release has it.
    pub fn of_version(version: &str) -> Option<Self> {
        [Self::First, Self::Second, Self::Third].into_iter().find(|planner| planner.version() == version)
    }
}

/// How to search. With the problem, this decides the answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Options {
    /// The work budget.
    pub effort: Effort,
    /// Fixes the search's random choices.
    pub seed: u64,
    /// The version of the search.
    pub planner: Planner,
}

impl Options {
    /// The latest search, with this effort and seed.
    pub fn new(effort: Effort, seed: u64) -> Self {
        Self { effort, seed, planner: Planner::default() }
    }

    /// The same search with another effort.
    #[must_use]
    pub fn with_effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }
}

/// Finds the best plan that `effort` allows.
pub fn solve(problem: &Problem<'_>, effort: Effort) -> Result<Solution, SolverError> {
    solve_with(problem, Options::new(effort, 0))
}

/// [`solve`], with a choice of seed and version.
pub fn solve_with(problem: &Problem<'_>, options: Options) -> Result<Solution, SolverError> {
    let model = model::Model::new(problem);
    let relaxed = (!model.max_lags.is_empty()).then(|| model.relaxed());
    let mut search = search::Search::new(&model, options.seed);
    let budget = options.effort.work(model.n);
    search.is_watched = true;
    search.report();
    match options.planner {
        _ if model.is_project => portfolio::run_project(&mut search, problem, budget),
        Planner::First if !model.is_general() => legacy::first::run(&mut search, budget),
        Planner::First | Planner::Second => legacy::second::run(&mut search, relaxed.as_ref(), budget),
        Planner::Third => portfolio::run(&mut search, relaxed.as_ref(), budget),
    }
    conclude(problem, search)
}

/// Plans whose machines and order keep every maximum lag, whatever each duration turns out to be between
/// `shortest(op, mode)` and the problem's own. Each has passed [`Problem::check`].
///
/// The search judges a plan by when its jobs can end at the latest. That is a cautious measure, so it gives the
/// best plan of each of its stages, the best last, for an exact check to choose from. There may be none.
/// It knows neither calendars nor assembly, so with those its plans are only likely to be safe. A project gets none.
pub fn solve_robust(
    problem: &Problem<'_>,
    shortest: impl FnMut(usize, usize) -> Time,
    options: Options,
) -> Vec<Plan> {
    if problem.shop().is_project() {
        return Vec::new();
    }
    let model = model::Model::new(problem);
    let simpler = if model.is_general() { model.specialised() } else { model.clone() };
    let relaxed = simpler.relaxed();
    let mut search = search::Search::new(&simpler, options.seed);
    let run =
        if options.planner < Planner::Third { legacy::second::run_robust } else { portfolio::run_robust };
    let found = run(&mut search, &relaxed, &model.by_choice(shortest), options.effort.work(model.n));
    let mut timer = timing::Timer::new(&model);
    found
        .into_iter()
        .filter_map(|mut sequence| {
            model.put_running_first(&mut sequence.order);
            timer.plan(&sequence)
        })
        .filter(|plan| problem.check(plan).is_ok())
        .collect()
}

fn conclude(problem: &Problem<'_>, mut search: search::Search<'_>) -> Result<Solution, SolverError> {
    search.bound = search.best_bound();
    let bound = Some(search.bound).filter(|&bound| bound != model::NEVER);
    let Some(plan) = search.best_plan() else {
        let status = if bound.is_some() { Status::Unknown } else { Status::Infeasible };
        return Ok(Solution { status, plan: None, objective: None, bound, work: search.work });
    };
    let objective = problem.check(&plan).map_err(|violation| SolverError(violation.to_string()))?;
    if objective != search.cost || objective < search.bound {
        let (cost, bound) = (search.cost, search.bound);
        return Err(SolverError(format!("objective {objective}, but claimed {cost} with bound {bound}")));
    }
    let status = if objective == search.bound { Status::Optimal } else { Status::Feasible };
    Ok(Solution { status, plan: Some(plan), objective: Some(objective), bound, work: search.work })
}
