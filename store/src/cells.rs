//! The `cells` table in Arrow and Parquet. Its schema follows from the pipeline's column list.

use std::{io::Write, sync::Arc};

use arrow_array::{
    Array, ArrayRef, RecordBatch,
    builder::{BooleanBuilder, Float64Builder, Int64Builder, ListBuilder, StringBuilder},
    cast::AsArray,
    types::{Float64Type, Int64Type},
};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use base64::{Engine, prelude::BASE64_STANDARD};
use bytes::Bytes;
use parquet::{
    arrow::ArrowWriter,
    errors::ParquetError,
    file::metadata::{KeyValue, ParquetMetaDataReader},
};
use shopsweep_pipeline::{COLUMNS, Column, Kind, Row, Value};

use crate::{columns::Columns, parquet_io};

/// The footer's count of failed rows, so that a resume need not read any row.
pub(crate) const FAILED_KEY: &str = "shopsweep.failed";

/// The footer's copy of the columns that a store does not show: a Parquet file, in Base64.
pub(crate) const LATER_COLUMNS_KEY: &str = "shopsweep.later_columns";

fn data_type(kind: Kind) -> DataType {
    match kind {
        Kind::Boolean => DataType::Boolean,
        Kind::Integer => DataType::Int64,
        Kind::Float => DataType::Float64,
        Kind::Text => DataType::Utf8,
        Kind::Floats => DataType::new_list(DataType::Float64, true),
    }
}

/// A column that is being filled.
enum Builder {
    Boolean(BooleanBuilder),
    Integer(Int64Builder),
    Float(Float64Builder),
    Text(StringBuilder),
    Floats(ListBuilder<Float64Builder>),
}

impl Builder {
    fn new(kind: Kind, rows: usize) -> Self {
        match kind {
            Kind::Boolean => Self::Boolean(BooleanBuilder::with_capacity(rows)),
            Kind::Integer => Self::Integer(Int64Builder::with_capacity(rows)),
            Kind::Float => Self::Float(Float64Builder::with_capacity(rows)),
            Kind::Text => Self::Text(StringBuilder::with_capacity(rows, 0)),
            Kind::Floats => Self::Floats(ListBuilder::with_capacity(Float64Builder::new(), rows)),
        }
    }

    /// A value of another kind becomes a null.
    fn push(&mut self, value: &Value) {
        match (self, value) {
            (Self::Boolean(column), Value::Boolean(value)) => column.append_value(*value),
            (Self::Boolean(column), _) => column.append_null(),
            (Self::Integer(column), Value::Integer(value)) => column.append_value(*value),
            (Self::Integer(column), _) => column.append_null(),
            (Self::Float(column), Value::Float(value)) => column.append_value(*value),
            (Self::Float(column), _) => column.append_null(),
            (Self::Text(column), Value::Text(value)) => column.append_value(value),
            (Self::Text(column), _) => column.append_null(),
            (Self::Floats(column), Value::Floats(list)) => {
                column.values().append_slice(list);
                column.append(true);
            }
            (Self::Floats(column), _) => column.append_null(),
        }
    }

    fn finish(self) -> ArrayRef {
        match self {
            Self::Boolean(mut column) => Arc::new(column.finish()),
            Self::Integer(mut column) => Arc::new(column.finish()),
            Self::Float(mut column) => Arc::new(column.finish()),
            Self::Text(mut column) => Arc::new(column.finish()),
            Self::Floats(mut column) => Arc::new(column.finish()),
        }
    }
}

/// An array for each of `columns`, which give a place in the rows and its kind. It goes through the rows only
/// once, since a task's rows do not fit in the CPU's cache.
fn arrays<'a>(
    columns: impl Iterator<Item = (usize, Kind)>,
    rows: impl ExactSizeIterator<Item = &'a [Value]>,
) -> Vec<ArrayRef> {
    let mut builders = Vec::from_iter(columns.map(|(at, kind)| (at, Builder::new(kind, rows.len()))));
    for row in rows {
        for (at, builder) in &mut builders {
            builder.push(&row[*at]);
        }
    }
    builders.into_iter().map(|(_, builder)| builder.finish()).collect()
}

