//! `fit` on logs of known distributions, and the warnings beside results.

use shopsweep_shop::{Bounds, ReadOptions, read_bytes, read_log, special::normal_quantile};

use super::{Random, cell, shop};
use crate::{Fit, alpha_warnings, evaluate, fit, ignores_deadlines};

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
        let (rise, fall) = (exponentials(random, 3), exponentials(random, 3));
        0.5 + rise / (rise + fall)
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

/// Evenly spaced quantiles of 60 × lognormal(0, 0.4), and then these rows.
fn fitted_with(rows: usize, more: &str) -> Fit {
    let shop = shop("job,op,machine,duration\nA,1,saw,60\n");
    let actual =
        |at: usize| (60.0 * libm::exp(0.4 * normal_quantile((at as f64 + 0.5) / rows as f64))).round();
    let text = format!(
        "machine,planned,actual\n{}{more}",
        String::from_iter((0..rows).map(|at| format!("saw,60,{}\n", actual(at))))
    );
    fit(&shop, &read_log("log", text.as_bytes(), &shop, &ReadOptions::default()).unwrap().0, 0.95).unwrap()
}

#[test]
fn typing_errors_are_named_and_move_nothing_but_a_second_peak_stays() {
    let (clean, mistyped) = (fitted_with(50, ""), fitted_with(50, "saw,60,720\nsaw,60,5\n"));
    assert_eq!(
        (Vec::from_iter(mistyped.outliers.iter().map(|it| it.line)), &mistyped.shop),
        (vec![52, 53], &clean.shop)
    );
    for real in ["saw,60,400\n".repeat(6), "drill,60,400\ndrill,60,380\n".into()] {
        assert_eq!(fitted_with(50, &real).outliers, []);
    }
}

#[test]
fn a_thin_log_gives_a_wider_law_whose_draws_move_together() {
    let [thin, thick] = [20, 2000].map(|rows| fitted_with(rows, ""));
    let cv =
        |fit: &Fit| fit.shop.operation(0).modes[0].law.unwrap().spread.unwrap().cv.value() / fit.groups[0].cv;
    assert!(thin.fit_error > 0.05 && thick.fit_error < 0.002 && cv(&thin) > 1.02 && cv(&thick) < 1.002);
}

#[test]
fn logged_times_between_two_steps_stay_within_the_bounds_and_are_drawn_in_full() {
    let mut options = ReadOptions::default();
    options.set("start", "2026-03-02 08:00", "".as_ref()).unwrap();
    options.set("shift", "Mon-Fri 08:00-16:00", "".as_ref()).unwrap();
    let shop = read_bytes("shop", b"job,op,machine,duration (h)\nA,1,mill,2\n", &options).unwrap().shop;
    let row = |minute| format!("A,1,mill,2026-01-05 15:00,2026-01-06 09:{minute:02}\n");
    let text = format!("job,op,machine,actual_start,actual_end\n{}", String::from_iter((5..25).map(row)));
    let fitted = fit(&shop, &read_log("log", text.as_bytes(), &shop, &options).unwrap().0, 0.9).unwrap().shop;
    assert_eq!(fitted.operation(0).modes[0].measured, Some(Bounds { lower: 2, upper: 3 }));
    assert_eq!(evaluate(&fitted, &cell("")).unwrap().1.makespan_p50, Some(3));
}
