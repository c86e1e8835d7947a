//! What a view's URL asks for, completed so that the sweep has such cells.

use std::collections::BTreeMap;

use shopsweep_pipeline::{FIELDS, Value};
use shopsweep_shop::{InputError, text::shorten};
use shopsweep_store::Ledger;
use url::form_urlencoded;

use crate::{
    Filter,
    cells::{AXES, Axis, load::instances},
    compare::numeric_column,
};

/// A shop is named in a URL by so many digits of its hash.
const HASH_DIGITS: usize = 12;

/// One value of an axis.
pub(super) struct Alternative {
    /// How a URL says it, and how people do.
    pub token: String,
    pub label: String,
    value: Value,
    is_default: bool,
}

/// By axis: the ranks of a grid's values, rising.
type Grid = Vec<Vec<usize>>;

pub(super) struct Question {
    /// By axis: the values that the store's sweeps have.
    pub values: Vec<Vec<Alternative>>,
    pub result: &'static str,
    /// One or two axes to draw.
    pub free: Vec<Axis>,
    pub is_map: bool,
    /// The setting of the paired comparison, if there is any to compare.
    pub compared: Option<Axis>,
    /// The rank of each other axis that is swept.
    pub fixed: Vec<(Axis, usize)>,
    /// The grid that has those.
    grid: Grid,
}

fn values(ledger: &Ledger) -> Vec<Vec<Alternative>> {
    let of_field = |field| {
        let alternative = |setting: shopsweep_pipeline::Setting| Alternative {
            token: setting.to_string(),
            label: setting.to_string(),
            value: setting.value(),
            is_default: setting.field().default() == Some(setting),
        };
        ledger.manifest.values_of(field).into_iter().map(alternative).collect()
    };
    let shops = instances(ledger).into_iter().enumerate().map(|(rank, shop)| Alternative {
        token: shop.known.hash.chars().take(HASH_DIGITS).collect(),
        label: shop.label,
        value: Value::Text(shop.known.hash),
        is_default: rank == 0,
    });
    FIELDS.iter().map(of_field).chain([shops.collect()]).collect()
}

/// The grids of the store's sweeps, the latest sweep's first.
fn grids(ledger: &Ledger, values: &[Vec<Alternative>]) -> Vec<Grid> {
    let ranks = Vec::from_iter(
        values.iter().map(|own| BTreeMap::from_iter(own.iter().map(|it| &*it.token).zip(0..))),
    );
    let mut grids = Vec::new();
    for definition in ledger.manifest.history.iter().rev().map(|generation| &generation.definition) {
        for grid in &definition.grids {
            let shops = grid
                .instances
                .iter()
                .map(|&at| definition.instances[at].hash.chars().take(HASH_DIGITS).collect());
            let settings = grid.axes.iter().map(|axis| Vec::from_iter(axis.iter().map(ToString::to_string)));
            let of_axis = |(tokens, ranks): (Vec<String>, &BTreeMap<&str, usize>)| {
                let mut own =
                    Vec::from_iter(tokens.iter().filter_map(|token| ranks.get(token.as_str()).copied()));
                own.sort_unstable();
                own
            };
            grids.push(settings.chain([shops.collect()]).zip(&ranks).map(of_axis).collect());
        }
    }
    grids.retain(|grid: &Grid| grid.len() == AXES && grid.iter().all(|ranks| !ranks.is_empty()));
    grids
}

fn unknown(key: &str, given: &str) -> InputError {
    InputError::new(
        format!("in this sweep, `{}` cannot be `{}`", shorten(key, 40), shorten(given, 60)),
        "choose another on the page",
    )
}

