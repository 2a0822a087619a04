//! Reads the JSON values of a cast. Every error begins with the number of its line.

use std::io::{BufRead, Read};

use serde_json::Value;

/// A line may have this many mebibytes. Recorders write an event for each read, which is a few kilobytes.
const LINE_LIMIT_MIB: u64 = 16;
const LINE_LIMIT: u64 = LINE_LIMIT_MIB << 20;
/// A value that goes on over several lines may have this many mebibytes.
const DOCUMENT_LIMIT_MIB: usize = 64;
const BYTE_ORDER_MARK: char = '\u{feff}';

/// A file with one JSON value in each line, apart from blank lines and comments.
pub(super) struct JsonLines<R> {
    source: R,
    /// This is the number of the line that was read last, counted from 1.
    line_number: usize,
}

impl<R: BufRead> JsonLines<R> {
    pub fn new(source: R) -> Self {
        Self {
            source,
            line_number: 0,
        }
    }

    pub fn line_number(&self) -> usize {
        self.line_number
    }

    /// Reads the first value. If its line ends before it does, it is taken to fill the rest of the file.
    pub fn first_value(&mut self) -> Result<Option<Value>, String> {
        let Some(mut text) = self.next_line_with_value()? else {
            return Ok(None);
        };
        let first_line = self.line_number;
        if serde_json::from_str::<Value>(&text).is_err_and(|error| error.is_eof()) {
            text.push('\n');
            while let Some(line) = self.next_line()? {
                text += &line;
                if text.len() > DOCUMENT_LIMIT_MIB << 20 {
                    return Err(format!(
                        "{first_line}: the value that begins here is over the limit of {DOCUMENT_LIMIT_MIB} MiB"
                    ));
                }
            }
        }
        parse(&text, first_line).map(Some)
    }

    pub fn next_value(&mut self) -> Result<Option<Value>, String> {
        match self.next_line_with_value()? {
            Some(text) => parse(&text, self.line_number).map(Some),
            None => Ok(None),
        }
    }

    fn next_line_with_value(&mut self) -> Result<Option<String>, String> {
        while let Some(line) = self.next_line()? {
            let text = line.trim_start_matches(BYTE_ORDER_MARK).trim();
            if !text.is_empty() && !text.starts_with('#') {
                return Ok(Some(text.into()));
            }
        }
        Ok(None)
    }

    fn next_line(&mut self) -> Result<Option<String>, String> {
        self.line_number += 1;
        let number = self.line_number;
        let mut line = String::new();
        match self.source.by_ref().take(LINE_LIMIT).read_line(&mut line) {
            Err(error) => Err(format!("{number}: {error}")),
            Ok(0) => Ok(None),
            Ok(length) if length as u64 == LINE_LIMIT => Err(format!(
                "{number}: the line is over the limit of {LINE_LIMIT_MIB} MiB"
            )),
            Ok(_) => Ok(Some(line)),
        }
    }
}

fn parse(text: &str, first_line: usize) -> Result<Value, String> {
    serde_json::from_str(text).map_err(|error| {
        let line = first_line + error.line().saturating_sub(1);
        let column = error.column();
        if text.starts_with("retake ") {
            return format!("{line}:1: this is a script and no asciicast; `retake replay` runs it");
        }
        format!("{line}:{column}: this is not JSON, as an asciicast is")
    })
}
