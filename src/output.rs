//! Results on standard output and in files. Nothing here panics on a closed pipe.

use std::{
    fmt::Display,
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use serde::Serialize;
use shopsweep_shop::Choice;

use crate::failure::{Failure, Outcome};

pub(crate) fn print(text: impl Display) -> Outcome {
    let mut out = io::stdout().lock();
    Ok(out.write_all(text.to_string().as_bytes()).and_then(|()| out.flush())?)
}

pub(crate) fn line(text: impl Display) -> Outcome {
    print(format_args!("{text}\n"))
}

/// One JSON value, on one line.
pub(crate) fn json(value: &impl Serialize) -> Outcome {
    line(serde_json::to_string(value).expect("plain data"))
}

pub(crate) fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    let cause = format!("cannot write {}: {error}", path.display());
    match error.kind() {
        ErrorKind::NotFound
        | ErrorKind::IsADirectory
        | ErrorKind::NotADirectory
        | ErrorKind::AlreadyExists => Failure::input(cause, "check the path, and that its folder exists"),
        _ => Failure::Outside(cause),
    }
}

/// Refuses to write over the file that is being read.
pub(crate) fn spare(input: &Path, output: Option<&Path>) -> Outcome {
    match (input.canonicalize(), output.map(Path::canonicalize)) {
        (Ok(read), Some(Ok(written))) if read == written => {
            Err(Failure::input(format!("{} is the input", input.display()), "write to another file"))
        }
        _ => Ok(()),
    }
}

/// A file that takes its name only once it is whole, so that a failure leaves an older file as it was.
pub(crate) struct Draft {
    pub file: File,
    target: PathBuf,
    partial: Option<PathBuf>,
}

impl Draft {
    pub(crate) fn new(target: &Path) -> Outcome<Self> {
        // Devices, pipes and links are written through, not replaced.
        let replaceable = target.symlink_metadata().map_or(true, |existing| existing.is_file());
        let partial =
            replaceable.then(|| target.with_added_extension(format!("{}.partial", std::process::id())));
        let file = File::create(partial.as_deref().unwrap_or(target))
            .map_err(|error| cannot_write(target, &error))?;
        Ok(Self { file, target: target.into(), partial })
    }

    pub(crate) fn publish(self) -> Outcome {
        let renamed = self.partial.as_ref().map_or(Ok(()), |partial| fs::rename(partial, &self.target));
        renamed.map_err(|error| cannot_write(&self.target, &error))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        self.partial.iter().for_each(|partial| _ = fs::remove_file(partial));
    }
}

pub(crate) fn save(path: &Path, content: impl AsRef<[u8]>) -> Outcome {
    let mut draft = Draft::new(path)?;
    draft.file.write_all(content.as_ref()).map_err(|error| cannot_write(path, &error))?;
    draft.publish()
}

/// The format that a file's extension names.
pub(crate) fn named_by_extension<T: Choice>(path: &Path) -> Option<T> {
    let extension = path.extension()?;
    T::ALL.iter().copied().find(|format| extension.eq_ignore_ascii_case(format.name()))
}
