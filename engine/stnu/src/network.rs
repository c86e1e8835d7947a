//! The network as its author gave it.

use std::collections::BTreeMap;

use crate::{Error, Law, Node, Time, Window};

/// A distribution must have more than this within its link's bounds.
const LEAST_CHANCE: f64 = 1e-6;

/// The requirement `to − from ≤ weight`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Edge {
    /// The earlier node, if the weight is positive.
    pub from: Node,
    /// The node that is bounded from above.
    pub to: Node,
    /// The bound.
    pub weight: Time,
}

/// A duration that the world chooses: `contingent − activation` lies in `lower..=upper`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ContingentLink {
    /// The node that starts the duration.
    pub activation: Node,
    /// The least duration.
    pub lower: Time,
    /// The greatest duration.
    pub upper: Time,
    /// The node that is observed at its end.
    pub contingent: Node,
}

impl ContingentLink {
    pub(crate) fn window(&self) -> Window {
        Window { lower: self.lower, upper: self.upper }
    }
}

/// `node` waits until the link has ended or has run for `delay`, whichever comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Wait {
    /// The node that waits.
    pub node: Node,
    /// The link's index.
    pub link: usize,
    /// The longest wait, counted from the link's activation.
    pub delay: Time,
}

/// One of a network's constraints, by its index among those of its kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Constraint {
    /// An index into [`Network::links`].
    Link(usize),
    /// An index into [`Network::edges`].
    Edge(usize),
    /// An index into [`Network::waits`].
    Wait(usize),
}

/// An STNU. Links may share an activation, start at a contingent node, and have zero or equal bounds.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Network {
    names: Vec<String>,
    edges: Vec<Edge>,
    links: Vec<ContingentLink>,
    waits: Vec<Wait>,
    /// The link that ends at each node.
    ending: Vec<Option<usize>>,
    /// Leads from each node toward the start of its chain of links.
    chain: Vec<Node>,
    /// By link.
    laws: BTreeMap<usize, Law>,
    /// See [`Self::steps_per_unit`].
    pub(crate) decimals: u32,
}

impl Network {
    /// Adds a time point.
    pub fn add_node(&mut self, name: impl Into<String>) -> Node {
        self.chain.push(self.names.len());
        self.ending.push(None);
        self.names.push(name.into());
        self.names.len() - 1
    }

    /// Requires `to − from ≤ weight`.
    ///
    /// # Panics
    /// If a node is not of this network.
    pub fn add_edge(&mut self, from: Node, to: Node, weight: Time) {
        assert!(from.max(to) < self.names.len(), "the edge names an unknown node");
        self.edges.push(Edge { from, to, weight });
    }

    /// Adds a contingent link and returns its index.
    ///
    /// # Panics
    /// If a node is not of this network.
    pub fn add_link(
        &mut self,
        activation: Node,
        lower: Time,
        upper: Time,
        contingent: Node,
    ) -> Result<usize, Error> {
        let mut root = activation;
        while self.chain[root] != root {
            self.chain[root] = self.chain[self.chain[root]];
            root = self.chain[root];
        }
        let name = &self.names[contingent];
        if !(0..=upper).contains(&lower) {
            return Err(Error::new(
                format!("the link to {name} has bounds [{lower}, {upper}]"),
                "keep 0 ≤ lower ≤ upper",
            ));
        }
        if self.ending[contingent].is_some() {
            return Err(Error::new(
                format!("two links end at {name}"),
                "give each link its own contingent node",
            ));
        }
        if root == contingent {
            return Err(Error::new(
                format!("{name} activates itself through links"),
                "remove a link of the cycle",
            ));
        }
        (self.ending[contingent], self.chain[contingent]) = (Some(self.links.len()), root);
        self.links.push(ContingentLink { activation, lower, upper, contingent });
        Ok(self.links.len() - 1)
    }

    /// Makes `node` wait for a link, for at most `delay` after its activation.
    ///
    /// # Panics
    /// If the node or the link is not of this network.
    pub fn add_wait(&mut self, node: Node, link: usize, delay: Time) {
        assert!(node < self.names.len() && link < self.links.len(), "the wait names an unknown node or link");
        self.waits.push(Wait { node, link, delay });
    }

    /// Gives a link's duration a distribution, which is cut off at the link's bounds. One with no spread makes it certain.
    ///
    /// # Panics
    /// If the link is not of this network.
    pub fn set_law(&mut self, index: usize, law: Law) -> Result<(), Error> {
        let link = &mut self.links[index];
        let certain = match law {
            Law::Normal { mean, deviation: ..=0 } => Some(mean),
            Law::Uniform { low, high } if high <= low => Some(low),
            _ => None,
        };
        match certain {
            Some(time) if (link.lower..=link.upper).contains(&time) => {
                (link.lower, link.upper) = (time, time)
            }
            None if law.chance(link.window()) > LEAST_CHANCE => _ = self.laws.insert(index, law),
            _ => {
                let cause = format!(
                    "the distribution of the link to {} lies outside its bounds",
                    self.names[link.contingent]
                );
                return Err(Error::new(cause, "check their units"));
            }
        }
        Ok(())
    }

