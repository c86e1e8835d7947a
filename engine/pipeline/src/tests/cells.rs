use std::num::NonZeroU32;

use shopsweep_model::Recipe;

use super::{batches, cell, shop};
use crate::{Cell, Explanation, Outcome, Row, calibrate, check_size, evaluate, explain};

const TWO_JOBS: &str = "2 1 1\n1 1 1 10\n1 1 1 10\n";

fn outcome(shop: &shopsweep_model::Shop, settings: &str) -> Outcome {
    evaluate(shop, &cell(settings)).unwrap().1
}

#[test]
fn equal_values_give_equal_ids_however_they_are_typed() {
    assert_eq!(cell("alpha=0.50 delta=5.0 w_e=0").id("h"), cell("alpha=5e-1 delta=5").id("h"));
    assert_ne!(cell("alpha=0.5 delta=5").id("h"), cell("alpha=0.5 delta=5 seed=1").id("h"));
    assert_ne!(cell("alpha=0.5 delta=5").id("h"), cell("alpha=0.5 delta=5").id("g"));
}

#[test]
fn bad_values_are_refused_with_a_remedy() {
    let remedy = |name, value| Cell::default().with(name, value).unwrap_err().remedy;
    assert_eq!(remedy("alpha", "-0.1"), "keep it between 0 and 100");
    assert_eq!(remedy("alpha", "0.1234567"), "use at most 6 decimals");
    assert_eq!(remedy("delta", "2.5"), "use a whole number");
    assert_eq!(remedy("dispatch", "erliest"), "did you mean `earliest`?");
    assert_eq!(remedy("alhpa", "1"), "did you mean `alpha`?");
}

#[test]
fn cells_share_a_plan_exactly_when_they_pose_one_model() {
    let plain = shop(TWO_JOBS);
    let share = |a: &str, b: &str| cell(a).plan_id(&plain) == cell(b).plan_id(&plain);
    assert!(share(
        "alpha=0.1 delta=3 earliness=reward",
        "alpha=2 delta=9 bounds=envelope seed=4 dispatch=latest"
    ));
    assert!(share("deadlines=hard w_t=1", "deadlines=hard w_t=9"));
    assert!(!share("w_t=1 delta=3", "w_t=1 delta=4"));
    assert!(!share("deadlines=hard delta=3", "deadlines=hard delta=4"));
    assert!(!share("plan_for=worst_case alpha=0.1", "plan_for=worst_case alpha=0.2"));
    let weighted = shop("job,operation,machine,duration,w_t\nA,1,M,4,3\n");
    assert_ne!(cell("delta=3").plan_id(&weighted), cell("delta=4").plan_id(&weighted));
}

#[test]
fn waiting_for_a_machine_defeats_the_closed_form() {
    let (shop, cell) = (shop(TWO_JOBS), cell("alpha=0.5 delta=10 runs=200000"));
    let (planned, found) = evaluate(&shop, &cell).unwrap();
    assert_eq!((found.delta_closed_form, found.delta_critical, found.dc), (Some(10), Some(20), Some(false)));
    assert_eq!((found.start_slack, found.makespan_p50, found.makespan_max), (Some(0), Some(20), Some(30)));
    // The second job ends at the sum of two draws from 5..=15, which exceeds 20 in 55 of 121 cases.
    let close = |found: Option<f64>, exact: f64, within: f64| {
        assert!((found.unwrap() - exact).abs() < within, "{found:?}")
    };
    close(found.p_any_tardy, 55.0 / 121.0, 0.005);
    close(found.p_tardy, 55.0 / 242.0, 0.003);
    close(found.p_tardy_se, (55.0 * 66.0 / 200_000.0_f64).sqrt() / 242.0, 1e-5);
    close(found.makespan_mean, 20.0, 0.05);
    close(found.makespan_std, 20.0_f64.sqrt(), 0.03);
    close(found.tardiness_mean, 220.0 / 242.0, 0.01);
    close(found.earliness_mean, 5.0 + 220.0 / 242.0, 0.03);
    let Some(Explanation::Deadline(breach)) = explain(&shop, &planned.plan.unwrap(), &cell) else { panic!() };
    assert_eq!((breach.deadline, breach.late_by, breach.chain.len()), (20, 10, 2));
}

#[test]
fn what_was_not_computed_is_null() {
    let infeasible = outcome(&shop(TWO_JOBS), "alpha=0.5 deadlines=hard");
    assert_eq!(
        (infeasible.status.as_deref(), infeasible.dc, infeasible.plan_id),
        (Some("infeasible"), None, None)
    );
    let no_latest = outcome(&shop(TWO_JOBS), "alpha=0.5 dispatch=latest");
    assert_eq!((no_latest.dc, no_latest.p_tardy, no_latest.simulate_ms), (Some(false), None, None));
}

#[test]
fn a_row_gives_its_cell_back_and_its_digest_ignores_timings() {
    let (shop, cell) =
        (shop(TWO_JOBS), cell("alpha=0.123457 delta=-3 seed=9223372036854775807 distribution=gamma"));
    let outcome = evaluate(&shop, &cell).unwrap().1;
    let digest = |outcome| Row::new("x", &shop, &cell, outcome).text("digest").to_owned();
    assert_eq!(Row::new("x", &shop, &cell, outcome.clone()).cell(), Ok(cell));
    assert_eq!(digest(outcome.clone()), digest(Outcome { solve_ms: Some(1e9), ..outcome.clone() }));
    assert_ne!(digest(outcome.clone()), digest(Outcome { p_tardy: Some(0.5), ..outcome }));
}

