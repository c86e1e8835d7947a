//! A store's cells as Polars frames, file by file.

use std::{collections::BTreeSet, io::Cursor, sync::Arc};

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use polars::prelude::{
    AnyValue, BooleanChunked, Column as Series, DataFrame, DataType, NewChunkedArray, PolarsResult,
};
use polars_io::{
    SerReader,
    prelude::{ParallelStrategy, ParquetReader},
};
use shopsweep_pipeline::{Column, Kind, Value};
use shopsweep_store::Store;

use crate::{Error, Filter, filter::scalar_column};

/// Files that are being fetched or decoded at once.
const IN_FLIGHT: usize = 8;

/// Which rows pass all `filters`. A lazy query would start Polars' threads, which a forked process then waits for in vain.
fn passing(frame: &DataFrame, filters: &[Filter]) -> PolarsResult<BooleanChunked> {
    let mut passes = vec![true; frame.height()];
    for filter in filters {
        let (column, rows) = (frame.column(filter.column)?, passes.iter_mut());
        let or_null = |value: Option<Value>| filter.accepts(&value.unwrap_or(Value::Null));
        match column.dtype() {
            DataType::Boolean => {
                rows.zip(column.bool()?.iter()).for_each(|(row, it)| *row &= or_null(it.map(Value::Boolean)))
            }
            DataType::Int64 => {
                rows.zip(column.i64()?.iter()).for_each(|(row, it)| *row &= or_null(it.map(Value::Integer)))
            }
            DataType::Float64 => {
                rows.zip(column.f64()?.iter()).for_each(|(row, it)| *row &= or_null(it.map(Value::Float)))
            }
            _ => rows.zip(column.str()?.iter()).for_each(|(row, it)| *row &= filter.accepts_text(it)),
        }
    }
    Ok(BooleanChunked::from_slice("".into(), &passes))
}

fn data_type(kind: Kind) -> DataType {
    match kind {
        Kind::Boolean => DataType::Boolean,
        Kind::Integer => DataType::Int64,
        Kind::Float | Kind::Floats => DataType::Float64,
        Kind::Text => DataType::String,
    }
}

pub(crate) fn value(value: AnyValue<'_>) -> Value {
    match value {
        AnyValue::Boolean(value) => Value::Boolean(value),
        AnyValue::Float64(value) => Value::Float(value),
        other => other
            .get_str()
            .map(|text| Value::Text(text.into()))
            .or_else(|| other.extract().map(Value::Integer))
            .unwrap_or(Value::Null),
    }
}

struct Query {
    columns: Vec<&'static Column>,
    filters: Vec<Filter>,
}

impl Query {
    /// A column that the file is too old to have is filled in.
    fn run(&self, bytes: Bytes) -> PolarsResult<DataFrame> {
        let mut reader = ParquetReader::new(Cursor::new(bytes)).read_parallel(ParallelStrategy::None);
        let schema = reader.schema()?;
        let (present, absent): (Vec<&Column>, Vec<_>) =
            self.columns.iter().partition(|column| schema.contains(column.name));
        let mut frame =
            reader.with_columns(Some(present.iter().map(|column| column.name.into()).collect())).finish()?;
        for column in absent {
            let (name, height) = (column.name.into(), frame.height());
            frame.with_column(match column.value_in_old_rows() {
                Value::Integer(value) => Series::new(name, vec![value; height]),
                Value::Float(value) => Series::new(name, vec![value; height]),
                Value::Text(value) => Series::new(name, vec![value.as_str(); height]),
                _ => Series::full_null(name, height, &data_type(column.kind)),
            })?;
        }
        if self.filters.is_empty() { Ok(frame) } else { frame.filter_seq(&passing(&frame, &self.filters)?) }
    }
}

/// Gives `convert` the matching rows of each task's file, on several threads, and `take` its results in order.
pub(crate) async fn scan_tasks<T: Send + 'static>(
    store: &Store,
    tasks: Vec<String>,
    names: &[&str],
    filters: &[Filter],
    convert: impl Fn(DataFrame) -> PolarsResult<T> + Send + Sync + 'static,
    mut take: impl FnMut(T),
) -> Result<(), Error> {
    let names: BTreeSet<&str> =
        names.iter().copied().chain(filters.iter().map(|filter| filter.column)).collect();
    let columns = names.into_iter().map(scalar_column).collect::<Result<_, _>>()?;
    let work = Arc::new((Query { columns, filters: filters.to_vec() }, convert));
    let read = |task: String| {
        let work = work.clone();
        async move {
            let bytes = store.cells_file(&task).await?;
            let decoding = tokio::task::spawn_blocking(move || work.0.run(bytes).and_then(&work.1)).await;
            let decoded = decoding.map_err(|_| store.damaged_cells(&task, "its pages cannot be decoded"))?;
            decoded.map_err(|error| store.damaged_cells(&task, error))
        }
    };
    let mut results = stream::iter(tasks).map(read).buffered(IN_FLIGHT);
    while let Some(result) = results.try_next().await? {
        take(result);
    }
    Ok(())
}
