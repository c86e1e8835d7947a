//! Text as people save it, and as spreadsheets read it.

use std::{borrow::Cow, fs::File, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
pub use shopsweep_model::text::{exact_decimal, shorten};

use crate::{InputError, limits};

/// Reads a whole file of at most [`limits::FILE_BYTES`].
pub fn read_limited(path: &Path) -> Result<Vec<u8>, InputError> {
    let unreadable = |error: std::io::Error| {
        InputError::new(format!("cannot read the file: {error}"), "check its path and permissions")
    };
    let too_large = || {
        let cause = format!("the file is larger than the limit of {} MiB", limits::FILE_BYTES >> 20);
        InputError::new(cause, "check that it is the right file")
    };
    let read = || {
        let file = File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.len() > limits::FILE_BYTES {
            return Err(too_large());
        }
        // A pipe has no length to check beforehand.
        let mut bytes = Vec::new();
        file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > limits::FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
    };
    read().map_err(|error| error.in_file(path.display()))
}

/// Decodes `bytes` into text whose lines end in `\n`, with a note if the encoding was a guess.
///
/// A byte-order mark wins over `encoding`. Unmarked text is UTF-8, UTF-16 or else Windows-1252; that
/// last guess can change the spelling of a name, but never a number.
pub fn decode(bytes: &[u8], encoding: Option<&str>) -> Result<(String, Option<String>), InputError> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(InputError::new("this is a workbook or an archive, not text", "give a text file here"));
    }
    let named = encoding.map(|label| {
        Encoding::for_label(label.as_bytes()).ok_or_else(|| {
            InputError::new(format!("unknown encoding `{label}`"), "use a name such as utf-8 or windows-1250")
        })
    });
    let mut note = None;
    let (encoding, skip) = match (Encoding::for_bom(bytes), named.transpose()?) {
        (Some(marked), _) => marked,
        (None, Some(named)) => (named, 0),
        (None, None) => match bytes {
            [1..=255, 0, ..] => (UTF_16LE, 0),
            [0, 1..=255, ..] => (UTF_16BE, 0),
            _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
            _ => {
                note = Some("not UTF-8, so read as Windows-1252; if names look wrong, set `encoding`".into());
                (WINDOWS_1252, 0)
            }
        },
    };
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[skip..]);
    let Some(text) = text.filter(|text| !text.contains('\0')) else {
        return Err(InputError::new(format!("this is not {} text", encoding.name()), "save it as UTF-8"));
    };
    // Ctrl-Z ends files from old DOS tools.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), note))
}

fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// `text` as a CSV field that a spreadsheet shows instead of evaluating.
pub fn spreadsheet_safe(text: &str) -> Cow<'_, str> {
    if looks_like_formula(text) { format!("'{text}").into() } else { text.into() }
}

/// The inverse of [`spreadsheet_safe`].
pub fn spreadsheet_original(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let saved: [Vec<u8>; 6] = [
            "\u{feff}Fräse\r\n1\r\n".into(),
            "Fräse\r1\r".into(),
            b"Fr\xe4se\n1\n\x1a".into(),
            utf16("\u{feff}Fräse\n1\n", u16::to_le_bytes),
            utf16("\u{feff}Fräse\n1\n", u16::to_be_bytes),
            utf16("Fräse\n1\n", u16::to_le_bytes),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes, None).unwrap().0, "Fräse\n1\n");
        }
    }

    #[test]
    fn a_guessed_code_page_is_noted_and_can_be_overridden() {
        assert!(decode(b"\xb3", None).unwrap().1.is_some());
        assert_eq!(decode(b"\xb3", Some("windows-1250")).unwrap(), ("ł".into(), None));
    }

    #[test]
    fn formulas_are_defused_and_restored() {
        assert_eq!(spreadsheet_safe("=1+1"), "'=1+1");
        for name in ["=1+1", "'=1", "'plain", "lathe"] {
            assert_eq!(spreadsheet_original(&spreadsheet_safe(name)), name);
        }
    }
}
