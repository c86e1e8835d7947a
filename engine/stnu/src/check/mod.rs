//! The check for dynamic controllability: RUL2021 (Hunsberger and Posenato, 2022), in O(mn + k²n + kn log n).
//!
//! The graph holds the ordinary edges and each link's lower-case edge. For each link `(A, l, u, C)` a
//! search runs backward from `C` while distances stay below `u − l`. A node reached at a greater distance
//! `d` gets an edge to `A` of weight `d − u`; the nodes nearer by must wait for `C`. A search that meets
//! an unfinished link's activation yields to that link and starts again, at most once per link overall.
//! Invariant: the graph has a potential, and finished links' upper-case edges are fully bypassed.

mod conflict;

pub use self::conflict::Conflict;
use self::conflict::{Origin, Proof};
use crate::{
    Constraint, Network, Node, Time, Wait,
    graph::{Arc, Frontier, Graph, Length},
};

/// The evidence that a network is dynamically controllable, from which its dispatchable form follows.
pub struct Controllable<'a> {
    pub(crate) network: &'a Network,
    /// Arc `i` is the lower-case edge of link `i`; all later arcs are ordinary.
    pub(crate) graph: Graph,
    pub(crate) waits: Vec<Wait>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Untouched,
    /// Under way, because the search of the link below it on the stack met its activation along this path.
    Started(Option<(usize, usize)>),
    Finished,
}

struct Checker<'a> {
    network: &'a Network,
    graph: Graph,
    proof: Proof,
    activations: Vec<Vec<usize>>,
    stage: Vec<Stage>,
    /// Links to do, each with the link that asked for it and the path by which it did.
    stack: Vec<(usize, Option<(usize, usize)>)>,
    backward: Frontier,
    scratch: Frontier,
    /// In the backward and the forward search: the arc by which a node was reached, and the path so far.
    via: Vec<(usize, usize)>,
    path_of: Vec<usize>,
    waits: Vec<Wait>,
}

impl Network {
    /// Decides whether some strategy meets every constraint whatever the contingent durations are.
    pub fn check(&self) -> Result<Controllable<'_>, Conflict> {
        let nodes = self.names().len();
        let mut checker = Checker {
            network: self,
            graph: Graph::new(nodes),
            proof: Proof::default(),
            activations: self.activations(),
            stage: vec![Stage::Untouched; self.links().len()],
            stack: (0..self.links().len()).rev().map(|link| (link, None)).collect(),
            backward: Frontier::new(nodes),
            scratch: Frontier::new(nodes),
            via: vec![(0, 0); nodes],
            path_of: vec![0; nodes],
            waits: Vec::new(),
        };
        checker.run()?;
        Ok(Controllable { network: self, graph: checker.graph, waits: checker.waits })
    }
}

