//! Takes bytes in any common encoding; gives numbered lines of text.

use std::io::{BufRead, BufReader, Chain, Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use super::{Error, Result};

/// Keeps memory bounded on a file that is no table.
pub const LONGEST_ROW: usize = 1 << 20;

#[derive(Clone, Debug)]
pub struct Line {
    pub number: u64,
    pub text: String,
}

type Decoder<R> = DecodeReaderBytes<Chain<Cursor<Vec<u8>>, R>, Vec<u8>>;

pub struct Lines<R> {
    bytes: BufReader<Decoder<R>>,
    number: u64,
    after_return: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(mut source: R) -> Result<Self> {
        let mut start = Vec::new();
        source.by_ref().take(4).read_to_end(&mut start)?;
        let unmarked = match start[..] {
            [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] => {
                return Err(Error::new(
                    "this is a workbook or an archive; save it as CSV",
                ));
            }
            [1..=255, 0, 1..=255, 0] => Some(UTF_16LE),
            [0, 1..=255, 0, 1..=255] => Some(UTF_16BE),
            _ => None,
        };
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(unmarked)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(start).chain(source));
        Ok(Self {
            bytes: BufReader::new(decoder),
            number: 0,
            after_return: false,
        })
    }

    /// A line ends at a line feed, a carriage return, or the two together.
    fn read(&mut self) -> Result<Option<Line>> {
        let mut bytes = Vec::new();
        self.number += 1;
        loop {
            let buffer = self.bytes.fill_buf()?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.bytes.consume(1);
                continue;
            }
            if buffer.is_empty() && bytes.is_empty() {
                return Ok(None);
            }
            let end = buffer.iter().position(|b| matches!(b, b'\n' | b'\r'));
            let length = end.unwrap_or(buffer.len());
            bytes.extend_from_slice(&buffer[..length]);
            self.after_return = buffer.get(length) == Some(&b'\r');
            self.bytes.consume(length + usize::from(end.is_some()));
            if bytes.len() > LONGEST_ROW {
                return Err(Error::at(
                    self.number,
                    "the line is over the limit of 1 MiB",
                ));
            }
            if end.is_some() || length == 0 {
                break;
            }
        }
        if bytes.contains(&0) {
            return Err(Error::at(self.number, "this is not text; save it as CSV"));
        }
        let text = String::from_utf8(bytes).unwrap_or_else(|error| {
            let (text, _) = WINDOWS_1252.decode_without_bom_handling(error.as_bytes());
            text.into_owned()
        });
        let number = self.number;
        Ok(Some(Line { number, text }))
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}
