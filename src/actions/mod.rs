//! What the command and the Python package both do. Nothing here reads flags or prints.

mod calibrate;
mod cell;
mod decision;
pub(crate) mod download;
mod files;
mod fit;
mod network;
mod protocol;
mod status;
mod sweep;
mod time_limit;
pub(crate) mod workbook;

use std::time::Duration;

use shopsweep_store::Store;

pub(crate) use self::{calibrate::with_deadlines, status::ask_status};
pub use self::{
    calibrate::{Calibrated, calibrate, calibrate_per_job, is_calibrated_with},
    cell::{Judged, Rerun, needs_alpha},
    decision::{Start, TraceLine, trace},
    download::catalogue,
    files::{read_network, save_plan, save_shop},
    fit::fit,
    network::{Executed, NarrowedLink, narrowed_links},
    protocol::{LiveSession, Reply},
    sweep::{LocalRun, Tally, report_as_json, save_report, summary_warnings},
    time_limit::within,
};
use crate::Outcome;

/// For how long a command that only reads tries a storage that is down.
const READ_PATIENCE: Duration = Duration::from_secs(10);

/// A store that must exist.
pub fn open_store(location: &str) -> Outcome<Store> {
    Ok(Store::open(location, READ_PATIENCE)?)
}
