//! Reading a cast an event at a time, so that its size does not matter.

use std::io::{BufRead, Read};
use std::time::Duration;

use serde_json::Value;

use crate::sys::Size;

/// The longest event. Recorders write one for each read, of a few kilobytes.
const LINE_LIMIT: u64 = 16 << 20;

#[derive(Debug, PartialEq, Eq)]
pub enum CastEvent {
    Output(String),
    Resize(Size),
    /// Input, a marker, the exit status, or a kind of a later version.
    Other,
}

pub struct CastReader<R> {
    source: R,
    line: usize,
    /// In version 2, whose times count from the start: that of the last event.
    clock: Option<f64>,
    size: Size,
    idle_limit: Option<Duration>,
}

impl<R: BufRead> CastReader<R> {
    /// Reads the header. Every error begins with the number of its line.
    pub fn new(source: R) -> Result<Self, String> {
        let mut reader = Self {
            source,
            line: 0,
            clock: None,
            size: Size::default(),
            idle_limit: None,
        };
        let header = reader.value()?.unwrap_or_default();
        let (cols, rows) = match header["version"].as_u64() {
            Some(2) => (&header["width"], &header["height"]),
            Some(3) => (&header["term"]["cols"], &header["term"]["rows"]),
            _ => return Err("1: this is not the header of an asciicast of version 2 or 3".into()),
        };
        reader.size = format!("{cols}x{rows}")
            .parse()
            .map_err(|why| format!("1: {why}"))?;
        reader.clock = (header["version"] == 2).then_some(0.0);
        reader.idle_limit = header["idle_time_limit"]
            .as_f64()
            .and_then(|limit| Duration::try_from_secs_f64(limit).ok());
        Ok(reader)
    }

    /// The size of the terminal when the recording began.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The longest pause that the cast's author wants played.
    pub fn idle_limit(&self) -> Option<Duration> {
        self.idle_limit
    }

    fn value(&mut self) -> Result<Option<Value>, String> {
        loop {
            let mut text = String::new();
            self.line += 1;
            let read = self.source.by_ref().take(LINE_LIMIT).read_line(&mut text);
            let length = read.map_err(|error| format!("{}: {error}", self.line))?;
            match text.trim_start_matches('\u{feff}').trim() {
                _ if length == 0 => return Ok(None),
                _ if length as u64 == LINE_LIMIT => {
                    return Err(format!(
                        "{}: the line is over the limit of {} MiB",
                        self.line,
                        LINE_LIMIT >> 20
                    ));
                }
                text if text.is_empty() || text.starts_with('#') => {}
                text => {
                    return serde_json::from_str(text).map_err(|error| {
                        format!(
                            "{}:{}: this is not JSON, as each line of an asciicast is",
                            self.line,
                            error.column()
                        )
                    });
                }
            }
        }
    }

    /// The next event, with the time since the one before.
    pub fn next_event(&mut self) -> Result<Option<(Duration, CastEvent)>, String> {
        let Some(event) = self.value()? else {
            return Ok(None);
        };
        let (Some(time), Some(kind), Some(data)) =
            (event[0].as_f64(), event[1].as_str(), event[2].as_str())
        else {
            return Err(format!(
                "{}: expected an event such as [0.5, \"o\", \"text\"]",
                self.line
            ));
        };
        let pause = time
            - self
                .clock
                .as_mut()
                .map_or(0.0, |clock| std::mem::replace(clock, time));
        let happening = match kind {
            "o" => CastEvent::Output(data.into()),
            "r" => data.parse().map_or(CastEvent::Other, CastEvent::Resize),
            _ => CastEvent::Other,
        };
        Ok(Some((
            Duration::from_secs_f64(pause.clamp(0.0, 1e7)),
            happening,
        )))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn events(text: &[u8]) -> Result<Vec<(Duration, CastEvent)>, String> {
        let mut reader = CastReader::new(text)?;
        std::iter::from_fn(|| reader.next_event().transpose()).collect()
    }

    #[test]
    fn both_versions_give_the_same_pauses() {
        let two =
            "{\"version\":2,\"width\":80,\"height\":24}\n[1,\"o\",\"a\"]\n[1.5,\"r\",\"40x10\"]";
        let three = "{\"version\":3,\"term\":{\"cols\":80,\"rows\":24}}\r\n# note\r\n[1,\"o\",\"a\"]\r\n[0.5,\"r\",\"40x10\"]\r\n";
        let expected = vec![
            (Duration::from_secs(1), CastEvent::Output("a".into())),
            (
                Duration::from_millis(500),
                CastEvent::Resize(Size::new(40, 10)),
            ),
        ];
        assert_eq!(events(two.as_bytes()).unwrap(), expected);
        assert_eq!(events(three.as_bytes()).unwrap(), expected);
    }

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn any_damage_is_read_or_refused_with_its_line(edits in prop::collection::vec((0..200usize, prop::sample::select(&b"-e9.\"[],\n\\\xff0"[..])), 0..4)) {
            let mut text = b"{\"version\":2,\"width\":80,\"height\":24,\"idle_time_limit\":1000}\n[1000,\"o\",\"a\"]\n[1.500,\"r\",\"40x10\"]".to_vec();
            for (at, byte) in edits {
                let at = at % text.len();
                text[at] = byte;
            }
            if let Err(message) = events(&text) {
                prop_assert!(message.starts_with(|c: char| c.is_ascii_digit()), "{}", message);
            }
        }
    }
}
