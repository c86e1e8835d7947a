//! The pages of `shopsweep serve`. They draw with the report's figures and queries, and `maud` escapes every name.
//!
//! Each view is a function of its URL. The script only fetches views again, so all of it works with none.

mod cell;
mod explorer;
mod frame;
mod progress;
mod question;
mod view;

pub use self::{
    cell::{CellAside, CellView},
    explorer::{Explorer, Form},
    frame::{SCRIPT, STYLE, error_page},
    progress::Crew,
};
