//! A cell's inputs, declared once. Sweep keys, flags, columns and messages all follow from [`FIELDS`].

pub(crate) mod field;
pub(crate) mod model;
mod options;
pub(crate) mod outcome;
pub(crate) mod row;
mod setting;
pub(crate) mod value;

use std::fmt::Write;

use rust_decimal::Decimal;
use shopsweep_model::{
    Alpha, BoundsModel, Choice, Distribution, InputError, Job, Risk, RiskMeasure, Time, limits,
};
use shopsweep_solver::{Effort, Planner};

use self::field::MILLION;
pub use self::options::{Deadlines, Dispatch, Earliness, PlanFor, Rule};
use crate::{Domain, Field, Setting, short_hash};

/// An exact multiplier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Factor {
    millionths: i64,
}

impl Factor {
    /// `time` times this factor, rounded down.
    pub fn of(self, time: Time) -> Time {
        (i128::from(time) * i128::from(self.millionths) / i128::from(MILLION)) as Time
    }
}

/// The type through which a field's raw value is read.
trait FromRaw {
    fn from_raw(raw: i64) -> Self;
}

macro_rules! from_raw {
    ($($type:ty),+ => |$raw:ident| $body:expr) => {
        $(impl FromRaw for $type {
            #[inline]
            fn from_raw($raw: i64) -> Self {
                $body
            }
        })+
    };
}

from_raw!(i64 => |raw| raw);
from_raw!(u64 => |raw| raw as u64);
from_raw!(f64 => |raw| raw as f64 / MILLION as f64);
from_raw!(Factor => |raw| Self { millionths: raw });
from_raw!(Effort => |raw| Self::from_millionths(raw as u64));
from_raw!(Alpha => |raw| Self::new(Decimal::new(raw, limits::DECIMALS)).expect("within the field's domain"));
from_raw!(Deadlines, BoundsModel, PlanFor, Earliness, Dispatch, Distribution, Rule, Risk => |raw| Self::ALL[raw as usize]);

