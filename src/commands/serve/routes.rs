//! Which URL is which view.

use std::{sync::Arc, time::Duration};

use axum::{
    extract::{Request, State},
    http::{
        HeaderValue, Method, StatusCode,
        header::{ALLOW, CONTENT_TYPE, WWW_AUTHENTICATE},
    },
    response::{IntoResponse, Response},
};
use shopsweep_analysis::{CellAside, CellView, Crew, Explorer, Form, SCRIPT, STYLE, error_page};
use shopsweep_proto::Remote;

use super::{bounded::Bounds, gate::Gate};
use crate::{
    actions::{Judged, ask_status, trace},
    failure::{Failure, Outcome},
    show,
};

/// Only the Gantt charts have styles of their own, and those hold no user's text.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; img-src data:; \
                      connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";
const HEADERS: [(&str, &str); 5] = [
    ("content-security-policy", POLICY),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "no-referrer"),
    ("cache-control", "no-store"),
];
const HTML: &str = "text/html; charset=utf-8";
/// A page waits no longer for the coordinator.
const COORDINATOR_PATIENCE: Duration = Duration::from_secs(2);
const LAST_RUN: u64 = 99_999_999;

pub(super) struct Site {
    pub explorer: Explorer,
    pub coordinator: Option<Remote>,
    pub gate: Gate,
    pub bounds: Bounds,
}

/// A content type, and the content.
type Content = (&'static str, String);

fn typed(form: Form, text: String) -> Content {
    match form {
        Form::Page => (HTML, text),
        Form::Svg => ("image/svg+xml", text),
        Form::Csv => ("text/csv; charset=utf-8", text),
    }
}

/// A figure's name and form, from the name of its file.
fn figure_file(name: &str) -> Option<(&str, Form)> {
    let svg = name.strip_suffix(".svg").map(|stem| (stem, Form::Svg));
    svg.or(name.strip_suffix(".csv").map(|stem| (stem, Form::Csv)))
}

fn message_of(failure: Failure) -> String {
    match failure {
        Failure::Input(error) => error.to_string(),
        Failure::Negative(message) | Failure::Outside(message) => message,
        Failure::Signal(_) => "the server is stopping".into(),
    }
}

fn run_in(query: &str) -> Outcome<u64> {
    let Some(given) = query.split('&').find_map(|pair| pair.strip_prefix("run=")) else { return Ok(0) };
    let run = given.parse().ok().filter(|&run| run <= LAST_RUN);
    run.ok_or_else(|| Failure::input("there is no such run", "give its number, from 0"))
}

fn aside(view: &CellView, run: u64) -> CellAside {
    let Ok(judged) = Judged::of_stored(view.stored.clone()) else { return CellAside::default() };
    let rows = trace(&judged, run).ok().map(|lines| show::trace::rows(lines, judged.shop.clock()));
    let trace = rows.map(|rows| (show::trace::HEADINGS.map(String::from).into(), rows));
    CellAside { warnings: judged.warnings(), why_not_dc: judged.why_not_dc(), trace }
}

impl Site {
    async fn crew(&self) -> Option<Result<Crew, String>> {
        let coordinator = self.coordinator.as_ref()?;
        let answer = tokio::time::timeout(COORDINATOR_PATIENCE, ask_status(coordinator)).await;
        let answer = answer
            .unwrap_or_else(|_| Err(Failure::Outside(format!("{} does not answer", coordinator.url()))));
        Some(answer.map_err(message_of).map(|status| {
            Crew {
                cells_per_second: status.progress.unwrap_or_default().cells_per_second,
                workers: status
                    .workers
                    .into_iter()
                    .map(|it| (it.worker, it.threads, it.tasks_stored, it.silent_seconds))
                    .collect(),
            }
        }))
    }

    /// `None` if there is nothing at `path`.
    async fn content(&self, path: &str, query: &str) -> Outcome<Option<Content>> {
        let explorer = &self.explorer;
        Ok(Some(match Vec::from_iter(path.split('/').skip(1))[..] {
            [""] => (HTML, explorer.view(query, Form::Page, self.crew().await.as_ref()).await?),
            ["progress"] => (HTML, explorer.progress(self.crew().await.as_ref()).await?),
            ["failed"] => (HTML, explorer.failed().await?),
            ["comparison.csv"] => typed(Form::Csv, explorer.comparison(query).await?),
            [file] if let Some(("figure", form)) = figure_file(file) => {
                typed(form, explorer.view(query, form, None).await?)
            }
            ["cell", id] => {
                let (run, view) = (run_in(query)?, explorer.cell(id).await?);
                (HTML, view.page(run, &aside(&view, run)))
            }
            ["cell", id, file] if let Some((name, form)) = figure_file(file) => {
                return Ok(explorer
                    .cell(id)
                    .await?
                    .file(name, run_in(query)?, form)
                    .map(|text| typed(form, text)));
            }
            _ => return Ok(None),
        }))
    }
}

async fn respond(site: Arc<Site>, request: Request) -> (StatusCode, Content) {
    if let Some((status, reason)) = site.gate.refusal(request.headers()) {
        return (status, ("text/plain; charset=utf-8", reason.into()));
    }
    if ![Method::GET, Method::HEAD].contains(request.method()) {
        return (StatusCode::METHOD_NOT_ALLOWED, (HTML, error_page("This page only reads.")));
    }
    let (path, query) =
        (request.uri().path().to_owned(), request.uri().query().unwrap_or_default().to_owned());
    let (own, found) = (site.clone(), |content| (StatusCode::OK, content));
    match path.as_str() {
        "/style.css" => return found(("text/css; charset=utf-8", STYLE.into())),
        "/script.js" => return found(("text/javascript; charset=utf-8", SCRIPT.into())),
        _ => {}
    }
    match site.bounds.run(move || async move { own.content(&path, &query).await }).await {
        Ok(Some(content)) => found(content),
        Ok(None) => (StatusCode::NOT_FOUND, (HTML, error_page("There is no such page."))),
        Err(failure @ Failure::Input(_)) => {
            (StatusCode::BAD_REQUEST, (HTML, error_page(&message_of(failure))))
        }
        Err(failure) => (StatusCode::SERVICE_UNAVAILABLE, (HTML, error_page(&message_of(failure)))),
    }
}

pub(super) async fn answer(State(site): State<Arc<Site>>, request: Request) -> Response {
    let (status, (kind, text)) = respond(site, request).await;
    let mut response = (status, HEADERS, [(CONTENT_TYPE, kind)], text).into_response();
    let further = match status {
        StatusCode::UNAUTHORIZED => Some((WWW_AUTHENTICATE, "Basic realm=\"shopsweep\"")),
        StatusCode::METHOD_NOT_ALLOWED => Some((ALLOW, "GET, HEAD")),
        _ => None,
    };
    response.headers_mut().extend(further.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
