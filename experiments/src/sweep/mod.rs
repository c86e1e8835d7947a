//! Reads a sweep file. Everything that can be wrong with it or its instances is found here, before any work.

mod instances;
#[cfg(test)]
mod tests;
mod values;

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use shopsweep_pipeline::{
    Cell, Dispatch, FIELDS, Field, Setting, alpha_warnings, check_size, ignores_deadlines, overruled,
};
use shopsweep_shop::{GivenPlan, InputError, ReadOptions, text};
use toml::de::DeTable;

use self::{
    instances::{Resolver, read_keys},
    values::{Item, Source},
};
use crate::{Catalogue, Definition, Grid, Instance, MOST_CELLS};

const MOST_GRIDS: usize = 1000;
/// A grid warns about its settings on at most this many shops.
const MOST_WARNED: usize = 3;

/// A sweep file, with its instances loaded.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sweep {
    /// Its cells.
    pub definition: Definition,
    /// The shops of `definition.instances`, in that order.
    pub instances: Vec<Instance>,
    /// The user's own plans, by their shop's index and their id.
    pub given_plans: BTreeMap<(usize, i64), GivenPlan>,
    /// What was assumed or merged, for the user to see.
    pub notes: Vec<String>,
}

impl Sweep {
    /// Reads the sweep file at `path`.
    pub fn read(path: &Path, catalogue: &Catalogue) -> Result<Self, InputError> {
        let (text, _) =
            text::decode(&text::read_limited(path)?, None).map_err(|error| error.in_file(path.display()))?;
        Self::parse(path, &text, catalogue)
    }

    /// Reads `text` as if it were the file at `path`, to which instance paths are relative.
    pub fn parse(path: &Path, text: &str, catalogue: &Catalogue) -> Result<Self, InputError> {
        let resolver =
            Resolver { source: Source(text), base: path.parent().unwrap_or(Path::new("")), catalogue };
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let definition = Definition { name, instances: Vec::new(), grids: Vec::new(), tasks: None };
        let sweep =
            Self { definition, instances: Vec::new(), given_plans: BTreeMap::new(), notes: Vec::new() };
        let mut reader = Reader { resolver, sweep, by_hash: BTreeMap::new() };
        reader.read(text).map_err(|error| error.in_file(path.display()))?;
        Ok(reader.sweep)
    }
}

/// Text that was copied from a web page or a word processor can hold spaces that only look like spaces.
fn not_toml(text: &str, error: &toml::de::Error) -> InputError {
    let offset = error.span().map_or(0, |span| span.start);
    let plain = InputError::new(
        format!("not valid TOML: {}", error.message()),
        "text needs straight \"quotes\", decimals need a point, and lists need [brackets]",
    )
    .at_offset(text, offset);
    let line = plain.line.as_ref().and_then(|(number, _)| text.lines().nth(number - 1)).unwrap_or_default();
    let is_odd = |letter: char| {
        (letter.is_whitespace() && !letter.is_ascii()) || matches!(letter, '\u{200b}' | '\u{feff}')
    };
    let Some((column, odd)) = (1..).zip(line.chars()).find(|&(_, letter)| is_odd(letter)) else {
        return plain;
    };
    let kind = if matches!(odd, '\u{a0}' | '\u{202f}') {
        "a non-breaking space"
    } else {
        "an unusual or invisible space"
    };
    let cause = format!(
        "column {column} has {kind} (U+{:04X}), as text copied from a page or a document often does",
        u32::from(odd)
    );
    InputError { cause, remedy: "type an ordinary space in its place".into(), ..plain }
}

struct Reader<'a> {
    resolver: Resolver<'a>,
    sweep: Sweep,
    by_hash: BTreeMap<String, usize>,
}

/// What the top of the file, or a grid, says.
#[derive(Clone)]
struct Level<'v, 'a> {
    instance: Option<&'v Item<'a>>,
    options: ReadOptions,
    axes: Vec<Option<Vec<Setting>>>,
}

