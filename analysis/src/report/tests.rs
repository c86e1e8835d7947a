//! Answers, verdicts and statistics on made-up cells whose right answers can be worked out by hand.

use shopsweep_pipeline::Cell;

use super::{
    Finding,
    answers::answers,
    statistics::{elbow, fit, growth, mean_share_interval, pareto_front, share_interval},
    verdicts::verdicts,
};
use crate::{
    cells::{
        Axis, Record, State,
        table::Room,
        words::{rounded, shell_word},
    },
    compare::inference::{deviation, mean},
    made_up::{Random, cell, table, table_within},
};

fn finding(claim: &str, made: impl IntoIterator<Item = (Cell, Record)>) -> (Finding, Option<usize>) {
    let verdict = verdicts(&table(made)).into_iter().find(|verdict| verdict.claim == claim).unwrap();
    (verdict.finding, verdict.cell_id.map(|id| id.parse().unwrap()))
}

#[test]
fn the_closed_forms_verdicts_follow_the_true_threshold() {
    let sweep = |critical: f64, deltas: &'static [u32]| {
        deltas.iter().map(move |&delta| {
            cell(0, &format!("delta={delta}"), |it| {
                (it.delta_closed_form, it.delta_critical) = (20.0, critical);
                it.state = if f64::from(delta) >= critical { State::Dc } else { State::NotDc };
            })
        })
    };
    let both =
        |critical, deltas| ["Proposition 1", "H1"].map(|claim| finding(claim, sweep(critical, deltas)));
    assert_eq!(both(20.0, &[10, 20, 30]), [(Finding::Holds, Some(1)), (Finding::Holds, None)]);
    assert_eq!(both(25.0, &[10, 20, 30]), [(Finding::Fails, Some(1)); 2]);
    assert_eq!(both(5.0, &[10, 20, 30]), [(Finding::Holds, Some(1)), (Finding::Fails, Some(0))]);
    assert_eq!(both(20.0, &[0, 10]), [(Finding::NotTestable, None); 2]);
}

#[test]
fn h2_turns_on_the_risk_its_error_and_the_makespan() {
    let h2 = |p_tardy: f64, plan_makespan: f64| {
        let weighted =
            cell(0, "w_e=5 w_t=20", |it| (it.p_tardy, it.plan_makespan) = (p_tardy, plan_makespan));
        let outside = cell(0, "w_e=50 w_t=20", |it| it.p_tardy = 0.0);
        finding("H2", [cell(0, "", |it| it.plan_makespan = 100.0), weighted, outside]).0
    };
    assert_eq!(
        [0.29, 0.31, 0.33, 0.35].map(|risk| h2(risk, 105.0)),
        [Finding::Holds, Finding::WithinSamplingError, Finding::WithinSamplingError, Finding::Fails]
    );
    assert_eq!(h2(0.1, 106.0), Finding::Fails);
}

#[test]
fn h3_needs_falling_slack_a_longer_makespan_and_less_risk() {
    let h3 = |slope: f64, growth: f64| {
        let at = |w_e: f64| {
            cell(0, &format!("w_e={w_e}"), |it| {
                (it.start_slack, it.makespan_mean, it.p_tardy) =
                    (46.0 + slope * w_e, 70.0 + growth * w_e, 0.5 - w_e / 100.0)
            })
        };
        finding("H3", [0.0, 10.0, 20.0].map(at)).0
    };
    assert_eq!(
        [h3(-0.9, 0.1), h3(0.0, 0.1), h3(-0.9, -0.1), h3(-0.9, 0.001)],
        [Finding::Holds, Finding::Fails, Finding::Fails, Finding::WithinSamplingError]
    );
}

#[test]
fn h4_counts_a_shared_solve_in_full() {
    let h4 = |shared_by: f64| {
        finding(
            "H4",
            [
                cell(0, "", |_| {}),
                cell(1, "", |it| (it.solve_ms, it.solve_shared_by) = (150_000.0, shared_by)),
            ],
        )
    };
    assert_eq!([h4(1.0), h4(2.0)], [(Finding::Holds, Some(1)), (Finding::Fails, Some(1))]);
    assert_eq!(finding("H4", [cell(0, "", |_| {})]).0, Finding::NotTestable);
}

