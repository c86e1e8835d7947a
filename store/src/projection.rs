//! Some columns of a `cells` file, with no other byte fetched. The footer's statistics settle many without any.

use std::{collections::BTreeMap, io::Cursor, ops::Range, sync::Arc};

use bytes::Bytes;
use futures::future::try_join_all;
use parquet::{
    arrow::{
        ProjectionMask,
        arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder},
    },
    errors::ParquetError,
    file::{
        metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader},
        reader::{ChunkReader, Length},
        statistics::Statistics,
    },
};
use shopsweep_pipeline::{Column, Kind, Value};

use crate::{Error, Store, Values, cells::LATER_COLUMNS_KEY, objects::cells_path};

/// Columns that lie closer than this are fetched in one request.
const SMALL_GAP: u64 = 8 << 10;

/// What a file's statistics say of a column.
#[derive(Debug, Clone, PartialEq)]
pub struct Extent {
    /// The least and the greatest value; `None` if all rows are null.
    pub ends: Option<[Value; 2]>,
    /// Whether some row is null.
    pub has_nulls: bool,
}

impl Extent {
    fn only_value(self) -> Option<Value> {
        match self.ends {
            None => Some(Value::Null),
            Some([least, most]) => (least == most && !self.has_nulls).then_some(least),
        }
    }
}

/// The parts of a file that were fetched, by their offsets.
#[derive(Clone, Default)]
struct Parts(BTreeMap<u64, Bytes>);

impl Parts {
    fn from(&self, start: u64) -> Result<Bytes, ParquetError> {
        let part = self.0.range(..=start).next_back().filter(|(at, part)| start - **at <= part.len() as u64);
        let (at, part) = part.ok_or_else(|| ParquetError::EOF("a column lies outside the file".into()))?;
        Ok(part.slice((start - at) as usize..))
    }
}

impl Length for Parts {
    fn len(&self) -> u64 {
        self.0.last_key_value().map_or(0, |(at, part)| at + part.len() as u64)
    }
}

impl ChunkReader for Parts {
    type T = Cursor<Bytes>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        self.from(start).map(Cursor::new)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        self.from(start)?.get_bytes(0, length)
    }
}

/// A `cells` file of which some columns can be read.
pub struct Projection {
    footer: Arc<ParquetMetaData>,
    parts: Parts,
}

