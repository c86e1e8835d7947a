//! Operators, tools and whatever else an operation holds besides its machine.

use crate::Calendar;

/// The machine of a mode that needs none.
pub const NO_MACHINE: usize = usize::MAX;

/// Some identical units, which operations hold from their start to their end.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resource {
    /// A label for people.
    pub name: String,
    /// How many units there are.
    pub capacity: i64,
    /// When they work, unless that is always. An operation pauses at other times, and keeps its units meanwhile.
    pub calendar: Option<Calendar>,
}

impl Resource {
    /// A resource that is always there.
    pub fn new(name: impl Into<String>, capacity: i64) -> Self {
        Self { name: name.into(), capacity, calendar: None }
    }
}

/// What a mode needs of one resource.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Use {
    /// The resource's index.
    pub resource: usize,
    /// The number of units.
    pub amount: i64,
}
