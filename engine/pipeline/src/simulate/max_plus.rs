//! The fast path: a plan compiled to a flat max-plus program, run on [`LANES`] runs at once.
//!
//! In a simple shop an operation waits only for its job, its machine and a fixed floor. So the program keeps one row of
//! ends for each job and each machine, which stay in the processor's cache.

use shopsweep_model::{
    Time,
    cost::Measure,
    timing::{Hours, Lane, Step},
};

use super::tally::{Flags, Tally};
use crate::{
    Cell,
    control::{network::Extent, precedence::Precedence},
    draws::{Draws, LANES, Sampler},
    execute::dispatch::way,
};

pub(super) struct Job<'a> {
    pub precedence: &'a Precedence<'a>,
    pub cell: &'a Cell,
    pub extent: Extent,
    pub deadlines: &'a [Time],
    pub sampler: &'a Sampler,
    /// Whether to use no instructions beyond the target's baseline.
    pub is_portable: bool,
}

/// The integer in a lane: 32 bits where every sum fits, since that doubles the speed.
trait Scale: Lane {
    /// `⌊draw · width / 2³²⌋`.
    fn scale(draw: u32, width: Self) -> Self;
}

impl Scale for i32 {
    #[inline(always)]
    fn scale(draw: u32, width: Self) -> Self {
        ((u64::from(draw) * u64::from(width as u32)) >> 32) as Self
    }
}

impl Scale for i64 {
    #[inline(always)]
    fn scale(draw: u32, width: Self) -> Self {
        ((i128::from(draw) * i128::from(width)) >> 32) as Self
    }
}

/// The start of an operation whose job and machine come free at these times.
#[inline(always)]
fn start<T: Lane>(job: T, lag: T, machine: T, setup: T) -> T {
    let step = Step::after(0, lag.into(), 0).on(0, setup.into(), Hours(None));
    step.begin(step.job_ready(|_| job), machine)
}

struct Instruction<T> {
    op: usize,
    job: usize,
    machine: usize,
    lower: T,
    /// `u − l + 1`.
    width: T,
    lag: T,
    max_lag: T,
    setup: T,
    floor: T,
}

struct Program<'a, T> {
    instructions: Vec<Instruction<T>>,
    releases: Vec<T>,
    deadlines: Vec<T>,
    /// The time from each job's release to its deadline, in all, if the jobs have the same weights.
    allowance: Option<Time>,
    energy: i64,
    machines: usize,
    /// Whether lags, setups, floors and heavy tails are all absent, so that the short loop will do.
    plain: bool,
    sampler: &'a Sampler,
    runs: u64,
}

pub(super) fn simulate(job: &Job<'_>, draws: &mut Draws) -> Tally {
    let (precedence, n) = (job.precedence, job.precedence.steps.len());
    let floors = way(job.cell).floors(precedence, job.cell);
    let [shortest, longest] = [0, u32::MAX].map(|draw| {
        let durations: Vec<Time> = (0..n).map(|op| job.sampler.duration(op, draw)).collect();
        precedence.push_later(&mut floors.clone(), &durations).into_iter().max().unwrap_or(0)
    });
    let mut tally = Tally::new(precedence, job.cell, job.deadlines, shortest..=longest);
    let largest_sum = job
        .deadlines
        .iter()
        .map(|deadline| i128::from(longest) + i128::from(deadline.abs()) + 1)
        .sum::<i128>();
    if largest_sum < i32::MAX.into() {
        Program::<i32>::compile(job, &floors, longest).run(draws, &mut tally, job.is_portable);
    } else {
        Program::<i64>::compile(job, &floors, longest).run(draws, &mut tally, job.is_portable);
    }
    tally
}

impl<'a, T: Scale> Program<'a, T> {
    fn compile(job: &Job<'a>, floors: &[Time], longest: Time) -> Self {
        let (shop, plan, steps) = (job.precedence.shop, job.precedence.plan, &job.precedence.steps);
        let instructions = Vec::from_iter(plan.order.iter().map(|&op| Instruction {
            op,
            job: steps[op].job,
            machine: plan.slots[op].machine,
            lower: T::narrow(steps[op].bounds.lower),
            width: T::narrow(steps[op].bounds.upper - steps[op].bounds.lower + 1),
            lag: T::narrow(if steps[op].previous == steps.len() { 0 } else { steps[op].lag }),
            max_lag: T::narrow(steps[op].max_lag.unwrap_or(longest).min(longest)),
            setup: T::narrow(steps[op].setup),
            floor: T::narrow(floors[op]),
        }));
        let unadorned = instructions.iter().all(|i| [i.lag, i.setup, i.floor] == [T::default(); 3]);
        Self {
            plain: unadorned
                && job.sampler.is_uniform()
                && !shop.has_max_lags()
                && !job.extent.planned_starts,
            instructions,
            releases: shop.jobs().iter().map(|job| T::narrow(job.release)).collect(),
            deadlines: job.deadlines.iter().copied().map(T::narrow).collect(),
            allowance: (!shop.has_own_weights()).then(|| {
                job.deadlines.iter().zip(shop.jobs()).map(|(deadline, it)| deadline - it.release).sum()
            }),
            energy: if job.cell.w_energy() > 0 { plan.energy(shop) } else { 0 },
            machines: shop.machines().len(),
            sampler: job.sampler,
            runs: job.cell.runs(),
        }
    }

