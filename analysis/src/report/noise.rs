//! The planner's noise: how far a cell's plan is from the best that the store holds for the same objective.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use shopsweep_pipeline::{Cell, PlanFor, cost_under};
use shopsweep_shop::{Plan, Shop};
use shopsweep_store::Store;

use super::study::Effects;
use crate::{
    Error,
    cells::{
        AXES, Axis, Cells, Record,
        slices::thin,
        words::{percent, rounded},
    },
    compare::inference::{deviation, mean},
};

/// A large store is sampled: so many plans of a family, from so many files in all, with so many operations in all.
const MOST_PLANS: usize = 256;
const MOST_FILES: usize = 1200;
const MOST_OPERATIONS: usize = 1_000_000;

/// Nobody would rely on a smaller relative difference than this.
const SLIGHT: f64 = 0.005;

/// How far results differ by the planner's chance, and not by the settings.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Noise {
    /// How many cells were held against other plans of their shop with the same planning durations.
    pub cells: u64,
    /// How many of them are beaten, on their own objective, by one of those plans.
    pub beaten: u64,
    /// How much dearer a cell's plan is than the best, on average over all `cells`.
    pub mean_excess: f64,
    /// The most that it is.
    pub largest_excess: f64,
    /// The mean standard deviation of the objective over `plan_seed`, as a share of it.
    pub objective_spread: Option<f64>,
    /// The mean standard deviation of `p_tardy` over `plan_seed`.
    pub p_tardy_spread: Option<f64>,
    /// Says so, if the noise is as large as a difference that the sweep shows.
    pub warning: Option<String>,
}

/// Cells of one shop whose plans assume the same durations, so that any of the plans could serve any of them.
struct Family {
    first_id: [u8; 20],
    cells: usize,
    /// By the ranks that decide a plan: the first record with those, and how many have them.
    models: BTreeMap<[u32; AXES], (Record, u64)>,
}

/// What the cells of a record's family have in common, if it has one. `kinds` are the values of `plan_for`, by rank.
fn family_of(record: &Record, kinds: &[PlanFor]) -> Option<[u32; 7]> {
    let (kind, deciding) = match kinds[record.rank(Axis::PLAN_FOR) as usize] {
        _ if !record.has_plan() || record.is_given() => return None,
        PlanFor::Nominal => (0, 0),
        PlanFor::WorstCase | PlanFor::LeastDelta => (1, 2),
        PlanFor::Quantile => (2, 5),
        // The objective of the other kinds is not one that a stored plan's times give.
        _ => return None,
    };
    let mut key = [record.rank(Axis::INSTANCE), kind, 0, 0, 0, 0, 0];
    let axes = [Axis::ALPHA, Axis::BOUNDS, Axis::DISTRIBUTION, Axis::COVERAGE, Axis::QUANTILE];
    (0..deciding).for_each(|at| key[2 + at] = record.rank(axes[at]));
    Some(key)
}

/// The families that the sample can reach.
fn families(cells: &Cells) -> Vec<Family> {
    let kinds = Vec::from_iter(cells.settings[Axis::PLAN_FOR.0].iter().map(|&setting| {
        let mut cell = Cell::default();
        cell.set(setting);
        cell.plan_for()
    }));
    let mut all = BTreeMap::new();
    cells.records.each(|record| {
        let new = || Family { first_id: record.id, cells: 0, models: BTreeMap::new() };
        family_of(record, &kinds).into_iter().for_each(|key| all.entry(key).or_insert_with(new).cells += 1);
    });
    let mut all = Vec::from_iter(all.into_iter().filter(|(_, family)| family.cells > 1));
    // Ids are hashes, so a sample that is taken in this order is spread over the store.
    all.sort_by_key(|(_, family)| family.first_id);
    let mut before = 0;
    all.retain(|(_, family)| {
        before += family.cells;
        before - family.cells < MOST_OPERATIONS
    });

    let mut reached = BTreeMap::from_iter(all);
    cells.records.each(|record| {
        let Some(family) = family_of(record, &kinds).and_then(|key| reached.get_mut(&key)) else { return };
        let fields = cells.cell(record).model_fields(cells.instance(record).known.own_weights);
        let ranks =
            std::array::from_fn(|at| if at < AXES - 1 && fields.contains(at) { record.ranks[at] } else { 0 });
        family.models.entry(ranks).or_insert_with(|| (record.clone(), 0)).1 += 1;
    });
    let mut reached = Vec::from_iter(reached.into_values());
    reached.sort_by_key(|family| family.first_id);
    reached
}

