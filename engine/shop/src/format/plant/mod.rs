//! The plant around the routes: calendars, changeovers, machines and resources, from tables, options or JSON.

mod calendar_meaning;
mod calendar_table;
mod calendars;
mod changeover_table;
mod changeovers;
mod facts;
mod machine_table;
mod machines;
mod resources;
mod site;
mod tables;

pub(super) use self::{
    facts::{NamedChangeover, Of, Shift, Site},
    resources::with_uses,
    tables::PlantTables,
};
