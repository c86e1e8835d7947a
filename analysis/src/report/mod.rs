//! The HTML report: the answer, the verdicts on the paper, and the figures that the sweep supports.
//!
//! Nothing here averages over an axis. Every figure and verdict rests on slices, in which each axis that
//! is not drawn has one value.

mod answers;
mod cells;
mod chart;
mod figures;
mod load;
mod page;
mod slices;
mod statistics;
#[cfg(test)]
mod tests;
mod verdicts;
mod words;

pub use answers::{Answer, Recommendation};
use shopsweep_store::Store;
pub use verdicts::{Finding, Verdict};

use crate::{Error, Filter};

/// What a report is asked.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ReportOptions {
    /// The share of late jobs that a recommended setting may have.
    pub max_tardy: f64,
    /// Only cells that pass these are reported on.
    pub filters: Vec<Filter>,
}

impl Default for ReportOptions {
    fn default() -> Self {
        Self { max_tardy: 0.05, filters: Vec::new() }
    }
}

/// A finished report.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// What to choose, for each instance and α.
    pub answers: Vec<Answer>,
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
        let figures = earlier.split("<figure id=\"").skip(1).filter(|_| earlier.contains(page::TITLE_END));
        let stems = figures
            .filter_map(|rest| rest.split('"').next())
            .filter(|stem| stem.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-'));
        let names = stems.flat_map(|stem| [format!("{stem}.svg"), format!("{stem}.csv")]);
        names.filter(|name| self.files.iter().all(|(kept, _)| kept != name))
    }
}

/// Reports on whatever the store holds, finished or not.
pub async fn report(store: &Store, options: &ReportOptions) -> Result<Report, Error> {
    let ledger = store.ledger(None).await?;
    let cells = load::load(store, &ledger, &options.filters).await?;
    if cells.records.is_empty() && !options.filters.is_empty() {
        return Err(
            shopsweep_shop::InputError::new("no stored cell meets the conditions", "loosen them").into()
        );
    }
    let (answers, verdicts) = (answers::answers(&cells, options.max_tardy), verdicts::verdicts(&cells));
    let sections = figures::sections(store, &cells, options.max_tardy).await?;

    let mut files = vec![("answers.csv".to_owned(), answers::as_csv(&answers))];
    for figure in sections.iter().flat_map(|section| &section.figures) {
        files.push((format!("{}.svg", figure.name), figure.standalone_svg()));
        files.push((format!("{}.csv", figure.name), figure.csv(&cells)));
    }
    let page = page::Page {
        store: store.location(),
        ledger: &ledger,
        options,
        cells: &cells,
        answers: &answers,
        verdicts: &verdicts,
        sections: &sections,
    };
    files.push(("index.html".into(), page.render()));
    Ok(Report { answers, verdicts, caveats: crate::caveats(&ledger), files })
}

/// A small table as CSV.
fn csv_text<T: AsRef<[u8]>>(rows: impl IntoIterator<Item = Vec<T>>) -> String {
    let mut table = csv::Writer::from_writer(Vec::new());
    rows.into_iter()
        .try_for_each(|row| table.write_record(row))
        .expect("rows of one length, written to memory");
    String::from_utf8_lossy(&table.into_inner().expect("writing to memory")).into_owned()
}
