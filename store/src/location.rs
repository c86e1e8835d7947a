//! From a folder's path or a URL, and the usual environment variables, to an `object_store` client.

use std::{path::Path, sync::Arc, time::Duration};

use object_store::{
    BackoffConfig, ObjectStore, RetryConfig,
    aws::{AmazonS3Builder, AmazonS3ConfigKey},
    azure::MicrosoftAzureBuilder,
    gcp::GoogleCloudStorageBuilder,
    local::LocalFileSystem,
    prefix::PrefixStore,
};
use shopsweep_shop::InputError;
use url::Url;

use crate::{
    Error, environment,
    error::{causes, no_store, storage_error},
};

const SCHEMES: [&str; 8] = ["s3", "s3a", "gs", "az", "azure", "abfs", "abfss", "file"];
/// For how long the client retries by itself. Its signatures and tokens must not grow old meanwhile.
const SILENT_RETRIES: Duration = Duration::from_secs(2);

/// Whether a folder that does not exist is made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Missing {
    Create,
    Refuse,
}

/// Gives `reqwest` its cryptography, unless the program has chosen one. Opening a store's URL does this.
#[allow(deprecated, reason = "`ring` builds in seconds, and its successor in minutes")]
#[doc(hidden)]
pub fn install_tls() {
    let _ = rustls::crypto::ring::default_provider().install_default();
}

/// The client, and the location in the form that another process needs: absolute, and free of secrets.
pub(crate) fn connect(
    location: &str,
    missing: Missing,
    patience: Duration,
) -> Result<(Arc<dyn ObjectStore>, String), Error> {
    let refuse = |cause: String, remedy: &str| Error::Input(InputError::new(cause, remedy));
    let forms = "give a folder, or s3://bucket/prefix, gs://bucket/prefix or az://container/prefix";
    if !location.contains("://") {
        let mistyped = location
            .trim()
            .split_once(":/")
            .filter(|(scheme, _)| SCHEMES.contains(&scheme.to_lowercase().as_str()));
        return match mistyped {
            Some((scheme, rest)) => Err(refuse(
                format!("`{location}` lacks a slash"),
                &format!("did you mean {scheme}://{rest}?"),
            )),
            None => folder(Path::new(location), missing),
        };
    }
    let location = location.trim();
    let url = Url::parse(location)
        .map_err(|error| refuse(format!("the store's URL is malformed: {error}"), forms))?;
    if url.password().is_some() || url.query().is_some() || url.fragment().is_some() {
        return Err(refuse(
            "the store's URL has a password, a query or a fragment".into(),
            "give credentials in environment variables",
        ));
    }
    install_tls();
    let backoff = BackoffConfig { max_backoff: Duration::from_secs(3), ..BackoffConfig::default() };
    let retry = RetryConfig { backoff, max_retries: usize::MAX, retry_timeout: patience.min(SILENT_RETRIES) };
    let client: object_store::Result<Arc<dyn ObjectStore>> = match url.scheme() {
        "file" => {
            return folder(
                &url.to_file_path().map_err(|()| refuse(format!("`{location}` is no local path"), forms))?,
                missing,
            );
        }
        "s3" | "s3a" => s3(location)?.with_retry(retry).build().map(|store| Arc::new(store) as _),
        "gs" => gcs()?.with_url(location).with_retry(retry).build().map(|store| Arc::new(store) as _),
        "az" | "azure" | "abfs" | "abfss" => {
            azure()?.with_url(location).with_retry(retry).build().map(|store| Arc::new(store) as _)
        }
        other => return Err(refuse(format!("`{other}://` is no kind of store"), forms)),
    };
    let client = client.map_err(|error| {
        let root = causes(&error).last().map(ToString::to_string).unwrap_or_default();
        if root.contains("CA certificates") {
            let remedy = "install the package ca-certificates, or name a PEM file of them in SSL_CERT_FILE";
            return refuse(format!("cannot set up {location}: this system has no CA certificates"), remedy);
        }
        let cause =
            if error.to_string().contains(&root) { error.to_string() } else { format!("{error}: {root}") };
        refuse(
            format!("cannot set up {location}: {cause}"),
            "check the URL and the storage's environment variables",
        )
    })?;
    let prefix = object_store::path::Path::from_url_path(url.path())
        .map_err(|error| refuse(error.to_string(), forms))?;
    Ok((Arc::new(PrefixStore::new(client, prefix)), location.trim_end_matches('/').into()))
}

