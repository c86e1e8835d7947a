//! Naming a shop: a file or a catalogue name, and how to read it.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Command};
use shopsweep_experiments::{Catalogue, Instance};
use shopsweep_shop::{Choice, Format, READ_KEYS, ReadKey, ReadOptions, options_file};

use crate::{Outcome, actions};

#[derive(clap::Args)]
pub(crate) struct CatalogueArgs {
    /// A folder with benchmark files, looked in before the cache and before any download
    #[arg(long, env = "SHOPSWEEP_INSTANCES", value_name = "DIR", hide_short_help = true)]
    instances: Option<PathBuf>,
}

impl CatalogueArgs {
    pub(crate) fn catalogue(&self) -> Catalogue {
        actions::catalogue(self.instances.clone())
    }
}

/// A flag for each option of reading.
#[derive(Default)]
pub(crate) struct ReadArgs {
    /// The flags that were given, with their values.
    given: Vec<(ReadKey, Vec<String>)>,
}

/// The options that say what the plant is like. The others say how a file is spelt, and do not show with `-h`.
const OF_THE_PLANT: [&str; 8] =
    ["tables", "shift", "holidays", "downtime", "capacity", "start", "now", "options"];

fn flag(key: &'static ReadKey) -> Arg {
    let check =
        |text: &str| ReadOptions::default().set(key.name, text, Path::new("")).map(|()| text.to_owned());
    let is_usual = OF_THE_PLANT.contains(&key.name);
    let flag = Arg::new(key.name)
        .long(key.name.replace('_', "-"))
        .help(key.about)
        .help_heading(if is_usual { "The plant" } else { "Reading a file" })
        .hide_short_help(!is_usual)
        .value_name(key.value)
        .action(if key.is_list { ArgAction::Append } else { ArgAction::Set });
    match key.name {
        "format" => flag.value_parser(Format::NAMES.to_vec()),
        // Its file is read later, so that a fault in it is shown with its line.
        "options" => flag,
        _ if key.is_switch() => {
            flag.num_args(0..=1).require_equals(true).default_missing_value("true").value_parser(check)
        }
        _ => flag.value_parser(check),
    }
}

impl clap::Args for ReadArgs {
    fn augment_args(command: Command) -> Command {
        let mut keys = Vec::from_iter(READ_KEYS);
        keys.sort_by_key(|key| OF_THE_PLANT.iter().position(|&name| name == key.name).unwrap_or(usize::MAX));
        command.args(keys.into_iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for ReadArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut args = Self::default();
        args.update_from_arg_matches(matches).map(|()| args)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for key in READ_KEYS {
            self.given
                .extend(matches.get_many::<String>(key.name).map(|texts| (*key, texts.cloned().collect())));
        }
        Ok(())
    }
}

impl ReadArgs {
    fn options(&self) -> Outcome<ReadOptions> {
        let mut options = ReadOptions::default();
        for (key, texts) in &self.given {
            texts.iter().try_for_each(|text| options.set(key.name, text, Path::new("")))?;
        }
        Ok(options)
    }

    /// Reads the shop and logs what was assumed. `has_more_tables` says that a log or a plan will be read too.
    pub(crate) fn open(
        &self,
        spec: &str,
        catalogue: &CatalogueArgs,
        outputs: &[&Option<PathBuf>],
        has_more_tables: bool,
    ) -> Outcome<Instance> {
        let mut options = self.options()?;
        options.has_more_tables = has_more_tables;
        outputs.iter().try_for_each(|output| crate::output::spare(Path::new(spec), output.as_deref()))?;
        let instance = Instance::open(spec, Path::new(""), &options, &catalogue.catalogue())?;
        instance.notes.iter().for_each(|note| tracing::warn!("{note}"));
        Ok(instance)
    }
}

#[derive(clap::Args)]
pub(crate) struct ShopArgs {
    /// A shop file, or a name that `shopsweep instances` lists
    instance: String,
    #[command(flatten)]
    catalogue: CatalogueArgs,
    #[command(flatten)]
    read: ReadArgs,
}

impl ShopArgs {
    /// `outputs` are the files that the command may write.
    pub(crate) fn open(&self, outputs: &[&Option<PathBuf>]) -> Outcome<Instance> {
        self.open_beside(&None, outputs)
    }

    /// The same where the user's own `plan` may be read next.
    pub(crate) fn open_beside(
        &self,
        plan: &Option<PathBuf>,
        outputs: &[&Option<PathBuf>],
    ) -> Outcome<Instance> {
        self.read.open(&self.instance, &self.catalogue, outputs, plan.is_some())
    }

    /// Writes the options of reading that were given, as a file for `--options`.
    pub(crate) fn save_options(&self, path: &Path) -> Outcome {
        crate::output::spare(Path::new(&self.instance), Some(path))?;
        crate::output::save(path, options_file(&self.read.given, path)?)
    }
}
