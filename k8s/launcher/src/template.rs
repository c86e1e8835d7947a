//! The manifests of `k8s/`, put together as Kustomize does it, under one sweep's names.

use serde_json::{Value, json};

use crate::names::{Name, Role, SWEEP_LABEL};

const EVERY_JOB: &str = include_str!("../../base/every-job.yaml");
const SERVICE: &str = include_str!("../../base/service.yaml");
const NETWORK_POLICIES: &str = include_str!("../../base/network-policy.yaml");

/// Whether workers and coordinator speak TLS, which takes the Secret `tls`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Transport {
    Plain,
    Tls,
}

fn parse(yaml: &str, name: &Name) -> Vec<Value> {
    let label = |value: &str| format!("{SWEEP_LABEL}: {value}");
    let renamed = yaml.replace("shopsweep-", &name.part("")).replace(&label("shopsweep"), &label(&name.0));
    serde_saphyr::from_multiple(&renamed).expect("the manifests are valid")
}

/// A strategic merge, as far as our patches need it: maps merge by key, and lists of named things by name.
pub(crate) fn merge(target: &mut Value, patch: Value) {
    match (target, patch) {
        (Value::Object(target), Value::Object(patch)) => {
            for (key, value) in patch {
                merge(target.entry(key).or_insert(Value::Null), value);
            }
        }
        (Value::Array(target), Value::Array(patch)) if patch.iter().all(|item| item["name"].is_string()) => {
            for item in patch {
                match target.iter_mut().find(|known| known["name"] == item["name"]) {
                    Some(known) => merge(known, item),
                    None => target.push(item),
                }
            }
        }
        (target, patch) => *target = patch,
    }
}

pub(crate) fn labels(name: &Name) -> Value {
    json!({ "app.kubernetes.io/name": "shopsweep", SWEEP_LABEL: name.0 })
}

pub(crate) fn job(role: Role, name: &Name, transport: Transport) -> Value {
    let (own, tls) = match role {
        Role::Coordinator => (
            include_str!("../../base/coordinator.yaml"),
            include_str!("../../components/tls/coordinator.yaml"),
        ),
        Role::Worker => {
            (include_str!("../../base/worker.yaml"), include_str!("../../components/tls/worker.yaml"))
        }
    };
    let mut job = Value::Null;
    for patch in [EVERY_JOB, own].into_iter().chain((transport == Transport::Tls).then_some(tls)) {
        merge(&mut job, parse(patch, name).remove(0));
    }
    merge(&mut job["spec"]["template"]["metadata"]["labels"], labels(name));
    job
}

/// The Service and the NetworkPolicies.
pub(crate) fn network(name: &Name) -> Vec<Value> {
    [SERVICE, NETWORK_POLICIES].into_iter().flat_map(|yaml| parse(yaml, name)).collect()
}
