//! The paper's claims (Hedea, 2025), each held against the cells that can test it.

use std::{cmp::Reverse, collections::BTreeMap};

use serde::Serialize;
use shopsweep_pipeline::PlanFor;

use super::{
    statistics::{fit, growth, slack_line},
    survey::{Survey, excess, time_per_operation},
};
use crate::cells::{
    Axis, Cells, Record, State,
    slices::{breadth, split},
    words::rounded,
};

/// H2's limits on the weights, on `p_tardy`, and on the nominal makespan against that with no weights.
const H2_WEIGHT: f64 = 20.0;
const H2_TARDY: f64 = 0.32;
const H2_MAKESPAN: f64 = 1.05;
/// What "approximately linearly" is taken to mean in H3.
const H3_R_SQUARED: f64 = 0.8;
/// What the closed form assumes.
const PREMISES: &str = "planned by the planner, with the default deadlines, on a shop with no releases, lags, setups, calendars or assembly";
/// H4's limit.
const H4_MS_PER_OPERATION: f64 = 2000.0;

/// What the data says about a claim.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Finding {
    /// The sweep lacks the cells that could tell.
    NotTestable,
    /// It is true wherever the sweep tests it.
    Holds,
    /// The data is too close to the claim's limit to tell.
    WithinSamplingError,
    /// A cell contradicts it.
    Fails,
}

/// One claim, tested.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// `Proposition 1`, or `H1` to `H4`.
    pub claim: &'static str,
    /// The claim in words.
    pub statement: &'static str,
    /// The paper's own figures.
    pub paper: &'static str,
    /// What this sweep says.
    pub finding: Finding,
    /// Its figures, one statement a line.
    pub evidence: String,
    /// The counter-example, or else the cell that shows the claim best.
    pub cell_id: Option<String>,
    #[serde(skip)]
    pub(super) record: Option<Box<Record>>,
}

type Test<'a> = (Finding, String, Option<&'a Record>);

fn untestable(need: &str) -> Test<'static> {
    (Finding::NotTestable, format!("It takes {need}."), None)
}

pub(super) fn verdicts(cells: &Cells) -> Vec<Verdict> {
    let verdict = |claim, statement, paper, (finding, evidence, record): Test<'_>| Verdict {
        claim,
        statement,
        paper,
        finding,
        evidence,
        cell_id: record.map(|record| record.id().into()),
        record: record.cloned().map(Box::new),
    };
    let survey = Survey::of(cells);
    vec![
        verdict(
            "Proposition 1",
            "The closed-form slack Δ*, the largest sum of u − l over a job, gives a plan and makes it DC.",
            "Proved there, and seen on Kacem3 to within a step of 10.",
            sufficiency(cells, &survey),
        ),
        verdict(
            "H1",
            "A plan is DC if and only if Δ ≥ Δ*.",
            "DC jumps from 0 to 100% at Δ*, for all seven α.",
            threshold(cells, &survey),
        ),
        verdict(
            "H2",
            "Some weights with 1 ≤ w_e ≤ 20 and w_t ≤ 20 keep P(tardy) ≤ 0.32, for at most 5% more nominal makespan.",
            "P(tardy) = 0.32 and 4% more makespan at (5, 20), with α = 0.6 and Δ = 45.",
            over_weight_grids(cells, weight_region)
                .unwrap_or_else(|| untestable("soft cells with no weights beside ones with 1 ≤ w_e ≤ 20")),
        ),
        verdict(
            "H3",
            "Start slack S falls about linearly with w_e, and a very large w_e lengthens the mean makespan while lowering P(tardy).",
            "S ≈ 46 − 0.9·w_e (R² = 0.91).",
            over_weight_grids(cells, rigidity)
                .unwrap_or_else(|| untestable("soft cells with three or more values of w_e")),
        ),
        verdict(
            "H4",
            "A cell's time stays under a linear bound: 2 s per operation.",
            "126 s for Kacem4, on an Apple M1 Pro.",
            scalability(cells, &survey),
        ),
    ]
}

fn counter_example(cells: &Cells, record: &Record) -> String {
    let outcome = match record.state {
        State::Infeasible => "no plan exists".into(),
        _ if record.delta_critical.is_nan() => "no Δ makes the plan DC".into(),
        _ => format!("the plan is DC from Δ = {}", record.delta_critical),
    };
    format!("For {}, Δ* is {} but {outcome}.", cells.describe(record, &[]), record.delta_closed_form)
}

