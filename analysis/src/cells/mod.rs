//! A store's cells in a compact form, in which a million fit in 350 MB.

mod instance;
pub(crate) mod load;
pub(crate) mod slices;
pub(crate) mod words;

use shopsweep_pipeline::{Assurance, Cell, FIELDS, Setting, Value};

pub(crate) use self::instance::Instance;

/// With this many instances a sweep is a study, and is told by distributions over them.
const STUDY_INSTANCES: usize = 5;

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

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum State {
    #[default]
    Failed,
    Infeasible,
    Unknown,
    NotDc,
    Dc,
}

/// A numeric result: its column, and the way to it in a record.
pub(crate) type Metric = (&'static str, fn(&mut Record) -> &mut f64);

macro_rules! record {
    ($($metric:ident),+) => {
        /// One cell. A result that was not computed is NaN, so every comparison with it is false.
        #[derive(Debug, Clone, Default)]
        pub(crate) struct Record {
            pub id: [u8; 20],
            /// For each axis, the rank of the cell's value among the store's.
            pub ranks: [u32; AXES],
            pub state: State,
            /// The file that holds it, as an index into [`Cells::tasks`].
            pub task: u32,
            /// The results that the user asked for by name.
            pub chosen: [f64; 2],
            $(pub $metric: f64,)+
        }

        pub(crate) const METRICS: &[Metric] = &[$((stringify!($metric), |record| &mut record.$metric)),+];
    };
}

record!(
    objective,
    objective_mean,
    plan_makespan,
    delta_closed_form,
    delta_critical,
    start_slack,
    makespan_mean,
    makespan_std,
    makespan_p95,
    p_tardy,
    p_tardy_se,
    p_any_tardy,
    p_any_out_of_bounds,
    p_plan_broken,
    p_lag_broken,
    solve_ms,
    solve_shared_by,
    build_ms,
    dc_ms,
    simulate_ms
);

impl Record {
    pub fn id(&self) -> &str {
        std::str::from_utf8(&self.id).unwrap_or_default()
    }

    pub fn rank(&self, axis: Axis) -> u32 {
        self.ranks[axis.0]
    }

    pub fn has_plan(&self) -> bool {
        self.state >= State::NotDc
    }

    pub fn is_dc(&self) -> bool {
        self.state == State::Dc
    }

    pub fn is_given(&self) -> bool {
        self.rank(Axis::GIVEN) > 0
    }

    pub fn is_simulated(&self) -> bool {
        !self.p_tardy.is_nan()
    }

    /// Milliseconds for planning, the network, the DC check and simulation, had the cell run alone.
    pub fn stages(&self) -> [f64; 4] {
        [self.solve_ms * self.solve_shared_by, self.build_ms, self.dc_ms, self.simulate_ms]
    }
}

pub(crate) struct Cells {
    pub records: Vec<Record>,
    /// By size, then by name.
    pub instances: Vec<Instance>,
    /// Each field's values in the store, in rising order.
    pub settings: Vec<Vec<Setting>>,
    /// The names of the given plans, by rank. The first, for the planner's own plans, is empty.
    pub given_names: Vec<String>,
    /// The store's tasks.
    pub tasks: Vec<String>,
    /// The ranks of the instances that have records.
    pub present: Vec<usize>,
    /// For each axis, whether the records differ in it.
    varying: [bool; AXES],
}

impl Cells {
    pub fn new(records: Vec<Record>, instances: Vec<Instance>, settings: Vec<Vec<Setting>>) -> Self {
        let (mut varying, mut is_present) = ([false; AXES], vec![false; instances.len()]);
        for record in &records {
            for (axis, varies) in varying.iter_mut().enumerate() {
                *varies |= record.ranks[axis] != records[0].ranks[axis];
            }
            is_present[record.rank(Axis::INSTANCE) as usize] = true;
        }
        let present = (0..instances.len()).filter(|&rank| is_present[rank]).collect();
        Self {
            records,
            instances,
            settings,
            given_names: vec![String::new()],
            tasks: Vec::new(),
            present,
            varying,
        }
    }

    pub fn is_study(&self) -> bool {
        self.present.len() >= STUDY_INSTANCES
    }

    /// The record's settings, a given plan aside.
    pub fn cell(&self, record: &Record) -> Cell {
        let mut cell = Cell::default();
        Axis::all().filter_map(|axis| self.setting(record, axis)).for_each(|setting| cell.set(setting));
        cell
    }

    /// What the record's DC verdict guarantees. Without one, that is nothing.
    pub fn assurance(&self, record: &Record) -> Assurance {
        if record.is_dc() {
            let shop = &self.instance(record).known;
            Assurance::of(&self.cell(record), shop.breakdowns).with_laws(shop.leaves_bounds)
        } else {
            Assurance::None
        }
    }

    pub fn varies(&self, axis: Axis) -> bool {
        self.varying[axis.0]
    }

    pub fn instance(&self, record: &Record) -> &Instance {
        &self.instances[record.rank(Axis::INSTANCE) as usize]
    }

    /// `None` for the instance and the given plan.
    pub fn setting(&self, record: &Record, axis: Axis) -> Option<Setting> {
        self.settings
            .get(axis.0)
            .filter(|_| axis != Axis::GIVEN)
            .map(|values| values[record.rank(axis) as usize])
    }

    /// The cell's value on a numeric axis.
    pub fn number(&self, record: &Record, axis: Axis) -> f64 {
        match self.setting(record, axis).map(Setting::value) {
            Some(Value::Integer(number)) => number as f64,
            Some(Value::Float(number)) => number,
            _ => f64::NAN,
        }
    }

    pub fn text(&self, record: &Record, axis: Axis) -> String {
        match self.setting(record, axis) {
            Some(setting) => setting.to_string(),
            None if axis == Axis::GIVEN => self.given_names[record.rank(axis) as usize].clone(),
            None => self.instance(record).label.clone(),
        }
    }

    /// Whether the cell has the first of an option's values: soft deadlines, uniform durations and so on.
    pub fn at_default(&self, record: &Record, axis: Axis) -> bool {
        match self.setting(record, axis) {
            Some(setting) => setting.field().default() == Some(setting),
            None => axis == Axis::GIVEN && !record.is_given(),
        }
    }
}
