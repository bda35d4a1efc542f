//! Indices, and the ranges of sums, from the labels that hold them.

use std::cmp::Ordering;

use itertools::Itertools;

use crate::greek;

/// A number, or a letter plus a number.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Index {
    pub letter: Option<String>,
    pub offset: i64,
}

/// `mu` and `μ` are one index.
pub(super) fn index_letter(word: &str) -> String {
    greek::letter(word).map_or(word.into(), String::from)
}

impl Index {
    pub fn number(offset: i64) -> Self {
        Self { letter: None, offset }
    }

    pub fn letter(word: &str) -> Self {
        Self { letter: Some(index_letter(word)), offset: 0 }
    }

    /// Reads `3`, `i` or `i+1`.
    pub fn read(text: &str) -> Option<Self> {
        match &indices(text)?[..] {
            [index] => Some(index.clone()),
            _ => None,
        }
    }
}

/// Reads `12`, `ij`, `i,j`, `μν`, `munu` or `i+1`.
pub(super) fn indices(label: &str) -> Option<Vec<Index>> {
    let (mut rest, mut found) = (label.trim(), Vec::<Index>::new());
    while let Some(first) = rest.chars().next() {
        let sign = rest.strip_prefix(['+', '-']).map(str::trim_start);
        let digits = sign.unwrap_or(rest);
        let (number, after) =
            digits.split_at(digits.find(|c: char| !c.is_ascii_digit()).unwrap_or(digits.len()));
        let spelt = (2..=7).rev().find_map(|length| {
            rest.get(..length)
                .filter(|word| word.is_ascii() && greek::letter(word).is_some() && *word != "pi")
        });
        rest = if first.is_alphabetic() {
            let word = spelt.unwrap_or(&rest[..first.len_utf8()]);
            found.push(Index::letter(word));
            &rest[word.len()..]
        } else {
            let value = i64::from(number.parse::<u32>().ok()?) * if first == '-' { -1 } else { 1 };
            match found.last_mut().filter(|_| sign.is_some()) {
                Some(last) => last.offset += value,
                None => found.push(Index::number(value)),
            }
            after
        }
        .trim_start_matches([' ', ',', '_']);
    }
    Some(found)
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Variable {
    pub letter: String,
    pub low: Index,
    /// None for the dimension.
    pub high: Option<Index>,
}

/// A relation, as the orderings in which it holds.
pub(super) type Condition = (Index, &'static [Ordering], Index);

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Range {
    pub variables: Vec<Variable>,
    pub conditions: Vec<Condition>,
    /// Whether a repeated index asks for it, and no sign.
    pub is_implied: bool,
}

fn relation(sign: char) -> Option<&'static [Ordering]> {
    use Ordering::{Equal, Greater, Less};
    Some(match sign {
        '<' => &[Less],
        '≤' => &[Less, Equal],
        '>' => &[Greater],
        '≥' => &[Greater, Equal],
        '≠' => &[Less, Greater],
        '=' => &[Equal],
        _ => return None,
    })
}

impl Range {
    /// Reads the labels of a sum: `i`, `i,j=1`, `i<j`, `1≤i<j≤3` or `i=1,i≠j` below, and a bound above.
    pub fn read(lower: &str, upper: &str) -> Option<Self> {
        let lower = lower.replace("<=", "≤").replace(">=", "≥").replace("!=", "≠");
        let (mut range, mut waiting) = (Self::default(), 0);
        let mut high = if upper.is_empty() { None } else { Some(Index::read(upper)?) };
        for part in lower.split(',').filter(|part| !part.trim().is_empty()) {
            let signs = part.chars().filter_map(relation).collect_vec();
            let mut items: Vec<Index> = match signs[..] {
                [] => indices(part)?,
                _ => part.split(|c| relation(c).is_some()).map(Index::read).collect::<Option<_>>()?,
            };
            range.conditions.extend(
                items.iter().cloned().tuple_windows().zip(&signs).map(|((a, b), sign)| (a, *sign, b)),
            );
            let mut low = None;
            if signs.last().is_some_and(|sign| *sign == [Ordering::Equal]) {
                range.conditions.pop();
                low = items.pop();
            } else if signs
                .first()
                .is_some_and(|sign| sign[0] == Ordering::Less && !sign.contains(&Ordering::Greater))
            {
                low = items.first().filter(|first| first.letter.is_none()).cloned();
                let last = items.last()?;
                let is_bound =
                    last.letter.as_ref().is_none_or(|letter| ["D", "N"].contains(&letter.as_str()));
                if is_bound || (low.is_some() && items.len() > 2 && high.is_none()) {
                    high = items.pop();
                }
            }
            for letter in items.into_iter().filter_map(|item| item.letter) {
                if range.variables.iter().all(|known| known.letter != letter) {
                    range.variables.push(Variable { letter, low: Index::number(1), high: None });
                }
            }
            if let Some(low) = low {
                range.variables[waiting..].iter_mut().for_each(|variable| variable.low = low.clone());
                waiting = range.variables.len();
            }
        }
        range.variables.iter_mut().for_each(|variable| variable.high = high.clone());
        (!range.variables.is_empty()).then_some(range)
    }

    pub fn bounds_mut(&mut self) -> impl Iterator<Item = &mut Index> {
        let ends = self
            .variables
            .iter_mut()
            .flat_map(|variable| [Some(&mut variable.low), variable.high.as_mut()])
            .flatten();
        ends.chain(self.conditions.iter_mut().flat_map(|(left, _, right)| [left, right]))
    }
}
