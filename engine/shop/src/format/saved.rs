//! A file of options for reading: TOML, with the keys that a sweep file has for them.

use std::{collections::BTreeMap, path::Path};

use toml::{Spanned, Value};

use crate::{
    InputError,
    text::{decode, read_limited},
};

/// Shows `visit` each key of the file with each of its values, as those would be typed after a flag.
pub(super) fn each_option(
    path: &Path,
    mut visit: impl FnMut(&str, &str) -> Result<(), InputError>,
) -> Result<(), InputError> {
    let mut read = || {
        let text = decode(&read_limited(path)?, None)?.0;
        let entries: BTreeMap<String, Spanned<Value>> = toml::from_str(&text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            InputError::new(error.message(), "write one option on each line, as in unit = \"min\"")
                .at_offset(&text, offset)
        })?;
        entries.iter().try_for_each(|(key, value)| {
            let visited = match key.as_str() {
                "options" => Err(InputError::new("an options file names another", "put all options in one")),
                _ => texts_of(value.get_ref()).iter().try_for_each(|text| visit(key, text)),
            };
            visited.map_err(|error| error.at_offset(&text, value.span().start))
        })
    };
    read().map_err(|error| error.in_file(path.display()))
}

fn texts_of(value: &Value) -> Vec<String> {
    match value {
        Value::String(text) => vec![text.clone()],
        Value::Datetime(date) => vec![date.to_string()],
        Value::Array(items) => items.iter().flat_map(texts_of).collect(),
        Value::Table(pairs) => {
            let of_pair =
                |(key, value)| Vec::from_iter(texts_of(value).iter().map(|text| format!("{key}={text}")));
            pairs.iter().flat_map(of_pair).collect()
        }
        other => vec![other.to_string()],
    }
}

/// The line for an option that was given these `texts`, if any. Unless it is a list, the last one counts.
pub(super) fn line(key: &str, texts: &[String], is_list: bool, is_switch: bool) -> Option<String> {
    let value = match texts.last()? {
        _ if is_list => Value::from(texts.to_vec()),
        text if is_switch => Value::Boolean(text.eq_ignore_ascii_case("true")),
        text => text.as_str().into(),
    };
    Some(format!("{key} = {value}\n"))
}
