//! What one field of a line holds.

/// How programs and spreadsheets write a missing value. A bare `nan` is a number that went wrong.
const MISSING: [&str; 11] = ["", "na", "n/a", "#n/a", "<na>", "null", "none", "missing", "-", "--", "?"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell {
    Real(f64),
    Complex(f64, f64),
    Gap,
    Text,
}

/// Reads Fortran's `1.5D-3` and `1.5-103`, Mathematica's `1.5*^-3`, a Unicode minus and a decimal comma too.
pub(crate) fn number(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| {
        let wrapped =
            field.strip_prefix("np.float").and_then(|rest| rest.split_once('(')?.1.strip_suffix(')'));
        let field = wrapped.unwrap_or(field);
        let mut plain =
            field.replace(['D', 'd', 'Q', 'q'], "e").replace("*^", "e").replace('−', "-").replace(',', ".");
        if let Some(mark) = plain.find('`') {
            plain.replace_range(
                mark..plain[mark..].find('e').map_or(plain.len(), |exponent| mark + exponent),
                "",
            );
        }
        plain.parse().ok().or_else(|| {
            let (mantissa, exponent) = plain.split_at_checked(plain.len().checked_sub(4)?)?;
            let is_bare_exponent = mantissa.contains('.') && exponent.starts_with(['+', '-']);
            format!("{mantissa}e{exponent}").parse().ok().filter(|_| is_bare_exponent)
        })
    })
}

/// NumPy's `(1+2j)`, the `(1,2)` of C++ and Fortran, and `1+2i`, `1 + 2*I` or `1 + 2im`.
fn complex(field: &str) -> Option<(f64, f64)> {
    let inner = field.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    if let Some((re, im)) = inner.and_then(|inner| inner.split_once(',')) {
        return number(re.trim()).zip(number(im.trim()));
    }
    let packed = inner.unwrap_or(field).replace(' ', "").replace("+-", "-");
    let parts =
        ["im", "j", "i", "I"].iter().find_map(|unit| packed.strip_suffix(unit))?.trim_end_matches('*');
    let is_start = |&(index, _): &(usize, &str)| index > 0 && !parts[..index].ends_with(['e', 'E', '^']);
    match parts.rmatch_indices(['+', '-']).find(is_start) {
        Some((index, _)) => number(&parts[..index]).zip(number(&parts[index..])),
        None => Some((0.0, number(parts)?)),
    }
}

/// The value of a number written like `12,345` or `1,234.5`, with `mark` between its thousands.
fn grouped(field: &str, mark: char) -> Option<f64> {
    let whole = field.trim_start_matches(['-', '+', '−']).split(|c| c != mark && ".,".contains(c)).next()?;
    let (first, rest) = whole.split_once(mark)?;
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && is_digits(first)
        && rest.split(mark).all(|group| group.len() == 3 && is_digits(group))
        && field.matches(mark).count() == whole.matches(mark).count();
    is_grouped.then(|| number(&field.replace(mark, "")))?
}

/// The mark between thousands: the one that is not the decimal mark, if these fields show which that is.
pub(crate) fn thousands_mark<'a>(fields: impl Iterator<Item = &'a str> + Clone) -> Option<char> {
    let is_decimal = |mark: char| {
        let other = if mark == ',' { '.' } else { ',' };
        let reads = |field: &str| grouped(field, other).is_some() || number(field).is_some();
        fields.clone().any(|field| field.contains(mark) && grouped(field, mark).is_none() && reads(field))
    };
    match (is_decimal('.'), is_decimal(',')) {
        (true, false) => Some(','),
        (false, true) => Some('.'),
        _ => None,
    }
}

impl Cell {
    pub fn read(field: &str, thousands: Option<char>) -> Self {
        let real = thousands
            .filter(|&mark| field.contains(mark))
            .and_then(|mark| grouped(field, mark))
            .or_else(|| number(field));
        let real = real.or_else(|| [' ', '\'', '’'].into_iter().find_map(|mark| grouped(field, mark)));
        let is = |word: &&str| field.eq_ignore_ascii_case(word);
        real.or_else(|| ["false", "true"].iter().position(is).map(|flag| flag as f64))
            .map(Cell::Real)
            .or_else(|| MISSING.iter().any(is).then_some(Cell::Gap))
            .or_else(|| complex(field).map(|(re, im)| Cell::Complex(re, im)))
            .unwrap_or(Cell::Text)
    }

    pub fn is_number(self) -> bool {
        matches!(self, Cell::Real(_) | Cell::Complex(..))
    }
}

pub(crate) fn is_number(field: &str) -> bool {
    Cell::read(field, None).is_number() || grouped(field, ',').or(grouped(field, '.')).is_some()
}

pub(crate) fn is_gap(field: &str) -> bool {
    MISSING.iter().any(|word| field.eq_ignore_ascii_case(word))
}
