//! What a real shop's machines add to its routes: calendars, changeovers, breakdowns and resources.

use std::collections::BTreeMap;

use crate::{Calendar, Resource, Time, Variation, limits};

/// The time that a machine needs between work of one product family and of another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Changeover {
    /// The machine's index; `None` for every machine that has no entry of its own for these families.
    pub machine: Option<usize>,
    /// The index of the earlier family.
    pub from: usize,
    /// The index of the later one.
    pub to: usize,
    /// The time, which passes only while the machine is open.
    pub time: Time,
}

/// How often a machine breaks down, and for how long.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Breakdowns {
    /// The mean working time between failures; 0 for a machine that never fails.
    pub mtbf: Time,
    /// The mean time that a repair takes.
    pub mttr: Time,
}

/// The optional facts about a shop's machines. Machines are given by index.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plant {
    /// The machines that are not always open.
    pub calendars: BTreeMap<usize, Calendar>,
    /// The names of the product families.
    pub families: Vec<String>,
    /// The changeovers between them.
    pub changeovers: Vec<Changeover>,
    /// The machines whose breakdowns differ from the cell's `mtbf` and `mttr`.
    pub breakdowns: BTreeMap<usize, Breakdowns>,
    /// How the durations vary together.
    pub variation: Variation,
    /// Operators, tools and the like, which modes use by index.
    pub resources: Vec<Resource>,
}

impl Plant {
    /// Drops what has no effect, sorts the rest, and refuses what is out of range.
    pub(crate) fn settle(&mut self, machines: usize) -> Result<(), String> {
        self.calendars.retain(|_, calendar| !calendar.is_always_open());
        self.resources
            .iter_mut()
            .for_each(|resource| _ = resource.calendar.take_if(|it| it.is_always_open()));
        if self.resources.len() > limits::RESOURCES {
            return Err(format!("there are over {} resources", limits::RESOURCES));
        }
        if let Some(Resource { name, capacity, .. }) =
            self.resources.iter().find(|it| !(0..=limits::RESOURCES as i64).contains(&it.capacity))
        {
            return Err(format!("the capacity of {name} is {capacity}, outside 0 to {}", limits::RESOURCES));
        }
        self.changeovers.sort_unstable();
        self.changeovers.dedup();
        let mut named = (self.calendars.keys().chain(self.breakdowns.keys()).copied())
            .chain(self.changeovers.iter().filter_map(|changeover| changeover.machine));
        if named.any(|machine| machine >= machines)
            || self.changeovers.iter().any(|it| it.from.max(it.to) >= self.families.len())
        {
            return Err("a calendar or changeover names a machine or family that does not exist".into());
        }
        let of_resources = self.resources.iter().filter_map(|resource| resource.calendar.as_ref());
        let mut periods =
            self.calendars.values().chain(of_resources).map(Calendar::period).filter(|&period| period > 0);
        if periods.next().is_some_and(|first| periods.any(|period| period != first)) {
            return Err("the shifts must all repeat after the same time".into());
        }
        let mut times = (self.changeovers.iter().map(|changeover| changeover.time))
            .chain(self.breakdowns.values().flat_map(|it| [it.mtbf, it.mttr]));
        if let Some(time) = times.find(|time| !(0..=limits::DURATION).contains(time)) {
            return Err(format!("a changeover, mtbf or mttr is {time}, outside 0 to {}", limits::DURATION));
        }
        let is_clash = |pair: &&[Changeover]| Changeover { time: pair[1].time, ..pair[0] } == pair[1];
        if let Some(pair) = self.changeovers.windows(2).find(is_clash) {
            let [from, to] = [pair[0].from, pair[0].to].map(|family| &self.families[family]);
            return Err(format!("the changeover from {from} to {to} has two different times"));
        }
        Ok(())
    }
}

/// The changeovers as square tables, for a search that looks up millions. Machines share the common table.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct ChangeoverTables {
    families: usize,
    /// By machine: where its table begins in `times`.
    offsets: Vec<usize>,
    times: Vec<Time>,
    /// By family: the longest changeover from it.
    longest: Vec<Time>,
}

impl ChangeoverTables {
    /// `plant` must be settled, which puts the entries for all machines first.
    pub(crate) fn new(plant: &Plant, machines: usize) -> Result<Self, String> {
        let families = plant.families.len();
        let (size, mut tables) = (families * families, Self { families, ..Self::default() });
        if plant.changeovers.is_empty() {
            return Ok(tables);
        }
        let own = plant.changeovers.chunk_by(|a, b| a.machine == b.machine).count();
        if size.saturating_mul(own + 1) > limits::CHANGEOVERS {
            return Err(format!("{families} families make over {} changeovers", limits::CHANGEOVERS));
        }
        (tables.offsets, tables.times, tables.longest) =
            (vec![0; machines], vec![0; size], vec![0; families]);
        for &Changeover { machine, from, to, time } in &plant.changeovers {
            if let Some(machine) = machine.filter(|&machine| tables.offsets[machine] == 0) {
                tables.offsets[machine] = tables.times.len();
                tables.times.extend_from_within(..size);
            }
            tables.times[machine.map_or(0, |machine| tables.offsets[machine]) + from * families + to] = time;
            tables.longest[from] = tables.longest[from].max(time);
        }
        Ok(tables)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.times.is_empty()
    }

    #[inline]
    pub(crate) fn time(&self, machine: usize, from: usize, to: usize) -> Time {
        self.times[self.offsets[machine] + from * self.families + to]
    }

    pub(crate) fn longest_from(&self, family: usize) -> Time {
        self.longest[family]
    }
}
