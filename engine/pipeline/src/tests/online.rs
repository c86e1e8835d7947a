//! Rules, tuned priorities and safe replanning.

use std::sync::Arc;

use shopsweep_model::{Choice, Plan, Recipe, Shop, Time, tiny_plant, tiny_project, tiny_shop};

use super::{
    Random, cell, lagged_shop,
    projects::{Times, executed, fits_all_capacities, keeps_all_lags},
    shop,
};
use crate::{
    Cell, Episode, Event, LiveShop, Message, Policy, Rule, TraceEntry, draws::World, evaluate,
    execute::trace::replay, job_ends, plan, promise_for, run_costs, trace,
};

/// Tiny shops with every feature, and some larger ones whose machines have queues.
fn mixed_shop(seed: u64) -> Shop {
    match seed % 4 {
        0 => tiny_shop(seed, 10),
        1 => tiny_plant(seed, 10),
        2 => tiny_project(seed, 10),
        _ => generated(seed, 8),
    }
}

fn generated(seed: u64, jobs: usize) -> Shop {
    let mut recipe = Recipe::default();
    (recipe.jobs, recipe.machines, recipe.max_duration, recipe.seed) = (jobs, 4, 12, seed);
    recipe.generate().unwrap()
}

fn any_plan(shop: &Shop) -> Option<Plan> {
    plan(shop, &cell("effort=0.02")).unwrap().plan
}

fn traced(policy: &Policy<'_>, run: u64) -> Times {
    let mut times = vec![(0, -1, -1); policy.precedence.steps.len()];
    for step in trace(policy, run) {
        times[step.decision.op] = (step.decision.machine, step.decision.time, step.end);
    }
    times
}

/// A rule as the manual says it, one time step after the other.
struct Twin<'a> {
    shop: &'a Shop,
    cell: &'a Cell,
    look_ahead: f64,
    now: Time,
    /// What has been picked, in that order: the operation, its station, its start and its end.
    picked: Vec<(usize, usize, Time, Time)>,
    ended: Vec<usize>,
}

