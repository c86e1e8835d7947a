mod general;
mod order_books;
mod projects;

use shopsweep_model::{Due, Objective, Plan, Problem, Recipe, Shop, Slot, Weights, tiny_shop};

use crate::{
    Effort, Options, Status, conclude,
    cp::Prover,
    each_plan_below,
    model::{Model, NEVER, Sequence},
    search::Search,
    solve, solve_with,
    timing::Timer,
};

fn problem(shop: &Shop, delta: i64, (w_e, w_t): (i64, i64), objective: Objective) -> Problem<'_> {
    let due = |job: usize| {
        let job = &shop.jobs()[job];
        let earliness = job.w_e.map_or(w_e, |own| if w_e < 0 { -own } else { own });
        Due { deadline: job.base_deadline() + delta, earliness, tardiness: job.w_t.unwrap_or(w_t) }
    };
    Problem::new(shop, |op, mode| shop.operation(op).modes[mode].duration, due, objective).unwrap()
}

/// The weights of the makespan, flow time, late jobs and energy.
fn weights_of(values: [i64; 4]) -> Weights {
    let mut weights = Weights::default();
    [weights.makespan, weights.flow, weights.late_job, weights.energy] = values;
    weights
}

fn tiny_problem(shop: &Shop, seed: u64) -> Problem<'_> {
    let weights = [(0, 0), (0, 3), (1, 1), (2, 5), (9, 1), (3, 0), (-2, 5), (-4, 1)][seed as usize % 8];
    let objective =
        [Objective::Soft, Objective::Soft, Objective::Hard, Objective::MaxLateness, Objective::Soft]
            [seed as usize % 5];
    let makespan_weight = [1, 1, 0, 1, 4, 0, 12][seed as usize % 7];
    problem(shop, [0, 2, 5][seed as usize % 3], weights, objective)
        .with_weights(weights_of([makespan_weight, 0, 0, 0]))
        .unwrap()
}

/// The least start times at or above `floor`, by repeating every rule until none changes anything.
fn settle(shop: &Shop, sequence: &Sequence, floor: &[i64]) -> Option<Plan> {
    let slots = sequence.choice.iter().zip(floor).map(|(c, &start)| Slot {
        machine: c.machine,
        start,
        duration: c.duration,
    });
    let mut plan = Plan { slots: slots.collect(), order: sequence.order.clone() };
    let before = plan.machine_predecessors();
    for _ in 0..=2 * shop.n_ops() {
        let old = plan.slots.clone();
        let slots = &mut plan.slots;
        for &op in &sequence.order {
            let mut start = slots[op].start.max(shop.jobs()[shop.job_of(op)].release);
            if let Some(other) = before[op] {
                start = start.max(slots[other].end() + shop.setup(slots[op].machine, other, op));
            }
            if shop.step_of(op) > 0 {
                start = start.max(slots[op - 1].end() + shop.operation(op).min_lag);
                let excess = shop.operation(op).max_lag.map_or(0, |most| start - slots[op - 1].end() - most);
                slots[op - 1].start += excess.max(0);
            }
            slots[op].start = start;
        }
        if old == plan.slots {
            return Some(plan);
        }
    }
    None
}

/// Tries every combination of job ends up to the deadlines; no job gains by waiting beyond its own.
fn best_timing(problem: &Problem<'_>, sequence: &Sequence) -> Option<i64> {
    fn wait(problem: &Problem<'_>, sequence: &Sequence, floor: &mut [i64], job: usize) -> Option<i64> {
        let plan = settle(problem.shop(), sequence, floor)?;
        let Some(due) = problem.dues().get(job) else { return problem.check(&plan).ok() };
        let last = problem.shop().last_op(job);
        let slot = plan.slots[last];
        let useful = if due.earliness > 0 { (due.deadline - slot.end()).max(0) } else { 0 };
        let costs = (0..=useful).filter_map(|idle| {
            floor[last] = slot.start + idle;
            wait(problem, sequence, floor, job + 1)
        });
        let best = costs.min();
        floor[last] = 0;
        best
    }
    wait(problem, sequence, &mut vec![0; sequence.order.len()], 0)
}

