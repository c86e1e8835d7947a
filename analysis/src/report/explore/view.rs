//! The sweep's page: a result over one or two settings, and a paired comparison.

use maud::{Markup, html};
use shopsweep_pipeline::{COLUMNS, Field, Kind};
use shopsweep_shop::InputError;
use shopsweep_store::Ledger;

use super::{
    Crew,
    explorer::{CELL_LINK, Explorer, Form, sweep_name},
    frame, progress,
    question::Question,
};
use crate::{
    CompareOptions, Comparison, Error, TableFormat,
    cells::{
        Axis, Cells, Metric,
        load::load,
        slices::{Slice, thin},
        words::{grouped, rounded},
    },
    compare::compare_cells,
    report::{figures, html::folded},
};

/// A figure holds at most so many cells, and a comparison so many.
const MOST_DRAWN: u64 = 200_000;
const MOST_COMPARED: u64 = 2_000_000;
/// The page lists so many of a figure's cells, and offers so many values in a list.
const MOST_LISTED: usize = 400;
const MOST_OPTIONS: usize = 1000;
const OPEN_DIFFERENCES: usize = 10;
const USUAL_RESULTS: [&str; 6] =
    ["p_tardy", "p_any_tardy", "objective_mean", "makespan_mean", "delta_critical", "dc"];

fn too_many(what: &str, cells: u64, remedy: &str) -> Error {
    InputError::new(format!("{what} would take about {} cells", grouped(cells)), remedy).into()
}

fn chosen_metric(result: &'static str) -> Metric {
    (result, |record| &mut record.chosen[0])
}

fn slice_of<'a>(cells: &'a Cells, question: &Question) -> Option<Slice<'a>> {
    let mut all = cells.select(|_| true);
    all.sort_by_key(|cell| Vec::from_iter(question.free.iter().rev().map(|&axis| cell.rank(axis))));
    (!all.is_empty()).then(|| Slice {
        cells: all,
        free: question.free.clone(),
        among: None,
        is_typical: false,
    })
}

impl Explorer {
    async fn drawn_cells(&self, ledger: &Ledger, question: &Question) -> Result<Cells, Error> {
        let (filters, count) = question.conditions(&[]);
        if count > MOST_DRAWN {
            return Err(too_many("this figure", count, "draw over settings with fewer values"));
        }
        let intervals = ["p_tardy", "p_tardy_se", "makespan_mean", "makespan_std"];
        let metrics = crate::cells::METRICS.iter().copied().filter(|(name, _)| intervals.contains(name));
        load(&self.store, ledger, &filters, metrics.chain([chosen_metric(question.result)]).collect()).await
    }

    /// Over all shops; or, if there is one, over its seeds.
    async fn compared(&self, ledger: &Ledger, question: &Question) -> Result<Comparison, Error> {
        let axis = question
            .compared
            .ok_or_else(|| InputError::new("the sweep has no setting to compare", "sweep one"))?;
        let is_one_shop = question.values[Axis::INSTANCE.0].len() == 1;
        let units: &[Axis] = if is_one_shop { &[Axis::SEED, Axis::PLAN_SEED] } else { &[Axis::INSTANCE] };
        let (filters, count) = question.conditions(&[units, &[axis]].concat());
        if count > MOST_COMPARED {
            return Err(too_many("this comparison", count, "use `shopsweep compare`"));
        }
        let cells = load(&self.store, ledger, &filters, vec![chosen_metric(question.result)]).await?;
        let mut options = CompareOptions::new(axis.column());
        options.relative = !question.result.starts_with("p_") && question.result != "dc";
        let comparison = compare_cells(&cells, axis, question.result, &[], &options)?;
        cells.records.check().map_err(crate::no_room)?;
        Ok(comparison)
    }

    /// The paired comparison of the view that `query` asks for, as CSV.
    pub async fn comparison(&self, query: &str) -> Result<String, Error> {
        let (ledger, _) = self.ledger().await?;
        Ok(self.compared(&ledger, &Question::new(&ledger, query)?).await?.render(TableFormat::Csv))
    }

    /// The view that `query` asks for. `crew` is as for [`Self::progress`].
    pub async fn view(
        &self,
        query: &str,
        form: Form,
        crew: Option<&Result<Crew, String>>,
    ) -> Result<String, Error> {
        let (ledger, rate) = self.ledger().await?;
        let question = Question::new(&ledger, query)?;
        let drawn = self.drawn_cells(&ledger, &question).await;
        if form != Form::Page {
            let cells = drawn?;
            let slice = slice_of(&cells, &question)
                .ok_or_else(|| InputError::new("no such cell is stored yet", "wait for the sweep"))?;
            return Ok(frame::file(
                &figures::chosen(&cells, &slice, question.result, question.is_map),
                &cells,
                form,
            ));
        }
        let figure = or_why_not(drawn.map(|cells| figure(&cells, &question)))?;
        let comparison = match question.compared {
            Some(_) => Some(or_why_not(
                self.compared(&ledger, &question).await.map(|it| comparison(&it, &question)),
            )?),
            None => None,
        };
        let is_unfinished = ledger.stored_cells() < ledger.layout.cells();
        let main = html! {
            h1 { (sweep_name(&ledger)) }
            (progress::section(&ledger, rate, crew))
            div.explorer {
                (form_of(&question))
                div #results {
                    (figure)
                    @if let Some(comparison) = comparison { h2 { "Paired comparison" } (comparison) }
                    @for caveat in crate::caveats(&ledger).iter().skip(is_unfinished.into()) { p.warning { (caveat) } }
                }
            }
        };
        Ok(frame::page(&sweep_name(&ledger), Some(&format!("/?{}", question.query())), &main))
    }
}

