//! A table, in full precision for programs and rounded for people.

use itertools::Itertools;
use mmcrit_results::{short, with_error};
use polars::prelude::Column;

use crate::ReportError;
use crate::export::{Format, encode, plain_text};
use crate::latex::escape_latex;

#[derive(Clone, Debug)]
enum Cell {
    Number(Option<f64>),
    Count(Option<u64>),
    Text(String),
}

/// One row: its cells under their CSV keys, and what people see under their headings.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    cells: Vec<(&'static str, Cell)>,
    shown: Vec<(&'static str, String)>,
}

impl Row {
    pub fn number(mut self, key: &'static str, value: impl Into<Option<f64>>) -> Self {
        self.cells.push((key, Cell::Number(value.into())));
        self
    }

    pub fn count(mut self, key: &'static str, value: impl Into<Option<u64>>) -> Self {
        self.cells.push((key, Cell::Count(value.into())));
        self
    }

    pub fn text(mut self, key: &'static str, value: impl ToString) -> Self {
        self.cells.push((key, Cell::Text(value.to_string())));
        self
    }

    pub fn show(mut self, heading: &'static str, text: impl Into<Option<String>>) -> Self {
        self.shown.push((heading, text.into().unwrap_or_default()));
        self
    }

    /// Shows the last cell too.
    pub fn shown_as(self, heading: &'static str) -> Self {
        let text = self.cells.last().and_then(|(_, cell)| match cell {
            Cell::Number(value) => value.map(short),
            Cell::Count(value) => value.map(|count| count.to_string()),
            Cell::Text(text) => Some(text.clone()),
        });
        self.show(heading, text)
    }

    /// A value and its error: two cells, shown as one.
    pub fn measured(self, keys: [&'static str; 2], heading: &'static str, pair: Option<(f64, f64)>) -> Self {
        self.number(keys[0], pair.map(|(value, _)| value))
            .number(keys[1], pair.map(|(_, error)| error))
            .show(heading, pair.map(|(value, error)| with_error(value, error)))
    }
}

/// One table of a report.
#[derive(Clone, Debug)]
pub struct Sheet {
    /// The stem of its files.
    pub name: &'static str,
    /// Its heading.
    pub title: &'static str,
    /// The protocol, and what the errors mean.
    pub note: String,
    /// What every format must say if the run is unfinished.
    pub(crate) mark: Option<String>,
    pub(crate) keys: Vec<&'static str>,
    pub(crate) rows: Vec<Row>,
}

/// Pads the cells of each column to one width.
pub fn aligned(rows: &[Vec<String>]) -> Vec<Vec<String>> {
    let width =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths = (0..).map_while(width).collect_vec();
    rows.iter()
        .map(|row| row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect())
        .collect()
}

fn escape_markdown(text: &str) -> String {
    let escape = |c: char| if "\\|*_`<>[]".contains(c) { format!("\\{c}") } else { c.to_string() };
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).map(escape).collect()
}

impl Sheet {
    /// `blank` is a row without values, which gives an empty table its columns.
    pub(crate) fn new(
        name: &'static str,
        title: &'static str,
        note: String,
        rows: Vec<Row>,
        blank: Row,
    ) -> Self {
        let keys = rows.first().unwrap_or(&blank).cells.iter().map(|(key, _)| *key).collect();
        Self { name, title, note, mark: None, keys, rows }
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The headings and then the rows, without the columns that are empty throughout.
    pub fn display(&self) -> Vec<Vec<String>> {
        let Some(first) = self.rows.first() else { return Vec::new() };
        let is_used = |&column: &usize| self.rows.iter().any(|row| !row.shown[column].1.is_empty());
        let used = (0..first.shown.len()).filter(is_used).collect_vec();
        let headings = used.iter().map(|&column| first.shown[column].0.to_string()).collect();
        let cells = |row: &Row| used.iter().map(|&column| row.shown[column].1.clone()).collect();
        [headings].into_iter().chain(self.rows.iter().map(cells)).collect()
    }

    fn escaped(&self, escape: fn(&str) -> String) -> Vec<Vec<String>> {
        aligned(&self.display().iter().map(|row| row.iter().map(|cell| escape(cell)).collect()).collect_vec())
    }

    /// In aligned columns.
    pub fn terminal(&self) -> String {
        let lines =
            aligned(&self.display()).iter().map(|row| row.join("  ").trim_end().to_string()).join("\n");
        format!("{}\n\n{lines}\n\n{}\n", self.title, self.note)
    }

    /// As a Markdown page.
    pub fn markdown(&self) -> String {
        let mut rows = self.escaped(escape_markdown);
        if let Some(headings) = rows.first() {
            rows.insert(1, headings.iter().map(|cell| "-".repeat(cell.chars().count())).collect());
        }
        let lines = rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).join("");
        format!("# {}\n\n{lines}\n{}\n", self.title, escape_markdown(&self.note))
    }

    /// As a `tabular` environment.
    pub fn latex(&self) -> String {
        let rows = self.escaped(escape_latex);
        let columns = "l".repeat(rows.first().map_or(1, Vec::len));
        let mut lines = rows.iter().map(|row| format!("{} \\\\\n", row.join(" & ")));
        let (headings, body) = (lines.next().unwrap_or_default(), lines.join(""));
        let mark = |mark: &String| {
            format!("\\multicolumn{{{}}}{{l}}{{{}}} \\\\\n", columns.len(), escape_latex(mark))
        };
        let mark = self.mark.as_ref().map(mark).unwrap_or_default();
        let note = self.note.replace(char::is_control, " ");
        format!(
            "% {}. {note}\n\\begin{{tabular}}{{{columns}}}\n\\hline\n{headings}\\hline\n{body}\\hline\n{mark}\\end{{tabular}}\n",
            self.title
        )
    }

    /// In full precision, for programs.
    pub fn csv(&self) -> Result<Vec<u8>, ReportError> {
        let column = |(index, &key): (usize, &&'static str)| {
            let cells = || self.rows.iter().map(|row| &row.cells[index].1);
            let numbers = cells().map(|cell| if let Cell::Number(value) = cell { *value } else { None });
            let counts = cells().map(|cell| if let Cell::Count(value) = cell { *value } else { None });
            let texts =
                cells().map(|cell| if let Cell::Text(text) = cell { Some(plain_text(text)) } else { None });
            match cells().next() {
                Some(Cell::Count(_)) => Column::new(key.into(), counts.collect_vec()),
                Some(Cell::Text(_)) => Column::new(key.into(), texts.collect_vec()),
                _ => Column::new(key.into(), numbers.collect_vec()),
            }
        };
        let mark = self
            .mark
            .iter()
            .map(|mark| Column::new("incomplete".into(), vec![mark.as_str(); self.rows.len()]));
        encode(self.rows.len(), self.keys.iter().enumerate().map(column).chain(mark).collect(), Format::Csv)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_in_every_format() {
        let row = Row::default().text("name", "=a_b|\\input{x}%,").shown_as("name").measured(
            ["x", "x_err"],
            "x",
            Some((-0.12345, 0.0021)),
        );
        let sheet = Sheet::new("test", "Test", String::new(), vec![row], Row::default());
        assert_eq!(sheet.csv().unwrap(), b"name,x,x_err\n\"'=a_b|\\input{x}%,\",-0.12345,0.0021\n");
        assert!(sheet.markdown().contains(r"| =a\_b\|\\input{x}%, | -0.1235 ± 0.0021 |"));
        assert!(sheet.latex().contains(r"=a\_b$|$$\backslash$input\{x\}\%, & $-$0.1235 $\pm$ 0.0021 \\"));
    }
}
