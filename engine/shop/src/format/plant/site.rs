//! Joins the plant to a shop's routes.

use rust_decimal::Decimal;

use super::{
    calendars::calendars,
    changeovers::changeovers,
    facts::{Of, Site},
    machines::Machines,
    resources::staffed,
};
use crate::{
    Bounds, InputError, Mode, Plant, Setup, Shop, Time,
    format::{ledger::Ledger, times::Times},
    limits,
};

impl Site {
    fn is_empty(&self) -> bool {
        let hours = self.shifts.len()
            + self.breaks.len()
            + self.roster.len()
            + self.downtime.len()
            + self.daily_hours.len();
        hours
            + self.changeovers.len()
            + self.breakdowns.len()
            + self.counts.len()
            + self.members.len()
            + self.efficiencies.len()
            == 0
    }

    /// `shop` in this plant, and its machines by the names of work centres or their own.
    pub(in crate::format) fn apply(
        &self,
        shop: Shop,
        times: &Times,
        ledger: &mut Ledger,
    ) -> Result<(Shop, Machines<'_>), InputError> {
        let shop = staffed(shop, self, ledger)?;
        let machines = Machines::new(&shop, self)?;
        if self.is_empty() {
            return Ok((shop, machines));
        }
        let mut plant = Plant::default();
        plant.families.clone_from(&shop.plant().families);
        plant.variation = shop.plant().variation;
        plant.calendars = calendars(self, &shop, &machines, times, ledger)?;
        plant.resources = shop.resources().to_vec();
        for (at, resource) in plant.resources.iter_mut().enumerate() {
            resource.calendar = plant.calendars.remove(&(machines.names.len() + at));
        }
        plant.changeovers = changeovers(self, &shop, &machines, ledger)?;
        for (&old, &breakdowns) in &shop.plant().breakdowns {
            plant.breakdowns.extend(machines.copies[old].clone().map(|machine| (machine, breakdowns)));
        }
        for Of(name, breakdowns) in &self.breakdowns {
            plant.breakdowns.extend(machines.named(name.as_deref())?.map(|machine| (machine, *breakdowns)));
        }
        let copies = &machines.copies;
        let modes = shop
            .operations()
            .flat_map(|operation| &operation.modes)
            .map(|mode| copies.get(mode.machine).map_or(1, |copies| copies.len()));
        if modes.chain(shop.setups().iter().map(|setup| copies[setup.machine].len())).sum::<usize>()
            > 8 * limits::MODES
        {
            return Err(InputError::new(
                "the counts of machines make the shop too large",
                "use smaller ones",
            ));
        }
        let mut jobs = shop.jobs().to_vec();
        for operation in jobs.iter_mut().flat_map(|job| &mut job.operations) {
            let on_each = |mode: &Mode| {
                let Some(copies) = copies.get(mode.machine) else { return vec![mode.clone()] };
                let all = copies.clone().take(if mode.progress.is_some() { 1 } else { usize::MAX });
                Vec::from_iter(all.map(|machine| mode.moved_to(machine)))
            };
            operation.modes = operation.modes.iter().flat_map(on_each).collect();
        }
        let mut efficiency = vec![None; machines.names.len() + plant.resources.len()];
        for (name, share) in &self.efficiencies {
            efficiency[machines.or_resources(name)?].fill(Some(*share));
        }
        for mode in
            jobs.iter_mut().flat_map(|job| &mut job.operations).flat_map(|operation| &mut operation.modes)
        {
            let of_resources = mode.uses.iter().map(|it| machines.names.len() + it.resource);
            let shares =
                Vec::from_iter(of_resources.chain([mode.machine]).filter_map(|at| *efficiency.get(at)?));
            shares.into_iter().try_for_each(|share| slow_down(mode, share, &times.computed()))?;
        }
        let setups = shop
            .setups()
            .iter()
            .flat_map(|&it| copies[it.machine].clone().map(move |machine| Setup { machine, ..it }));
        let joined = Shop::in_plant(machines.names.clone(), jobs, setups.collect(), plant)?;
        Ok((joined.with_clock(*shop.clock()).with_doubts(shop.doubts().to_vec()), machines))
    }
}

/// Makes a mode as long as it is on a machine that works at this `share` of its nominal speed.
fn slow_down(mode: &mut Mode, share: Decimal, times: &Times) -> Result<(), InputError> {
    let step = times.clock.step_seconds().unwrap_or(times.clock.resolution);
    let longer = |times: &Times, steps: Time| {
        times.steps(
            step.saturating_mul(steps.into()).checked_div(share).unwrap_or(Decimal::MAX),
            &format!("{steps} / {share}"),
        )
    };
    mode.duration = longer(times, mode.duration)?;
    mode.law = mode.law.map(|law| law.stretched(1.0 / f64::try_from(share).unwrap_or(1.0)));
    if let Some(Bounds { lower, upper }) = mode.measured {
        mode.measured = Some(Bounds { lower: longer(&times.down(), lower)?, upper: longer(times, upper)? });
    }
    Ok(())
}
