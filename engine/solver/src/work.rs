//! What the steps of the searches are charged, in units of roughly a nanosecond.
//!
//! The figures were fitted to measured times. They decide where a search stops, so changing one changes plans
//! and needs a new [`crate::Planner`].

use std::ops::Range;

use crate::model::Model;

/// `plain`, and `for_setups` more in a shop that has setups to look up.
fn priced(model: &Model<'_>, plain: u64, for_setups: u64) -> u64 {
    plain + if model.has_setups { for_setups } else { 0 }
}

/// How much longer a step of the evolution takes in a general model, in percent.
fn general_percent(model: &Model<'_>) -> u64 {
    match (model.is_general(), model.has_unusual_hours()) {
        (false, _) => 100,
        (true, false) => 115,
        (true, true) => 150,
    }
}

/// Some passes of a scan over a window with `width` vectors per node, the moves that they judged, and the vectors that were
/// read to settle those.
pub(crate) fn scan(
    model: &Model<'_>,
    window: Range<usize>,
    passes: u64,
    width: u64,
    moves: u64,
    searched: u64,
) -> u64 {
    let (n, inside) = (model.n as u64, window.len() as u64);
    let per_operation = priced(model, if model.is_flexible() { 75 } else { 33 } + 4 * width, 40);
    let per_move = priced(model, 55 + 8 * width, 80);
    let outside = passes * 8 * (n - inside) + 2 * width * (n - window.end as u64);
    let steps =
        n * priced(model, 15, 10) + passes * (300 + inside * per_operation) + moves * per_move + outside;
    steps * general_percent(model) / 100 + searched
}

/// Booking every operation `rounds` times, and looking at other bookings for that.
pub(crate) fn rebuild(model: &Model<'_>, rounds: u64, looks: u64) -> u64 {
    rounds * (300 + model.n as u64 * priced(model, 30, 20)) * general_percent(model) / 100
        + looks * priced(model, 5, 20)
}

/// One round of the Lagrangian relaxation with so many slots.
pub(crate) fn subgradient_round(model: &Model<'_>, slots: usize) -> u64 {
    let per_slot = 4 * model.n + model.n_choices + 12 * model.n_machines + 6 * model.n_jobs;
    (40 * model.n + 15 * model.n_choices + 30 * model.n_jobs + slots * per_slot / 5) as u64
}

/// Comparing a child with each member of a population.
pub(crate) fn admit(model: &Model<'_>, members: usize) -> u64 {
    (members * (10 + model.n / 6)) as u64
}

/// A step of reinsertion that updated so many times and estimated so many places.
pub(crate) fn reinsert(model: &Model<'_>, updates: u64, estimates: u64) -> u64 {
    200 + updates * priced(model, 12, 8) + estimates * priced(model, 45, 16)
}

/// Copying and sorting a plan that reinsertion accepts.
pub(crate) fn keep(model: &Model<'_>) -> u64 {
    300 + 8 * model.n as u64
}

/// One branch of an enumeration.
pub(crate) const BRANCH: u64 = 20;

/// A controllability check of a tiny plan.
pub(crate) fn judge(model: &Model<'_>) -> u64 {
    2000 * model.n as u64
}

/// General timing of so many operations, with the costing of the plan.
pub(crate) fn timeline(model: &Model<'_>, timings: usize) -> u64 {
    let per_operation = priced(model, if model.has_calendars() { 22 } else { 6 }, 10);
    (timings as u64 * per_operation) + 3 * model.n_jobs as u64
}

/// Adding up a plan's energy.
pub(crate) fn energy(model: &Model<'_>) -> u64 {
    5 * model.n as u64
}

/// Proposing a general move.
pub(crate) fn propose(model: &Model<'_>) -> u64 {
    80 + model.n as u64 / 4
}

/// Making a general move's result the current plan.
pub(crate) fn adopt(model: &Model<'_>) -> u64 {
    100 + 4 * model.n as u64
}

/// A first plan, for which so many gaps were searched and so many bookings passed.
pub(crate) fn first_plan(model: &Model<'_>, searches: u64, looks: u64) -> u64 {
    if !model.is_general() {
        return 30 * searches + 3 * looks + 100 * model.n as u64;
    }
    searches * if model.has_calendars() { 60 } else { 25 } + looks * priced(model, 3, 20)
}

/// Timing and costing so many rows of scenarios, each of `bytes`.
pub(crate) fn scenario_rows(model: &Model<'_>, rows: usize, bytes: usize) -> u64 {
    let per_row = if model.has_calendars() { 4 * bytes } else { 12 + bytes / 24 };
    (5 * model.n + rows * per_row) as u64
}

/// Proposing one of the annealer's shifts.
pub(crate) fn propose_shift(model: &Model<'_>) -> u64 {
    150 + model.n as u64
}

/// Making its result the current plan.
pub(crate) fn adopt_shift(model: &Model<'_>) -> u64 {
    100 + 5 * model.n as u64
}

/// What such a shift costs in all, on average.
pub(crate) fn typical_shift(model: &Model<'_>) -> u64 {
    200 + 5 * model.n as u64
}

/// Building a CP model of this size.
pub(crate) fn cp_build(size: u64) -> u64 {
    300_000 + 2_500 * size
}

/// Putting a new question to it.
pub(crate) fn cp_question(size: u64) -> u64 {
    20_000 + 50 * size
}