pub(super) async fn measure(store: &Store, cells: &Cells) -> Result<Noise, Error> {
    let (mut noise, mut files, mut operations) = (Noise::default(), 0, 0);
    for family in families(cells) {
        if files >= MOST_FILES || operations >= MOST_OPERATIONS {
            break;
        }
        let mut models = Vec::from_iter(family.models.values().map(|(record, count)| (record, *count)));
        let Some(&(first, _)) = models.first() else { continue };
        let shop = store.shop(&cells.instance(first).known.hash).await?;
        models.sort_by_cached_key(|(record, _)| cells.cell(record).model(&shop));
        let most = (MOST_OPERATIONS / shop.n_ops()).clamp(2, MOST_PLANS);
        let models = thin(&models, most);
        operations += family.cells;
        if models.len() < 2 {
            continue;
        }
        let ids = BTreeSet::from_iter(models.iter().map(|(record, _)| cells.cell(record).plan_id(&shop)));
        let mut plans = Vec::new();
        for task in BTreeSet::from_iter(models.iter().map(|(record, _)| record.task as usize)) {
            let found = store.plans_of(&cells.tasks[task], |id| ids.contains(id).then_some(&shop)).await?;
            plans.extend(found.into_iter().map(|(_, plan)| plan));
            files += 1;
        }
        operations += plans.len() * shop.n_ops();
        for (record, count) in models {
            noise.add(excess(&shop, &cells.cell(record), record.objective, &plans)?, count);
        }
    }
    noise.mean_excess /= noise.cells.max(1) as f64;
    noise.measure_spread(cells);
    Ok(noise)
}

/// By what share `own` lies above the cheapest of `plans`; as a share of the larger of the two if that is not positive.
fn excess(shop: &Shop, cell: &Cell, own: f64, plans: &[Plan]) -> Result<f64, Error> {
    let best =
        plans.iter().filter_map(cost_under(shop, cell)?).min().map_or(own, |best| own.min(best as f64));
    Ok((own - best) / if best > 0.0 { best } else { own.abs().max(best.abs()).max(1.0) })
}

impl Noise {
    fn add(&mut self, excess: f64, cells: u64) {
        self.cells += cells;
        self.beaten += if excess > 0.0 { cells } else { 0 };
        self.mean_excess += excess * cells as f64;
        self.largest_excess = self.largest_excess.max(excess);
    }

    fn measure_spread(&mut self, cells: &Cells) {
        let (mut count, mut objectives, mut risks) = (0.0, 0.0, 0.0);
        let add = |slice: &[&Record]| {
            if slice.len() > 1 {
                let costs = Vec::from_iter(slice.iter().map(|record| record.objective));
                count += 1.0;
                objectives += deviation(&costs) / mean(&costs).abs().max(1.0);
                risks += deviation(&Vec::from_iter(slice.iter().map(|record| record.p_tardy)));
            }
        };
        if cells.varies(Axis::PLAN_SEED) {
            cells.records.each_slice(
                &[Axis::PLAN_SEED],
                |record| record.is_simulated() && !record.is_given(),
                add,
            );
        }
        self.objective_spread = (count > 0.0).then(|| objectives / count);
        self.p_tardy_spread = (count > 0.0).then(|| risks / count);
    }

    fn of_costs(&self) -> f64 {
        self.mean_excess.max(self.objective_spread.unwrap_or(0.0))
    }

    pub(super) fn is_present(&self) -> bool {
        self.of_costs() > 0.0 || self.p_tardy_spread > Some(0.0)
    }

    /// Warns of the largest difference that the noise could have made.
    pub(super) fn hold_against(&mut self, contrasts: &[Effects]) {
        let mut doubtful = Vec::new();
        let changes_plans = |effects: &&Effects| {
            Cell::PLANNING_FIELDS >> effects.axis.0 & 1 == 1 && Axis::DECISIONS.contains(&effects.axis)
        };
        for effects in contrasts.iter().filter(changes_plans).filter(|effects| effects.axis != Axis::DISPATCH)
        {
            for effect in &effects.values {
                let between =
                    format!("between {} = {} and {}", effects.axis.symbol(), effect.name, effects.baseline);
                let (cost, name) =
                    if effects.is_method() { (&effect.cost, "cost") } else { (&effect.makespan, "makespan") };
                let [cost, tardy] =
                    [cost, &effect.tardy].map(|it| it.overall.mean_difference.unwrap_or(0.0).abs());
                if cost >= SLIGHT && cost <= self.of_costs() {
                    let words = format!(
                        "{} of the objective, is as large as the {} difference in {name}",
                        percent(self.of_costs()),
                        percent(cost)
                    );
                    doubtful.push((cost, format!("{words} {between}")));
                }
                if let Some(spread) = self.p_tardy_spread.filter(|&spread| tardy > 0.0 && tardy <= spread) {
                    let words = format!(
                        "{} points of late jobs, is as large as the difference of {}",
                        rounded(spread * 100.0),
                        rounded(tardy * 100.0)
                    );
                    doubtful.push((tardy, format!("{words} {between}")));
                }
            }
        }
        let largest = doubtful.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        self.warning = largest.map(|(_, words)| format!("The planner's noise, {words}. Raise effort, or sweep plan_seed, before relying on differences of that size."));
    }
}
