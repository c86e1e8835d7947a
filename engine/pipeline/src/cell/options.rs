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
        /// The nominal ones, aiming at the least `delta_budget`.
        Budget = "budget",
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
        /// Whenever a machine is free, as the cell's `rule` picks among the operations that are ready.
        Rule = "rule",
        /// The same with priorities that are learned for the cell, and that may leave a machine idle.
        Tuned = "tuned",
        /// At the earliest safe time, changing to a cheaper plan only if that is DC from the present state.
        SafeReplan = "safe_replan",
    }
}

choice! {
    /// Which operation a free machine takes under `rule` dispatch.
    pub enum Rule {
        /// The highest apparent tardiness cost.
        Atc = "atc",
        /// The one that has been ready longest.
        Fifo = "fifo",
        /// The shortest.
        Spt = "spt",
        /// The one whose job has the most work remaining.
        Mwkr = "mwkr",
        /// The earliest deadline.
        Edd = "edd",
        /// The least time to the deadline, less the remaining work.
        Slack = "slack",
        /// The least time to the deadline for each unit of remaining work: the critical ratio.
        Cr = "cr",
        /// The earliest modified operation due date.
        Mod = "mod",
    }
}

impl Dispatch {
    /// Whether it keeps every deadline and lag of a DC cell.
    pub fn carries_guarantee(self) -> bool {
        matches!(self, Self::Earliest | Self::Latest | Self::SafeReplan)
    }

    /// Whether operations keep the plan's machines and order.
    pub fn keeps_plan(self) -> bool {
        matches!(self, Self::Earliest | Self::Latest | Self::Planned | Self::Eager)
    }

    /// Whether it searches for new plans during a run.
    pub fn replans(self) -> bool {
        matches!(self, Self::Replan | Self::SafeReplan)
    }
}
