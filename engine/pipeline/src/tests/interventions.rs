//! Random event sequences in a live shop, held to the general checker's verdict on what is left of the network.

use shopsweep_model::{Shop, Time, tiny_shop};
use shopsweep_stnu::Network;

use super::{Random, cell, lagged_shop};
use crate::{Event, LiveShop, Message, Policy, evaluate, network};

/// What a test knows of the floor.
struct Floor {
    whole: Network,
    now: Time,
    /// By node: when it happened.
    times: Vec<Option<Time>>,
    /// By operation: until when it is held, and when it is going to end.
    held: Vec<Time>,
    ends: Vec<Time>,
}

impl Floor {
    /// Whether some strategy still meets every constraint, with or without the operators' timed holds.
    fn is_controllable(&self, with_holds: bool) -> bool {
        let mut rest = Network::default();
        self.whole.names().iter().for_each(|name| _ = rest.add_node(name));
        self.whole.edges().iter().for_each(|edge| rest.add_edge(edge.from, edge.to, edge.weight));
        for (op, link) in self.whole.links().iter().enumerate() {
            let (lower, upper) = match (self.times[link.activation], self.times[link.contingent]) {
                (Some(start), Some(end)) => (end - start, end - start),
                (Some(start), None) => (link.lower.max(self.now - start), link.upper),
                _ => (link.lower, link.upper),
            };
            if lower < link.lower
                || upper > link.upper
                || rest.add_link(link.activation, lower, upper, link.contingent).is_err()
            {
                return false;
            }
            let earliest = self.times[link.activation].unwrap_or(self.now.max(if with_holds {
                self.held[op]
            } else {
                0
            }));
            rest.add_edge(link.activation, 0, -earliest);
            self.times[link.activation]
                .into_iter()
                .for_each(|start| rest.add_edge(0, link.activation, start));
        }
        rest.check().is_ok()
    }

    fn next_event(&self, random: &mut Random, upcoming: Option<Time>) -> (Time, Event) {
        let is_running = |&op: &usize| self.times[2 * op + 1].is_some() && self.times[2 * op + 2].is_none();
        let ending = (0..self.ends.len()).filter(is_running).map(|op| (self.ends[op], Event::Finished(op)));
        let natural = ending.chain(upcoming.map(|time| (time, Event::Tick))).min_by_key(|(time, _)| *time);
        let op = random.below(self.ends.len());
        let time =
            self.now + random.below(natural.map_or(3, |(time, _)| (time - self.now) as usize) + 1) as Time;
        match (random.below(16), natural) {
            (0, _) => (time, Event::Hold(op, Some(time + random.below(7) as Time))),
            (1, _) => (time, Event::Hold(op, None)),
            (2, _) if random.below(3) == 0 => (time, Event::Start(op)),
            (3, _) => (time + 500, Event::Finished(self.ends.len())),
            (4..=6, _) | (_, None) => (time, Event::Release(op)),
            (_, Some(natural)) => natural,
        }
    }
}

/// Returns whether the guarantee lasted, and how many interventions were taken.
fn play(shop: &Shop, settings: &str, seed: u64) -> Option<(bool, usize)> {
    let (planned, outcome) = evaluate(shop, &cell(settings)).unwrap();
    let cell = cell(&format!("{settings} delta={}", outcome.delta_critical? + [0, 4, 30][seed as usize % 3]));
    let (plan, n, mut random) = (planned.plan?, shop.n_ops(), Random::new(seed));
    let policy = Policy::new(shop, &plan, &cell).unwrap();
    let mut floor = Floor {
        whole: network(shop, &plan, &cell),
        now: 0,
        times: vec![None; 2 * n + 1],
        held: vec![0; n],
        ends: vec![0; n],
    };
    let (mut live, mut next) = (LiveShop::new(&policy), (0, Event::Tick));
    let (mut is_void, mut was_unsafe, mut interventions) = (false, false, 0);
    while !live.is_done() {
        let ((time, event), mut messages) = (next, Vec::new());
        if live.step(time, event, &mut messages).is_ok() {
            floor.now = time;
            interventions += usize::from(!matches!(event, Event::Tick | Event::Finished(_)));
            match event {
                Event::Finished(op) => floor.times[2 * op + 2] = Some(time),
                Event::Hold(op, until) => floor.held[op] = until.unwrap_or(0),
                Event::Release(op) => floor.held[op] = 0,
                Event::Start(op) if let Some(ordered_at) = floor.times[2 * op + 1] => {
                    (floor.times[2 * op + 1], floor.ends[op]) =
                        (Some(time), floor.ends[op] + time - ordered_at)
                }
                _ => {}
            }
        } else {
            assert_eq!(messages, [], "seed {seed}");
        }
        for message in messages {
            is_void |= matches!(message, Message::Void(_));
            if let Message::Start(start) = message {
                let link = floor.whole.links()[start.op];
                let overrun = Time::from(random.below(60) == 0) * (link.upper + 1);
                floor.times[link.activation] = Some(start.time);
                floor.ends[start.op] = floor.now.max(
                    start.time
                        + link.lower
                        + random.below((link.upper - link.lower + 1) as usize) as Time
                        + overrun,
                );
                // An operation that takes no time must still be seen to end before its successors start.
                was_unsafe |=
                    event == Event::Start(start.op) && floor.whole.links().iter().any(|link| link.lower == 0);
            }
        }
        was_unsafe |= !floor.is_controllable(true);
        assert!(is_void || floor.is_controllable(false), "seed {seed}: no void after {event:?} at {time}");
        assert!(!is_void || was_unsafe, "seed {seed}: a needless void after {event:?} at {time}");
        assert_eq!(live.is_guaranteed(), !is_void, "seed {seed}");
        next = floor.next_event(&mut random, live.upcoming().map(|(_, time)| time));
    }
    let times: Vec<Time> = floor.times.iter().map(|time| time.unwrap_or(0)).collect();
    assert!(is_void || floor.whole.broken_by(&times).is_none(), "seed {seed}");
    Some((!is_void, interventions))
}

#[test]
fn the_guarantee_ends_exactly_when_no_strategy_can_keep_it() {
    let (mut survived, mut voided) = (0, 0);
    for seed in 0..900 {
        let shop = if seed % 2 == 0 { tiny_shop(seed, 9) } else { lagged_shop(seed, 3, 12) };
        let dispatch = if seed % 7 == 0 { "latest" } else { "earliest" };
        match play(
            &shop,
            &format!("alpha=0.4 effort=0.005 runs=1 plan_for=least_delta dispatch={dispatch}"),
            seed,
        ) {
            Some((true, 1..)) => survived += 1,
            Some((false, _)) => voided += 1,
            _ => {}
        }
    }
    assert!(survived > 100 && voided > 100, "{survived} and {voided}");
}
