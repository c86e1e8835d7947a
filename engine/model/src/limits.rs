//! The largest inputs accepted. They keep every sum inside 64 bits and every refusal quick.

use crate::Time;

/// Bytes in one input file.
pub const FILE_BYTES: u64 = 128 << 20;
/// Operations in one shop.
pub const OPERATIONS: usize = 200_000;
/// Machines in one shop.
pub const MACHINES: usize = 100_000;
/// (Operation, machine) pairs in one shop.
pub const MODES: usize = 4_000_000;
/// One duration, setup time or lag.
pub const DURATION: Time = 1_000_000_000;
/// One deadline, release time or slack.
pub const INSTANT: Time = 1_000_000_000_000;
/// One earliness or tardiness weight.
pub const WEIGHT: i64 = 1_000_000;
/// The uncertainty α.
pub const ALPHA: i64 = 100;
/// Digits after the decimal point in a cell's fields.
pub const DECIMALS: u32 = 6;
/// The longest conceivable plan times the sum of all weights.
pub const OBJECTIVE: i64 = 1 << 56;
/// Entries in all tables of changeovers: the square of the families, for each machine with a table of its own.
pub const CHANGEOVERS: usize = 16_000_000;
/// Resources in one shop, and the units of one.
pub const RESOURCES: usize = 100_000;
