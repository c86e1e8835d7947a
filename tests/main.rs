//! End-to-end tests of the `shopsweep` binary, in one test binary because each costs a long link.
//!
//! Ignored tests need the outside data in `SHOPSWEEP_SHARED`, or SeaweedFS's `weed` on the path.

mod access;
mod analysis;
mod bad_input;
mod catalogue;
mod cells;
mod corpus;
mod edges;
mod failures;
mod faults;
mod harness;
mod live;
mod methods;
mod networks;
mod online;
mod operations;
mod pairs;
mod plants;
mod projects;
mod promises;
mod readers;
mod serve;
mod shops;
mod studies;
mod sweeps;
mod terminal;
mod together;
