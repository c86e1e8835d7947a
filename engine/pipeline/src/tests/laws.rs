//! The laws that a shop gives its own durations.

use shopsweep_model::{Shop, Time};
use shopsweep_shop::{Format, ReadOptions, read_bytes, special::normal_cdf, write};

use super::{cell, shop};
use crate::{
    Assurance, Cell, Engine, Evaluator, Planner, chance_outside_bounds, draws::Shapes, evaluate, overruled,
};

/// What evenly spaced draws give for the first mode, in rising order.
fn sample(shop: &Shop, cell: &Cell) -> Vec<Time> {
    let mode = &shop.operation(0).modes[0];
    let shape = Shapes::new(shop, cell).of(mode, mode.bounds(cell.alpha()));
    (0..1 << 18).map(|at| shape.duration((at << 14) + (1 << 13))).collect()
}

fn mean_and_deviation(sample: &[Time]) -> (f64, f64) {
    let mean = sample.iter().sum::<Time>() as f64 / sample.len() as f64;
    let squares: f64 = sample.iter().map(|&it| (it as f64 - mean) * (it as f64 - mean)).sum();
    (mean, (squares / sample.len() as f64).sqrt())
}

#[test]
fn every_family_has_the_mean_or_median_and_the_deviation_that_it_is_given() {
    for family in ["uniform", "lognormal", "gamma", "pert", "triangular"] {
        for centre in ["duration", "median"] {
            let shop = shop(&format!("job,op,machine,{centre},distribution,sd\nA,1,M,1000,{family},300\n"));
            let sample = sample(&shop, &cell("distribution=gamma"));
            let (mean, deviation) = mean_and_deviation(&sample);
            let middle = if centre == "median" { sample[sample.len() / 2] as f64 } else { mean };
            assert!(
                (middle - 1000.0).abs() < 1.0 && (deviation - 300.0).abs() < 1.0,
                "{family}: {middle} {deviation}"
            );
            let bounds = shop.operation(0).modes[0].measured.unwrap();
            let outside = sample.iter().filter(|it| !(bounds.lower..=bounds.upper).contains(it)).count();
            let has_tail = Assurance::on(&shop, &cell("")) == Assurance::WithinBounds;
            assert_eq!(has_tail, ["lognormal", "gamma"].contains(&family));
            assert!((outside as f64 / sample.len() as f64 - if has_tail { 0.001 } else { 0.0 }).abs() < 1e-4);
        }
    }
}

#[test]
fn a_median_and_a_cv_give_the_rounded_lognormal_of_the_stochastic_benchmarks() {
    for (median, cv) in [(1, 0.5), (3, 0.337_768), (66, 0.1), (99, 0.499_999)] {
        let sample =
            sample(&shop(&format!("job,operation,machine,median,cv\n1,1,3,{median},{cv}\n")), &cell(""));
        let sigma = libm::log1p(cv * cv).sqrt();
        assert!(sample[0] >= 1);
        for duration in 1..4 * median {
            let share = sample.partition_point(|&it| it <= duration) as f64 / sample.len() as f64;
            let exact = normal_cdf(libm::log((duration as f64 + 0.5) / median as f64) / sigma);
            assert!(
                (share - exact).abs() < 1e-5,
                "{median} and {cv}, at {duration}: {share} against {exact}"
            );
        }
    }
}

#[test]
fn a_triangular_time_peaks_at_the_nominal_one() {
    let shop = shop("job,op,machine,duration,min,max\nA,1,M,100,50,450\n");
    let sample = sample(&shop, &cell("distribution=triangular"));
    assert!((mean_and_deviation(&sample).0 - 200.0).abs() < 0.1);
    assert!(sample[0] >= 50 && sample[sample.len() - 1] <= 450);
}

