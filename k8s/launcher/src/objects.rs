//! A launch as Kubernetes objects, Secrets aside: the manifests with the user's choices filled in.

use serde_json::{Map, Value, json};
use shopsweep_store::Sensitivity;

use crate::{
    Launch, Memory,
    names::{FINGERPRINT_ANNOTATION, Role, STORE_ANNOTATION, WORKERS_ANNOTATION},
    template::{self, Transport, merge},
};

/// Where the files of credentials are mounted, each under the name of its variable.
const CREDENTIALS_FOLDER: &str = "/credentials";
/// The coordinator gets a gibibyte for so many cells.
const CELLS_PER_GIBIBYTE: u64 = 10_000_000;
/// A sweep that ended while nobody watched keeps its objects, and so its logs, for this long.
const SECONDS_KEPT: u32 = 24 * 3600;

fn list(value: &mut Value) -> &mut Vec<Value> {
    value.as_array_mut().expect("the manifests have this list")
}

impl Launch {
    /// The coordinator's Job comes first, and the workers' last.
    pub(crate) fn objects(&self, transport: Transport) -> Vec<Value> {
        let mut objects = self.objects_without_record(transport);
        objects[0]["metadata"]["annotations"] = json!({
            STORE_ANNOTATION: self.store,
            FINGERPRINT_ANNOTATION: self.fingerprint(),
            WORKERS_ANNOTATION: self.workers.to_string(),
        });
        objects
    }

    /// Equal for two launches whose pods would be the same. Their number can change while they run.
    pub(crate) fn fingerprint(&self) -> String {
        let objects = Self { workers: 0, ..self.clone() }.objects_without_record(Transport::Plain);
        blake3::hash(json!(objects).to_string().as_bytes()).to_hex()[..20].into()
    }

    /// The objects for `kubectl apply`. They need the Secrets of [`Self::secret_commands`].
    pub fn to_yaml(&self, namespace: Option<&str>) -> String {
        let document = |mut object: Value| {
            if let Some(namespace) = namespace {
                object["metadata"]["namespace"] = namespace.into();
            }
            format!("---\n{}", serde_saphyr::to_string(&object).expect("plain data"))
        };
        self.objects(Transport::Plain).into_iter().map(document).collect()
    }

    fn objects_without_record(&self, transport: Transport) -> Vec<Value> {
        let mut objects = vec![self.job(Role::Coordinator, transport), self.settings()];
        objects.extend(template::network(&self.name()));
        objects.push(self.job(Role::Worker, transport));
        for object in &mut objects {
            merge(&mut object["metadata"]["labels"], template::labels(&self.name()));
        }
        objects
    }

    fn settings(&self) -> Value {
        let mut data = Map::new();
        for variable in &self.variables {
            let value = match variable.sensitivity {
                Sensitivity::Setting => variable.value.clone(),
                Sensitivity::CredentialFile => format!("{CREDENTIALS_FOLDER}/{}", variable.name),
                Sensitivity::Credential => continue,
            };
            data.insert(variable.name.clone(), value.into());
        }
        if self.retry_failed {
            data.insert("SHOPSWEEP_RETRY_FAILED".into(), "true".into());
        }
        let metadata = json!({ "name": self.name().part("settings") });
        json!({ "apiVersion": "v1", "kind": "ConfigMap", "metadata": metadata, "data": data })
    }

    pub(crate) fn job(&self, role: Role, transport: Transport) -> Value {
        let mut job = template::job(role, &self.name(), transport);
        job["metadata"]["labels"] = job["spec"]["template"]["metadata"]["labels"].clone();
        job["spec"]["ttlSecondsAfterFinished"] = SECONDS_KEPT.into();
        if role == Role::Worker {
            job["spec"]["parallelism"] = self.workers.into();
        }
        let pod = &mut job["spec"]["template"]["spec"];
        drop_sweep_files(pod);
        self.place(pod);
        self.give_access(pod);
        self.fill_container(role, &mut pod["containers"][0]);
        job
    }

