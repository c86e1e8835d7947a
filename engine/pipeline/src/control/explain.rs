//! Why a cell is not DC, in the shop's own terms.

use std::cmp::Reverse;

use serde::Serialize;
use shopsweep_model::{Link, Moment, Plan, Shop, Time, timing::Cause};
use shopsweep_stnu::Constraint;

use super::{
    holds::{Facts, Holds, Uncontrollable},
    network::{Extent, Rule},
    precedence::Precedence,
};
use crate::Cell;

/// The general checker lists the rules of a conflict for shops up to this size. Beyond it, that can take minutes.
const MOST_OPERATIONS: usize = 1000;

/// What is said where no conflict can be listed.
const LINKS: &str = "the lags between operations";
const THE_PLAN: &str = "the plan's order on the machines, with the operations' bounds and any closed times";

/// A chain of operations that, at their longest, carries a job past its deadline.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Breach {
    /// The job's name.
    pub job: String,
    /// Its deadline.
    pub deadline: Time,
    /// By how much it can be missed.
    pub late_by: Time,
    /// Each operation of the chain, first to last, with its machine and worst-case times.
    pub chain: Vec<String>,
}

/// The cause of a cell's not being DC.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Explanation {
    /// The deadline that can be missed by the most.
    Deadline(Breach),
    /// Rules, a maximum lag among them, that no way of dispatching can keep together.
    Conflict(Vec<String>),
}

/// `None` if the cell is DC.
///
/// # Panics
/// If `plan` is not a checked plan for `shop`.
pub fn explain(shop: &Shop, plan: &Plan, cell: &Cell) -> Option<Explanation> {
    let precedence = Precedence::new(shop, plan, cell);
    let has_network = !shop.has_calendars() && shop.n_ops() <= MOST_OPERATIONS;
    let rules = |delta| has_network.then(|| conflict(&precedence, delta)).flatten();
    match precedence.control() {
        Ok(control) if control.delta_critical <= cell.delta() => None,
        Ok(control) => breach(&precedence, &Holds::none(&precedence), cell.delta())
            .or_else(|| rules(Some(cell.delta())))
            .or_else(|| breach(&precedence, &control.holds, cell.delta()))
            .or_else(|| {
                Some(Explanation::Conflict(vec!["the deadlines".into(), LINKS.into(), THE_PLAN.into()]))
            }),
        Err(Uncontrollable(op)) => rules(None).or_else(|| {
            let lag = match precedence.steps[op].max_lag.filter(|_| !shop.has_links()) {
                Some(most) => format!(
                    "{} must start within {} of the end of {}",
                    shop.label(op),
                    shop.clock().span(most),
                    shop.label(op - 1)
                ),
                None => LINKS.into(),
            };
            Some(Explanation::Conflict(vec![lag, THE_PLAN.into()]))
        }),
    }
}

fn breach(precedence: &Precedence<'_>, holds: &Holds, delta: Time) -> Option<Explanation> {
    let (shop, [starts, ends]) =
        (precedence.shop, holds.worst_case(precedence, &Facts::at_start(precedence)));
    let needed = |job: usize| ends[shop.last_op(job)] - precedence.base_deadline(job);
    let job = (0..shop.jobs().len()).rev().max_by_key(|&job| needed(job))?;
    let pusher = |&op: &usize| {
        let step = &precedence.steps[op];
        let by_holds =
            holds.of(op).iter().map(|hold| (hold.until.time(starts[hold.on], ends[hold.on]), None, hold.on));
        // Of equal reasons, the plainest is given.
        let by_arcs =
            step.arcs().map(|arc| (step.ready_by(arc, ends[arc.from]), Some(Reverse(arc.cause)), arc.from));
        let (_, cause, from) = by_holds.chain(by_arcs).max_by_key(|&(time, cause, _)| (time, cause))?;
        (from != step.none).then_some((from, cause == Some(Reverse(Cause::Resource))))
    };
    let describe = |op: usize| {
        let [start, end] = [starts[op], ends[op]].map(|time| shop.clock().instant(time));
        let waits = pusher(&op)
            .filter(|&(_, is_giver)| is_giver)
            .map(|(giver, _)| format!(", after waiting for {}", resource_between(precedence, giver, op)));
        format!(
            "{}{} from {start} to {end}{}",
            shop.label(op),
            place(precedence, op),
            waits.unwrap_or_default()
        )
    };
    let mut chain: Vec<String> =
        std::iter::successors(Some(shop.last_op(job)), |op| Some(pusher(op)?.0)).map(describe).collect();
    chain.reverse();
    let (deadline, late_by) = (precedence.base_deadline(job) + delta, needed(job) - delta);
    (late_by > 0).then(|| {
        Explanation::Deadline(Breach { job: shop.jobs()[job].name.clone(), deadline, late_by, chain })
    })
}

