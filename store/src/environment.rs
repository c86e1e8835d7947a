//! The storage's environment variables, checked before a client sees them. A client panics on a value that cannot
//! go into a request.

use std::str::FromStr;

use object_store::{aws::AmazonS3ConfigKey, azure::AzureConfigKey, gcp::GoogleConfigKey};
use shopsweep_shop::InputError;
use url::Url;

/// Words in the names of variables that say where a storage is, or how to talk to it. All others count as credentials.
const SETTINGS: &str = "REGION ENDPOINT BASE_URL ACCOUNT_NAME ALLOW_HTTP ALLOW_INVALID VIRTUAL_HOSTED S3_EXPRESS TIMEOUT
    METADATA_DISABLED SKIP_SIGNATURE UNSIGNED_PAYLOAD CHECKSUM CONDITIONAL_PUT REQUEST_PAYER SERVER_SIDE_ENCRYPTION
    KMS_KEY_ID BUCKET_KEY_ENABLED DISABLE_TAGGING DISABLE_BULK USE_EMULATOR USE_FABRIC AZURITE HTTP1_ONLY HTTP2_";

/// How carefully a variable must be passed on to another machine.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sensitivity {
    /// Anyone may see it.
    Setting,
    /// Its value is a secret, or says whose secret it is.
    Credential,
    /// Its value is the path of a file that holds a secret.
    CredentialFile,
}

/// One of this process's variables that a storage's client reads.
#[doc(hidden)]
#[derive(Clone, PartialEq, Eq)]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// Its value.
    pub value: String,
    /// What the value is.
    pub sensitivity: Sensitivity,
}

impl std::fmt::Debug for Variable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}=..", self.name)
    }
}

impl Variable {
    fn new(name: String, value: String) -> Self {
        let is_path = ["_FILE", "_PATH", "SERVICE_ACCOUNT", "APPLICATION_CREDENTIALS"];
        // A URL with an `@` has a user, and maybe a password.
        let is_setting = SETTINGS.split_whitespace().any(|word| name.contains(word)) && !value.contains('@');
        let sensitivity = if is_path.iter().any(|ending| name.ends_with(ending)) {
            Sensitivity::CredentialFile
        } else if is_setting {
            Sensitivity::Setting
        } else {
            Sensitivity::Credential
        };
        Self { name, value, sensitivity }
    }
}

/// The variables with which this process reaches the store at `url`, sorted by name.
#[doc(hidden)]
pub fn storage_variables(url: &str) -> Result<Vec<Variable>, InputError> {
    fn is_key<K: FromStr>(name: &str) -> bool {
        name.to_ascii_lowercase().parse::<K>().is_ok()
    }
    let mut found = match url.split_once("://").map(|(scheme, _)| scheme.to_ascii_lowercase()).as_deref() {
        Some("s3" | "s3a") => variables(|name| {
            name.starts_with("AWS_")
                && (is_key::<AmazonS3ConfigKey>(name) || name == "AWS_EC2_METADATA_DISABLED")
        }),
        Some("gs") => variables(|name| {
            name == "SERVICE_ACCOUNT" || (name.starts_with("GOOGLE_") && is_key::<GoogleConfigKey>(name))
        }),
        _ => variables(|name| {
            name == "AZURITE_BLOB_STORAGE_URL"
                || (name.starts_with("AZURE_") && is_key::<AzureConfigKey>(name))
        }),
    }?;
    found.sort();
    Ok(found.into_iter().map(|(name, value)| Variable::new(name, value)).collect())
}

/// The variables that start with `prefix` and are settings `K`.
pub(crate) fn settings<K: FromStr>(prefix: &str) -> Result<Vec<(K, String)>, InputError> {
    let key = |name: &str| name.to_ascii_lowercase().parse::<K>().ok();
    let found = variables(|name| name.starts_with(prefix) && key(name).is_some())?;
    Ok(found.into_iter().filter_map(|(name, value)| Some((key(&name)?, value))).collect())
}

/// The `wanted` variables, without the blanks and line ends around their values. An empty one counts as unset.
/// No error repeats a value, which may be a secret.
fn variables(wanted: impl Fn(&str) -> bool) -> Result<Vec<(String, String)>, InputError> {
    let mut found = Vec::new();
    for (name, value) in std::env::vars_os() {
        let Some(name) = name.to_str().filter(|name| wanted(name)) else { continue };
        let value =
            value.to_str().map(str::trim).ok_or_else(|| refuse(name, "is not text", "set it again"))?;
        if !value.is_empty() {
            check(name, value)?;
            found.push((name.to_owned(), value.to_owned()));
        }
    }
    Ok(found)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_known_to_be_harmless_is_a_setting() {
        use Sensitivity::*;
        for (name, value, sensitivity) in [
            ("AWS_REGION", "eu-west-1", Setting),
            ("AWS_ENDPOINT", "https://s3.example.com", Setting),
            ("AWS_ENDPOINT", "https://me:secret@s3.example.com", Credential),
            ("AWS_SESSION_TOKEN", "secret", Credential),
            ("AWS_SSE_CUSTOMER_KEY_BASE64", "secret", Credential),
            ("AZURE_STORAGE_ACCOUNT_NAME", "account", Setting),
            ("AZURE_STORAGE_SAS_KEY", "secret", Credential),
            ("GOOGLE_SERVICE_ACCOUNT_KEY", "{}", Credential),
            ("GOOGLE_APPLICATION_CREDENTIALS", "key.json", CredentialFile),
        ] {
            assert_eq!(Variable::new(name.into(), value.into()).sensitivity, sensitivity, "{name}");
        }
    }
}
