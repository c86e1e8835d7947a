//! How many workers a namespace's quotas leave room for.
//!
//! A Job with more workers than fit takes any room that comes free, even that of a coordinator whose pod is being
//! replaced. So it is never asked for more.

use k8s_openapi::api::core::v1::ResourceQuota;
use serde_json::Value;

use crate::quantity::amount;

/// The tightest limit on the workers.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Room {
    pub workers: u32,
    /// The quota and its entry, in words.
    pub limit: String,
}

/// What one pod of a Job takes of the quota's entry `key`.
fn demand(job: &Value, key: &str) -> f64 {
    if matches!(key, "pods" | "count/pods") {
        return 1.0;
    }
    let (kind, resource) = key.split_once('.').unwrap_or(("requests", key));
    let resources = &job["spec"]["template"]["spec"]["containers"][0]["resources"];
    resources[kind][resource].as_str().and_then(amount).unwrap_or(0.0)
}

/// Our pods have no deadline, class or affinity, and do have limits. Other scopes are left to the cluster to judge.
fn applies(quota: &ResourceQuota) -> bool {
    quota.spec.as_ref().is_some_and(|spec| {
        let mut scopes = spec.scopes.iter().flatten();
        spec.scope_selector.is_none() && scopes.all(|it| it == "NotTerminating" || it == "NotBestEffort")
    })
}

/// The room for further pods of the Job `worker`, beside one of `coordinator` if that has yet to start.
pub(crate) fn room(quotas: &[ResourceQuota], worker: &Value, coordinator: Option<&Value>) -> Option<Room> {
    let mut rooms = Vec::new();
    for quota in quotas.iter().filter(|quota| applies(quota)) {
        let used = quota.status.as_ref().and_then(|status| status.used.as_ref());
        for (key, hard) in quota.spec.iter().flat_map(|spec| spec.hard.iter().flatten()) {
            let each = demand(worker, key);
            let Some(all) = amount(&hard.0).filter(|_| each > 0.0) else { continue };
            let used = used.and_then(|used| amount(&used.get(key)?.0)).unwrap_or(0.0);
            let free = all - used - coordinator.map_or(0.0, |job| demand(job, key));
            let name = quota.metadata.name.as_deref().unwrap_or_default();
            rooms.push(Room {
                // Thousandths of a CPU are not exact as floats.
                workers: (free / each + 1e-6) as u32,
                limit: format!("the quota `{name}` ({key} = {})", hard.0),
            });
        }
    }
    rooms.into_iter().min_by_key(|room| room.workers)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{Launch, names::Role, template::Transport};

    #[test]
    fn the_coordinator_keeps_its_place_under_the_tightest_entry() {
        let launch = Launch { cpus: "0.1".parse().unwrap(), ..Launch::new("s3://bucket", "image") };
        let [coordinator, worker] = Role::BOTH.map(|role| launch.job(role, Transport::Plain));
        let fit = |spec: Value, used: Value| {
            let quota = serde_json::from_value(json!({ "spec": spec, "status": { "used": used } })).unwrap();
            room(&[quota], &worker, Some(&coordinator)).map(|room| room.workers)
        };
        assert_eq!(fit(json!({ "hard": { "limits.cpu": "1700m", "pods": "20" } }), json!({})), Some(7));
        assert_eq!(
            fit(json!({ "hard": { "cpu": "1700m", "pods": "20" } }), json!({ "pods": "15" })),
            Some(4)
        );
        assert_eq!(fit(json!({ "hard": { "requests.memory": "1Gi" } }), json!({})), Some(0));
        assert_eq!(fit(json!({ "hard": { "services": "1" } }), json!({})), None);
        assert_eq!(fit(json!({ "hard": { "pods": "0" }, "scopes": ["BestEffort"] }), json!({})), None);
    }
}
