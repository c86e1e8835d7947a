//! A sweep with every file, name and range resolved: what a store's manifest records.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use shopsweep_pipeline::{FIELDS, Field, Setting, has_own_breakdowns, laws_leave_bounds, shop_caveats};
use shopsweep_shop::InputError;

use crate::Instance;

/// The most cells in one sweep, counting each grid's in full. Laying them out takes 20 bytes apiece.
pub const MOST_CELLS: u64 = 100_000_000;

/// A shop by its hash, with what is needed to lay out tasks without loading it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InstanceRef {
    /// The name in the `instance` column.
    pub name: String,
    /// The `instance_hash`.
    pub hash: String,
    /// The number of operations.
    pub n_ops: usize,
    /// Whether some job has weights of its own, which makes Δ matter to every plan.
    pub own_weights: bool,
    /// Whether it has maximum lags, which makes simulation slower.
    pub max_lags: bool,
    /// Whether some machine has breakdowns of its own.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub breakdowns: bool,
    /// Whether it has calendars, which make simulation slower.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub calendars: bool,
    /// Whether it has laws or a correlation of its own, which make simulation slower.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub own_laws: bool,
    /// Whether those can give a duration outside its bounds.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub leaves_bounds: bool,
    /// What must be said beside every verdict on it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub caveats: Vec<String>,
}

impl From<&Instance> for InstanceRef {
    fn from(Instance { name, shop, .. }: &Instance) -> Self {
        let (own_weights, max_lags) = (shop.has_own_weights(), shop.has_max_lags());
        Self {
            name: name.clone(),
            hash: shop.hash().into(),
            n_ops: shop.n_ops(),
            own_weights,
            max_lags,
            breakdowns: has_own_breakdowns(shop),
            calendars: shop.has_calendars(),
            own_laws: shop.has_laws() || shop.plant().variation.joint_correlation(0.0) > 0.0,
            leaves_bounds: laws_leave_bounds(shop),
            caveats: shop_caveats(shop),
        }
    }
}

/// The cross product of some instances and some values of each field.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "GridForm", into = "GridForm")]
#[non_exhaustive]
pub struct Grid {
    /// A label for people.
    pub name: String,
    /// Indices into the sweep's instances, with no repeats.
    pub instances: Vec<usize>,
    /// For each of [`FIELDS`], its values in rising order, with no repeats.
    pub axes: Vec<Vec<Setting>>,
}

impl Grid {
    /// The number of cells.
    pub fn cells(&self) -> u64 {
        self.axes
            .iter()
            .fold(self.instances.len() as u64, |cells, axis| cells.saturating_mul(axis.len() as u64))
    }
}

/// A grid in the manifest: by name and text, so that it still reads after fields are added.
#[derive(Serialize, Deserialize)]
struct GridForm {
    name: String,
    instances: Vec<usize>,
    axes: BTreeMap<String, Vec<String>>,
}

impl From<Grid> for GridForm {
    fn from(Grid { name, instances, axes }: Grid) -> Self {
        // A setting that the sweep leaves alone is left out, so that a release which lacks it can still read the store.
        let used = FIELDS.iter().zip(axes).filter(|(field, axis)| axis[..] != *field.default().as_slice());
        let texts =
            used.map(|(field, axis)| (field.name.to_owned(), axis.iter().map(Setting::to_string).collect()));
        Self { name, instances, axes: texts.collect() }
    }
}

impl TryFrom<GridForm> for Grid {
    type Error = InputError;

    fn try_from(form: GridForm) -> Result<Self, InputError> {
        let mut axes: Vec<Vec<Setting>> =
            FIELDS.iter().map(|field| Vec::from_iter(field.default())).collect();
        for (name, texts) in &form.axes {
            let field = Field::named(name)?;
            axes[field.index()] = texts.iter().map(|text| field.parse(text)).collect::<Result<_, _>>()?;
        }
        Ok(Self { name: form.name, instances: form.instances, axes })
    }
}

/// The cells that a sweep asks for.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Definition {
    /// The sweep's name.
    pub name: String,
    /// Its instances, with no two of one hash.
    pub instances: Vec<InstanceRef>,
    /// Its grids, which may overlap.
    pub grids: Vec<Grid>,
    /// About how many tasks to cut the work into, if the sweep file says.
    pub tasks: Option<u32>,
}
