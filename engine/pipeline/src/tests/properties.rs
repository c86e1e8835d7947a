use shopsweep_model::{Plan, Shop, Slot, tiny_plant, tiny_shop};

use super::{brute::each_plan, cell, lagged_shop};
use crate::{
    Cell, Dispatch, Engine, Evaluator, Planned, Policy, Row,
    control::{network::Extent, precedence::Precedence},
    explain, network, plan,
    simulate::each_run,
    trace,
};

/// Small shops with every feature, each with a plan and a cell whose Δ is near the plan's threshold.
fn cases() -> impl Iterator<Item = (u64, Shop, Cell, Planned)> {
    (0..600).filter_map(|seed| {
        let shop = match seed {
            ..400 => tiny_shop(seed, 14),
            400..500 => lagged_shop(seed, 7, 25),
            _ => Some(tiny_plant(seed, 14)).filter(|shop| !shop.has_calendars())?,
        };
        let pick = |options: &[&'static str], stride: u64| options[(seed / stride) as usize % options.len()];
        let cell = cell(&format!(
            "alpha={} bounds={} plan_for={} effort=0.01 runs=45 seed={seed}",
            pick(&["0", "0.3", "0.6", "2"], 1),
            pick(&["assigned", "envelope"], 4),
            pick(&["nominal", "worst_case", "nominal"], 8),
        ));
        let planned = plan(&shop, &cell).unwrap();
        let critical = Evaluator::new(&shop).evaluate(&cell, &planned).unwrap().delta_critical;
        let cell =
            cell.with("delta", &(critical.unwrap_or(9) + [0, 3, -4][seed as usize % 3]).to_string()).unwrap();
        planned.plan.is_some().then_some((seed, shop, cell, planned))
    })
}

fn variants(cell: Cell) -> impl Iterator<Item = Cell> {
    let draws = [
        ("distribution", "uniform"),
        ("distribution", "lognormal"),
        ("correlation", "0.5"),
        ("distribution", "pert"),
        ("mtbf", "9"),
    ];
    ["earliest", "latest", "planned", "eager"].into_iter().flat_map(move |dispatch| {
        draws.map(|(name, value)| {
            cell.with("dispatch", dispatch)
                .and_then(|c| c.with("coverage", "0.8")?.with("mttr", "2")?.with(name, value))
                .unwrap()
        })
    })
}

#[test]
fn the_general_verdict_flips_exactly_at_delta_critical() {
    let mut hopeless = 0;
    for (seed, shop, cell, planned) in cases() {
        let plan = planned.plan.as_ref().unwrap();
        let is_dc = |delta: i64| {
            let cell = cell.with("delta", &delta.to_string()).unwrap();
            let dc = network(&shop, plan, &cell).check().is_ok();
            assert_eq!(explain(&shop, plan, &cell).is_none(), dc, "seed {seed}");
            assert_eq!(Precedence::new(&shop, plan, &cell).is_dc_at(delta), dc, "seed {seed}");
            dc
        };
        match Evaluator::new(&shop).evaluate(&cell, &planned).unwrap().delta_critical {
            Some(critical) => assert!(is_dc(critical) && !is_dc(critical - 1), "seed {seed}"),
            None => {
                assert!(!is_dc(1_000_000), "seed {seed}");
                hopeless += 1;
            }
        }
    }
    assert!(hopeless > 0);
}

#[test]
fn every_engine_gives_the_same_bits_whatever_it_has_cached() {
    for (seed, shop, cell, planned) in cases() {
        let mut warm = Evaluator::new(&shop);
        for cell in variants(cell) {
            let digest = |evaluator: &mut Evaluator<'_>| {
                Row::new("", &shop, &cell, evaluator.evaluate(&cell, &planned).unwrap())
                    .text("digest")
                    .to_owned()
            };
            let general = digest(&mut Evaluator::with_engine(&shop, Engine::General));
            assert_eq!(digest(&mut warm), general, "seed {seed}: {cell:?}");
            assert_eq!(
                digest(&mut Evaluator::with_engine(&shop, Engine::Portable)),
                general,
                "seed {seed}: {cell:?}"
            );
        }
    }
}