/// `array` must have the type of `kind`.
fn value(kind: Kind, array: &ArrayRef, row: usize) -> Value {
    match kind {
        _ if array.is_null(row) => Value::Null,
        Kind::Boolean => Value::Boolean(array.as_boolean().value(row)),
        Kind::Integer => Value::Integer(array.as_primitive::<Int64Type>().value(row)),
        Kind::Float => Value::Float(array.as_primitive::<Float64Type>().value(row)),
        Kind::Text => Value::Text(array.as_string::<i32>().value(row).into()),
        Kind::Floats => {
            Value::Floats(array.as_list::<i32>().value(row).as_primitive::<Float64Type>().values().to_vec())
        }
    }
}

/// Gives the sink's own error back, so that a closed pipe or a full disk is recognised.
fn write_failed(error: ParquetError) -> std::io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(std::io::Error::other, |cause| *cause),
        other => other.into(),
    }
}

/// Writes a table as one Parquet file, a batch of rows at a time.
#[doc(hidden)]
pub struct CellsWriter<W: Write + Send> {
    writer: ArrowWriter<W>,
    schema: SchemaRef,
    kinds: Vec<Kind>,
}

impl<W: Write + Send> CellsWriter<W> {
    /// A table with these columns.
    pub fn new<'a>(sink: W, columns: impl IntoIterator<Item = (&'a str, Kind)>) -> std::io::Result<Self> {
        let (fields, kinds): (Vec<Field>, _) =
            columns.into_iter().map(|(name, kind)| (Field::new(name, data_type(kind), true), kind)).unzip();
        let schema = Arc::new(Schema::new(fields));
        Ok(Self { writer: parquet_io::writer(sink, schema.clone())?, schema, kinds })
    }

    /// Adds rows, each with a value per column.
    pub fn write(&mut self, rows: &[&[Value]]) -> std::io::Result<()> {
        self.write_arrays(arrays(self.kinds.iter().copied().enumerate(), rows.iter().copied()))
    }

    fn write_arrays(&mut self, arrays: Vec<ArrayRef>) -> std::io::Result<()> {
        self.writer
            .write(&RecordBatch::try_new(self.schema.clone(), arrays).map_err(std::io::Error::other)?)
            .map_err(write_failed)
    }

    /// Writes the footer and gives the sink back.
    pub fn finish(self) -> std::io::Result<W> {
        self.writer.into_inner().map_err(write_failed)
    }
}

pub(crate) fn encode_columns(rows: &[Row], keep: impl Fn(&Column) -> bool, footer: Vec<KeyValue>) -> Vec<u8> {
    let kept: Vec<(usize, &Column)> = COLUMNS.iter().enumerate().filter(|(_, column)| keep(column)).collect();
    let encode = || {
        let mut table =
            CellsWriter::new(Vec::new(), kept.iter().map(|(_, column)| (column.name, column.kind)))?;
        let places = kept.iter().map(|&(at, column)| (at, column.kind));
        table.write_arrays(arrays(places, rows.iter().map(Row::values)))?;
        footer.into_iter().for_each(|pair| table.writer.append_key_value_metadata(pair));
        table.finish()
    };
    encode().expect("writing to memory")
}

pub(crate) fn encode_cells(rows: &[Row], columns: &Columns) -> Bytes {
    let failed = rows.iter().filter(|row| row.is_failed()).count();
    let mut footer = vec![KeyValue::new(FAILED_KEY.into(), failed.to_string())];
    if columns.not_shown().next().is_some() {
        let later = encode_columns(rows, |column| !columns.shows(column.name), Vec::new());
        footer.push(KeyValue::new(LATER_COLUMNS_KEY.into(), BASE64_STANDARD.encode(later)));
    }
    encode_columns(rows, |column| columns.shows(column.name), footer).into()
}

