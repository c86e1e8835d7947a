//! The changeovers between a shop's families, from entries that name them or stand for any.

use std::collections::BTreeMap;

use super::{
    facts::{NamedChangeover, Of, Site},
    machines::Machines,
};
use crate::{
    Changeover, InputError, Shop, Time,
    format::{ledger::Ledger, names::Lookup, table::means_all},
    limits,
    text::shorten,
};

/// An entry that names both families beats one for any; of two that each name one, the longer holds.
pub(super) fn changeovers(
    site: &Site,
    shop: &Shop,
    machines: &Machines<'_>,
    ledger: &mut Ledger,
) -> Result<Vec<Changeover>, InputError> {
    let mut all = Vec::new();
    for &known in &shop.plant().changeovers {
        match known.machine {
            Some(old) => {
                all.extend(machines.copies[old].clone().map(|it| Changeover { machine: Some(it), ..known }))
            }
            None => all.push(known),
        }
    }
    let (names, families) = (&shop.plant().families, Lookup::new(shop.plant().families.iter()));
    if names.is_empty() && !site.changeovers.is_empty() {
        return Err(InputError::new(
            "there are changeovers, and no operation has a family",
            "add a `family` column",
        ));
    }
    let (mut is_listed, mut room) = (vec![site.changeovers.is_empty(); names.len()], limits::CHANGEOVERS);
    let mut general: BTreeMap<(Option<usize>, usize, usize), (usize, Time)> = BTreeMap::new();
    for Of(machine, NamedChangeover { from, to, time }) in &site.changeovers {
        // The table may well list families that this week's orders do not have.
        let [from, to] = [from, to].map(|name| match families.find(name) {
            Some(family) => (family..family + 1, 1),
            None if means_all(name) => (0..names.len(), 0),
            None => {
                notice_slip(name, names, ledger);
                (0..0, 1)
            }
        });
        let on = match machine {
            Some(name) => Vec::from_iter(machines.named(Some(name))?.map(Some)),
            None => vec![None],
        };
        let too_many =
            || InputError::new("there are too many changeovers", "group the products in fewer families");
        room = room.checked_sub(on.len().saturating_mul(from.0.len() * to.0.len())).ok_or_else(too_many)?;
        from.0.clone().chain(to.0.clone()).for_each(|family| is_listed[family] = true);
        let named = from.1 + to.1;
        for (machine, from) in
            on.into_iter().flat_map(|machine| from.0.clone().map(move |from| (machine, from)))
        {
            for to in to.0.clone() {
                if named == 2 {
                    all.push(Changeover { machine, from, to, time: *time });
                } else if from != to {
                    let entry = general.entry((machine, from, to)).or_default();
                    *entry = (named, *time).max(*entry);
                }
            }
        }
    }
    for it in &all {
        general.remove(&(it.machine, it.from, it.to));
    }
    all.extend(general.into_iter().map(|((machine, from, to), (_, time))| Changeover {
        machine,
        from,
        to,
        time,
    }));
    for (name, _) in names.iter().zip(is_listed).filter(|(_, is_listed)| !is_listed).take(5) {
        ledger.assume(format!("the family `{}` is in no changeover, so it needs none", shorten(name, 40)));
    }
    Ok(all)
}

fn notice_slip(unknown: &str, families: &[String], ledger: &mut Ledger) {
    let is_slip = |name: &&String| {
        name.len() > 3
            && !name.ends_with(|it: char| it.is_ascii_digit())
            && strsim::damerau_levenshtein(name, unknown) == 1
    };
    if let Some(meant) = families.iter().find(is_slip) {
        let (unknown, meant) = (shorten(unknown, 40), shorten(meant, 40));
        ledger.assume_once("no operation has the family", || {
            format!(
                "no operation has the family `{unknown}`, so its changeovers are not used; is it `{meant}`?"
            )
        });
    }
}
