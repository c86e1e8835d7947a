//! A cell's results, declared once. The Arrow schema, JSON and the digest follow from this list.
//!
//! The digest covers `RESULTS` alone. `COSTS` follow from the same runs, and engine 1's digests do not have them.

use crate::{Column, Kind, Value};

/// A Rust type that a result column can hold.
trait Typed: Clone {
    const KIND: Kind;
    fn into_value(self) -> Value;
}

macro_rules! typed {
    ($($type:ty => $kind:ident),+) => {
        $(impl Typed for $type {
            const KIND: Kind = Kind::$kind;
            fn into_value(self) -> Value {
                Value::$kind(self)
            }
        })+
    };
}

typed!(bool => Boolean, i64 => Integer, f64 => Float, String => Text, Vec<f64> => Floats);

macro_rules! outcome {
    ($($group:ident { $(#[doc = $about:literal] $name:ident: $type:ty,)+ })+) => {
        /// What was computed for a cell. What was not computed is `None`, never 0.
        #[derive(Debug, Clone, Default, PartialEq)]
        #[non_exhaustive]
        pub struct Outcome {
            $($(#[doc = $about] pub $name: Option<$type>,)+)+
        }

        $(pub(crate) const $group: &[Column] = &[
            $(Column { name: stringify!($name), kind: <$type>::KIND, about: $about.trim_ascii() }),+
        ];)+

        impl Outcome {
            pub(crate) fn append_to(self, values: &mut Vec<Value>) {
                $($(values.push(self.$name.map_or(Value::Null, Typed::into_value));)+)+
            }
        }
    };
}

outcome! {
    RESULTS {
        /// Names the planning model; it joins `cells` to `plans`.
        plan_id: String,
        /// A hash of the plan's machines, times and order.
        plan_digest: String,
        /// `optimal`, `feasible`, `infeasible` (proved), `unknown` (budget spent) or `failed`.
        status: String,
        /// Why the cell failed.
        error: String,
        /// The plan's cost under the cell's weights; for a scenario plan, its `risk` over the scenarios, rounded.
        objective: i64,
        /// No plan has a lower objective.
        objective_bound: i64,
        /// The plan's makespan, with the durations that it assumes.
        plan_makespan: i64,
        /// Whether every deadline and lag can be kept for all durations within the bounds.
        dc: bool,
        /// The paper's closed form for the slack: the largest sum of `u − l` over a job.
        delta_closed_form: i64,
        /// The least `delta` at which this plan is DC; null if none is.
        delta_critical: i64,
        /// The sum over operations of latest minus earliest start, with planning durations and deadlines.
        start_slack: i64,
        /// The mean simulated makespan.
        makespan_mean: f64,
        /// Its sample standard deviation.
        makespan_std: f64,
        /// Its median, by nearest rank.
        makespan_p50: i64,
        /// Its 95th percentile, by nearest rank.
        makespan_p95: i64,
        /// Its largest value.
        makespan_max: i64,
        /// The share of (run, job) pairs that end after the deadline.
        p_tardy: f64,
        /// The standard error of `p_tardy`, over runs.
        p_tardy_se: f64,
        /// One minus `p_tardy`.
        p_early: f64,
        /// The share of runs with a late job.
        p_any_tardy: f64,
        /// For each job, the share of runs in which it is late.
        job_p_tardy: Vec<f64>,
        /// The mean time before the deadline, per job and run.
        earliness_mean: f64,
        /// The mean time after the deadline, per job and run.
        tardiness_mean: f64,
        /// With `planned` dispatch, the share of runs in which an operation could not start as planned.
        p_plan_broken: f64,
        /// In a shop with maximum lags, the share of runs in which one is exceeded.
        p_lag_broken: f64,
        /// The share of drawn durations that lie outside their bounds.
        p_out_of_bounds: f64,
        /// The share of runs with such a duration.
        p_any_out_of_bounds: f64,
        /// In a shop with energy, that of the plan's modes.
        plan_energy: i64,
        /// With `replan` or `safe_replan` dispatch, how often a run took a new plan, on average.
        replans_mean: f64,
        /// What `tuned` dispatch or the `atc` rule has fitted to the cell.
        policy_parameters: String,
        /// The least `delta` at which this plan keeps every deadline if at most `budget` operations overrun; null with maximum lags.
        delta_budget: i64,
    }
    COSTS {
        /// The mean cost of the simulated runs under the cell's weights.
        objective_mean: f64,
        /// Its standard error.
        objective_se: f64,
        /// The least cost that the share `risk_level` of the runs does not exceed.
        objective_var: f64,
        /// The mean cost of the dearest runs, those beyond that share.
        objective_cvar: f64,
    }
    TIMINGS {
        /// Milliseconds spent planning, divided evenly among the cells that shared the solve.
        solve_ms: f64,
        /// How many cells shared it.
        solve_shared_by: i64,
        /// Milliseconds spent on the bounds and the network.
        build_ms: f64,
        /// Milliseconds spent on `dc` and `delta_critical`.
        dc_ms: f64,
        /// Milliseconds spent simulating.
        simulate_ms: f64,
        /// The part of those that went to replanning.
        replan_ms: f64,
    }
    ORIGINS {
        /// The engine version whose search made the plan; a store that engine 1 began keeps that engine's plans.
        plan_engine: String,
        /// The name of the user's own plan, if the cell judges one.
        given_plan: String,
    }
}

impl Outcome {
    /// The outcome of a cell that could not be computed.
    pub fn failed(error: impl Into<String>) -> Self {
        Self { status: Some("failed".into()), error: Some(error.into()), ..Self::default() }
    }
}