/// The Parquet file of the columns that a `cells` file keeps in its footer, if it keeps any there.
fn later_columns(bytes: &Bytes) -> Result<Option<Bytes>, String> {
    let footer = ParquetMetaDataReader::new().parse_and_finish(bytes).map_err(|error| error.to_string())?;
    let mut pairs = footer.file_metadata().key_value_metadata().into_iter().flatten();
    let text = pairs.find(|pair| pair.key == LATER_COLUMNS_KEY).and_then(|pair| pair.value.as_ref());
    text.map(|text| BASE64_STANDARD.decode(text).map(Bytes::from).map_err(|error| error.to_string()))
        .transpose()
}

/// These rows as a `cells` file with every column.
#[doc(hidden)]
pub fn with_all_columns(rows: &[Row]) -> Bytes {
    encode_cells(rows, &Columns::default())
}

/// A `cells` file with no column in its footer.
pub(crate) fn unfold(bytes: Bytes) -> Result<Bytes, String> {
    if later_columns(&bytes)?.is_none() {
        return Ok(bytes);
    }
    Ok(encode_cells(&decode_cells(bytes)?, &Columns::default()))
}

/// The rows of a `cells` file, or what is wrong with it.
/// A column that the file is too old to have gets its [`Column::value_in_old_rows`].
#[doc(hidden)]
pub fn decode_cells(bytes: Bytes) -> Result<Vec<Row>, String> {
    let later = later_columns(&bytes)?.map(|later| parquet_io::read(later, None)).transpose()?;
    let mut later = later.into_iter().flatten();
    let absent: Vec<Value> = COLUMNS.iter().map(Column::value_in_old_rows).collect();
    let mut rows = Vec::new();
    for batch in parquet_io::read(bytes, None)? {
        parquet_io::column(&batch, "cell_id")?;
        let rest = later.next();
        if rest.as_ref().is_some_and(|rest| rest.num_rows() != batch.num_rows()) {
            return Err("the columns in its footer have another number of rows".into());
        }
        let find = |name: &str| batch.column_by_name(name).or_else(|| rest.as_ref()?.column_by_name(name));
        let arrays: Vec<Option<&ArrayRef>> = COLUMNS.iter().map(|column| find(column.name)).collect();
        for (column, array) in COLUMNS.iter().zip(&arrays) {
            if array.is_some_and(|array| !array.data_type().equals_datatype(&data_type(column.kind))) {
                return Err(format!("its column `{}` has the wrong type", column.name));
            }
        }
        rows.extend((0..batch.num_rows()).map(|row| {
            let mut sources = arrays.iter().zip(&absent);
            Row::from_fn(|column| match sources.next() {
                Some((Some(array), _)) => value(column.kind, array, row),
                Some((None, absent)) => absent.clone(),
                None => Value::Null,
            })
        }));
    }
    Ok(rows)
}

/// See [`crate::Store::job_risks`].
pub(crate) fn job_risks(
    bytes: &Bytes,
    wanted: impl Fn(&str) -> bool,
) -> Result<Vec<(String, Vec<f64>)>, String> {
    let (mut ids, mut risks) = (parquet_io::texts(bytes.clone(), "cell_id")?.into_iter(), Vec::new());
    for batch in parquet_io::read(bytes.clone(), Some("job_p_tardy"))? {
        let lists = parquet_io::column(&batch, "job_p_tardy")?;
        if !lists.data_type().equals_datatype(&data_type(Kind::Floats)) {
            return Err("its column `job_p_tardy` has the wrong type".into());
        }
        for (row, id) in (0..batch.num_rows()).zip(&mut ids).filter(|(_, id)| wanted(id)) {
            if let Value::Floats(shares) = value(Kind::Floats, lists, row) {
                risks.push((id, shares));
            }
        }
    }
    Ok(risks)
}