    #[allow(unsafe_code, reason = "choosing instructions at run time has no safe form")]
    fn run(&self, draws: &mut Draws, tally: &mut Tally, is_portable: bool) {
        if !is_portable {
            #[cfg(target_arch = "x86_64")]
            if std::arch::is_x86_feature_detected!("avx2") {
                // SAFETY: the CPU has the one feature that the function enables.
                return unsafe { self.run_wide(draws, tally) };
            }
            #[cfg(target_arch = "aarch64")]
            if std::arch::is_aarch64_feature_detected!("neon") {
                // SAFETY: the CPU has the one feature that the function enables.
                return unsafe { self.run_wide(draws, tally) };
            }
        }
        self.run_blocks(draws, tally);
    }

    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
    #[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
    fn run_wide(&self, draws: &mut Draws, tally: &mut Tally) {
        self.run_blocks(draws, tally);
    }

    #[inline(always)]
    fn run_blocks(&self, draws: &mut Draws, tally: &mut Tally) {
        let zero = [T::default(); LANES];
        let (mut jobs, mut machines) = (vec![zero; self.releases.len()], vec![zero; self.machines]);
        for block in 0..self.runs.div_ceil(LANES as u64) {
            let used = (self.runs - block * LANES as u64).min(LANES as u64) as usize;
            jobs.iter_mut().zip(&self.releases).for_each(|(ready, &release)| *ready = [release; LANES]);
            machines.fill(zero);
            if self.plain {
                self.execute_plain(draws.block(block), &mut jobs, &mut machines);
            } else {
                let flags = self.execute(draws.block(block), &mut jobs, &mut machines);
                flags[..used].iter().for_each(|&flags| tally.add_flags(flags));
            }
            self.count(&jobs, used, tally);
        }
    }

    #[inline(always)]
    fn execute_plain(&self, draws: &[[u32; LANES]], jobs: &mut [[T; LANES]], machines: &mut [[T; LANES]]) {
        for step in &self.instructions {
            let (draws, job, machine) = (&draws[step.op], &mut jobs[step.job], &mut machines[step.machine]);
            let (lower, width, zero) = (step.lower, step.width, T::default());
            for lane in 0..LANES {
                job[lane] =
                    start(job[lane], zero, machine[lane], zero) + lower + T::scale(draws[lane], width);
            }
            *machine = *job;
        }
    }

    #[inline(always)]
    fn execute(
        &self,
        draws: &[[u32; LANES]],
        jobs: &mut [[T; LANES]],
        machines: &mut [[T; LANES]],
    ) -> [Flags; LANES] {
        let zero = T::default();
        // The largest delay past a floor, the largest excess over a lag, and the draws out of bounds.
        let [mut delay, mut excess, mut outside, mut durations] = [[zero; LANES]; 4];
        for step in &self.instructions {
            let (draws, job, machine) = (&draws[step.op], &mut jobs[step.job], &mut machines[step.machine]);
            let Instruction { lower, width, lag, max_lag, setup, floor, .. } = *step;
            if self.sampler.is_uniform() {
                for lane in 0..LANES {
                    durations[lane] = lower + T::scale(draws[lane], width);
                }
            } else {
                for lane in 0..LANES {
                    durations[lane] = T::narrow(self.sampler.duration(step.op, draws[lane]));
                    outside[lane] =
                        outside[lane] + T::from(durations[lane] < lower || durations[lane] - lower >= width);
                }
            }
            for lane in 0..LANES {
                let start = start(job[lane], lag, machine[lane], setup).max(floor);
                delay[lane] = delay[lane].max(start - floor);
                excess[lane] = excess[lane].max(start - job[lane] - max_lag);
                job[lane] = start + durations[lane];
            }
            *machine = *job;
        }
        std::array::from_fn(|lane| Flags {
            plan_broken: delay[lane] > zero,
            lag_broken: excess[lane] > zero,
            out_of_bounds: outside[lane].into() as u64,
        })
    }

    /// Adds the first `used` lanes to the tally.
    #[inline(always)]
    fn count(&self, ends: &[[T; LANES]], used: usize, tally: &mut Tally) {
        let zero = T::default();
        let counts: [T; LANES] = std::array::from_fn(|lane| T::from(lane < used));
        let [mut makespan, mut late_jobs, mut lateness, mut tardiness] = [[zero; LANES]; 4];
        for ((end, &deadline), job_late) in ends.iter().zip(&self.deadlines).zip(&mut tally.job_late) {
            let mut late_runs = zero;
            for lane in 0..LANES {
                let past = Measure::Tardiness.of(end[lane], deadline, zero);
                let late = past.min(counts[lane]);
                makespan[lane] = makespan[lane].max(end[lane]);
                lateness[lane] = lateness[lane] + (end[lane] - deadline);
                tardiness[lane] = tardiness[lane] + past;
                late_jobs[lane] = late_jobs[lane] + late;
                late_runs = late_runs + late;
            }
            *job_late += late_runs.into() as u64;
        }
        for (total, lanes) in [(&mut tally.lateness, lateness), (&mut tally.tardiness, tardiness)] {
            *total += i128::from(lanes[..used].iter().map(|&value| value.into()).sum::<i64>());
        }
        (0..used).for_each(|lane| tally.add_run(makespan[lane].into(), late_jobs[lane].into() as u64));
        let Some(cost) = &tally.cost else { return };
        for lane in 0..used {
            let [makespan, lateness, tardiness, late_jobs]: [i64; 4] =
                [&makespan, &lateness, &tardiness, &late_jobs].map(|lanes| lanes[lane].into());
            tally.costs.add(match self.allowance {
                Some(allowance) => {
                    let sum = |measure| match measure {
                        Measure::Earliness => tardiness - lateness,
                        Measure::Tardiness => tardiness,
                        Measure::Flow => lateness + allowance,
                        Measure::IsLate => late_jobs,
                    };
                    cost.of_sums(makespan, sum, self.energy)
                }
                None => cost.of_run(ends.iter().map(|end| end[lane].into()), self.energy),
            });
        }
    }
}
