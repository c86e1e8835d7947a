//! From what a user calls an instance (a path, a glob or a catalogue name) to shops.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use shopsweep_shop::{
    Format, GivenPlan, InputError, LedgerEntry, Loaded, ReadOptions, Reading, Recipe, Shop, nearest_name,
    read_bytes, read_file, text::read_limited, write,
};

use crate::{Catalogue, Entry};

/// A shop and its name in the `instance` column.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Instance {
    /// The catalogue name, the file's stem or the generator's recipe.
    pub name: String,
    /// The shop.
    pub shop: Arc<Shop>,
    /// The format of its file, if it has one.
    pub format: Option<Format>,
    /// What was assumed or skipped in reading it.
    pub notes: Vec<String>,
    /// For a table: each heading, and what it was taken to mean.
    pub columns: Vec<(String, &'static str)>,
    /// For PyJobShop's data: the operation that each task became.
    pub task_operations: Vec<usize>,
    /// And the station that each of its modes became.
    pub mode_stations: Vec<usize>,
    /// What became of each of its tables and their columns.
    pub ledger: Vec<LedgerEntry>,
    /// Reads logs and plans for it.
    pub reading: Reading,
}

impl Instance {
    /// A shop that came from no file.
    pub fn new(name: impl Into<String>, shop: Shop) -> Self {
        Self {
            name: name.into(),
            shop: Arc::new(shop),
            format: None,
            notes: Vec::new(),
            columns: Vec::new(),
            task_operations: Vec::new(),
            mode_stations: Vec::new(),
            ledger: Vec::new(),
            reading: Reading::default(),
        }
    }

    /// The shop in a file's content.
    pub fn from_bytes(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self, InputError> {
        Ok(Self::loaded(name.into(), name, read_bytes(name, bytes, options)?))
    }

    /// Of the `options`, only those about the plant apply, such as shifts.
    pub(crate) fn generated(recipe: &Recipe, options: &ReadOptions) -> Result<Self, InputError> {
        let (name, shop, options) = (recipe.name(), recipe.generate()?, options.for_benchmarks());
        if options == ReadOptions::default() {
            return Ok(Self::new(name, shop));
        }
        let loaded = read_bytes(&name, write(&shop, Format::Json)?.as_bytes(), &options)?;
        Ok(Self { format: None, ..Self::loaded(name.clone(), &name, loaded) })
    }

    fn from_catalogue(
        entry: &Entry,
        options: &ReadOptions,
        catalogue: &Catalogue,
    ) -> Result<Self, InputError> {
        let loaded = read_bytes(entry.path, &catalogue.fetch(entry)?, &options.for_benchmarks())?;
        Ok(Self::loaded(entry.name.into(), entry.name, loaded))
    }

    /// Reads the user's own plan for this shop. It is named after its file.
    pub fn read_plan(&self, path: &Path) -> Result<GivenPlan, InputError> {
        self.reading.plan(&path.display().to_string(), &stem(path), &read_limited(path)?, &self.shop)
    }

    fn loaded(name: String, source: &str, loaded: Loaded) -> Self {
        let notes = loaded.notes.iter().map(|note| format!("{source}: {note}")).collect();
        Self {
            format: Some(loaded.format),
            notes,
            columns: loaded.columns,
            task_operations: loaded.task_operations,
            mode_stations: loaded.mode_stations,
            ledger: loaded.ledger,
            reading: loaded.reading,
            ..Self::new(name, loaded.shop)
        }
    }

    fn from_file(path: &Path, options: &ReadOptions) -> Result<Self, InputError> {
        let name = options.picked().map_or_else(|| stem(path), |part| format!("{}-{part}", stem(path)));
        Ok(Self::loaded(name, &path.display().to_string(), read_file(path, options)?))
    }

    /// The shop in the file `base/spec`, or else the catalogue's instance of that name.
    pub fn open(
        spec: &str,
        base: &Path,
        options: &ReadOptions,
        catalogue: &Catalogue,
    ) -> Result<Self, InputError> {
        let path = base.join(spec);
        match Catalogue::find(spec) {
            Some(entry) if !path.is_file() => Self::from_catalogue(&entry, options, catalogue),
            _ if path.is_dir() => Err(InputError::new(
                format!("`{}` is a folder", path.display()),
                "name a file, or in a sweep a glob such as `shops/*.fjs`",
            )),
            _ if path.exists() => Self::from_file(&path, options),
            _ => {
                let remedy = match nearest_name(spec, Catalogue::entries().map(|entry| entry.name)) {
                    Some(name) => format!("did you mean `{name}`?"),
                    None => "check the path; `shopsweep instances` lists the catalogue".into(),
                };
                Err(InputError::new(
                    format!("there is no file `{}` and no catalogue instance of that name", path.display()),
                    remedy,
                ))
            }
        }
    }

    /// Like [`Self::open`], but `spec` may also be a glob, or a family of the catalogue. Files come before the
    /// catalogue's names, and are sorted by path.
    pub(crate) fn open_all(
        spec: &str,
        base: &Path,
        options: &ReadOptions,
        catalogue: &Catalogue,
    ) -> Result<Vec<Self>, InputError> {
        let paths = if is_glob(spec, base) { files(spec, base)? } else { Vec::new() };
        if !paths.is_empty() {
            return paths.iter().map(|path| Self::from_file(path, options)).collect();
        }
        let entries = if base.join(spec).is_file() { Vec::new() } else { Catalogue::select(spec) };
        match entries[..] {
            [] if is_glob(spec, base) => Err(no_match(spec, base)),
            [] => Ok(vec![Self::open(spec, base, options, catalogue)?]),
            _ => entries.iter().map(|entry| Self::from_catalogue(entry, options, catalogue)).collect(),
        }
    }

    /// The plans in the file `base/spec`, or in all that it matches as a glob.
    pub(crate) fn read_plans(&self, spec: &str, base: &Path) -> Result<Vec<GivenPlan>, InputError> {
        let paths = if is_glob(spec, base) { files(spec, base)? } else { vec![base.join(spec)] };
        if paths.is_empty() {
            Err(no_match(spec, base))
        } else {
            paths.iter().map(|path| self.read_plan(path)).collect()
        }
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn is_glob(spec: &str, base: &Path) -> bool {
    spec.contains(['*', '?', '[']) && !base.join(spec).exists()
}

fn no_match(spec: &str, base: &Path) -> InputError {
    let cause = format!("`{}` matches no file", base.join(spec).display());
    InputError::new(cause, "paths are relative to the sweep file; correct the pattern")
}

/// The visible files that a glob matches, less the lock files that office programs leave beside open workbooks.
fn files(spec: &str, base: &Path) -> Result<Vec<PathBuf>, InputError> {
    let pattern = Path::new(&glob::Pattern::escape(&base.to_string_lossy())).join(spec);
    let visible = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let matches = glob::glob_with(&pattern.to_string_lossy(), visible).map_err(|error| {
        InputError::new(format!("`{spec}` is not a valid glob: {}", error.msg), "correct it")
    })?;
    let paths: Result<Vec<PathBuf>, _> = matches.collect();
    let mut paths =
        paths.map_err(|error| InputError::new(error.to_string(), "check the folder's permissions"))?;
    paths.retain(|path| !path.is_dir() && !stem(path).starts_with("~$"));
    Ok(paths)
}
