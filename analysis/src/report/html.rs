//! What every page is made of.

use maud::{DOCTYPE, Markup, PreEscaped, html};

/// Tells a page of ours from any other.
pub(super) const TITLE_END: &str = " · shopsweep report";

pub(super) fn document(name: &str, body: &Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:";
                link rel="icon" href="data:,";
                title { (name) (TITLE_END) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { (body) }
        }
    };
    page.into_string()
}

/// A table that shows its first `open` rows, and the others on request.
pub(super) fn folded(head: &Markup, rows: &[Markup], open: usize) -> Markup {
    let table =
        |rows: &[Markup]| html! { div.wide { table { thead { (head) } @for row in rows { (row) } } } };
    let (shown, hidden) = rows.split_at(open.min(rows.len()));
    html! {
        @if !shown.is_empty() { (table(shown)) }
        @if !hidden.is_empty() { details { summary { @if shown.is_empty() { "Show the table" } @else { "Show the rest" } " (" (hidden.len()) ")" } (table(hidden)) } }
    }
}
