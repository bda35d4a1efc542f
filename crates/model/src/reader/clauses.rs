//! Side conditions after an action, as in `Tr(H^2 + L^2); traceless L` or `Tr(X_i X_i); dimension 3`.

use crate::error::{ModelError, Span};
use crate::limits::MAX_MATRICES;

/// What the clauses at the end of a text say.
#[derive(Debug, Default)]
pub(crate) struct Clauses {
    /// Where the action itself ends.
    pub end: usize,
    /// The places of the names of traceless matrices.
    pub traceless: Vec<Span>,
    /// The number of values of an index without bounds.
    pub dimension: Option<i64>,
}

impl Clauses {
    pub fn read(text: &str) -> Result<Self, ModelError> {
        let mut clauses = Self { end: text.len(), ..Self::default() };
        while let Some((before, clause)) = text[..clauses.end].rsplit_once(';') {
            if let Some(count) = clause.trim_start().strip_prefix("dimension") {
                let dimension = count
                    .trim()
                    .parse()
                    .ok()
                    .filter(|own| (1..=MAX_MATRICES as i64).contains(own) && clauses.dimension.is_none());
                let message = format!(
                    "the dimension must be given once, as a whole number from 1 to the limit of {MAX_MATRICES}"
                );
                clauses.dimension =
                    Some(dimension.ok_or_else(|| {
                        ModelError::at(text, clauses.end - count.len()..clauses.end, message)
                    })?);
                clauses.end = before.len();
                continue;
            }
            let Some(names) = clause.trim_start().strip_prefix("traceless") else { break };
            let mut start = clauses.end - names.len();
            for name in names.split(',') {
                clauses.traceless.push(start..start + name.len());
                start += name.len() + 1;
            }
            clauses.end = before.len();
        }
        Ok(clauses)
    }
}
