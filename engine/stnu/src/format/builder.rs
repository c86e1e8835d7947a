//! What the readers share.

use std::collections::BTreeMap;

use crate::{Error, Network, Node, Time};

/// A network whose nodes are known by name.
#[derive(Default)]
pub(super) struct Builder {
    pub network: Network,
    pub nodes: BTreeMap<String, Node>,
}

impl Builder {
    pub(super) fn declare(&mut self, name: &str) -> Result<(), Error> {
        match self.nodes.insert(name.to_owned(), self.network.add_node(name)) {
            None => Ok(()),
            Some(_) => Err(Error::new(format!("two nodes are called {}", quoted(name)), "rename one")),
        }
    }

    pub(super) fn node(&self, name: &str) -> Result<Node, Error> {
        let unknown =
            || Error::new(format!("there is no node {}", quoted(name)), "declare it, or correct the name");
        self.nodes.get(name).copied().ok_or_else(unknown)
    }
}

pub(super) fn quoted(text: &str) -> String {
    format!("`{}`", text.chars().take(40).filter(|c| !c.is_control()).collect::<String>())
}

/// The most negative 64-bit integer is refused too, so that every weight can be negated.
pub(super) fn integer(text: &str) -> Result<Time, Error> {
    let parsed = text.trim().parse().ok().filter(|&value| value != Time::MIN);
    parsed.ok_or_else(|| {
        Error::new(format!("{} is not a 64-bit integer", quoted(text)), "scale all weights to whole numbers")
    })
}
