mod files;
mod oracle;
mod probable;

use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};

use crate::{Dispatcher, Network, Timing, simulate};

/// Small and tight, with zero and equal bounds, shared activations, chained links, parallel edges and waits.
fn random_network(seed: u64) -> Network {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut below = |n: usize| (random.next_u64() % n as u64) as usize;
    let mut network = Network::default();
    let (n, scale) = (3 + below(8), [2, 4, 12][below(3)]);
    (0..n).for_each(|node| _ = network.add_node(format!("N{node}")));
    // Edges are drawn around one possible schedule, so that most conflicts are about uncertainty.
    let mut time: Vec<i64> = (0..n).map(|_| below(2 * scale) as i64).collect();
    for contingent in 1..n {
        let (activation, lower, spread) = (below(contingent), below(scale) as i64, below(scale));
        if below(5) < 2 {
            network.add_link(activation, lower, lower + spread as i64, contingent).unwrap();
            time[contingent] = time[activation] + lower + below(spread + 1) as i64;
        }
    }
    for _ in 0..n / 2 + below(2 * n) {
        let (from, to) = (below(n), below(n));
        network.add_edge(
            from,
            to,
            time[to] - time[from] + below(scale + 1) as i64 - i64::from(below(40) == 0),
        );
    }
    if !network.links().is_empty() && below(3) == 0 {
        network.add_wait(below(n), below(network.links().len()), below(2 * scale) as i64);
    }
    network
}

fn assert_survives(network: &Network, form_of: &Network, runs: u64, label: &str) {
    let form = form_of.check().unwrap_or_else(|_| panic!("{label} is not DC")).dispatchable().unwrap();
    for timing in [Timing::Earliest, Timing::Latest] {
        let outcome = simulate(network, &form, timing, runs, 7);
        assert_eq!(outcome.violations, [], "{label}, {timing:?}");
        assert!(outcome.end_max < i64::MAX, "{label}, {timing:?}: a node was never executed");
    }
}

const NETWORKS: u64 = 10_000;

#[test]
fn the_checker_agrees_with_the_slow_one_and_each_conflict_stands_alone() {
    let mut controllable = 0;
    for seed in 0..NETWORKS {
        let network = random_network(seed);
        let verdict = network.check();
        assert_eq!(verdict.is_ok(), oracle::is_controllable(&network), "seed {seed}: {network:?}");
        match verdict {
            Ok(_) => controllable += 1,
            Err(conflict) => assert!(
                !oracle::is_controllable(&network.restricted_to(&conflict.constraints)),
                "seed {seed}"
            ),
        }
    }
    assert!((NETWORKS / 4..NETWORKS * 3 / 4).contains(&controllable), "{controllable} is a poor mix");
}

#[test]
fn rte_never_breaks_a_constraint_of_a_controllable_network() {
    let mut with_waits = 0;
    for seed in 0..NETWORKS {
        let network = random_network(seed);
        if let Ok(controllable) = network.check() {
            with_waits += u64::from(!controllable.waits.is_empty());
            assert_survives(&network, &network, 24, &format!("seed {seed}"));
        }
    }
    assert!(with_waits > NETWORKS / 20);
}

#[test]
fn the_written_dispatchable_form_is_dispatchable_and_implies_the_original() {
    for seed in 0..NETWORKS / 2 {
        let network = random_network(seed);
        let Ok(controllable) = network.check() else { continue };
        let form = controllable.dispatchable_network().unwrap();
        let positive = form.links().iter().all(|link| link.lower > 0);
        for pattern in [0, u64::MAX, seed, seed / 7].into_iter().filter(|_| positive) {
            let links = form.links().iter().enumerate();
            let durations = Vec::from_iter(
                links.map(|(i, link)| if pattern >> i & 1 == 0 { link.lower } else { link.upper }),
            );
            assert!(oracle::is_dispatchable(&form, &durations), "seed {seed}: {durations:?} {form:?}");
        }
        let reread = Network::parse(&form.to_graphml("form")).unwrap();
        assert_eq!(reread.links(), network.links());
        assert_survives(&network, &reread, 8, &format!("seed {seed}"));
    }
}

#[test]
fn a_very_long_chain_overflows_no_stack_and_flips_at_its_sum() {
    let chain = |deadline| {
        let mut network = Network::default();
        let mut last = network.add_node("origin");
        for _ in 0..50_000 {
            let [start, end] = ["start", "end"].map(|name| network.add_node(name));
            network.add_link(start, 1, 3, end).unwrap();
            network.add_edge(start, last, 0);
            last = end;
        }
        network.add_edge(0, last, deadline);
        network
    };
    assert_eq!(chain(149_999).check().err().map(|conflict| conflict.constraints.len()), Some(100_001));
    assert_survives(&chain(150_000), &chain(150_000), 3, "the chain");
}

#[test]
fn weights_near_the_64_bit_limit_get_a_verdict_but_no_execution() {
    let mut network = Network::default();
    let [a, b, c] = ["a", "b", "c"].map(|name| network.add_node(name));
    network.add_link(a, 0, i64::MAX, b).unwrap();
    network.add_link(b, 0, i64::MAX, c).unwrap();
    assert!(network.check().unwrap().dispatchable().is_err());
    network.add_edge(a, c, i64::MAX);
    assert!(network.check().is_err());
}

#[test]
fn a_wait_ends_with_its_link_or_its_delay() {
    let mut network = Network::default();
    let [a, c, x] = ["a", "c", "x"].map(|name| network.add_node(name));
    network.add_link(a, 1, 10, c).unwrap();
    network.add_edge(x, c, 3);
    let form = network.check().unwrap().dispatchable().unwrap();
    let mut dispatcher = Dispatcher::new(&form, Timing::Earliest);
    assert_eq!(dispatcher.run(&[4]), [0, 4, 4]);
    assert_eq!(dispatcher.run(&[9]), [0, 9, 7]);
    assert_eq!(dispatcher.bound_by(x, 7), Some(c));
}
