//! Hunsberger's plain text: the kind, three counts, the names, the edges `u w v` and the links `A l u C`.
//! Headings vary between writers, so they are skipped like any comment and the counts decide.

use super::builder::{Builder, integer, quoted};
use crate::Error;

/// Bare or single-quoted words.
fn words(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        line = line.trim_start();
        let bare = || line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let (word, rest) =
            line.strip_prefix('\'').and_then(|inner| inner.split_once('\'')).unwrap_or_else(bare);
        let more = !line.is_empty();
        line = rest;
        more.then_some(word)
    })
}

struct Lines<I> {
    rest: I,
    number: usize,
}

impl<'a, I: Iterator<Item = (usize, &'a str)>> Lines<I> {
    fn next(&mut self, what: &str) -> Result<&'a str, Error> {
        let ended = || {
            Error::new(
                format!("the file ends where {what} should follow"),
                "check its counts, and that it is whole",
            )
        };
        let line;
        (self.number, line) = self.rest.next().ok_or_else(ended)?;
        Ok(line)
    }

    fn fields<const N: usize>(&mut self, what: &str) -> Result<[&'a str; N], Error> {
        let line = self.next(what)?;
        let wrong = |_| {
            Error::new(format!("expected {what}, found {}", quoted(line)), "correct the line or the counts")
        };
        words(line).take(N + 1).collect::<Vec<_>>().try_into().map_err(wrong)
    }

    fn count(&mut self, what: &str) -> Result<usize, Error> {
        let [word] = self.fields(what)?;
        word.parse().map_err(|_| Error::new(format!("{what} is {}", quoted(word)), "write a whole number"))
    }

    fn read(&mut self, builder: &mut Builder) -> Result<(), Error> {
        if !self.next("`STNU`")?.trim().eq_ignore_ascii_case("STNU") {
            return Err(Error::new(
                "this is no STNU file",
                "give GraphML, or plain text whose first entry is `STNU`",
            ));
        }
        let nodes = self.count("the number of time points")?;
        let edges = self.count("the number of edges")?;
        let links = self.count("the number of links")?;
        while builder.nodes.len() < nodes {
            words(self.next("a time point's name")?).try_for_each(|name| builder.declare(name))?;
        }
        if builder.nodes.len() > nodes {
            return Err(Error::new(
                format!("{} names for {nodes} time points", builder.nodes.len()),
                "correct the count",
            ));
        }
        for _ in 0..edges {
            let [from, weight, to] = self.fields("an edge `u w v`")?;
            builder.network.add_edge(builder.node(from)?, builder.node(to)?, integer(weight)?);
        }
        for _ in 0..links {
            let [activation, lower, upper, contingent] = self.fields("a link `A l u C`")?;
            builder.network.add_link(
                builder.node(activation)?,
                integer(lower)?,
                integer(upper)?,
                builder.node(contingent)?,
            )?;
        }
        match self.next("") {
            Ok(line) => Err(Error::new(
                format!("unexpected {} after the last link", quoted(line)),
                "correct the counts",
            )),
            Err(_) => Ok(()),
        }
    }
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), Error> {
    let rest = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty() && !line.trim_start().starts_with('#'));
    let mut lines = Lines { rest, number: 1 };
    lines.read(builder).map_err(|error| error.at(lines.number))
}
