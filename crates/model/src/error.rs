//! Errors, with a caret under the spot where there is one.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

/// A range of bytes in the typed text.
pub(crate) type Span = Range<usize>;

/// Characters shown on each side of the caret.
const CONTEXT: usize = 70;

/// Why an expression or a model is refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ModelError {
    /// A mistake at one place in a typed expression.
    #[error("{message}\n  {excerpt}\n  {caret}")]
    At {
        /// What is wrong.
        message: String,
        /// The text around it.
        excerpt: String,
        /// Marks to print under the excerpt.
        caret: String,
    },
    /// A mistake without one place.
    #[error("{0}")]
    Invalid(String),
}

impl ModelError {
    pub(crate) fn at(text: &str, span: Span, message: impl Into<String>) -> Self {
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let skipped = text[..span.start].chars().count().saturating_sub(CONTEXT);
        let ellipsis = if skipped > 0 { "…" } else { "" };
        let before: String =
            ellipsis.chars().chain(text[..span.start].chars().skip(skipped).map(printable)).collect();
        let clip = |part: &str| -> String { part.chars().take(CONTEXT).map(printable).collect() };
        let marked = clip(&text[span.clone()]);
        Self::At {
            message: message.into(),
            excerpt: format!("{before}{}", clip(&text[span.start..])),
            caret: " ".repeat(before.width()) + &"^".repeat(marked.width().max(1)),
        }
    }
}
