//! Simple temporal networks with uncertainty (STNUs): dynamic controllability, dispatch and file formats.
//!
//! An edge `u → v` of weight `w` means `v − u ≤ w`. Reaction is instantaneous: a node may be executed at
//! the very time at which a contingent node is observed. This crate knows nothing about shops.
//!
//! ```
//! use shopsweep_stnu::{Dispatcher, Network, Timing};
//!
//! // Cooking takes 20 to 40 minutes, and the meal is served within 5 minutes of its end.
//! let mut network = Network::default();
//! let [cook, ready, serve] = ["cook", "ready", "serve"].map(|name| network.add_node(name));
//! network.add_link(cook, 20, 40, ready)?;
//! network.add_edge(ready, serve, 5);
//! network.add_edge(serve, ready, 0);
//!
//! let dispatchable = network.check().expect("it is DC").dispatchable()?;
//! let mut dispatcher = Dispatcher::new(&dispatchable, Timing::Latest);
//! assert_eq!(dispatcher.run(&[33]), [0, 33, 38]);
//! # Ok::<(), shopsweep_stnu::Error>(())
//! ```

mod check;
mod dispatchable;
mod dispatcher;
mod format;
mod graph;
mod law;
mod narrow;
mod network;
mod probable;
mod simulate;
#[cfg(test)]
mod tests;

pub use check::{Conflict, Controllable};
pub use dispatchable::Dispatchable;
pub use dispatcher::{Dispatcher, Timing};
pub use law::Law;
pub use narrow::{Side, Window, narrow};
pub use network::{Constraint, ContingentLink, Edge, Network, Wait};
pub use probable::Narrowed;
pub use simulate::{Simulation, simulate};

/// A point in time, a duration or an edge's weight.
pub type Time = i64;

/// A time point's index in its [`Network`].
pub type Node = usize;

/// Why a network or its file was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {remedy}")]
#[non_exhaustive]
pub struct Error {
    /// The line of the file, from 1.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
    /// What to do.
    pub remedy: &'static str,
}

impl Error {
    fn new(cause: impl Into<String>, remedy: &'static str) -> Self {
        Self { line: None, cause: cause.into(), remedy }
    }

    fn at(self, line: usize) -> Self {
        Self { line: self.line.or(Some(line)), ..self }
    }
}
