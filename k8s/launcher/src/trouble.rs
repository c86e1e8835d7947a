//! Why pods do not start, or have ended, in words and with the remedy.

use k8s_openapi::api::core::v1::{ContainerState, ContainerStateTerminated, Event, Pod};
use shopsweep_shop::{InputError, text::shorten};

use crate::{log, names::Role, snapshot::JobState};

const OTHER_RELEASE: &str = "give --image an image of this very release, such as one from `scripts/image`";
const NO_ROOM: &str =
    "ask for fewer --cpus or less --memory, check --node-selector and --toleration, or add nodes";
const NO_QUOTA: &str = "ask for fewer --workers, fewer --cpus or less --memory, or raise the quota";

/// Whether waiting can help.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outlook {
    Hopeless,
    MayPass,
    /// An autoscaler has said that it adds a node.
    BeingMended,
}

#[derive(Debug)]
pub(crate) struct Trouble {
    pub error: InputError,
    pub outlook: Outlook,
}

fn trouble(outlook: Outlook, cause: String, remedy: &str) -> Trouble {
    Trouble { error: InputError::new(shorten(&cause, 600), remedy), outlook }
}

fn container(pod: &Pod) -> Option<&ContainerState> {
    let mut statuses = pod.status.as_ref()?.container_statuses.iter().flatten();
    statuses.find(|status| status.name == "shopsweep")?.state.as_ref()
}

fn text(field: &Option<String>) -> &str {
    field.as_deref().unwrap_or_default().trim()
}

/// The exit code and the message of a process that ended in a way that fails or completes its Job.
pub(crate) fn verdict(state: &JobState) -> Option<(i32, String)> {
    let mut ends = state.pods.iter().filter_map(|pod| container(pod)?.terminated.as_ref());
    let end = ends.find(|end| (0..=2).contains(&end.exit_code))?;
    match log::last_error(text(&end.message)) {
        Some(message) => Some((end.exit_code, message)),
        None if end.exit_code == 0 => Some((0, String::new())),
        // Every release logs JSON from the moment that it has understood its arguments.
        None => {
            let said = shorten(text(&end.message).lines().next().unwrap_or_default(), 200);
            let cause = "the image is of another release or engine version, or of another program";
            Some((2, format!("{cause}: it says `{said}`; {OTHER_RELEASE}")))
        }
    }
}

/// What keeps a role's pods from running, with no repeats.
pub(crate) fn troubles(role: Role, state: &JobState) -> Vec<Trouble> {
    let who = if role == Role::Coordinator { "the coordinator" } else { "a worker" };
    let mut found = Vec::new();
    if state.active() < state.wanted() && !state.has_ended() {
        found.extend(latest(&state.events, "FailedCreate").map(|message| refused(who, message)));
    }
    for pod in state.pods.iter().filter(|pod| pod.metadata.deletion_timestamp.is_none()) {
        found.extend(unscheduled(who, pod, &state.events));
        found.extend(waiting(who, pod, &state.events));
        found.extend(container(pod).and_then(|it| crashed(role, who, it.terminated.as_ref()?)));
    }
    found.sort_by(|a, b| a.error.remedy.cmp(&b.error.remedy));
    found.dedup_by(|a, b| a.error.remedy == b.error.remedy);
    found
}

fn latest<'a>(events: &'a [Event], reason: &str) -> Option<&'a str> {
    let events = events.iter().filter(|event| text(&event.reason) == reason);
    events.max_by_key(|event| event.last_timestamp.as_ref()).map(|event| text(&event.message))
}

/// The API server did not let the Job create a pod.
fn refused(who: &str, message: &str) -> Trouble {
    let reason = message.split_once("is forbidden: ").map_or(message, |(_, reason)| reason);
    let cause = format!("the cluster refuses {who}: {reason}");
    if reason.contains("exceeded quota") || reason.contains("status unknown for quota") {
        trouble(Outlook::MayPass, cause, NO_QUOTA)
    } else if reason.contains("service account") {
        trouble(
            Outlook::Hopeless,
            cause,
            "create that account in the namespace, or correct --service-account",
        )
    } else if message.contains("is forbidden") || message.contains("is invalid") || message.contains("denied")
    {
        let remedy =
            "keep --cpus and --memory within the namespace's rules, or adapt what `k8s render` prints";
        trouble(Outlook::Hopeless, cause, remedy)
    } else {
        trouble(Outlook::MayPass, cause, "ask the cluster's operator")
    }
}

fn unscheduled(who: &str, pod: &Pod, events: &[Event]) -> Option<Trouble> {
    let mut conditions = pod.status.as_ref()?.conditions.iter().flatten();
    let condition =
        conditions.find(|it| it.type_ == "PodScheduled" && text(&it.reason) == "Unschedulable")?;
    // The scheduler goes on to say why evicting others would not help.
    let reason = text(&condition.message).split(". ").next().unwrap_or_default();
    let cause = format!("no node has room for {who}: {reason}");
    // The first is the Cluster Autoscaler's word, and the second Karpenter's.
    Some(match latest(events, "TriggeredScaleUp").or(latest(events, "Nominated")) {
        Some(_) => trouble(Outlook::BeingMended, cause, "wait for the node that the cluster is adding"),
        None => trouble(Outlook::MayPass, cause, NO_ROOM),
    })
}

