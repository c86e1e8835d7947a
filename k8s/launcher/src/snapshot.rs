//! What the API server says of one sweep at one moment.

use k8s_openapi::api::{
    batch::v1::Job,
    core::v1::{Event, Pod},
};
use kube::{Api, Client, api::ListParams};

use crate::{
    Error,
    error::{request, request_unless},
    names::{Name, Role},
};

/// A sweep can have thousands of pods, and a few of them show what is wrong with all.
const SAMPLE: u32 = 20;

/// One role's Job, and those of its pods that are not running.
#[derive(Debug, Default)]
pub(crate) struct JobState {
    pub job: Job,
    pub pods: Vec<Pod>,
    /// Only while the Job lacks pods: its own events, and those of the first pod that waits.
    pub events: Vec<Event>,
}

impl JobState {
    /// `None` if there is no such Job, or it is being deleted.
    pub(crate) async fn read(client: &Client, name: &Name, role: Role) -> Result<Option<Self>, Error> {
        let jobs = Api::<Job>::default_namespaced(client.clone());
        let job = request("read the sweep's Jobs", jobs.get_opt(&name.job(role))).await?;
        let Some(job) = job.filter(|job| job.metadata.deletion_timestamp.is_none()) else { return Ok(None) };
        let mut state = Self { job, ..Self::default() };

        // By the Job's own label, so that the pods of an earlier launch are not taken for its.
        let selector = format!("batch.kubernetes.io/controller-uid={}", state.uid());
        let pods = Api::<Pod>::default_namespaced(client.clone());
        for phases in ["status.phase=Pending", "status.phase!=Pending,status.phase!=Running"] {
            let wanted = ListParams::default().labels(&selector).fields(phases).limit(SAMPLE);
            state.pods.extend(request("list the sweep's pods", pods.list(&wanted)).await?);
        }
        if state.ready() < state.wanted() {
            let waiting = state.pods.first().and_then(|pod| pod.metadata.uid.clone());
            let events = Api::<Event>::default_namespaced(client.clone());
            for uid in [state.uid().to_owned()].into_iter().chain(waiting) {
                let wanted = ListParams::default().fields(&format!("involvedObject.uid={uid}"));
                let found = request_unless(&[403], "list events", events.list(&wanted)).await?;
                state.events.extend(found.into_iter().flatten());
            }
        }
        Ok(Some(state))
    }

    pub(crate) fn uid(&self) -> &str {
        self.job.metadata.uid.as_deref().unwrap_or_default()
    }

    pub(crate) fn wanted(&self) -> u32 {
        count(self.job.spec.as_ref().and_then(|spec| spec.parallelism))
    }

    /// The pods that exist and have not ended.
    pub(crate) fn active(&self) -> u32 {
        count(self.job.status.as_ref().and_then(|status| status.active))
    }

    pub(crate) fn ready(&self) -> u32 {
        count(self.job.status.as_ref().and_then(|status| status.ready))
    }

    /// The message of the first of these conditions that holds.
    fn condition(&self, kinds: [&str; 2]) -> Option<String> {
        let mut conditions = self.job.status.as_ref()?.conditions.iter().flatten();
        let found = conditions.find(|it| it.status == "True" && kinds.contains(&it.type_.as_str()))?;
        Some(found.message.clone().unwrap_or_default())
    }

    pub(crate) fn has_succeeded(&self) -> bool {
        self.condition(["SuccessCriteriaMet", "Complete"]).is_some()
    }

    /// Why Kubernetes has given the Job up, if it has.
    pub(crate) fn failure(&self) -> Option<String> {
        self.condition(["FailureTarget", "Failed"])
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.has_succeeded() || self.failure().is_some()
    }
}

fn count(number: Option<i32>) -> u32 {
    number.and_then(|number| number.try_into().ok()).unwrap_or(0)
}
