//! One reader for every table: routes, orders, calendars, changeovers, machines, logs and plans.
//!
//! It finds what each column holds, and then gives columns their roles by heading and content together. What the other
//! tables have said is checked against too. Every column that is left over goes into the ledger, by `rest.rs`.

mod columns;
pub(super) mod content;
pub(super) mod header;
pub(super) mod heading;
mod rest;
pub(super) mod role;
pub(super) mod sheet;
mod tidy;
mod values;

pub(super) use self::columns::{Known, MACHINES_TIMES, Table, differs, empty, in_column, means_all};
