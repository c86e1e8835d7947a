//! The last words of a command that failed.

use std::io::{IsTerminal, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use shopsweep_shop::{InputError, text::shorten};

use crate::{Failure, logging};

/// Says what went wrong on standard error, and gives the exit code.
pub(crate) fn report(failure: Failure) -> u8 {
    let (code, message) = match &failure {
        Failure::Negative(message) => (1, message.clone()),
        Failure::Input(error) => (2, error.to_string()),
        Failure::Outside(message) => (3, message.clone()),
        Failure::Signal(number) => return 128 + number,
    };
    match failure {
        Failure::Input(error) if !logging::is_json() => _ = writeln!(std::io::stderr(), "{}", render(&error)),
        _ if message.is_empty() => {}
        _ => tracing::error!("{message}"),
    }
    code
}

fn render(error: &InputError) -> String {
    let mut group = Group::with_title(Level::ERROR.primary_title(error.headline()));
    if let Some((number, text)) = error.line.as_ref().filter(|(_, text)| !text.trim().is_empty()) {
        let span = text.len() - text.trim_start().len()..text.trim_end().len();
        group = group.element(
            Snippet::source(text).line_start(*number).annotation(AnnotationKind::Primary.span(span)),
        );
    }
    let group = group.element(Level::HELP.message(shorten(&error.remedy, 2000)));
    let colour =
        std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
}
