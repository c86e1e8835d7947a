//! What must be said beside a cell's results, so that they do not mislead.

use rust_decimal::Decimal;
use shopsweep_model::{BoundsModel, Millionths, Plan, Shop, Time};

use crate::{
    Cell, Deadlines, Dispatch, PlanFor, Setting, chance_outside_bounds, draws::Failures, stays_within_bounds,
};

/// The normal quantile of a two-sided 95% interval.
const Z: f64 = 1.96;
/// From here on, α is more likely a percentage than a share.
const DOUBTFUL_ALPHA: i64 = 4;

/// Wilson's 95% interval for a share that was seen in `runs` independent runs. Near 0 and 1, where that is too
/// narrow, it is widened to the Poisson bound (Brown, Cai and DasGupta, 2001).
pub fn share_interval(share: f64, runs: f64) -> (f64, f64) {
    const POISSON: [f64; 3] = [0.0253, 0.242, 0.619];
    let low = |share: f64| {
        let (centre, scale) = (share + Z * Z / (2.0 * runs), 1.0 + Z * Z / runs);
        let wilson =
            (centre - Z * (share * (1.0 - share) / runs + Z * Z / (4.0 * runs * runs)).sqrt()) / scale;
        let few =
            POISSON.get(((share * runs - 1e-9).ceil() as usize).max(1) - 1).map_or(1.0, |mean| mean / runs);
        if share == 0.0 { 0.0 } else { wilson.min(few).clamp(0.0, 1.0) }
    };
    (low(share), 1.0 - low(1.0 - share))
}

/// What a DC verdict is worth in a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Assurance {
    /// The cell's dispatch does not follow the strategy that DC is about.
    None,
    /// It holds in runs with no breakdown and no duration outside its bounds.
    WithoutBreakdowns,
    /// It holds in runs with no duration outside its bounds.
    WithinBounds,
    /// It holds in every run.
    Full,
}

impl Assurance {
    /// `has_own_breakdowns` says whether some machine of the shop has.
    pub fn of(cell: &Cell, has_own_breakdowns: bool) -> Self {
        if !cell.dispatch().carries_guarantee() {
            Self::None
        } else if has_own_breakdowns || cell.mtbf() * cell.mttr() > 0.0 {
            Self::WithoutBreakdowns
        } else if cell.distribution().is_bounded() {
            Self::Full
        } else {
            Self::WithinBounds
        }
    }

    /// What it is worth on a shop whose own laws can leave their bounds, if `leaves_bounds`.
    #[must_use]
    pub fn with_laws(self, leaves_bounds: bool) -> Self {
        if leaves_bounds { self.min(Self::WithinBounds) } else { self }
    }

    /// That of a cell on this shop.
    pub fn on(shop: &Shop, cell: &Cell) -> Self {
        match Self::of(cell, has_own_breakdowns(shop)) {
            Self::WithinBounds | Self::Full => Self::Full.with_laws(!stays_within_bounds(shop, cell)),
            lesser => lesser,
        }
    }

    /// The condition of the guarantee, if it has one that runs can break.
    pub fn condition(self) -> Option<&'static str> {
        match self {
            Self::WithoutBreakdowns => {
                Some("only if no machine breaks down and every time stays within its bounds")
            }
            Self::WithinBounds => {
                Some("only if every time stays within its bounds, which this distribution does not")
            }
            Self::None | Self::Full => None,
        }
    }
}

/// The [`Assurance::condition`] of a plan's guarantee, with how often a duration breaks it.
pub fn guarantee_condition(shop: &Shop, plan: &Plan, cell: &Cell) -> Option<String> {
    let condition = Assurance::on(shop, cell).condition()?;
    if stays_within_bounds(shop, cell) {
        return Some(condition.into());
    }
    let how_often = match 100.0 * chance_outside_bounds(shop, plan, cell) {
        99.5.. => "over 99%".into(),
        percent @ 9.5.. => format!("about {percent:.0}%"),
        percent @ 0.05.. => format!("about {percent:.1}%"),
        _ => "under 0.1%".into(),
    };
    Some(format!("{condition}: some time leaves them in {how_often} of runs"))
}

/// Warnings about those of the `settings` that the shop's own laws overrule.
pub fn overruled(shop: &Shop, settings: impl Iterator<Item = Setting>) -> Vec<String> {
    let variation = shop.plant().variation;
    let warning = |setting: Setting| {
        let mut cell = Cell::default();
        cell.set(setting);
        let differing = |own: Option<Millionths>, asked: f64| own.filter(|&own| own != Millionths::of(asked));
        let own = match setting.field().name {
            "distribution" if shop.has_laws() => {
                let mut own = shop.modes().filter_map(|mode| Some(mode.law?.distribution));
                own.find(|&own| own != cell.distribution())?.to_string()
            }
            "coverage" if shop.has_laws() => {
                differing(Some(Millionths::of(variation.coverage())), cell.coverage())?.to_string()
            }
            "correlation" => differing(variation.correlation, cell.correlation())?.to_string(),
            _ => return None,
        };
        let name = setting.field().name;
        Some(format!("the shop's own law has {name} = {own}, which is used in place of {name} = {setting}"))
    };
    settings.filter_map(warning).collect()
}

