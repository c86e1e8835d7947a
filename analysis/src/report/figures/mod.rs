//! The figures. Each module offers those that the sweep's axes support, and no others.

mod figure;
mod front;
mod gantt;
mod jobs;
mod options;
mod plane;
mod slack;
mod study;
mod timing;
mod uncertainty;
mod weights;
mod winners;

use shopsweep_store::StoredCell;

pub(super) use self::{
    figure::{Figure, Section},
    plane::chosen,
};
use super::study::Effects;
use crate::cells::{Cells, Record};

/// The sections that draw slices. `focus` is the cell to show up close, and `pareto` names the records' `chosen` results.
pub(super) fn of_slices<'a>(
    cells: &'a Cells,
    focus: Option<(&'a Record, &StoredCell)>,
    pareto: Option<[&'static str; 2]>,
    max_tardy: f64,
) -> Vec<Section<'a>> {
    let mut sections = Vec::from_iter(pareto.map(|names| front::section(cells, names)));
    sections.extend([
        slack::section(cells, max_tardy),
        weights::section(cells),
        uncertainty::section(cells),
        options::section(cells),
    ]);
    if let Some((focus, stored)) = focus {
        let about = "Which jobs carry the risk, what the plan looks like, and how one run went. The cell is the one that is recommended, for the smallest shop if there are several.";
        sections.push(Section::new("One cell up close", about, of_cell(cells, focus, stored, 0)));
    }
    sections.push(timing::section(cells));
    sections
}

/// One cell's jobs at risk, its plan, and one of its runs.
pub(super) fn of_cell<'a>(cells: &Cells, cell: &'a Record, stored: &StoredCell, run: u64) -> Vec<Figure<'a>> {
    jobs::figure(cells, cell, stored).into_iter().chain(gantt::figures(cells, cell, stored, run)).collect()
}

/// All sections that have figures, with each figure's final name.
pub(super) fn sections<'a>(
    cells: &'a Cells,
    contrasts: &[Effects],
    slices: Vec<Section<'a>>,
) -> Vec<Section<'a>> {
    let mut sections =
        Vec::from_iter(cells.is_study().then(|| study::section(cells, contrasts)).into_iter().chain(slices));
    sections.retain(|section| !section.figures.is_empty());
    let mut names = Vec::new();
    for figure in sections.iter_mut().flat_map(|section| &mut section.figures) {
        names.push(figure.name.clone());
        figure.name += &format!("-{}", names.iter().filter(|name| **name == figure.name).count());
    }
    sections
}
