//! Reads the CSTNU Tool's GraphML. Its namespace is not the standard one, so only local names are matched.
//!
//! A link is two `contingent` edges: `LC(C):l` on `A → C` and `UC(C):-u` on `C → A`, or else the plain
//! values `u` on `A → C` and `-l` on `C → A`. `UC(C):-w` on any other edge into `A` is a wait.

use std::collections::BTreeMap;

use roxmltree::{Document, Node as Element};

use super::builder::{Builder, integer, quoted};
use crate::{Error, Node, Time};

/// Far deeper than any STNU file; the XML parser recurses once per level.
const MOST_DEPTH: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Case {
    Lower,
    Upper,
}

#[derive(Clone, Copy)]
struct Read<'a> {
    element: Element<'a, 'a>,
    from: Node,
    to: Node,
    value: Option<Time>,
    labelled: Option<(Case, Node, Time)>,
    contingent: bool,
}

fn at(element: Element<'_, '_>) -> impl Fn(Error) -> Error {
    move |error| error.at(element.document().text_pos_at(element.range().start).row as usize)
}

fn children<'a>(parent: Element<'a, 'a>, name: &'static str) -> impl Iterator<Item = Element<'a, 'a>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

fn attribute<'a>(element: Element<'a, 'a>, name: &str) -> Result<&'a str, Error> {
    element.attribute(name).ok_or_else(|| Error::new(format!("the attribute `{name}` is missing"), "add it"))
}

fn labelled(text: &str, builder: &Builder) -> Result<(Case, Node, Time), Error> {
    let malformed = || {
        Error::new(format!("{} is no case value", quoted(text)), "write LC(node):integer or UC(node):integer")
    };
    let (label, value) = text.rsplit_once("):").ok_or_else(malformed)?;
    let (case, name) = match label.split_once('(') {
        Some(("LC", name)) => (Case::Lower, name),
        Some(("UC", name)) => (Case::Upper, name),
        _ => return Err(malformed()),
    };
    Ok((case, builder.node(name)?, integer(value)?))
}

fn edge<'a>(
    element: Element<'a, 'a>,
    defaults: &BTreeMap<&str, &'a str>,
    builder: &Builder,
) -> Result<Read<'a>, Error> {
    let data = |key: &str| {
        let own = children(element, "data").find(|data| data.attribute("key") == Some(key));
        let text = own.map_or(defaults.get(key).copied(), |data| data.text());
        text.map(str::trim).filter(|text| !text.is_empty() && *text != "{}")
    };
    if data("LabeledValues").is_some() {
        return Err(Error::new(
            "`LabeledValues` belongs to conditional networks",
            "give an STNU, with `Value` or `LabeledValue`",
        ));
    }
    let contingent = match data("Type").unwrap_or("requirement") {
        "contingent" => true,
        "requirement" | "normal" | "derived" | "constraint" | "internal" => false,
        other => {
            return Err(Error::new(
                format!("unknown edge type {}", quoted(other)),
                "use requirement or contingent",
            ));
        }
    };
    Ok(Read {
        element,
        from: builder.node(attribute(element, "source")?)?,
        to: builder.node(attribute(element, "target")?)?,
        value: data("Value").map(integer).transpose()?,
        labelled: data("LabeledValue").map(|text| labelled(text, builder)).transpose()?,
        contingent,
    })
}

fn link(halves: &[Read<'_>], builder: &mut Builder) -> Result<(), Error> {
    let remedy = "a link is two opposite contingent edges, both with a `LabeledValue` or both with a `Value`";
    let &[one, other] = halves else {
        return Err(Error::new("a contingent edge has no single partner", remedy));
    };
    for (forward, back) in [(one, other), (other, one)].into_iter().filter(|(a, b)| a.from == b.to) {
        let (activation, contingent) = (forward.from, forward.to);
        match (forward.labelled, back.labelled, forward.value, back.value) {
            (Some((Case::Lower, a, lower)), Some((Case::Upper, b, upper)), ..)
                if a == contingent && b == contingent =>
            {
                builder.network.add_link(activation, lower, -upper, contingent)?;
                for (half, weight) in [forward, back].iter().filter_map(|half| Some((half, half.value?))) {
                    builder.network.add_edge(half.from, half.to, weight);
                }
                return Ok(());
            }
            (None, None, Some(upper), Some(lower)) if upper >= lower => {
                return builder.network.add_link(activation, -lower, upper, contingent).map(drop);
            }
            _ => {}
        }
    }
    Err(Error::new("two contingent edges do not form a link", remedy))
}

fn requirement(read: Read<'_>, builder: &mut Builder) -> Result<(), Error> {
    let network = &mut builder.network;
    if let Some(weight) = read.value {
        network.add_edge(read.from, read.to, weight);
    }
    let Some((case, node, weight)) = read.labelled else { return Ok(()) };
    match network.link_ending_at(node) {
        Some(link) if case == Case::Upper && network.links()[link].activation == read.to => {
            network.add_wait(read.from, link, -weight);
            Ok(())
        }
        _ => Err(Error::new(
            "the case value is not a wait",
            "a wait is UC(C):-w on an edge into the activation of C's link",
        )),
    }
}

fn check_depth(text: &str) -> Result<(), Error> {
    let mut depth = 0_usize;
    for tag in text.split('<').skip(1) {
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['?', '!']) && !tag.trim_end().ends_with("/>") {
            depth += 1;
        }
        if depth > MOST_DEPTH {
            return Err(Error::new("the XML is nested too deeply", "check that this is GraphML").at(1));
        }
    }
    Ok(())
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), Error> {
    check_depth(text)?;
    let document = Document::parse(text.trim_start()).map_err(|error| {
        let truncated =
            matches!(error, roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode);
        let line = if truncated { text.lines().count() } else { error.pos().row as usize };
        Error::new(format!("malformed XML: {error}"), "check that the file is whole").at(line)
    })?;
    let root = document.root_element();
    let [graph] = children(root, "graph").collect::<Vec<_>>()[..] else {
        return Err(at(root)(Error::new(
            "the file does not hold exactly one <graph>",
            "give the CSTNU Tool's GraphML",
        )));
    };
    let default = |key: Element<'_, '_>| key.attribute("for") != Some("node");
    let defaults: BTreeMap<&str, &str> = children(root, "key")
        .filter(|key| default(*key))
        .filter_map(|key| Some((key.attribute("id")?, children(key, "default").next()?.text()?)))
        .collect();
    for node in children(graph, "node") {
        attribute(node, "id").and_then(|name| builder.declare(name)).map_err(at(node))?;
    }
    let (mut halves, mut others) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
    for element in children(graph, "edge") {
        match edge(element, &defaults, builder).map_err(at(element))? {
            read if read.contingent => {
                halves.entry((read.from.max(read.to), read.from.min(read.to))).or_default().push(read)
            }
            read => others.push(read),
        }
    }
    halves.values().try_for_each(|halves| link(halves, builder).map_err(at(halves[0].element)))?;
    others.into_iter().try_for_each(|read| requirement(read, builder).map_err(at(read.element)))
}
