//! Where a mode works: on a machine or on none, with the resources that it holds.
//!
//! Each machine by itself is the station with its own index. Every other combination that some mode has gets an index after
//! those. So a station names one mode of an operation, and has one calendar.

use std::collections::BTreeMap;

use super::Job;
use crate::{Calendar, NO_MACHINE, Plant, Resource, Use};

/// The stations that are more than a machine, or less.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Stations {
    pub further: Vec<Station>,
    pub calendars: Vec<Calendar>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Station {
    pub machine: usize,
    pub uses: Vec<Use>,
    /// The index of its calendar, if one of its resources has one.
    pub calendar: Option<usize>,
}

impl Stations {
    /// Gives each mode its station, and sorts each operation's modes by that.
    pub(super) fn assign(jobs: &mut [Job], machines: usize, plant: &Plant) -> Result<Self, String> {
        let modes = jobs.iter().flat_map(|job| &job.operations).flat_map(|operation| &operation.modes);
        let further = modes.filter(|mode| mode.machine == NO_MACHINE || !mode.uses.is_empty());
        let mut indices = BTreeMap::from_iter(further.map(|mode| ((mode.machine, mode.uses.clone()), 0)));
        let (mut stations, mut known_calendars) = (Self::default(), BTreeMap::new());
        for ((machine, uses), index) in &mut indices {
            *index = (machines + stations.further.len()) as u32;
            let closing =
                uses.iter().map(|it| it.resource).filter(|&it| plant.resources[it].calendar.is_some());
            let key = (*machine, Vec::from_iter(closing));
            if !key.1.is_empty() && !known_calendars.contains_key(&key) {
                known_calendars.insert(key.clone(), stations.calendars.len());
                stations.calendars.push(joint_calendar(plant, *machine, &key.1)?);
            }
            let calendar = known_calendars.get(&key).copied();
            stations.further.push(Station { machine: *machine, uses: uses.clone(), calendar });
        }
        for operation in jobs.iter_mut().flat_map(|job| &mut job.operations) {
            for mode in &mut operation.modes {
                mode.further_station = indices.get(&(mode.machine, mode.uses.clone())).copied();
            }
            operation.modes.sort_by_key(|mode| mode.station());
        }
        Ok(stations)
    }
}

/// The times at which a machine and these resources all work.
fn joint_calendar(plant: &Plant, machine: usize, resources: &[usize]) -> Result<Calendar, String> {
    let mut joint = plant.calendars.get(&machine).cloned().unwrap_or_default();
    for Resource { name, calendar, .. } in resources.iter().map(|&resource| &plant.resources[resource]) {
        let both = calendar.as_ref().and_then(|calendar| joint.shared_with(calendar));
        joint = both.ok_or_else(|| {
            format!("{name} never works at the same time as the machine or resource that it is used with")
        })?;
    }
    Ok(joint)
}