fn each_sequence(model: &Model<'_>, partial: &mut Sequence, visit: &mut dyn FnMut(&Sequence)) {
    if partial.order.len() == model.n {
        return visit(partial);
    }
    for op in 0..model.n {
        let previous = model.steps[op].previous;
        let has_parts = model.after(op).iter().all(|part| partial.order.contains(part));
        if !partial.order.contains(&op)
            && has_parts
            && (previous == model.n || partial.order.contains(&previous))
        {
            for &choice in &model.choices[op] {
                partial.choice[op] = choice;
                partial.order.push(op);
                each_sequence(model, partial, visit);
                partial.order.pop();
            }
        }
    }
}

/// The optimum by enumeration. On the way, every sequence's fast timing is held to the slow one.
fn brute_force(problem: &Problem<'_>) -> Option<i64> {
    let model = Model::new(problem);
    let (mut timer, mut best) = (Timer::new(&model), NEVER);
    let mut empty = Sequence { order: Vec::new(), choice: vec![Default::default(); model.n] };
    each_sequence(&model, &mut empty, &mut |sequence| {
        let slow = best_timing(problem, sequence);
        let fast = timer.time(sequence, NEVER).filter(|timed| timed.overrun == 0).map(|timed| timed.cost);
        assert_eq!(fast, slow, "{sequence:?} in {problem:?}");
        best = best.min(slow.unwrap_or(NEVER));
    });
    (best != NEVER).then_some(best)
}

#[test]
fn the_solver_and_cp_alone_both_equal_brute_force_on_tiny_shops() {
    let mut infeasible = 0;
    for seed in 0..400 {
        let shop = tiny_shop(seed, 5);
        let problem = tiny_problem(&shop, seed);
        let optimum = brute_force(&problem);
        let expected = (if optimum.is_some() { Status::Optimal } else { Status::Infeasible }, optimum);
        infeasible += usize::from(optimum.is_none());

        let solution = solve(&problem, Effort::default()).unwrap();
        assert_eq!((solution.status, solution.objective), expected, "seed {seed}");

        let model = Model::new(&problem);
        let mut search = Search::new(&model, 0);
        if let Some(mut prover) = Prover::new(&mut search, u64::MAX) {
            prover.run(&mut search, 1 << 40);
        }
        let solution = conclude(&problem, search).unwrap();
        assert_eq!((solution.status, solution.objective), expected, "CP alone, seed {seed}");
    }
    assert!(infeasible > 10);
}

#[test]
fn larger_shops_with_every_feature_get_checked_plans_whose_bounds_agree() {
    for seed in 0..120 {
        let shop = tiny_shop(seed, 24);
        let problem = tiny_problem(&shop, seed);
        let [brief, longer] =
            [2_000, 100_000].map(|effort| solve(&problem, Effort::from_millionths(effort)).unwrap());
        for (one, other) in [(&brief, &longer), (&longer, &brief)] {
            assert!(one.bound.unwrap_or(NEVER) <= other.objective.unwrap_or(NEVER), "seed {seed}");
        }
        let may_be_infeasible =
            problem.objective() == Objective::Hard || (shop.has_max_lags() && !shop.setups().is_empty());
        assert!(brief.plan.is_some() || may_be_infeasible, "seed {seed}");
    }
}

#[test]
fn the_search_repeats_itself_and_gains_from_effort() {
    let mut recipe = Recipe::default();
    (recipe.jobs, recipe.ops) = (15, 8);
    let shop = recipe.generate().unwrap();
    let problem = problem(&shop, 10, (5, 20), Objective::Soft);
    let with = |millionths| solve(&problem, Effort::from_millionths(millionths)).unwrap();
    assert_eq!(with(100_000), with(100_000));
    assert!(with(100_000).objective < with(0).objective);
    assert_eq!(with(0).status, Status::Feasible);
}

