//! One namespace of a cluster, in which sweeps are created, found, scaled and removed.

use std::time::{Duration, Instant};

use k8s_openapi::api::{
    batch::v1::Job,
    core::v1::{Pod, ResourceQuota},
};
use kube::{
    Api, Client, Config, ResourceExt,
    api::{
        ApiResource, DeleteParams, DynamicObject, GroupVersionKind, ListParams, Patch, PatchParams,
        PostParams,
    },
    config::KubeConfigOptions,
};
use serde_json::{Value, json};
use shopsweep_shop::InputError;

use crate::{
    Error, Launch,
    error::{request, request_unless, root_cause},
    names::{FINGERPRINT_ANNOTATION, Name, Role, STORE_ANNOTATION, SWEEP_LABEL, WORKERS_ANNOTATION},
    pinned,
    quota::{self, Room},
    secrets,
    snapshot::JobState,
    template::Transport,
};

/// Pods have 30 s to stop. One that takes longer is on a node that does not answer.
const REMOVAL: Duration = Duration::from_secs(45);

/// A connection to one namespace.
#[derive(Clone)]
pub struct Cluster {
    pub(crate) client: Client,
}

/// One launch of a sweep, as its coordinator's Job records it.
#[derive(Debug, Clone)]
pub struct Deployed {
    pub(crate) name: Name,
    /// Tells this launch from a later one under the same name.
    pub(crate) uid: String,
    /// The store's URL.
    pub store: String,
    /// The workers that it was launched with, which `scale` does not change.
    pub workers_asked: u32,
    fingerprint: String,
}

impl Deployed {
    /// `None` for a Job that Kustomize made.
    fn of(job: &impl ResourceExt) -> Option<Self> {
        Some(Self {
            name: Name(job.labels().get(SWEEP_LABEL)?.clone()),
            uid: job.uid()?,
            store: job.annotations().get(STORE_ANNOTATION)?.clone(),
            workers_asked: job.annotations().get(WORKERS_ANNOTATION)?.parse().ok()?,
            fingerprint: job.annotations().get(FINGERPRINT_ANNOTATION)?.clone(),
        })
    }

    /// What the names of its objects start with.
    pub fn name(&self) -> &str {
        &self.name.0
    }

    /// Whether this is the sweep of the store at `url`.
    pub fn is_of_store(&self, url: &str) -> bool {
        self.name == Name::of_store(url)
    }

    /// Whether its pods are those that `launch` asks for, their number aside.
    pub fn has_pods_of(&self, launch: &Launch) -> bool {
        self.fingerprint == launch.fingerprint()
    }
}

fn text<'a>(object: &'a Value, pointer: &str) -> &'a str {
    object.pointer(pointer).and_then(Value::as_str).expect("every object has it")
}

impl Cluster {
    /// Reads the user's kubeconfig, or in a pod its account, and sees that the API server answers.
    pub async fn connect(context: Option<&str>, namespace: Option<&str>) -> Result<Self, Error> {
        shopsweep_store::install_tls();
        let unusable = |error: &(dyn std::error::Error + 'static)| {
            let (whole, root) = (error.to_string(), root_cause(error));
            let cause = if whole.contains(&root) { whole } else { format!("{whole}: {root}") };
            let remedy = "check KUBECONFIG and --context; `kubectl config get-contexts` lists the contexts";
            InputError::new(format!("cannot use the kubeconfig: {cause}"), remedy)
        };
        let options = KubeConfigOptions { context: context.map(Into::into), ..KubeConfigOptions::default() };
        let mut config = match Config::from_kubeconfig(&options).await {
            Ok(config) => config,
            // A kubeconfig that is named and broken must not lead to another cluster.
            Err(error) if context.is_some() || std::env::var_os("KUBECONFIG").is_some() => {
                return Err(unusable(&error).into());
            }
            Err(error) => Config::incluster().map_err(|_| unusable(&error))?,
        };
        if let Some(namespace) = namespace {
            config.default_namespace = namespace.into();
        }
        let greet = async |client: Client| {
            request(&format!("reach {}", config.cluster_url), client.apiserver_version()).await?;
            Ok(Self { client })
        };
        match greet(Client::try_from(config.clone()).map_err(|error| unusable(&error))?).await {
            Err(Error::Unreachable(cause)) if pinned::is_refused_authority(&cause) => {
                greet(pinned::client(&config).map_err(|error| unusable(&*error))?).await
            }
            greeted => greeted,
        }
    }