impl Twin<'_> {
    fn running(&self) -> impl Iterator<Item = usize> {
        self.picked.iter().filter(|it| !self.ended.contains(&it.0)).map(|it| it.1)
    }

    fn ready_since(&self, op: usize) -> Option<Time> {
        let end =
            |other| self.picked.iter().find(|it| it.0 == other && self.ended.contains(&other)).map(|it| it.3);
        let operation = self.shop.operation(op);
        let mut ready = match self.shop.step_of(op) {
            0 => self.shop.jobs()[self.shop.job_of(op)].release,
            _ => end(op - 1)? + operation.min_lag,
        };
        for &part in &operation.after {
            ready = ready.max(end(part)?);
        }
        (ready <= self.now && self.picked.iter().all(|it| it.0 != op)).then_some(ready)
    }

    fn is_free(&self, station: usize) -> bool {
        let (shop, machine) = (self.shop, self.shop.machine_at(station));
        let held = |resource| {
            let uses = self.running().flat_map(|other| shop.uses_at(other));
            uses.filter(|it| it.resource == resource).map(|it| it.amount).sum::<i64>()
        };
        self.running().all(|other| machine.is_none() || shop.machine_at(other) != machine)
            && shop
                .uses_at(station)
                .iter()
                .all(|it| held(it.resource) + it.amount <= shop.resources()[it.resource].capacity)
            && shop.hours(station).next_open(self.now) == self.now
    }

    fn setup(&self, op: usize, station: usize) -> Time {
        let last = self.picked.iter().rfind(|it| self.shop.machine_at(it.1) == self.shop.machine_at(station));
        last.map_or(0, |last| self.shop.setup(station, last.0, op))
    }

    /// The lower, the sooner.
    fn key(&self, op: usize, ready: Time, time: Time) -> f64 {
        let (shop, now, time) = (self.shop, self.now as f64, time as f64);
        let (job, ops) = (&shop.jobs()[shop.job_of(op)], shop.ops_of(shop.job_of(op)));
        let staffed =
            |op: usize| shop.operation(op).modes.iter().filter(|mode| shop.can_staff(mode.station()));
        let work_from = |first: usize| {
            (first..ops.end).map(|op| staffed(op).map(|mode| mode.duration).min().unwrap()).sum::<Time>()
                as f64
        };
        let (rest, deadline) = (work_from(op), self.cell.deadline(job) as f64);
        match self.cell.rule() {
            Rule::Fifo => ready as f64,
            Rule::Spt => time,
            Rule::Mwkr => -rest,
            Rule::Edd => deadline,
            Rule::Slack => deadline - now - rest,
            Rule::Cr => (deadline - now) / rest.max(1.0),
            Rule::Mod => {
                let allowance =
                    (deadline - job.release as f64) * work_from(op + 1) / work_from(ops.start).max(1.0);
                (deadline - allowance).max(now + time)
            }
            Rule::Atc => {
                let durations = Vec::from_iter((0..shop.n_ops()).flat_map(staffed).map(|mode| mode.duration));
                let mean = (durations.iter().sum::<Time>() as f64 / durations.len() as f64).max(1.0);
                let weight_of = |job: &shopsweep_model::Job| job.w_t.unwrap_or(self.cell.w_t()) as f64;
                let is_weighted = shop.jobs().iter().any(|job| weight_of(job) > 0.0);
                let weight = if is_weighted { weight_of(job).max(0.01) } else { 1.0 };
                let urgency = libm::exp(-(deadline - now - 1.5 * rest).max(0.0) / (self.look_ahead * mean));
                -weight / (time + 0.3 * rest).max(0.1) * urgency
            }
        }
    }

    fn best(&self) -> Option<(usize, usize)> {
        let mut pairs = Vec::new();
        for op in 0..self.shop.n_ops() {
            let Some(ready) = self.ready_since(op) else { continue };
            for mode in self.shop.operation(op).modes.iter().filter(|mode| self.is_free(mode.station())) {
                let time = mode.duration + self.setup(op, mode.station());
                pairs.push((self.key(op, ready, time), time, op, mode.station()));
            }
        }
        pairs.into_iter().min_by(|a, b| a.partial_cmp(b).unwrap()).map(|(.., op, station)| (op, station))
    }

    fn run(mut self, world: &mut World<'_>) -> Times {
        let shop = self.shop;
        let mut pick = |twin: &mut Self, op: usize, station: usize, from: Time| {
            let hours = shop.hours(station);
            let (start, (duration, repairs)) =
                (hours.instant_at(hours.worked(from) + twin.setup(op, station)), world.work(op, station));
            twin.picked.push((op, station, start, hours.end(start, duration + repairs)));
        };
        for op in (0..shop.n_ops()).filter(|&op| shop.operation(op).is_under_way()) {
            pick(&mut self, op, shop.operation(op).modes[0].station(), shop.jobs()[shop.job_of(op)].release);
        }
        while self.ended.len() < shop.n_ops() {
            let now = self.now;
            // What takes no time ends after the picks of its moment.
            self.ended.extend(self.picked.iter().filter(|it| it.2 < now && it.3 == now).map(|it| it.0));
            loop {
                while let Some((op, station)) = self.best() {
                    pick(&mut self, op, station, now);
                }
                let ending = self.picked.iter().filter(|it| it.3 == now && !self.ended.contains(&it.0));
                let ending = Vec::from_iter(ending.map(|it| it.0));
                if ending.is_empty() {
                    break;
                }
                self.ended.extend(ending);
            }
            self.now += 1;
        }
        self.picked.sort();
        self.picked.into_iter().map(|(_, station, start, end)| (station, start, end)).collect()
    }
}

#[test]
fn a_plain_twin_of_each_rule_gives_the_same_starts() {
    let mut compared = 0;
    for seed in 0..240 {
        let shop = mixed_shop(seed);
        let Some(plan) = any_plan(&shop).filter(|_| !shop.has_links()) else { continue };
        for rule in Rule::ALL {
            let cell = cell(&format!("alpha=0.5 delta=3 w_t=2 mtbf=30 mttr=3 dispatch=rule rule={rule}"));
            let policy = Policy::new(&shop, &plan, &cell).unwrap();
            let look_ahead = policy.parameters().map_or(0.0, |it| it["look_ahead=".len()..].parse().unwrap());
            let mut world = World::new(&shop, &cell);
            world.begin(seed);
            let twin =
                Twin { shop: &shop, cell: &cell, look_ahead, now: 0, picked: Vec::new(), ended: Vec::new() };
            assert_eq!(traced(&policy, seed), twin.run(&mut world), "seed {seed}, {rule}");
            compared += 1;
        }
    }
    assert!(compared > 1200, "{compared}");
}

