//! The public benchmark instances, by name. The project holds their paths and hashes, and not the files.
//!
//! They are those of the Job Shop Scheduling Benchmark of TU Eindhoven (MIT licence), at one fixed commit.

use std::{
    fmt::Write as _,
    io::Write as _,
    path::{Path, PathBuf},
};

use sha2::{Digest, Sha256};
use shopsweep_shop::{InputError, text::read_limited};

const UPSTREAM: &str = "https://raw.githubusercontent.com/ai-for-decision-making-tue/\
    Job_Shop_Scheduling_Benchmark_Environments_and_Instances/eabe16a2ed7fcff06c8bb627a05023977121d5f1/data";

/// One instance of the catalogue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The name to use in sweeps and commands.
    pub name: &'static str,
    /// Its path below an instance folder, the cache or a mirror.
    pub path: &'static str,
    /// The SHA-256 of the file, in hex.
    pub sha256: &'static str,
}

/// Fetches a URL, or says why it could not.
pub type Download = fn(&str) -> Result<Vec<u8>, String>;

/// Where catalogue files are looked for, in the order of the fields. The default looks nowhere.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Catalogue {
    /// A folder that holds the files under their paths.
    pub folder: Option<PathBuf>,
    /// A folder that keeps downloaded files.
    pub cache: Option<PathBuf>,
    /// Replaces the upstream repository as the base URL of downloads.
    pub mirror: Option<String>,
    /// How to download.
    pub download: Option<Download>,
}

impl Entry {
    fn matches(&self, bytes: &[u8]) -> bool {
        let hex = Sha256::digest(bytes).iter().fold(String::new(), |mut hex, byte| {
            let _ = write!(hex, "{byte:02x}");
            hex
        });
        hex == self.sha256
    }
}

impl Catalogue {
    /// Every instance.
    pub fn entries() -> impl Iterator<Item = Entry> {
        include_str!("catalogue.txt").lines().filter_map(|line| {
            let mut words = line.split(' ');
            Some(Entry { name: words.next()?, path: words.next()?, sha256: words.next()? })
        })
    }

    /// The instance called `name`, whatever its case.
    pub fn find(name: &str) -> Option<Entry> {
        Self::entries().find(|entry| entry.name.eq_ignore_ascii_case(name))
    }

    /// The instances of a family such as `brandimarte`, or those whose names match a glob such as `mk*`.
    /// A glob must begin with a letter or a digit, so that `*` alone never fetches the whole catalogue.
    pub fn select(spec: &str) -> Vec<Entry> {
        let wanted = spec.to_lowercase();
        let pattern = glob::Pattern::new(&wanted).ok().filter(|_| wanted.starts_with(char::is_alphanumeric));
        let is_in_family = |entry: &Entry| {
            let folders = entry.path.rsplit_once('/').map_or("", |(folders, _)| folders);
            // One family's name occurs with and without setups. It stands for the one without.
            let is_named =
                folders.split('/').skip(1).any(|folder| folder == wanted) && !folders.starts_with("fjsp_");
            is_named || folders == wanted
        };
        let matches =
            |entry: &Entry| pattern.as_ref().is_some_and(|it| it.matches(&entry.name.to_lowercase()));
        Self::entries().filter(|entry| is_in_family(entry) || matches(entry)).collect()
    }

    /// The file's place on this machine, if it is here.
    pub fn local_path(&self, entry: &Entry) -> Option<PathBuf> {
        [&self.folder, &self.cache]
            .into_iter()
            .flatten()
            .map(|root| root.join(entry.path))
            .find(|path| path.is_file())
    }

    /// The file's content, checked against its hash wherever it came from.
    pub(crate) fn fetch(&self, entry: &Entry) -> Result<Vec<u8>, InputError> {
        if let Some(path) = self.local_path(entry) {
            let bytes = read_limited(&path)?;
            let altered = || {
                let cause = format!("this is not the catalogue's `{}`: its SHA-256 differs", entry.name);
                InputError::new(cause, "delete the file to have it fetched again, or name it by its path")
                    .in_file(path.display())
            };
            return if entry.matches(&bytes) { Ok(bytes) } else { Err(altered()) };
        }
        let url =
            format!("{}/{}", self.mirror.as_deref().unwrap_or(UPSTREAM).trim_end_matches('/'), entry.path);
        let downloaded = self.download.map_or(Err("downloads are off".into()), |download| download(&url));
        let checked = downloaded.and_then(|bytes| {
            if entry.matches(&bytes) { Ok(bytes) } else { Err("its SHA-256 differs".into()) }
        });
        let bytes = checked.map_err(|why| {
            let place = self
                .folder
                .as_ref()
                .or(self.cache.as_ref())
                .map_or("DIR".as_ref(), PathBuf::as_path)
                .join(entry.path);
            InputError::new(
                format!("`{}` is not on this machine, and downloading it failed: {why}", entry.name),
                format!(
                    "save {url} as {}, or pass `--instances DIR` for a folder that holds {}",
                    place.display(),
                    entry.path
                ),
            )
        })?;
        if let Some(cache) = &self.cache {
            // A cache that cannot be written only costs another download.
            let _ = save(&cache.join(entry.path), &bytes);
        }
        Ok(bytes)
    }
}

/// Writes through a temporary file, so that a concurrent reader never sees a part.
fn save(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(bytes)?;
    file.persist(path)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The SHA-256 of `abc`, from FIPS 180-2.
    const ENTRY: Entry = Entry {
        name: "abc",
        path: "set/abc.fjs",
        sha256: "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
    };

    #[test]
    fn a_download_is_checked_then_cached() {
        let cache = tempfile::tempdir().unwrap();
        let with = |download: Download| Catalogue {
            cache: Some(cache.path().into()),
            download: Some(download),
            ..Catalogue::default()
        };
        assert!(with(|_| Ok(b"abd".into())).fetch(&ENTRY).unwrap_err().cause.contains("SHA-256"));
        let offline = with(|_| Err("offline".into()));
        assert!(
            offline
                .fetch(&ENTRY)
                .unwrap_err()
                .remedy
                .contains(&cache.path().join("set/abc.fjs").display().to_string())
        );
        assert_eq!(with(|_| Ok(b"abc".into())).fetch(&ENTRY).unwrap(), b"abc");
        assert_eq!(offline.fetch(&ENTRY).unwrap(), b"abc");
        std::fs::write(cache.path().join(ENTRY.path), "abd").unwrap();
        assert!(offline.fetch(&ENTRY).unwrap_err().cause.contains("SHA-256"));
    }

    #[test]
    fn globs_and_families_select_instances() {
        let count = |spec| Catalogue::select(spec).len();
        assert_eq!(Catalogue::select("mk*"), Catalogue::select("Brandimarte"));
        assert_eq!(
            ["mk*", "kacem?", "hurink", "fattahi", "fjsp_sdst/fattahi", "*", "jsp"].map(count),
            [10, 4, 264, 20, 20, 0, 0]
        );
    }

    #[test]
    fn names_are_unique() {
        let names: std::collections::BTreeSet<_> = Catalogue::entries().map(|entry| entry.name).collect();
        assert_eq!(names.len(), include_str!("catalogue.txt").lines().count());
        assert_eq!(Catalogue::find("Kacem3").unwrap().path, "fjsp/kacem/Kacem3.fjs");
    }
}
