//! One plan as a planner needs it: the jobs at risk, promise dates, a Gantt chart resources' loads, and a list for each machine
//! and each operator.

mod gantt;
mod ladder;
mod loads;
mod timeline;

use maud::{Markup, html};
use shopsweep_pipeline::{
    Assurance, Cell, Dispatch, PlanFor, Policy, Row, Value, guarantee_condition, job_ends, shop_caveats,
};
use shopsweep_shop::{Plan, Shop, Time, text::shorten};

use super::{
    html::{document, folded},
    lanes::{self, Lane},
};
use crate::cells::words::percent;

/// A promise date holds in this share of runs.
const CONFIDENCE: f64 = 0.95;
/// Promise dates come from at most so many simulated operations, or with replanning so many runs.
const MOST_DRAWS: u64 = 20_000_000;
const MOST_REPLANNED_RUNS: u64 = 100;
const MOST_NAMED: usize = 8;
const OPEN_JOBS: usize = 30;
const MOST_JOBS: usize = 2000;
const MOST_LISTED: usize = 5000;

/// A cell's plan and results, to be shown as a page.
#[derive(Debug, Clone, Copy)]
pub struct PlanPage<'a> {
    shop: &'a Shop,
    cell: &'a Cell,
    plan: &'a Plan,
    row: &'a Row,
}

impl<'a> PlanPage<'a> {
    /// `plan` must be checked, and `row` must be the cell's result with it.
    pub fn new(shop: &'a Shop, cell: &'a Cell, plan: &'a Plan, row: &'a Row) -> Self {
        Self { shop, cell, plan, row }
    }

    /// A self-contained HTML page.
    pub fn html(&self) -> String {
        let name = shorten(self.row.text("instance"), 200);
        let chosen =
            self.cell.settings().filter(|it| it.field().is_typed() && it.field().default() != Some(*it));
        let settings =
            Vec::from_iter(chosen.map(|setting| format!("{} = {setting}", setting.field().name))).join(", ");
        let body = html! {
            h1 { (name) }
            p.quiet { (settings) ". Cell " code { (self.row.text("cell_id")) } "." }
            @for caveat in shop_caveats(self.shop) { p.warning { (caveat) } }
            nav { a href="#jobs" { "Jobs" } " " @if self.shop.has_deadlines() { a href="#slack" { "Slack and risk" } " " } a href="#gantt" { "Gantt chart" } " " a href="#machines" { "Machine lists" }
                @if self.shop.has_stations() { " " a href="#resources" { "Resources" } } }
            (self.outlook())
            (self.details())
        };
        document(&name, &body)
    }

    /// The Gantt chart alone, as HTML with inline SVG.
    pub fn gantt(&self) -> String {
        gantt::strips(self.shop, self.plan, self.risks()).into_string()
    }

    /// Empty if the cell was not simulated.
    fn risks(&self) -> &[f64] {
        if let Value::Floats(shares) = self.row.get("job_p_tardy") { shares } else { &[] }
    }

    /// The riskiest first, and then by deadline.
    fn jobs_by_risk(&self) -> Vec<usize> {
        let risk = |job: usize| self.risks().get(job).copied().unwrap_or(0.0);
        let deadline = |job: usize| self.cell.deadline(&self.shop.jobs()[job]);
        let mut jobs = Vec::from_iter(0..self.shop.jobs().len());
        jobs.sort_by(|&a, &b| risk(b).total_cmp(&risk(a)).then(deadline(a).cmp(&deadline(b))));
        jobs
    }

