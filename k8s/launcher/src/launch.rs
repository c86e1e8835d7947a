//! What the user asks of the cluster.

use std::str::FromStr;

use serde::Serialize;
use shopsweep_store::Variable;

use crate::{Cpus, Memory, names::Name};

/// One sweep's pods. None of this changes a result.
#[derive(Debug, Clone)]
pub struct Launch {
    /// The store's URL.
    pub store: String,
    /// The image of every pod.
    pub image: String,
    /// The number of worker pods.
    pub workers: u32,
    /// What each worker requests, and its limit.
    pub cpus: Cpus,
    /// The same for memory.
    pub memory: Memory,
    /// The labels that a node must have.
    pub node_selectors: Vec<NodeSelector>,
    /// The taints that a node may have.
    pub tolerations: Vec<Toleration>,
    /// The Secrets with the registry's credentials.
    pub image_pull_secrets: Vec<String>,
    /// A Secret whose keys become variables of the pods.
    pub secret: Option<String>,
    /// The account that the pods run as.
    pub service_account: Option<String>,
    /// The storage's variables. Those that are credentials go into Secrets, and nowhere else.
    pub variables: Vec<Variable>,
    /// Further arguments of the coordinator.
    pub coordinator_arguments: Vec<String>,
    /// Whether failed cells are computed again.
    pub retry_failed: bool,
    /// The cells of the sweep, which decide the coordinator's memory.
    pub cells: u64,
}

impl Launch {
    /// Four workers of two CPUs and 1 GiB, as in the manifests.
    pub fn new(store: &str, image: &str) -> Self {
        Self {
            store: store.into(),
            image: image.into(),
            workers: 4,
            cpus: "2".parse().expect("a number"),
            memory: Memory::gibibytes(1),
            node_selectors: Vec::new(),
            tolerations: Vec::new(),
            image_pull_secrets: Vec::new(),
            secret: None,
            service_account: None,
            variables: Vec::new(),
            coordinator_arguments: Vec::new(),
            retry_failed: false,
            cells: 0,
        }
    }

    /// The threads of all workers.
    pub fn threads(&self) -> u32 {
        self.workers.saturating_mul(self.cpus.threads())
    }

    pub(crate) fn name(&self) -> Name {
        Name::of_store(&self.store)
    }
}

/// A label of a node, written `KEY=VALUE`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NodeSelector {
    pub(crate) key: String,
    pub(crate) value: String,
}

impl FromStr for NodeSelector {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('=') {
            Some((key, value)) if !key.is_empty() => Ok(Self { key: key.into(), value: value.into() }),
            _ => Err("write KEY=VALUE, such as cloud.google.com/gke-spot=true"),
        }
    }
}

/// A taint to put up with, written as for `kubectl taint`: `KEY[=VALUE][:EFFECT]`. What is left out matches anything.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Toleration {
    key: String,
    operator: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    effect: Option<String>,
}

impl FromStr for Toleration {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let split = |text: &str, at: char| match text.split_once(at) {
            Some((before, after)) => (before.to_owned(), Some(after.to_owned())),
            None => (text.to_owned(), None),
        };
        let (taint, effect) = split(text, ':');
        let (key, value) = split(&taint, '=');
        let is_effect = |effect: &str| ["NoSchedule", "PreferNoSchedule", "NoExecute"].contains(&effect);
        if key.is_empty() || !effect.as_deref().is_none_or(is_effect) {
            return Err(
                "write KEY[=VALUE][:EFFECT], where the effect is NoSchedule, PreferNoSchedule or NoExecute",
            );
        }
        Ok(Self { key, operator: if value.is_some() { "Equal" } else { "Exists" }, value, effect })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn taints_are_read_as_kubectl_writes_them() {
        let read = |text: &str| text.parse::<Toleration>().map(|it| json!(it)).ok();
        let whole = json!({ "key": "spot", "operator": "Equal", "value": "true", "effect": "NoSchedule" });
        assert_eq!(read("spot=true:NoSchedule"), Some(whole));
        assert_eq!(
            read("example.com/spot"),
            Some(json!({ "key": "example.com/spot", "operator": "Exists" }))
        );
        assert_eq!(["spot:Never", "=true", ""].map(read), [None, None, None]);
    }
}
