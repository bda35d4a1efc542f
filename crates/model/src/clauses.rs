//! Side conditions after an action, as in `Tr(H^2 + L^2); traceless L`.

use crate::error::{ModelError, Span};

/// What the clauses at the end of a text say.
#[derive(Debug, Default)]
pub(crate) struct Clauses {
    /// Where the action itself ends.
    pub end: usize,
    /// The places of the names of traceless matrices.
    pub traceless: Vec<Span>,
}

impl Clauses {
    pub fn read(text: &str) -> Result<Self, ModelError> {
        let mut clauses = Self { end: text.len(), ..Self::default() };
        while let Some((before, clause)) = text[..clauses.end].rsplit_once(';') {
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
