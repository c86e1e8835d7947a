//! A cell's inputs, declared once. Sweep keys, flags, columns and messages all follow from [`FIELDS`].

use std::fmt::Write;

use rust_decimal::Decimal;
use shopsweep_shop::{Alpha, BoundsModel, Choice, InputError, Job, Shop, Time, choice, limits};
use shopsweep_solver::Effort;

use crate::{Domain, Field, Setting, field::MILLION, short_hash};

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
    }
}

choice! {
    /// How durations are drawn.
    pub enum Distribution {
        /// Evenly from the integers within the bounds.
        Uniform = "uniform",
        /// Log-normal, with the uniform's mean.
        LogNormal = "lognormal",
        /// Gamma, with the uniform's mean.
        Gamma = "gamma",
    }
}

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
from_raw!(Deadlines, BoundsModel, PlanFor, Earliness, Dispatch, Distribution => |raw| Self::ALL[raw as usize]);

macro_rules! fields {
    ($(#[doc = $about:literal] $name:ident: $type:ty = $default:expr, $domain:expr;)+) => {
        #[allow(non_camel_case_types, reason = "the variants are the fields' names")]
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
    /// Whether durations vary around the chosen machine's (assigned) or span all eligible machines' (envelope).
    bounds: BoundsModel = Some(0), Domain::Choice(BoundsModel::NAMES);
    /// Whether the plan assumes nominal durations or the longest ones, or is the one that needs the least slack.
    plan_for: PlanFor = Some(0), Domain::Choice(PlanFor::NAMES);
    /// Whether w_e penalises or rewards ending early.
    earliness: Earliness = Some(0), Domain::Choice(Earliness::NAMES);
    /// When operations start: at the earliest or latest safe time, never before plan, or eagerly despite lags.
    dispatch: Dispatch = Some(0), Domain::Choice(Dispatch::NAMES);
    /// How durations are drawn; lognormal and gamma can fall outside the bounds.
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
}

/// Everything that decides a result, besides the shop. It is valid by construction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell {
    raw: [i64; COUNT],
}

impl Default for Cell {
    /// Every default, with α and Δ at 0.
    fn default() -> Self {
        Self { raw: std::array::from_fn(|index| FIELDS[index].default.unwrap_or(0)) }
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

    pub(crate) fn with_effort(mut self, effort: Effort) -> Self {
        self.raw[Index::effort as usize] = effort.millionths() as i64;
        self
    }

    /// One field's value.
    pub fn get(&self, field: &Field) -> Setting {
        field.setting(self.raw[field.index])
    }

    /// Every field's value, in the order of [`FIELDS`].
    pub fn settings(&self) -> impl Iterator<Item = Setting> + '_ {
        FIELDS.iter().map(|field| self.get(field))
    }

    /// A job's deadline in this cell.
    pub fn deadline(&self, job: &Job) -> Time {
        self.base_deadline(job) + self.delta()
    }

    /// A job's deadline in this cell, before Δ is added.
    pub fn base_deadline(&self, job: &Job) -> Time {
        job.deadline.unwrap_or_else(|| job.release + self.due_factor().of(job.base_deadline() - job.release))
    }

    /// The `cell_id` on the shop with this hash. Fields at their default are left out, so new fields keep old ids.
    pub fn id(&self, instance_hash: &str) -> String {
        self.hash("cell", instance_hash)
    }

    pub(crate) fn hash(&self, kind: &str, instance_hash: &str) -> String {
        let mut text = format!("{kind} {instance_hash}");
        for setting in self.settings().filter(|setting| setting.field().default() != Some(*setting)) {
            let _ = write!(text, " {}={setting}", setting.field().name);
        }
        short_hash(&text, 20)
    }

    /// The fields that can ever be among [`Self::planning_fields`].
    pub const PLANNING_FIELDS: u32 = 1 << Index::alpha as u32
        | 1 << Index::delta as u32
        | 1 << Index::w_e as u32
        | 1 << Index::w_t as u32
        | 1 << Index::effort as u32
        | 1 << Index::deadlines as u32
        | 1 << Index::bounds as u32
        | 1 << Index::plan_for as u32
        | 1 << Index::earliness as u32
        | 1 << Index::w_m as u32
        | 1 << Index::plan_seed as u32
        | 1 << Index::due_factor as u32;

    /// The fields that affect the plan, as a bit per index of [`FIELDS`].
    ///
    /// `own_weights` says whether some job of the shop has weights of its own.
    #[inline]
    pub fn planning_fields(&self, own_weights: bool) -> u32 {
        let bit = |index: Index, matters: bool| u32::from(matters) << index as u32;
        if self.plan_for() == PlanFor::LeastDelta {
            return [
                Index::effort,
                Index::plan_for,
                Index::alpha,
                Index::bounds,
                Index::plan_seed,
                Index::due_factor,
            ]
            .map(|index| bit(index, true))
            .iter()
            .sum();
        }
        let (hard, worst_case) = (self.deadlines() == Deadlines::Hard, self.plan_for() == PlanFor::WorstCase);
        let early = own_weights || self.w_e() > 0;
        let deadlines_matter = hard || early || self.w_t() > 0;
        bit(Index::effort, true)
            | bit(Index::plan_seed, true)
            | bit(Index::w_m, true)
            | bit(Index::deadlines, true)
            | bit(Index::plan_for, true)
            | bit(Index::w_e, true)
            | bit(Index::w_t, !hard)
            | bit(Index::earliness, early)
            | bit(Index::delta, deadlines_matter)
            | bit(Index::due_factor, deadlines_matter)
            | bit(Index::alpha, worst_case)
            | bit(Index::bounds, worst_case)
    }

    /// This cell with everything reset that does not affect its plan. Cells with equal models share one solve.
    pub fn model(&self, shop: &Shop) -> Self {
        let (kept, blank) = (self.planning_fields(shop.has_own_weights()), Self::default());
        Self {
            raw: std::array::from_fn(
                |index| if kept >> index & 1 == 1 { self.raw[index] } else { blank.raw[index] },
            ),
        }
    }

    /// The `plan_id` that this cell has on `shop`, if it has a plan.
    pub fn plan_id(&self, shop: &Shop) -> String {
        self.model(shop).hash("plan", shop.hash())
    }
}
