//! What a report is asked.

use crate::Filter;

/// What a report is asked.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ReportOptions {
    /// The share of late jobs that a recommended setting may have.
    pub max_tardy: f64,
    /// Only cells that pass these are reported on.
    pub filters: Vec<Filter>,
    /// Two numeric columns to draw Pareto fronts over, such as `makespan_mean` and `plan_energy`.
    pub pareto: Option<[String; 2]>,
}

impl Default for ReportOptions {
    fn default() -> Self {
        Self { max_tardy: 0.05, filters: Vec::new(), pareto: None }
    }
}