#[test]
fn an_evaluator_notices_each_setting_that_changes_between_two_cells() {
    let changes = [
        ("delta", "3"),
        ("delta", "40"),
        ("alpha", "0.7"),
        ("bounds", "envelope"),
        ("bounds", "assigned"),
        ("due_factor", "2.5"),
        ("seed", "1"),
        ("plan_for", "worst_case"),
        ("plan_for", "nominal"),
    ];
    for (seed, shop, mut cell, _) in cases().step_by(7) {
        let mut warm = Evaluator::new(&shop);
        for (name, value) in changes {
            cell = cell.with(name, value).unwrap();
            let planned = plan(&shop, &cell).unwrap();
            let [reused, fresh] = [&mut warm, &mut Evaluator::new(&shop)]
                .map(|evaluator| Row::new("", &shop, &cell, evaluator.evaluate(&cell, &planned).unwrap()));
            assert_eq!(reused.text("digest"), fresh.text("digest"), "seed {seed}, after {name} = {value}");
        }
    }
}

#[test]
fn wide_lanes_and_streamed_draws_give_the_same_bits_too() {
    for (text, runs) in [
        ("2 2 1\n2 1 1 900000000 1 2 800000000\n1 1 2 700000000\n", 100),
        (&format!("1 1 1\n3000{}", " 1 1 9".repeat(3000)), 3000),
    ] {
        let (shop, cell) = (super::shop(text), cell(&format!("alpha=3 delta=9000 effort=0 runs={runs}")));
        let planned = plan(&shop, &cell).unwrap();
        let [fast, general] = [Engine::Fastest, Engine::General].map(|engine| {
            Row::new(
                "",
                &shop,
                &cell,
                Evaluator::with_engine(&shop, engine).evaluate(&cell, &planned).unwrap(),
            )
        });
        assert_eq!(fast.text("digest"), general.text("digest"));
    }
}

#[test]
fn a_dc_cell_is_never_late_and_every_traced_run_meets_the_network() {
    let mut with_lags = 0;
    for (seed, shop, cell, planned) in cases() {
        let plan = planned.plan.as_ref().unwrap();
        for cell in ["earliest", "latest"].map(|dispatch| cell.with("dispatch", dispatch).unwrap()) {
            let outcome = Evaluator::new(&shop).evaluate(&cell, &planned).unwrap();
            if outcome.dc != Some(true) {
                continue;
            }
            with_lags += usize::from(shop.has_max_lags());
            assert_eq!(
                (outcome.p_tardy, outcome.p_lag_broken.unwrap_or(0.0)),
                (Some(0.0), 0.0),
                "seed {seed}"
            );
            let (policy, network) = (Policy::new(&shop, plan, &cell).unwrap(), network(&shop, plan, &cell));
            for run in 0..8 {
                let times =
                    traced(&policy, plan, run).slots.into_iter().flat_map(|slot| [slot.start, slot.end()]);
                assert_eq!(
                    network.broken_by(&[0].into_iter().chain(times).collect::<Vec<_>>()),
                    None,
                    "seed {seed}"
                );
            }
        }
    }
    assert!(with_lags > 40);
}

fn traced(policy: &Policy<'_>, plan: &Plan, run: u64) -> Plan {
    let (mut executed, steps) = (plan.clone(), trace(policy, run));
    assert_eq!(steps.len(), plan.slots.len());
    for step in steps {
        let slot = &mut executed.slots[step.decision.op];
        *slot = Slot { start: step.decision.time, duration: step.end - step.decision.time, ..*slot };
    }
    executed
}

