//! Splits an expression into tokens, folding the spellings that people paste into one.

use crate::error::{ModelError, Span};
use crate::limits::MAX_LENGTH;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token {
    Number(f64),
    Matrix(String),
    Coupling(String),
    Size,
    Imaginary,
    Trace { normalised: bool },
    Sqrt,
    Plus,
    Minus,
    Times,
    Over,
    Power,
    Superscript(f64),
    Open(char),
    Close(char),
    Comma,
    Equals,
    End,
}

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉";

fn digit_in(digits: &str, c: char) -> Option<u32> {
    digits.chars().position(|digit| digit == c).map(|value| value as u32)
}

fn prefix(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
}

fn is_index(c: char) -> bool {
    c.is_ascii_digit() || SUBSCRIPTS.contains(c)
}

fn plain_digits(name: &str) -> String {
    name.chars().map(|c| digit_in(SUBSCRIPTS, c).and_then(|d| char::from_digit(d, 10)).unwrap_or(c)).collect()
}

/// The tokens of `text` with their places, closed by [`Token::End`].
pub(crate) fn tokenise(text: &str) -> Result<Vec<(Token, Span)>, ModelError> {
    if text.chars().nth(MAX_LENGTH).is_some() {
        return Err(ModelError::Invalid(format!(
            "the expression is longer than the limit of {MAX_LENGTH} characters"
        )));
    }
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let single = start..start + first.len_utf8();
        if first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}') {
            start = single.end;
            continue;
        }
        let (token, length) =
            next_token(&text[start..], first).map_err(|message| ModelError::at(text, single, message))?;
        tokens.push((token, start..start + length));
        start += length;
    }
    tokens.push((Token::End, start..start));
    Ok(tokens)
}

fn next_token(rest: &str, first: char) -> Result<(Token, usize), String> {
    let token = match first {
        '*' if rest.starts_with("**") => return Ok((Token::Power, 2)),
        'T' if rest.starts_with("Tr") => return Ok((Token::Trace { normalised: false }, 2)),
        '0'..='9' | '.' => return number(rest),
        _ if SUPERSCRIPTS.contains(first) || first == '⁻' => return superscript(rest),
        'N' => Token::Size,
        'A'..='Z' => return Ok(matrix(rest)),
        _ if first.is_lowercase() || ('Α'..='Ω').contains(&first) => return Ok(name(rest, first)),
        '+' => Token::Plus,
        '-' | '−' | '–' | '—' | '‐' | '‑' => Token::Minus,
        '*' | '·' | '⋅' | '×' | '∗' | '@' => Token::Times,
        '/' | '⁄' | '∕' => Token::Over,
        '^' => Token::Power,
        '(' | '[' | '{' => Token::Open(first),
        ')' | ']' | '}' => Token::Close(first),
        ',' => Token::Comma,
        '=' => Token::Equals,
        '√' => Token::Sqrt,
        '½' => Token::Number(0.5),
        '⅓' => Token::Number(1.0 / 3.0),
        '⅔' => Token::Number(2.0 / 3.0),
        '¼' => Token::Number(0.25),
        '¾' => Token::Number(0.75),
        '⅙' => Token::Number(1.0 / 6.0),
        '⅛' => Token::Number(0.125),
        '\\' => return Err("LaTeX commands are not read: write 1/2*Tr(A^2)".into()),
        _ => return Err(format!("unexpected character {first:?}")),
    };
    Ok((token, first.len_utf8()))
}

fn number(rest: &str) -> Result<(Token, usize), String> {
    let mut length = prefix(rest, |c| c.is_ascii_digit() || c == '.').len();
    if let Some(exponent) = rest[length..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(['+', '-', '−']).unwrap_or(exponent);
        let digits = prefix(unsigned, |c| c.is_ascii_digit()).len();
        if digits > 0 {
            length = rest.len() - unsigned.len() + digits;
        }
    }
    match rest[..length].replace('−', "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Token::Number(value), length)),
        _ => Err("this is not a finite number".into()),
    }
}

fn superscript(rest: &str) -> Result<(Token, usize), String> {
    let (sign, unsigned) = rest.strip_prefix('⁻').map_or((1.0, rest), |tail| (-1.0, tail));
    let digits = prefix(unsigned, |c| SUPERSCRIPTS.contains(c));
    if digits.is_empty() {
        return Err("a raised minus needs a raised number after it".into());
    }
    let value = digits
        .chars()
        .filter_map(|c| digit_in(SUPERSCRIPTS, c))
        .fold(0.0, |value, digit| 10.0 * value + f64::from(digit));
    Ok((Token::Superscript(sign * value), rest.len() - unsigned.len() + digits.len()))
}

/// One capital with an optional index, so that `ABAB` is four matrices and `X1X2` is two.
fn matrix(rest: &str) -> (Token, usize) {
    let underscore = usize::from(rest[1..].strip_prefix('_').is_some_and(|t| t.starts_with(is_index)));
    let index = prefix(&rest[1 + underscore..], is_index);
    let name = format!("{}{}", &rest[..1], plain_digits(index));
    (Token::Matrix(name), 1 + underscore + index.len())
}

fn name(rest: &str, first: char) -> (Token, usize) {
    let tail = prefix(&rest[first.len_utf8()..], |c| c.is_lowercase() || c == '_' || is_index(c));
    let length = first.len_utf8() + tail.len();
    let token = match &rest[..length] {
        "tr" => Token::Trace { normalised: true },
        "i" => Token::Imaginary,
        "sqrt" => Token::Sqrt,
        "pi" | "π" => Token::Number(std::f64::consts::PI),
        other => Token::Coupling(plain_digits(other)),
    };
    (token, length)
}
