//! The flags that say where and how a sweep's pods run.

use std::{num::NonZeroU32, path::PathBuf};

use clap::builder::{NonEmptyStringValueParser, TypedValueParser};
use shopsweep_coordinator::Options;
use shopsweep_experiments::{Grid, Sweep};
use shopsweep_launcher::{Cluster, Cpus, Launch, Memory, NodeSelector, Toleration};
use shopsweep_pipeline::ENGINE_VERSION;
use shopsweep_store::{Sensitivity, storage_variables};

use crate::{
    Failure, Outcome,
    args::{SWEEP_HELP, SweepArgs},
};

/// Kubernetes allows an Indexed Job no more.
pub(super) const MOST_WORKERS: i64 = 100_000;

/// The name of a Kubernetes object, or of a namespace.
fn object_name(text: &str) -> Result<String, &'static str> {
    let is_plain = |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit();
    let is_part = |part: &str| {
        part.starts_with(is_plain)
            && part.ends_with(is_plain)
            && part.chars().all(|it| is_plain(it) || it == '-')
    };
    if text.split('.').all(is_part) {
        Ok(text.into())
    } else {
        Err("write lower-case letters, digits and dashes")
    }
}

fn image() -> impl TypedValueParser<Value = String> {
    NonEmptyStringValueParser::new().try_map(|text| {
        let is_one_word = !text.contains(char::is_whitespace);
        if is_one_word {
            Ok(text)
        } else {
            Err("write it without spaces, such as registry.example.com/shopsweep:1")
        }
    })
}

#[derive(clap::Args)]
#[command(next_help_heading = "Cluster")]
pub(crate) struct ClusterArgs {
    /// The namespace [default: the context's]
    #[arg(long, short, value_name = "NAME", value_parser = object_name)]
    pub namespace: Option<String>,
    /// The kubeconfig's context [default: the current one]
    #[arg(long, value_name = "NAME")]
    pub context: Option<String>,
}

impl ClusterArgs {
    pub(super) async fn connect(&self) -> Outcome<Cluster> {
        Ok(Cluster::connect(self.context.as_deref(), self.namespace.as_deref()).await?)
    }

    /// These flags again, for a command that the user is told to type.
    pub(super) fn as_typed(&self) -> String {
        let flags = [("--namespace", &self.namespace), ("--context", &self.context)];
        flags
            .iter()
            .filter_map(|(flag, value)| Some(format!(" {flag} {}", quoted(value.as_ref()?))))
            .collect()
    }
}

/// `word` as a shell needs it.
pub(super) fn quoted(word: &str) -> String {
    if word.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_./:@=".contains(letter)) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

#[derive(clap::Args)]
pub(crate) struct LaunchArgs {
    #[arg(value_name = "SWEEP", help = SWEEP_HELP)]
    file: PathBuf,
    /// Where results go: an s3://, gs:// or az:// URL that both this machine and the pods can reach
    #[arg(long, value_name = "URL")]
    out: String,
    /// An image of this release of shopsweep
    #[arg(long, value_name = "IMAGE", env = "SHOPSWEEP_IMAGE", value_parser = image())]
    image: String,
    /// The number of worker pods
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u32).range(1..=MOST_WORKERS))]
    workers: u32,
    /// The CPUs of each worker, which may be a fraction; it runs that many threads, rounded up
    #[arg(long, value_name = "CPUS", default_value = "2")]
    cpus: Cpus,
    /// The memory of each worker
    #[arg(long, value_name = "SIZE", default_value = "1Gi")]
    memory: Memory,
    #[command(flatten)]
    pub sweep: SweepArgs,
    /// A Secret whose keys are the storage's variables, such as AWS_ACCESS_KEY_ID
    #[arg(long, value_name = "NAME", value_parser = object_name, help_heading = "Storage credentials")]
    secret: Option<String>,
    /// A service account that may use the storage; `default` leaves that to the node's identity
    #[arg(long, value_name = "NAME", value_parser = object_name, help_heading = "Storage credentials")]
    service_account: Option<String>,
    /// Put the credentials of your own variables in a Secret that lasts as long as the sweep
    #[arg(long, conflicts_with = "secret", help_heading = "Storage credentials")]
    send_credentials: bool,
    /// Run only on nodes with this label; may be repeated
    #[arg(long, value_name = "KEY=VALUE", help_heading = "Cluster")]
    node_selector: Vec<NodeSelector>,
    /// Run also on nodes with this taint, such as those of a spot pool; may be repeated
    #[arg(long, value_name = "KEY[=VALUE][:EFFECT]", help_heading = "Cluster")]
    toleration: Vec<Toleration>,
    /// A Secret with the registry's credentials; may be repeated
    #[arg(long, value_name = "NAME", value_parser = object_name, help_heading = "Cluster")]
    image_pull_secret: Vec<String>,
    #[command(flatten)]
    pub cluster: ClusterArgs,
}

