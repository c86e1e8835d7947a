//! Some columns of a store's cells, file by file. Only a few files are in memory at once.

use std::{
    collections::BTreeSet,
    sync::Arc,
    time::{Duration, Instant},
};

use futures::{StreamExt, TryStreamExt, stream};
use shopsweep_pipeline::{Column, Kind};
use shopsweep_store::{Projection, Store, Values};

use crate::{Error, Filter, filter::scalar_column};

/// Files that are being fetched at once, and those that are being decoded.
const FETCHING: usize = 32;
const DECODING: usize = 6;
/// A long read says how far it is this often.
const TELL_EVERY: Duration = Duration::from_secs(3);

/// One file's columns.
pub(crate) struct Table {
    /// The index of its task.
    pub task: usize,
    /// The rows that pass the filters. There is at least one.
    pub rows: Vec<usize>,
    columns: Vec<(&'static str, Values)>,
}

impl Table {
    pub(crate) fn column(&self, name: &str) -> &Values {
        &self.columns.iter().find(|(own, _)| *own == name).expect("a column that was asked for").1
    }
}

struct Query {
    columns: Vec<&'static Column>,
    filters: Vec<Filter>,
    /// By filter.
    tested: Vec<&'static Column>,
}

impl Query {
    fn new(names: &[&str], filters: &[Filter]) -> Result<Self, Error> {
        let columns = BTreeSet::from_iter(names)
            .into_iter()
            .map(|name| scalar_column(name))
            .collect::<Result<_, _>>()?;
        let tested = filters.iter().map(|filter| scalar_column(filter.column)).collect::<Result<_, _>>()?;
        Ok(Self { columns, filters: filters.to_vec(), tested })
    }

    fn may_match(&self, file: &Projection) -> bool {
        let mut tests = self.filters.iter().zip(&self.tested);
        tests.all(|(filter, column)| file.extent(column).is_none_or(|extent| filter.may_accept(&extent)))
    }

    /// `None` if no row passes. The other columns are then not decoded.
    fn run(&self, task: usize, file: &Projection) -> Result<Option<Table>, String> {
        let tested = file.read(&self.tested)?;
        let mut rows = Vec::from_iter(0..file.rows());
        for ((filter, column), values) in self.filters.iter().zip(&self.tested).zip(&tested) {
            match column.kind {
                Kind::Text => rows.retain(|&row| filter.accepts_text(values.text(row))),
                _ => rows.retain(|&row| filter.accepts(&values.value(row))),
            }
        }
        if rows.is_empty() {
            return Ok(None);
        }
        let names = self.columns.iter().map(|column| column.name);
        Ok(Some(Table { task, rows, columns: names.zip(file.read(&self.columns)?).collect() }))
    }
}

/// Gives `convert` the matching rows of each task's file, on several threads, and `take` its results in order. If `convert` fails,
/// the file counts as damaged.
pub(crate) async fn scan<T: Send + 'static>(
    store: &Store,
    tasks: &[String],
    names: &[&str],
    filters: &[Filter],
    convert: impl Fn(&Table) -> Result<T, String> + Send + Sync + 'static,
    mut take: impl FnMut(T) -> Result<(), Error>,
) -> Result<(), Error> {
    let (work, sizes) = (Arc::new((Query::new(names, filters)?, convert)), store.cells_sizes().await?);
    let query = &work.0;
    let (columns, sizes) = (&[&query.columns[..], &query.tested].concat(), &sizes);
    let fetch = |at: usize| async move {
        let size = sizes.get(&tasks[at]).copied().unwrap_or(0);
        Ok::<_, Error>((at, store.project(&tasks[at], size, columns, |file| query.may_match(file)).await?))
    };
    let decode = |(at, file): (usize, Option<Projection>)| {
        let work = work.clone();
        async move {
            let Some(file) = file else { return Ok((at, None)) };
            let run = move || work.0.run(at, &file)?.as_ref().map(&work.1).transpose();
            let decoded = tokio::task::spawn_blocking(run)
                .await
                .unwrap_or_else(|_| Err("its pages cannot be decoded".into()));
            Ok((at, decoded.map_err(|cause| store.damaged_cells(&tasks[at], cause))?))
        }
    };
    let mut results =
        stream::iter(0..tasks.len()).map(fetch).buffered(FETCHING).map_ok(decode).try_buffered(DECODING);
    let mut told = Instant::now();
    while let Some((at, result)) = results.try_next().await? {
        result.map(&mut take).transpose()?;
        if told.elapsed() >= TELL_EVERY {
            tracing::info!("read {} of {} files", at + 1, tasks.len());
            told = Instant::now();
        }
    }
    Ok(())
}