impl Reader<'_> {
    fn read(&mut self, text: &str) -> Result<(), InputError> {
        let source = self.resolver.source;
        let document = DeTable::parse(text).map_err(|error| not_toml(text, &error))?;
        let top = document.get_ref();
        let axes = FIELDS.iter().map(|field| field.default().map(|value| vec![value])).collect();
        let defaults = self.level(
            top,
            &["grid", "tasks"],
            Level { instance: None, options: ReadOptions::default(), axes },
        )?;
        if let Some(name) = top.get("name") {
            self.sweep.definition.name = source.text("name", name)?.into();
        }
        if let Some(tasks) = top.get("tasks") {
            let count = Some(source.number("tasks", tasks)?)
                .filter(|count| count.is_integer())
                .and_then(|count| u32::try_from(count).ok());
            let refuse =
                || source.fail(tasks, "`tasks` is out of range", "use a whole number from 1 to 1000000");
            self.sweep.definition.tasks =
                Some(count.filter(|count| (1..=1_000_000).contains(count)).ok_or_else(refuse)?);
        }
        let Some(grids) = top.get("grid") else {
            return self.add_grid("grid".into(), defaults).map_err(|error| error.at_line(text, 1));
        };
        for (number, grid) in (1..).zip(source.list("grid", grids)?) {
            let misplaced = || {
                source.fail(
                    grid,
                    format!("`grid` must be up to {MOST_GRIDS} tables"),
                    "start each with a line [[grid]]",
                )
            };
            let table = grid.get_ref().as_table().filter(|_| number <= MOST_GRIDS).ok_or_else(misplaced)?;
            if let Some(tasks) = table.get("tasks") {
                return Err(source.fail(
                    tasks,
                    "`tasks` is for the whole sweep",
                    "move it above the first grid",
                ));
            }
            let name = table.get("name").map(|name| source.text("name", name)).transpose()?;
            let level = self.level(table, &[], defaults.clone())?;
            self.add_grid(name.map_or(format!("grid {number}"), Into::into), level)
                .map_err(|error| source.at(grid, error))?;
        }
        Ok(())
    }

    /// `outer` overridden by what `table` says.
    fn level<'v, 'a>(
        &self,
        table: &'v DeTable<'a>,
        own_keys: &[&str],
        outer: Level<'v, 'a>,
    ) -> Result<Level<'v, 'a>, InputError> {
        let source = self.resolver.source;
        let fields = FIELDS.iter().filter(|field| field.is_typed()).map(|field| field.name);
        let known: Vec<&str> = ["name", "instance"]
            .into_iter()
            .chain(fields)
            .chain(read_keys().map(|key| -> &str { key }))
            .chain(own_keys.iter().copied())
            .collect();
        source.check_keys(table, &known)?;
        let axes = FIELDS.iter().zip(outer.axes).map(|(field, outer)| {
            table.get(field.name).map_or(Ok(outer), |value| source.axis(field, value).map(Some))
        });
        Ok(Level {
            axes: axes.collect::<Result<_, _>>()?,
            instance: table.get("instance").or(outer.instance),
            options: self.resolver.options(table, outer.options)?,
        })
    }

    fn add_grid(&mut self, name: String, level: Level<'_, '_>) -> Result<(), InputError> {
        let missing = |key: &str| {
            InputError::new(format!("`{key}` is not set"), "set it in this grid, or at the top of the file")
        };
        let found =
            self.resolver.resolve(level.instance.ok_or_else(|| missing("instance"))?, &level.options)?;
        let unbounded =
            found.iter().find_map(|(it, _)| Some((&it.name, it.shop.label(it.shop.first_without_bounds()?))));
        let axis = |(field, axis): (&Field, Option<Vec<Setting>>)| match (axis, field.name, &unbounded) {
            (Some(axis), ..) => Ok(axis),
            (None, "alpha", None) => Ok(vec![Cell::default().get(field)]),
            (None, "alpha", Some((shop, op))) => Err(InputError {
                cause: format!("`alpha` is not set, and {op} of `{shop}` has no bounds"),
                ..missing("alpha")
            }),
            (None, key, _) => Err(missing(key)),
        };
        let axes = FIELDS.iter().zip(level.axes).map(axis).collect::<Result<Vec<_>, _>>()?;
        let mut instances = Vec::new();
        for (instance, plans) in found {
            let at = self.adopt(instance);
            if plans.is_empty() {
                instances.push(at);
            } else {
                let axes = self.adopt_plans(at, plans, &axes);
                self.push_grid(Grid { name: name.clone(), instances: vec![at], axes })?;
            }
        }
        instances.sort_unstable();
        instances.dedup();
        if instances.is_empty() { Ok(()) } else { self.push_grid(Grid { name, instances, axes }) }
    }

    /// The axes of a grid that judges these plans. Settings of the planner have no effect there, and are reset.
    fn adopt_plans(
        &mut self,
        instance: usize,
        plans: Vec<GivenPlan>,
        axes: &[Vec<Setting>],
    ) -> Vec<Vec<Setting>> {
        let mut cells = Vec::new();
        for plan in plans {
            cells.push(Cell::default().with_given_plan(&plan));
            let first = self.sweep.given_plans.entry((instance, plan.id())).or_insert_with(|| plan.clone());
            if first.name != plan.name {
                self.sweep.notes.push(format!(
                    "`{}` is the same plan as `{}`, and goes by that name",
                    plan.name, first.name
                ));
            }
        }
        let axis = |(field, axis): (&Field, &Vec<Setting>)| match field.name {
            "given_plan_id" | "plan_for" | "effort" | "quantile" | "scenarios" | "deadlines" => {
                BTreeSet::from_iter(cells.iter().map(|cell| cell.get(field))).into_iter().collect()
            }
            _ => axis.clone(),
        };
        FIELDS.iter().zip(axes).map(axis).collect()
    }

    fn push_grid(&mut self, grid: Grid) -> Result<(), InputError> {
        let cells =
            self.sweep.definition.grids.iter().map(Grid::cells).fold(grid.cells(), u64::saturating_add);
        if cells > MOST_CELLS {
            return Err(InputError::new(
                format!("the sweep has {cells} cells, over the limit of {MOST_CELLS}"),
                "use fewer values, or split it",
            ));
        }
        let extremes = extremes(&grid);
        for Instance { name, shop, .. } in grid.instances.iter().map(|&at| &self.sweep.instances[at]) {
            let checked = extremes.iter().try_for_each(|cell| check_size(shop, cell));
            checked
                .map_err(|error| InputError { cause: format!("on `{name}`, {}", error.cause), ..error })?;
        }
        self.warn(&grid);
        self.sweep.definition.grids.push(grid);
        Ok(())
    }

    /// Notes settings that are likely to mislead on the grid's shops.
    fn warn(&mut self, grid: &Grid) {
        let (largest, mut warned) = (largest(grid), 0);
        let mut alphas = axis_of(grid, "alpha").iter().filter(|alpha| alpha.to_string() != "0");
        let cells = Vec::from_iter(
            alphas.clone().take(1).chain(alphas.next_back()).map(|&alpha| with(largest, alpha)),
        );
        let may_heed = axis_of(grid, "plan_for").iter().map(|&plan_for| with(largest, plan_for));
        for Instance { name, shop, .. } in
            grid.instances.iter().map(|&at| &self.sweep.instances[at]).take(100)
        {
            let mut warnings: Vec<String> =
                cells.iter().flat_map(|cell| alpha_warnings(shop, cell)).take(1).collect();
            let is_chosen =
                |axis: &&Vec<Setting>| axis.len() > 1 || axis[0].field().default() != Some(axis[0]);
            let chosen = grid.axes.iter().filter(is_chosen).flat_map(|axis| axis.iter().take(2).copied());
            warnings.extend(overruled(shop, chosen));
            if may_heed.clone().all(|cell| ignores_deadlines(shop, &cell)) {
                warnings.push(
                    "no plan heeds its deadlines; set `plan_for = \"least_delta\"`, or a `w_t` above 0"
                        .into(),
                );
            }
            warned += usize::from(!warnings.is_empty());
            let notes =
                warnings.iter().map(|warning| format!("{name}: {warning}")).filter(|_| warned <= MOST_WARNED);
            self.sweep.notes.extend(Vec::from_iter(notes.filter(|note| !self.sweep.notes.contains(note))));
        }
    }

    /// The instance's index in the sweep. A shop that is named twice is one instance.
    fn adopt(&mut self, instance: Instance) -> usize {
        let sweep = &mut self.sweep;
        let at = *self.by_hash.entry(instance.shop.hash().into()).or_insert(sweep.instances.len());
        match sweep.instances.get(at) {
            Some(first) if first.name != instance.name => {
                let note = format!(
                    "`{}` is the same shop as `{}`, and is computed once under that name",
                    instance.name, first.name
                );
                sweep.notes.extend(Some(note).filter(|note| !sweep.notes.contains(note)));
            }
            Some(_) => {}
            None => {
                sweep.notes.extend(instance.notes.iter().cloned());
                sweep.definition.instances.push((&instance).into());
                sweep.instances.push(instance);
            }
        }
        at
    }
}