macro_rules! fields {
    ($(#[doc = $about:literal] $name:ident: $type:ty = $default:expr, $domain:expr;)+) => {
        #[allow(non_camel_case_types, reason = "the variants are the fields' names")]
        #[derive(Clone, Copy)]
        enum Index { $($name),+ }

        const COUNT: usize = [$(Index::$name),+].len();

        /// Every field of a cell. A new one goes at the end, with a default that keeps the old behaviour.
        pub const FIELDS: &[Field] = &[$(Field {
            name: stringify!($name),
            about: $about.trim_ascii(),
            domain: $domain,
            index: Index::$name as usize,
            default: $default,
        }),+];

        impl Cell {
            $(
                #[doc = $about]
                #[inline]
                pub fn $name(&self) -> $type {
                    FromRaw::from_raw(self.raw[Index::$name as usize])
                }
            )+
        }
    };
}

fields! {
    /// How much operation times vary: 0.2 means up to 20% shorter or longer than nominal.
    alpha: Alpha = None, Domain::Decimal(0, limits::ALPHA * MILLION);
    /// Slack: the time added to each job's deadline, or to its shortest possible duration if it has none.
    delta: Time = None, Domain::Integer(-limits::INSTANT, limits::INSTANT);
    /// The cost of a job ending one time unit early.
    w_e: i64 = Some(0), Domain::Integer(0, limits::WEIGHT);
    /// The cost of a job ending one time unit late.
    w_t: i64 = Some(0), Domain::Integer(0, limits::WEIGHT);
    /// Fixes the simulated durations; all cells of an instance with one seed see the same draws.
    seed: u64 = Some(12345), Domain::Integer(0, i64::MAX);
    /// How many executions are simulated.
    runs: u64 = Some(500), Domain::Integer(1, 100_000_000);
    /// The planner's work budget; 1 is about a quarter of a second on 200 operations.
    effort: Effort = Some(MILLION), Domain::Decimal(0, 100_000 * MILLION);
    /// Whether the plan may miss deadlines (soft) or not (hard).
    deadlines: Deadlines = Some(0), Domain::Choice(Deadlines::NAMES);
    /// Whether durations vary around the chosen machine's (assigned), span all eligible machines' (envelope), or vary by alpha times their square root (sqrt).
    bounds: BoundsModel = Some(0), Domain::Choice(BoundsModel::NAMES);
    /// Which durations the plan assumes: nominal, the longest, a quantile or scenarios; or it needs the least slack, at worst or within a budget.
    plan_for: PlanFor = Some(0), Domain::Choice(PlanFor::NAMES);
    /// Whether w_e penalises or rewards ending early.
    earliness: Earliness = Some(0), Domain::Choice(Earliness::NAMES);
    /// How operations start: in the plan's order (earliest, latest, planned, eager), in a changing one (replan, safe_replan), or by priority (rule, tuned).
    dispatch: Dispatch = Some(0), Domain::Choice(Dispatch::NAMES);
    /// How durations with no law of their own are drawn; lognormal and gamma can fall outside the bounds.
    distribution: Distribution = Some(0), Domain::Choice(Distribution::NAMES);
    /// For lognormal and gamma, the share of draws that lies within the bounds.
    coverage: f64 = Some(999_000), Domain::Decimal(MILLION / 2, MILLION - 1);
    /// How strongly the durations of one run move together, from 0 to 1.
    correlation: f64 = Some(0), Domain::Decimal(0, MILLION);
    /// The cost of each time unit of the makespan; with 0, only earliness and tardiness count.
    w_m: i64 = Some(1), Domain::Integer(0, limits::WEIGHT);
    /// Fixes the planner's own random choices; sweep it to see how much plans vary by chance.
    plan_seed: u64 = Some(0), Domain::Integer(0, i64::MAX);
    /// For a job with no deadline of its own, multiplies its shortest possible duration before the slack is added.
    due_factor: Factor = Some(MILLION), Domain::Decimal(0, 1000 * MILLION);
    /// For a quantile plan, the share of an operation's durations that its planned one is to cover.
    quantile: f64 = Some(900_000), Domain::Decimal(0, MILLION);
    /// For a scenario plan, how many scenarios are sampled.
    scenarios: u64 = Some(128), Domain::Integer(1, 8192);
    /// The planner's work budget for each replanning, in the unit of effort.
    replan_effort: Effort = Some(4_000), Domain::Decimal(0, 100_000 * MILLION);
    /// The cost of each time unit from a job's release to its end.
    w_f: i64 = Some(0), Domain::Integer(0, limits::WEIGHT);
    /// The cost of each late job.
    w_u: i64 = Some(0), Domain::Integer(0, limits::WEIGHT);
    /// The cost of each unit of energy.
    w_energy: i64 = Some(0), Domain::Integer(0, limits::WEIGHT);
    /// A machine's mean working time between breakdowns in simulation; with 0 there are none.
    mtbf: f64 = Some(0), Domain::Decimal(0, limits::DURATION * MILLION);
    /// The mean time that a repair takes.
    mttr: f64 = Some(0), Domain::Decimal(0, limits::DURATION * MILLION);
    /// Identifies the user's own plan that the cell judges; 0 if the planner made the plan.
    given_plan_id: i64 = Some(0), Domain::Integer(0, i64::MAX);
    /// For rule dispatch, which of the ready operations a free machine takes.
    rule: Rule = Some(0), Domain::Choice(Rule::NAMES);
    /// For delta_budget, how many operations may take their longest time; with -1 it is not computed.
    budget: i64 = Some(-1), Domain::Integer(-1, 1_000_000_000);
    /// Which figure of the cost a scenario plan or a tuned policy aims at: its mean, a quantile (var), or its mean beyond that (cvar).
    risk: Risk = Some(0), Domain::Choice(Risk::NAMES);
    /// For var and cvar, the share of runs that lies below the tail.
    risk_level: f64 = Some(950_000), Domain::Decimal(MILLION / 2, MILLION - 100);
}

/// Everything that decides a result, besides the shop. It is valid by construction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell {
    raw: [i64; COUNT],
    /// See [`Self::as_engine_ran_it`].
    pub(crate) engine: Planner,
}

impl Default for Cell {
    /// Every default, with α and Δ at 0.
    fn default() -> Self {
        Self {
            raw: std::array::from_fn(|index| FIELDS[index].default.unwrap_or(0)),
            engine: Planner::default(),
        }
    }
}

impl Cell {
    /// This cell with the field called `name` set to `value`.
    pub fn with(mut self, name: &str, value: &str) -> Result<Self, InputError> {
        self.set(Field::named(name)?.parse(value)?);
        Ok(self)
    }