impl Checker<'_> {
    fn add(&mut self, from: Node, to: Node, weight: Length, origin: Origin) {
        self.graph.add(from, to, weight);
        self.proof.origins.push(origin);
    }

    fn run(&mut self) -> Result<(), Conflict> {
        let network = self.network;
        for (index, link) in network.links().iter().enumerate() {
            self.add(
                link.activation,
                link.contingent,
                link.lower.into(),
                Origin::Given(Constraint::Link(index)),
            );
        }
        for (index, edge) in network.edges().iter().enumerate() {
            self.add(edge.from, edge.to, edge.weight.into(), Origin::Given(Constraint::Edge(index)));
        }
        for (index, wait) in network.waits().iter().enumerate() {
            // A strategy keeps a wait of `w` exactly when it keeps `C − X ≤ u − w`.
            let link = network.links()[wait.link];
            let weight = (Length::from(link.upper) - Length::from(wait.delay)).max(0);
            self.add(wait.node, link.contingent, weight, Origin::Given(Constraint::Wait(index)));
        }
        self.graph.settle().map_err(|cycle| self.proof.conflict(network, cycle, Vec::new()))?;
        while let Some(&(link, asked_by)) = self.stack.last() {
            if self.stage[link] == Stage::Untouched {
                self.stage[link] = Stage::Started(asked_by);
            }
            let height = self.stack.len();
            if self.stage[link] != Stage::Finished {
                self.search_backward(link)?;
            }
            if self.stack.len() == height {
                self.stack.pop();
                if std::mem::replace(&mut self.stage[link], Stage::Finished) != Stage::Finished {
                    self.check_lower_case(link)?;
                    self.bypass(link)?;
                }
            }
        }
        Ok(())
    }

    fn spread(&self, link: usize) -> Length {
        let link = self.network.links()[link];
        (link.upper - link.lower).into()
    }

    /// Finds distances to the link's contingent node, and stacks the unfinished links that it meets.
    fn search_backward(&mut self, link: usize) -> Result<(), Conflict> {
        let (source, spread) = (self.network.links()[link].contingent, self.spread(link));
        let n_links = self.stage.len();
        self.backward.restart(source, self.graph.potential[source]);
        while let Some((node, distance)) = self.backward.pop() {
            let path =
                if node == source { self.proof.start(link) } else { self.proof.extend(self.via[node]) };
            self.path_of[node] = path;
            if distance >= spread && node != source {
                continue;
            }
            let height = self.stack.len();
            for &other in &self.activations[node] {
                match self.stage[other] {
                    Stage::Untouched => self.stack.push((other, Some((link, path)))),
                    Stage::Started(_) => return Err(self.cycle_of_links(link, path, other)),
                    Stage::Finished => {}
                }
            }
            if self.stack.len() > height {
                continue;
            }
            // Another link's contingent node is left only by its lower-case edge: the
            // ordinary edges into it are dominated by that link's own bypass edges.
            let lower_case = node != source && self.network.link_ending_at(node).is_some();
            for &Arc { weight, other, id } in &self.graph.incoming[node] {
                let total = distance + weight;
                if (id < n_links) == lower_case
                    && self.backward.offer(other, total, total + self.graph.potential[other])
                {
                    self.via[other] = (id, path);
                }
            }
        }
        Ok(())
    }

    /// Each link from `first` up to `link` would have to start after the next one has ended.
    fn cycle_of_links(&self, mut link: usize, path: usize, first: usize) -> Conflict {
        let mut paths = vec![path];
        while let (true, Stage::Started(Some((below, path)))) = (link != first, self.stage[link]) {
            paths.push(path);
            link = below;
        }
        self.proof.conflict(self.network, Vec::new(), paths)
    }

    /// A node that has to wait for the link's end cannot also be required to come before it.
    fn check_lower_case(&mut self, link: usize) -> Result<(), Conflict> {
        let (source, spread) = (self.network.links()[link].contingent, self.spread(link));
        self.scratch.restart(source, -self.graph.potential[source]);
        while let Some((node, distance)) = self.scratch.pop() {
            if distance < 0 {
                let steps = std::iter::successors(Some(node), |&at| Some(self.via[at].1))
                    .take_while(|&at| at != source);
                return Err(self.proof.conflict(
                    self.network,
                    steps.map(|at| self.via[at].0).chain([link]).collect(),
                    vec![self.path_of[node]],
                ));
            }
            for &Arc { weight, other, id } in &self.graph.outgoing[node] {
                let key = distance + weight - self.graph.potential[other];
                if self.backward.distance(other) < spread && self.scratch.offer(other, distance + weight, key)
                {
                    self.via[other] = (id, node);
                }
            }
        }
        Ok(())
    }

    /// Turns the backward search's distances into edges and waits.
    fn bypass(&mut self, index: usize) -> Result<(), Conflict> {
        let (link, spread) = (self.network.links()[index], self.spread(index));
        for at in 1..self.backward.reached.len() {
            let node = self.backward.reached[at];
            let distance = self.backward.distance(node);
            if distance >= spread {
                let origin = Origin::Bypass(self.path_of[node]);
                self.add(node, link.activation, distance - Length::from(link.upper), origin);
            } else if self.network.link_ending_at(node).is_none() {
                self.waits.push(Wait { node, link: index, delay: link.upper - distance.max(0) as Time });
            }
        }
        let mended = self.graph.resettle(link.activation, &mut self.scratch);
        mended.map_err(|cycle| self.proof.conflict(self.network, cycle, Vec::new()))
    }
}