/// Its search. Conflicts alone are a poor clock, because their cost grows with the model. This is within a
/// factor of 2 on the public benchmarks.
pub(crate) fn cp_search(updates: u64, steps: u64, tasks: u64) -> u64 {
    450 * updates + 115 * tasks * steps
}

/// Choosing tabu search's next move along a path, among so many places.
pub(crate) fn tabu_choice(model: &Model<'_>, path: usize, places: u64) -> u64 {
    100 + 75 * path as u64 + if model.has_calendars() { 24 } else { 11 } * places
}

/// What one of its steps costs in all, on average.
pub(crate) fn typical_tabu_step(model: &Model<'_>) -> u64 {
    1000 + if model.has_calendars() { 65 } else { 20 } * model.n as u64
}

/// Making a new start for tabu search.
pub(crate) fn tabu_child(model: &Model<'_>) -> u64 {
    5000 + 200 * model.n as u64
}

/// Loading a plan into tabu search's graph.
pub(crate) fn graph_load(operations: usize) -> u64 {
    15 * operations as u64
}

/// Reordering a stretch of that graph.
pub(crate) fn graph_reorder(operations: usize) -> u64 {
    3 * operations as u64
}

/// Updating so many of its heads and tails.
pub(crate) fn graph_update(model: &Model<'_>, is_plant: bool, times: usize) -> u64 {
    let per_time = if model.has_calendars() {
        priced(model, 26, 20)
    } else if is_plant {
        8
    } else {
        2
    };
    times as u64 * per_time + 2 * model.n_jobs as u64
}

/// Picking a costly job, and tracing its critical path.
pub(crate) fn critical_path(model: &Model<'_>, length: usize) -> u64 {
    8 * length as u64 + 3 * model.n_jobs as u64
}

/// Finding the worst of so many scenarios.
pub(crate) fn scenario_ranking(count: usize) -> u64 {
    6 * count as u64
}

/// Seeing whether idle time could pay.
pub(crate) fn idle_check(model: &Model<'_>) -> u64 {
    4 * model.n_jobs as u64
}

/// Building the flow network that inserts it.
pub(crate) fn idle_network(model: &Model<'_>) -> u64 {
    6 * model.n as u64
}

/// One step of that flow.
pub(crate) fn idle_step(reached: usize) -> u64 {
    15 + 12 * reached as u64
}

/// Adding up the jobs' costs.
pub(crate) fn job_costs(model: &Model<'_>) -> u64 {
    2 * model.n_jobs as u64
}

/// One pass of timing in a plain shop.
pub(crate) fn plain_pass(model: &Model<'_>) -> u64 {
    (2 * model.n + model.n_machines / 2) as u64
}

/// The same with setups or maximum lags.
pub(crate) fn pass(model: &Model<'_>) -> u64 {
    model.n as u64 * priced(model, 5, 15) + (4 * model.max_lags.len() + model.n_machines / 2) as u64
}

/// One run of a dispatching rule that looked at so many waiting operations.
pub(crate) fn dispatch(model: &Model<'_>, looks: u64) -> u64 {
    150 * model.n as u64 + 40 * model.n_choices as u64 + looks * priced(model, 4, 25)
}

/// One round of the Lagrangian bound, on a grid of so many instants of which every `stride`th is a start.
pub(crate) fn bound_round(model: &Model<'_>, instants: usize, stride: usize) -> u64 {
    let per_start =
        model.n + model.n_choices * if model.has_calendars() { 4 } else { 1 } + 4 * model.n_machines;
    (100 * model.n + instants / stride * per_start + instants * model.n_machines) as u64
}

/// Some passes of a sweep over so many operations, with taking them out of their plan.
pub(crate) fn sweep(model: &Model<'_>, operations: usize, passes: u64) -> u64 {
    let plain = if model.is_flexible() { 60 } else { 40 };
    let per_operation =
        priced(model, plain, 40) + if model.has_calendars() { 60 } else { 15 * u64::from(model.is_plant()) };
    200 + operations as u64 * (40 + passes * per_operation)
}

/// Timing a whole plan both ways between the rounds of a sweep.
pub(crate) fn sweep_round(model: &Model<'_>) -> u64 {
    model.n as u64 * priced(model, 30, 20)
}

/// One booking of a list, with so many looks at bounds, machines and resources.
pub(crate) fn booking(model: &Model<'_>, looks: u64) -> u64 {
    let per_look = priced(model, 7, 3) + if model.has_calendars() { 3 } else { 0 };
    300 + 12 * model.n as u64 + looks * per_look / 2
}

/// Sorting a list by its times.
pub(crate) fn list_sort(model: &Model<'_>) -> u64 {
    20 * model.n as u64
}

/// Making a list from keys, or checking one.
pub(crate) fn new_list(model: &Model<'_>) -> u64 {
    80 * model.n as u64 + 10 * model.links().len() as u64
}

/// One pass of the sweep for named workers.
pub(crate) fn staffed_pass(model: &Model<'_>) -> u64 {
    400 + 130 * model.n as u64
}

/// Costing each scenario by itself, where so many jobs cost something, and finding the dearest.
pub(crate) fn scenario_costs(scenarios: usize, jobs: usize) -> u64 {
    (scenarios * (4 + jobs)) as u64
}
