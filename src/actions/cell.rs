//! One cell: computed afresh, or again from a store.

use std::sync::Arc;

use serde::Serialize;
use shopsweep_analysis::PlanPage;
use shopsweep_experiments::Instance;
use shopsweep_pipeline::{
    Assurance, Cell, Dispatch, ENGINE_VERSION, Evaluator, Explanation, Planned, Policy, Row, Value,
    alpha_warnings, check_size, explain, guarantee_condition, ignores_deadlines, method_warnings, network,
    overruled, plan, plan_with, shop_caveats,
};
use shopsweep_shop::{GivenPlan, Plan, Shop};
use shopsweep_stnu::Network;
use shopsweep_store::{Store, StoredCell};

use crate::{Failure, Outcome, words};

/// Refuses a shop for which α is needed, and was not given.
pub fn needs_alpha(shop: &Shop) -> Outcome {
    match shop.first_without_bounds() {
        Some(op) => Err(Failure::input(
            format!("alpha is needed, because {} has no measured bounds", shop.label(op)),
            "say how much times vary, as in --alpha 0.2 for up to 20%",
        )),
        None => Ok(()),
    }
}

/// A cell with its plan and its results.
#[derive(Debug, Clone)]
pub struct Judged {
    pub shop: Arc<Shop>,
    pub cell: Cell,
    pub planned: Option<Arc<Planned>>,
    pub row: Row,
}

impl Judged {
    /// Plans the cell, or takes the `given` plan, and evaluates it.
    pub fn new(instance: &Instance, cell: &Cell, given: Option<&GivenPlan>) -> Outcome<Self> {
        let (shop, cell) = (&instance.shop, given.map_or(*cell, |given| cell.with_given_plan(given)));
        check_size(shop, &cell)?;
        let planned = match given {
            Some(given) => Planned::given(shop, &cell, given)?,
            None => plan(shop, &cell)?,
        };
        Self::with_plan(instance, cell, Arc::new(planned))
    }

    /// Evaluates the answer to the cell's planning model.
    pub fn with_plan(
        Instance { name, shop, .. }: &Instance,
        cell: Cell,
        planned: Arc<Planned>,
    ) -> Outcome<Self> {
        check_size(shop, &cell)?;
        let row = Row::new(name, shop, &cell, Evaluator::new(shop).evaluate(&cell, &planned)?);
        Ok(Self { shop: shop.clone(), cell, planned: Some(planned), row })
    }

    /// A stored cell as it is.
    pub async fn stored(store: &Store, id: &str) -> Outcome<Self> {
        Self::of_stored(store.find_cell(id).await?)
    }

    /// The same for one that has been found.
    pub fn of_stored(StoredCell { row, cell, shop, planned, .. }: StoredCell) -> Outcome<Self> {
        let remedy = "choose a cell whose status is optimal or feasible, and finish the sweep";
        let planned = planned.ok_or_else(|| Failure::input("the store has no plan for this cell", remedy))?;
        Ok(Self { shop: Arc::new(shop), cell, planned: Some(Arc::new(planned)), row })
    }

    pub fn plan(&self) -> Outcome<&Plan> {
        self.planned.as_ref().and_then(|planned| planned.plan.as_ref()).ok_or_else(|| {
            let cause = format!(
                "the cell has no plan, and so no network and no runs: its status is {}",
                self.row.text("status")
            );
            Failure::input(cause, "raise delta or effort, or use soft deadlines")
        })
    }

    /// Whether no effort would give another plan.
    pub fn is_final(&self) -> bool {
        matches!(self.row.text("status"), "optimal" | "infeasible") || self.cell.given_plan_id() != 0
    }