/// What the reader can mend is said in the place of the part that it spoils.
fn or_why_not(part: Result<Markup, Error>) -> Result<Markup, Error> {
    match part {
        Err(Error::Input(error)) => Ok(html! { p.quiet { "There is none: " (error.cause) "." } }),
        other => other,
    }
}

fn figure(cells: &Cells, question: &Question) -> Markup {
    let Some(slice) = slice_of(cells, question) else {
        return html! { p.lead { "None of these cells is stored yet. They appear here as they land." } };
    };
    let head = html! { tr { th { "Cell" } th { (question.result) } th { "State" } } };
    let rows = thin(&slice.cells, MOST_LISTED).into_iter().map(|cell| {
        html! { tr {
            td { a href={ (CELL_LINK) (cell.id()) } { (cells.settings(cell, question.free.iter().copied())) } }
            td { (rounded(cell.chosen[0])) }
            td { (cell.state.words()) }
        } }
    });
    let about =
        COLUMNS.iter().find(|column| column.name == question.result).map_or("", |column| column.about);
    html! {
        (frame::shown(&figures::chosen(cells, &slice, question.result, question.is_map), "", &question.query()))
        p.quiet { code { (question.result) } ": " (about.replace('`', "")) " Select a mark or a row of the table to open its cell." }
        (folded(&head, &Vec::from_iter(rows), 0))
    }
}

fn comparison(comparison: &Comparison, question: &Question) -> Markup {
    let (headings, rows) = comparison.rounded_table();
    let over = Vec::from_iter(
        question
            .free
            .iter()
            .filter(|&&axis| Some(axis) != question.compared && axis != Axis::INSTANCE)
            .map(|axis| axis.symbol()),
    );
    html! {
        p {
            (comparison.caption()) " It covers every shop" @if !over.is_empty() { ", and all values of " (over.join(" and ")) } ". "
            a href={ "/comparison.csv?" (question.query()) } { "CSV" }
        }
        div.numbers { (frame::table(&headings, &thin(&rows, MOST_LISTED), OPEN_DIFFERENCES)) }
        @for note in &comparison.notes { p.quiet { (note) } }
    }
}

fn select<'a>(
    name: &str,
    label: &str,
    options: impl Iterator<Item = (&'a str, &'a str)>,
    chosen: &str,
) -> Markup {
    html! {
        label { (label)
            select id={ "choose-" (name) } name=(name) {
                @for (token, text) in options { option value=(token) selected[token == chosen] { (text) } }
            }
        }
    }
}

fn form_of(question: &Question) -> Markup {
    let is_result = |name: &&str| Field::named(name).is_err() && !USUAL_RESULTS.contains(name);
    let numeric = COLUMNS.iter().filter(|column| !matches!(column.kind, Kind::Text | Kind::Floats));
    let results = USUAL_RESULTS.into_iter().chain(numeric.map(|column| column.name).filter(is_result));
    let (x, y) = (question.free[0], question.free.get(1));
    let option = |axis: Axis| (axis.column(), axis.column());
    let others = question.swept().filter(|&axis| axis != x).map(option);
    html! {
        form action="/" {
            fieldset {
                legend { "Show" }
                (select("result", "Result", results.map(|name| (name, name)), question.result))
                (select("x", "Across", Axis::all().filter(|&axis| axis == x || question.swept().any(|it| it == axis)).map(option), x.column()))
                (select("y", "For each", [("", "nothing else")].into_iter().chain(others), y.map_or("", |axis| axis.column())))
                (select("kind", "As", [("curves", "curves"), ("map", "a heat map")].into_iter(), if question.is_map { "map" } else { "curves" }))
                @if let Some(axis) = question.compared { (select("compare", "Compare", question.comparable().map(option), axis.column())) }
            }
            @if !question.fixed.is_empty() {
                fieldset {
                    legend { "Where" }
                    @for &(axis, rank) in &question.fixed {
                        @let (name, values) = (axis.column(), &question.values[axis.0]);
                        @if values.len() <= MOST_OPTIONS {
                            (select(name, name, values.iter().map(|it| (&*it.token, &*it.label)), &values[rank].token))
                        } @else {
                            label { (name) input id={ "choose-" (name) } name=(name) value=(values[rank].label); }
                        }
                    }
                }
            }
            noscript { button { "Show" } }
        }
    }
}
