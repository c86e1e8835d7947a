//! The live dispatcher. It borrows from its cell, so it lives on a thread that owns the cell.

use std::sync::{Arc, Mutex, PoisonError, mpsc};

use pyo3::prelude::*;
use shopsweep::{
    Failure, Outcome,
    actions::{Judged, LiveSession},
};

use crate::{
    cell::Cell,
    to_json,
    waiting::{Job, briefly},
};

fn stopped() -> Failure {
    Failure::Negative("this is a defect in shopsweep: the dispatcher has stopped".into())
}

/// The way to a dispatcher's thread.
struct Line {
    events: mpsc::Sender<String>,
    replies: mpsc::Receiver<Outcome<String>>,
    /// The process that the thread runs in.
    process: u32,
}

impl Line {
    /// Starts the thread, and gives its first replies too.
    fn open(judged: Arc<Judged>) -> Outcome<(Self, String)> {
        let ((events, arrivals), (answer, replies)) = (mpsc::channel::<String>(), mpsc::channel());
        let job = Job::start(move || {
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
        });
        job.map_err(|_| Failure::Outside("cannot start the dispatcher's thread".into()))?;
        let opening = replies.recv().map_err(|_| stopped())??;
        Ok((Self { events, replies, process: std::process::id() }, opening))
    }

    fn ask(&self, event: &str) -> Outcome<String> {
        self.events.send(event.into()).map_err(|_| stopped())?;
        self.replies.recv().map_err(|_| stopped())?
    }
}

#[pyclass(frozen, module = "shopsweep._native")]
pub(crate) struct Dispatcher {
    judged: Arc<Judged>,
    /// With the events that were taken.
    line: Mutex<(Line, Vec<String>)>,
    /// The first replies, as JSON.
    #[pyo3(get)]
    opening: String,
}

#[pymethods]
impl Dispatcher {
    #[new]
    fn new(py: Python<'_>, cell: &Cell) -> PyResult<Self> {
        let (line, opening) = briefly(py, || Line::open(cell.0.clone()))?;
        Ok(Self { judged: cell.0.clone(), line: Mutex::new((line, Vec::new())), opening })
    }

    fn send(&self, py: Python<'_>, event: String) -> PyResult<String> {
        briefly(py, || {
            let (line, taken) = &mut *self.line.lock().unwrap_or_else(PoisonError::into_inner);
            // A forked process has no copy of the thread, so it starts its own and brings that up to date.
            if line.process != std::process::id() {
                std::mem::forget(std::mem::replace(line, Line::open(self.judged.clone())?.0));
                taken.iter().try_for_each(|event| line.ask(event).map(drop))?;
            }
            line.ask(&event).inspect(|_| taken.push(event))
        })
    }
}
