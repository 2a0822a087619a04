//! Reads a cast one event at a time, so that its size does not matter.
//!
//! Every error begins with the number of its line, so that the caller can put the file's name and a colon before it.

use std::io::{BufRead, Read};
use std::time::Duration;

use serde_json::Value;

use super::format::{EventCode, Version};
use crate::sys::Size;

/// A line may have this many mebibytes. Recorders write an event for each read, which is a few kilobytes.
const LINE_LIMIT_MIB: u64 = 16;
const LINE_LIMIT: u64 = LINE_LIMIT_MIB << 20;
/// A longer pause, in seconds, is cut to this, so that no sum of times overflows.
const LONGEST_PAUSE: f64 = 1e7;
const BYTE_ORDER_MARK: char = '\u{feff}';

#[derive(Debug, PartialEq, Eq)]
pub enum CastEvent {
    Output(String),
    Resize(Size),
    /// The event is input, a marker, the exit status, or of a kind that a later version adds.
    Other,
}

pub struct CastReader<R> {
    lines: JsonLines<R>,
    version: Version,
    size: Size,
    idle_limit: Option<Duration>,
    /// The latest event had this time, in seconds.
    previous_time: f64,
}

impl<R: BufRead> CastReader<R> {
    /// Reads the header.
    pub fn new(source: R) -> Result<Self, String> {
        let mut lines = JsonLines {
            source,
            line_number: 0,
        };
        let header = lines.next_value()?.unwrap_or_default();
        let version = match header["version"].as_u64() {
            Some(2) => Version::Two,
            Some(3) => Version::Three,
            _ => return Err("1: this is not the header of an asciicast of version 2 or 3".into()),
        };
        let size_text = match version {
            Version::Two => format!("{}x{}", header["width"], header["height"]),
            Version::Three => format!("{}x{}", header["term"]["cols"], header["term"]["rows"]),
        };
        let size = size_text.parse().map_err(|error| format!("1: {error}"))?;
        let idle_seconds = header["idle_time_limit"].as_f64();
        let idle_limit = idle_seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        Ok(Self {
            lines,
            version,
            size,
            idle_limit,
            previous_time: 0.0,
        })
    }

    /// Returns the size that the terminal had when the recording began.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Returns the longest pause that the cast's author wants played.
    pub fn idle_limit(&self) -> Option<Duration> {
        self.idle_limit
    }

    /// Returns the next event, after the pause between it and the one before.
    pub fn next_event(&mut self) -> Result<Option<(Duration, CastEvent)>, String> {
        let Some(fields) = self.lines.next_value()? else {
            return Ok(None);
        };
        let Some((time, event)) = parse_event(&fields) else {
            let line = self.lines.line_number;
            return Err(format!(
                "{line}: expected an event such as [0.5, \"o\", \"text\"]"
            ));
        };
        let seconds = match self.version {
            Version::Two => time - self.previous_time,
            Version::Three => time,
        };
        self.previous_time = time;
        let pause = Duration::from_secs_f64(seconds.clamp(0.0, LONGEST_PAUSE));
        Ok(Some((pause, event)))
    }
}

/// Reads `[time, code, data]`.
fn parse_event(fields: &Value) -> Option<(f64, CastEvent)> {
    let time = fields[0].as_f64()?;
    let code = fields[1].as_str()?;
    let data = fields[2].as_str()?;
    let event = if code == EventCode::Output.as_str() {
        CastEvent::Output(data.into())
    } else if code == EventCode::Resize.as_str()
        && let Ok(size) = data.parse()
    {
        CastEvent::Resize(size)
    } else {
        CastEvent::Other
    };
    Some((time, event))
}

/// A file with one JSON value in each line, apart from blank lines and comments.
struct JsonLines<R> {
    source: R,
    /// This is the number of the line that was read last, counted from 1.
    line_number: usize,
}

impl<R: BufRead> JsonLines<R> {
    fn next_value(&mut self) -> Result<Option<Value>, String> {
        while let Some(line) = self.next_line()? {
            let text = line.trim_start_matches(BYTE_ORDER_MARK).trim();
            if text.is_empty() || text.starts_with('#') {
                continue;
            }
            return serde_json::from_str(text).map_err(|error| {
                let place = format!("{}:{}", self.line_number, error.column());
                format!("{place}: this is not JSON, as each line of an asciicast is")
            });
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read_events(cast: &[u8]) -> Result<Vec<(Duration, CastEvent)>, String> {
        let mut reader = CastReader::new(cast)?;
        let mut events = Vec::new();
        while let Some(event) = reader.next_event()? {
            events.push(event);
        }
        Ok(events)
    }

    #[test]
    fn both_versions_give_the_same_pauses() {
        let two = [
            r#"{"version":2,"width":80,"height":24}"#,
            r#"[1,"o","a"]"#,
            r#"[1.5,"r","40x10"]"#,
        ];
        let three = [
            r#"{"version":3,"term":{"cols":80,"rows":24}}"#,
            "# note",
            r#"[1,"o","a"]"#,
            r#"[0.5,"r","40x10"]"#,
            "",
        ];
        let expected = vec![
            (Duration::from_secs(1), CastEvent::Output("a".into())),
            (
                Duration::from_millis(500),
                CastEvent::Resize(Size::new(40, 10)),
            ),
        ];
        assert_eq!(read_events(two.join("\n").as_bytes()).unwrap(), expected);
        assert_eq!(
            read_events(three.join("\r\n").as_bytes()).unwrap(),
            expected
        );
    }

    /// Generates a cast in which a few bytes are overwritten with ones that matter to JSON.
    fn damaged_cast() -> impl Strategy<Value = Vec<u8>> {
        let lines = [
            r#"{"version":2,"width":80,"height":24,"idle_time_limit":1000}"#,
            r#"[1000,"o","a"]"#,
            r#"[1.500,"r","40x10"]"#,
        ];
        let intact = lines.join("\n").into_bytes();
        let wrong_byte = prop::sample::select(&b"-e9.\"[],\n\\\xff0"[..]);
        prop::collection::vec((0..intact.len(), wrong_byte), 0..4).prop_map(move |edits| {
            let mut cast = intact.clone();
            for (index, byte) in edits {
                cast[index] = byte;
            }
            cast
        })
    }

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn any_damage_is_read_or_refused_with_its_line(cast in damaged_cast()) {
            if let Err(message) = read_events(&cast) {
                prop_assert!(message.starts_with(|c: char| c.is_ascii_digit()), "{}", message);
            }
        }
    }
}
