//! All of a store's cells as one table, written a task at a time.

use std::io::{self, BufWriter, Write};

use futures::{StreamExt, TryStreamExt, stream};
use shopsweep_pipeline::{COLUMNS, FIELDS, Kind, Row, Value};
use shopsweep_shop::text::spreadsheet_safe;
use shopsweep_store::{CellsWriter, Store};

use crate::Error;

shopsweep_shop::choice! {
    /// A format of exports.
    pub enum ExportFormat {
        /// Comma-separated UTF-8. Text that a spreadsheet would evaluate gets a leading apostrophe.
        Csv = "csv",
        /// A list with one object per cell.
        Json = "json",
        /// One Parquet file.
        Parquet = "parquet",
    }
}

/// The results that say nothing of single jobs or operations. Ids and digests are left out too, because
/// they would let someone who guesses the shop confirm the guess.
const KPIS: &[&str] = &[
    "status",
    "dc",
    "delta_critical",
    "makespan_mean",
    "makespan_std",
    "makespan_p95",
    "p_tardy",
    "p_tardy_se",
    "p_early",
    "p_any_tardy",
    "earliness_mean",
    "tardiness_mean",
    "p_plan_broken",
    "p_lag_broken",
];

enum Sink<W: Write + Send> {
    Csv(Box<csv::Writer<W>>),
    Json { out: BufWriter<W>, separator: &'static str },
    Parquet(Box<CellsWriter<W>>),
}

/// Keeps the error's kind, so that a closed pipe is still recognised.
fn csv_failed(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

impl<W: Write + Send> Sink<W> {
    fn new(format: ExportFormat, out: W, columns: &[(&str, Kind)]) -> io::Result<Self> {
        Ok(match format {
            ExportFormat::Csv => {
                let mut table = csv::Writer::from_writer(out);
                table.write_record(columns.iter().map(|(name, _)| name)).map_err(csv_failed)?;
                Self::Csv(Box::new(table))
            }
            ExportFormat::Json => {
                let mut out = BufWriter::new(out);
                out.write_all(b"[")?;
                Self::Json { out, separator: "\n" }
            }
            ExportFormat::Parquet => Self::Parquet(Box::new(CellsWriter::new(out, columns.iter().copied())?)),
        })
    }

    fn write(&mut self, columns: &[(&str, Kind)], rows: &[&[Value]]) -> io::Result<()> {
        let field = |value: &Value| {
            if let Value::Text(text) = value {
                spreadsheet_safe(text).into_owned()
            } else {
                value.to_string()
            }
        };
        match self {
            Self::Csv(table) => {
                rows.iter().try_for_each(|row| table.write_record(row.iter().map(field)).map_err(csv_failed))
            }
            Self::Json { out, separator } => rows.iter().try_for_each(|row| {
                out.write_all(std::mem::replace(separator, ",\n").as_bytes())?;
                let pairs = columns.iter().map(|(name, _)| name).zip(*row);
                Ok(serde::Serializer::collect_map(&mut serde_json::Serializer::new(&mut *out), pairs)?)
            }),
            Self::Parquet(table) => table.write(rows),
        }
    }

    fn finish(self) -> io::Result<()> {
        match self {
            Self::Csv(mut table) => table.flush(),
            Self::Json { mut out, .. } => out.write_all(b"\n]\n").and_then(|()| out.flush()),
            Self::Parquet(table) => table.finish()?.flush(),
        }
    }
}

/// Writes every stored cell. With a `salt`, only its settings, its aggregate results and a salted hash of its
/// instance are written.
pub async fn export(
    store: &Store,
    format: ExportFormat,
    salt: Option<&str>,
    out: impl Write + Send,
) -> Result<(), Error> {
    store.manifest().await?;
    let tasks = store.readable_tasks().await?;
    let is_public = |name: &str| {
        KPIS.contains(&name) || FIELDS.iter().any(|field| field.name == name && field.is_typed())
    };
    let kept: Vec<usize> =
        (0..COLUMNS.len()).filter(|&at| salt.is_none() || is_public(COLUMNS[at].name)).collect();
    let salted_column = salt.map(|_| ("instance_salted_hash", Kind::Text));
    let columns: Vec<_> = salted_column
        .into_iter()
        .chain(kept.iter().map(|&at| (COLUMNS[at].name, COLUMNS[at].kind)))
        .collect();
    let key = salt.map(|salt| blake3::derive_key("shopsweep 2026 salted instance hash", salt.as_bytes()));
    let project = |row: &Row| {
        let hash = key.map(|key| {
            Value::Text(blake3::keyed_hash(&key, row.text("instance_hash").as_bytes()).to_hex()[..32].into())
        });
        Vec::from_iter(hash.into_iter().chain(kept.iter().map(|&at| row.values()[at].clone())))
    };

    let mut sink = Sink::new(format, out, &columns)?;
    let mut files = stream::iter(&tasks).map(|task| store.rows(task)).buffered(4);
    while let Some(rows) = files.try_next().await? {
        let rows: Vec<Vec<Value>> = rows.iter().map(project).collect();
        sink.write(&columns, &Vec::from_iter(rows.iter().map(Vec::as_slice)))?;
    }
    Ok(sink.finish()?)
}
