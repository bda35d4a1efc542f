//! What a sample of lines says of a text file's columns.

use std::collections::{BTreeMap, HashSet};

use crate::DataError;
use crate::cell::{Cell, is_gap, is_number, number, thousands_mark};
use crate::dialect::{Separator, is_comment};
use crate::header::is_row;

/// Lines from which the layout of a file is judged.
const SAMPLE: usize = 200;

pub(crate) struct Layout {
    pub separator: Separator,
    pub thousands: Option<char>,
    /// For each field, whether it holds numbers; none where the sample has only gaps.
    pub kinds: Vec<Option<bool>>,
    /// The names that start the lines, if lines with different ones may differ in length.
    pub tags: HashSet<String>,
}

pub(crate) fn only_rises(column: &[f64]) -> bool {
    column.len() > 2 && column.is_sorted_by(|earlier, later| earlier < later)
}

/// Whether rows like `3,14` are two whole numbers, and not one with a decimal comma.
fn holds_integer_pairs(text: &str, sample: &[&str]) -> bool {
    let is_header = |line: &str| {
        let fields = Separator::Comma.split_filled(line);
        fields.len() == 2 && !fields.iter().any(|field| is_number(field)) && !line.contains(", ")
    };
    let first = |line: &str| number(line.split_once(',')?.0);
    let opening = || text.lines().take(SAMPLE);
    sample.iter().all(|line| first(line).is_some())
        && (only_rises(&opening().filter_map(first).collect::<Vec<_>>()) || opening().any(is_header))
}

impl Layout {
    pub fn of(text: &str) -> Result<Self, DataError> {
        let body =
            || text.lines().filter(|line| !is_comment(line) && line.contains(|c: char| c.is_ascii_digit()));
        // The middle of a file is free of titles and of a half-written end.
        let count = body().count();
        let sample: Vec<&str> =
            body().take(count - usize::from(count > 2)).skip(count / 2).take(SAMPLE).collect();
        let mut separator = Separator::detect(&sample);
        if separator == Separator::Semicolon && holds_integer_pairs(text, &sample) {
            separator = Separator::Comma;
        }
        let mut rows: Vec<Vec<&str>> = sample.iter().map(|line| separator.split(line)).collect();
        rows.retain(|row| row.iter().any(|field| is_number(field)));
        let mut widths: BTreeMap<usize, usize> = BTreeMap::new();
        rows.iter().for_each(|row| *widths.entry(row.len()).or_default() += 1);
        let mut tags: HashSet<String> = rows.iter().map(|row| row[0].into()).collect();
        if 3 * tags.len() > rows.len() || tags.iter().any(|tag| is_number(tag) || is_gap(tag)) {
            tags.clear();
        }
        let usual = widths.iter().max_by_key(|&(_, &count)| if tags.is_empty() { count } else { 0 });
        let (&width, _) = usual.ok_or_else(|| DataError("it holds no columns of numbers".into()))?;
        rows.retain(|row| row.len() == width || !tags.is_empty());
        let kind = |index: usize| {
            let fields = rows.iter().filter_map(|row| row.get(index)).filter(|field| !is_gap(field));
            let (all, numbers) = (fields.clone().count(), fields.filter(|field| is_number(field)).count());
            (all > 0).then_some(2 * numbers >= all)
        };
        let thousands = thousands_mark(rows.iter().flatten().copied());
        Ok(Self { separator, thousands, kinds: (0..width).map(kind).collect(), tags })
    }

    /// Whether a line has the fields of a row, but for empty ones at its end.
    pub fn fits(&self, fields: &[&str]) -> bool {
        let filled = fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1);
        let needed = self.kinds.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        filled <= self.kinds.len()
            && (fields.len() >= needed || (filled > 0 && self.tags.contains(fields[0])))
    }

    /// Whether a line is the first row of data, even if one with a bad cell.
    pub fn begins_data(&self, fields: &[&str]) -> bool {
        let cells = || fields.iter().map(|field| Cell::read(field, self.thousands)).zip(&self.kinds);
        let is_usual =
            cells().all(|(cell, kind)| cell == Cell::Gap || cell.is_number() == kind.unwrap_or(true));
        let is_numbered = fields.len() > 1 && fields[0].is_empty() && crate::header::counts_up(&fields[1..]);
        self.fits(fields)
            && !is_numbered
            && ((is_usual && cells().any(|(cell, _)| cell.is_number())) || is_row(fields))
    }
}
