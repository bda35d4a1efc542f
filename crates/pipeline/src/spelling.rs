//! Reads keys and values that can mean only one thing, though TOML or their type would have them otherwise.

use mmcrit_model::parse_number;
use serde::de::DeserializeOwned;

/// Each repair reads the file again, up to this many bytes in all.
const MAX_WORK: usize = 1 << 25;

/// What to write in place of `wrong`, at which the error `message` points.
fn respelt(wrong: &str, message: &str) -> Option<String> {
    let bare = wrong.trim_matches(['"', '\'']).trim();
    let lower = bare.to_lowercase();
    if message.starts_with("unknown ") {
        let is_meant = |name: &&str| name.replace('_', "-") == lower.replace(['_', ' '], "-");
        return message.split('`').skip(3).step_by(2).find(is_meant).map(|name| format!("\"{name}\""));
    }
    if ["u32", "u64", "usize"].iter().any(|whole| message.ends_with(whole)) {
        let exact = bare.replace('_', "").parse::<u64>().ok();
        let rounded =
            || parse_number(bare).ok().filter(|value| value.fract() == 0.0 && (0.0..9e15).contains(value));
        return exact.or_else(|| rounded().map(|value| value as u64)).map(|value| value.to_string());
    }
    let is_flag = bare == wrong || message.ends_with("a boolean");
    match lower.as_str() {
        "true" | "yes" if is_flag => Some("true".into()),
        "false" | "no" if is_flag => Some("false".into()),
        _ => None,
    }
}

/// Reads `text`, which keeps its lines through any repairs.
pub fn read_leniently<T: DeserializeOwned>(text: &mut String) -> Result<T, toml::de::Error> {
    let mut work = 0;
    loop {
        let error = match toml::from_str(text) {
            Err(error) => error,
            read => return read,
        };
        work += text.len();
        let repair = error.span().filter(|_| work <= MAX_WORK).and_then(|span| {
            let wrong = text.get(span.clone()).filter(|wrong| !wrong.contains('\n'))?;
            Some((span, respelt(wrong, error.message().trim_end()).filter(|right| right != wrong)?))
        });
        let Some((span, right)) = repair else { return Err(error) };
        text.replace_range(span, &right);
    }
}
