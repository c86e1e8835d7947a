//! How many there are of each resource, and who they are.

use std::collections::BTreeMap;

use super::facts::Site;
use crate::{
    InputError, Job, Mode, NO_MACHINE, Resource, Shop, Use,
    format::{
        ledger::Ledger,
        names::{Lookup, likeness},
    },
    limits,
    text::shorten,
};

/// What every operation needs one of, if it is given a capacity in a shop with no resources.
const OPERATORS: &str = "operators";

/// `shop` with the capacities of the tables and the options, and with each skill replaced by those who have it.
pub(super) fn staffed(shop: Shop, site: &Site, ledger: &mut Ledger) -> Result<Shop, InputError> {
    let is_told = !(site.capacities.is_empty()
        && site.counts.is_empty()
        && site.members.is_empty()
        && site.uncounted.is_empty());
    if !is_told || shop.resources().is_empty() && site.capacities.is_empty() {
        return Ok(shop);
    }
    let (mut resources, mut jobs) = (shop.resources().to_vec(), shop.jobs().to_vec());
    if resources.is_empty() {
        resources.push(Resource::new(OPERATORS, 1));
        let modes =
            jobs.iter_mut().flat_map(|job| &mut job.operations).flat_map(|operation| &mut operation.modes);
        modes
            .filter(|mode| mode.machine != NO_MACHINE)
            .for_each(|mode| mode.uses.push(Use { resource: 0, amount: 1 }));
    }
    name_members(&mut resources, &mut jobs, site, &shop)?;
    let (names, mut is_counted) =
        (Lookup::new(resources.iter().map(|it| &it.name)), vec![false; resources.len()]);
    for (resource, count) in site.counts.iter().filter_map(|(name, count)| {
        Some((names.find(name).filter(|_| !shop.machines().contains(name))?, *count))
    }) {
        (resources[resource].capacity, is_counted[resource]) = (count.min(i64::MAX as usize) as i64, true);
    }
    for (name, count) in &site.capacities {
        let resource = names.require(name, "resource")?;
        (resources[resource].capacity, is_counted[resource]) = (*count, true);
    }
    let mut guessed = site.uncounted.iter().filter_map(|name| names.find(name)).filter(|&it| !is_counted[it]);
    if let Some(Resource { name, capacity, .. }) = guessed.next().map(|it| &resources[it]) {
        let (name, more) = (shorten(name, 40), guessed.count());
        let others = if more > 0 { format!(", and likewise for {more} more") } else { String::new() };
        ledger.assume(format!(
            "nothing says how many there are of `{name}`, so it is taken to be {capacity}{others}; say it with `--capacity '{name}=N'`, or in a table of resources and counts"
        ));
    }
    Ok(shop.with_resources(resources, jobs)?)
}

/// Gives a mode that needs a skill one mode for each who has it. One who has several skills is still one resource.
fn name_members(
    resources: &mut Vec<Resource>,
    jobs: &mut [Job],
    site: &Site,
    shop: &Shop,
) -> Result<(), InputError> {
    let (skills, mut members) =
        (Lookup::new(resources.iter().map(|it| &it.name)), vec![Vec::new(); resources.len()]);
    for (skill, member) in site.members.iter().filter(|(name, _)| !shop.machines().contains(name)) {
        skills.find(skill).into_iter().for_each(|skill| members[skill].push(Resource::new(member, 1)));
    }
    if members.iter().all(Vec::is_empty) {
        return Ok(());
    }
    // By old resource: the new ones that can stand for it.
    let (mut stand_ins, mut indices) = (Vec::new(), BTreeMap::new());
    for (resource, members) in std::mem::take(resources).into_iter().zip(members) {
        let index = |new: Resource| {
            *indices.entry(likeness(&new.name)).or_insert_with(|| {
                resources.push(new);
                resources.len() - 1
            })
        };
        let is_skill = !members.is_empty();
        stand_ins.push((
            is_skill,
            Vec::from_iter(if is_skill { members } else { vec![resource] }.into_iter().map(index)),
        ));
    }
    let mut room = limits::MODES;
    for operation in jobs.iter_mut().flat_map(|job| &mut job.operations) {
        for mode in std::mem::take(&mut operation.modes) {
            let mut crews = vec![Vec::new()];
            for &Use { resource, amount } in &mode.uses {
                let (is_skill, who) = &stand_ins[resource];
                for _ in 0..if *is_skill { amount } else { 1 } {
                    crews = with_one_more(&crews, who, if *is_skill { 1 } else { amount });
                    room = room.checked_sub(crews.len()).ok_or_else(|| {
                        InputError::new(
                            "there are too many ways to pick people by their skills",
                            "give each skill a count in place of names",
                        )
                    })?;
                }
            }
            operation.modes.extend(crews.into_iter().map(|uses| with_uses(&mode, uses)));
        }
    }
    Ok(())
}

/// Each of the `crews` with each of `who` that it lacks, and each such crew once.
fn with_one_more(crews: &[Vec<Use>], who: &[usize], amount: i64) -> Vec<Vec<Use>> {
    let mut larger = Vec::new();
    for crew in crews {
        for &resource in who.iter().filter(|&&resource| crew.iter().all(|it| it.resource != resource)) {
            let mut crew = [&crew[..], &[Use { resource, amount }]].concat();
            crew.sort_unstable();
            larger.push(crew);
        }
    }
    larger.sort_unstable();
    larger.dedup();
    larger
}

pub(in crate::format) fn with_uses(mode: &Mode, uses: Vec<Use>) -> Mode {
    let mut mode = mode.clone();
    mode.uses = uses;
    mode
}