impl Projection {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.footer.file_metadata().num_rows() as usize
    }

    fn place_of(&self, column: &Column) -> Option<usize> {
        self.footer.file_metadata().schema_descr().columns().iter().position(|it| it.name() == column.name)
    }

    fn chunks(&self, place: usize) -> impl Iterator<Item = &ColumnChunkMetaData> {
        self.footer.row_groups().iter().filter_map(move |group| group.columns().get(place))
    }

    /// `None` if the statistics do not say. A column that the file is too old to have has its value in old rows.
    pub fn extent(&self, column: &Column) -> Option<Extent> {
        let Some(place) = self.place_of(column) else {
            let value = Some(column.value_in_old_rows()).filter(|value| *value != Value::Null);
            return Some(Extent { has_nulls: value.is_none(), ends: value.map(|it| [it.clone(), it]) });
        };
        let statistics =
            self.chunks(place).next().filter(|_| self.footer.num_row_groups() == 1)?.statistics()?;
        let nulls = statistics.null_count_opt()?;
        let is_exact = statistics.min_is_exact() && statistics.max_is_exact();
        let text = |bytes: &parquet::data_type::ByteArray| Some(Value::Text(bytes.as_utf8().ok()?.into()));
        let ends = match (statistics, column.kind) {
            _ if nulls == self.rows() as u64 => None,
            (Statistics::Boolean(it), Kind::Boolean) => {
                Some([*it.min_opt()?, *it.max_opt()?].map(Value::Boolean))
            }
            (Statistics::Int64(it), Kind::Integer) => {
                Some([*it.min_opt()?, *it.max_opt()?].map(Value::Integer))
            }
            // Parquet writes a least value of 0 as −0.
            (Statistics::Double(it), Kind::Float) => {
                Some([it.min_opt()? + 0.0, it.max_opt()? + 0.0].map(Value::Float))
            }
            (Statistics::ByteArray(it), Kind::Text) if is_exact => {
                Some([text(it.min_opt()?)?, text(it.max_opt()?)?])
            }
            _ => return None,
        };
        Some(Extent { ends, has_nulls: nulls > 0 })
    }

    /// The column's place in the file, if it must be decoded.
    fn needed(&self, column: &Column) -> Option<usize> {
        self.place_of(column).filter(|_| self.extent(column).and_then(Extent::only_value).is_none())
    }

    /// The bytes that these columns need.
    fn ranges(&self, columns: &[&Column]) -> Option<Vec<Range<u64>>> {
        let mut ranges = Vec::new();
        for chunk in
            columns.iter().filter_map(|column| self.needed(column)).flat_map(|place| self.chunks(place))
        {
            let start =
                u64::try_from(chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset())).ok()?;
            ranges.push(start..start.checked_add(chunk.compressed_size().try_into().ok()?)?);
        }
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|next, last| {
            let is_near = next.start <= last.end + SMALL_GAP;
            last.end = if is_near { last.end.max(next.end) } else { last.end };
            is_near
        });
        Some(ranges)
    }

    /// Decodes some of the columns that it was opened for, or says what is wrong with the file. A corrupt page may cause a panic.
    pub fn read(&self, columns: &[&Column]) -> Result<Vec<Values>, String> {
        let places = Vec::from_iter(columns.iter().filter_map(|column| self.needed(column)));
        let decode = || -> Result<_, Box<dyn std::error::Error>> {
            let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
            let metadata = ArrowReaderMetadata::try_new(self.footer.clone(), options)?;
            let mask = ProjectionMask::leaves(metadata.parquet_schema(), places.iter().copied());
            let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(self.parts.clone(), metadata);
            Ok(builder
                .with_projection(mask)
                .with_batch_size(self.rows().max(1))
                .build()?
                .next()
                .transpose()?)
        };
        let batch = if places.is_empty() { None } else { decode().map_err(|error| error.to_string())? };
        let values = |column: &&Column| {
            if let Some(value) = self.extent(column).and_then(Extent::only_value) {
                return Ok(Values::same(value));
            }
            let array = batch.as_ref().and_then(|batch| batch.column_by_name(column.name));
            let values =
                array.filter(|it| it.len() == self.rows()).and_then(|it| Values::of_array(it, column.kind));
            values.ok_or_else(|| format!("its column `{}` has the wrong type or length", column.name))
        };
        columns.iter().map(values).collect()
    }
}

impl Store {
    /// The size of each `cells` file, by task.
    #[doc(hidden)]
    pub async fn cells_sizes(&self) -> Result<BTreeMap<String, u64>, Error> {
        self.list("cells", ".parquet").await
    }

    /// Opens a task's file for these columns, unless `is_wanted` declines it by its statistics. `size` is the one that it was listed with.
    #[doc(hidden)]
    pub async fn project(
        &self,
        task: &str,
        size: u64,
        columns: &[&Column],
        is_wanted: impl Fn(&Projection) -> bool,
    ) -> Result<Option<Projection>, Error> {
        if let Some(found) = self.project_in_parts(&cells_path(task), size, columns, &is_wanted).await {
            return Ok(found);
        }
        let whole = self.cells_file(task).await?;
        let footer = ParquetMetaDataReader::new().parse_and_finish(&whole);
        let footer = Arc::new(footer.map_err(|error| self.damaged_cells(task, error))?);
        Ok(Some(Projection { footer, parts: Parts([(0, whole)].into()) }).filter(is_wanted))
    }

    /// `None` if the whole file must be read: it has changed meanwhile, a request has failed, or it keeps columns in its footer.
    async fn project_in_parts(
        &self,
        path: &str,
        size: u64,
        columns: &[&Column],
        is_wanted: impl Fn(&Projection) -> bool,
    ) -> Option<Option<Projection>> {
        let (footer, version) = self.listed_footer(path, size).await?;
        let has_more =
            footer.file_metadata().key_value_metadata()?.iter().any(|pair| pair.key == LATER_COLUMNS_KEY);
        let mut projection = Projection { footer: Arc::new(footer), parts: Parts::default() };
        if has_more && columns.iter().any(|column| projection.place_of(column).is_none()) {
            return None;
        }
        if !is_wanted(&projection) {
            return Some(None);
        }
        let fetch = async |range: Range<u64>| match self.get_range(path, range.clone()).await {
            Some((bytes, own)) if own == version => Ok((range.start, bytes)),
            _ => Err(()),
        };
        let parts = try_join_all(projection.ranges(columns)?.into_iter().map(fetch)).await.ok()?;
        projection.parts = Parts(parts.into_iter().collect());
        Some(Some(projection))
    }
}
