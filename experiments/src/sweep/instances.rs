//! A sweep file's `instance` key: names, paths, globs, `{ path = … }` and `{ generate = … }`.

use std::path::Path;

use rust_decimal::Decimal;
use shopsweep_shop::{GivenPlan, InputError, READ_KEYS, ReadOptions, Recipe};
use toml::de::DeTable;

use super::values::{Item, Source, members};
use crate::{Catalogue, Instance};

/// The keys that say how to read instance files. They may stand at the top, in a grid or beside a path.
pub(super) fn read_keys() -> impl Iterator<Item = &'static str> {
    READ_KEYS.iter().map(|key| key.name)
}

/// A shop, and the user's own plans that its cells judge. With none, the planner plans.
pub(super) type Resolved = (Instance, Vec<GivenPlan>);

const RECIPE_KEYS: [&str; 8] =
    ["family", "jobs", "machines", "ops", "flexibility", "max_duration", "seed", "max_power"];

/// One `generate` makes at most this many shops, and this many operations in all.
const MOST_SHOPS: usize = 100_000;
const MOST_OPERATIONS: usize = 10_000_000;

pub(super) struct Resolver<'a> {
    pub source: Source<'a>,
    pub base: &'a Path,
    pub catalogue: &'a Catalogue,
}

impl Resolver<'_> {
    /// `options` overridden by the read keys of `table`.
    pub(super) fn options(
        &self,
        table: &DeTable<'_>,
        mut options: ReadOptions,
    ) -> Result<ReadOptions, InputError> {
        let source = self.source;
        for (key, value) in READ_KEYS.iter().filter_map(|key| Some((key, table.get(key.name)?))) {
            options.clear(key.name);
            for item in if key.is_list { members(value) } else { std::slice::from_ref(value) } {
                let mut texts = Vec::new();
                match item.get_ref().as_table().filter(|_| ["columns", "capacity"].contains(&key.name)) {
                    Some(pairs) => {
                        for (name, values) in pairs {
                            for value in members(values) {
                                let values = match key.name {
                                    "capacity" => source
                                        .numbers(key.name, value)?
                                        .take(MOST_SHOPS + 1)
                                        .map(|it| it.normalize().to_string())
                                        .collect(),
                                    _ => vec![source.scalar(key.name, value)?],
                                };
                                texts
                                    .extend(values.iter().map(|value| format!("{}={value}", name.get_ref())));
                            }
                        }
                    }
                    None => texts.push(source.scalar(key.name, item)?),
                }
                texts
                    .iter()
                    .try_for_each(|text| options.set(key.name, text, self.base))
                    .map_err(|error| source.at(item, error))?;
            }
        }
        Ok(options)
    }

    pub(super) fn resolve(
        &self,
        value: &Item<'_>,
        options: &ReadOptions,
    ) -> Result<Vec<Resolved>, InputError> {
        let source = self.source;
        let open = |spec: &Item<'_>, options: &ReadOptions| {
            let text = source.text("instance", spec)?;
            self.for_each_capacity(spec, options, |options| {
                Instance::open_all(text, self.base, options, self.catalogue)
                    .map_err(|error| source.at(spec, error))
            })
        };
        let mut resolved = Vec::new();
        for member in source.list("instance", value)? {
            let Some(table) = member.get_ref().as_table() else {
                resolved.extend(open(member, options)?.into_iter().map(|instance| (instance, Vec::new())));
                continue;
            };
            source.check_keys(
                table,
                &Vec::from_iter(["path", "generate", "given_plan"].into_iter().chain(read_keys())),
            )?;
            let options = self.options(table, options.clone())?;
            let instances = match (table.get("path"), table.get("generate")) {
                (Some(path), None) => open(path, &options)?,
                (None, Some(recipes)) => {
                    self.for_each_capacity(recipes, &options, |options| self.generate(recipes, options))?
                }
                _ => {
                    return Err(source.fail(
                        member,
                        "an instance table needs `path` or `generate`",
                        "give one of them",
                    ));
                }
            };
            for instance in instances {
                let plans =
                    table.get("given_plan").map_or(Ok(Vec::new()), |specs| self.plans(&instance, specs))?;
                resolved.push((instance, plans));
            }
        }
        Ok(resolved)
    }

    /// The shops that `make` gives for each combination of capacities. Those that vary are added to their names.
    fn for_each_capacity(
        &self,
        place: &Item<'_>,
        options: &ReadOptions,
        make: impl Fn(&ReadOptions) -> Result<Vec<Instance>, InputError>,
    ) -> Result<Vec<Instance>, InputError> {
        let too_many = || {
            self.source.fail(place, format!("`capacity` makes over {MOST_SHOPS} shops"), "use fewer values")
        };
        let mut all = Vec::new();
        for (words, options) in options.each_capacity(MOST_SHOPS).ok_or_else(too_many)? {
            for mut instance in make(&options)? {
                instance.name.extend(words.iter().map(|words| format!(" {words}")));
                all.push(instance);
            }
        }
        Ok(all)
    }

    fn plans(&self, instance: &Instance, specs: &Item<'_>) -> Result<Vec<GivenPlan>, InputError> {
        let mut plans = Vec::new();
        for spec in self.source.list("given_plan", specs)? {
            let found = instance.read_plans(self.source.text("given_plan", spec)?, self.base);
            plans.extend(found.map_err(|error| self.source.at(spec, error))?);
        }
        Ok(plans)
    }

    /// The shops of the cross product of a `generate` table's values.
    fn generate(&self, value: &Item<'_>, options: &ReadOptions) -> Result<Vec<Instance>, InputError> {
        let source = self.source;
        let example = "write { generate = { jobs = [10, 100], machines = 20, ops = 10 } }";
        let table = value
            .get_ref()
            .as_table()
            .ok_or_else(|| source.fail(value, "`generate` takes a table", example))?;
        source.check_keys(table, &RECIPE_KEYS)?;
        let too_many = || {
            source.fail(
                value,
                format!("`generate` makes over {MOST_SHOPS} shops or {MOST_OPERATIONS} operations"),
                "use fewer values",
            )
        };
        let mut recipes = vec![Recipe::default()];
        for (key, values) in RECIPE_KEYS.iter().filter_map(|&key| Some((key, table.get(key)?))) {
            let mut varied = Vec::new();
            for member in source.list(key, values)? {
                let texts: Box<dyn Iterator<Item = String>> = match key {
                    "family" => Box::new(std::iter::once(source.text(key, member)?.to_owned())),
                    _ => Box::new(source.numbers(key, member)?.map(|number| number.normalize().to_string())),
                };
                for text in texts {
                    if varied.len() + recipes.len() > MOST_SHOPS {
                        return Err(too_many());
                    }
                    for recipe in &recipes {
                        varied.push(
                            with(recipe.clone(), key, &text).map_err(|error| source.at(member, error))?,
                        );
                    }
                }
            }
            recipes = varied;
        }
        let operations = |recipe: &Recipe| recipe.jobs.saturating_mul(recipe.ops);
        if recipes.len() > 1
            && recipes.iter().map(operations).fold(0, usize::saturating_add) > MOST_OPERATIONS
        {
            return Err(too_many());
        }
        recipes
            .iter()
            .map(|recipe| Instance::generated(recipe, options).map_err(|error| source.at(value, error)))
            .collect()
    }
}

fn with(mut recipe: Recipe, key: &str, text: &str) -> Result<Recipe, InputError> {
    fn parse<T: std::str::FromStr>(key: &str, text: &str) -> Result<T, InputError> {
        text.parse().map_err(|_| {
            InputError::new(format!("`{key}` cannot be {text}"), "use a whole number, zero or more")
        })
    }
    match key {
        "family" => recipe.family = text.parse()?,
        "jobs" => recipe.jobs = parse(key, text)?,
        "machines" => recipe.machines = parse(key, text)?,
        "ops" => recipe.ops = parse(key, text)?,
        "flexibility" => recipe.flexibility = parse::<Decimal>(key, text)?,
        "max_duration" => recipe.max_duration = parse(key, text)?,
        "max_power" => recipe.max_power = parse(key, text)?,
        _ => recipe.seed = parse(key, text)?,
    }
    Ok(recipe)
}