#[test]
fn the_answer_is_the_least_slack_and_never_a_lucky_seed_or_a_spoilt_batch() {
    let at = |settings: &str, p_tardy: f64, makespan: f64| {
        cell(0, settings, |it| (it.p_tardy, it.makespan_mean) = (p_tardy, makespan))
    };
    let cells = table([
        at("delta=10 seed=1", 0.01, 50.0),
        at("delta=10 seed=2", 0.09, 50.0),
        cell(0, "delta=10 dispatch=eager", |it| (it.p_tardy, it.p_lag_broken) = (0.0, 0.5)),
        at("delta=20 w_t=1", 0.00, 60.0),
        at("delta=20 w_t=5", 0.04, 55.0),
        cell(0, "delta=40", |it| (it.state, it.p_tardy) = (State::Dc, 0.0)),
        cell(0, "delta=30", |it| (it.state, it.p_tardy) = (State::Dc, 0.0)),
        at("delta=40 alpha=1", 0.5, 90.0),
    ]);
    let [calm, wild] = &answers(&cells, 0.05)[..] else { panic!("one answer for each alpha") };
    let (certified, cheapest) = (calm.certified.as_ref().unwrap(), calm.cheapest.as_ref().unwrap());
    assert_eq!(
        (certified.delta, cheapest.cell_id.parse(), cheapest.within_sampling_error),
        (30, Ok(4), true)
    );
    assert_eq!((wild.alpha, &wild.certified, &wild.cheapest, wild.largest_delta), (1.0, &None, &None, 40));
}

#[test]
fn the_front_drops_beaten_cells_and_bends_at_its_elbow() {
    let points = [(10.0, 0.9), (11.0, 0.3), (12.0, 0.5), (15.0, 0.2), (20.0, 0.1), (21.0, 0.1)];
    let cells = table(points.map(|point| cell(0, "", |it| (it.makespan_mean, it.p_tardy) = point)));
    let front = pareto_front(&cells.select(|_| true));
    assert_eq!(Vec::from_iter(front.iter().map(|cell| cell.makespan_mean)), [10.0, 11.0, 15.0, 20.0]);
    assert_eq!(elbow(&front).unwrap().makespan_mean, 11.0);
}

#[test]
fn fits_and_intervals_match_worked_examples() {
    let line = fit([(1.0, 1.0), (2.0, 3.0), (3.0, 2.0)]).unwrap();
    assert_eq!([line.intercept, line.slope, line.r_squared].map(rounded), ["1", "0.5", "0.25"]);
    assert_eq!(rounded(growth([(10.0, 3.0), (100.0, 300.0)]).unwrap().slope), "2");
    assert!(fit([(0.1, 1.0), (0.1, 2.0), (0.1, 4.0)]).is_none());
    assert_eq!(<[f64; 2]>::from(share_interval(0.5, 100.0)).map(rounded), ["0.404", "0.596"]);
}

#[test]
fn a_stores_path_stays_one_word_in_the_rerun_command() {
    assert_eq!(["s3://b/x", "it's $(x)"].map(shell_word), ["s3://b/x", r"'it'\''s $(x)'"]);
}

#[test]
fn for_one_job_the_interval_of_p_tardy_is_clopper_and_pearsons() {
    let (low, high) = mean_share_interval(0.01, (0.01_f64 * 0.99 / 499.0).sqrt(), 500.0);
    assert!((low - 0.003_254_721).abs() < 1e-7 && (high - 0.023_181_388).abs() < 1e-7, "{low} to {high}");
    let (low, high) = mean_share_interval(0.0, 0.0, 500.0);
    assert!(low == 0.0 && (high - 0.007_350_610).abs() < 1e-7);
    for runs in [4e4, 6e4, 1e7, 1e8] {
        let exact = -libm::expm1(libm::log(0.025) / runs);
        let (never, always) = (mean_share_interval(0.0, 0.0, runs), mean_share_interval(1.0, 0.0, runs));
        assert!(
            (never.1 / exact - 1.0).abs() < 1e-4 && ((1.0 - always.0) / exact - 1.0).abs() < 1e-4,
            "{runs}"
        );
        // Five late runs: the Poisson limits.
        let (low, high) = mean_share_interval(5.0 / runs, 5.0_f64.sqrt() / runs, runs);
        assert!(
            (low * runs - 1.6235).abs() < 0.01 && (high * runs - 11.668).abs() < 0.01,
            "{runs}: {low} to {high}"
        );
    }
}