/// ` on lathe`, ` on lathe with Ann` or ` with Ann`.
fn place(precedence: &Precedence<'_>, op: usize) -> String {
    let (shop, station) = (precedence.shop, precedence.plan.slots[op].machine);
    match (shop.machine_at(station), shop.uses_at(station)) {
        (None, []) => String::new(),
        (None, _) => format!(" with {}", shop.station_name(station)),
        _ => format!(" on {}", shop.station_name(station)),
    }
}

fn resource_between<'a>(precedence: &Precedence<'a>, giver: usize, taker: usize) -> &'a str {
    let (shop, slots) = (precedence.shop, &precedence.plan.slots);
    shop.shared_resource(slots[giver].machine, slots[taker].machine)
        .map_or("", |it| &shop.resources()[it].name)
}

fn link_in_words(shop: &Shop, Link { from, to, gap }: Link) -> String {
    let event = |Moment { op, is_end }: Moment| {
        format!("{} {}", shop.label(op), if is_end { "ends" } else { "starts" })
    };
    match gap {
        0.. => format!("{} at least {} after {}", event(to), shop.clock().span(gap), event(from)),
        _ => format!("{} at most {} after {}", event(from), shop.clock().span(-gap), event(to)),
    }
}

fn conflict(precedence: &Precedence<'_>, delta: Option<Time>) -> Option<Explanation> {
    let shop = precedence.shop;
    let (network, rules) = precedence.network(Extent::whole(delta));
    let mut found =
        Vec::from_iter(network.check().err()?.constraints.into_iter().filter_map(
            |constraint| match constraint {
                Constraint::Link(op) => Some((op, None)),
                Constraint::Edge(edge) => {
                    Some((rules[edge].1, Some((rules[edge].0, network.edges()[edge].weight.abs()))))
                }
                Constraint::Wait(_) => None,
            },
        ));
    found.sort_by_key(|&(op, rule)| (precedence.plan.slots[op].start, op, rule.is_none()));
    let describe = |(op, rule): (usize, Option<(Rule, Time)>)| {
        let (name, step) = (shop.label(op), &precedence.steps[op]);
        let machine = shop.machine_name(precedence.plan.slots[op].machine);
        let (span, instant) = (|time| shop.clock().span(time), |time| shop.clock().instant(time));
        match rule {
            None => format!(
                "{name} takes {} to {}{}",
                span(step.bounds.lower),
                span(step.bounds.upper),
                place(precedence, op)
            ),
            Some((Rule::Link(at), _)) => link_in_words(shop, shop.links()[at]),
            Some((Rule::Release | Rule::PlannedStart, time)) => {
                format!("{name} cannot start before {}", instant(time))
            }
            Some((Rule::UnderWay, _)) => format!("{name} is under way"),
            Some((Rule::After(other, cause), gap)) => match (cause, gap, shop.label(other)) {
                (Cause::Resource, _, giver) => {
                    format!("{name} takes over {} from {giver}", resource_between(precedence, other, op))
                }
                (Cause::Machine, 0, other) => format!("{name} follows {other} on {machine}"),
                (Cause::Machine, _, other) => {
                    format!("{name} follows {other} on {machine}, with a setup of {}", span(gap))
                }
                (_, 0, other) => format!("{name} starts after {other} ends"),
                (.., other) => format!("{name} starts at least {} after {other} ends", span(gap)),
            },
            Some((Rule::MaxLag, lag)) => {
                format!("{name} must start within {} of the end of {}", span(lag), shop.label(step.previous))
            }
            Some((Rule::Deadline, _)) => {
                format!(
                    "{name} must end by {}",
                    instant(precedence.base_deadline(step.job) + delta.unwrap_or(0))
                )
            }
        }
    };
    Some(Explanation::Conflict(found.into_iter().map(describe).collect()))
}