    /// The answer in a few lines.
    pub(super) fn outlook(&self) -> Markup {
        let (jobs, clock) = (self.shop.jobs(), self.shop.clock());
        let at_risk =
            Vec::from_iter(self.jobs_by_risk().into_iter().filter(|&job| self.risks().get(job) > Some(&0.0)));
        let slack = match self.cell.delta() {
            0 => "With the deadlines as they are".into(),
            delta => format!("With {} of slack on each deadline", clock.span(delta)),
        };
        html! {
            div.lead {
                @if let Value::Float(share) = self.row.get("p_any_tardy") {
                    p { b { (slack) ", all " (jobs.len()) " jobs are on time in " (percent(1.0 - share)) " of " (self.cell.runs()) " simulated runs." } }
                }
                @if !at_risk.is_empty() {
                    p {
                        "At risk, with the share of runs in which each is late: "
                        @for (at, &job) in at_risk.iter().take(MOST_NAMED).enumerate() {
                            @if at > 0 { ", " }
                            b { (shorten(&jobs[job].name, 60)) } " (" (percent(self.risks()[job])) ")"
                        }
                        @if at_risk.len() > MOST_NAMED { " and " (at_risk.len() - MOST_NAMED) " more" } "."
                    }
                }
                @if let &Value::Float(share @ 0.000_000_1..) = self.row.get("p_lag_broken") { p { "A maximum lag is broken in " (percent(share)) " of runs." } }
                p { (self.guarantee()) }
            }
        }
    }

    fn guarantee(&self) -> String {
        let assurance = Assurance::on(self.shop, self.cell);
        match (
            self.row.get("dc"),
            self.row.get("delta_critical"),
            guarantee_condition(self.shop, self.plan, self.cell),
        ) {
            _ if assurance == Assurance::None => "This way of dispatching guarantees nothing.".into(),
            (Value::Boolean(true), _, Some(condition)) => {
                format!("The deadlines are guaranteed {condition}.")
            }
            (Value::Boolean(true), ..) => {
                "The deadlines are guaranteed for all times within their bounds.".into()
            }
            (_, &Value::Integer(needed), _) => format!(
                "The deadlines are not guaranteed: for that, this plan needs {} of slack.",
                self.shop.clock().span(needed)
            ),
            _ => {
                "The deadlines are not guaranteed: no slack makes this plan safe for its maximum lags.".into()
            }
        }
    }

    /// How many runs were simulated, and the time by which each job ends in [`CONFIDENCE`] of them.
    fn promise_dates(&self) -> Option<(u64, Vec<Time>)> {
        let most = if self.cell.dispatch().replans() {
            MOST_REPLANNED_RUNS
        } else {
            MOST_DRAWS / self.shop.n_ops() as u64
        };
        let (runs, jobs) = (self.cell.runs().min(most), self.shop.jobs().len());
        let ends = job_ends(
            &Policy::new(self.shop, self.plan, &self.cell.with("runs", &runs.to_string()).ok()?).ok()?,
        );
        let rank = (CONFIDENCE * runs as f64).ceil() as usize - 1;
        let date = |job: usize| {
            *Vec::from_iter(ends.iter().copied().skip(job).step_by(jobs)).select_nth_unstable(rank).1
        };
        Some((runs, (0..jobs).map(date).collect()))
    }

    /// The jobs, the chart and the machine lists.
    pub(super) fn details(&self) -> Markup {
        html! {
            (self.job_table())
            @if let Some(figure) = self.slack_and_risk() { (figure) }
            h2 #gantt { "Gantt chart" }
            p.quiet { (self.times()) " A red frame marks a job at risk." @if self.shop.has_calendars() { " Grey is closed time, shortened where all machines are closed." } }
            (gantt::strips(self.shop, self.plan, self.risks()))
            (self.machine_lists())
            @if !self.shop.resources().is_empty() {
                (loads::table(self.shop, self.plan))
                (self.lists(lanes::of_units(self.shop, self.plan), "Machine", |station| self.shop.machine_name(station).into()))
            }
        }
    }

    fn slack_and_risk(&self) -> Option<Markup> {
        let runs = self.cell.runs().min(MOST_DRAWS / self.shop.n_ops() as u64);
        ladder::figure(self.shop, self.plan, &self.cell.with("runs", &runs.to_string()).ok()?)
    }

    fn times(&self) -> String {
        let durations = match self.cell.plan_for() {
            _ if self.cell.given_plan_id() != 0 => "the durations of the given plan",
            PlanFor::WorstCase | PlanFor::LeastDelta => "the longest durations",
            PlanFor::Quantile => "a quantile of each duration",
            _ => "the nominal durations",
        };
        format!("The plan assumes {durations}.")
    }

