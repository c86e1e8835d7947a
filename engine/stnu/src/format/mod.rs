//! STNU files: the CSTNU Tool's GraphML, Hunsberger's plain text and HEATlab's JSON.

mod builder;
mod graphml;
mod graphml_writer;
mod heatlab;
mod plain;

use self::builder::Builder;
use crate::{Error, Network};

impl Network {
    /// Reads any of the formats, told apart by content.
    ///
    /// As in the CSTNU Tool, a node named `Z` is the origin: edges are added so that no node precedes it.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let mut builder = Builder::default();
        if text.trim_start().starts_with('<') {
            graphml::read(text, &mut builder)
        } else if text.trim_start().starts_with('{') {
            heatlab::read(text, &mut builder)
        } else {
            plain::read(text, &mut builder)
        }?;
        let Builder { mut network, nodes } = builder;
        if let Some(&origin) = nodes.get("Z") {
            (0..nodes.len())
                .filter(|&node| node != origin)
                .for_each(|node| network.add_edge(node, origin, 0));
        }
        Ok(network)
    }
}