fn sufficiency<'a>(cells: &'a Cells, survey: &Survey) -> Test<'a> {
    let tested = survey.enough.count + survey.enough_but_not_dc.count;
    match survey.enough_but_not_dc.record(cells) {
        Some(record) => (
            Finding::Fails,
            format!(
                "{} of the {tested} cells with Δ ≥ Δ* are not DC.\n{}",
                survey.enough_but_not_dc.count,
                counter_example(cells, record)
            ),
            Some(record),
        ),
        None if tested == 0 => untestable(&format!("cells with Δ ≥ Δ*, {PREMISES}")),
        None => {
            let closest = survey.enough.record(cells);
            let margin = closest.map_or(0.0, |record| excess(cells, record));
            (
                Finding::Holds,
                format!("All {tested} cells with Δ ≥ Δ* are DC. The closest has Δ = Δ* + {margin}."),
                closest,
            )
        }
    }
}

fn threshold<'a>(cells: &'a Cells, survey: &Survey) -> Test<'a> {
    let [short_but_dc, enough_but_not, short, enough] =
        [survey.short_but_dc.count, survey.enough_but_not_dc.count, survey.short, survey.enough.count];
    match survey.short_but_dc.record(cells).or_else(|| survey.enough_but_not_dc.record(cells)) {
        Some(record) => {
            let counts = format!(
                "Cells that are DC below Δ*: {short_but_dc}. Cells that are not DC at or above it: {enough_but_not}."
            );
            (Finding::Fails, format!("{counts}\n{}", counter_example(cells, record)), Some(record))
        }
        None if short == 0 || enough == 0 => untestable(&format!("cells on both sides of Δ*, {PREMISES}")),
        None => (
            Finding::Holds,
            format!("None of the {short} cells below Δ* is DC, and all {enough} others are."),
            None,
        ),
    }
}

/// Tests each grid of weights on its own. The worst finding stands, since the claims name no exceptions.
fn over_weight_grids(
    cells: &Cells,
    test: for<'a> fn(&Cells, &[&'a Record]) -> Option<Test<'a>>,
) -> Option<Test<'_>> {
    let is_steered_by_weights = |record: &Record| {
        let is_for_weights = !matches!(cells.cell(record).plan_for(), PlanFor::LeastDelta | PlanFor::Budget);
        is_for_weights && !record.is_given() && !cells.instance(record).known.own_weights
    };
    let is_soft = |record: &Record| record.is_simulated() && cells.at_default(record, Axis::DEADLINES);
    let free = Some([Axis::W_E, Axis::W_T]).filter(|_| cells.varies(Axis::W_E))?;
    // The tests by their finding and their grid, the worst first. Only the first and the last are told.
    let (mut tests, mut counts) = (BTreeMap::new(), BTreeMap::new());
    cells.records.each_slice(&free, is_soft, |slice| {
        let Some((finding, words, record)) =
            is_steered_by_weights(slice[0]).then(|| test(cells, slice)).flatten()
        else {
            return;
        };
        *counts.entry(finding).or_insert(0) += 1;
        tests.insert((Reverse(finding), slice[0].ranks), (slice[0].clone(), words, record.cloned()));
        if let Some(&middle) = tests.keys().nth(1).filter(|_| tests.len() > 2) {
            tests.remove(&middle);
        }
    });
    let (&(Reverse(finding), _), (.., record)) = tests.first_key_value()?;
    let count = |wanted: Finding| counts.get(&wanted).copied().unwrap_or(0);
    let mut evidence = match counts.values().sum::<usize>() {
        1 => Vec::new(),
        all => vec![format!(
            "Of {all} grids of weights, it holds in {}, fails in {} and is within the sampling error in {}.",
            count(Finding::Holds),
            count(Finding::Fails),
            count(Finding::WithinSamplingError)
        )],
    };
    evidence.extend(
        tests.values().map(|(first, words, _)| format!("For {}: {words}", cells.describe(first, &free))),
    );
    Some((finding, evidence.join("\n"), record.as_ref().map(|record| cells.records.keep(record))))
}

