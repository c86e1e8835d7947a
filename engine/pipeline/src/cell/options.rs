//! The settings that take one of a few named values. A new value goes last, because stores keep their order.

use shopsweep_model::choice;

choice! {
    /// Whether a plan may miss deadlines.
    pub enum Deadlines {
        /// It may, at the cost of `w_t`.
        Soft = "soft",
        /// It may not.
        Hard = "hard",
    }
}

choice! {
    /// Which durations a plan assumes.
    pub enum PlanFor {
        /// The nominal ones.
        Nominal = "nominal",
        /// The upper bounds.
        WorstCase = "worst_case",
        /// The upper bounds, aiming at the least `delta_critical` in place of the makespan and the weights.
        LeastDelta = "least_delta",
        /// The cell's `quantile` of each duration.
        Quantile = "quantile",
        /// Sampled scenarios, aiming at the least mean objective over them.
        Scenarios = "scenarios",
    }
}

choice! {
    /// The sign of the earliness term.
    pub enum Earliness {
        /// Ending early costs `w_e` per time unit.
        Penalty = "penalty",
        /// Ending early earns it.
        Reward = "reward",
    }
}

choice! {
    /// When operations start during execution.
    pub enum Dispatch {
        /// RTE* at the earliest safe time.
        Earliest = "earliest",
        /// RTE* at the latest safe time. It needs a DC cell.
        Latest = "latest",
        /// Once job and machine are free, but never before the planned start.
        Planned = "planned",
        /// Once job and machine are free, with no regard for maximum lags.
        Eager = "eager",
        /// As planned, with the rest planned again whenever an operation ends off its plan.
        Replan = "replan",
    }
}

impl Dispatch {
    /// Whether it keeps every deadline and lag of a DC cell.
    pub fn carries_guarantee(self) -> bool {
        matches!(self, Self::Earliest | Self::Latest)
    }
}
