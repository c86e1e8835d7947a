//! What a shop tells of its [stations](super::stations): their machines, resources, calendars and names.

use super::{Shop, stations::Station};
use crate::{Calendar, NO_MACHINE, Resource, Use};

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
