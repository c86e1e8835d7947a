use shopsweep_model::{Due, Objective, Problem, Shop, tiny_plant, tiny_shop};

use super::*;
use crate::{evolve::Regime, search::Search};

/// Holds the lanes, which are updated move by move, to timing the new plan from scratch. Says whether a machine changed.
fn check<const GENERAL: bool>(shop: &Shop, seed: u64) -> bool {
    let due = |job: usize| Due {
        deadline: shop.jobs()[job].base_deadline() + 3,
        earliness: if shop.has_calendars() { 0 } else { (seed % 2) as i64 },
        tardiness: 1 + job as i64 % 3,
    };
    let nominal = |op: usize, mode: usize| shop.operation(op).modes[mode].duration;
    let model = Model::new(&Problem::new(shop, nominal, due, Objective::Soft).unwrap()).relaxed();
    let start = Search::new(&model, 0).best;
    let window = if seed.is_multiple_of(3) && !shop.has_calendars() {
        model.n / 4..3 * model.n / 4
    } else {
        0..model.n
    };
    let [fast, portable] = [Level::new(), Level::baseline()].map(|level| {
        let mut draft = Draft::new(&model, start.clone());
        draft.hold_to_deadlines(&model);
        draft.retime(&model);
        let tuning = Tuning::new(&model, Regime::Overloaded);
        let mut scan = Scan::<0, GENERAL> { level, ..Scan::new(&model, tuning, Prices::default()) };
        scan.improve(
            &mut draft,
            window.clone(),
            Cooling { from: 500, to: 100, passes: 3 },
            &mut Random::new(seed),
        );
        assert!(Search::new(&model, 0).offer(&draft.sequence).is_some(), "seed {seed}");
        for (job, due) in model.costs.dues.iter().enumerate() {
            let last = model.last_op(job);
            let floor = scan.cut.scale.instant(model.usual_hours(), due.deadline);
            // With calendars, lanes are exact only for the lengths that operations have on the usual clock.
            let expected = match shop.has_calendars() {
                true => scan.cut.nodes[last].end,
                false => (draft.end[last] - scan.cut.scale.origin) as i32,
            };
            assert_eq!(i32::from(scan.cut.paths.end(job)), expected.max(floor), "seed {seed}, job {job}");
        }
        draft.sequence
    });
    assert_eq!(fast, portable, "seed {seed}");
    fast.choice != start.choice
}

#[test]
fn a_pass_knows_every_jobs_end_and_gives_the_same_plan_on_any_processor() {
    assert!((0..300).filter(|&seed| check::<false>(&tiny_shop(seed, 60), seed)).count() > 100);
    assert!((0..600).filter(|&seed| check::<true>(&tiny_plant(seed, 40), seed)).count() > 100);
}
