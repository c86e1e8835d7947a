//! A store's cells in a compact form, in which a million fit in 250 MB.

use shopsweep_pipeline::{FIELDS, Setting, Value};

/// The fields of a cell, and then its instance.
pub(super) const AXES: usize = FIELDS.len() + 1;

/// Something that a sweep can vary.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Axis(pub usize);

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
    /// What a planner chooses. The other axes describe the shop and the experiment.
    pub const DECISIONS: [Self; 10] = [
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
        FIELDS.get(self.0).map_or("instance", |field| field.name)
    }

    pub fn is_numeric(self) -> bool {
        FIELDS.get(self.0).is_some_and(|field| !matches!(field.domain, shopsweep_pipeline::Domain::Choice(_)))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    #[default]
    Failed,
    Infeasible,
    Unknown,
    NotDc,
    Dc,
}

/// A numeric result: its column, and the way to it in a record.
pub(super) type Metric = (&'static str, fn(&mut Record) -> &mut f64);

macro_rules! record {
    ($($metric:ident),+) => {
        /// One cell. A result that was not computed is NaN, so every comparison with it is false.
        #[derive(Debug, Clone, Default)]
        pub(super) struct Record {
            pub id: [u8; 20],
            /// For each axis, the rank of the cell's value among the store's.
            pub ranks: [u32; AXES],
            pub state: State,
            $(pub $metric: f64,)+
        }

        pub(super) const METRICS: &[Metric] = &[$((stringify!($metric), |record| &mut record.$metric)),+];
    };
}

record!(
    plan_makespan,
    delta_closed_form,
    delta_critical,
    start_slack,
    makespan_mean,
    makespan_std,
    makespan_p95,
    p_tardy,
    p_tardy_se,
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

    pub fn is_simulated(&self) -> bool {
        !self.p_tardy.is_nan()
    }

    /// Milliseconds for planning, the network, the DC check and simulation, had the cell run alone.
    pub fn stages(&self) -> [f64; 4] {
        [self.solve_ms * self.solve_shared_by, self.build_ms, self.dc_ms, self.simulate_ms]
    }
}

pub(super) struct Instance {
    /// Its name, with the start of its hash if another has that name.
    pub label: String,
    pub n_ops: usize,
}

pub(super) struct Cells {
    pub records: Vec<Record>,
    /// By size, then by name.
    pub instances: Vec<Instance>,
    /// Each field's values in the store, in rising order.
    pub settings: Vec<Vec<Setting>>,
    /// For each axis, whether the records differ in it.
    varying: [bool; AXES],
}

impl Cells {
    pub fn new(records: Vec<Record>, instances: Vec<Instance>, settings: Vec<Vec<Setting>>) -> Self {
        let varying = std::array::from_fn(|axis| {
            records.iter().any(|record| record.ranks[axis] != records[0].ranks[axis])
        });
        Self { records, instances, settings, varying }
    }

    pub fn varies(&self, axis: Axis) -> bool {
        self.varying[axis.0]
    }

    pub fn instance(&self, record: &Record) -> &Instance {
        &self.instances[record.rank(Axis::INSTANCE) as usize]
    }

    /// `None` for the instance.
    pub fn setting(&self, record: &Record, axis: Axis) -> Option<Setting> {
        self.settings.get(axis.0).map(|values| values[record.rank(axis) as usize])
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
        self.setting(record, axis)
            .map_or_else(|| self.instance(record).label.clone(), |setting| setting.to_string())
    }

    /// Whether the cell has the first of an option's values: soft deadlines, uniform durations and so on.
    pub fn at_default(&self, record: &Record, axis: Axis) -> bool {
        self.setting(record, axis).is_some_and(|setting| setting.field().default() == Some(setting))
    }
}