/// For a setting that only some methods read: those methods in words, and whether the cell has one.
fn methods_that_read(setting: &str, cell: &Cell) -> Option<(&'static str, bool)> {
    let (plan_for, dispatch) = (cell.plan_for(), cell.dispatch());
    Some(match setting {
        "rule" => ("dispatch = rule", dispatch == Dispatch::Rule),
        "quantile" => ("plan_for = quantile", plan_for == PlanFor::Quantile),
        "risk" | "scenarios" => (
            "plan_for = scenarios or dispatch = tuned",
            plan_for == PlanFor::Scenarios || dispatch == Dispatch::Tuned,
        ),
        "replan_effort" => {
            ("dispatch = replan or safe_replan", matches!(dispatch, Dispatch::Replan | Dispatch::SafeReplan))
        }
        _ => return None,
    })
}

/// Warnings about the cell's way of planning and dispatching on this shop.
pub fn method_warnings(shop: &Shop, cell: &Cell) -> Vec<String> {
    let (dispatch, mut warnings) = (cell.dispatch(), Vec::new());
    for setting in cell.changed_settings() {
        let name = setting.field().name;
        if let Some((methods, false)) = methods_that_read(name, cell) {
            warnings.push(format!("{name} = {setting} has no effect unless {methods}"));
        }
    }
    if cell.overruns().is_some() && shop.has_max_lags() {
        warnings.push(
            "a shop with maximum lags has no delta_budget, because short durations can break those too"
                .into(),
        );
    }
    if matches!(dispatch, Dispatch::Rule | Dispatch::Tuned) {
        let lags = if shop.has_max_lags() { ", and pays no heed to maximum lags" } else { "" };
        warnings.push(format!(
            "dispatch = {dispatch} carries no guarantee{lags}; dc and delta_critical are about the plan, which it does not keep"
        ));
    }
    warnings
}

/// Whether some machine of the shop has breakdowns of its own.
pub fn has_own_breakdowns(shop: &Shop) -> bool {
    Failures::occur(shop, &Cell::default())
}

/// What limits every verdict on this shop.
pub fn shop_caveats(shop: &Shop) -> Vec<String> {
    let mut caveats = shop.doubts().to_vec();
    if shop.has_calendars() && shop.has_max_lags() {
        caveats.push(
            "with both calendars and maximum lags the check is only sufficient: DC is still a guarantee, but a plan \
             that is called not DC may be safe, and less slack may do"
                .into(),
        );
    }
    let is_unstaffed = |operation: &shopsweep_model::Operation| {
        operation.modes.iter().all(|mode| !shop.can_staff(mode.station()))
    };
    if let Some(op) = shop.operations().position(is_unstaffed) {
        let needs = shop.uses_name(shop.operation(op).modes[0].station());
        caveats.push(format!(
            "{} needs {needs}, which is more than there is, so there can be no plan",
            shop.label(op)
        ));
    }
    caveats
}

/// Warnings about the cell's α on this shop.
pub fn alpha_warnings(shop: &Shop, cell: &Cell) -> Vec<String> {
    let (alpha, mut warnings) = (cell.alpha().value(), Vec::new());
    let guessed = || shop.modes().filter(|mode| mode.measured.is_none());
    let is_a_share = cell.bounds() != BoundsModel::Sqrt;
    if is_a_share && alpha >= DOUBTFUL_ALPHA.into() && guessed().next().is_some() {
        let (times, share) = (alpha + Decimal::ONE, (alpha / Decimal::ONE_HUNDRED).normalize());
        warnings.push(format!("alpha = {alpha} lets an operation take {times} times as long; for {alpha}%, did you mean {share}?"));
    }
    let waiting = || guessed().filter(|mode| mode.progress.is_none());
    let nominal: Time = waiting().map(|mode| mode.duration).sum();
    let added: Time = waiting().map(|mode| mode.bounds(cell.alpha()).upper - mode.duration).sum();
    if is_a_share && Decimal::from(added) > Decimal::TWO * alpha * Decimal::from(nominal) {
        let finer = (shop.clock().resolution / Decimal::ONE_HUNDRED).normalize();
        warnings.push(format!(
            "times are whole {}, so rounding up makes them {:.0}% longer at worst where alpha = {alpha} asks for {}%; \
             `--resolution {finer}` counts in finer steps, delta too",
            shop.clock().steps(),
            100.0 * added as f64 / nominal as f64,
            (alpha * Decimal::ONE_HUNDRED).normalize(),
        ));
    }
    let is_overdue = |mode: &shopsweep_model::Mode| {
        mode.progress.is_some_and(|it| it.done > 0)
            && mode.bounds(cell.alpha().under(cell.bounds())).upper == 0
    };
    for (op, _) in
        shop.operations().enumerate().filter(|(_, operation)| operation.modes.iter().any(is_overdue)).take(5)
    {
        warnings.push(format!(
            "{} has used up its upper bound and is still running; it is taken to end now",
            shop.label(op)
        ));
    }
    warnings
}

/// Whether the shop has deadlines of its own that the cell's planner pays no heed to.
pub fn ignores_deadlines(shop: &Shop, cell: &Cell) -> bool {
    let is_heeded = |job: &shopsweep_model::Job| job.w_t.unwrap_or(cell.w_t()) > 0;
    let plans_for_them = cell.deadlines() == Deadlines::Hard
        || matches!(cell.plan_for(), PlanFor::LeastDelta | PlanFor::Budget)
        || cell.w_u() > 0;
    // A project's jobs are often all due at once, and then the makespan stands for them.
    let is_due_at_once = shop.is_project()
        && cell.w_m() > 0
        && shop.jobs().iter().all(|job| job.deadline == shop.jobs()[0].deadline);
    !plans_for_them
        && !is_due_at_once
        && cell.given_plan_id() == 0
        && shop.jobs().iter().any(|job| job.deadline.is_some())
        && !shop.jobs().iter().any(is_heeded)
}