#[test]
fn runs_replayed_alone_add_up_to_the_simulation() {
    for (seed, shop, cell, planned) in cases() {
        let plan = planned.plan.as_ref().unwrap();
        for cell in variants(cell.with("runs", "5").unwrap()) {
            let outcome = Evaluator::new(&shop).evaluate(&cell, &planned).unwrap();
            let Ok(policy) = Policy::new(&shop, plan, &cell) else {
                assert_eq!((cell.dispatch(), outcome.dc), (Dispatch::Latest, Some(false)));
                continue;
            };
            let runs: Vec<Plan> = (0..5).map(|run| traced(&policy, plan, run)).collect();
            assert_eq!(
                Some(runs.iter().map(Plan::makespan).sum::<i64>() as f64 / 5.0),
                outcome.makespan_mean,
                "seed {seed}: {cell:?}"
            );
            let late = |job: usize| {
                runs.iter()
                    .filter(|run| run.slots[shop.last_op(job)].end() > cell.deadline(&shop.jobs()[job]))
                    .count()
            };
            assert_eq!(
                Some((0..shop.jobs().len()).map(|job| late(job) as f64 / 5.0).collect()),
                outcome.job_p_tardy,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn least_delta_equals_brute_force_on_tiny_shops() {
    let (mut with_lags, step) = (0, std::num::NonZeroU32::new(10).unwrap());
    for seed in 0..600 {
        let shop = tiny_shop(seed, 6);
        if !shop.has_max_lags() && seed % 8 != 0 {
            continue;
        }
        let cell = cell(&format!("alpha={} effort=0.2 plan_for=least_delta", [0.2, 0.6][seed as usize % 2]));
        let mut least: Option<i64> = None;
        each_plan(&shop, &mut |plan| {
            let is_dc = |delta: i64| {
                network(&shop, plan, &cell.with("delta", &delta.to_string()).unwrap()).check().is_ok()
            };
            while is_dc(least.unwrap_or(200) - 1) {
                least = Some(least.unwrap_or(200) - 1);
            }
        });
        let (planned, outcome) = crate::evaluate(&shop, &cell).unwrap();
        assert_eq!(outcome.delta_critical, least, "seed {seed}");
        assert_eq!(crate::calibrate(&shop, &cell, step).unwrap().least_delta, least, "seed {seed}");
        assert!(least.is_none() || planned.bound <= least, "seed {seed}");
        with_lags += usize::from(shop.has_max_lags() && least.is_some());
    }
    assert!(with_lags > 80);
}

#[test]
fn holds_agree_with_the_general_checker_on_any_order_of_a_lagged_shop() {
    let (mut controllable, mut held) = (0, 0);
    for seed in 0..1500 {
        let (shop, cell) = (lagged_shop(seed, 5, 40), cell("alpha=0.4 runs=20 delta=500"));
        let (mut random, mut next) =
            (super::Random::new(seed), Vec::from_iter((0..5).map(|job| shop.ops_of(job))));
        let slots =
            shop.operations().map(|it| Slot { machine: it.modes[0].machine, ..Slot::default() }).collect();
        let order =
            std::iter::repeat_with(|| next[random.below(5)].next()).flatten().take(shop.n_ops()).collect();
        let plan = Plan { slots, order };
        let precedence = Precedence::new(&shop, &plan, &cell);
        let Ok(control) = precedence.control() else {
            assert!(network(&shop, &plan, &cell).check().is_err(), "seed {seed}");
            continue;
        };
        let is_dc = |delta: i64| {
            network(&shop, &plan, &cell.with("delta", &delta.to_string()).unwrap()).check().is_ok()
        };
        assert!(is_dc(control.delta_critical) && !is_dc(control.delta_critical - 1), "seed {seed}");
        let [by_holds, by_network] =
            [Policy::new(&shop, &plan, &cell), Policy::on_network(precedence, &cell, Extent::whole(None))]
                .map(|policy| {
                    let mut starts = Vec::new();
                    each_run(&policy.unwrap(), 20, |run| starts.push(run.starts.clone()));
                    starts
                });
        assert_eq!(by_holds, by_network, "seed {seed}");
        controllable += 1;
        held += usize::from(control.holds.holds.iter().any(|holds| !holds.is_empty()));
    }
    assert!((300..1200).contains(&controllable) && held > 200, "{controllable} and {held}");
}
