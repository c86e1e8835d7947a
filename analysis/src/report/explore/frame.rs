//! What every served page is made of.

use maud::{DOCTYPE, Markup, html};

use super::explorer::{CELL_LINK, Form};
use crate::{cells::Cells, report::figures::Figure};

/// The style sheet, at `/style.css`.
pub const STYLE: &str = concat!(include_str!("../style.css"), include_str!("style.css"));
/// The script, at `/script.js`.
pub const SCRIPT: &str = include_str!("script.js");

/// `url` is the one that names this view in full.
pub(super) fn page(title: &str, url: Option<&str>, main: &Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta name="color-scheme" content="light dark";
                link rel="icon" href="data:,";
                link rel="stylesheet" href="/style.css";
                script src="/script.js" defer {}
                title { (title) " · shopsweep" }
            }
            body { main data-url=[url] { (main) } }
        }
    };
    page.into_string()
}

/// A page that says why a view cannot be shown.
pub fn error_page(message: &str) -> String {
    page(
        "Cannot show this",
        None,
        &html! { h1 { "Cannot show this" } p.warning role="alert" { (message) } p { a href="/" { "Back to the sweep" } } },
    )
}

/// A figure with links to its files, which lie at `folder` and take the same `query`.
pub(super) fn shown(figure: &Figure<'_>, folder: &str, query: &str) -> Markup {
    let file = |extension: &str| format!("{folder}/{}.{extension}?{query}", figure.name);
    html! {
        figure id=(figure.name) {
            h3 { (figure.title) }
            (figure.chart.svg(&figure.title, CELL_LINK))
            figcaption { (figure.caption) " " a href=(file("svg")) { "SVG" } " · " a href=(file("csv")) { "CSV" } }
        }
    }
}

/// A figure as a file.
pub(super) fn file(figure: &Figure<'_>, cells: &Cells, form: Form) -> String {
    if form == Form::Csv { figure.csv(cells) } else { figure.standalone_svg(CELL_LINK) }
}

/// Rows of text under their headings, of which the first `open` are shown at once.
pub(super) fn table(headings: &[impl AsRef<str>], rows: &[Vec<String>], open: usize) -> Markup {
    let head = html! { tr { @for heading in headings { th { (heading.as_ref()) } } } };
    let rows = rows.iter().map(|row| html! { tr { @for text in row { td { (text) } } } });
    crate::report::html::folded(&head, &Vec::from_iter(rows), open)
}
