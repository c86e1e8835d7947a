//! The table of how much slack to give.

use maud::{Markup, html};
use shopsweep_shop::{Clock, text::shorten};

use super::{Page, link};
use crate::{Answer, Recommendation, cells::words::percent, report::html::folded};

/// The page lists this many answers, and `answers.csv` all.
const MOST_ANSWERS: usize = 200;
const OPEN_ANSWERS: usize = 20;

impl Page<'_> {
    pub(super) fn shown_answers(&self) -> &[Answer] {
        &self.answers[..self.answers.len().min(MOST_ANSWERS)]
    }

    pub(super) fn answer_table(&self) -> Markup {
        let limit = percent(self.options.max_tardy);
        let head = html! { tr { th { "α" } th { "Least Δ that is guaranteed" } th { "Cheapest with, on average, at most " (limit) " of jobs late" } } };
        let mut rows = Vec::new();
        for group in self.shown_answers().chunk_by(|a, b| a.instance == b.instance) {
            let is_shared = group.iter().all(|answer| answer.assumptions == group[0].assumptions);
            let clock = &self.cells.instance(&group[0].safest).clock;
            rows.extend(group.iter().enumerate().map(|(at, answer)| html! {
                @if at == 0 {
                    tr { th.instance colspan="3" { (answer.instance) @if is_shared { " " span.quiet { (answer.assumptions) } } } }
                }
                (row(answer, if is_shared { "" } else { &answer.assumptions }, clock))
            }));
        }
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
                div.answers { (folded(&head, &rows, if self.cells.is_study() { 0 } else { OPEN_ANSWERS })) }
                p.quiet {
                    "Only settings in the sweep are considered. " code { "shopsweep calibrate" } " searches for a plan that needs less slack, and says whether it proved that none needs less still. "
                    "Cheapest means the least Δ, then the least mean makespan. Broken time lags are held to the same limit, and of several seeds the worst counts. "
                    @if self.answers.len() > MOST_ANSWERS { "This table has the first " (MOST_ANSWERS) " of " (self.answers.len()) " rows. " }
                    a href="answers.csv" { "All rows as CSV" } "."
                }
            }
        }
    }
}

fn choice(choice: &Recommendation, clock: &Clock) -> Markup {
    let share = |share: Option<f64>| percent(share.unwrap_or(f64::NAN));
    html! {
        b { (link(&choice.cell_id, format!("Δ\u{a0}=\u{a0}{}", clock.span(choice.delta)))) }
        @if !choice.settings.is_empty() { " with " (choice.settings.replace('\u{a0}', " ")) }
        @if let Some(job) = &choice.worst_job {
            small {
                (share(choice.p_tardy)) " of jobs late; " (shorten(job, 60)) " in " (share(choice.worst_job_p_tardy))
                " of runs, and some job in " (share(choice.p_any_tardy)) "."
            }
        }
    }
}

fn row(answer: &Answer, assumptions: &str, clock: &Clock) -> Markup {
    let none = format!("None up to Δ\u{a0}=\u{a0}{}", clock.span(answer.largest_delta));
    html! {
        tr {
            td { (answer.alpha) @if !assumptions.is_empty() { small { (assumptions.replace('\u{a0}', " ")) } } }
            td {
                @match (&answer.certified, answer.least_delta_critical) {
                    (Some(certified), _) => {
                        (choice(certified, clock))
                        @if let Some(condition) = certified.condition {
                            small {
                                "This holds " (condition) "."
                                @if let Some(share) = certified.p_any_out_of_bounds {
                                    " Some time leaves them in " (percent(share)) " of runs."
                                }
                            }
                        }
                    }
                    (None, _) if answer.has_dc_cell => {
                        "None" small { "The DC cells have a dispatch that carries no guarantee; earliest, latest and safe_replan do." }
                    }
                    (None, needed) => { (none) @if let Some(needed) = needed { small { "The best plan tried needs " (clock.span(needed)) } } }
                }
            }
            td {
                @if let Some(cheapest) = &answer.cheapest {
                    (choice(cheapest, clock))
                    small {
                        @if cheapest.worst_job.is_none() { "No job was late. " }
                        "Mean makespan " (clock.mean_span(cheapest.makespan_mean.unwrap_or(f64::NAN))) "."
                        @if cheapest.within_sampling_error { " The limit is within the sampling error." }
                    }
                } @else { (none) }
            }
        }
    }
}