    pub fn policy(&self) -> Outcome<Policy<'_>> {
        Ok(Policy::new(&self.shop, self.plan()?, &self.cell)?)
    }

    pub fn page(&self) -> Outcome<PlanPage<'_>> {
        Ok(PlanPage::new(&self.shop, &self.cell, self.plan()?, &self.row))
    }

    pub fn network(&self) -> Outcome<Network> {
        if self.shop.has_calendars() {
            let cause = "a shop with calendars has no STNU, because an operation's length then depends on when it starts";
            return Err(Failure::input(
                cause,
                "leave out the shifts and downtime to get the network of the rest",
            ));
        }
        Ok(network(&self.shop, self.plan()?, &self.cell))
    }

    /// Why the cell is not DC, in words.
    pub fn why_not_dc(&self) -> Option<String> {
        let plan = self.plan().ok().filter(|_| *self.row.get("dc") == Value::Boolean(false))?;
        explain(&self.shop, plan, &self.cell)
            .map(|why: Explanation| words::explanation(&why, self.shop.clock()))
    }

    /// What must be said beside the results.
    pub fn warnings(&self) -> Vec<String> {
        let (shop, cell, is_dc) = (&*self.shop, &self.cell, *self.row.get("dc") == Value::Boolean(true));
        let mut warnings = [
            shop_caveats(shop),
            alpha_warnings(shop, cell),
            method_warnings(shop, cell),
            overruled(shop, cell.changed_settings()),
        ]
        .concat();
        if !is_dc && ignores_deadlines(shop, cell) {
            warnings.push("the shop has deadlines, but with w_t = 0 the planner ignores them; --plan-for least_delta plans to guarantee them, and --w-t 10 to keep them mostly".into());
        }
        if self.plan().is_err() && shop.has_work_in_progress() {
            let is_ticking =
                |&op: &usize| shop.operation(op).max_lag.is_some() && shop.operation(op - 1).is_under_way();
            let names =
                Vec::from_iter((0..shop.n_ops()).filter(is_ticking).map(|op| shop.label(op)).take(10))
                    .join(", ");
            warnings.extend((!names.is_empty()).then(|| format!("work in progress may leave no way to keep the maximum lag of {names}; lengthen or remove it to plan the rest")));
        }
        if cell.dispatch() == Dispatch::Latest
            && self.plan().is_ok()
            && *self.row.get("p_tardy") == Value::Null
        {
            let reason = if shop.jobs().iter().any(|job| job.is_never_due) {
                "a job is never due"
            } else if is_dc {
                "the shop has both calendars and lags"
            } else {
                "the plan is not DC"
            };
            warnings.push(format!("nothing is simulated, because there are no latest starts when {reason}; use dispatch = earliest"));
        }
        let goes_by_priority = matches!(cell.dispatch(), Dispatch::Rule | Dispatch::Tuned);
        if is_dc && Assurance::on(shop, cell) == Assurance::None && !goes_by_priority {
            warnings.push(format!(
                "the plan is DC, but dispatch = {} carries no guarantee; earliest, latest and safe_replan do",
                cell.dispatch()
            ));
        }
        let condition =
            self.plan().ok().filter(|_| is_dc).and_then(|plan| guarantee_condition(shop, plan, cell));
        warnings.extend(condition.map(|condition| format!("DC guarantees the deadlines {condition}")));
        warnings
    }
}

/// A stored cell, computed again. It serialises as its new row and the comparison.
#[derive(Serialize)]
pub struct Rerun {
    #[serde(flatten, serialize_with = "only_the_row")]
    pub judged: Judged,
    pub stored_digest: String,
    pub stored_engine_version: String,
    pub used_stored_plan: bool,
    pub matches: bool,
    /// How it was computed, if not as asked.
    #[serde(skip)]
    pub note: Option<String>,
    #[serde(skip)]
    stored: Row,
}

fn only_the_row<S: serde::Serializer>(judged: &Judged, serializer: S) -> Result<S::Ok, S::Error> {
    judged.row.serialize(serializer)
}

impl Rerun {
    /// With `stored_plan`, only the check and the simulation are repeated.
    pub fn of(
        StoredCell { row: stored, cell, shop, planned, .. }: StoredCell,
        stored_plan: bool,
    ) -> Outcome<Self> {
        let [stored_digest, stored_engine_version] =
            ["digest", "engine_version"].map(|name| stored.text(name).to_owned());
        let other_engine = stored_engine_version != ENGINE_VERSION;
        let planned = planned.filter(|_| stored_plan || other_engine || cell.given_plan_id() != 0);
        let used_stored_plan = planned.is_some();
        let note = if other_engine {
            let way = if used_stored_plan {
                "the simulation is replayed from the stored plan"
            } else {
                "it has no stored plan, so it is planned anew"
            };
            Some(format!(
                "the cell is from engine version {stored_engine_version}, and this is {ENGINE_VERSION}; {way}"
            ))
        } else {
            (stored_plan && !used_stored_plan)
                .then(|| "the store has no plan for the cell, so it is planned anew".into())
        };
        let planned =
            planned.map_or_else(|| plan_with(&shop, &cell, stored.planner().unwrap_or_default()), Ok)?;
        let judged =
            Judged::with_plan(&Instance::new(stored.text("instance"), shop), cell, Arc::new(planned))?;
        let matches =
            judged.row.text("digest") == stored_digest && stored.recompute_digest() == stored_digest;
        Ok(Self { judged, stored_digest, stored_engine_version, used_stored_plan, matches, note, stored })
    }

    /// What differs, if the digests do.
    pub fn mismatch(&self) -> Option<String> {
        let differs = self.stored.results().zip(self.judged.row.results()).filter(|(old, new)| old != new);
        let changes: String = differs
            .take(5)
            .map(|((name, old), (_, new))| {
                format!("; {name} was {} and is {}", words::value(old), words::value(new))
            })
            .collect();
        let (old, new) = (&self.stored_digest, self.judged.row.text("digest"));
        (!self.matches)
            .then(|| format!("mismatch: the stored digest is {old}, and the new one {new}{changes}"))
    }
}
