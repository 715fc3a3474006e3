//! Takes the bytes of a file as an editor saved them; gives its text with `\n` line ends.

use std::ops::Range;

use odec_base::diagnostic::{Diagnostic, Result};

pub struct Decoded {
    pub text: String,
    /// Where `text` has a replacement character for bytes that were not UTF-8.
    pub unreadable: Vec<Range<usize>>,
}

/// UTF-16 and UTF-32 are known by their byte-order mark, or else by the zero bytes of the first
/// character, which in a spec is ASCII.
pub fn decode(bytes: &[u8]) -> Result<Decoded> {
    let utf8 = match bytes {
        [_, _, 0, 0, ..] => from_utf32(bytes, u32::from_le_bytes)?,
        [0, 0, _, _, ..] => from_utf32(bytes, u32::from_be_bytes)?,
        [0xFF, 0xFE, ..] | [_, 0, ..] => from_utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, _, ..] => from_utf16(bytes, u16::from_be_bytes)?,
        _ => return Ok(from_utf8(bytes)),
    };
    Ok(from_utf8(utf8.as_bytes()))
}

fn from_utf8(mut bytes: &[u8]) -> Decoded {
    while let Some(rest) = bytes.strip_prefix("\u{feff}".as_bytes()) {
        bytes = rest;
    }
    // DOS editors end a file with Ctrl-Z.
    let bytes = bytes.strip_suffix(b"\x1a").unwrap_or(bytes);
    let (mut text, mut unreadable) = (String::new(), Vec::new());
    for chunk in bytes.utf8_chunks() {
        text += &chunk.valid().replace("\r\n", "\n").replace('\r', "\n");
        if !chunk.invalid().is_empty() {
            let start = text.len();
            text.push(char::REPLACEMENT_CHARACTER);
            unreadable.push(start..text.len());
        }
    }
    Decoded { text, unreadable }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (units, rest) = bytes.as_chunks();
    let text = char::decode_utf16(units.iter().copied().map(unit)).map(|c| c.ok());
    complete(text.collect(), rest, "UTF-16")
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String> {
    let (units, rest) = bytes.as_chunks();
    let text = units.iter().copied().map(unit).map(char::from_u32);
    complete(text.collect(), rest, "UTF-32")
}

fn complete(text: Option<String>, rest: &[u8], encoding: &str) -> Result<String> {
    text.filter(|_| rest.is_empty()).ok_or_else(|| {
        Diagnostic::new(format!("the file starts as {encoding} text but is not"))
            .help("save the spec as UTF-8")
    })
}
