//! One cell's page.

use maud::{Markup, html};
use shopsweep_pipeline::{COLUMNS, Field, Value};
use shopsweep_shop::{InputError, text::shorten};
use shopsweep_store::StoredCell;

use super::{
    explorer::{CELL_LINK, Explorer, Form, sweep_name},
    frame,
};
use crate::{
    Error, Filter, PlanPage,
    cells::{
        Cells, Record,
        load::load,
        words::{rounded, shell_word},
    },
    report::{figures, stored_cell},
};

const SHORTEST_ID: usize = 6;
/// So many rows of a trace are shown at once, and so many in all.
const OPEN_STARTS: usize = 15;
const MOST_STARTS: usize = 2000;

/// A stored cell, ready to be shown.
pub struct CellView {
    /// What the store holds of it.
    pub stored: StoredCell,
    cells: Cells,
    record: Record,
    sweep: String,
    store: String,
}

/// What the command says of a cell, besides its results.
#[derive(Default)]
pub struct CellAside {
    /// What could make its results mislead.
    pub warnings: Vec<String>,
    /// The chain or conflict at fault.
    pub why_not_dc: Option<String>,
    /// One run's starts, under their headings.
    pub trace: Option<(Vec<String>, Vec<Vec<String>>)>,
}

impl Explorer {
    /// The cell whose id begins with `id`.
    pub async fn cell(&self, id: &str) -> Result<CellView, Error> {
        let (ledger, _) = self.ledger().await?;
        let refusal = || {
            InputError::new(
                format!("`{}` names no single cell of this store", shorten(id, 40)),
                "choose one on the page",
            )
        };
        if id.len() < SHORTEST_ID {
            return Err(refusal().into());
        }
        let filter = Filter::any_of("cell_id", vec![Value::Text(id.to_lowercase())]);
        let cells = load(&self.store, &ledger, &[filter], Vec::new()).await?;
        let [record] = cells.select(|_| true)[..] else { return Err(refusal().into()) };
        let (stored, record) = (stored_cell(&self.store, &cells, record).await?, record.clone());
        Ok(CellView {
            stored,
            cells,
            record,
            sweep: sweep_name(&ledger),
            store: self.store.location().into(),
        })
    }
}

impl CellView {
    /// The figure called `name`, with this run if it shows one.
    pub fn file(&self, name: &str, run: u64, form: Form) -> Option<String> {
        let figures = figures::of_cell(&self.cells, &self.record, &self.stored, run);
        figures.iter().find(|figure| figure.name == name).map(|figure| frame::file(figure, &self.cells, form))
    }

    /// The page, with the trace of this run.
    pub fn page(&self, run: u64, aside: &CellAside) -> String {
        let StoredCell { row, cell, shop, planned, .. } = &self.stored;
        let (id, name) = (self.record.id(), shorten(row.text("instance"), 200));
        let plan = planned
            .as_ref()
            .and_then(|planned| planned.plan.as_ref())
            .map(|plan| PlanPage::new(shop, cell, plan, row));
        let (folder, query) = (format!("{CELL_LINK}{id}"), format!("run={run}"));
        let figures = figures::of_cell(&self.cells, &self.record, &self.stored, run);
        let shown = |names: &[&str]| {
            let own = figures.iter().filter(|figure| names.contains(&figure.name.as_str()));
            html! { div.figures { @for figure in own { (frame::shown(figure, &folder, &query)) } } }
        };
        let main = html! {
            p { a #back href="/" { "← " (self.sweep) } }
            h1 { (name) }
            p.quiet { (self.cells.describe(&self.record, &[crate::cells::Axis::INSTANCE])) ": " (self.record.state.words()) "." }
            @if let Value::Text(error) = row.get("error") { p.warning { (error) } }
            @if let Some(plan) = &plan { (plan.outlook()) }
            @for warning in &aside.warnings { p.warning { (warning) } }
            p.command { code #rerun { "shopsweep rerun " (shell_word(&self.store)) " " (id) } " " button #copy type="button" { "Copy" } }
            (shown(&["tardy-by-job", "gantt-machines"]))
            @if let Some(why) = &aside.why_not_dc { h2 #why { "Why it is not DC" } pre { (why) } }
            @if let Some((headings, starts)) = &aside.trace {
                h2 #trace { "One run" }
                form.run action={ (folder) "#trace" } {
                    label { "Run, from 0 to " (cell.runs() - 1) " " input #choose-run name="run" type="number" min="0" max=(cell.runs() - 1) value=(run); }
                    button { "Show" }
                }
                (shown(&["gantt-run"]))
                div.numbers { (frame::table(headings, &starts[..starts.len().min(MOST_STARTS)], OPEN_STARTS)) }
            }
            h2 #settings { "Settings and results" }
            (self.columns())
            @if let Some(plan) = &plan { (plan.details()) }
        };
        frame::page(&format!("{name}, cell {id}"), None, &main)
    }

    /// The columns that have a value.
    fn columns(&self) -> Markup {
        let text = |name: &str, value: &Value| match value {
            Value::Null | Value::Floats(_) => None,
            Value::Float(number) if Field::named(name).is_err() => Some(rounded(*number)),
            other => Some(shorten(&other.to_string(), 400)),
        };
        html! {
            ul.columns {
                @for (column, value) in COLUMNS.iter().zip(self.stored.row.values()) {
                    @if let Some(text) = text(column.name, value) { li title=(column.about) { span.quiet { (column.name) } " " (text) } }
                }
            }
        }
    }
}
