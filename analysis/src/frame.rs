//! A store's cells as Polars frames, file by file.

use std::{collections::BTreeSet, io::Cursor, sync::Arc};

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use polars::prelude::{
    AnyValue, Column as Series, DataFrame, DataType, Expr, IntoLazy, PolarsResult, col, lit,
};
use polars_io::{
    SerReader,
    prelude::{ParallelStrategy, ParquetReader},
};
use shopsweep_pipeline::{Column, Kind, Value};
use shopsweep_store::Store;

use crate::{
    Error, Filter,
    filter::{Operator, scalar_column},
};

/// Files that are being fetched or decoded at once.
const IN_FLIGHT: usize = 8;

/// The columns whose values may be shortened, and to how many digits.
const HASHES: [&str; 3] = ["cell_id", "plan_id", "instance_hash"];
const SHORTEST_HASH: usize = 6;

fn condition(filter: &Filter) -> Expr {
    let literal = |value: &Value| match value {
        Value::Boolean(value) => lit(*value),
        Value::Integer(value) => lit(*value),
        Value::Float(value) => lit(*value),
        other => lit(other.to_string()),
    };
    let it = || col(filter.column);
    let equals = |value: &Value| match value {
        Value::Null => it().is_null(),
        // `g` follows every hex digit.
        Value::Text(start) if HASHES.contains(&filter.column) && start.len() >= SHORTEST_HASH => {
            it().is_not_null().and(it().gt_eq(literal(value))).and(it().lt(lit(format!("{start}g"))))
        }
        _ => it().eq_missing(literal(value)),
    };
    let any = || filter.values.iter().map(equals).reduce(Expr::or).unwrap_or(lit(false));
    match filter.operator {
        Operator::AnyOf => any(),
        Operator::NoneOf => any().not(),
        Operator::Below => it().lt(literal(&filter.values[0])),
        Operator::AtMost => it().lt_eq(literal(&filter.values[0])),
        Operator::Above => it().gt(literal(&filter.values[0])),
        Operator::AtLeast => it().gt_eq(literal(&filter.values[0])),
    }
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
    condition: Option<Expr>,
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
        match &self.condition {
            Some(condition) => frame.lazy().filter(condition.clone()).collect(),
            None => Ok(frame),
        }
    }
}

/// Gives `convert` the matching rows of each file, on several threads, and `take` its results in order.
pub(crate) async fn scan<T: Send + 'static>(
    store: &Store,
    names: &[&str],
    filters: &[Filter],
    convert: impl Fn(DataFrame) -> PolarsResult<T> + Send + Sync + 'static,
    take: impl FnMut(T),
) -> Result<(), Error> {
    scan_tasks(store, store.readable_tasks().await?, names, filters, convert, take).await
}

/// [`scan`], over the files of these tasks.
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
    let work =
        Arc::new((Query { columns, condition: filters.iter().map(condition).reduce(Expr::and) }, convert));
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
