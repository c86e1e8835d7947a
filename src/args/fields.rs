//! A flag for each field of a cell.

use clap::{Arg, ArgMatches, Command, parser::ValueSource};
use shopsweep_pipeline::{Cell, Domain, FIELDS, Field, Setting, overruled};
use shopsweep_shop::Shop;

use crate::{
    Outcome,
    actions::{is_calibrated_with, needs_alpha},
};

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
        FIELDS
            .iter()
            .filter(move |field| field.is_typed() && (!CALIBRATION || is_calibrated_with(field.name, true)))
    }

    /// α may be left out for a shop whose bounds are all measured.
    pub(crate) fn on(&self, shop: &Shop) -> Outcome<Cell> {
        overruled(shop, self.typed_defaults.iter().copied())
            .iter()
            .for_each(|warning| tracing::warn!("{warning}"));
        if self.has_alpha { Ok(self.cell) } else { needs_alpha(shop).map(|()| self.cell) }
    }
}

/// The headings of the help, with their fields. Those of the first are the usual ones, and only they show with `-h`.
const GROUPS: [(&str, &[&str]); 4] = [
    ("Cell", &["alpha", "delta", "w_e", "w_t", "plan_for", "dispatch", "effort", "runs", "seed"]),
    ("Costs and deadlines", &["w_m", "w_f", "w_u", "w_energy", "earliness", "deadlines", "due_factor"]),
    ("Durations and breakdowns", &["bounds", "distribution", "coverage", "correlation", "mtbf", "mttr"]),
    ("Methods", &[]),
];

/// The index of the field's group, which is the last if none names it, and its place there.
fn place(field: &Field) -> (usize, usize) {
    let mut places =
        GROUPS.iter().map(|(_, names)| names.iter().position(|&name| name == field.name)).enumerate();
    places.find_map(|(group, place)| Some((group, place?))).unwrap_or((GROUPS.len() - 1, 0))
}

fn flag(field: &'static Field) -> Arg {
    let value_name = match field.domain {
        Domain::Choice(names) => names.join("|"),
        _ => "NUMBER".into(),
    };
    Arg::new(field.name)
        .long(field.name.replace('_', "-"))
        .help(field.about.trim_end_matches('.'))
        .help_heading(GROUPS[place(field).0].0)
        .hide_short_help(place(field).0 > 0)
        .value_name(value_name)
        .allow_negative_numbers(true)
        .required(field.default().is_none() && field.name != "alpha")
        .default_values(field.default().map(|setting| setting.to_string()))
        .value_parser(|text: &str| field.parse(text))
}

impl<const CALIBRATION: bool> clap::Args for CellArgs<CALIBRATION> {
    fn augment_args(command: Command) -> Command {
        let mut fields = Vec::from_iter(Self::fields());
        fields.sort_by_key(|field| place(field));
        command.args(fields.into_iter().map(flag))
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
