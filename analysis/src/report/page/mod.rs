//! The report's one page. It has no script and loads nothing; `maud` escapes every name.

mod answers;
mod study;

use std::collections::BTreeMap;

use maud::{Markup, html};
use shopsweep_shop::text::shorten;
use shopsweep_store::{Ledger, StoredCell};

use super::{
    Answer, Finding, Noise, PlanPage, ReportOptions, Verdict, figures::Section, html::document,
    study::Effects,
};
use crate::cells::{
    Cells, Record,
    words::{percent, rounded, shell_word},
};

pub(super) struct Page<'a> {
    pub store: &'a str,
    pub ledger: &'a Ledger,
    pub options: &'a ReportOptions,
    pub cells: &'a Cells,
    /// With one shop, the cell that the page opens with.
    pub lead: Option<(&'a Record, &'a StoredCell)>,
    pub answers: &'a [Answer],
    pub contrasts: &'a [Effects],
    pub noise: &'a Noise,
    pub verdicts: &'a [Verdict],
    pub sections: &'a [Section<'a>],
}

fn link(id: &str, text: impl maud::Render) -> Markup {
    html! { a href={ "#c-" (id) } { (text) } }
}

impl Page<'_> {
    pub fn render(&self) -> String {
        let name = shorten(self.ledger.manifest.definition().map_or("", |definition| &definition.name), 200);
        let plan = self.lead.and_then(|(record, stored)| {
            let plan = stored.planned.as_ref()?.plan.as_ref()?;
            Some((record, PlanPage::new(&stored.shop, &stored.cell, plan, &stored.row)))
        });
        let body = html! {
            h1 { (name) }
            (self.scope())
            (self.contents(plan.is_some()))
            @if let Some((record, plan)) = &plan {
                (plan.outlook())
                p.quiet { (self.why_recommended(record)) }
                (plan.details())
            }
            @if self.cells.is_study() { (self.effect_table()) (self.figures(true)) (self.noise_text()) }
            (self.answer_table())
            @if !self.cells.is_study() { (self.noise_text()) }
            (self.figures(false))
            (self.verdict_list())
            (self.cell_cards())
        };
        document(&name, &body)
    }

    fn scope(&self) -> Markup {
        let failed = self.cells.records.failed();
        html! {
            p.quiet {
                "Cells: " (self.cells.records.len()) ". Instances: " (self.cells.present.len())
                @for filter in &self.options.filters { ", where " code { (filter) } }
                ". Store: " code { (self.store) } ". Engine version " (self.ledger.manifest.engine_version) "."
            }
            @for caveat in crate::caveats(self.ledger) { p.warning { (caveat) } }
            @if let Some(warning) = self.noise.warning.as_ref().filter(|_| self.cells.is_study()) { p.warning { (warning) } }
            @if failed > 0 { p.warning { "Cells that failed, and are in no answer or verdict: " (failed) "." } }
        }
    }

    fn contents(&self, has_plan: bool) -> Markup {
        let has_figures =
            |is_overall: bool| self.sections.iter().any(|section| section.is_overall == is_overall);
        let entries = [
            (has_plan, "jobs", "Jobs"),
            (has_plan, "gantt", "Gantt chart"),
            (has_plan, "machines", "Machine lists"),
            (self.cells.is_study() && !self.contrasts.is_empty(), "effects", "What the settings change"),
            (has_figures(true), "overall", "Over all instances"),
            (true, "answer", "How much slack"),
            (self.has_noise(), "noise", "Planner's noise"),
            (has_figures(false), "figures", "Slices"),
            (self.tested().next().is_some(), "verdicts", "The paper's claims"),
        ];
        html! { nav aria-label="Contents" { @for (_, id, title) in entries.into_iter().filter(|entry| entry.0) { a href={ "#" (id) } { (title) } " " } } }
    }

    fn why_recommended(&self, record: &Record) -> Markup {
        let limit = percent(self.options.max_tardy);
        html! {
            "This is " (link(record.id(), "the cell")) " with " (self.cells.describe(record, &[crate::cells::Axis::INSTANCE])) ". "
            @if record.risk() <= self.options.max_tardy {
                "It has the least slack in the sweep with which, on average, at most " (limit) " of the jobs are late. "
            } @else { "No cell keeps the late jobs within " (limit) ", and this one is the safest. " }
            code { "--max-tardy" } " and " code { "--where" } " choose another."
        }
    }

    fn tested(&self) -> impl Iterator<Item = &Verdict> {
        self.verdicts.iter().filter(|verdict| verdict.finding != Finding::NotTestable)
    }

    fn verdict_list(&self) -> Markup {
        let badge = |finding| match finding {
            Finding::Holds => ("holds", "holds"),
            Finding::Fails => ("fails", "fails"),
            Finding::WithinSamplingError => ("unsure", "within the sampling error"),
            Finding::NotTestable => ("unsure", "not testable by this sweep"),
        };
        html! {
            @if self.tested().next().is_some() {
            h2 #verdicts { "The paper's claims, on this data" }
            p { "The method comes from Hedea (TU Delft, 2025). Each verdict is computed from this sweep's cells, whose shops and settings may differ from the paper's. Claims that it cannot test are left out." }
            }
            @for verdict in self.tested() {
                section.verdict {
                    h3 { (verdict.claim) " " span class={ "badge " (badge(verdict.finding).0) } { (badge(verdict.finding).1) } }
                    p { (verdict.statement) }
                    dl {
                        dt { "Paper" } dd { (verdict.paper) }
                        dt { "Here" }
                        dd {
                            @for (at, line) in verdict.evidence.lines().enumerate() { @if at > 0 { br; } (line) " " }
                            @if let Some(id) = &verdict.cell_id { (link(id, if verdict.finding == Finding::Fails { "Counter-example" } else { "Cell" })) }
                        }
                    }
                }
            }
        }
    }

    fn figures(&self, are_overall: bool) -> Markup {
        let sections =
            Vec::from_iter(self.sections.iter().filter(|section| section.is_overall == are_overall));
        let choice = if self.cells.is_study() {
            "a typical one"
        } else {
            "the one with the most cells and the most to see"
        };
        html! {
            @if !are_overall && !sections.is_empty() {
                h2 #figures { "Slices" }
                p {
                    "A slice is a set of cells that differ only in what the figure draws, so nothing here is an average. "
                    "Its caption names the other settings, apart from those at their default. Where there are many slices, the figure shows " (choice) "; "
                    code { "report --where" } " picks others. Thin bars are 95% confidence intervals, and most are smaller than their marks."
                }
            }
            @for section in sections {
                @if are_overall { h2 #overall { (section.title) } } @else { h3.topic { (section.title) } }
                p { (section.about) }
                div.figures {
                    @for figure in &section.figures {
                        figure id=(figure.name) {
                            h4 { (figure.title) }
                            (figure.chart.svg(&figure.title, "#c-"))
                            figcaption { (figure.caption) " " a href={ (figure.name) ".svg" } { "SVG" } " · " a href={ (figure.name) ".csv" } { "CSV" } }
                        }
                    }
                }
            }
        }
    }

    /// One hidden card per cell that something links to. The style sheet shows the one that is the URL's target.
    fn cell_cards(&self) -> Markup {
        let drawn =
            self.sections.iter().flat_map(|section| &section.figures).flat_map(|figure| figure.chart.cells());
        let advised =
            self.shown_answers().iter().flat_map(|answer| answer.certified.iter().chain(&answer.cheapest));
        let linked = drawn
            .chain(advised.map(|choice| &*choice.record))
            .chain(self.lead.map(|(record, _)| record))
            .chain(self.verdicts.iter().filter_map(|verdict| verdict.record.as_deref()));
        let linked = BTreeMap::from_iter(linked.map(|cell| (cell.id, cell)));
        let store = shell_word(self.store);
        html! {
            @for cell in linked.into_values() {
                aside id={ "c-" (cell.id()) } {
                    a href="#-" { "Close" }
                    p {
                        (self.cells.describe(cell, &[])) ": " (cell.state.words())
                        @if cell.is_simulated() { ", P(tardy) " (rounded(cell.p_tardy)) ", mean makespan " (rounded(cell.makespan_mean)) }
                    }
                    code { "shopsweep rerun " (store) " " (cell.id()) }
                }
            }
        }
    }
}