    /// Sets one field.
    #[inline]
    pub fn set(&mut self, setting: Setting) {
        self.raw[setting.field] = setting.raw;
    }

    /// This cell, judging the user's own plan.
    #[must_use]
    pub fn with_given_plan(mut self, plan: &shopsweep_model::GivenPlan) -> Self {
        self.raw[Index::given_plan_id as usize] = plan.id();
        self
    }

    /// This cell with an earlier engine's simulation, to replay a row that it stored.
    ///
    /// Engine 1 drew log-normal and gamma durations with narrow bounds too short, and held work back differently after
    /// durations outside their bounds. Engine 2 laid a fresh law over what is left of a running step's bounds.
    #[must_use]
    pub fn as_engine_ran_it(self, engine: Planner) -> Self {
        Self { engine, ..self }
    }

    /// [`Self::as_engine_ran_it`] for engine 1.
    #[must_use]
    pub fn as_first_engine_ran_it(self) -> Self {
        self.as_engine_ran_it(Planner::First)
    }

    /// This cell with the draws that `planner` plans with. Engine 1 planned with none.
    pub(crate) fn as_planned_by(self, planner: Planner) -> Self {
        self.as_engine_ran_it(planner.max(Planner::Second))
    }

    pub(crate) fn with_plan_for(mut self, plan_for: PlanFor) -> Self {
        self.raw[Index::plan_for as usize] = plan_for as i64;
        self
    }

    pub(crate) fn with_effort(mut self, effort: Effort) -> Self {
        self.raw[Index::effort as usize] = effort.millionths() as i64;
        self
    }

    /// This cell with all but the named fields at their defaults.
    pub(crate) fn with_only(&self, names: &[&str]) -> Self {
        let mut cell = Self::default();
        self.settings()
            .filter(|setting| names.contains(&setting.field().name))
            .for_each(|setting| cell.set(setting));
        cell
    }

    pub(crate) fn with_risk(mut self, risk: Risk) -> Self {
        self.raw[Index::risk as usize] = risk as i64;
        self
    }

    /// The `budget`, if there is one.
    pub(crate) fn overruns(&self) -> Option<u64> {
        self.budget().try_into().ok()
    }

    /// What a scenario plan or a tuned policy aims at.
    pub(crate) fn measure(&self) -> RiskMeasure {
        RiskMeasure::new(self.risk(), self.risk_level())
    }

    /// How many scenarios are sampled for that. Few of them lie in a tail, so a tail needs more.
    pub(crate) fn sample_size(&self) -> usize {
        const FOR_A_TAIL: u64 = 8;
        (self.scenarios() * if self.risk() == Risk::Mean { 1 } else { FOR_A_TAIL }) as usize
    }

    /// One field's value.
    pub fn get(&self, field: &Field) -> Setting {
        field.setting(self.raw[field.index])
    }

    /// Every field's value, in the order of [`FIELDS`].
    pub fn settings(&self) -> impl Iterator<Item = Setting> + '_ {
        FIELDS.iter().map(|field| self.get(field))
    }

    /// The values that are not their fields' defaults.
    pub fn changed_settings(&self) -> impl Iterator<Item = Setting> + '_ {
        self.settings().filter(|setting| setting.field().default() != Some(*setting))
    }

    /// A job's deadline in this cell.
    pub fn deadline(&self, job: &Job) -> Time {
        self.base_deadline(job) + self.delta()
    }

    /// A job's deadline in this cell, before Δ is added.
    pub fn base_deadline(&self, job: &Job) -> Time {
        if job.is_never_due {
            return job.base_deadline();
        }
        job.deadline.unwrap_or_else(|| job.release + self.due_factor().of(job.base_deadline() - job.release))
    }

    /// The `cell_id` on the shop with this hash. Fields at their default are left out, so new fields keep old ids.
    pub fn id(&self, instance_hash: &str) -> String {
        self.hash("cell", instance_hash)
    }

    pub(crate) fn hash(&self, kind: &str, instance_hash: &str) -> String {
        let mut text = String::with_capacity(256);
        let _ = write!(text, "{kind} {instance_hash}");
        for setting in self.changed_settings() {
            let _ = write!(text, " {}={setting}", setting.field().name);
        }
        short_hash(&text, 20)
    }
}
