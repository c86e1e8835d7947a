//! Shops with resources, or with lags between any operations.
//!
//! Where every operation has a machine, the same shop without its resources is planned first, by the searches for that. Its plan is
//! a first list, and its bound holds here too. So resources that seldom bind cost little.

use shopsweep_model::{Mode, Problem, Shop, Time};

use super::{parameters::PARAMETERS, stages};
use crate::{
    lists::Lists,
    model::{Choice, Model, NEVER, Sequence},
    search::Search,
    span::staffed,
};

/// The portfolio for a shop that is no project.
pub(super) type Plain = for<'a> fn(&mut Search<'a>, Option<&'a Model<'a>>, u64);

pub(super) fn run(search: &mut Search<'_>, problem: &Problem<'_>, budget: u64, plain: Plain) {
    if search.is_settled() {
        return;
    }
    let mut lists = Lists::new(search, budget);
    if let Some(shop) = without_resources(search.model) {
        borrow_plans(search, &mut lists, problem, &shop, budget, plain);
    }
    if staffed::applies(search.model) && search.may_continue(budget) {
        for list in staffed::anneal(search, search.part(budget, PARAMETERS.named_workers)) {
            lists.adopt(search, list, |_| false);
        }
    }
    lists.improve(search, search.part(budget, PARAMETERS.warm_up));
    if search.model.n <= PARAMETERS.provable_project || search.cost == NEVER || search.model.has_links() {
        stages::improve_and_prove(
            search,
            search.work,
            budget.saturating_sub(search.work),
            |search, until| lists.improve(search, until),
        );
    }
    lists.improve(search, budget);
}

/// The fastest of an operation's modes on a machine.
fn fastest_on(model: &Model<'_>, op: usize, machine: usize) -> Option<Choice> {
    model.choices[op].iter().find(|choice| model.shop().machine_at(choice.machine) == Some(machine)).copied()
}

/// The shop's machines alone, with no maximum lags. One that always has the same resources' hours keeps those.
fn without_resources(model: &Model<'_>) -> Option<Shop> {
    let (shop, mut jobs) = (model.shop(), model.shop().jobs().to_vec());
    let mut hours = vec![Vec::new(); shop.machines().len()];
    for (op, operation) in jobs.iter_mut().flat_map(|job| &mut job.operations).enumerate() {
        let mut modes: Vec<Mode> = Vec::new();
        for choice in &model.choices[op] {
            let (machine, own) =
                (shop.machine_at(choice.machine)?, &operation.modes[model.mode(op, choice.machine)]);
            hours[machine].push(choice.machine);
            match modes.iter_mut().find(|mode| mode.machine == machine) {
                Some(known) => known.energy = known.energy.min(own.energy),
                None => modes.push(own.moved_to(machine)),
            }
        }
        modes.iter_mut().for_each(|mode| mode.uses.clear());
        (operation.modes, operation.max_lag, operation.lags) = (modes, None, Vec::new());
    }
    let mut plant = shop.plant().clone();
    plant.resources.clear();
    for (machine, stations) in hours.iter_mut().enumerate() {
        stations.dedup();
        let common = stations.first().and_then(|&first| shop.calendar(first));
        plant.calendars.extend(
            common
                .filter(|_| stations.iter().all(|&it| shop.calendar(it) == common))
                .map(|it| (machine, it.clone())),
        );
    }
    Shop::in_plant(shop.machines().to_vec(), jobs, shop.setups().to_vec(), plant).ok()
}

/// Plans the `plain` shop, and once more with much of the budget if the resources have cost next to nothing.
fn borrow_plans(
    search: &mut Search<'_>,
    lists: &mut Lists,
    problem: &Problem<'_>,
    shop: &Shop,
    budget: u64,
    plain: Plain,
) -> Option<()> {
    let model = search.model;
    let duration = |op: usize, mode: usize| -> Time {
        fastest_on(model, op, shop.operation(op).modes[mode].machine).map_or(0, |it| it.duration)
    };
    let relaxed = Problem::new(shop, duration, |job| problem.dues()[job], problem.objective()).ok()?;
    let relaxed = Model::new(&relaxed.with_weights(problem.weights()).ok()?);
    for share in PARAMETERS.without_resources {
        let mut other = Search::new(&relaxed, search.random.below(usize::MAX) as u64);
        plain(&mut other, None, budget / 100 * share);
        search.work += other.work;
        // Shorter work could end too early, and a job that is never due has a deadline that depends on the horizon.
        if !model.costs.rewards_idling() && !shop.has_jobs_never_due() {
            search.bound = search.bound.max(other.best_bound());
        }
        let plan = other.best_plan().filter(|_| search.may_continue(budget))?;
        let choice =
            (0..model.n).map(|op| fastest_on(model, op, plan.slots[op].machine)).collect::<Option<_>>()?;
        let mut list = Sequence { order: plan.order, choice };
        list.order.sort_by_key(|&op| plan.slots[op].start);
        let has_others = |op: usize| model.choices[op].len() > relaxed.choices[op].len();
        let cost = lists.adopt(search, list, has_others)?;
        if other.is_settled()
            || cost - other.cost > other.cost.abs() / PARAMETERS.next_to_nothing
            || !search.may_continue(budget)
        {
            break;
        }
    }
    Some(())
}
