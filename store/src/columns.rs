//! Which columns a store's files have. Other programs can scan a folder only if all its files agree in that.

use serde::{Deserialize, Serialize};
use shopsweep_pipeline::COLUMNS;
use shopsweep_shop::{InputError, text::shorten};

/// Formats 1 and 2 did not record their columns. These are the first's.
const FIRST_COLUMNS: &str = "
    cell_id digest engine_version instance instance_hash n_jobs n_machines n_ops alpha delta w_e w_t seed
    runs effort deadlines bounds plan_for earliness dispatch distribution coverage correlation plan_id
    plan_digest status error objective objective_bound plan_makespan dc delta_closed_form delta_critical
    start_slack makespan_mean makespan_std makespan_p50 makespan_p95 makespan_max p_tardy p_tardy_se p_early
    p_any_tardy job_p_tardy earliness_mean tardiness_mean p_plan_broken p_lag_broken p_out_of_bounds
    p_any_out_of_bounds solve_ms solve_shared_by build_ms dc_ms simulate_ms";

/// And the second added these.
const SECOND_COLUMNS: &str = "
    w_m plan_seed due_factor quantile scenarios replan_effort w_f w_u w_energy mtbf mttr given_plan_id
    plan_energy replans_mean objective_mean objective_se replan_ms plan_engine given_plan";

/// The columns as the manifest records them, by name.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Columns {
    shown: Vec<String>,
    /// Those that came after files were stored that could not be rewritten. Only shopsweep looks in a footer.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    in_footers: Vec<String>,
}

impl Default for Columns {
    /// Those of this release.
    fn default() -> Self {
        Self { shown: COLUMNS.iter().map(|column| column.name.into()).collect(), in_footers: Vec::new() }
    }
}

impl Columns {
    pub(crate) fn unrecorded(format_version: u32, has_second_in_footers: bool) -> Self {
        let names = |list: &str| Vec::from_iter(list.split_whitespace().map(String::from));
        let (first, second) = (names(FIRST_COLUMNS), names(SECOND_COLUMNS));
        match (format_version, has_second_in_footers) {
            (1, _) => Self { shown: first, in_footers: Vec::new() },
            (_, true) => Self { shown: first, in_footers: second },
            (_, false) => Self { shown: [first, second].concat(), in_footers: Vec::new() },
        }
    }

    pub(crate) fn shows(&self, name: &str) -> bool {
        self.shown.iter().any(|shown| shown == name)
    }

    pub(crate) fn uses_footers(&self) -> bool {
        !self.in_footers.is_empty()
    }

    /// This release's columns that are not shown.
    pub(crate) fn not_shown(&self) -> impl Iterator<Item = &'static str> {
        COLUMNS.iter().map(|column| column.name).filter(|name| !self.shows(name))
    }

    /// Whether this release has columns that the store has not made room for.
    pub(crate) fn are_too_few(&self) -> bool {
        self.not_shown().any(|name| self.in_footers.iter().all(|hidden| hidden != name))
    }

    /// These columns, with all others of this release in the footers.
    pub(crate) fn widened_in_footers(&self) -> Self {
        Self { shown: self.shown.clone(), in_footers: self.not_shown().map(String::from).collect() }
    }

    /// Refuses a store that a later release has widened, to which this one would write files with too few columns.
    pub(crate) fn check_known(&self) -> Result<(), InputError> {
        let is_unknown = |name: &&String| COLUMNS.iter().all(|column| column.name != **name);
        match self.shown.iter().chain(&self.in_footers).find(is_unknown) {
            Some(name) => {
                let cause =
                    format!("the store has the column `{}`, which this shopsweep lacks", shorten(name, 40));
                Err(InputError::new(cause, "upgrade shopsweep"))
            }
            None => Ok(()),
        }
    }
}
