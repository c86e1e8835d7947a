//! What a sweep can vary.

use shopsweep_pipeline::FIELDS;

/// The fields of a cell, and then its instance.
pub(crate) const AXES: usize = FIELDS.len() + 1;

/// Something that a sweep can vary.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Axis(pub usize);

impl Axis {
    pub const INSTANCE: Self = Self(AXES - 1);
    pub const ALPHA: Self = Self::named("alpha");
    pub const DELTA: Self = Self::named("delta");
    pub const W_E: Self = Self::named("w_e");
    pub const W_T: Self = Self::named("w_t");
    pub const SEED: Self = Self::named("seed");
    pub const RUNS: Self = Self::named("runs");
    pub const EFFORT: Self = Self::named("effort");
    pub const DEADLINES: Self = Self::named("deadlines");
    pub const PLAN_FOR: Self = Self::named("plan_for");
    pub const EARLINESS: Self = Self::named("earliness");
    pub const DISPATCH: Self = Self::named("dispatch");
    pub const DISTRIBUTION: Self = Self::named("distribution");
    pub const W_M: Self = Self::named("w_m");
    pub const PLAN_SEED: Self = Self::named("plan_seed");
    pub const BOUNDS: Self = Self::named("bounds");
    pub const COVERAGE: Self = Self::named("coverage");
    pub const DUE_FACTOR: Self = Self::named("due_factor");
    pub const QUANTILE: Self = Self::named("quantile");
    pub const SCENARIOS: Self = Self::named("scenarios");
    pub const REPLAN_EFFORT: Self = Self::named("replan_effort");
    pub const RULE: Self = Self::named("rule");
    pub const BUDGET: Self = Self::named("budget");
    pub const RISK: Self = Self::named("risk");
    /// The user's own plan. Its ranks stand for names, so that plans of several shops can share one.
    pub const GIVEN: Self = Self::named("given_plan_id");
    /// What tells the planner how to plan, and so does not apply to a given plan.
    pub const PLANNER: [Self; 5] =
        [Self::PLAN_FOR, Self::EFFORT, Self::QUANTILE, Self::SCENARIOS, Self::DEADLINES];
    /// What a planner chooses. The other axes describe the shop and the experiment.
    pub const DECISIONS: [Self; 21] = [
        Self::DELTA,
        Self::W_E,
        Self::W_T,
        Self::W_M,
        Self::EFFORT,
        Self::PLAN_SEED,
        Self::DEADLINES,
        Self::PLAN_FOR,
        Self::EARLINESS,
        Self::DISPATCH,
        Self::QUANTILE,
        Self::SCENARIOS,
        Self::REPLAN_EFFORT,
        Self::RULE,
        Self::BUDGET,
        Self::RISK,
        Self::named("risk_level"),
        Self::named("w_f"),
        Self::named("w_u"),
        Self::named("w_energy"),
        Self::GIVEN,
    ];

    const fn named(name: &str) -> Self {
        let mut at = 0;
        while !FIELDS[at].name.eq_ignore_ascii_case(name) {
            at += 1;
        }
        Self(at)
    }

    /// The instance first, as in every description.
    pub fn all() -> impl Iterator<Item = Self> {
        std::iter::once(Self::INSTANCE).chain((0..FIELDS.len()).map(Self))
    }

    pub fn column(self) -> &'static str {
        match self {
            Self::INSTANCE => "instance",
            Self::GIVEN => "given_plan",
            _ => FIELDS[self.0].name,
        }
    }

    pub fn is_numeric(self) -> bool {
        self != Self::GIVEN
            && FIELDS
                .get(self.0)
                .is_some_and(|field| !matches!(field.domain, shopsweep_pipeline::Domain::Choice(_)))
    }
}
