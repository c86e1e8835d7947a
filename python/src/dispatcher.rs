//! The live dispatcher. It borrows from its cell, so it lives on a thread that owns the cell.

use std::sync::{Mutex, PoisonError, mpsc};

use pyo3::prelude::*;
use shopsweep::{Failure, Outcome, actions::LiveSession};

use crate::{
    cell::Cell,
    to_json,
    waiting::{Job, briefly},
};

#[pyclass(frozen, module = "shopsweep._native")]
pub(crate) struct Dispatcher {
    line: Mutex<(mpsc::Sender<String>, mpsc::Receiver<Outcome<String>>)>,
    /// The replies at time 0, as JSON.
    #[pyo3(get)]
    opening: String,
}

fn stopped() -> Failure {
    Failure::Negative("this is a defect in shopsweep: the dispatcher has stopped".into())
}

#[pymethods]
impl Dispatcher {
    #[new]
    fn new(py: Python<'_>, cell: &Cell) -> PyResult<Self> {
        let (judged, (events, arrivals), (answer, mut replies)) =
            (cell.0.clone(), mpsc::channel::<String>(), mpsc::channel());
        Job::start(move || {
            let serve = || {
                let policy = judged.policy()?;
                let (mut session, opening) = LiveSession::open(&judged, &policy)?;
                _ = answer.send(Ok(to_json(&opening)));
                for event in arrivals {
                    _ = answer
                        .send(session.take(&event).map(|replies| to_json(&replies)).map_err(Failure::from));
                }
                Ok(())
            };
            serve().or_else(|failure| answer.send(Err(failure)).map_err(|_| stopped()))
        })?;
        let first = &mut replies;
        let opening = briefly(py, move || first.recv().map_err(|_| stopped())?)?;
        Ok(Self { line: Mutex::new((events, replies)), opening })
    }

    fn send(&self, py: Python<'_>, event: String) -> PyResult<String> {
        briefly(py, || {
            let line = self.line.lock().unwrap_or_else(PoisonError::into_inner);
            line.0.send(event).map_err(|_| stopped())?;
            line.1.recv().map_err(|_| stopped())?
        })
    }
}