/// A shop of 120 operations, flexible or not, and with a maximum lag on each operation if one is given.
fn medium_shop(flexibility: &str, max_lag: Option<i64>) -> Shop {
    let mut recipe = Recipe::default();
    (recipe.jobs, recipe.ops, recipe.flexibility) = (15, 8, flexibility.parse().unwrap());
    let shop = recipe.generate().unwrap();
    let mut jobs = shop.jobs().to_vec();
    jobs.iter_mut()
        .flat_map(|job| &mut job.operations[1..])
        .for_each(|operation| operation.max_lag = max_lag);
    Shop::new(shop.machines().to_vec(), jobs, Vec::new()).unwrap()
}

fn objective_at(problem: &Problem<'_>, millionths: u64, seed: u64) -> i64 {
    solve_with(problem, Options::new(Effort::from_millionths(millionths), seed)).unwrap().objective.unwrap()
}

#[test]
fn ten_times_the_effort_is_never_worse() {
    for (max_lag, weights) in [(None, (0, 5)), (None, (5, 20)), (Some(5), (0, 0)), (Some(5), (2, 5))] {
        let shop = medium_shop("0.3", max_lag);
        let problem = problem(&shop, 20, weights, Objective::Soft);
        for seed in 0..3 {
            let [brief, longer] = [10_000, 100_000].map(|effort| objective_at(&problem, effort, seed));
            assert!(longer <= brief, "{max_lag:?} {weights:?} seed {seed}: {brief}, then {longer}");
        }
    }
}

#[test]
fn the_seed_changes_the_plan_and_the_scale_of_the_weights_does_not() {
    let shop = medium_shop("0", None);
    let scaled = |scale: i64, seed: u64| {
        let problem = problem(&shop, 0, (0, 3 * scale), Objective::Soft)
            .with_weights(weights_of([scale, 0, 0, 0]))
            .unwrap();
        objective_at(&problem, 20_000, seed)
    };
    assert_eq!(scaled(1000, 0), 1000 * scaled(1, 0));
    assert!((1..4).any(|seed| scaled(1, seed) != scaled(1, 0)));
}

#[test]
fn lags_that_never_bind_cost_nothing() {
    let [free, lagged] = [None, Some(100_000)].map(|max_lag| {
        objective_at(&problem(&medium_shop("0.3", max_lag), 0, (0, 0), Objective::Soft), 200_000, 0)
    });
    assert!(lagged <= free + free / 50, "{lagged} against {free}");
}

#[test]
fn very_long_times_are_planned_as_well_as_short_ones() {
    let shop = medium_shop("0", None);
    let at_scale = |scale: i64| {
        let due = |job: usize| Due {
            deadline: shop.jobs()[job].base_deadline() * scale,
            earliness: 0,
            tardiness: 2,
        };
        let duration = |op: usize, mode: usize| shop.operation(op).modes[mode].duration * scale;
        objective_at(&Problem::new(&shop, duration, due, Objective::Soft).unwrap(), 200_000, 0) / scale
    };
    let (short, long) = (at_scale(1), at_scale(1_000_003));
    assert!(long <= short + short / 20, "{long} against {short}");
}

#[test]
fn the_enumeration_finds_the_least_lateness() {
    for seed in 0..150 {
        let shop = tiny_shop(seed, 5);
        let problem = problem(&shop, 0, (0, 0), Objective::MaxLateness);
        let mut least = None;
        let is_complete = each_plan_below(&problem, 1 << 40, Effort::default(), &mut |plan| {
            *least.insert(problem.check(plan).unwrap())
        });
        assert_eq!((is_complete, least), (true, brute_force(&problem)), "seed {seed}");
    }
}
