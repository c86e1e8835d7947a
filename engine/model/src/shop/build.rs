//! Builds a valid shop from its parts.

use super::{
    Job, Mode, Operation, Setup, Shop, ShopError,
    checks::{self, check_job, check_operation, within},
    hash,
    stations::Stations,
};
use crate::{Bounds, InputError, Plant, Resource, Time, Variation, limits, plant::ChangeoverTables};

impl Shop {
    /// Validates the data. Setups that can never occur, or take no time, are dropped.
    pub fn new(machines: Vec<String>, jobs: Vec<Job>, setups: Vec<Setup>) -> Result<Self, ShopError> {
        Self::in_plant(machines, jobs, setups, Plant::default())
    }

    /// [`Self::new`], for machines with calendars, changeovers or breakdowns.
    pub fn in_plant(
        machines: Vec<String>,
        mut jobs: Vec<Job>,
        setups: Vec<Setup>,
        mut plant: Plant,
    ) -> Result<Self, ShopError> {
        let whole = |cause| ShopError { operation: None, cause };
        plant.variation.check().map_err(|error| whole(error.cause))?;
        let (mut first_op, mut job_of, mut modes) = (vec![0], Vec::new(), 0);
        for (j, job) in jobs.iter_mut().enumerate() {
            let first = job_of.len();
            let fault = |op, cause| ShopError { operation: Some(op), cause };
            check_job(job).map_err(|cause| fault(first, format!("job {}: {cause}", job.name)))?;
            for (k, op) in job.operations.iter_mut().enumerate() {
                for mode in &mut op.modes {
                    mode.uses.retain(|it| it.amount != 0);
                    mode.uses.sort_unstable();
                }
                op.modes.sort_by(|a, b| (a.machine, &a.uses).cmp(&(b.machine, &b.uses)));
                op.lags.sort_unstable();
                op.lags.dedup();
                op.after.sort_unstable();
                op.after.dedup();
                // A job's own order goes without saying.
                op.after.retain(|before| !(first..first + k).contains(before));
                check_operation(op, k == 0, &machines, &plant.resources).map_err(|cause| {
                    fault(first + k, format!("job {}, operation {}: {cause}", job.name, op.name))
                })?;
                op.modes.iter_mut().for_each(|mode| bound_by_law(mode, plant.variation.coverage()));
                modes += op.modes.len();
                job_of.push(j);
            }
            first_op.push(job_of.len());
        }
        within("the number of operations", job_of.len() as i64, 1, limits::OPERATIONS as i64)
            .and(within("the number of machines", machines.len() as i64, 0, limits::MACHINES as i64))
            .and(within("the number of modes", modes as i64, 1, limits::MODES as i64))
            .map_err(whole)?;
        checks::check_names(&machines, &plant.resources).map_err(whole)?;
        plant.settle(machines.len()).map_err(whole)?;
        let changeovers = ChangeoverTables::new(&plant, machines.len()).map_err(whole)?;
        let stations = Stations::assign(&mut jobs, machines.len(), &plant).map_err(whole)?;
        let has_laws = jobs
            .iter()
            .flat_map(|job| &job.operations)
            .flat_map(|op| &op.modes)
            .any(|mode| mode.law.is_some());
        let (first_setup, hash, family_of, order, clock, doubts, links, draws_key) = Default::default();
        let mut shop = Self {
            machines,
            jobs,
            setups: Vec::new(),
            first_op,
            first_setup,
            job_of,
            hash,
            plant,
            changeovers,
            family_of,
            order,
            clock,
            doubts,
            has_laws,
            stations,
            links,
            draws_key,
        };
        checks::check_references(&shop)?;
        let of_operation = |(op, operation): (usize, &Operation)| {
            Vec::from_iter(operation.lags.iter().flat_map(|lag| lag.links(op)))
        };
        shop.links = shop.operations().enumerate().flat_map(of_operation).collect();
        shop.order = checks::assembly_order(&shop)?;
        if !shop.changeovers.is_empty() {
            shop.family_of = shop.operations().map(|operation| operation.family).collect();
        }
        shop.adopt_setups(setups).map_err(whole)?;
        shop.find_unavoidable_waits();
        shop.rehash();
        Ok(shop)
    }

