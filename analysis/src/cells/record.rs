//! One cell, as figures and comparisons see it.

use super::axis::{AXES, Axis};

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
            /// The file that holds it, as an index into [`Cells::tasks`](super::Cells::tasks).
            pub task: u32,
            /// The results that the user asked for by name.
            pub chosen: [f64; 2],
            $(pub $metric: f64,)+
        }

        pub(crate) const METRICS: &[Metric] = &[$((stringify!($metric), |record| &mut record.$metric)),+];

        impl Record {
            /// Sets all of [`METRICS`] from their bytes, which is several times as fast as one by one.
            #[inline]
            pub(super) fn set_metrics(&mut self, numbers: &[[u8; 8]; METRICS.len()]) {
                [$(self.$metric),+] = numbers.map(f64::from_le_bytes);
            }
        }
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

impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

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
