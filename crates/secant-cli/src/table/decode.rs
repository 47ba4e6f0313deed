//! From the bytes of a file to text whose lines end in a line feed.

use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The first bytes of files that people take for tables, and what to do with each.
const NOT_TEXT: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a spreadsheet or a zip archive; save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"),
    (b"\x1F\x8B", "compressed with gzip; pipe it through `gzip -dc`"),
    (b"PAR1\x15", "a Parquet file; save it as CSV"),
    (b"\x89HDF", "an HDF5 file; save it as CSV"),
    (b"\x93NUMPY", "a NumPy array; save it with `savetxt`"),
    (b"\xFF\xFE\0\0", "in UTF-32; save it as UTF-8"),
];

pub fn decode(
    bytes: Vec<u8>,
    declared: Option<&'static Encoding>,
    warnings: &mut Vec<String>,
) -> Result<String> {
    if let Some((_, kind)) = NOT_TEXT.iter().find(|(start, _)| bytes.starts_with(start)) {
        bail!("the file is {kind}");
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let mut text = match marked.or(declared).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            // Digits are the same in all code pages, so a wrong guess can spoil only names.
            warnings.push(
                "the file is not UTF-8, and is read as Windows-1252; if names look wrong, give --encoding"
                    .into(),
            );
            with_stray_bytes(error.as_bytes())
        }),
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // DOS ends a file with Ctrl-Z, and loggers pad one with zeros.
    text.truncate(text.trim_end_matches(['\u{1A}', '\0']).len());
    ensure!(!text.trim().is_empty(), "the file is empty");
    Ok(text)
}

/// In UTF-16, every other byte of digits and separators is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(4096)];
    let mostly_zero = |first: usize| {
        4 * head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > head.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// Keeps what is valid UTF-8, since a file may have been edited in two programs.
fn with_stray_bytes(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
