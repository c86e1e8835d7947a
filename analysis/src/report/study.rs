//! What each swept setting changes, over all pairs of cells and all instances.

use std::collections::BTreeMap;

use crate::{
    Difference,
    cells::{Axis, Cells, Record},
    compare::{
        difference::{Reading, correct_together},
        pairs::{Contrast, Pairs, pair},
    },
};

/// The settings that choose a method, and leave the objective as it is.
const METHODS: [Axis; 10] = [
    Axis::PLAN_FOR,
    Axis::DISPATCH,
    Axis::RULE,
    Axis::RISK,
    Axis::BUDGET,
    Axis::DEADLINES,
    Axis::QUANTILE,
    Axis::SCENARIOS,
    Axis::EFFORT,
    Axis::REPLAN_EFFORT,
];
/// A report compares at most so many settings; `compare` does the others.
const MOST_SETTINGS: usize = 6;

/// One setting's values against its baseline.
pub(super) struct Effects {
    pub axis: Axis,
    pub baseline: String,
    pub values: Vec<Effect>,
}

/// One value against the baseline.
pub(super) struct Effect {
    pub name: String,
    pub tardy: Outcome,
    /// Relative, like the cost.
    pub makespan: Outcome,
    pub cost: Outcome,
}

/// One result of an [`Effect`].
pub(super) struct Outcome {
    pub overall: Difference,
    /// By the instance's rank: the baseline's mean and the value's.
    pub means: BTreeMap<u32, (f64, f64)>,
}

impl Outcome {
    fn of(pairs: &Pairs, is_relative: bool) -> Self {
        let means = pairs
            .by(Axis::INSTANCE)
            .into_iter()
            .map(|(rank, sums)| (rank, (sums.baseline_mean(), sums.other_mean())));
        Self {
            overall: Difference::of(pairs, Reading { is_relative, more_is_better: false }),
            means: means.collect(),
        }
    }
}

impl Effects {
    /// Whether the values' costs are on one scale.
    pub fn is_method(&self) -> bool {
        METHODS.contains(&self.axis)
    }
}

/// Methods come first.
pub(super) fn contrasts(cells: &Cells) -> Vec<Effects> {
    let no_effect = [Axis::INSTANCE, Axis::SEED, Axis::PLAN_SEED, Axis::RUNS, Axis::GIVEN];
    let others = Axis::all().filter(|axis| !METHODS.contains(axis) && !no_effect.contains(axis));
    let is_swept = |&axis: &Axis| cells.varies(axis) || (axis == Axis::PLAN_FOR && cells.varies(Axis::GIVEN));
    let swept = METHODS.into_iter().chain(others).filter(is_swept).take(MOST_SETTINGS);
    swept.map(|axis| effects(cells, axis)).filter(|effects| !effects.values.is_empty()).collect()
}

fn effects(cells: &Cells, axis: Axis) -> Effects {
    let contrast = Contrast::with_usual_baseline(cells, axis);
    let results = |record: &Record| [record.p_tardy, record.makespan_mean, record.objective_mean];
    let mut values = Vec::new();
    for (value, [tardy, makespan, cost]) in
        pair(cells, contrast, |_| Vec::new(), results).into_iter().flat_map(|group| group.values)
    {
        let (tardy, makespan, cost) =
            (Outcome::of(&tardy, false), Outcome::of(&makespan, true), Outcome::of(&cost, true));
        values.push(Effect { name: contrast.name(cells, value), tardy, makespan, cost });
    }
    values.retain(|effect| effect.tardy.overall.pairs > 0);
    correct_together(values.iter_mut().map(|effect| &mut effect.tardy.overall));
    Effects { axis, baseline: contrast.name(cells, contrast.baseline), values }
}
