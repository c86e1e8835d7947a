//! Why a cell is not DC, in the shop's own terms.

use serde::Serialize;
use shopsweep_shop::{Plan, Shop, Time};
use shopsweep_stnu::Constraint;

use crate::{
    Cell,
    network::{Extent, Rule},
    precedence::Precedence,
};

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
    let conflict = |delta| shop.has_max_lags().then(|| conflict(&precedence, delta)).flatten();
    conflict(None).or_else(|| breach(&precedence, cell.delta())).or_else(|| conflict(Some(cell.delta())))
}

fn breach(precedence: &Precedence<'_>, delta: Time) -> Option<Explanation> {
    let shop = precedence.shop;
    let (job, needed) =
        precedence.slack_needed().into_iter().enumerate().rev().max_by_key(|&(_, needed)| needed)?;
    let longest = precedence.durations(|bounds| bounds.upper);
    let starts = precedence.earliest(&longest);
    let pusher = |&op: &usize| {
        let (by_job, by_machine) = precedence.ready(op, |before| starts[before] + longest[before]);
        if by_job >= by_machine {
            precedence.steps[op].job_before
        } else {
            precedence.steps[op].machine_before
        }
    };
    let describe = |op: usize| {
        let machine = &shop.machines()[precedence.plan.slots[op].machine];
        format!("{} on {machine} from {} to {}", shop.label(op), starts[op], starts[op] + longest[op])
    };
    let mut chain: Vec<String> =
        std::iter::successors(Some(shop.last_op(job)), pusher).map(describe).collect();
    chain.reverse();
    let breach = Breach {
        job: shop.jobs()[job].name.clone(),
        deadline: precedence.base_deadline(job) + delta,
        late_by: needed - delta,
        chain,
    };
    (needed > delta).then_some(Explanation::Deadline(breach))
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
        let (name, step) = (shop.label(op), precedence.steps[op]);
        let machine = &shop.machines()[precedence.plan.slots[op].machine];
        let before = |before: Option<usize>| before.map(|before| shop.label(before)).unwrap_or_default();
        match rule {
            None => format!("{name} takes {} to {} on {machine}", step.bounds.lower, step.bounds.upper),
            Some((Rule::Release | Rule::PlannedStart, time)) => format!("{name} cannot start before {time}"),
            Some((Rule::JobOrder, 0)) => format!("{name} starts after {} ends", before(step.job_before)),
            Some((Rule::JobOrder, lag)) => {
                format!("{name} starts at least {lag} after {} ends", before(step.job_before))
            }
            Some((Rule::MachineOrder, 0)) => {
                format!("{name} follows {} on {machine}", before(step.machine_before))
            }
            Some((Rule::MachineOrder, setup)) => format!(
                "{name} follows {} on {machine}, with a setup of {setup}",
                before(step.machine_before)
            ),
            Some((Rule::MaxLag, lag)) => {
                format!("{name} must start within {lag} of the end of {}", before(step.job_before))
            }
            Some((Rule::Deadline, _)) => {
                format!("{name} must end by {}", precedence.base_deadline(step.job) + delta.unwrap_or(0))
            }
        }
    };
    Some(Explanation::Conflict(found.into_iter().map(describe).collect()))
}
