//! The storage's environment variables, checked before a client sees them. A client panics on a value that cannot
//! go into a request.

use std::str::FromStr;

use shopsweep_shop::InputError;
use url::Url;

/// The variables that start with `prefix` and are settings `K`, without the blanks and line ends around their values.
/// An empty one counts as unset. No error repeats a value, which may be a secret.
pub(crate) fn settings<K: FromStr>(prefix: &str) -> Result<Vec<(K, String)>, InputError> {
    let mut settings = Vec::new();
    for (name, value) in std::env::vars_os() {
        let Some(name) = name.to_str().filter(|name| name.starts_with(prefix)) else { continue };
        let Ok(key) = name.to_ascii_lowercase().parse() else { continue };
        let value =
            value.to_str().map(str::trim).ok_or_else(|| refuse(name, "is not text", "set it again"))?;
        if !value.is_empty() {
            check(name, value)?;
            settings.push((key, value.to_owned()));
        }
    }
    Ok(settings)
}

fn refuse(name: &str, fault: &str, remedy: &str) -> InputError {
    InputError::new(format!("the variable {name} {fault}"), remedy)
}

fn check(name: &str, value: &str) -> Result<(), InputError> {
    let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
    let is_path_or_document =
        has(&["_FILE", "_PATH", "GOOGLE_SERVICE_ACCOUNT", "GOOGLE_APPLICATION", "CERTIFICATE"]);
    if is_path_or_document {
        return Ok(());
    }
    let may_have_spaces = has(&["USER_AGENT", "TIMEOUT", "INTERVAL", "EXCLUDES", "CONTENT_TYPE"]);
    if !value.chars().all(|letter| letter.is_ascii_graphic() || (may_have_spaces && letter == ' ')) {
        return Err(refuse(
            name,
            "holds a space, a line break or another character that no request can carry",
            "set it again without that",
        ));
    }
    let is_url = has(&["ENDPOINT", "_URL", "FULL_URI", "AUTHORITY_HOST"]) && !has(&["USE_FABRIC"]);
    let is_sound = |url: Url| {
        ["http", "https", "socks5"].contains(&url.scheme()) && url.has_host() && value.contains("://")
    };
    if is_url && (!Url::parse(value).is_ok_and(is_sound) || value.contains(['"', '<', '>', '`', '\\'])) {
        return Err(refuse(
            name,
            "is no URL",
            "write it with its scheme, as in http://localhost:8333 or https://s3.example.com",
        ));
    }
    let is_name = |letter: char| letter.is_ascii_alphanumeric() || "-_.".contains(letter);
    if has(&["REGION", "ACCOUNT_NAME"]) && !value.chars().all(is_name) {
        return Err(refuse(
            name,
            "is no plain name",
            "write it with letters, digits and dashes, and without quotes",
        ));
    }
    Ok(())
}
