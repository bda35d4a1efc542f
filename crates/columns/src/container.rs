//! What kind of file some bytes are.

use std::io::Read;

use flate2::read::MultiGzDecoder;

use crate::table::Table;
use crate::{DataError, array, text};

/// The most bytes that a compressed file may expand to.
pub const MAX_EXPANDED: u64 = 1 << 30;
const GZIP: &[u8] = b"\x1f\x8b";

const UNREAD: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", "a zip archive, such as a spreadsheet or an .npz: save the columns as CSV or .npy"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook: save it as CSV"),
    (b"\x89HDF", "an HDF5 file: save the columns as CSV or .npy"),
    (b"PAR1", "a Parquet file: save the columns as CSV or .npy"),
    (b"MATLAB 5", "a Matlab file: save the columns as CSV"),
    (b"BZh9", "compressed with bzip2: pipe it through bzcat into `mmcrit analyse -`"),
    (b"\xfd7zXZ", "compressed with xz: pipe it through xzcat into `mmcrit analyse -`"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd: pipe it through zstdcat into `mmcrit analyse -`"),
    (GZIP, "compressed twice"),
];

/// Measures the contents before it keeps any, so that a refusal takes no memory.
fn expand(bytes: &[u8], limit: u64) -> Result<Vec<u8>, DataError> {
    let damaged = |cause| DataError(format!("the compressed file is cut off or damaged ({cause})"));
    let length = std::io::copy(&mut MultiGzDecoder::new(bytes).take(limit + 1), &mut std::io::sink())
        .map_err(damaged)?;
    if length > limit {
        return Err(DataError(format!("it expands past the limit of {} MiB; unpack it first", limit >> 20)));
    }
    let mut expanded = Vec::with_capacity(length as usize);
    MultiGzDecoder::new(bytes).read_to_end(&mut expanded).map_err(damaged)?;
    Ok(expanded)
}

pub(crate) fn read(bytes: &[u8], has_header: Option<bool>) -> Result<Table, DataError> {
    let expanded = bytes.starts_with(GZIP).then(|| expand(bytes, MAX_EXPANDED)).transpose()?;
    let bytes = expanded.as_deref().unwrap_or(bytes);
    match UNREAD.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        Some((_, kind)) => Err(DataError(format!("it is {kind}"))),
        None if bytes.starts_with(array::MAGIC) => array::read(bytes),
        None => text::read(bytes, has_header),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_expands_past_the_limit_is_refused() {
        let mut packed = Vec::new();
        flate2::read::GzEncoder::new(&[b'1'; 3 << 20][..], flate2::Compression::fast())
            .read_to_end(&mut packed)
            .unwrap();
        assert!(expand(&packed, 2 << 20).unwrap_err().0.contains("limit of 2 MiB"));
        assert_eq!(expand(&packed, 3 << 20).unwrap().len(), 3 << 20);
        assert!(expand(&packed[..packed.len() / 2], 3 << 20).unwrap_err().0.contains("cut off"));
    }
}