    /// The distribution of the link with this index, if it has one.
    pub fn law(&self, link: usize) -> Option<Law> {
        self.laws.get(&link).copied()
    }

    /// Whether some link has a distribution.
    pub fn is_probabilistic(&self) -> bool {
        !self.laws.is_empty()
    }

    /// Sets the bounds of all links.
    pub(crate) fn set_windows(&mut self, windows: &[Window]) {
        for (link, window) in self.links.iter_mut().zip(windows) {
            (link.lower, link.upper) = (window.lower, window.upper);
        }
    }

    /// How many of its whole steps make one unit of its file: 1, unless that had decimals.
    pub fn steps_per_unit(&self) -> Time {
        10_i64.pow(self.decimals)
    }

    /// A time in the unit of its file.
    fn in_unit(&self, time: Time) -> String {
        if self.decimals == 0 {
            time.to_string()
        } else {
            (time as f64 / self.steps_per_unit() as f64).to_string()
        }
    }

    /// The nodes' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The requirement edges.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// The contingent links.
    pub fn links(&self) -> &[ContingentLink] {
        &self.links
    }

    /// The waits.
    pub fn waits(&self) -> &[Wait] {
        &self.waits
    }

    /// The index of the link that ends at `node`, if the node is contingent.
    pub fn link_ending_at(&self, node: Node) -> Option<usize> {
        self.ending[node]
    }

    /// For each node, the links that it activates.
    pub(crate) fn activations(&self) -> Vec<Vec<usize>> {
        let mut started = vec![Vec::new(); self.names.len()];
        self.links.iter().enumerate().for_each(|(index, link)| started[link.activation].push(index));
        started
    }

    /// The same nodes with only the `kept` constraints. A kept wait needs its link kept too.
    pub fn restricted_to(&self, kept: &[Constraint]) -> Self {
        let mut part = Self { decimals: self.decimals, ..Self::default() };
        self.names.iter().for_each(|name| _ = part.add_node(name));
        let mut kept = kept.to_vec();
        kept.sort_unstable();
        kept.dedup();
        for constraint in kept {
            match constraint {
                Constraint::Link(index) => {
                    let link = self.links[index];
                    part.add_link(link.activation, link.lower, link.upper, link.contingent)
                        .expect("valid in the whole");
                }
                Constraint::Edge(index) => part.edges.push(self.edges[index]),
                Constraint::Wait(index) => {
                    let wait = self.waits[index];
                    part.waits.extend(
                        part.ending[self.links[wait.link].contingent].map(|link| Wait { link, ..wait }),
                    );
                }
            }
        }
        part
    }

    /// The first constraint that the schedule `times` breaks.
    pub fn broken_by(&self, times: &[Time]) -> Option<Constraint> {
        let gap = |from: Node, to: Node| i128::from(times[to]) - i128::from(times[from]);
        let link = |link: &ContingentLink| {
            !(link.lower.into()..=link.upper.into()).contains(&gap(link.activation, link.contingent))
        };
        let edge = |edge: &Edge| gap(edge.from, edge.to) > edge.weight.into();
        let wait = |wait: &Wait| {
            let link = self.links[wait.link];
            gap(link.contingent, wait.node) < 0 && gap(link.activation, wait.node) < wait.delay.into()
        };
        (self.links.iter().position(link).map(Constraint::Link))
            .or_else(|| self.edges.iter().position(edge).map(Constraint::Edge))
            .or_else(|| self.waits.iter().position(wait).map(Constraint::Wait))
    }

    /// A constraint in words.
    pub fn describe(&self, constraint: Constraint) -> String {
        let name = |node: Node| &self.names[node];
        match constraint {
            Constraint::Link(index) => {
                let ContingentLink { activation, lower, upper, contingent } = self.links[index];
                let [lower, upper] = [lower, upper].map(|time| self.in_unit(time));
                format!("{} - {} is contingent in [{lower}, {upper}]", name(contingent), name(activation))
            }
            Constraint::Edge(index) => {
                let Edge { from, to, weight } = self.edges[index];
                format!("{} - {} <= {}", name(to), name(from), self.in_unit(weight))
            }
            Constraint::Wait(index) => {
                let Wait { node, link, delay } = self.waits[index];
                let (link, delay) = (self.links[link], self.in_unit(delay));
                format!(
                    "{} waits for {} or until {} + {delay}",
                    name(node),
                    name(link.contingent),
                    name(link.activation)
                )
            }
        }
    }
}
