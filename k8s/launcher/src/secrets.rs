//! A launch's Secrets: a new token and certificate, and the credentials that the user chose to send.

use std::{collections::BTreeMap, path::Path};

use k8s_openapi::ByteString;
use serde_json::{Value, json};
use shopsweep_shop::{InputError, text::read_limited};
use shopsweep_store::{Sensitivity, Variable};

use crate::{Launch, names::Role, template};

/// The last words of the names of all Secrets that a launch can have.
pub(crate) const PARTS: [&str; 3] = ["secrets", "tls", "files"];

fn new_token() -> String {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).expect("the system has random numbers");
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Launch {
    fn credentials(&self, sensitivity: Sensitivity) -> impl Iterator<Item = &Variable> {
        self.variables.iter().filter(move |variable| variable.sensitivity == sensitivity)
    }

    fn secret_object(&self, part: &str, entries: Vec<(&str, Vec<u8>)>) -> Value {
        let data = BTreeMap::from_iter(entries.into_iter().map(|(key, bytes)| (key, ByteString(bytes))));
        let metadata = json!({ "name": self.name().part(part), "labels": template::labels(&self.name()) });
        json!({ "apiVersion": "v1", "kind": "Secret", "metadata": metadata, "data": data })
    }

    pub(crate) fn secrets(&self) -> Result<Vec<Value>, InputError> {
        let mut variables = vec![("SHOPSWEEP_TOKEN", new_token().into_bytes())];
        for Variable { name, value, .. } in self.credentials(Sensitivity::Credential) {
            variables.push((name, value.clone().into_bytes()));
        }
        // The certificate is its own authority: workers trust it and no other.
        let signed = rcgen::generate_simple_self_signed([self.name().job(Role::Coordinator)]);
        let signed = signed.expect("a valid host name");
        let (certificate, key) =
            (signed.cert.pem().into_bytes(), signed.signing_key.serialize_pem().into_bytes());
        let tls = vec![("ca.crt", certificate.clone()), ("tls.crt", certificate), ("tls.key", key)];

        let mut secrets = vec![self.secret_object("secrets", variables), self.secret_object("tls", tls)];
        let mut files = Vec::new();
        for Variable { name, value, .. } in self.credentials(Sensitivity::CredentialFile) {
            files.push((name.as_str(), read_limited(Path::new(value))?));
        }
        if !files.is_empty() {
            secrets.push(self.secret_object("files", files));
        }
        Ok(secrets)
    }

    /// Shell commands that make the Secrets which [`Self::to_yaml`] leaves out. They name variables and hold no value.
    pub fn secret_commands(&self) -> Vec<String> {
        let create = |part: &str| format!("kubectl create secret generic {}", self.name().part(part));
        let mut lines = String::from("echo SHOPSWEEP_TOKEN=$(openssl rand -hex 32)");
        for Variable { name, .. } in self.credentials(Sensitivity::Credential) {
            lines += &format!("; echo {name}=${name}");
        }
        let mut commands = vec![format!("({lines}) | {} --from-env-file=/dev/stdin", create("secrets"))];
        let file = |Variable { name, .. }: &Variable| format!(" --from-file={name}=\"${name}\"");
        let files: String = self.credentials(Sensitivity::CredentialFile).map(file).collect();
        if !files.is_empty() {
            commands.push(create("files") + &files);
        }
        commands
    }
}