fn weight_region<'a>(cells: &Cells, grid: &[&'a Record]) -> Option<Test<'a>> {
    let weights = |record: &Record| (cells.number(record, Axis::W_E), cells.number(record, Axis::W_T));
    let baseline = grid.iter().find(|record| weights(record) == (0.0, 0.0))?.plan_makespan;
    let region = grid
        .iter()
        .copied()
        .filter(|record| (1.0..=H2_WEIGHT).contains(&weights(record).0) && weights(record).1 <= H2_WEIGHT);
    let is_dear = |record: &Record| record.plan_makespan > H2_MAKESPAN * baseline;
    let best = region.min_by(|a, b| {
        is_dear(a)
            .cmp(&is_dear(b))
            .then(a.p_tardy.total_cmp(&b.p_tardy))
            .then(a.plan_makespan.total_cmp(&b.plan_makespan))
    })?;
    let (low, high) = cells.tardy_interval(best);
    let finding = if is_dear(best) || low > H2_TARDY {
        Finding::Fails
    } else if high > H2_TARDY {
        Finding::WithinSamplingError
    } else {
        Finding::Holds
    };
    let lead =
        if is_dear(best) { "no weights stay within 5%; the safest" } else { "the safest weights within 5%" };
    let ((w_e, w_t), tardy, makespan) = (weights(best), best.p_tardy, best.plan_makespan);
    let words = format!(
        "{lead}, ({w_e}, {w_t}), give P(tardy) = {tardy:.3} (95%: {low:.3} to {high:.3}) and a nominal makespan of {makespan} against {baseline}."
    );
    Some((finding, words, Some(best)))
}

fn rigidity<'a>(cells: &Cells, grid: &[&'a Record]) -> Option<Test<'a>> {
    let rows: Vec<_> =
        split(grid, Axis::W_T).into_iter().filter(|row| breadth(row, Axis::W_E) >= 3).collect();
    let line =
        |row: &[&Record]| fit(row.iter().map(|record| (cells.number(record, Axis::W_E), record.start_slack)));
    let falling = rows
        .iter()
        .filter_map(|row| line(row))
        .filter(|line| line.slope < 0.0 && line.r_squared >= H3_R_SQUARED)
        .count();
    let by_weight = || rows.first().into_iter().flatten().copied();
    let (light, heavy) = (
        by_weight().min_by_key(|record| record.rank(Axis::W_E))?,
        by_weight().max_by_key(|record| record.rank(Axis::W_E))?,
    );
    let (longer, safer) = (
        [light, heavy].map(|record| cells.makespan_interval(record)),
        [heavy, light].map(|record| cells.tardy_interval(record)),
    );
    let rises = |[from, to]: [(f64, f64); 2]| {
        if to.0 > from.1 {
            Finding::Holds
        } else if to.1 < from.0 || to == from {
            Finding::Fails
        } else {
            Finding::WithinSamplingError
        }
    };
    let falls_linearly = if falling == rows.len() { Finding::Holds } else { Finding::Fails };
    if light.p_tardy == 0.0 && falls_linearly.max(rises(longer)) != Finding::Fails {
        // There is no risk to lower.
        return None;
    }
    let words = format!(
        "S falls linearly for {falling} of {} values of w_t; over all of them, as in the paper, {}. From w_e = {} to {} at w_t = {}, the mean makespan goes from {} to {} and P(tardy) from {:.3} to {:.3}.",
        rows.len(),
        slack_line(line(grid)?),
        cells.text(light, Axis::W_E),
        cells.text(heavy, Axis::W_E),
        cells.text(heavy, Axis::W_T),
        rounded(light.makespan_mean),
        rounded(heavy.makespan_mean),
        light.p_tardy,
        heavy.p_tardy
    );
    Some((falls_linearly.max(rises(longer)).max(rises(safer)), words, Some(heavy)))
}

fn scalability<'a>(cells: &'a Cells, survey: &Survey) -> Test<'a> {
    let size_and_time =
        |record: &Record| (cells.instance(record).known.n_ops as f64, record.stages().iter().sum::<f64>());
    let rate = |record: &Record| time_per_operation(cells, record);
    let Some(slowest) = survey.slowest.record(cells) else {
        return untestable("simulated cells");
    };
    let mut words = format!(
        "The most time per operation is {} ms, for {}.",
        rounded(rate(slowest)),
        cells.describe(slowest, &[])
    );
    let mut widest = Vec::new();
    if cells.varies(Axis::INSTANCE) {
        cells.records.each_slice(&[Axis::INSTANCE], Record::is_simulated, |slice| {
            if slice.len() > widest.len() {
                widest = slice.iter().map(|record| size_and_time(record)).collect();
            }
        });
    }
    let trend = growth(widest.iter().copied());
    words.extend(trend.filter(|_| widest.len() > 2).map(|trend| {
        format!(
            "\nOver {} instances, it grows as size to the power {:.2} (R² = {:.2}).",
            widest.len(),
            trend.slope,
            trend.r_squared
        )
    }));
    match trend {
        _ if rate(slowest) > H4_MS_PER_OPERATION => (Finding::Fails, words, Some(slowest)),
        Some(_) => (Finding::Holds, words, Some(slowest)),
        None => untestable("one setting on instances of two or more sizes"),
    }
}