    fn place(&self, pod: &mut Value) {
        for selector in &self.node_selectors {
            pod["nodeSelector"][&selector.key] = json!(selector.value);
        }
        if !self.tolerations.is_empty() {
            pod["tolerations"] = json!(self.tolerations);
        }
        for name in &self.image_pull_secrets {
            merge(&mut pod["imagePullSecrets"], json!([{ "name": name }]));
        }
    }

    fn give_access(&self, pod: &mut Value) {
        if let Some(account) = &self.service_account {
            pod["serviceAccountName"] = json!(account);
        }
        if let Some(name) = &self.secret {
            // Later sources win. So it overrides the caller's settings, but not the sweep's own token.
            let sources = list(&mut pod["containers"][0]["envFrom"]);
            sources.insert(sources.len() - 1, json!({ "secretRef": { "name": name } }));
        }
        if self.variables.iter().any(|variable| variable.sensitivity == Sensitivity::CredentialFile) {
            let volume =
                json!({ "name": "credentials", "secret": { "secretName": self.name().part("files") } });
            let mount = json!({ "name": "credentials", "mountPath": CREDENTIALS_FOLDER, "readOnly": true });
            list(&mut pod["volumes"]).push(volume);
            list(&mut pod["containers"][0]["volumeMounts"]).push(mount);
        }
    }

    fn fill_container(&self, role: Role, container: &mut Value) {
        container["image"] = json!(self.image);
        // Kubernetes expands `$(NAME)` in a value, unless the `$` is doubled.
        list(&mut container["env"]).push(json!({ "name": "STORE", "value": self.store.replace('$', "$$") }));
        match role {
            Role::Coordinator => {
                list(&mut container["args"]).extend(self.coordinator_arguments.iter().map(|it| json!(it)));
                let memory = Memory::gibibytes(self.cells.div_ceil(CELLS_PER_GIBIBYTE).max(1));
                container["resources"]["limits"]["memory"] = memory.to_string().into();
            }
            Role::Worker => {
                list(&mut container["args"]).push(format!("--threads={}", self.cpus.threads()).into());
                let amounts = json!({ "cpu": self.cpus.to_string(), "memory": self.memory.to_string() });
                container["resources"] = json!({ "requests": amounts, "limits": amounts });
            }
        }
    }
}

/// The sweep and its shops are in the store, and not on the volume that Kustomize gives them.
fn drop_sweep_files(pod: &mut Value) {
    list(&mut pod["volumes"]).retain(|volume| volume["name"] != "sweep");
    let container = &mut pod["containers"][0];
    list(&mut container["volumeMounts"]).retain(|mount| mount["name"] != "sweep");
    list(&mut container["args"])
        .retain(|argument| argument.as_str().is_some_and(|it| !it.contains("/sweep/")));
}

#[cfg(test)]
mod tests {
    use shopsweep_store::Variable;

    use super::*;

    fn launch() -> Launch {
        let variable = |name: &str, value: &str, sensitivity| Variable {
            name: name.into(),
            value: value.into(),
            sensitivity,
        };
        let mut launch = Launch::new("s3://bucket/a $(HOME): b", "image:1");
        launch.variables = vec![
            variable("AWS_REGION", "no", Sensitivity::Setting),
            variable("AWS_SECRET_ACCESS_KEY", "sesame", Sensitivity::Credential),
        ];
        launch
    }

    #[test]
    fn the_yaml_holds_the_objects_and_no_credential_or_foreign_name() {
        let (launch, yaml) = (launch(), launch().to_yaml(None));
        let objects: Vec<Value> = serde_saphyr::from_multiple(&yaml).unwrap();
        assert_eq!(objects, launch.objects(Transport::Plain));
        assert_eq!(objects[1]["data"], json!({ "AWS_REGION": "no" }));
        assert!(!yaml.contains("sesame") && !yaml.contains("/sweep/") && yaml.contains("$$(HOME)"));
        assert_eq!(yaml.matches("shopsweep-").count(), yaml.matches(&launch.name().0).count());
    }

    #[test]
    fn only_a_change_of_the_pods_changes_the_fingerprint() {
        let same = Launch { workers: 99, ..launch() };
        let other = Launch { image: "image:2".into(), ..launch() };
        assert_eq!(same.fingerprint(), launch().fingerprint());
        assert_ne!(other.fingerprint(), launch().fingerprint());
    }
}
