//! Networks whose links have distributions, and HEATlab's files.

use super::random_network;
use crate::{Law, Network, Timing, Window, simulate};

fn heatlab(constraints: &str) -> Result<Network, crate::Error> {
    let nodes = r#"[{"node_id": 1, "min_domain": 0, "max_domain": 0}, {"node_id": 2}, {"node_id": 3}]"#;
    Network::parse(&format!("{{\"nodes\": {nodes},\n\"constraints\": [{constraints}]}}"))
}

fn between(first: u8, second: u8, least: &str, most: &str, more: &str) -> String {
    format!(
        r#"{{"first_node": {first}, "second_node": {second}, "min_duration": {least}, "max_duration": {most}{more}}}"#
    )
}

fn drawn(first: u8, second: u8, name: &str) -> String {
    between(first, second, "-500", "\"inf\"", &format!(r#", "distribution": {{"name": "{name}"}}"#))
}

#[test]
fn the_proved_probability_is_the_one_that_a_table_of_the_normal_gives() {
    let proved =
        |parts: &[String]| heatlab(&parts.join(",")).unwrap().narrowed().map_or(0.0, |it| it.probability);
    let is_near =
        |found: f64, wanted: f64| assert!((found - wanted).abs() < 0.001, "{found}, and not {wanted}");
    is_near(proved(&[drawn(1, 2, "N_10_1."), between(0, 2, "0", "11000", "")]), 0.8413);
    // Node 3 must be fixed before node 2 is seen, and the best window lies around the mean.
    is_near(proved(&[drawn(1, 2, "N_10_1"), between(3, 2, "1000", "3000", "")]), 0.6827);
    is_near(proved(&[drawn(1, 2, "N_10_2"), drawn(2, 3, "N_20_2"), between(1, 3, "0", "34000", "")]), 0.7079);
    is_near(proved(&[drawn(1, 2, "U_0_4"), drawn(2, 3, "U_0_8"), between(1, 3, "0", "6000", "")]), 0.2813);
    // What the first conflict takes from the first link, the second needs back.
    let squeezed = [between(1, 3, "0", "10000", ""), between(1, 2, "8000", "\"inf\"", "")];
    is_near(proved(&[&[drawn(1, 2, "U_0_10"), drawn(2, 3, "U_0_10")], &squeezed[..]].concat()), 0.01);
    // Half of this one would be negative.
    is_near(proved(&[drawn(1, 2, "N_0_1"), between(0, 2, "0", "1000", "")]), 0.6827);
    is_near(proved(&[drawn(1, 2, "U_5_6"), between(0, 2, "0", "1000", "")]), 0.0);
}

/// The best probability of any windows for the links from `index` on.
fn best_probability(network: &Network, windows: &mut Vec<Window>, index: usize) -> f64 {
    let Some(link) = network.links().get(index) else {
        let mut narrowed = network.clone();
        narrowed.set_windows(windows);
        return f64::from(narrowed.check().is_ok());
    };
    let (law, mut best) = (network.law(index).unwrap(), 0.0_f64);
    for lower in link.lower..=link.upper {
        for upper in lower..=link.upper {
            windows[index] = Window { lower, upper };
            let own = law.chance(windows[index]) / law.chance(link.window());
            if own > best {
                best = best.max(own * best_probability(network, windows, index + 1));
            }
        }
    }
    best
}

#[test]
fn a_narrowed_network_succeeds_as_often_as_is_proved_and_nearly_the_most_is_proved() {
    let (mut found, mut possible, mut compared) = (0.0, 0.0, 0);
    for seed in 0..4000 {
        let mut network = random_network(seed);
        if network.check().is_ok() || !(1..=2).contains(&network.links().len()) || !network.waits().is_empty()
        {
            continue;
        }
        for (index, link) in network.links().to_vec().into_iter().enumerate() {
            network
                .set_law(index, Law::Normal { mean: link.lower.midpoint(link.upper), deviation: 3 })
                .unwrap();
        }
        let mut windows = Vec::from_iter(network.links().iter().map(|link| link.window()));
        let best = best_probability(&network, &mut windows, 0);
        (possible, compared) = (possible + best, compared + usize::from(best > 0.0));
        let Ok(narrowed) = network.narrowed() else { continue };
        let (proved, form) =
            (narrowed.probability, narrowed.network.check().unwrap().dispatchable().unwrap());
        let success =
            1.0 - simulate(&network, &form, Timing::Earliest, 1000, seed).violations.len() as f64 / 1000.0;
        assert!(
            proved <= best + 1e-9 && proved <= success + 0.06,
            "seed {seed}: {proved}, {best}, {success}"
        );
        found += proved;
    }
    assert!(compared > 100 && found > 0.98 * possible, "{found} of {possible} in {compared}");
}

#[test]
fn decimals_are_kept_and_said_as_the_file_has_them() {
    let link = between(1, 2, "19.6813", "20.898699999999998", r#", "type": "stcu""#);
    let until =
        |most: &str| heatlab(&format!("{link},{}", between(0, 2, "0", most, r#", "type": "stc""#))).unwrap();
    assert!(until("20.8987").check().is_ok() && until("20.8986").check().is_err());
    let network = until("21");
    assert_eq!((network.steps_per_unit(), network.is_probabilistic()), (10_000, false));
    assert_eq!(network.describe(crate::Constraint::Link(0)), "2 - 1 is contingent in [19.6813, 20.8987]");
}

#[test]
fn a_faulty_file_is_refused_with_its_place() {
    for (constraints, wanted) in [
        (drawn(1, 2, "G_1_2"), "entry 1 of `constraints`, the distribution `G_1_2` is unknown"),
        (drawn(1, 7, "N_1_2"), "there is no node `7`"),
        (between(1, 2, "0", "\"soon\"", ""), "`max_duration` is not a time"),
        (between(1, 2, "0", "1e300", ""), "too large"),
        (between(1, 2, "0", "\"inf\"", r#", "type": "stcu""#), "too large"),
        (between(1, 2, "0", "5", r#", "type": "pstc""#), "the type `pstc` is unknown"),
        (between(1, 2, "0", "20", r#", "distribution": {"name": "N_10_1"}"#), "lies outside its bounds"),
        ("{\"first_node\": 1, \"second_node\": 2}".into(), "`min_duration` is missing"),
    ] {
        let error = heatlab(&constraints).unwrap_err();
        assert!(error.cause.contains(wanted), "{error}");
    }
    assert_eq!(heatlab("{]").unwrap_err().line, Some(2));
}
