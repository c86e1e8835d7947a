//! `fit` on logs of known distributions, and the warnings beside results.

use shopsweep_shop::{ReadOptions, read_log};

use super::{Random, cell, shop};
use crate::{Fit, alpha_warnings, draws::special::normal_quantile, fit, ignores_deadlines};

/// A log of 3,000 rows on the saw, in days of ten, and of five on the drill.
fn fitted(mut ratio: impl FnMut(&mut Random, usize) -> f64) -> Fit {
    let (shop, mut random) =
        (shop("job,op,machine,duration\nA,1,saw,1000\nA,2,drill,1000\n"), Random::new(5));
    let row = |at: usize| {
        format!(
            "{},{},200,{:.3}\n",
            at / 10,
            if at < 3000 { "saw" } else { "drill" },
            200.0 * ratio(&mut random, at)
        )
    };
    let text = "day,machine,planned,actual\n".to_owned() + &(0..3005).map(row).collect::<String>();
    fit(&shop, &read_log("log", text.as_bytes(), &shop, &ReadOptions::default()).unwrap().0, 0.95).unwrap()
}

#[test]
fn known_distributions_are_recovered_with_their_coverage() {
    let exponentials =
        |random: &mut Random, count: usize| (0..count).map(|_| -libm::log(random.uniform())).sum::<f64>();
    let uniform = fitted(|random, _| 0.7 + 0.6 * random.uniform());
    let pert = fitted(|random, _| {
        let (rise, fall) = (exponentials(random, 2), exponentials(random, 4));
        0.5 + 2.0 * rise / (rise + fall)
    });
    let lognormal = fitted(|random, _| libm::exp(0.4 * normal_quantile(random.uniform())));
    let gamma = fitted(|random, _| exponentials(random, 6) / 6.0);
    let all = [&uniform, &pert, &lognormal, &gamma];
    assert_eq!(all.map(|fit| fit.distribution), ["uniform", "pert", "lognormal", "gamma"]);
    assert!(
        all.iter().all(|fit| (fit.held_out_coverage - 0.95).abs() < 0.03 && fit.correlation < Some(0.04))
    );
    let saw = uniform.shop.operation(0).modes[0].measured.unwrap();
    assert!((saw.lower - 715).abs() < 6 && (saw.upper - 1285).abs() < 6, "{saw:?}");
    // The drill's five rows are too few, so it gets the whole log's bounds.
    assert_eq!(Vec::from_iter(uniform.groups.iter().map(|it| it.machine.as_deref())), [None, Some("saw")]);
}

#[test]
fn a_known_correlation_is_recovered() {
    let day = |at: usize| normal_quantile(Random::new(at as u64 / 10).uniform());
    let found =
        fitted(|random, at| libm::exp(0.2 * (0.6 * day(at) + 0.8 * normal_quantile(random.uniform()))));
    assert!((found.correlation.unwrap() - 0.36).abs() < 0.06, "{:?}", found.correlation);
}

#[test]
fn a_swamped_or_mistyped_alpha_and_ignored_deadlines_are_noticed() {
    let hours = shop("job,op,machine,hours,deadline\nA,1,M,1,9\nA,2,M,2,\nA,3,M,1,\n");
    let warning = |settings| alpha_warnings(&hours, &cell(settings)).concat();
    assert!(
        warning("alpha=0.05").contains("--resolution") && warning("alpha=30").contains("did you mean 0.3?")
    );
    assert_eq!(["alpha=0", "alpha=0.5", "alpha=3"].map(warning), [""; 3]);
    let settings = ["", "w_t=1", "deadlines=hard", "plan_for=least_delta"];
    assert_eq!(settings.map(|it| ignores_deadlines(&hours, &cell(it))), [true, false, false, false]);
}

#[test]
fn a_planned_time_that_is_never_met_gives_way_and_another_unit_is_refused() {
    let slow = fitted(|random, _| 1.5 + 0.5 * random.uniform()).shop.operation(0).modes[0].clone();
    assert!((slow.duration - 1750).abs() < 20 && slow.measured.unwrap().lower > 1500, "{slow:?}");
    let shop = shop("job,op,machine,duration\nA,1,saw,120\n");
    let text = format!("job,op,actual\n{}", "A,1,2\n".repeat(20));
    let (log, _) = read_log("log", text.as_bytes(), &shop, &ReadOptions::default()).unwrap();
    assert!(fit(&shop, &log, 0.9).unwrap_err().cause.contains("another unit"));
}
