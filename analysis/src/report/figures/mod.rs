//! The figures. Each module offers those that the sweep's axes support, and no others.

mod figure;
mod front;
mod gantt;
mod jobs;
mod options;
mod slack;
mod study;
mod timing;
mod uncertainty;
mod weights;
mod winners;

use shopsweep_store::StoredCell;

pub(super) use self::figure::Section;
use super::study::Effects;
use crate::cells::{Cells, Record};

/// `focus` is the cell to show up close, and `pareto` names the records' `chosen` results.
pub(super) fn sections<'a>(
    cells: &'a Cells,
    contrasts: &[Effects],
    focus: Option<(&'a Record, &StoredCell)>,
    pareto: Option<[&'static str; 2]>,
    max_tardy: f64,
) -> Vec<Section<'a>> {
    let mut sections = Vec::from_iter(cells.is_study().then(|| study::section(cells, contrasts)));
    sections.extend(pareto.map(|names| front::section(cells, names)));
    sections.extend([
        slack::section(cells, max_tardy),
        weights::section(cells),
        uncertainty::section(cells),
        options::section(cells),
    ]);
    if let Some((focus, stored)) = focus {
        let mut figures = Vec::from_iter(jobs::figure(cells, focus, stored));
        figures.extend(gantt::figures(cells, focus, stored));
        let about = "Which jobs carry the risk, what the plan looks like, and how one run went. The cell is the one that is recommended, for the smallest shop if there are several.";
        sections.push(Section::new("One cell up close", about, figures));
    }
    sections.push(timing::section(cells));
    sections.retain(|section| !section.figures.is_empty());
    let mut names = Vec::new();
    for figure in sections.iter_mut().flat_map(|section| &mut section.figures) {
        names.push(figure.name.clone());
        figure.name += &format!("-{}", names.iter().filter(|name| **name == figure.name).count());
    }
    sections
}
