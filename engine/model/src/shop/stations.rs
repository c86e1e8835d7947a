//! Where a mode works: on a machine or on none, with the resources that it holds.
//!
//! Each machine by itself is the station with its own index. Every other combination that some mode has gets an index after
//! those. So a station names one mode of an operation, and has one calendar.

use std::collections::BTreeMap;

use super::{Job, Shop};
use crate::{Calendar, NO_MACHINE, Plant, Resource, Use};

/// The stations that are more than a machine, or less.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Stations {
    further: Vec<Station>,
    calendars: Vec<Calendar>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Station {
    machine: usize,
    uses: Vec<Use>,
    /// The index of its calendar, if one of its resources has one.
    calendar: Option<usize>,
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

impl Shop {
    /// The operators, tools and the like.
    pub fn resources(&self) -> &[Resource] {
        &self.plant.resources
    }

    /// Whether some mode uses a resource, or needs no machine.
    #[inline]
    pub fn has_stations(&self) -> bool {
        !self.stations.further.is_empty()
    }

    /// The number of stations. The first are the machines by themselves; see [`Mode::station`](crate::Mode::station).
    pub fn n_stations(&self) -> usize {
        self.machines.len() + self.stations.further.len()
    }

    #[inline]
    fn further_station(&self, station: usize) -> Option<&Station> {
        self.stations.further.get(station.checked_sub(self.machines.len())?)
    }

    /// A station's machine, if it has one.
    #[inline]
    pub fn machine_at(&self, station: usize) -> Option<usize> {
        self.further_station(station)
            .map_or(Some(station), |it| Some(it.machine).filter(|&it| it != NO_MACHINE))
    }

    /// The resources that work at a station holds.
    #[inline]
    pub fn uses_at(&self, station: usize) -> &[Use] {
        self.further_station(station).map_or(&[], |it| &it.uses)
    }

    /// Whether each resource has as many units as a station needs.
    pub fn can_staff(&self, station: usize) -> bool {
        self.uses_at(station).iter().all(|it| it.amount <= self.resources()[it.resource].capacity)
    }

    /// The calendar of a machine or another station, unless it is always open.
    #[inline]
    pub fn calendar(&self, station: usize) -> Option<&Calendar> {
        match self.further_station(station) {
            None => self.plant.calendars.get(&station),
            Some(Station { calendar: Some(own), .. }) => Some(&self.stations.calendars[*own]),
            Some(Station { machine, .. }) => self.plant.calendars.get(machine),
        }
    }

    /// The calendars of all stations.
    pub fn calendars(&self) -> impl Iterator<Item = &Calendar> + Clone {
        self.plant.calendars.values().chain(&self.stations.calendars)
    }

    /// The name of a station's machine; empty if it has none.
    pub fn machine_name(&self, station: usize) -> &str {
        self.machine_at(station).map_or("", |machine| &self.machines[machine])
    }

    /// A station's resources, as in `Ann + clamps × 2`; empty if it has none.
    pub fn uses_name(&self, station: usize) -> String {
        let named = self.uses_at(station).iter().map(|&Use { resource, amount }| match amount {
            1 => self.resources()[resource].name.clone(),
            _ => format!("{} × {amount}", self.resources()[resource].name),
        });
        Vec::from_iter(named).join(" + ")
    }

    /// A station in words, as in `lathe with Ann`.
    pub fn station_name(&self, station: usize) -> String {
        match (self.machine_name(station), self.uses_name(station)) {
            ("", uses) if uses.is_empty() => "no machine".into(),
            ("", uses) => uses,
            (machine, uses) if uses.is_empty() => machine.into(),
            (machine, uses) => format!("{machine} with {uses}"),
        }
    }

    /// The first resource that work at both stations holds.
    pub fn shared_resource(&self, one: usize, other: usize) -> Option<usize> {
        let mut own = self.uses_at(one).iter().map(|it| it.resource);
        own.find(|&resource| self.uses_at(other).iter().any(|it| it.resource == resource))
    }
}
