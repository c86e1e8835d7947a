//! One cell, as `cell` and `rerun` show it: its results, why it is not DC, its network, or one run's trace.

use std::path::PathBuf;

use serde::Serialize;
use shopsweep_pipeline::{Risk, Value, stays_within_bounds};
use shopsweep_shop::Clock;

use super::{beside_answer, facts, percent, table, value};
use crate::{
    Outcome,
    actions::{Judged, save_plan, trace},
    output,
};

/// So many of the jobs at risk are listed.
const MOST_JOBS: usize = 10;

#[derive(clap::Args)]
pub(crate) struct CellView {
    /// Print one JSON object; with --trace, one a line
    #[arg(long)]
    pub json: bool,
    /// Write the cell's temporal network as GraphML, for the CSTNU Tool or `stnu check`
    #[arg(long, value_name = "OUT")]
    pub stnu: Option<PathBuf>,
    /// Save the plan as CSV, or as a workbook if the name ends in .xlsx
    #[arg(long, value_name = "OUT")]
    pub plan: Option<PathBuf>,
    /// Write an HTML page with the jobs at risk, promise dates, a Gantt chart and a list for each machine
    #[arg(long, value_name = "OUT", num_args = 0..=1, default_missing_value = "report.html")]
    pub report: Option<PathBuf>,
    /// In place of the results, replay one run and explain each start
    #[arg(long)]
    pub trace: bool,
    /// The run to replay, from 0
    #[arg(long, value_name = "K", default_value_t = 0, requires = "trace", value_parser = clap::value_parser!(u64).range(..100_000_000))]
    run: u64,
}

#[derive(Serialize)]
struct WithAssumptions<'a, T> {
    #[serde(flatten)]
    object: &'a T,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    assumptions: &'a [String],
}

impl CellView {
    /// `object` is what `--json` prints.
    pub(crate) fn show(&self, judged: &Judged, object: &impl Serialize) -> Outcome {
        self.save_files(judged)?;
        if self.trace {
            self.show_trace(judged)?;
        } else if self.json {
            judged.why_not_dc().iter().for_each(|why| tracing::info!("{why}"));
            output::json(&WithAssumptions { object, assumptions: judged.shop.doubts() })?;
        } else {
            let parts = [Some(results(judged)), jobs_at_risk(judged), judged.why_not_dc()];
            output::line(Vec::from_iter(parts.into_iter().flatten()).join("\n\n"))?;
        }
        beside_answer(&judged.warnings(), self.json || self.trace)
    }

    fn save_files(&self, judged: &Judged) -> Outcome {
        if let Some(path) = &self.stnu {
            output::save(path, judged.network()?.to_graphml(judged.row.text("cell_id")))?;
        }
        if let Some(path) = &self.plan {
            save_plan(path, &judged.shop, judged.plan()?)?;
        }
        if let Some(path) = &self.report {
            // A name with no extension is a folder, as for `report --to`.
            let page = if path.extension().is_some() && !path.is_dir() {
                path.clone()
            } else {
                std::fs::create_dir_all(path).map_err(|error| output::cannot_write(path, &error))?;
                path.join("index.html")
            };
            output::save(&page, judged.page()?.html())?;
            tracing::info!("wrote {}", page.display());
        }
        Ok(())
    }

    fn show_trace(&self, judged: &Judged) -> Outcome {
        if self.run >= judged.cell.runs() {
            tracing::warn!(
                "run {} is not among the cell's {} runs, which count from 0",
                self.run,
                judged.cell.runs()
            );
        }
        let lines = trace(judged, self.run)?;
        if self.json {
            lines.iter().try_for_each(output::json)
        } else {
            output::line(table(&super::trace::HEADINGS, super::trace::rows(lines, judged.shop.clock())))
        }
    }
}

/// A result, and after it the same in the shop's unit or as a date.
fn in_words(name: &str, result: &Value, clock: &Clock) -> String {
    let is_instant = name.contains("makespan") && name != "makespan_std";
    let is_span = name.starts_with("delta_")
        || matches!(name, "start_slack" | "makespan_std" | "earliness_mean" | "tardiness_mean");
    let words = match *result {
        _ if clock.is_plain() || !(is_instant || is_span) => return value(result),
        Value::Integer(time) if is_instant => clock.instant(time),
        Value::Float(time) if is_instant && clock.start.is_some() => clock.instant(time.round() as i64),
        Value::Integer(steps) => clock.span(steps),
        Value::Float(steps) => clock.mean_span(steps),
        _ => return value(result),
    };
    if words.starts_with(&format!("{} ", value(result))) {
        words
    } else {
        format!("{} ({words})", value(result))
    }
}

fn results(Judged { row, shop, cell, .. }: &Judged) -> String {
    let (jobs, machines, ops, clock) = (shop.jobs().len(), shop.machines().len(), shop.n_ops(), shop.clock());
    let mut pairs = vec![
        ("cell_id", row.text("cell_id").into()),
        ("digest", row.text("digest").into()),
        ("instance", format!("{}: {jobs} jobs, {machines} machines, {ops} operations", row.text("instance"))),
    ];
    pairs.extend((!clock.is_plain()).then(|| ("time", super::time_base(clock))));
    let is_shown = |name: &str| match name {
        "plan_id" | "plan_digest" | "job_p_tardy" => false,
        "p_out_of_bounds" | "p_any_out_of_bounds" => !stays_within_bounds(shop, cell),
        _ => true,
    };
    let names = ["given_plan"]
        .into_iter()
        .chain(row.results().map(|(name, _)| name))
        .chain(["objective_mean", "objective_se"])
        .chain(["objective_var", "objective_cvar"].into_iter().filter(|_| cell.risk() != Risk::Mean));
    let shown = names.filter(|name| is_shown(name) && *row.get(name) != Value::Null);
    pairs.extend(shown.map(|name| (name, in_words(name, row.get(name), clock))));
    facts(pairs)
}

fn jobs_at_risk(Judged { row, shop, cell, .. }: &Judged) -> Option<String> {
    let Value::Floats(shares) = row.get("job_p_tardy") else { return None };
    let mut jobs = Vec::from_iter(shop.jobs().iter().zip(shares).filter(|(_, share)| **share > 0.0));
    jobs.sort_by(|a, b| b.1.total_cmp(a.1));
    let rows = jobs.iter().take(MOST_JOBS).map(|(job, share)| {
        vec![job.name.clone(), percent(**share), shop.clock().instant(cell.deadline(job))]
    });
    let more = if jobs.len() > MOST_JOBS {
        format!("\n… and {} more; --report lists them", jobs.len() - MOST_JOBS)
    } else {
        String::new()
    };
    (!jobs.is_empty()).then(|| table(&["job at risk", "late in", "deadline"], rows) + &more)
}
