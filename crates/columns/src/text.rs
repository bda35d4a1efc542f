//! Columns of numbers from another program's text or CSV file.

use crate::DataError;
use crate::dialect::{Separator, is_comment, number};
use crate::encoding::decode_text;
use crate::header::{header, is_row};

/// Lines from which the layout of a file is judged.
const SAMPLE: usize = 200;

/// The columns of numbers in one file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    /// From the header, or `col1`, `col2`, … without one.
    pub names: Vec<String>,
    /// All of one length, in the order of the names.
    pub columns: Vec<Vec<f64>>,
    /// What was left out, and why.
    pub warnings: Vec<String>,
}

/// Which fields of a row are numbers.
fn shape(fields: &[&str]) -> Vec<bool> {
    fields.iter().map(|field| number(field).is_some()).collect()
}

fn only_rises(column: &[f64]) -> bool {
    column.len() > 2 && column.is_sorted_by(|earlier, later| earlier < later)
}

/// Whether rows like `3,14` are two whole numbers, and not one with a decimal comma.
fn holds_integer_pairs(lines: &[(usize, &str)], sample: &[&str]) -> bool {
    let is_header =
        |line: &str| shape(&Separator::Comma.split(line)) == [false, false] && !line.contains(", ");
    let first = |line: &str| number(line.split_once(',')?.0);
    let opening = || lines.iter().take(SAMPLE).map(|(_, line)| *line);
    sample.iter().all(|line| first(line).is_some())
        && (only_rises(&opening().filter_map(first).collect::<Vec<_>>()) || opening().any(is_header))
}

impl Series {
    /// The length of each column.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.names.iter().position(|known| known == name).map(|index| self.columns[index].as_slice())
    }

    /// Whether a column only counts the rows, or the time, for the others.
    pub fn is_counter(&self, name: &str) -> bool {
        self.names.len() > 1 && self.column(name).is_some_and(only_rises)
    }

    /// Reads columns separated by tabs, spaces, commas or semicolons.
    pub fn parse(bytes: &[u8]) -> Result<Self, DataError> {
        let text = decode_text(bytes);
        let text = text.trim_end_matches('\0');
        if text.contains('\0') {
            return Err(DataError("it is neither text nor an mmcrit trace, or its start is damaged".into()));
        }
        let is_blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c));
        let lines: Vec<(usize, &str)> = (1..).zip(text.lines()).filter(|(_, line)| !is_blank(line)).collect();
        let has_digit = |line: &&str| !is_comment(line) && line.contains(|c: char| c.is_ascii_digit());
        let body: Vec<&str> = lines.iter().map(|(_, line)| *line).filter(has_digit).collect();
        // The middle of a file is free of titles and of a half-written end.
        let middle = &body[body.len() / 2..body.len().saturating_sub(usize::from(body.len() > 2))];
        let sample = &middle[..middle.len().min(SAMPLE)];
        let mut separator = Separator::detect(sample);
        if separator == Separator::Semicolon && holds_integer_pairs(&lines, sample) {
            separator = Separator::Comma;
        }
        let shapes: Vec<Vec<bool>> = sample.iter().map(|line| shape(&separator.split(line))).collect();
        let usual = shapes.iter().filter(|shape| shape.contains(&true));
        let usual = usual.max_by_key(|shape| shapes.iter().filter(|other| other == shape).count());
        let usual = usual.ok_or_else(|| DataError("it holds no columns of numbers".into()))?;
        let begins_data =
            |fields: &[&str]| shape(fields) == *usual || (fields.len() == usual.len() && is_row(fields));
        let first = lines.iter().position(|(_, line)| begins_data(&separator.split(line))).unwrap_or(0);
        let (preamble, rows) = lines.split_at(first);
        let mut series = Self::default();
        let names = header(preamble, rows[0].1, separator);
        series.check_preamble(preamble, separator, usual.len(), names.is_some())?;
        series.name_columns(names.as_deref().unwrap_or_default(), usual);
        series.read_rows(
            rows,
            separator,
            usual,
            names.as_deref(),
            text.trim_end_matches(' ').ends_with('\n'),
        )?;
        Ok(series)
    }

    fn check_preamble(
        &mut self,
        preamble: &[(usize, &str)],
        separator: Separator,
        width: usize,
        has_header: bool,
    ) -> Result<(), DataError> {
        for (place, line) in preamble {
            let shape = shape(&separator.split(line));
            let is_numbered_header = has_header && line.starts_with([',', ';', '\t']);
            if shape.contains(&true)
                && (shape.len() == width || !shape.contains(&false))
                && !is_numbered_header
            {
                self.warnings
                    .push(format!("line {place} does not fit the columns below it, and is left out"));
            }
            let is_narrow_header = shape.len() > 1 && 2 * shape.len() >= width && shape.len() < width;
            if separator == Separator::Comma && !has_header && is_narrow_header && !line.contains(", ") {
                return Err(DataError(format!(
                    "line {place} names {} columns but the rows have {width}; decimal commas cannot be told \
                     from separating commas, so save the file with decimal points or semicolons",
                    shape.len()
                )));
            }
        }
        Ok(())
    }

    fn name_columns(&mut self, names: &[&str], shape: &[bool]) {
        for (index, &is_numeric) in shape.iter().enumerate() {
            let given = names.get(index).filter(|name| !name.is_empty());
            let mut name =
                given.map_or_else(|| format!("col{}", index + 1), |name| name.replace("\"\"", "\""));
            while self.names.contains(&name) {
                name = format!("{name} (col{})", index + 1);
            }
            if is_numeric {
                self.names.push(name);
                self.columns.push(Vec::new());
            } else {
                self.warnings.push(format!("the column {name} holds no numbers, and is left out"));
            }
        }
    }

    fn read_rows(
        &mut self,
        rows: &[(usize, &str)],
        separator: Separator,
        shape: &[bool],
        names: Option<&[&str]>,
        ends_in_newline: bool,
    ) -> Result<(), DataError> {
        let mut shortest_ending = usize::MAX;
        for (index, (place, line)) in rows.iter().enumerate() {
            let fields = separator.split(line);
            if fields.is_empty() || Some(fields.as_slice()) == names {
                continue;
            }
            let values = read_row(&fields, shape);
            // Without its line end, a last number shorter than all above it has lost digits.
            let ending = fields[fields.len() - 1].trim_start_matches(['-', '+']).len();
            let is_clipped = !ends_in_newline && self.rows() > 2 && ending < shortest_ending;
            shortest_ending = shortest_ending.min(ending);
            if index + 1 == rows.len() && (values.is_err() || is_clipped) {
                self.warnings.push(format!("the last line ({place}) is incomplete, and is left out"));
                break;
            }
            let values = values.map_err(|cause| DataError(format!("line {place}: {cause}")))?;
            self.columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
        }
        Ok(())
    }
}

fn read_row(fields: &[&str], shape: &[bool]) -> Result<Vec<f64>, String> {
    if fields.len() != shape.len() {
        return Err(format!("{} fields where the other lines have {}", fields.len(), shape.len()));
    }
    let numeric = fields.iter().zip(shape).filter(|(_, is_numeric)| **is_numeric);
    numeric.map(|(field, _)| number(field).ok_or_else(|| format!("'{field:.40}' is not a number"))).collect()
}
