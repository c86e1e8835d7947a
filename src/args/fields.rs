//! A flag for each field of a cell.

use clap::{Arg, ArgMatches, Command, parser::ValueSource};
use shopsweep_pipeline::{Cell, Domain, FIELDS, Field, PROMISE_FIELDS, Setting, overruled};
use shopsweep_shop::Shop;

use crate::{Outcome, actions::needs_alpha};

/// Selects the fields that matter to `calibrate`.
pub(crate) const CALIBRATION_FIELDS: bool = true;

/// The cell that the flags describe.
pub(crate) struct CellArgs<const CALIBRATION: bool = false> {
    cell: Cell,
    has_alpha: bool,
    /// The defaults that were typed out, which the cell cannot tell from those that were not.
    typed_defaults: Vec<Setting>,
}

impl<const CALIBRATION: bool> CellArgs<CALIBRATION> {
    fn fields() -> impl Iterator<Item = &'static Field> {
        let is_read =
            |name| shopsweep_pipeline::CALIBRATION_FIELDS.contains(name) || PROMISE_FIELDS.contains(name);
        FIELDS.iter().filter(move |field| field.is_typed() && (!CALIBRATION || is_read(&field.name)))
    }

    /// α may be left out for a shop whose bounds are all measured.
    pub(crate) fn on(&self, shop: &Shop) -> Outcome<Cell> {
        overruled(shop, self.typed_defaults.iter().copied())
            .iter()
            .for_each(|warning| tracing::warn!("{warning}"));
        if self.has_alpha { Ok(self.cell) } else { needs_alpha(shop).map(|()| self.cell) }
    }
}

fn flag(field: &'static Field) -> Arg {
    let value_name = match field.domain {
        Domain::Choice(names) => names.join("|"),
        _ => "NUMBER".into(),
    };
    Arg::new(field.name)
        .long(field.name.replace('_', "-"))
        .help(field.about.trim_end_matches('.'))
        .help_heading("Cell")
        .value_name(value_name)
        .allow_negative_numbers(true)
        .required(field.default().is_none() && field.name != "alpha")
        .default_values(field.default().map(|setting| setting.to_string()))
        .value_parser(|text: &str| field.parse(text))
}

impl<const CALIBRATION: bool> clap::Args for CellArgs<CALIBRATION> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::fields().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const CALIBRATION: bool> clap::FromArgMatches for CellArgs<CALIBRATION> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let typed =
            Self::fields().filter(|field| matches.value_source(field.name) == Some(ValueSource::CommandLine));
        let typed_defaults = typed
            .filter_map(|field| field.default().filter(|it| Some(it) == matches.get_one(field.name)))
            .collect();
        let mut args =
            Self { cell: Cell::default(), has_alpha: matches.contains_id("alpha"), typed_defaults };
        args.update_from_arg_matches(matches).map(|()| args)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::fields()
            .filter_map(|field| matches.get_one::<Setting>(field.name))
            .for_each(|&setting| self.cell.set(setting));
        Ok(())
    }
}
