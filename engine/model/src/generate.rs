//! Seeded random shops. Stored results depend on the order of the draws, so it must not change.

use rust_decimal::Decimal;

use crate::{InputError, Job, Mode, Operation, Shop, Time, limits, random::Random};

crate::choice! {
    /// The shape of a generated shop.
    pub enum Family {
        /// Every operation draws its machines at random.
        Random = "random",
        /// Each job's middle operation needs the first machine, which does nothing else.
        Bottleneck = "bottleneck",
    }
}

/// The parameters of a generated shop.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recipe {
    /// The shape.
    pub family: Family,
    /// The number of jobs.
    pub jobs: usize,
    /// The number of machines.
    pub machines: usize,
    /// Operations per job.
    pub ops: usize,
    /// The share of the machines that can do an operation; at least one always can.
    pub flexibility: Decimal,
    /// Durations lie between 1 and this.
    pub max_duration: Time,
    /// Equal recipes give equal shops.
    pub seed: u64,
    /// If not 0, each machine draws a power from 1 to this, and a mode's energy is that times its duration.
    pub max_power: i64,
}

impl Default for Recipe {
    /// Ten three-operation jobs on seven machines, the size that the paper proposes for its bottleneck study.
    fn default() -> Self {
        let flexibility = Decimal::new(3, 1);
        Self {
            family: Family::Random,
            jobs: 10,
            machines: 7,
            ops: 3,
            flexibility,
            max_duration: 20,
            seed: 1,
            max_power: 0,
        }
    }
}

impl Recipe {
    /// A name that spells out the recipe, such as `random-j10-m7-o3-f0.3-d20-s1`.
    pub fn name(&self) -> String {
        let Self { family, jobs, machines, ops, flexibility, max_duration, seed, max_power } = self;
        let flexibility = flexibility.normalize();
        let power = if *max_power > 0 { format!("-p{max_power}") } else { String::new() };
        format!("{family}-j{jobs}-m{machines}-o{ops}-f{flexibility}-d{max_duration}-s{seed}{power}")
    }

    /// The number of eligible machines per operation, once the recipe is known to be within limits.
    fn eligible(&self, reserved: usize) -> Result<usize, InputError> {
        let outside = |what: &str, least: usize, most: usize| {
            Err(InputError::new(
                format!("{what} is out of range"),
                format!("keep it between {least} and {most}"),
            ))
        };
        let operations = self.jobs.saturating_mul(self.ops);
        if !(1..=limits::OPERATIONS).contains(&operations) {
            return outside("jobs × ops", 1, limits::OPERATIONS);
        }
        if !(1 + reserved..=limits::MACHINES).contains(&self.machines) {
            return outside("machines", 1 + reserved, limits::MACHINES);
        }
        if !(Decimal::ZERO..=Decimal::ONE).contains(&self.flexibility) {
            return outside("flexibility", 0, 1);
        }
        if !(1..=limits::DURATION).contains(&self.max_duration) {
            return outside("max_duration", 1, limits::DURATION as usize);
        }
        if !(0..=limits::DURATION / self.max_duration).contains(&self.max_power) {
            return outside("max_power", 0, (limits::DURATION / self.max_duration) as usize);
        }
        let share = self.flexibility * Decimal::from(self.machines) + Decimal::new(5, 1);
        let eligible = usize::try_from(share.floor()).unwrap_or(1).clamp(1, self.machines - reserved);
        if operations * eligible > limits::MODES {
            return outside("jobs × ops × eligible machines", 1, limits::MODES);
        }
        Ok(eligible)
    }

    /// Builds the shop. An operation's durations lie within a quarter of a base drawn for it.
    pub fn generate(&self) -> Result<Shop, InputError> {
        let reserved = usize::from(self.family == Family::Bottleneck);
        let eligible = self.eligible(reserved)?;
        let mut random = Random::new(self.seed);
        let mut pool: Vec<usize> = (reserved..self.machines).collect();
        let mut operation = |step: usize| {
            let base = random.between(1, self.max_duration);
            let (least, most) = (base - base / 4, (base + base / 4).min(self.max_duration));
            let machines =
                if reserved == 1 && step == self.ops / 2 { &[0] } else { random.pick(&mut pool, eligible) };
            let modes = machines.iter().map(|&machine| Mode::new(machine, random.between(least, most)));
            Operation::new((step + 1).to_string(), modes.collect())
        };
        let mut jobs: Vec<Job> = (1..=self.jobs)
            .map(|j| Job::new(format!("J{j}"), (0..self.ops).map(&mut operation).collect()))
            .collect();
        if self.max_power > 0 {
            let powers: Vec<i64> = (0..self.machines).map(|_| random.between(1, self.max_power)).collect();
            let modes = jobs.iter_mut().flat_map(|job| &mut job.operations).flat_map(|op| &mut op.modes);
            modes.for_each(|mode| mode.energy = powers[mode.machine] * mode.duration);
        }
        Ok(Shop::new(crate::numbered_machines(self.machines), jobs, Vec::new())?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recipe_fixes_the_size_and_the_seed_fixes_the_shop() {
        let recipe = Recipe { jobs: 6, machines: 10, ops: 4, ..Recipe::default() };
        let shop = recipe.generate().unwrap();
        assert_eq!(shop.n_ops(), 24);
        assert!(shop.operations().all(|op| op.modes.len() == 3 && op.fastest() >= 1));
        assert_eq!(shop, recipe.generate().unwrap());
        assert_ne!(shop.hash(), Recipe { seed: 2, ..recipe }.generate().unwrap().hash());
    }

    #[test]
    fn every_job_of_the_bottleneck_family_needs_the_first_machine_once() {
        let shop = Recipe { family: Family::Bottleneck, ..Recipe::default() }.generate().unwrap();
        for job in shop.jobs() {
            let uses: Vec<bool> = job.operations.iter().map(|op| op.mode_on(0).is_some()).collect();
            assert_eq!((uses, job.operations[1].modes.len()), (vec![false, true, false], 1));
        }
    }

    #[test]
    fn an_oversized_recipe_is_refused_before_anything_is_built() {
        assert!(Recipe { jobs: usize::MAX, ..Recipe::default() }.generate().is_err());
    }
}
