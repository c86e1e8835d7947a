//! The report's one page. It has no script and loads nothing; `maud` escapes every name.

use std::collections::BTreeSet;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use shopsweep_shop::text::shorten;
use shopsweep_store::Ledger;

use super::{
    Answer, Finding, Recommendation, ReportOptions, Verdict,
    cells::{Cells, Record, State},
    figures::Section,
    words::{rounded, shell_word},
};

/// The page lists this many answers, and `answers.csv` all.
const MOST_ANSWERS: usize = 200;

/// Tells a page of ours from any other.
pub(super) const TITLE_END: &str = " · shopsweep report";

pub(super) struct Page<'a> {
    pub store: &'a str,
    pub ledger: &'a Ledger,
    pub options: &'a ReportOptions,
    pub cells: &'a Cells,
    pub answers: &'a [Answer],
    pub verdicts: &'a [Verdict],
    pub sections: &'a [Section<'a>],
}

fn link(id: &str, text: impl maud::Render) -> Markup {
    html! { a href={ "#c-" (id) } { (text) } }
}

impl Page<'_> {
    pub fn render(&self) -> String {
        let name = shorten(self.ledger.manifest.definition().map_or("", |definition| &definition.name), 200);
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:";
                    link rel="icon" href="data:,";
                    title { (name) (TITLE_END) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    h1 { (name) }
                    (self.scope())
                    (self.answer_table())
                    (self.verdict_list())
                    (self.figures())
                    (self.cell_cards())
                }
            }
        };
        page.into_string()
    }

    fn scope(&self) -> Markup {
        let failed = self.cells.records.iter().filter(|cell| cell.state == State::Failed).count();
        html! {
            p.quiet {
                "Cells in this report: " (self.cells.records.len())
                @for filter in &self.options.filters { ", where " code { (filter) } }
                ". Store: " code { (self.store) } ". Engine version " (self.ledger.manifest.engine_version) "."
            }
            @for caveat in crate::caveats(self.ledger) { p.warning { (caveat) } }
            @if failed > 0 { p.warning { "Cells that failed, and are in no answer or verdict: " (failed) "." } }
        }
    }

    fn shown_answers(&self) -> &[Answer] {
        &self.answers[..self.answers.len().min(MOST_ANSWERS)]
    }

    fn answer_table(&self) -> Markup {
        let limit = rounded(self.options.max_tardy * 100.0);
        html! {
            h2 #answer { "How much slack to give" }
            p {
                b { "α" } " is how much operation times vary: 0.2 means up to 20% shorter or longer. "
                b { "Δ" } " is the slack added to every deadline. A plan is " b { "DC" }
                " (dynamically controllable) if it can keep every deadline for all times within those bounds. "
                b { "P(tardy)" } " is the share of jobs that end late in simulation, and " b { "makespan" } " the time at which the last job ends. "
                "Select any Δ or point for its cell and the command that reruns it."
            }
            @if self.answers.is_empty() { p.warning { "There are no cells to report on." } } @else {
                table {
                    thead { tr { th { "α" } th { "Least Δ that is guaranteed (DC)" } th { "Cheapest with at most " (limit) "% late" } } }
                    @for group in self.shown_answers().chunk_by(|a, b| a.instance == b.instance) {
                        tbody {
                            @let shared = group.iter().all(|answer| answer.assumptions == group[0].assumptions);
                            tr {
                                th.instance colspan="3" scope="rowgroup" {
                                    (group[0].instance) @if shared { " " span.quiet { (group[0].assumptions) } }
                                }
                            }
                            @for answer in group { (answer_row(answer, if shared { "" } else { &answer.assumptions })) }
                        }
                    }
                }
                p.quiet {
                    "Only settings in the sweep are considered; " code { "shopsweep calibrate" } " finds the least slack over all plans. "
                    "Cheapest means the least Δ, then the least mean makespan; broken time lags are held to the same limit, and of several seeds the worst counts. "
                    @if self.answers.len() > MOST_ANSWERS { "This table has the first " (MOST_ANSWERS) " of " (self.answers.len()) " rows. " }
                    a href="answers.csv" { "All rows as CSV" } "."
                }
            }
        }
    }

    fn verdict_list(&self) -> Markup {
        let badge = |finding| match finding {
            Finding::Holds => ("holds", "holds"),
            Finding::Fails => ("fails", "fails"),
            Finding::WithinSamplingError => ("unsure", "within the sampling error"),
            Finding::NotTestable => ("unsure", "not testable by this sweep"),
        };
        html! {
            h2 #verdicts { "The paper's claims, on this data" }
            p { "The method comes from Hedea (TU Delft, 2025). Each verdict is computed from this sweep's cells, whose shops and settings may differ from the paper's." }
            @for verdict in self.verdicts {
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

    fn figures(&self) -> Markup {
        html! {
            @if !self.sections.is_empty() {
                h2 #figures { "Figures" }
                p {
                    "No figure averages over a setting: each shows one slice of the sweep, named in its caption, with unnamed settings at their default. "
                    "Where there are many slices, the fullest and most varied are drawn, and " code { "report --where" } " picks others. "
                    "Thin bars are 95% Monte-Carlo confidence intervals; most are smaller than their marks."
                }
            }
            @for section in self.sections {
                h3.topic { (section.title) }
                p { (section.about) }
                div.figures {
                    @for figure in &section.figures {
                        figure id=(figure.name) {
                            h4 { (figure.title) }
                            (figure.chart.svg(&figure.title, ""))
                            figcaption { (figure.caption) " " a href={ (figure.name) ".svg" } { "SVG" } " · " a href={ (figure.name) ".csv" } { "CSV" } }
                        }
                    }
                }
            }
        }
    }

    /// One hidden card per cell that something links to. The style sheet shows the one that is the URL's target.
    fn cell_cards(&self) -> Markup {
        let drawn = self
            .sections
            .iter()
            .flat_map(|section| &section.figures)
            .flat_map(|figure| figure.chart.cells())
            .map(Record::id);
        let advised = self
            .shown_answers()
            .iter()
            .flat_map(|answer| answer.certified.iter().chain(&answer.cheapest))
            .map(|choice| choice.cell_id.as_str());
        let linked: BTreeSet<&str> = drawn
            .chain(advised)
            .chain(self.verdicts.iter().filter_map(|verdict| verdict.cell_id.as_deref()))
            .collect();
        let store = shell_word(self.store);
        html! {
            @for cell in self.cells.records.iter().filter(|cell| linked.contains(cell.id())) {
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

fn answer_row(answer: &Answer, assumptions: &str) -> Markup {
    let choice = |choice: &Recommendation| {
        html! {
            b { (link(&choice.cell_id, format!("Δ\u{a0}=\u{a0}{}", choice.delta))) }
            @if !choice.settings.is_empty() { " with " (choice.settings.replace('\u{a0}', " ")) }
        }
    };
    html! {
        tr {
            td { (answer.alpha) @if !assumptions.is_empty() { small { (assumptions.replace('\u{a0}', " ")) } } }
            td {
                @match (&answer.certified, answer.least_delta_critical) {
                    (Some(certified), _) => {
                        (choice(certified))
                        @if let Some(share) = certified.p_tardy.filter(|&share| share > 0.0) {
                            small { (rounded(share * 100.0)) "% late all the same, from times outside the bounds or dispatch other than RTE*" }
                        }
                    }
                    (None, needed) => {
                        "None up to Δ\u{a0}=\u{a0}" (answer.largest_delta)
                        @if let Some(needed) = needed { small { "The best plan tried needs " (needed) } }
                    }
                }
            }
            td {
                @if let Some(cheapest) = &answer.cheapest {
                    (choice(cheapest))
                    small {
                        (rounded(cheapest.p_tardy.unwrap_or(f64::NAN) * 100.0)) "% late"
                        @if cheapest.within_sampling_error { " (within the sampling error of the limit)" }
                        ", mean makespan " (rounded(cheapest.makespan_mean.unwrap_or(f64::NAN)))
                    }
                } @else { "None up to Δ\u{a0}=\u{a0}" (answer.largest_delta) }
            }
        }
    }
}