fn axis_of<'a>(grid: &'a Grid, name: &str) -> &'a [Setting] {
    grid.axes.iter().find(|axis| axis[0].field().name == name).expect("a field")
}

fn with(mut cell: Cell, setting: Setting) -> Cell {
    cell.set(setting);
    cell
}

fn largest(grid: &Grid) -> Cell {
    grid.axes.iter().fold(Cell::default(), |cell, axis| with(cell, axis[axis.len() - 1]))
}

/// The cells in which sums are largest. They grow with most fields, with Δ in either direction, with heavy tails,
/// and as `mtbf` falls.
fn extremes(grid: &Grid) -> Vec<Cell> {
    let mut worst = largest(grid);
    let is_heavy = |setting: &&Setting| !with(worst, **setting).distribution().is_bounded();
    let heavy = axis_of(grid, "distribution").iter().find(is_heavy).copied();
    let frail = axis_of(grid, "mtbf").iter().find(|mtbf| with(worst, **mtbf).mtbf() > 0.0).copied();
    heavy.into_iter().chain(frail).for_each(|setting| worst.set(setting));
    // Each kind of plan has limits of its own.
    worst.set(axis_of(grid, "budget")[0]);
    let kinds = axis_of(grid, "plan_for").iter().map(|&plan_for| with(worst, plan_for));
    let tuned =
        axis_of(grid, "dispatch").iter().find(|it| with(worst, **it).dispatch() == Dispatch::Tuned).copied();
    let cells = kinds.map(|cell| tuned.into_iter().fold(cell, with));
    cells.flat_map(|cell| [cell, with(cell, axis_of(grid, "delta")[0])]).collect()
}
