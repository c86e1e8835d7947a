//! A shop's machines once each work centre has its count of them.

use std::{collections::BTreeSet, ops::Range};

use super::facts::Site;
use crate::{
    InputError, Shop,
    format::names::{Lookup, likeness},
    limits,
};

pub(in crate::format) struct Machines<'a> {
    pub names: Vec<String>,
    /// By the shop's own machine.
    pub copies: Vec<Range<usize>>,
    centres: Lookup,
    singles: Lookup,
    resources: Lookup,
    spare: &'a BTreeSet<String>,
}

impl<'a> Machines<'a> {
    pub(super) fn new(shop: &Shop, site: &'a Site) -> Result<Self, InputError> {
        let (centres, mut count_of) = (Lookup::new(shop.machines().iter()), vec![1; shop.machines().len()]);
        let mut members = vec![Vec::new(); count_of.len()];
        for (name, count) in site
            .counts
            .iter()
            .filter(|(name, _)| centres.find(name).is_some() || !site.spare.contains(&likeness(name)))
        {
            count_of[centres.require(name, "machine")?] = *count;
        }
        for (centre, member) in
            site.members.iter().filter_map(|(centre, member)| Some((centres.find(centre)?, member)))
        {
            members[centre].push(member.clone());
            count_of[centre] = members[centre].len();
        }
        if count_of.contains(&0)
            || count_of.iter().fold(0, |sum, count| count.saturating_add(sum)) > limits::MACHINES
        {
            let remedy = format!("give each at least 1, and all at most {}", limits::MACHINES);
            return Err(InputError::new("a count of machines is out of range", remedy));
        }
        let (mut names, mut copies) = (Vec::new(), Vec::new());
        for ((name, count), members) in shop.machines().iter().zip(count_of).zip(members) {
            copies.push(names.len()..names.len() + count);
            let numbered =
                (1..=count).map(|copy| if count == 1 { name.clone() } else { format!("{name} #{copy}") });
            names.extend(if members.is_empty() { numbered.collect() } else { members });
        }
        Ok(Self {
            singles: Lookup::new(names.iter()),
            resources: Lookup::new(shop.resources().iter().map(|it| &it.name)),
            names,
            copies,
            centres,
            spare: &site.spare,
        })
    }

    /// [`Self::named`], or else the resource of that name. Resources are counted on after the machines.
    pub(super) fn or_resources(&self, name: &str) -> Result<Range<usize>, InputError> {
        let is_a_machine = self.resources.find_exactly(name).is_none()
            && self.centres.find(name).or(self.singles.find(name)).is_some();
        match self.resources.find(name).filter(|_| !is_a_machine) {
            Some(resource) => Ok(self.names.len() + resource..self.names.len() + resource + 1),
            None => self.named(Some(name)),
        }
    }

    /// A work centre's machines, one of them, or with no name all. A spare one is none of the shop's.
    pub(in crate::format) fn named(&self, name: Option<&str>) -> Result<Range<usize>, InputError> {
        let Some(name) = name else { return Ok(0..self.names.len()) };
        match (self.centres.find(name), self.singles.require(name, "machine")) {
            (Some(centre), _) => Ok(self.copies[centre].clone()),
            (_, Err(_)) if self.spare.contains(&likeness(name)) => Ok(0..0),
            (_, machine) => machine.map(|machine| machine..machine + 1),
        }
    }
}
