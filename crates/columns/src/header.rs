//! Tells the header of a series from titles, comments, units and a first row with a bad cell.

use crate::dialect::{Separator, is_comment, number};

/// Words that mark a title or a comment as prose, even if it has one word for each column.
const PROSE: [&str; 14] = [
    "by", "of", "the", "from", "with", "for", "and", "my", "comment", "series", "data", "output", "results",
    "title",
];

/// The names 0, 1, … that pandas gives to columns without any.
fn is_numbered(fields: &[&str]) -> bool {
    fields.first() == Some(&"")
        && fields[1..].iter().zip(0..).all(|(field, index)| *field == index.to_string())
}

/// Whether a line of the right width is a row of data, even if one with a bad cell.
pub(crate) fn is_row(fields: &[&str]) -> bool {
    let numbers = fields.iter().filter(|field| number(field).is_some()).count();
    !is_numbered(fields)
        && (2 * numbers > fields.len() || fields.first().is_some_and(|first| number(first).is_some()))
}

fn is_units(fields: &[&str]) -> bool {
    fields.contains(&"-") || fields.iter().all(|field| field.is_empty() || field.starts_with(['(', '[']))
}

fn is_prose(line: &str, words: &[&str], width: usize) -> bool {
    let is_telling = |word: &&str| {
        PROSE.contains(&word.to_lowercase().as_str())
            || word.ends_with(':')
            || word.contains('=')
            || number(word).is_some()
    };
    let is_bare_name = !is_comment(line) && matches!(words, [word] if number(word).is_none());
    let too_many_for_one = width == 1 && words.len() > if is_comment(line) { 1 } else { 2 };
    !is_bare_name && (too_many_for_one || words.iter().any(is_telling))
}

/// The names in the last line before `first_row` that has one for each column.
pub(crate) fn header<'a>(
    preamble: &[(usize, &'a str)],
    first_row: &str,
    separator: Separator,
) -> Option<Vec<&'a str>> {
    let width = separator.split(first_row).len();
    let names = |line: &'a str| {
        let bare =
            if is_comment(line) { line.trim_start().trim_start_matches('#').trim_start() } else { line };
        let mut own = separator.split(bare);
        let is_delimited = separator != Separator::Spaces && own.len() > 1;
        // Columns at the end may have a name and no values.
        if is_delimited && separator.count(bare) == separator.count(first_row) {
            own.truncate(width);
        }
        if is_delimited && own.len() == width {
            let is_names = is_numbered(&own) || own.iter().all(|name| number(name).is_none());
            return (is_names && !is_units(&own)).then_some(own);
        }
        let others = [Separator::Tab, Separator::Comma, Separator::Spaces].map(|other| other.split(bare));
        let names = [own]
            .into_iter()
            .chain(others.into_iter().filter(|_| width > 1))
            .find(|names| names.len() == width)?;
        (!is_units(&names) && !is_prose(line, &Separator::Spaces.split(bare), width)).then_some(names)
    };
    let lines = || preamble.iter().rev().map(|(_, line)| *line);
    lines().filter(|line| !is_comment(line)).find_map(names).or_else(|| lines().next().and_then(names))
}