    fn job_table(&self) -> Markup {
        let (shop, dates) = (self.shop, self.promise_dates());
        let row = |job: usize| {
            let (risk, at) = (self.risks().get(job), |time: Time| shop.clock().instant(time));
            html! {
                tr.risky[risk > Some(&0.0)] {
                    td { (shorten(&shop.jobs()[job].name, 200)) }
                    td { (risk.map_or("–".into(), |&share| percent(share))) }
                    td { (at(self.cell.deadline(&shop.jobs()[job]))) }
                    td { (dates.as_ref().map_or("–".into(), |(_, dates)| at(dates[job]))) }
                    td { (at(self.plan.slots[shop.last_op(job)].end())) }
                }
            }
        };
        let head = html! { tr { th { "Job" } th { "Late in" } th { "Deadline" } th { "Promise date" } th { "End in the plan" } } };
        html! {
            h2 #jobs { "Jobs and promise dates" }
            @if let Some((runs, _)) = &dates { p.quiet { "A job ends by its promise date in " (percent(CONFIDENCE)) " of " (runs) " simulated runs. Deadlines include the slack. " (self.times()) } }
            div.jobs { (folded(&head, &Vec::from_iter(self.jobs_by_risk().into_iter().take(MOST_JOBS).map(row)), OPEN_JOBS)) }
            @if shop.jobs().len() > MOST_JOBS { p.quiet { "These are the " (MOST_JOBS) " riskiest of " (shop.jobs().len()) " jobs." } }
        }
    }

    fn machine_lists(&self) -> Markup {
        let (shop, mut lanes) = (self.shop, lanes::of_machines(self.shop, self.plan));
        let mut others = Vec::from_iter(lanes.drain(shop.machines().len()..).flat_map(|lane| lane.ops));
        others.sort_by_key(|&op| self.plan.slots[op].start);
        lanes.push(Lane { name: "No machine".into(), ops: others });
        let rule = match self.cell.dispatch() {
            Dispatch::Earliest | Dispatch::Eager if shop.has_stations() && !shop.has_max_lags() => {
                "Keep this order, also for each resource, and start each operation as soon as all that it needs is ready."
            }
            Dispatch::Earliest | Dispatch::Eager if !shop.has_max_lags() => {
                "Keep this order, and start each operation as soon as its job and its machine are ready."
            }
            Dispatch::Planned => "Keep this order, and start no operation before its planned time.",
            _ => "The true starts depend on how the work goes; `shopsweep dispatch` gives them as it does.",
        };
        html! {
            h2 #machines { "Machine lists" }
            p.quiet { (self.times()) " " (rule) @if shop.n_ops() > MOST_LISTED { " These are the first " (MOST_LISTED) " operations; " code { "--plan" } " writes all." } }
            (self.lists(lanes, "With", |station| shop.uses_name(station)))
        }
    }

    /// A list for each lane that has work. In a shop with resources, one more column says something of each station.
    fn lists(&self, mut lanes: Vec<Lane>, heading: &str, about: impl Fn(usize) -> String) -> Markup {
        let (shop, slots) = (self.shop, &self.plan.slots);
        let (mut order, mut is_listed) = (self.plan.order.clone(), vec![false; shop.n_ops()]);
        order.sort_by_key(|&op| slots[op].start);
        order.iter().take(MOST_LISTED).for_each(|&op| is_listed[op] = true);
        lanes.iter_mut().for_each(|lane| lane.ops.retain(|&op| is_listed[op]));
        html! {
            div.machines {
                @for Lane { name, ops: list } in lanes.iter().filter(|lane| !lane.ops.is_empty()) {
                    section.wide {
                        h3 { (shorten(name, 200)) }
                        table {
                            thead { tr { th { "Job" } th { "Operation" } th { "Start" } th { "End" } th { "Work" } @if shop.has_stations() { th { (heading) } } } }
                            @for &op in list {
                                tr {
                                    td { (shorten(&shop.jobs()[shop.job_of(op)].name, 200)) }
                                    td { (shorten(&shop.operation(op).name, 200)) }
                                    td { (shop.clock().instant(slots[op].start)) }
                                    td { (shop.clock().instant(slots[op].end())) }
                                    td { (shop.clock().span(self.plan.work(shop, op))) }
                                    @if shop.has_stations() { td { (shorten(&about(slots[op].machine), 200)) } }
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}
