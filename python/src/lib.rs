//! The native module of the Python package. It converts values and calls `shopsweep::actions`, as the command does.
//!
//! Users see only the typed wrappers in `python/shopsweep`. Whatever is not on a hot path crosses as JSON text.

mod cell;
mod dispatcher;
mod episode;
mod network;
mod shop;
mod store;
mod waiting;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;
    use serde_json::json;
    use shopsweep_analysis::Summary;
    use shopsweep_pipeline::{COLUMNS, Domain, FIELDS};
    use shopsweep_shop::READ_KEYS;

    #[pymodule_export]
    use crate::{
        cell::Cell,
        dispatcher::Dispatcher,
        episode::Episode,
        network::Network,
        shop::Shop,
        store::{cells_file, compare, report, rerun, run, summary, tasks},
    };

    /// Runs a command line, and gives its exit code.
    #[pyfunction]
    fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
        py.detach(|| shopsweep::main(words))
    }

    /// Whether the setting bears on `calibrate`.
    #[pyfunction]
    fn is_calibrated_with(setting: &str, has_confidence: bool) -> bool {
        shopsweep::actions::is_calibrated_with(setting, has_confidence)
    }

    /// The version, and the settings, columns and options for reading, as JSON.
    #[pyfunction]
    fn declarations() -> String {
        let settings = FIELDS.iter().filter(|field| field.is_typed()).map(|field| {
            let choices = if let Domain::Choice(names) = field.domain { names } else { &[] };
            let default = field.default().map(|setting| setting.to_string());
            json!({ "name": field.name, "choices": choices, "default": default, "about": field.about })
        });
        let columns = COLUMNS.iter().map(|column| json!({ "name": column.name, "kind": format!("{:?}", column.kind), "about": column.about }));
        let keys = READ_KEYS
            .iter()
            .map(|key| json!({ "name": key.name, "about": key.about, "is_list": key.is_list, "is_switch": key.is_switch() }));
        let [settings, columns, keys] =
            [Vec::from_iter(settings), Vec::from_iter(columns), Vec::from_iter(keys)];
        json!({ "version": env!("CARGO_PKG_VERSION"), "settings": settings, "columns": columns, "read_options": keys, "usual_means": Summary::USUAL_MEANS }).to_string()
    }
}

fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("plain data")
}