#[test]
fn rte_holds_a_batch_back_where_an_eager_start_spoils_it() {
    let (safe, eager) = (outcome(&batches(), "delta=30"), outcome(&batches(), "delta=30 dispatch=eager"));
    assert_eq!((safe.dc, safe.p_lag_broken), (Some(true), Some(0.0)));
    assert!(eager.p_lag_broken > Some(0.5));
}

#[test]
fn a_lag_that_no_slack_can_save_is_explained_and_counted() {
    // B's step on the shared machine has to fall between two of A's, which allow too little room.
    let shop = shop(
        "job,operation,machine,duration,min,max,max_lag,release,deadline\n\
                     A,1,M,2,2,2,,,7\nA,2,M,2,2,2,3,,\nB,1,M,3,1,5,,2,5\n",
    );
    let cell = cell("deadlines=hard");
    let (planned, found) = evaluate(&shop, &cell).unwrap();
    assert_eq!((found.dc, found.delta_critical), (Some(false), None));
    assert!((0.3..0.5).contains(&found.p_lag_broken.unwrap()));
    let Some(Explanation::Conflict(rules)) = explain(&shop, &planned.plan.unwrap(), &cell) else { panic!() };
    assert!(
        rules.contains(&"A/2 must start within 3 of the end of A/1".into())
            && rules.contains(&"B/1 takes 1 to 5 on M".into())
    );
}

#[test]
fn heavy_tails_are_executed_and_correlation_widens_the_makespan() {
    let shop = Recipe::default().generate().unwrap();
    let bounded = outcome(&shop, "alpha=0.5");
    let dc = format!("alpha=0.5 delta={} runs=20000", bounded.delta_critical.unwrap());
    let tailed = outcome(&shop, &format!("{dc} distribution=lognormal coverage=0.8 dispatch=latest"));
    assert!((tailed.p_out_of_bounds.unwrap() - 0.2).abs() < 0.003 && tailed.p_tardy > Some(0.0));

    // Two draws in a row with Gaussian correlation ρ have rank correlation (6/π)·asin(ρ/2).
    let wide = outcome(&self::shop("1 1 1\n2 1 1 1000 1 1 1000\n"), "alpha=0.5 runs=40000 correlation=0.6");
    let variance =
        2.0 * (1001.0 * 1001.0 - 1.0) / 12.0 * (1.0 + 6.0 / std::f64::consts::PI * libm::asin(0.3));
    assert!((wide.makespan_std.unwrap() / variance.sqrt() - 1.0).abs() < 0.01);
}

#[test]
fn calibration_orders_its_four_answers() {
    let found = calibrate(&shop(TWO_JOBS), &cell("alpha=0.5"), NonZeroU32::new(7).unwrap()).unwrap();
    let answers = [
        found.delta_closed_form,
        found.delta_stepped,
        found.delta_critical,
        found.least_delta,
        found.least_delta_bound,
    ];
    assert_eq!(answers, [10, 21, 20, 20, 20].map(Some));
    assert_eq!(found.job_slack.iter().sum::<i64>(), 5 + 20);
}

#[test]
fn a_cell_that_could_overflow_is_refused() {
    let huge = shop(&format!("100 1 1\n{}", "1 1 1 1000000000\n".repeat(100)));
    assert!(check_size(&huge, &cell("alpha=100")).is_ok());
    assert!(check_size(&huge, &cell("alpha=100 w_t=1000000")).is_err());
}

#[test]
fn the_due_factor_scales_only_the_time_alone_of_jobs_without_a_deadline() {
    let shop = shop("job,operation,machine,duration,release,deadline\nA,1,M,7,4,\nB,1,M,7,0,9\n");
    let cell = cell("due_factor=1.5 delta=2");
    assert_eq!([0, 1].map(|job| cell.deadline(&shop.jobs()[job])), [4 + 10 + 2, 9 + 2]);
    assert_eq!(outcome(&shop, "due_factor=1.5 plan_for=least_delta").delta_critical, Some(0));
}

#[test]
fn the_makespans_weight_can_be_raised_or_dropped() {
    let objective = |settings| outcome(&shop(TWO_JOBS), settings).objective;
    assert_eq!(["w_t=1", "w_t=1 w_m=0", "w_t=1 w_m=3"].map(objective), [30, 10, 70].map(Some));
}

#[test]
fn the_papers_loop_finds_large_slacks_or_says_where_it_gave_up() {
    let step = NonZeroU32::new(10).unwrap();
    let long = calibrate(&shop("2 1 1\n1 1 1 1000000\n1 1 1 1000000\n"), &cell("alpha=0.5"), step).unwrap();
    assert_eq!((long.delta_stepped, long.stepped_gave_up_at), (Some(2_000_000), None));

    let mut recipe = Recipe::default();
    recipe.max_duration = 1_000_000;
    let hopeless = calibrate(&recipe.generate().unwrap(), &cell("alpha=0.5 effort=0.01"), step).unwrap();
    assert!(hopeless.delta_stepped.is_none() && hopeless.stepped_gave_up_at >= hopeless.least_delta);
}
