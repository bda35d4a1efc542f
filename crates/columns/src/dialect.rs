//! How a line of text splits into fields, and a field into a number.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    Semicolon,
    Tab,
    Comma,
    Spaces,
}

/// Reads Fortran's `1.5D-3` and `1.5-103`, a Unicode minus and a decimal comma too.
pub(crate) fn number(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| {
        let plain = field.replace(['D', 'd', 'Q', 'q'], "e").replace('−', "-").replace(',', ".");
        plain.parse().ok().or_else(|| {
            let (mantissa, exponent) = plain.split_at_checked(plain.len().checked_sub(4)?)?;
            let is_bare_exponent = mantissa.contains('.') && exponent.starts_with(['+', '-']);
            format!("{mantissa}e{exponent}").parse().ok().filter(|_| is_bare_exponent)
        })
    })
}

pub(crate) fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with('#')
}

impl Separator {
    pub fn count(self, line: &str) -> usize {
        line.chars().filter(|&character| self.matches(character)).count()
    }

    fn matches(self, character: char) -> bool {
        match self {
            Separator::Semicolon => character == ';',
            Separator::Tab => character == '\t',
            Separator::Comma => character == ',',
            Separator::Spaces => character.is_whitespace(),
        }
    }

    /// The fields before any `#`, without their quotes. Quotes and brackets protect separators.
    pub fn split(self, line: &str) -> Vec<&str> {
        let mut fields = Vec::new();
        let (mut start, mut end, mut quoted, mut depth) = (0, line.len(), false, 0_usize);
        for (index, character) in line.char_indices() {
            match character {
                '"' => quoted = !quoted,
                _ if quoted => {}
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth = depth.saturating_sub(1),
                '#' if line[..index].chars().next_back().is_none_or(char::is_whitespace) => {
                    end = index;
                    break;
                }
                _ if depth == 0 && self.matches(character) => {
                    fields.push(&line[start..index]);
                    start = index + character.len_utf8();
                }
                _ => {}
            }
        }
        fields.push(&line[start..end]);
        fields.retain(|field| self != Separator::Spaces || !field.is_empty());
        for field in &mut fields {
            let bare = field.trim();
            *field = bare.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(bare).trim();
        }
        while fields.last().is_some_and(|field| field.is_empty()) {
            fields.pop();
        }
        fields
    }

    /// The separator under which the largest share of the fields are numbers.
    pub fn detect(lines: &[&str]) -> Self {
        let share = |separator: Separator| {
            let fields: Vec<&str> = lines.iter().flat_map(|line| separator.split(line)).collect();
            fields.iter().filter(|field| number(field).is_some()).count() as f64 / fields.len().max(1) as f64
        };
        // A later separator must do clearly better, or the words of a header would decide.
        [Separator::Tab, Separator::Comma, Separator::Spaces].into_iter().fold(
            Separator::Semicolon,
            |best, next| if share(next) > share(best) + 0.1 { next } else { best },
        )
    }
}
