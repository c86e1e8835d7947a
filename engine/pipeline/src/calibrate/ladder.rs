//! Every way of choosing a slack for one plan, beside the risk that it leaves.

use shopsweep_model::{InputError, Plan, Shop, Time};

use super::promise::slack_of_run;
use crate::{
    Cell, Policy,
    control::precedence::{Precedence, closed_form},
    planning::retime::at_longest,
    simulate::each_run,
};

const CONFIDENCES: [u64; 2] = [50, 95];
const BUDGETS: [u64; 4] = [0, 2, 5, 10];

/// One way of choosing the slack.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Rung {
    /// Its name, as in `budget = 2`.
    pub way: String,
    /// The slack that it asks; the mean, if each job has its own.
    pub slack: f64,
    /// The share of runs in which a deadline or a lag is still missed.
    pub risk: f64,
}

/// The result of [`ladder`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ladder {
    /// The slack that each run needed, rising. Those that broke a lag are left out.
    pub needed: Vec<Time>,
    /// The ways, by their slack.
    pub rungs: Vec<Rung>,
}

/// Executes the plan in the cell's runs, under earliest dispatch.
pub fn ladder(shop: &Shop, plan: &Plan, cell: &Cell) -> Result<Ladder, InputError> {
    let cell = &cell.with("dispatch", "earliest")?;
    let (policy, precedence) = (Policy::new(shop, plan, cell)?, Precedence::new(shop, plan, cell));
    let dated = Vec::from_iter(shop.jobs().iter().enumerate().filter(|(_, job)| !job.is_never_due));
    let own_dates = at_longest(shop, plan, cell).map(|timed| {
        let date = |&(at, job): &(usize, _)| timed.slots[shop.last_op(at)].end().max(cell.base_deadline(job));
        Vec::from_iter(dated.iter().map(date))
    });
    let (mut needed, mut past_own_dates) = (Vec::new(), 0);
    each_run(&policy, cell.runs(), |run| {
        let slack = slack_of_run(&policy, run);
        let is_past = |(&(at, _), &date): (&(usize, _), &Time)| run.ends[shop.last_op(at)] > date;
        past_own_dates +=
            u64::from(slack.is_none() || dated.iter().zip(own_dates.iter().flatten()).any(is_past));
        needed.extend(slack);
    });
    needed.sort_unstable();

    let runs = cell.runs() as f64;
    let rung = |way: String, slack: Option<Time>| {
        let slack = slack?;
        Some(Rung {
            way,
            slack: slack as f64,
            risk: 1.0 - needed.partition_point(|&it| it <= slack) as f64 / runs,
        })
    };
    let mut rungs = Vec::new();
    for percent in CONFIDENCES {
        let rank = (percent * cell.runs()).div_ceil(100) as usize - 1;
        rungs.extend(rung(format!("{percent}% of runs"), needed.get(rank).copied()));
    }
    let critical = precedence.delta_critical();
    for budget in BUDGETS.into_iter().chain(cell.overruns().filter(|own| !BUDGETS.contains(own))) {
        let slack = precedence.delta_budget(budget).filter(|&slack| Some(slack) < critical);
        rungs.extend(rung(format!("budget = {budget}"), slack));
    }
    rungs.extend(rung("closed form".into(), Some(closed_form(shop, |op| precedence.steps[op].bounds))));
    rungs.extend(rung("DC".into(), critical));
    rungs.extend(own_dates.map(|dates| {
        let slacks = dated.iter().zip(&dates).map(|((_, job), date)| (date - cell.base_deadline(job)) as f64);
        let slack = slacks.sum::<f64>() / dates.len().max(1) as f64;
        Rung { way: "DC per job, mean".into(), slack, risk: past_own_dates as f64 / runs }
    }));
    rungs.sort_by(|a, b| a.slack.total_cmp(&b.slack));
    Ok(Ladder { needed, rungs })
}
