//! The names and labels of one sweep's objects.

/// The label whose value is the sweep's [`Name`].
pub(crate) const SWEEP_LABEL: &str = "shopsweep/sweep";
const ROLE_LABEL: &str = "app.kubernetes.io/component";

/// Annotations of the coordinator's Job, which say what was launched.
pub(crate) const STORE_ANNOTATION: &str = "shopsweep/store";
pub(crate) const FINGERPRINT_ANNOTATION: &str = "shopsweep/fingerprint";
pub(crate) const WORKERS_ANNOTATION: &str = "shopsweep/workers";

/// A pod's host name adds the role and an index to the name, and may have 63 letters.
const MOST_LETTERS: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Coordinator,
    Worker,
}

impl Role {
    pub(crate) const BOTH: [Self; 2] = [Self::Coordinator, Self::Worker];

    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Coordinator => "coordinator",
            Self::Worker => "worker",
        }
    }

    /// Selects this role's pods of every sweep.
    pub(crate) fn selector(self) -> String {
        format!("{ROLE_LABEL}={}", self.word())
    }
}

/// What the names of a sweep's objects start with. It follows from the store, since a store has one sweep at a time.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Name(pub String);

impl Name {
    pub(crate) fn of_store(url: &str) -> Self {
        let url = url.trim().trim_end_matches('/');
        let last = url.rsplit('/').next().unwrap_or_default().to_ascii_lowercase();
        let words =
            last.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let readable: String = Vec::from_iter(words).join("-").chars().take(MOST_LETTERS).collect();
        let hash = blake3::hash(url.as_bytes()).to_hex();
        let parts = ["shopsweep", readable.trim_end_matches('-'), &hash[..8]];
        Self(Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join("-"))
    }

    /// The name of one object, such as the Secret `tls`.
    pub(crate) fn part(&self, part: &str) -> String {
        format!("{}-{part}", self.0)
    }

    pub(crate) fn job(&self, role: Role) -> String {
        self.part(role.word())
    }

    /// Selects all the sweep's pods.
    pub(crate) fn selector(&self) -> String {
        format!("{SWEEP_LABEL}={}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_url_gives_a_valid_name_of_its_own() {
        let long = format!("s3://bucket/{}", "a-".repeat(80));
        let urls = ["s3://one/Week 12_b", "s3://two/Week 12_b", "gs://bucket", "az://box/作業", &long];
        let names = urls.map(Name::of_store);
        for name in &names {
            let host = format!("{}-99999", name.job(Role::Coordinator));
            let is_plain =
                |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit() || letter == '-';
            assert!(host.len() <= 63 && host.chars().all(is_plain) && !host.contains("--"), "{host}");
        }
        assert!(names[0].0.starts_with("shopsweep-week-12-b-") && names[0] != names[1]);
        assert_eq!(Name::of_store("gs://bucket/"), names[2]);
    }
}
