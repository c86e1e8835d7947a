//! Cells as points with small integer coordinates, so that millions can be compared and sorted without
//! being built. Coordinates keep their relative order when values are added, so layouts replay exactly.

use std::collections::BTreeMap;

use shopsweep_pipeline::{Cell, FIELDS, FieldSet, Setting};
use shopsweep_shop::InputError;

use crate::{Definition, Grid, InstanceRef, MOST_CELLS};

/// Dimension 0 is the instance, and dimension `1 + i` is field `i`.
pub(super) type Point = [u32; 1 + FIELDS.len()];

const ABSENT: u32 = u32::MAX;

pub(super) fn inconsistent() -> InputError {
    InputError::new(
        "the store's manifest contradicts itself",
        "restore the manifest folder from a copy, or use a new store",
    )
}

/// Every value that any of some definitions uses.
pub(super) struct Space {
    /// In order of first appearance.
    pub instances: Vec<InstanceRef>,
    by_hash: BTreeMap<String, u32>,
    /// By field, in rising order.
    values: Vec<Vec<Setting>>,
    /// `(field, shift)` of each field that can affect a plan, within a model's key.
    model_bits: Vec<(usize, u32)>,
    instance_shift: u32,
}

impl Space {
    pub(super) fn new<'a>(definitions: impl Iterator<Item = &'a Definition>) -> Result<Self, InputError> {
        let (mut instances, mut by_hash, mut values) =
            (Vec::new(), BTreeMap::new(), vec![Vec::new(); FIELDS.len()]);
        for definition in definitions {
            let sound = |grid: &Grid| {
                grid.cells() > 0 && grid.instances.iter().all(|&at| at < definition.instances.len())
            };
            if !definition.grids.iter().all(sound)
                || definition.grids.iter().map(Grid::cells).fold(0, u64::saturating_add) > MOST_CELLS
            {
                return Err(inconsistent());
            }
            for instance in &definition.instances {
                by_hash.entry(instance.hash.clone()).or_insert_with(|| {
                    instances.push(instance.clone());
                    instances.len() as u32 - 1
                });
            }
            for grid in &definition.grids {
                values.iter_mut().zip(&grid.axes).for_each(|(all, axis)| all.extend(axis));
            }
        }
        for all in &mut values {
            all.sort_unstable();
            all.dedup();
        }
        let bits = |count: usize| usize::BITS - count.leading_zeros();
        let (mut model_bits, mut shift) = (Vec::new(), 0);
        for field in (0..FIELDS.len()).rev().filter(|&field| FieldSet::PLANNING.contains(field)) {
            model_bits.push((field, shift));
            shift += bits(values[field].len());
        }
        if shift + bits(instances.len()) > 96 {
            return Err(InputError::new(
                "the grids use too many distinct values in too many fields",
                "split the sweep over several stores",
            ));
        }
        Ok(Self { instances, by_hash, values, model_bits, instance_shift: shift })
    }

    /// What `definition` calls each instance of the space; empty for one that it lacks.
    pub(super) fn names_in(&self, definition: &Definition) -> Vec<String> {
        let mut names = vec![String::new(); self.instances.len()];
        definition
            .instances
            .iter()
            .for_each(|instance| names[self.by_hash[&instance.hash] as usize].clone_from(&instance.name));
        names
    }

    /// `cell` with every field set from `point`.
    #[inline]
    pub(super) fn cell(&self, point: &Point, mut cell: Cell) -> Cell {
        self.values.iter().zip(&point[1..]).for_each(|(values, &at)| cell.set(values[at as usize]));
        cell
    }

    /// Equal for exactly those cells that share a plan. It takes at most 96 bits.
    #[inline]
    pub(super) fn model_key(&self, point: &Point, cell: &Cell) -> u128 {
        let relevant = cell.model_fields(self.instances[point[0] as usize].own_weights);
        let part = |&(field, shift): &(usize, u32)| {
            u128::from((point[1 + field] + 1) * u32::from(relevant.contains(field))) << shift
        };
        self.model_bits.iter().map(part).sum::<u128>() | u128::from(point[0]) << self.instance_shift
    }

    pub(super) fn region(&self, definition: &Definition) -> Region {
        let mut first = 0;
        let blocks = definition.grids.iter().map(|grid| {
            let instances =
                grid.instances.iter().map(|&at| self.by_hash[&definition.instances[at].hash]).collect();
            let fields = grid.axes.iter().zip(&self.values).map(|(axis, all)| {
                Vec::from_iter(axis.iter().map(|value| all.partition_point(|other| other < value) as u32))
            });
            let axes: Vec<Vec<u32>> = std::iter::once(instances).chain(fields).collect();
            let sizes = std::iter::once(self.instances.len()).chain(self.values.iter().map(Vec::len));
            let places = axes.iter().zip(sizes).enumerate().filter(|(_, (_, size))| *size > 1).map(
                |(dimension, (axis, size))| {
                    let mut place = vec![ABSENT; size];
                    (0..).zip(axis).for_each(|(at, &coordinate)| place[coordinate as usize] = at);
                    (dimension, place)
                },
            );
            let block = Block { places: places.collect(), axes, first };
            first += grid.cells() as u32;
            block
        });
        Region { blocks: blocks.collect(), len: first }
    }
}

