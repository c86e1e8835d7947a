//! Naming a shop: a file or a catalogue name, and how to read it.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Command};
use shopsweep_experiments::{Catalogue, Instance};
use shopsweep_shop::{Choice, Format, READ_KEYS, ReadKey, ReadOptions};

use crate::{Outcome, actions};

#[derive(clap::Args)]
pub(crate) struct CatalogueArgs {
    /// A folder with benchmark files, looked in before the cache and before any download
    #[arg(long, env = "SHOPSWEEP_INSTANCES", value_name = "DIR")]
    instances: Option<PathBuf>,
}

impl CatalogueArgs {
    pub(crate) fn catalogue(&self) -> Catalogue {
        actions::catalogue(self.instances.clone())
    }
}

/// A flag for each option of reading.
pub(crate) struct ReadArgs(pub ReadOptions);

fn flag(key: &'static ReadKey) -> Arg {
    let check =
        |text: &str| ReadOptions::default().set(key.name, text, Path::new("")).map(|()| text.to_owned());
    let flag = Arg::new(key.name)
        .long(key.name.replace('_', "-"))
        .help(key.about)
        .help_heading("Reading the shop")
        .value_name(key.value)
        .action(if key.is_list { ArgAction::Append } else { ArgAction::Set });
    if key.name == "format" { flag.value_parser(Format::NAMES.to_vec()) } else { flag.value_parser(check) }
}

impl clap::Args for ReadArgs {
    fn augment_args(command: Command) -> Command {
        command.args(READ_KEYS.iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for ReadArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut args = Self(ReadOptions::default());
        args.update_from_arg_matches(matches).map(|()| args)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for key in READ_KEYS {
            for text in matches.get_many::<String>(key.name).into_iter().flatten() {
                let set = self.0.set(key.name, text, Path::new(""));
                set.map_err(|error| clap::Error::raw(clap::error::ErrorKind::InvalidValue, error))?;
            }
        }
        Ok(())
    }
}

impl ReadArgs {
    /// Reads the shop and logs what was assumed.
    pub(crate) fn open(
        &self,
        spec: &str,
        catalogue: &CatalogueArgs,
        outputs: &[&Option<PathBuf>],
    ) -> Outcome<Instance> {
        outputs.iter().try_for_each(|output| crate::output::spare(Path::new(spec), output.as_deref()))?;
        let instance = Instance::open(spec, Path::new(""), &self.0, &catalogue.catalogue())?;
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
        self.read.open(&self.instance, &self.catalogue, outputs)
    }
}