    fn rehash(&mut self) {
        [self.hash, self.draws_key] = hash::content_hashes(self);
    }

    /// This shop with other resources and jobs. The jobs must have the same operations in the same order.
    pub fn with_resources(&self, resources: Vec<Resource>, jobs: Vec<Job>) -> Result<Self, ShopError> {
        let plant = Plant { resources, ..self.plant.clone() };
        let shop = Self::in_plant(self.machines.clone(), jobs, self.setups.clone(), plant)?;
        Ok(shop.with_clock(self.clock).with_doubts(self.doubts.clone()))
    }

    /// This shop with other jobs, which must have the same operations in the same order.
    pub fn with_jobs(&self, jobs: Vec<Job>) -> Result<Self, ShopError> {
        self.with_resources(self.plant.resources.clone(), jobs)
    }

    /// This shop with another [`Plant::variation`].
    pub fn with_variation(mut self, variation: Variation) -> Result<Self, InputError> {
        variation.check()?;
        self.plant.variation = variation;
        self.rehash();
        Ok(self)
    }

    /// This shop with each job that has no `deadline` due as soon as it could end, or else never.
    #[must_use]
    pub fn with_undated_jobs_due(mut self, are_due: bool) -> Self {
        self.jobs.iter_mut().for_each(|job| job.is_never_due = job.deadline.is_none() && !are_due);
        self.rehash();
        self
    }

    /// Times each operation on its soonest machine, as if no other needed that machine.
    fn find_unavoidable_waits(&mut self) {
        let mut ends = vec![0; self.n_ops() + 1];
        for &op in &self.order {
            let (operation, ready) = (self.operation(op), self.job_step(op).job_ready(|before| ends[before]));
            let end_in = |mode: &Mode| self.hours(mode.station()).end(ready, mode.duration);
            let soonest = operation.modes.iter().map(end_in).min().unwrap_or(ready);
            ends[op] = soonest.min(limits::INSTANT.max(ready + operation.fastest()));
        }
        for (job, &next) in self.jobs.iter_mut().zip(&self.first_op[1..]) {
            let busy: Time = job.operations.iter().map(|op| op.min_lag + op.fastest()).sum();
            job.unavoidable_wait = ends[next - 1] - job.release - busy;
        }
    }

    fn adopt_setups(&mut self, mut setups: Vec<Setup>) -> Result<(), String> {
        for setup in &setups {
            if setup.from.max(setup.to) >= self.n_ops() || setup.machine >= self.machines.len() {
                return Err("a setup names an operation or a machine that does not exist".into());
            }
            within("a setup time", setup.time, 0, limits::DURATION)?;
        }
        setups.sort_unstable();
        setups.dedup();
        if let Some(pair) = setups.windows(2).find(|pair| Setup { time: pair[1].time, ..pair[0] } == pair[1])
        {
            let (from, to) = (self.label(pair[0].from), self.label(pair[0].to));
            return Err(format!("the setup from {from} to {to} has two different times"));
        }
        let eligible = |op, machine| {
            let operation = self.operation(op);
            operation.mode_on(machine).is_some()
                || self.has_stations() && operation.modes_on(machine).next().is_some()
        };
        setups.retain(|s| {
            s.time > 0 && s.from != s.to && eligible(s.from, s.machine) && eligible(s.to, s.machine)
        });
        self.first_setup = (0..=self.n_ops()).map(|op| setups.partition_point(|s| s.from < op)).collect();
        self.setups = setups;
        Ok(())
    }
}

/// Gives a mode that has a law and no bounds those of its law.
fn bound_by_law(mode: &mut Mode, coverage: f64) {
    let (Some(law), None) = (mode.law, mode.measured) else { return };
    let nominal = mode.whole_duration();
    mode.measured =
        law.bounds(coverage).map(|it| Bounds { lower: it.lower.min(nominal), upper: it.upper.max(nominal) });
}