    /// The namespace.
    pub fn namespace(&self) -> &str {
        self.client.default_namespace()
    }

    fn api_of(&self, object: &Value) -> Api<DynamicObject> {
        let whole = text(object, "/apiVersion");
        let (group, version) = whole.split_once('/').unwrap_or(("", whole));
        let resource = ApiResource::from_gvk(&GroupVersionKind::gvk(group, version, text(object, "/kind")));
        Api::default_namespaced_with(self.client.clone(), &resource)
    }

    fn jobs(&self) -> Api<Job> {
        Api::default_namespaced(self.client.clone())
    }

    /// The namespace's sweeps.
    pub async fn sweeps(&self) -> Result<Vec<Deployed>, Error> {
        let wanted = ListParams::default().labels(&format!("{SWEEP_LABEL},{}", Role::Coordinator.selector()));
        let jobs = request("list the namespace's Jobs", self.jobs().list(&wanted)).await?;
        Ok(jobs.iter().filter_map(Deployed::of).collect())
    }

    /// Whether both of the sweep's Jobs exist, and neither has ended.
    pub async fn is_under_way(&self, sweep: &Deployed) -> Result<bool, Error> {
        for role in Role::BOTH {
            if JobState::read(&self.client, &sweep.name, role).await?.is_none_or(|state| state.has_ended()) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    async fn post(
        &self,
        object: &Value,
        how: &PostParams,
        harmless: &[u16],
    ) -> Result<Option<DynamicObject>, Error> {
        let action = format!("create the {} {}", text(object, "/kind"), text(object, "/metadata/name"));
        let typed = serde_json::from_value(object.clone()).expect("an object");
        request_unless(harmless, &action, self.api_of(object).create(how, &typed)).await
    }

    /// Asks whether the cluster would take the launch's objects. It creates nothing.
    pub async fn check(&self, launch: &Launch) -> Result<(), Error> {
        let dry_run = PostParams { dry_run: true, ..PostParams::default() };
        for object in launch.objects(Transport::Tls).iter().chain(&launch.secrets()?) {
            self.post(object, &dry_run, &[409]).await?;
        }
        Ok(())
    }

    /// How many of `wanted` workers fit the quotas, when `present` exist and `coordinator` has yet to start.
    async fn fit(
        &self,
        wanted: u32,
        present: u32,
        worker: &Value,
        coordinator: Option<&Value>,
    ) -> Result<u32, Error> {
        let api = Api::<ResourceQuota>::default_namespaced(self.client.clone());
        let shortage = async || {
            let quotas = request_unless(&[403], "list quotas", api.list(&ListParams::default())).await?;
            let room = quotas.and_then(|quotas| quota::room(&quotas.items, worker, coordinator));
            Ok::<_, Error>(room.filter(|room| present.saturating_add(room.workers) < wanted))
        };
        if shortage().await?.is_none() {
            return Ok(wanted);
        }
        // A quota takes a moment to notice pods that have just gone.
        tokio::time::sleep(Duration::from_secs(2)).await;
        match shortage().await? {
            None => Ok(wanted),
            Some(Room { workers: 0, limit }) if present == 0 => Err(InputError::new(
                format!("{limit} leaves no room for the coordinator and one worker"),
                "ask for fewer --cpus or less --memory, stop other work, or raise the quota",
            )
            .into()),
            Some(Room { workers, limit }) => {
                let fit = present + workers;
                tracing::warn!(
                    "{limit} leaves room for {fit} of the {wanted} workers beside the coordinator"
                );
                Ok(fit)
            }
        }
    }

    /// How many of the launch's workers fit the namespace's quotas beside its coordinator.
    pub async fn room_for(&self, launch: &Launch) -> Result<u32, Error> {
        let [coordinator, worker] = Role::BOTH.map(|role| launch.job(role, Transport::Tls));
        self.fit(launch.workers, 0, &worker, Some(&coordinator)).await
    }

    /// Creates the launch's objects, with so many `workers`. If that fails, it leaves none of them.
    pub async fn create(&self, launch: &Launch, workers: u32) -> Result<Deployed, Error> {
        let mut others = launch.objects(Transport::Tls);
        let (mut coordinator, mut worker) = (others.remove(0), others.pop().expect("the workers' Job"));
        others.extend(launch.secrets()?);
        worker["spec"]["parallelism"] = workers.into();
        // The coordinator's Job owns the rest, which so goes when that does. It waits until its Secrets exist.
        coordinator["spec"]["suspend"] = true.into();
        let created = self.post(&coordinator, &PostParams::default(), &[]).await?;
        let sweep = created.as_ref().and_then(Deployed::of).ok_or_else(|| {
            InputError::new(
                "the cluster dropped the Job's labels or annotations",
                "ask the cluster's operator",
            )
        })?;
        let name = sweep.name.job(Role::Coordinator);
        let owner = json!([{ "apiVersion": "batch/v1", "kind": "Job", "name": name, "uid": sweep.uid }]);
        let add = async |mut object: Value| {
            object["metadata"]["ownerReferences"] = owner.clone();
            self.post(&object, &PostParams::default(), &[]).await.map(drop)
        };
        let rest = async {
            for object in others {
                add(object).await?;
            }
            self.patch(&name, json!({ "spec": { "suspend": false } })).await?;
            add(worker).await
        };
        if let Err(error) = rest.await {
            let _ = self.remove(&sweep).await;
            return Err(error);
        }
        Ok(sweep)
    }

    async fn patch(&self, job: &str, change: Value) -> Result<(), Error> {
        let action = format!("change the Job {job}");
        request(&action, self.jobs().patch(job, &PatchParams::default(), &Patch::Merge(change)))
            .await
            .map(drop)
    }

    /// Sets the number of workers to `wanted`, or to as many as the quotas allow, and returns that.
    pub async fn scale(&self, sweep: &Deployed, wanted: u32) -> Result<u32, Error> {
        let read = async |role| {
            let state = JobState::read(&self.client, &sweep.name, role).await?;
            let ended = || InputError::new(format!("{} has ended", sweep.name()), "resume it with `k8s run`");
            Ok::<_, Error>(state.filter(|state| !state.has_ended()).ok_or_else(ended)?)
        };
        let (coordinator, worker) = (read(Role::Coordinator).await?, read(Role::Worker).await?);
        let absent = (coordinator.active() == 0).then(|| json!(coordinator.job));
        let workers = self.fit(wanted, worker.active(), &json!(worker.job), absent.as_ref()).await?;
        self.patch(&sweep.name.job(Role::Worker), json!({ "spec": { "parallelism": workers } })).await?;
        Ok(workers)
    }

    /// Deletes the sweep's objects, and waits for its pods to go. A later launch under its name is left alone.
    pub async fn remove(&self, sweep: &Deployed) -> Result<(), Error> {
        if self.sweeps().await?.iter().any(|other| other.name == sweep.name && other.uid != sweep.uid) {
            return Ok(());
        }
        self.clear(&sweep.store).await
    }

    /// Deletes whatever objects a launch for this store can have, and waits for their pods to go.
    pub async fn clear(&self, store: &str) -> Result<(), Error> {
        let launch = Launch::new(store, "");
        let secret = |part| json!({ "apiVersion": "v1", "kind": "Secret", "metadata": { "name": launch.name().part(part) } });
        // The coordinator's Job goes last, since it is what the next command finds the others by.
        for object in launch.objects(Transport::Tls).into_iter().chain(secrets::PARTS.map(secret)).rev() {
            let name = text(&object, "/metadata/name");
            let action = format!("delete the {} {name}", text(&object, "/kind"));
            request_unless(&[404], &action, self.api_of(&object).delete(name, &DeleteParams::background()))
                .await?;
        }
        let (pods, start) = (Api::<Pod>::default_namespaced(self.client.clone()), Instant::now());
        let wanted = ListParams::default().labels(&launch.name().selector()).limit(1);
        while let Some(pod) = request("list the sweep's pods", pods.list(&wanted)).await?.items.pop() {
            if start.elapsed() > REMOVAL {
                tracing::warn!(
                    "the pod {} is slow to end; Kubernetes will go on removing it",
                    pod.name_any()
                );
                break;
            }
            tokio::time::sleep(Duration::from_millis(250)).await;
        }
        Ok(())
    }
}