fn gcs() -> Result<GoogleCloudStorageBuilder, InputError> {
    let path = std::env::var("SERVICE_ACCOUNT").ok();
    let builder = path
        .iter()
        .fold(GoogleCloudStorageBuilder::new(), |it, path| it.with_service_account_path(path.trim()));
    Ok(environment::settings("GOOGLE_")?
        .into_iter()
        .fold(builder, |it, (key, value)| it.with_config(key, value)))
}

fn azure() -> Result<MicrosoftAzureBuilder, InputError> {
    let settings =
        environment::settings("AZURE_")?.into_iter().chain(environment::settings("IDENTITY_ENDPOINT")?);
    Ok(settings.fold(MicrosoftAzureBuilder::new(), |it, (key, value)| it.with_config(key, value)))
}

fn s3(location: &str) -> Result<AmazonS3Builder, InputError> {
    use AmazonS3ConfigKey as Key;
    let settings = environment::settings("AWS_")?.into_iter();
    let builder = settings
        .fold(AmazonS3Builder::new(), |it, (key, value)| it.with_config(key, value))
        .with_url(location);
    let has = |keys: &[Key]| keys.iter().all(|key| builder.get_config_value(key).is_some());
    let has_credentials = has(&[Key::AccessKeyId])
        || has(&[Key::SecretAccessKey])
        || has(&[Key::WebIdentityTokenFile, Key::RoleArn])
        || has(&[Key::ContainerCredentialsRelativeUri])
        || has(&[Key::ContainerCredentialsFullUri, Key::ContainerAuthorizationTokenFile])
        || builder
            .get_config_value(&Key::SkipSignature)
            .is_some_and(|skip| skip.eq_ignore_ascii_case("true"));
    // With no credentials `object_store` asks the instance metadata service, whatever this variable says.
    if !has_credentials
        && std::env::var("AWS_EC2_METADATA_DISABLED").is_ok_and(|value| value.eq_ignore_ascii_case("true"))
    {
        return Err(InputError::new(
            format!("there are no credentials for {location}, and AWS_EC2_METADATA_DISABLED is set"),
            "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
        ));
    }
    // Whoever names a plain-HTTP endpoint means it, unless AWS_ALLOW_HTTP says otherwise.
    let plain = std::env::vars_os().any(|(name, value)| {
        name.to_string_lossy().starts_with("AWS_ENDPOINT")
            && value.to_string_lossy().trim().starts_with("http://")
    });
    Ok(if plain && std::env::var_os("AWS_ALLOW_HTTP").is_none() {
        builder.with_allow_http(true)
    } else {
        builder
    })
}

fn folder(path: &Path, missing: Missing) -> Result<(Arc<dyn ObjectStore>, String), Error> {
    let failed = |action, error: &(dyn std::error::Error + 'static)| {
        storage_error(action, path.display().to_string(), error)
    };
    if path.as_os_str().is_empty() || path.is_file() {
        return Err(InputError::new(
            format!("`{}` is not a folder", path.display()),
            "give a folder or a URL as the store",
        )
        .into());
    }
    if missing == Missing::Create {
        std::fs::create_dir_all(path).map_err(|error| failed("create", &error))?;
    } else if !path.exists() {
        return Err(no_store(&path.display().to_string()));
    }
    let absolute = path.canonicalize().map_err(|error| failed("open", &error))?;
    let client = LocalFileSystem::new_with_prefix(&absolute).map_err(|error| failed("open", &error))?;
    Ok((Arc::new(client), absolute.display().to_string()))
}
