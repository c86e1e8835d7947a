//! The statistics against values from SciPy 1.17, and the pairing on made-up cells.

use super::{
    CompareOptions, Comparison, Grouping, TableFormat, compare_cells,
    inference::{holm, median, signed_rank_test, t_interval},
};
use crate::{
    cells::{Axis, Cells},
    made_up::{Random, cell, table},
};

#[test]
fn intervals_equal_scipys_and_tests_count_every_pattern_of_signs() {
    let many = (0..60).map(|i| f64::from((i * 53) % 127 - 55) + f64::from(i) / 1000.0);
    let samples: [(Vec<f64>, [f64; 4]); 4] = [
        (
            vec![1.5, -0.4, 2.2, 0.9, 3.1, -1.2, 0.3, 2.8],
            [-0.131_985_288_186_517, 2.431_985_288_186_516, 0.109_375, 1.2],
        ),
        (
            vec![1.0, 1.0, -1.0, 2.0, 0.0, 3.0, 3.0, -2.0, 4.0, 0.0, 5.0],
            [0.002_329_760_608_423, 2.906_761_148_482_486, 0.070_312_5, 1.0],
        ),
        (
            (0..30).map(|i| f64::from((i * 37) % 23 - 9) / 4.0).collect(),
            [-0.246_053_570_063_657, 1.029_386_903_396_99, 0.231_439_180_672_169, 0.375],
        ),
        (many.collect(), [-3.845_284_316_839_141, 15.237_617_650_172_478, 0.197_648_329_763_09, 5.5275]),
    ];
    for (values, expected) in samples {
        let (low, high) = t_interval(&values).unwrap();
        let found = [low, high, signed_rank_test(&values), median(&values).unwrap()];
        assert!(
            found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8),
            "{found:?} against {expected:?}"
        );
    }
    assert_eq!((t_interval(&[1.0]), signed_rank_test(&[0.0; 60])), (None, 1.0));
    assert_eq!(signed_rank_test(&[&[1.0; 4][..], &[0.0; 100]].concat()), 0.125);
    let (low, high) = t_interval(&[-1.0, 1.0].repeat(2_000_000)).unwrap();
    assert!((high * 2000.0 - 1.959_964).abs() < 1e-5 && low == -high);
}

#[test]
fn holms_correction_scales_by_rank_and_keeps_the_order() {
    let mut p_values = [0.25, 0.031_25, 0.218_75, 0.062_5];
    holm(p_values.iter_mut().collect());
    assert_eq!(p_values, [0.4375, 0.125, 0.4375, 0.1875]);
}

fn compared(cells: &Cells, by: &[Grouping], change: impl FnOnce(&mut CompareOptions)) -> Comparison {
    let mut options = CompareOptions::new("plan_for");
    change(&mut options);
    compare_cells(cells, Axis::PLAN_FOR, "makespan_mean", by, &options).unwrap()
}

fn with_results(made: &[(u32, &str, f64)]) -> Cells {
    table(
        made.iter().map(|&(instance, settings, result)| cell(instance, settings, |it| it.chosen[0] = result)),
    )
}

#[test]
fn each_instance_counts_once_and_no_cell_is_dropped_in_silence() {
    let cells = with_results(&[
        (0, "delta=1", 10.0),
        (0, "delta=1 plan_for=worst_case", 8.0),
        (0, "delta=2", 10.0),
        (0, "delta=2 plan_for=worst_case", 6.0),
        (0, "delta=3", 10.0),
        (0, "delta=4 plan_for=worst_case", 1.0),
        (1, "delta=1", 100.0),
        (1, "delta=1 plan_for=worst_case", 101.0),
        (1, "delta=2", 100.0),
        (1, "delta=2 plan_for=worst_case", f64::NAN),
    ]);
    let row = compared(&cells, &[], |_| {}).rows.remove(0);
    assert_eq!((row.instances, row.pairs, row.unpaired, row.null_pairs), (2, 3, 2, 1));
    assert_eq!((row.mean_difference, row.wins, row.losses), (Some(-1.0), 1, 1));
    assert_eq!(
        compared(&cells, &[], |options| options.relative = true).rows[0].mean_difference,
        Some((0.01 - 0.3) / 2.0)
    );
    let reversed =
        compared(&cells, &[], |options| options.baseline = Some("worst-case".into())).rows.remove(0);
    assert_eq!((reversed.value.as_str(), reversed.mean_difference), ("nominal", Some(1.0)));
    let apart = compared(&cells, &[Grouping::Axis(Axis::INSTANCE)], |_| {});
    assert_eq!(
        Vec::from_iter(apart.rows.iter().map(|row| (row.mean_difference, row.ci_low))),
        [(Some(-3.0), None), (Some(1.0), None)]
    );
    assert!(apart.notes[0].contains("no interval"));
}

#[test]
fn one_instance_is_compared_over_its_replicates() {
    let cells = with_results(&[
        (0, "plan_seed=1", 10.0),
        (0, "plan_seed=1 plan_for=quantile", 9.0),
        (0, "plan_seed=2", 10.0),
        (0, "plan_seed=2 plan_for=quantile", 7.0),
    ]);
    let row = compared(&cells, &[], |_| {}).rows.remove(0);
    assert_eq!((row.unit, row.instances, row.units), ("plan_seed", 1, 2));
    assert!((row.ci_high.unwrap() - (-2.0 + 12.706_204_736)).abs() < 1e-6);
}

#[test]
fn a_study_with_no_true_difference_finds_one_about_one_time_in_twenty() {
    let (mut random, studies, mut by_interval, mut by_test) = (Random(17), 1000, 0, 0);
    for _ in 0..studies {
        let mut made = Vec::new();
        for instance in 0..15 {
            // An instance's cells share much of their luck, which is why pairs must not count as the units.
            for plan_for in ["nominal", "worst_case"] {
                let luck = random.share() + random.share();
                for delta in 0..3 {
                    let result = luck + 0.1 * random.share();
                    made.push(cell(instance, &format!("delta={delta} plan_for={plan_for}"), |it| {
                        it.chosen[0] = result
                    }));
                }
            }
        }
        let row = compared(&table(made), &[], |_| {}).rows.remove(0);
        by_interval += usize::from(row.ci_low > Some(0.0) || row.ci_high < Some(0.0));
        by_test += usize::from(row.p_holm < Some(0.05));
    }
    assert!(
        (30..=70).contains(&by_interval) && (30..=70).contains(&by_test),
        "{by_interval} and {by_test} of {studies}"
    );
}

#[test]
fn names_stay_text_in_every_table() {
    let mut comparison = compared(&with_results(&[(0, "", 2.0), (0, "plan_for=quantile", 1.0)]), &[], |_| {});
    comparison.rows[0].value = r"=a|\input{b}".into();
    assert!(comparison.render(TableFormat::Markdown).contains(r"| =a\|\\input{b} | 1 | -1 |"));
    assert!(comparison.render(TableFormat::Latex).contains(r"=a$|$\textbackslash{}input\{b\} & 1 & $-$1 &"));
    assert!(comparison.render(TableFormat::Csv).contains("\n'=a|"));
}