const ONLINE: [&str; 5] = [
    "dispatch=rule",
    "dispatch=rule rule=mod",
    "dispatch=tuned",
    "dispatch=safe_replan",
    "dispatch=replan plan_for=scenarios scenarios=4",
];

#[test]
fn the_simulator_and_the_live_dispatcher_agree_and_keep_every_constraint() {
    for seed in 0..160 {
        let shop = mixed_shop(seed);
        let Some(plan) = any_plan(&shop) else { continue };
        for way in ONLINE {
            let law = ["uniform", "lognormal"][seed as usize / 4 % 2];
            let cell = cell(&format!("alpha=0.6 delta=60 w_t=3 runs=3 effort=0.01 distribution={law} {way}"));
            let policy = Policy::new(&shop, &plan, &cell).unwrap();
            for (run, ends) in job_ends(&policy).chunks(shop.jobs().len()).enumerate() {
                let times = traced(&policy, run as u64);
                let live = Vec::from_iter((0..ends.len()).map(|job| times[shop.last_op(job)].2));
                assert_eq!(live, ends, "seed {seed}, {way}");
                let follows = |op: usize| shop.predecessors(op).all(|before| times[before].2 <= times[op].1);
                assert!(fits_all_capacities(&shop, &times), "seed {seed}, {way}: {times:?}");
                assert!((0..shop.n_ops()).all(follows), "seed {seed}, {way}: {times:?}");
            }
        }
    }
}

#[test]
fn a_longer_duration_changes_no_decision_before_the_shorter_one_would_have_ended() {
    let mut differed = 0;
    for seed in 0..80 {
        let (shop, mut random) = (mixed_shop(seed), Random::new(seed));
        let Some(plan) = any_plan(&shop) else { continue };
        for way in ONLINE {
            let cell = cell(&format!("alpha=0.5 delta=80 w_t=3 effort=0.01 {way}"));
            let policy = Policy::new(&shop, &plan, &cell).unwrap();
            let mut work = Vec::from_iter((0..shop.n_ops()).map(|op| plan.work(&shop, op)));
            let (first, changed) = (executed(&policy, &work), random.below(shop.n_ops()));
            work[changed] += 3;
            let second = executed(&policy, &work);
            let early = |times: &Times| {
                let starts = times.iter().enumerate().map(|(op, it)| (op, it.0, it.1));
                Vec::from_iter(starts.filter(|it| it.2 < first[changed].2))
            };
            assert_eq!(early(&first), early(&second), "seed {seed}, {way}");
            differed += usize::from((0..shop.n_ops()).any(|op| first[op].1 != second[op].1));
        }
    }
    assert!(differed > 100, "{differed}");
}

#[test]
fn safe_replanning_at_the_threshold_is_never_late_and_breaks_no_lag() {
    let (mut replans, mut lagged_replans) = (0, 0);
    for seed in 0..300 {
        let shop = if seed % 5 == 4 { lagged_shop(seed, 4, 25) } else { mixed_shop(seed) };
        let base = cell("alpha=0.6 effort=0.03 plan_for=least_delta runs=1");
        let (planned, outcome) = evaluate(&shop, &base).unwrap();
        let Some((plan, critical)) = planned.plan.zip(outcome.delta_critical) else { continue };
        let cell =
            cell(&format!("alpha=0.6 w_f=1 replan_effort=0.002 dispatch=safe_replan delta={critical}"));
        let (policy, mut random) = (Policy::new(&shop, &plan, &cell).unwrap(), Random::new(seed));
        for run in 0..8 {
            let draw = |op: usize, station: usize| {
                let operation = shop.operation(op);
                let bounds =
                    operation.bounds(operation.mode_on(station).unwrap(), cell.alpha(), cell.bounds());
                let width = bounds.upper - bounds.lower;
                // The last runs begin well, which invites new plans, and then take their longest.
                let longer = match run {
                    0 => 0,
                    1 => width,
                    2 | 3 => random.below(width as usize + 1) as Time,
                    4 | 5 => width * random.below(2) as Time,
                    _ => width * Time::from(shop.step_of(op) > 0),
                };
                (bounds.lower + longer, 0)
            };
            let mut times = vec![(0, -1, -1); shop.n_ops()];
            let record = |entry| {
                if let TraceEntry::Start(step) = entry {
                    times[step.decision.op] = (step.decision.machine, step.decision.time, step.end);
                }
            };
            let count = replay(&policy, draw, record).count;
            (replans, lagged_replans) =
                (replans + count, lagged_replans + count * u64::from(shop.has_max_lags()));
            let is_on_time = |(at, job)| (0..=cell.deadline(job)).contains(&times[shop.last_op(at)].2);
            assert!(shop.jobs().iter().enumerate().all(is_on_time), "seed {seed}, run {run}: {times:?}");
            assert!(
                keeps_all_lags(&shop, &times) && fits_all_capacities(&shop, &times),
                "seed {seed}, run {run}"
            );
        }
    }
    assert!(replans > 1000 && lagged_replans > 100, "{replans}, {lagged_replans}");
}