impl LaunchArgs {
    /// The checked sweep, its pods, and how its coordinator treats it.
    pub(super) fn read(&self) -> Outcome<(Sweep, Launch, Options)> {
        let url = self.out.trim().trim_end_matches('/');
        if !url.contains("://") || url.starts_with("file:") {
            let cause = format!("`{url}` is a folder, which pods cannot see");
            return Err(Failure::input(cause, "give --out an s3://, gs:// or az:// URL"));
        }
        let (sweep, mut options) = (self.sweep.read(&self.file)?, self.sweep.options());
        sweep.notes.iter().for_each(|note| tracing::warn!("{note}"));
        let mut variables = storage_variables(url)?;
        variables.retain(|variable| self.send_credentials || variable.sensitivity == Sensitivity::Setting);
        let launch = Launch {
            workers: self.workers,
            cpus: self.cpus,
            memory: self.memory,
            node_selectors: self.node_selector.clone(),
            tolerations: self.toleration.clone(),
            image_pull_secrets: self.image_pull_secret.clone(),
            secret: self.secret.clone(),
            service_account: self.service_account.clone(),
            variables,
            coordinator_arguments: vec![
                format!("--require-engine={ENGINE_VERSION}"),
                format!("--max-failures={}", options.max_failures),
            ],
            retry_failed: options.retry_failed,
            cells: sweep.definition.grids.iter().map(Grid::cells).sum(),
            ..Launch::new(url, &self.image)
        };
        if sweep.definition.tasks.is_none() {
            options.cores = options.cores.or(NonZeroU32::new(launch.threads()));
        }
        Ok((sweep, launch, options))
    }

    /// Refuses a launch whose pods would have no way into the store.
    pub(super) fn check_access(&self, launch: &Launch) -> Outcome {
        let has_credentials = launch.variables.iter().any(|it| it.sensitivity != Sensitivity::Setting);
        let is_open = launch.variables.iter().any(|it| it.name.ends_with("SKIP_SIGNATURE"));
        if !has_credentials && !is_open && self.secret.is_none() && self.service_account.is_none() {
            return Err(Failure::input(
                format!("the pods would have no credentials for {}", launch.store),
                "give --secret NAME or --service-account NAME, or set the storage's variables and give --send-credentials",
            ));
        }
        let is_local = |url: &str| {
            let host = reqwest::Url::parse(url).ok().and_then(|url| url.host_str().map(str::to_owned));
            host.is_some_and(|host| host == "localhost" || host == "[::1]" || host.starts_with("127."))
        };
        match launch.variables.iter().find(|it| is_local(&it.value)).filter(|_| self.secret.is_none()) {
            Some(variable) => Err(Failure::input(
                format!("{} names this machine, which pods cannot reach", variable.name),
                "set it to an address that they can, or give theirs under the same name in a --secret",
            )),
            None => Ok(()),
        }
    }
}
