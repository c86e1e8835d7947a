//! Writing to a store that is a folder.
//!
//! A file is written and synced in a hidden folder, and then takes its name in one step. So a killed writer leaves
//! nothing where other programs look for results.

use std::{
    fs::{self, File},
    hash::{BuildHasher, RandomState},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
    time::Duration,
};

const STAGING: &str = ".staging";
/// No writer that lives takes this long.
const ABANDONED: Duration = Duration::from_secs(3600);

/// What becomes of a file that has the name already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Existing {
    Keep,
    Replace,
}

/// Returns whether the file was written.
pub(crate) fn write(root: &Path, file: &str, bytes: &[u8], existing: Existing) -> io::Result<bool> {
    let target = root.join(file);
    let folder = target.parent().unwrap_or(root);
    if !folder.is_dir() {
        fs::create_dir_all(folder)?;
        sync(root)?;
    }
    let through = |staging: &Path| {
        let staged = staging.join(format!(".{:016x}.tmp", RandomState::new().hash_one(std::process::id())));
        let published = stage(&staged, bytes).and_then(|()| publish(&staged, &target, existing));
        let _ = fs::remove_file(&staged);
        published
    };
    fs::create_dir_all(root.join(STAGING))?;
    // A folder of the store can be a link to another disk. Its readers skip hidden files too.
    match through(&root.join(STAGING))
        .or_else(|error| if error.kind() == ErrorKind::CrossesDevices { through(folder) } else { Err(error) })
    {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
        published => published.and_then(|()| sync(folder)).map(|()| true),
    }
}

fn stage(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(bytes)?;
    file.sync_all()
}

fn is_unsupported(error: &io::Error) -> bool {
    const NOT_SUPPORTED: i32 = rustix::io::Errno::NOTSUP.raw_os_error();
    matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
        || error.raw_os_error() == Some(NOT_SUPPORTED)
}

/// Some network file systems cannot sync a folder, and do not need to.
fn sync(folder: &Path) -> io::Result<()> {
    File::open(folder)?.sync_all().or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

fn publish(staged: &Path, target: &Path, existing: Existing) -> io::Result<()> {
    match existing {
        Existing::Replace => fs::rename(staged, target),
        Existing::Keep => publish_new(|| fs::hard_link(staged, target), || rename_new(staged, target)),
    }
}

/// A hard link and a rename that does not replace both fail if the name is taken. NFS has the first, SMB the second.
fn publish_new(link: impl Fn() -> io::Result<()>, rename: impl Fn() -> io::Result<()>) -> io::Result<()> {
    match link() {
        Err(error) if is_unsupported(&error) || error.kind() == ErrorKind::PermissionDenied => {}
        linked => return linked,
    }
    rename().map_err(|error| match is_unsupported(&error) {
        true => io::Error::other(
            "this file system has neither hard links nor a rename that keeps an existing file, so two writers could \
             overwrite each other; use a local disk or NFS, or give a mounted bucket by its own URL",
        ),
        false => error,
    })
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn rename_new(_: &Path, _: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

/// What tells a folder from another that has taken its name.
pub(crate) fn identity(folder: &Path) -> Option<u64> {
    fs::metadata(folder).ok().map(|it| std::os::unix::fs::MetadataExt::ino(&it))
}

fn entries(folder: PathBuf) -> impl Iterator<Item = fs::DirEntry> {
    fs::read_dir(folder).into_iter().flatten().flatten()
}

/// Files such as `NAME.parquet#1`, which a killed writer of the first release left among the results.
pub(crate) fn leftovers(root: &Path) -> Vec<PathBuf> {
    let is_leftover = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        name.to_string_lossy().rsplit_once('#').is_some_and(|(_, count)| count.parse::<u32>().is_ok())
    };
    let all =
        ["cells", "plans", "instances", "manifest"].into_iter().flat_map(|folder| entries(root.join(folder)));
    all.filter(is_leftover).map(|entry| entry.path()).collect()
}

/// Deletes what killed writers have left. None of it is a result, so a failure does no harm.
pub(crate) fn tidy(root: &Path) {
    let age = |entry: &fs::DirEntry| entry.metadata().ok()?.modified().ok()?.elapsed().ok();
    let abandoned =
        entries(root.join(STAGING)).filter(|entry| age(entry) > Some(ABANDONED)).map(|entry| entry.path());
    abandoned.chain(leftovers(root)).for_each(|path| _ = fs::remove_file(path));
}

/// For how long a file that another machine has written below `path` may stay unseen here. NFS remembers that a file
/// was missing for up to a minute.
#[doc(hidden)]
pub fn longest_lag(path: &Path) -> Duration {
    const NETWORK_FILE_SYSTEMS: [u32; 4] = [0x6969, 0xFF53_4D42, 0xFE53_4D42, 0x6573_5546];
    // Listing a folder makes the client ask the server again.
    path.join("manifest").ancestors().for_each(|folder| _ = fs::read_dir(folder).map(|mut list| list.next()));
    let kind = path.ancestors().find_map(|folder| rustix::fs::statfs(folder).ok()).map(|it| it.f_type as u32);
    Duration::from_secs(if kind.is_some_and(|kind| NETWORK_FILE_SYSTEMS.contains(&kind)) { 65 } else { 2 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_hard_links_a_rename_serves_and_without_that_too_the_cause_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let [staged, target] = ["staged", "target"].map(|name| folder.path().join(name));
        let publish = |content: &str| {
            stage(&staged, content.as_bytes()).unwrap();
            publish_new(|| Err(ErrorKind::PermissionDenied.into()), || rename_new(&staged, &target))
        };
        assert!(
            publish("first").is_ok() && publish("second").unwrap_err().kind() == ErrorKind::AlreadyExists
        );
        assert_eq!(fs::read_to_string(&target).unwrap(), "first");
        let lacking = || Err(ErrorKind::Unsupported.into());
        assert!(publish_new(lacking, lacking).unwrap_err().to_string().contains("hard links"));
    }

    #[test]
    fn a_write_leaves_nothing_but_its_file_and_keeps_an_existing_one() {
        let root = tempfile::tempdir().unwrap();
        let written = ["first", "second"]
            .map(|text| write(root.path(), "cells/a", text.as_bytes(), Existing::Keep).unwrap());
        assert_eq!(
            (written, fs::read_to_string(root.path().join("cells/a")).unwrap()),
            ([true, false], "first".into())
        );
        assert_eq!([STAGING, "cells"].map(|folder| entries(root.path().join(folder)).count()), [0, 1]);
    }
}