#[test]
fn safe_replanning_shortens_runs_and_says_that_its_guarantee_holds() {
    let (shop, base) = (generated(3, 8), cell("alpha=0.6 effort=0.1 plan_for=least_delta runs=20"));
    let (planned, fixed) = evaluate(&shop, &base).unwrap();
    let safe = base.with("delta", &fixed.delta_critical.unwrap().to_string()).unwrap();
    let safe = safe.with("dispatch", "safe_replan").unwrap();
    let outcome = evaluate(&shop, &safe).unwrap().1;
    assert!(outcome.makespan_mean < fixed.makespan_mean && outcome.p_tardy == Some(0.0), "{outcome:?}");

    let policy = Policy::new(&shop, planned.plan.as_ref().unwrap(), &safe).unwrap();
    let (mut live, mut messages, mut ends) = (LiveShop::new(&policy), Vec::new(), trace(&policy, 0));
    ends.sort_by_key(|step| (step.end, step.decision.op));
    live.step(0, Event::Tick, &mut messages).unwrap();
    for step in ends {
        live.step(step.end, Event::Finished(step.decision.op), &mut messages).unwrap();
    }
    assert!(messages.iter().any(|it| matches!(it, Message::Replanned(_))));
    assert!(live.is_done() && live.is_guaranteed(), "{messages:?}");
}

#[test]
fn safe_replanning_keeps_its_plan_while_a_machine_is_down_or_work_is_held() {
    let (shop, cell) =
        (generated(3, 8), cell("alpha=0.6 effort=0.1 plan_for=least_delta delta=9999 dispatch=safe_replan"));
    let plan = plan(&shop, &cell).unwrap().plan.unwrap();
    let policy = Policy::new(&shop, &plan, &cell).unwrap();
    let mut entries = Vec::new();
    let shortest = |op: usize, station: usize| {
        let operation = shop.operation(op);
        (operation.bounds(operation.mode_on(station).unwrap(), cell.alpha(), cell.bounds()).lower, 0)
    };
    replay(&policy, shortest, |entry| entries.push(entry));
    let first = entries.iter().position(|entry| !matches!(entry, TraceEntry::Start(_))).unwrap();
    let start = |entry: &TraceEntry| match entry {
        TraceEntry::Start(step) => Some((step.end, step.decision.op)),
        _ => None,
    };
    let mut ends = Vec::from_iter(entries[..first].iter().filter_map(start));
    ends.sort_unstable();

    // Each upset comes just before the end that would otherwise bring the first new plan.
    let replans = |upset: Event, upset_at: usize| {
        let (mut live, mut messages) = (LiveShop::new(&policy), Vec::new());
        live.step(0, Event::Tick, &mut messages).unwrap();
        ends.iter().enumerate().position(|(at, &(time, op))| {
            if at == upset_at {
                live.step(time, upset, &mut messages).unwrap();
            }
            live.step(time, Event::Finished(op), &mut messages).unwrap();
            at > upset_at || messages.iter().any(|it| matches!(it, Message::Replanned(_)))
        })
    };
    let at = replans(Event::Tick, usize::MAX).unwrap();
    let last = *plan.order.last().unwrap();
    for upset in [Event::Hold(last, None), Event::Down(plan.slots[last].machine, None)] {
        assert_ne!(replans(upset, at), Some(at), "{upset:?}");
    }
}

#[test]
fn safe_replanning_takes_no_plan_that_is_not_cheaper() {
    for tool in ["", "jig"] {
        let shop = shop(&format!("job,machine,duration,tool\na,m,9,{tool}\na,n,9,{tool}\na,m,9,{tool}\n"));
        let outcome = evaluate(&shop, &cell("alpha=0.5 delta=99 runs=9 dispatch=safe_replan")).unwrap().1;
        assert_eq!(outcome.replans_mean, Some(0.0), "{tool}");
    }
}

