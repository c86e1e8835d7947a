//! How far the sweep is, and its failed cells.

use maud::{Markup, html};
use shopsweep_shop::text::shorten;
use shopsweep_store::Ledger;

use super::{
    explorer::{CELL_LINK, Explorer, sweep_name},
    frame,
};
use crate::{
    Error,
    cells::words::{grouped, rounded},
    scan::{Table, scan},
};

const MOST_FAILED: usize = 200;
const OPEN_WORKERS: usize = 8;

/// What a coordinator says.
pub struct Crew {
    /// The pace of all workers together.
    pub cells_per_second: f64,
    /// Each worker's name, its threads, the tasks that it has stored, and the seconds since its last call.
    pub workers: Vec<(String, u32, u64, f64)>,
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{:.0} s", seconds.max(1.0)),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

/// `crew` is a coordinator's answer or why there is none, if one was asked.
pub(super) fn section(ledger: &Ledger, rate: Option<f64>, crew: Option<&Result<Crew, String>>) -> Markup {
    let (stored, all, failed) = (ledger.stored_cells(), ledger.layout.cells(), ledger.failed_cells());
    let crew = crew.filter(|_| stored < all);
    let reported = crew.and_then(|crew| crew.as_ref().ok()).map(|crew| crew.cells_per_second);
    let worker = |(name, threads, tasks, silent): &(String, u32, u64, f64)| {
        vec![shorten(name, 100), threads.to_string(), tasks.to_string(), format!("{silent:.0} s")]
    };
    html! {
        section #progress data-stored=(stored) data-done[stored == all] {
            @if stored < all { progress value=(stored) max=(all) aria-label="Cells stored" {} }
            p {
                @if stored == all { "All " (grouped(all)) " cells are stored." } @else {
                    b { (grouped(stored)) " of " (grouped(all)) " cells are stored." }
                    @match reported.filter(|&rate| rate > 0.0).or(rate) {
                        Some(rate) => { " At " (rounded(rate)) " a second, about " (duration((all - stored) as f64 / rate)) " are left." }
                        None => " No new ones have been seen yet.",
                    }
                }
                @if failed > 0 { " " a href="/failed" { (grouped(failed)) " failed" } "." }
            }
            @match crew {
                Some(Ok(crew)) if crew.workers.is_empty() => p.warning { "The coordinator has no workers." },
                Some(Ok(crew)) => (frame::table(&["Worker", "Threads", "Tasks stored", "Silent for"], &Vec::from_iter(crew.workers.iter().map(worker)), OPEN_WORKERS)),
                Some(Err(cause)) => p.warning { (cause) },
                None => {}
            }
        }
    }
}

impl Explorer {
    /// The part of a page that says how far the sweep is.
    pub async fn progress(&self, crew: Option<&Result<Crew, String>>) -> Result<String, Error> {
        let (ledger, rate) = self.ledger().await?;
        Ok(section(&ledger, rate, crew).into_string())
    }

    /// A page with the first cells that failed.
    pub async fn failed(&self) -> Result<String, Error> {
        let (ledger, _) = self.ledger().await?;
        let tasks =
            ledger.survey.stored.iter().filter(|(_, task)| task.failed > 0).map(|(name, _)| name.clone());
        let (columns, mut rows) = (["cell_id", "instance", "error"], Vec::new());
        let read = move |table: &Table| {
            let texts = |&row: &usize| {
                columns.map(|name| shorten(table.column(name).text(row).unwrap_or_default(), 300))
            };
            Ok(Vec::from_iter(table.rows.iter().take(MOST_FAILED).map(texts)))
        };
        let take = |found: Vec<[String; 3]>| {
            rows.extend(found);
            rows.truncate(MOST_FAILED);
            Ok(())
        };
        scan(
            &self.store,
            &Vec::from_iter(tasks.take(MOST_FAILED)),
            &columns,
            &["status=failed".parse()?],
            read,
            take,
        )
        .await?;
        let main = html! {
            p { a href="/" { "← " (sweep_name(&ledger)) } }
            h1 { "Failed cells" }
            p { "These are " (rows.len()) " of " (grouped(ledger.failed_cells())) ". " code { "run --retry-failed" } " computes them again." }
            div.wide { table {
                thead { tr { th { "Cell" } th { "Instance" } th { "Error" } } }
                @for [id, instance, error] in &rows { tr { td { a href={ (CELL_LINK) (id) } { (id) } } td { (instance) } td { (error) } } }
            } }
        };
        Ok(frame::page("Failed cells", None, &main))
    }
}