/// One grid.
struct Block {
    /// The coordinates along each dimension.
    axes: Vec<Vec<u32>>,
    /// For each dimension in which the space has a choice: each coordinate's place in `axes`, or `ABSENT`.
    places: Vec<(usize, Vec<u32>)>,
    first: u32,
}

impl Block {
    #[inline]
    fn ordinal(&self, point: &Point) -> Option<u32> {
        let mut offset = 0;
        for (dimension, place) in &self.places {
            let at = Some(place[point[*dimension] as usize]).filter(|&at| at != ABSENT)?;
            offset = offset * self.axes[*dimension].len() as u32 + at;
        }
        Some(self.first + offset)
    }

    fn meets(&self, other: &Self) -> bool {
        self.places
            .iter()
            .all(|(dimension, place)| other.axes[*dimension].iter().any(|&at| place[at as usize] != ABSENT))
    }
}

/// One definition's grids. A cell's ordinal counts through them in turn, the last dimension fastest.
pub(super) struct Region {
    blocks: Vec<Block>,
    /// One more than the highest ordinal.
    pub len: u32,
}

impl Region {
    /// The ordinal of `point` in the first grid that holds it.
    #[inline]
    pub(super) fn ordinal(&self, point: &Point) -> Option<u32> {
        self.blocks.iter().find_map(|block| block.ordinal(point))
    }

    #[inline]
    pub(super) fn point(&self, ordinal: u32) -> Point {
        let block = &self.blocks[self.blocks.partition_point(|block| block.first <= ordinal) - 1];
        let (mut point, mut rest) = (Point::default(), ordinal - block.first);
        for (dimension, _) in block.places.iter().rev() {
            let axis = &block.axes[*dimension];
            point[*dimension] = axis[(rest % axis.len() as u32) as usize];
            rest /= axis.len() as u32;
        }
        point
    }

    /// Visits each distinct cell once, under its lowest ordinal.
    pub(super) fn for_each(&self, space: &Space, mut visit: impl FnMut(u32, &Point, &Cell)) {
        for (index, block) in self.blocks.iter().enumerate() {
            let earlier: Vec<&Block> =
                self.blocks[..index].iter().filter(|other| other.meets(block)).collect();
            let mut moving: Vec<(usize, usize)> =
                (0..block.axes.len()).rev().filter(|&d| block.axes[d].len() > 1).map(|d| (d, 0)).collect();
            let mut point = self.point(block.first);
            let mut cell = space.cell(&point, Cell::default());
            for ordinal in block.first..self.blocks.get(index + 1).map_or(self.len, |next| next.first) {
                if earlier.iter().all(|other| other.ordinal(&point).is_none()) {
                    visit(ordinal, &point, &cell);
                }
                for (dimension, at) in &mut moving {
                    *at = if *at + 1 == block.axes[*dimension].len() { 0 } else { *at + 1 };
                    point[*dimension] = block.axes[*dimension][*at];
                    if *dimension > 0 {
                        cell.set(space.values[*dimension - 1][point[*dimension] as usize]);
                    }
                    if *at > 0 {
                        break;
                    }
                }
            }
        }
    }
}
