//! Merges the files' groups with Polars, a batch at a time.

use polars::prelude::{
    AnyValue, Column, DataFrame, Expr, IntoLazy, LazyFrame, PolarsResult, SortMultipleOptions, col,
};
use shopsweep_pipeline::{Kind, Value};

use super::piece::{Group, Question};
use crate::filter::scalar_column;

/// The groups are merged once so many wait, or as many as there are already.
const BATCH: usize = 50_000;

/// One figure of each group, and the way in which two of them merge.
type Figure = (Column, fn(Expr) -> Expr);

pub(super) struct Merger {
    question: Question,
    merged: Option<DataFrame>,
    waiting: Vec<Group>,
}

fn value(value: AnyValue<'_>) -> Value {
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

fn key_column<'a>(name: &str, keys: impl Iterator<Item = &'a Value>) -> Column {
    macro_rules! column_of {
        ($variant:ident) => {
            Column::new(
                name.into(),
                Vec::from_iter(
                    keys.map(|key| if let Value::$variant(it) = key { Some(it.to_owned()) } else { None }),
                ),
            )
        };
    }
    match scalar_column(name).map(|column| column.kind) {
        Ok(Kind::Boolean) => column_of!(Boolean),
        Ok(Kind::Integer) => column_of!(Integer),
        Ok(Kind::Float) => column_of!(Float),
        _ => column_of!(Text),
    }
}

impl Merger {
    pub(super) fn new(question: Question) -> Self {
        Self { question, merged: None, waiting: Vec::new() }
    }

    pub(super) fn add(&mut self, groups: Vec<Group>) -> PolarsResult<()> {
        self.waiting.extend(groups);
        if self.waiting.len() >= self.merged.as_ref().map_or(0, DataFrame::height).max(BATCH) {
            self.merged = self.merge()?.map(LazyFrame::collect).transpose()?;
        }
        Ok(())
    }

    /// The waiting groups' figures.
    fn figures(&self) -> Vec<Figure> {
        let integers = |name: String, of: &dyn Fn(&Group) -> Option<i64>| {
            Column::new(name.into(), Vec::from_iter(self.waiting.iter().map(of)))
        };
        let mut figures: Vec<Figure> = Vec::new();
        for at in 0..4 {
            figures.push((integers(format!("count {at}"), &|group| Some(group.counts[at])), Expr::sum));
        }
        figures.push((integers("least_dc_delta".into(), &|group| group.least_dc_delta), Expr::min));
        for (at, name) in self.question.means.iter().enumerate() {
            let totals = Vec::from_iter(self.waiting.iter().map(|group| group.sums[at].total));
            figures.push((Column::new(format!("sum of {name}").into(), totals), Expr::sum));
            figures
                .push((integers(format!("count of {name}"), &|group| Some(group.sums[at].count)), Expr::sum));
        }
        for (at, name) in self.question.axes.iter().enumerate() {
            figures.push((integers(format!("least {name}"), &|group| Some(group.marks[at][0])), Expr::min));
            figures
                .push((integers(format!("greatest {name}"), &|group| Some(group.marks[at][1])), Expr::max));
        }
        figures
    }

    /// All groups so far; `None` if there are none.
    fn merge(&mut self) -> PolarsResult<Option<LazyFrame>> {
        if self.waiting.is_empty() {
            return Ok(self.merged.take().map(IntoLazy::lazy));
        }
        let (names, figures) = (&self.question.keys, self.figures());
        let merging = Vec::from_iter(figures.iter().map(|(column, merge)| merge(col(column.name().clone()))));
        let keys = names
            .iter()
            .enumerate()
            .map(|(at, name)| key_column(name, self.waiting.iter().map(move |it| &it.keys[at])));
        let mut all = DataFrame::new(
            self.waiting.len(),
            keys.chain(figures.into_iter().map(|(column, _)| column)).collect(),
        )?;
        self.merged.take().map(|merged| all.vstack_mut_owned(merged).map(drop)).transpose()?;
        self.waiting.clear();
        Ok(Some(match &names[..] {
            [] => all.lazy().select(merging),
            _ => all.lazy().group_by(Vec::from_iter(names.iter().map(|&key| col(key)))).agg(merging),
        }))
    }

    /// The summary's rows by their keys, and the axes that vary within some group.
    pub(super) fn finish(mut self) -> PolarsResult<(Vec<Vec<Value>>, Vec<&'static str>)> {
        let Some(merged) = self.merge()? else { return Ok(Default::default()) };
        let Question { keys, means, axes, .. } = &self.question;
        let sorted =
            if keys.is_empty() { merged } else { merged.sort(keys.clone(), SortMultipleOptions::default()) };
        let mut table = sorted.collect()?;
        table.rechunk_mut();
        let values = |name: &str| {
            PolarsResult::Ok(Vec::from_iter(table.column(name)?.as_materialized_series().iter().map(value)))
        };

        let mut rows = vec![Vec::new(); table.height()];
        let mut append =
            |column: Vec<Value>| rows.iter_mut().zip(column).for_each(|(row, value)| row.push(value));
        for name in keys.iter().chain(&["count 0", "count 1", "count 2", "count 3", "least_dc_delta"]) {
            append(values(name)?);
        }
        for name in means {
            let mean = |pair| match pair {
                (Value::Float(sum), Value::Integer(count @ 1..)) => Value::Float(sum / count as f64),
                _ => Value::Null,
            };
            append(
                values(&format!("sum of {name}"))?
                    .into_iter()
                    .zip(values(&format!("count of {name}"))?)
                    .map(mean)
                    .collect(),
            );
        }
        let mut varying = Vec::new();
        for &axis in axes {
            varying.extend(
                (values(&format!("least {axis}"))? != values(&format!("greatest {axis}"))?).then_some(axis),
            );
        }
        Ok((rows, varying))
    }
}
