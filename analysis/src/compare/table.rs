//! A comparison as a table for a paper or a spreadsheet.

use shopsweep_shop::text::{shorten, spreadsheet_safe};

use super::{Comparison, Difference};
use crate::cells::words::rounded;

shopsweep_shop::choice! {
    /// A format of comparisons.
    pub enum TableFormat {
        /// A Markdown table.
        Markdown = "markdown",
        /// Comma-separated, with every number in full.
        Csv = "csv",
        /// A `tabular` that needs no package.
        Latex = "latex",
    }
}

fn plain(value: &serde_json::Value) -> String {
    match value {
        serde_json::Value::Null => String::new(),
        serde_json::Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

impl Comparison {
    /// What the table shows, in one sentence.
    pub fn caption(&self) -> String {
        let baseline = self.rows.first().map_or("", |row| &row.baseline);
        let kind = if self.relative { "Relative difference" } else { "Difference" };
        let better = if super::more_is_better(self.metric) { "higher" } else { "lower" };
        format!("{kind} in {} from {} = {baseline}; a win is a {better} value.", self.metric, self.on)
    }

    /// The headings and the rows, rounded for reading.
    pub fn rounded_table(&self) -> (Vec<String>, Vec<Vec<String>>) {
        let groups = self.rows.first().into_iter().flat_map(|row| row.group.keys().map(String::as_str));
        let unit = if self.rows.iter().all(|row| row.unit == "instance") { "instances" } else { "units" };
        let own =
            [self.on, unit, "mean", "95% interval", "median", "win/tie/loss", "p (Holm)", "unpaired", "null"];
        (
            groups.chain(own).map(String::from).collect(),
            self.rows.iter().map(|row| self.rounded_row(row)).collect(),
        )
    }

    fn rounded_row(&self, row: &Difference) -> Vec<String> {
        let amount = |amount: Option<f64>| match amount {
            None => "-".into(),
            Some(share) if self.relative => format!("{}%", rounded(share * 100.0)),
            Some(amount) => rounded(amount),
        };
        let own = [
            row.value.clone(),
            row.units.to_string(),
            amount(row.mean_difference),
            row.ci_low.map_or("-".into(), |_| format!("{} to {}", amount(row.ci_low), amount(row.ci_high))),
            amount(row.median_difference),
            format!("{}/{}/{}", row.wins, row.ties, row.losses),
            row.p_holm.map_or("-".into(), |p| if p < 0.001 { "<0.001".into() } else { format!("{p:.3}") }),
            row.unpaired.to_string(),
            row.null_pairs.to_string(),
        ];
        row.group.values().map(plain).chain(own).map(|text| shorten(&text, 200)).collect()
    }

    /// The table in `format`. Users' names stay text in each.
    pub fn render(&self, format: TableFormat) -> String {
        match format {
            TableFormat::Csv => differences_as_csv(&self.rows),
            TableFormat::Markdown => self.markdown(),
            TableFormat::Latex => self.latex(),
        }
    }

    fn markdown(&self) -> String {
        let escape = |text: &String| {
            let letters = text.chars().flat_map(|letter| {
                r"\`*[]<>|&~$".contains(letter).then_some('\\').into_iter().chain([letter])
            });
            String::from_iter(letters)
        };
        let line =
            |fields: &Vec<String>| format!("| {} |\n", Vec::from_iter(fields.iter().map(escape)).join(" | "));
        let (header, rows) = self.rounded_table();
        let body: String = rows.iter().map(line).collect();
        format!("{}\n\n{}|{}\n{body}", escape(&self.caption()), line(&header), "---|".repeat(header.len()))
    }

    fn latex(&self) -> String {
        let line = |fields: &Vec<String>| {
            Vec::from_iter(fields.iter().map(|text| latex_text(text))).join(" & ") + " \\\\\n"
        };
        let (header, rows) = self.rounded_table();
        let names = self.rows.first().map_or(0, |row| row.group.len()) + 1;
        let (columns, body) =
            ("l".repeat(names) + &"r".repeat(header.len() - names), String::from_iter(rows.iter().map(line)));
        format!(
            "% {}\n\\begin{{tabular}}{{{columns}}}\n\\hline\n{}\\hline\n{body}\\hline\n\\end{{tabular}}\n",
            self.caption(),
            line(&header)
        )
    }
}

fn latex_text(text: &str) -> String {
    let mut escaped = String::new();
    for (at, letter) in text.char_indices() {
        let starts_word = text[..at].is_empty() || text[..at].ends_with(' ');
        match letter {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => escaped.extend(['\\', letter]),
            '\\' => escaped += r"\textbackslash{}",
            '~' => escaped += r"\textasciitilde{}",
            '^' => escaped += r"\textasciicircum{}",
            '<' | '>' | '|' => escaped.extend(['$', letter, '$']),
            '-' if starts_word => escaped += "$-$",
            '[' | '*' => escaped.extend(['{', letter, '}']),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// Every field of every row.
fn differences_as_csv(rows: &[Difference]) -> String {
    let objects =
        Vec::from_iter(rows.iter().filter_map(|row| serde_json::to_value(row).ok()?.as_object().cloned()));
    let field = |value: &serde_json::Value| match value.as_str() {
        Some(text) if text.parse::<i64>().is_err() => spreadsheet_safe(text).into_owned(),
        _ => plain(value),
    };
    let header = objects.first().map(|object| object.keys().cloned().collect());
    crate::csv_text(
        header.into_iter().chain(objects.iter().map(|object| object.values().map(field).collect())),
    )
}