#[test]
fn a_running_step_follows_its_own_law_given_how_long_it_has_lasted() {
    let json = |more: &str| {
        shop(&format!(
            r#"{{"machines": ["M"], "jobs": [{{"name": "A", "operations": [{{"name": "1", "modes":
                [{{"machine": "M", "duration": 100, "min": 50, "max": 150{more}}}]}}]}}]}}"#
        ))
    };
    for (settings, law) in [
        ("distribution=pert", ""),
        ("distribution=gamma", ""),
        ("", r#", "cv": 0.4"#),
        ("", r#", "distribution": "triangular""#),
    ] {
        let mut rest = sample(&json(law), &cell(settings));
        rest.retain(|&whole| whole > 110);
        let found = sample(&json(&format!(r#"{law}, "done": 110"#)), &cell(settings));
        let [(whole, spread), (left, found_spread)] = [rest, found].map(|it| mean_and_deviation(&it));
        assert!(
            (whole - 110.0 - left).abs() < 0.05 && (spread - found_spread).abs() < 0.1,
            "{settings}{law}"
        );
    }
    let (running, pert) = (json(r#", "done": 100"#), cell("distribution=pert"));
    let means =
        [pert, pert.as_engine_ran_it(Planner::Second)].map(|it| mean_and_deviation(&sample(&running, &it)).0);
    assert_eq!(means.map(f64::round), [16.0, 8.0]);
}

const MIXED: &str = "job,op,machine,duration,min,max,distribution,mean,cv,correlation,fit_error\n\
    A,1,M,50,30,90,lognormal,55.5,0.3,0.2,0.05\nA,2,N,40,,,gamma,,0.25,,\nB,1,N,30,20,50,pert,,,,\n\
    B,2,M,60,55,65,uniform,,20%,,\nC,1,M,20,,,,,,,\n";

#[test]
fn laws_survive_both_formats_and_every_engine_draws_them_alike() {
    let (shop, cell) = (shop(MIXED), cell("alpha=0.2 delta=30 runs=40000 effort=0.01"));
    for format in [Format::Json, Format::Csv] {
        let text = write(&shop, format).unwrap();
        assert_eq!(read_bytes("shop", text.as_bytes(), &ReadOptions::default()).unwrap().shop, shop);
    }
    let (planned, fast) = evaluate(&shop, &cell).unwrap();
    let slow = Evaluator::with_engine(&shop, Engine::General).evaluate(&cell, &planned).unwrap();
    assert_eq!((fast.makespan_mean, fast.p_out_of_bounds), (slow.makespan_mean, slow.p_out_of_bounds));
    let chance = chance_outside_bounds(&shop, planned.plan.as_ref().unwrap(), &cell);
    assert!(chance > 0.5 && (chance - fast.p_any_out_of_bounds.unwrap()).abs() < 0.01, "{chance}");
}

#[test]
fn the_shops_own_law_wins_and_a_setting_against_it_is_named() {
    let shop = shop("job,op,machine,duration,cv,correlation\nA,1,M,50,0.3,0.2\nA,2,M,50,0.3,\n");
    let spread = |settings| evaluate(&shop, &cell(settings)).unwrap().1.makespan_std;
    assert_eq!(spread(""), spread("distribution=pert coverage=0.9 correlation=0.9 alpha=0.5"));
    let warnings = |settings| overruled(&shop, cell(settings).changed_settings()).len();
    assert_eq!(
        ["distribution=lognormal correlation=0.2", "distribution=pert coverage=0.9 correlation=0.9"]
            .map(warnings),
        [0, 3]
    );
}

#[test]
fn a_law_that_makes_no_sense_is_refused_with_its_line() {
    for (columns, cells, words) in [
        ("distribution,cv", "normal,0.2", "no distribution `normal`"),
        ("sd,cv", "3,0.2", "both `sd` and `cv`"),
        ("distribution,cv", "uniform,0.9", "0.577"),
        ("distribution,cv", "gamma,-1", "not -1"),
        ("cv,correlation", "0.2,7", "from 0 to 1"),
    ] {
        let text = format!("job,op,machine,duration,{columns}\nA,1,M,50,{cells}\n");
        let error = read_bytes("shop", text.as_bytes(), &ReadOptions::default()).unwrap_err();
        assert!(
            error.to_string().contains(words) && error.line.is_some_and(|(line, _)| line == 2),
            "{words}"
        );
    }
}
