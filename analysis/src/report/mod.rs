//! The HTML report. For one shop it leads with the recommended plan, and for a study with the differences that
//! the settings make across its instances. Slices, in which each axis that is not drawn has one value, come after.

mod answers;
mod chart;
mod explore;
mod figures;
mod html;
mod lanes;
mod noise;
mod options;
mod page;
mod plan;
mod statistics;
mod study;
mod survey;
#[cfg(test)]
mod tests;
mod verdicts;

use std::sync::Arc;

use shopsweep_shop::InputError;
use shopsweep_store::{Store, StoredCell};

pub use self::{
    answers::{Answer, Recommendation},
    explore::{CellAside, CellView, Crew, Explorer, Form, SCRIPT, STYLE, error_page},
    noise::Noise,
    options::ReportOptions,
    plan::PlanPage,
    verdicts::{Finding, Verdict},
};
use crate::{
    Error,
    cells::{Cells, METRICS, Metric, Record, load::load},
    compare::numeric_column,
};

/// A finished report.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// What to choose, for each instance and α.
    pub answers: Vec<Answer>,
    /// With one shop, the `cell_id` whose plan the page opens with.
    pub recommended: Option<String>,
    /// How far plans differ by the planner's chance.
    pub noise: Noise,
    /// What the data says about the paper's claims.
    pub verdicts: Vec<Verdict>,
    /// What a reader must know about the store: see [`crate::caveats`].
    pub caveats: Vec<String>,
    /// Names and contents: `answers.csv`, each figure as SVG and CSV, and last the self-contained `index.html`.
    pub files: Vec<(String, String)>,
}

impl Report {
    /// The figure files of the report whose page was `earlier`, which this one has no successors for.
    pub fn outdated_files<'a>(&'a self, earlier: &'a str) -> impl Iterator<Item = String> + 'a {
        let figures = earlier.split("<figure id=\"").skip(1).filter(|_| earlier.contains(html::TITLE_END));
        let stems = figures
            .filter_map(|rest| rest.split('"').next())
            .filter(|stem| stem.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-'));
        let names = stems.flat_map(|stem| [format!("{stem}.svg"), format!("{stem}.csv")]);
        names.filter(|name| self.files.iter().all(|(kept, _)| kept != name))
    }
}

/// Reports on whatever the store holds, finished or not.
pub async fn report(store: &Store, options: &ReportOptions) -> Result<Report, Error> {
    let pareto = options
        .pareto
        .as_ref()
        .map(|[x, y]| Ok::<_, InputError>([numeric_column(x)?, numeric_column(y)?]))
        .transpose()?;
    let mut metrics: Vec<Metric> = METRICS.to_vec();
    if let Some([x, y]) = pareto {
        metrics.push((x, |record| &mut record.chosen[0]));
        metrics.push((y, |record| &mut record.chosen[1]));
    }
    let ledger = store.ledger(None).await?;
    let mut cells = load(store, &ledger, &options.filters, metrics).await?;
    if cells.records.is_empty() && !options.filters.is_empty() {
        return Err(InputError::new("no stored cell meets the conditions", "loosen them").into());
    }
    cells.learn_shops(store).await?;
    let cells = Arc::new(cells);
    // The comparisons take the longest, and a study is sure to need them.
    let comparing =
        cells.is_study().then(|| cells.clone()).map(|own| std::thread::spawn(move || study::contrasts(&own)));

    let (mut answers, verdicts) =
        side_by_side(|| answers::answers(&cells, options.max_tardy), || verdicts::verdicts(&cells));
    answers::name_worst_jobs(store, &cells, &mut answers).await?;
    let focus = answers::focus(&cells, &answers);
    let stored = match focus {
        Some(record) => Some(stored_cell(store, &cells, record).await?),
        None => None,
    };
    let mut noise = noise::measure(store, &cells).await?;
    let compare = || match comparing {
        Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        None if noise.is_present() => study::contrasts(&cells),
        None => Vec::new(),
    };
    let focus = focus.zip(stored.as_ref());
    let (contrasts, slices) =
        side_by_side(compare, || figures::of_slices(&cells, focus, pareto, options.max_tardy));
    noise.hold_against(&contrasts);
    let sections = figures::sections(&cells, &contrasts, slices);
    cells.records.check().map_err(crate::no_room)?;
    let lead = focus.filter(|_| cells.present.len() == 1);

    let mut files = vec![("answers.csv".to_owned(), answers::as_csv(&answers))];
    for figure in sections.iter().flat_map(|section| &section.figures) {
        files.push((format!("{}.svg", figure.name), figure.standalone_svg("index.html#c-")));
        files.push((format!("{}.csv", figure.name), figure.csv(&cells)));
    }
    let page = page::Page {
        store: store.location(),
        ledger: &ledger,
        options,
        cells: &cells,
        lead,
        answers: &answers,
        contrasts: &contrasts,
        noise: &noise,
        verdicts: &verdicts,
        sections: &sections,
    };
    files.push(("index.html".into(), page.render()));
    let (recommended, mut caveats) = (lead.map(|(record, _)| record.id().into()), crate::caveats(&ledger));
    caveats.extend(noise.warning.clone());
    Ok(Report { answers, recommended, noise, verdicts, caveats, files })
}

/// Does two long things at once.
fn side_by_side<A: Send, B>(first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B) -> (A, B) {
    std::thread::scope(|scope| {
        let (first, second) = (scope.spawn(first), second());
        (first.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), second)
    })
}

async fn stored_cell(store: &Store, cells: &Cells, record: &Record) -> Result<StoredCell, Error> {
    let task = &cells.tasks[record.task as usize];
    let row = store.rows(task).await?.into_iter().find(|row| row.text("cell_id") == record.id());
    let row = row.ok_or_else(|| store.damaged_cells(task, "it changed while it was being read"))?;
    Ok(store.complete_cell(row, [task].into_iter().chain(&cells.tasks).cloned()).await?)
}