#[test]
fn tuning_keeps_a_plan_that_nothing_beats_and_beats_plan_and_rule_when_times_vary() {
    let shop = generated(5, 12);
    let mean = |settings: &str| {
        let cell = cell(&format!("delta=25 w_t=10 effort=0.4 runs=200 {settings}"));
        evaluate(&shop, &cell).unwrap().1.objective_mean.unwrap()
    };
    assert!(mean("alpha=0 dispatch=tuned") <= mean("alpha=0"));
    let tuned = mean("alpha=0.8 dispatch=tuned");
    assert!(tuned < mean("alpha=0.8") && tuned < mean("alpha=0.8 dispatch=rule"), "{tuned}");
}

#[test]
fn a_live_rule_works_around_holds_breakdowns_and_operators() {
    let shop = shop(
        "job,operation,machine,duration\nA,1,M1,2\nA,1,M2,3\nB,1,M1,4\nC,1,M1,5\nC,1,M2,6\nD,1,M1,7\nD,1,M2,8\nE,1,M1,9\n",
    );
    let (plan, cell) = (any_plan(&shop).unwrap(), cell("dispatch=rule rule=spt"));
    let policy = Policy::new(&shop, &plan, &cell).unwrap();
    let mut live = LiveShop::new(&policy);
    let mut starts = |time: Time, event: Event| {
        let mut messages = Vec::new();
        live.step(time, event, &mut messages).unwrap();
        let start = |message| if let Message::Start(it) = message { Some((it.op, it.machine)) } else { None };
        Vec::from_iter(messages.into_iter().filter_map(start))
    };
    assert_eq!(starts(0, Event::Tick), [(0, 0), (2, 1)]);
    assert_eq!(starts(1, Event::Hold(1, None)), []);
    assert_eq!(starts(1, Event::Down(0, None)), []);
    assert_eq!(starts(2, Event::Finished(0)), []);
    assert_eq!(starts(3, Event::Start(4)), [(4, 0)]);
    assert_eq!(starts(4, Event::Up(0)), []);
    assert_eq!(starts(6, Event::Finished(2)), [(3, 1)]);
    assert_eq!(starts(12, Event::Finished(4)), []);
    assert_eq!(starts(13, Event::Release(1)), [(1, 0)]);
}

#[test]
fn an_episode_that_picks_as_a_rule_does_costs_what_that_run_does() {
    for seed in 0..60 {
        let shop = Arc::new(mixed_shop(seed));
        let Some(plan) = any_plan(&shop) else { continue };
        let cell = cell("alpha=0.5 w_t=2 w_energy=1 runs=3 mtbf=20 mttr=2 dispatch=rule rule=spt");
        let mut episode = Episode::new(shop.clone(), &plan, &cell).unwrap();
        for (run, cost) in (0..).zip(run_costs(&Policy::new(&shop, &plan, &cell).unwrap())) {
            episode.begin(run);
            let time =
                |episode: &Episode, at: usize| episode.offers()[at].features[..2].iter().sum::<f64>() as Time;
            while let Some(shortest) = (0..episode.offers().len()).min_by_key(|&at| time(&episode, at)) {
                episode.act(Some(shortest)).unwrap();
            }
            assert_eq!(episode.cost(), cost, "seed {seed}");
            assert!(episode.act(None).is_err());
        }
    }
}

#[test]
fn a_promise_holds_in_a_cell_that_is_dispatched_for_it() {
    let shop = generated(2, 4);
    let plan = any_plan(&shop).unwrap();
    for way in ["rule", "rule rule=cr", "tuned effort=0.02", "safe_replan replan_effort=0.0001", "latest"] {
        let base = cell(&format!("alpha=0.6 w_t=10 runs=400 dispatch={way}"));
        let promise = promise_for(&shop, &plan, &base, 0.8).unwrap().unwrap();
        let cell = base.with("delta", &promise.delta.to_string()).unwrap().with("seed", "1").unwrap();
        let ends = job_ends(&Policy::new(&shop, &plan, &cell).unwrap());
        let holds =
            |ends: &&[Time]| ends.iter().zip(shop.jobs()).all(|(&end, job)| end <= cell.deadline(job));
        let held = ends.chunks(shop.jobs().len()).filter(holds).count();
        assert!(held >= 304 && (held < 390 || way == "latest"), "{way}: {held} of 400");
    }
}