fn waiting(who: &str, pod: &Pod, events: &[Event]) -> Option<Trouble> {
    let waiting = container(pod)?.waiting.as_ref()?;
    let message = text(&waiting.message);
    match text(&waiting.reason) {
        "ErrImagePull" | "ImagePullBackOff" | "InvalidImageName" | "ErrImageNeverPull" => {
            let image = text(&pod.spec.as_ref()?.containers.first()?.image);
            let hint = latest(events, "FailedToRetrieveImagePullSecret").map(|hint| format!("{hint} "));
            let cause = format!("cannot pull the image `{image}`: {}{message}", hint.unwrap_or_default());
            let remedy = "push the image and check --image; a private registry needs --image-pull-secret";
            Some(trouble(Outlook::Hopeless, cause, remedy))
        }
        // The kubelet says the same when its cache of Secrets is merely slow.
        "CreateContainerConfigError" if message.contains("not found") => {
            let remedy = "create that Secret in the namespace, or correct --secret";
            Some(trouble(Outlook::Hopeless, format!("{who} cannot start: {message}"), remedy))
        }
        "CreateContainerConfigError" | "CreateContainerError" | "RunContainerError" => {
            Some(trouble(Outlook::MayPass, format!("{who} cannot start: {message}"), "check --image"))
        }
        _ => {
            let message = latest(events, "FailedMount").or(latest(events, "FailedCreatePodSandBox"))?;
            let remedy = "if that lasts, ask the cluster's operator";
            Some(trouble(Outlook::MayPass, format!("{who} cannot start yet: {message}"), remedy))
        }
    }
}

/// An end that Kubernetes answers with another pod. Pre-emption is no trouble.
fn crashed(role: Role, who: &str, end: &ContainerStateTerminated) -> Option<Trouble> {
    let (reason, message) = (text(&end.reason), text(&end.message));
    if reason == "OOMKilled" || message.contains("OOM-killed") {
        let remedy = if role == Role::Worker { "give more --memory" } else { "split the sweep" };
        return Some(trouble(Outlook::MayPass, format!("{who} ran out of memory"), remedy));
    }
    match end.exit_code {
        3 => {
            let cause = format!("{who} gave up: {}", log::last_error(message).unwrap_or_default());
            Some(trouble(Outlook::MayPass, cause, "check that pods can reach the storage"))
        }
        // The runtime's codes for a program that is missing, or is for another kind of processor.
        126..=128 | 255 if log::Line::parse(message.lines().last()?).is_none() => Some(trouble(
            Outlook::Hopeless,
            format!("the image's program does not run: {message}"),
            OTHER_RELEASE,
        )),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, from_value, json};

    use super::*;

    fn state(pod_status: Value, events: &[(&str, &str)]) -> JobState {
        let pod = json!({ "spec": { "containers": [{ "name": "shopsweep", "image": "i:1" }] }, "status": pod_status });
        let event = |&(reason, message): &(&str, &str)| Event {
            reason: Some(reason.into()),
            message: Some(message.into()),
            ..Event::default()
        };
        JobState {
            job: from_value(json!({ "spec": { "parallelism": 2, "template": {} } })).unwrap(),
            pods: vec![from_value(pod).unwrap(); 2],
            events: events.iter().map(event).collect(),
        }
    }

    fn in_state(container: Value) -> JobState {
        state(json!({ "containerStatuses": [{ "name": "shopsweep", "state": container }] }), &[])
    }

    #[track_caller]
    fn assert_trouble(state: &JobState, outlook: Outlook, words: &str) {
        let found = troubles(Role::Worker, state);
        let is_right = |it: &Trouble| it.outlook == outlook && it.error.to_string().contains(words);
        assert!(found.len() == 1 && is_right(&found[0]), "{found:?}");
    }

    #[test]
    fn each_cause_is_named_once_with_its_flag() {
        let waits =
            |reason: &str, text: &str| in_state(json!({ "waiting": { "reason": reason, "message": text } }));
        assert_trouble(&waits("ErrImagePull", "not found"), Outlook::Hopeless, "`i:1`");
        assert_trouble(
            &waits("CreateContainerConfigError", "secret not found"),
            Outlook::Hopeless,
            "--secret",
        );
        assert!(troubles(Role::Worker, &waits("ContainerCreating", "")).is_empty());

        let refusal = |message| state(json!({}), &[("FailedCreate", message)]);
        assert_trouble(&refusal("pods is forbidden: exceeded quota: q"), Outlook::MayPass, "--workers");
        assert_trouble(&refusal("error looking up service account"), Outlook::Hopeless, "--service-account");

        let full = json!({ "conditions": [{ "type": "PodScheduled", "status": "False", "reason": "Unschedulable" }] });
        assert_trouble(&state(full.clone(), &[]), Outlook::MayPass, "--cpus");
        assert_trouble(&state(full, &[("TriggeredScaleUp", "")]), Outlook::BeingMended, "adding");

        let ends = |code: i32, reason: &str, text: &str| {
            in_state(json!({ "terminated": { "exitCode": code, "reason": reason, "message": text } }))
        };
        assert_trouble(&ends(137, "OOMKilled", ""), Outlook::MayPass, "--memory");
        assert_trouble(&ends(255, "Error", "exec format error"), Outlook::Hopeless, "--image");
        assert!(troubles(Role::Worker, &ends(143, "Error", "")).is_empty());
    }

    #[test]
    fn an_end_gives_the_logged_error_or_else_blames_the_image() {
        let end = |code: i32, log: &str| {
            verdict(&in_state(json!({ "terminated": { "exitCode": code, "message": log } })))
        };
        let log = "cut off\"}\n{\"level\":\"ERROR\",\"message\":\"2 cells failed\"}\n";
        assert_eq!(end(1, log), Some((1, "2 cells failed".into())));
        assert!(end(2, "error: unexpected argument").unwrap().1.contains("another release"));
        assert_eq!(end(143, log), None);
    }
}