#[test]
fn the_interval_of_p_tardy_covers_rare_rates_and_jobs_that_are_late_together() {
    let mut random = Random(5);
    // The chance that all of ten jobs are late at once, and else that one of them is.
    for (together, alone) in [(0.01, 0.0), (0.002, 0.05), (0.005, 0.5), (0.3, 0.3)] {
        let (truth, mut misses) = (together + (1.0 - together) * alone / 10.0, [0, 0]);
        for _ in 0..400 {
            let run = |_| {
                if random.share() < together {
                    1.0
                } else {
                    f64::from(u8::from(random.share() < alone)) / 10.0
                }
            };
            let shares: Vec<f64> = (0..500).map(run).collect();
            let (low, high) = mean_share_interval(mean(&shares), deviation(&shares) / 500_f64.sqrt(), 500.0);
            misses = [misses[0] + usize::from(low > truth), misses[1] + usize::from(high < truth)];
            assert!(high - low < 0.1);
        }
        assert!(misses[0].max(misses[1]) <= 16, "{misses:?} of 400 at {together} and {alone}");
    }
}

#[test]
fn only_a_dispatch_that_carries_the_guarantee_is_certified_and_heavy_tails_get_their_condition() {
    let certified = |settings: &str| {
        answers(&table([cell(0, settings, |it| it.state = State::Dc)]), 0.05).remove(0).certified
    };
    assert!(
        ["dispatch=eager", "dispatch=planned", "dispatch=replan"].map(certified).iter().all(Option::is_none)
    );
    let has_condition = |settings| certified(settings).unwrap().condition.is_some();
    assert_eq!(
        ["", "dispatch=latest", "distribution=gamma", "mtbf=9 mttr=1"].map(has_condition),
        [false, false, true, true]
    );
}

#[test]
fn cells_that_do_not_fit_in_memory_give_the_same_report() {
    let made = || {
        let mut random = Random(3);
        (0..2160).map(move |n: u32| {
            let settings = format!(
                "alpha=0.{} delta={} w_e={} w_t={} seed={}",
                n % 3,
                n / 3 % 5,
                n / 15 % 4,
                n / 60 % 3,
                n / 180 % 2
            );
            cell(n / 360, &settings, |it| {
                (it.p_tardy, it.makespan_mean, it.solve_ms) =
                    (random.share() / 4.0, 50.0 * random.share(), random.share());
                (it.start_slack, it.delta_closed_form) = (random.share(), 2.0);
                it.state = if random.share() < 0.3 { State::Dc } else { State::NotDc };
            })
        })
    };
    let [held, spooled] =
        [Room::default(), Room { held: 20_000, part: 9000, buffers: 200_000 }].map(|room| {
            let cells = table_within(room, made());
            let (answers, mut slices) = (answers(&cells, 0.05), 0);
            cells.records.each_slice(
                &[Axis::DELTA, Axis::SEED],
                |_| true,
                |slice| slices += usize::from(slice.len() == 10),
            );
            let effects = super::study::contrasts(&cells).into_iter().flat_map(|effects| effects.values);
            let differences = Vec::from_iter(
                effects
                    .map(|it| (it.tardy.overall.pairs, rounded(it.tardy.overall.mean_difference.unwrap()))),
            );
            let sections = super::figures::of_slices(&cells, None, None, 0.05);
            let figures =
                sections.iter().flat_map(|section| &section.figures).map(|figure| figure.csv(&cells));
            cells.records.check().unwrap();
            (answers, slices, differences, Vec::from_iter(figures), verdicts(&cells)[..4].to_vec())
        });
    assert!(held.1 == 216 && held.3.len() > 10, "{}, {}", held.1, held.3.len());
    assert_eq!(held, spooled);
}