impl Question {
    /// Where the values and axes that `query` names lie in no one grid, the one that it calls `changed` counts most.
    pub(super) fn new(ledger: &Ledger, query: &str) -> Result<Self, InputError> {
        let asked = BTreeMap::from_iter(form_urlencoded::parse(query.as_bytes()).into_owned());
        let values = values(ledger);
        let mut wanted = BTreeMap::new();
        for (key, given) in asked
            .iter()
            .filter(|(key, _)| !["result", "x", "y", "kind", "compare", "changed"].contains(&key.as_str()))
        {
            let axis = Axis::all().find(|axis| axis.column() == key).ok_or_else(|| unknown(key, given))?;
            let rank = values[axis.0].iter().position(|it| it.token == *given || it.label == *given);
            wanted.insert(axis, rank.ok_or_else(|| unknown(key, given))?);
        }
        let weight = |key: &str| if asked.get("changed").is_some_and(|it| it == key) { AXES } else { 1 };
        let agreement = |grid: &Grid| {
            let met = wanted.iter().filter(|(axis, rank)| grid[axis.0].contains(rank));
            let is_swept =
                |name: &String| Axis::all().any(|axis| axis.column() == name && grid[axis.0].len() > 1);
            let drawable = ["x", "y"].into_iter().filter(|&key| asked.get(key).is_some_and(is_swept));
            met.map(|(axis, _)| axis.column()).chain(drawable).map(weight).sum::<usize>()
        };
        let grid = grids(ledger, &values).into_iter().rev().max_by_key(agreement);
        let grid = grid.ok_or_else(|| InputError::new("the sweep has no cells", "add some to it"))?;

        let result = numeric_column(asked.get("result").map_or("p_tardy", String::as_str))?;
        let is_map = match asked.get("kind").map(String::as_str) {
            None | Some("curves") => false,
            Some("map") => true,
            Some(other) => return Err(unknown("kind", other)),
        };
        let mut question =
            Self { values, result, free: Vec::new(), is_map, compared: None, fixed: Vec::new(), grid };
        question.choose_axes(&asked)?;
        let others = Vec::from_iter(question.swept().filter(|axis| !question.free.contains(axis)));
        question.fixed =
            others.into_iter().map(|axis| (axis, question.value_of(axis, wanted.get(&axis)))).collect();
        Ok(question)
    }

    pub(super) fn swept(&self) -> impl Iterator<Item = Axis> {
        Axis::all().filter(|axis| self.values[axis.0].len() > 1)
    }

    /// The settings whose values can be paired.
    pub(super) fn comparable(&self) -> impl Iterator<Item = Axis> {
        self.swept().filter(|axis| ![Axis::INSTANCE, Axis::GIVEN].contains(axis))
    }

    fn choose_axes(&mut self, asked: &BTreeMap<String, String>) -> Result<(), InputError> {
        let named = |key: &str| match asked.get(key) {
            Some(name) if !name.is_empty() => {
                Axis::all().find(|axis| axis.column() == name).map(Some).ok_or_else(|| unknown(key, name))
            }
            _ => Ok(None),
        };
        let mut usual = Vec::from_iter(self.swept());
        usual.sort_by_key(|&axis| {
            (self.grid[axis.0].len() < 2, axis != Axis::DELTA, axis != Axis::ALPHA, axis == Axis::INSTANCE)
        });
        let x = named("x")?.or(usual.first().copied()).unwrap_or(Axis::DELTA);
        let other = usual.iter().copied().find(|&axis| axis != x);
        let y = match named("y")? {
            Some(y) if y != x => Some(y),
            None if asked.contains_key("y") && !self.is_map => None,
            _ => other,
        };
        self.free = [x].into_iter().chain(y).collect();
        let likely = [Axis::PLAN_FOR, Axis::DISPATCH].into_iter().chain(y).chain([x]).chain(usual);
        let mut candidates = named("compare")?.into_iter().chain(likely);
        self.compared = candidates.find(|&axis| self.comparable().any(|own| own == axis));
        Ok(())
    }

    /// The wanted rank if the grid has it, or else its default or its middle one.
    fn value_of(&self, axis: Axis, wanted: Option<&usize>) -> usize {
        let ranks = &self.grid[axis.0];
        let default = || ranks.iter().find(|&&rank| self.values[axis.0][rank].is_default);
        *wanted.filter(|rank| ranks.contains(rank)).or_else(default).unwrap_or(&ranks[ranks.len() / 2])
    }

    /// The conditions on all fixed axes but the `open` ones, and about how many cells meet them.
    pub(super) fn conditions(&self, open: &[Axis]) -> (Vec<Filter>, u64) {
        let held = || self.fixed.iter().filter(|(axis, _)| !open.contains(axis));
        let filter = |&(axis, rank): &(Axis, usize)| {
            let column = FIELDS.get(axis.0).map_or("instance_hash", |field| field.name);
            Filter::any_of(column, vec![self.values[axis.0][rank].value.clone()])
        };
        let loose = Axis::all().filter(|axis| held().all(|(own, _)| own != axis));
        (
            held().map(filter).collect(),
            loose.fold(1, |cells: u64, axis| cells.saturating_mul(self.grid[axis.0].len() as u64)),
        )
    }

    /// The query that asks exactly this.
    pub(super) fn query(&self) -> String {
        let mut query = form_urlencoded::Serializer::new(String::new());
        query.append_pair("result", self.result).append_pair("x", self.free[0].column());
        query.append_pair("y", self.free.get(1).map_or("", |axis| axis.column()));
        query.append_pair("kind", if self.is_map { "map" } else { "curves" });
        query.extend_pairs(self.compared.map(|axis| ("compare", axis.column())));
        query.extend_pairs(
            self.fixed.iter().map(|&(axis, rank)| (axis.column(), &self.values[axis.0][rank].token)),
        );
        query.finish()
    }
}
