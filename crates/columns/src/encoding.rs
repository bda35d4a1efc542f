//! Text as editors and spreadsheets really save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark. Every kind of line
/// end becomes `\n`, and spaces that do not break become plain ones.
pub fn decode_text(bytes: &[u8]) -> String {
    let sample = &bytes[..bytes.len().min(400)];
    let mostly_zero = |first: usize| {
        sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 3 > sample.len()
    };
    let encoding = match Encoding::for_bom(bytes) {
        Some((marked, _)) => marked,
        None if mostly_zero(1) => UTF_16LE,
        None if mostly_zero(0) => UTF_16BE,
        None if std::str::from_utf8(bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    let mut text = encoding.decode(bytes).0.into_owned();
    for (odd, plain) in
        [("\r\n", "\n"), ("\r", "\n"), ("\u{a0}", " "), ("\u{202f}", " "), ("\u{feff}", ""), ("\u{1a}", "")]
    {
        if text.contains(odd) {
            text = text.replace(odd, plain);
        }
    }
    text
}
