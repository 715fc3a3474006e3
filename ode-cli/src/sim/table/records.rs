//! Takes lines; gives rows of cells, having found what separates them.

use csv_core::{ReadRecordResult, ReaderBuilder};

use super::lines::{LONGEST_ROW, Line};
use super::number::is_number;
use super::{Error, Result};

/// In order of preference: a comma or a space can also be part of a number.
const SEPARATORS: [u8; 5] = *b"\t;|, ";

#[derive(Clone, Debug)]
pub struct Record {
    pub line: u64,
    /// Without quotes and surrounding space.
    pub cells: Vec<String>,
    /// The line began with `# `. It may be the header, but is never data.
    pub comment: bool,
}

impl Record {
    /// The number of cells up to the last that holds anything.
    pub fn width(&self) -> usize {
        let last = self.cells.iter().rposition(|cell| !cell.is_empty());
        last.map_or(0, |last| last + 1)
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| is_number(cell)).count()
    }
}

pub struct Splitter {
    separator: u8,
    parser: csv_core::Reader,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        let parser = ReaderBuilder::new().delimiter(separator).build();
        Self { separator, parser }
    }

    /// The next row that holds anything. A quoted cell may span lines.
    pub fn next(
        &mut self,
        lines: &mut impl Iterator<Item = Result<Line>>,
    ) -> Result<Option<Record>> {
        while let Some(line) = lines.next().transpose()? {
            let text = line.text.trim();
            if text.is_empty() || text == "#" || text.starts_with("```") {
                continue;
            }
            let record = match text.strip_prefix("# ") {
                Some(remark) => {
                    let text = remark.replace('"', "");
                    let record = self.split(Line { text, ..line }, lines)?;
                    Record {
                        comment: true,
                        ..record
                    }
                }
                None => self.split(line, lines)?,
            };
            if record.width() > 0 {
                return Ok(Some(record));
            }
        }
        Ok(None)
    }

    fn split(
        &mut self,
        first: Line,
        rest: &mut impl Iterator<Item = Result<Line>>,
    ) -> Result<Record> {
        let (line, mut text) = (first.number, first.text);
        let (mut bytes, mut ends) = (Vec::new(), Vec::new());
        loop {
            if self.separator == b' ' {
                text = text.split_ascii_whitespace().collect::<Vec<_>>().join(" ");
            }
            text.push('\n');
            let (filled, ended) = (bytes.len(), ends.len());
            bytes.resize(filled + text.len() + 1, 0);
            ends.resize(ended + text.len() + 1, 0);
            let (output, new_ends) = (&mut bytes[filled..], &mut ends[ended..]);
            let (state, _, written, cells) =
                self.parser.read_record(text.as_bytes(), output, new_ends);
            bytes.truncate(filled + written);
            ends.truncate(ended + cells);
            if state == ReadRecordResult::Record || bytes.is_empty() {
                break;
            }
            text = match rest.next().transpose()? {
                Some(next) if bytes.len() <= LONGEST_ROW => next.text,
                _ => return Err(Error::at(line, "a quote opens here and is never closed")),
            };
        }
        let mut start = 0;
        let cells = ends.iter().map(|&end| {
            let cell = String::from_utf8_lossy(&bytes[std::mem::replace(&mut start, end)..end]);
            cell.trim().trim_matches('"').trim().to_owned()
        });
        Ok(Record {
            line,
            cells: cells.collect(),
            comment: false,
        })
    }
}

/// The rows of the file's first lines, up to any that is cut off or malformed.
pub fn preview(head: &[Line], separator: u8) -> Vec<Record> {
    let mut splitter = Splitter::new(separator);
    let mut lines = head.iter().cloned().map(Ok);
    std::iter::from_fn(|| splitter.next(&mut lines).ok().flatten()).collect()
}

/// The separator that makes rows of numbers, or failing that, rows of several cells.
pub fn separator(head: &[Line]) -> u8 {
    let tables = SEPARATORS.map(|separator| preview(head, separator));
    let best = |fits: fn(&&Record) -> bool, candidates: usize| {
        let scores = tables[..candidates].iter();
        let scores: Vec<_> = scores
            .map(|rows| rows.iter().filter(fits).count())
            .collect();
        let most = *scores.iter().max()?;
        scores.iter().position(|score| 2 * score > most)
    };
    best(|row| !row.comment && row.numbers() > 1, SEPARATORS.len())
        .or_else(|| best(|row| row.cells.len() > 1, SEPARATORS.len() - 1))
        .map_or(b',', |index| SEPARATORS[index])
}
