//! Reads a cast one event at a time, so that its size does not matter.
//!
//! Every error begins with the number of its line, so that the caller can put the file's name and a colon before it.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::time::Duration;

use serde_json::Value;

use super::format::EventCode;
use super::json_lines::JsonLines;
use crate::sys::Size;
use crate::term::color_scheme::ColorScheme;

/// A longer pause, in seconds, is cut to this, so that no sum of times overflows.
const LONGEST_PAUSE: f64 = 1e7;
const MICROS_PER_SECOND: f64 = 1e6;

#[derive(Debug, PartialEq, Eq)]
pub enum CastEvent {
    Output(String),
    Resize(Size),
    /// The event is input, a marker, the exit status, or of a kind that a later version adds.
    Other,
}

/// Where the events are, and how their times count.
enum EventSource {
    /// Version 1 has a list of `[pause, output]` in its header. These are the remaining ones, each after its index.
    List(std::iter::Enumerate<std::vec::IntoIter<Value>>),
    /// Version 2 has lines with the time since the start. This is that of the latest event, in seconds.
    LinesWithTimes { previous_time: f64 },
    /// Version 3 has lines with the time since the event before.
    LinesWithPauses,
}

pub struct CastReader<R> {
    lines: JsonLines<R>,
    events: EventSource,
    size: Size,
    idle_limit: Option<Duration>,
    colors: Option<ColorScheme>,
}

impl CastReader<BufReader<File>> {
    /// Opens a file and reads its header. Only the errors of this function have the file's name already.
    pub fn open(path: &Path) -> Result<Self, String> {
        let name = path.display();
        let file = File::open(path).map_err(|error| format!("cannot read {name}: {error}"))?;
        Self::new(BufReader::new(file)).map_err(|error| format!("{name}:{error}"))
    }
}

impl<R: BufRead> CastReader<R> {
    /// Reads the header.
    fn new(source: R) -> Result<Self, String> {
        let mut lines = JsonLines::new(source);
        let mut header = lines.first_value()?.unwrap_or_default();
        let output_list = header.get_mut("stdout").map(Value::take);
        let events = match (header["version"].as_u64(), output_list) {
            (Some(1), Some(Value::Array(list))) => EventSource::List(list.into_iter().enumerate()),
            (Some(2), _) => EventSource::LinesWithTimes { previous_time: 0.0 },
            (Some(3), _) => EventSource::LinesWithPauses,
            _ => {
                return Err(
                    "1: this is not the header of an asciicast of version 1, 2 or 3".into(),
                );
            }
        };
        let (cols, rows, theme) = if let EventSource::LinesWithPauses = events {
            let term = &header["term"];
            (&term["cols"], &term["rows"], &term["theme"])
        } else {
            (&header["width"], &header["height"], &header["theme"])
        };
        let size = format!("{cols}x{rows}")
            .parse()
            .map_err(|error| format!("1: {error}"))?;
        let idle_seconds = header["idle_time_limit"].as_f64();
        let idle_limit = idle_seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        Ok(Self {
            lines,
            events,
            size,
            idle_limit,
            colors: parse_theme(theme),
        })
    }

    /// Returns the colours of the terminal that was recorded, if the cast has them.
    pub fn colors(&self) -> Option<&ColorScheme> {
        self.colors.as_ref()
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
        if let EventSource::List(list) = &mut self.events {
            let Some((index, fields)) = list.next() else {
                return Ok(None);
            };
            let (Some(seconds), Some(output)) = (fields[0].as_f64(), fields[1].as_str()) else {
                let number = index + 1;
                return Err(format!(
                    "1: entry {number} of `stdout` should be such as [0.5, \"text\"]"
                ));
            };
            return Ok(Some((to_pause(seconds), CastEvent::Output(output.into()))));
        }

        let Some(fields) = self.lines.next_value()? else {
            return Ok(None);
        };
        let Some((mut seconds, event)) = parse_event(&fields) else {
            let line = self.lines.line_number();
            return Err(format!(
                "{line}: expected an event such as [0.5, \"o\", \"text\"]"
            ));
        };
        if let EventSource::LinesWithTimes { previous_time } = &mut self.events {
            seconds -= std::mem::replace(previous_time, seconds);
        }
        Ok(Some((to_pause(seconds), event)))
    }
}

/// Rounds to the microseconds in which casts are written, so that pauses add up to the times in the file.
fn to_pause(seconds: f64) -> Duration {
    let micros = seconds.clamp(0.0, LONGEST_PAUSE) * MICROS_PER_SECOND;
    Duration::from_micros(micros.round() as u64)
}

/// Reads `{"fg": "#rrggbb", "bg": "#rrggbb", "palette": "#rrggbb:#rrggbb:…"}`.
fn parse_theme(theme: &Value) -> Option<ColorScheme> {
    let mut indexed = Vec::new();
    for color in theme["palette"].as_str()?.split(':') {
        indexed.push(parse_color(color)?);
    }
    // With only the eight basic colours, the bright ones are the same.
    if indexed.len() == 8 {
        indexed.extend_from_within(..);
    }
    Some(ColorScheme {
        foreground: parse_color(theme["fg"].as_str()?)?,
        background: parse_color(theme["bg"].as_str()?)?,
        indexed,
    })
}

fn parse_color(text: &str) -> Option<[u8; 3]> {
    let digits = text.strip_prefix('#').filter(|digits| digits.len() == 6)?;
    let [_, red, green, blue] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    Some([red, green, blue])
}

/// Reads `[time, code, data]`.
fn parse_event(fields: &Value) -> Option<(f64, CastEvent)> {
    let time = fields[0].as_f64()?;
    let code = fields[1].as_str()?;
    // Only output has to be text. Kinds of event that we do not know may carry any data.
    let data = fields.get(2)?.as_str();
    let event = if code == EventCode::Output.as_str() {
        CastEvent::Output(data?.into())
    } else if code == EventCode::Resize.as_str()
        && let Some(data) = data
        && let Ok(size) = data.parse()
    {
        CastEvent::Resize(size)
    } else {
        CastEvent::Other
    };
    Some((time, event))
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

    #[test]
    fn version_1_is_read_on_one_line_or_many() {
        let cast = r#"{ "version":1, "width":80, "height":24, "stdout":[ [1,"a"], [0.5,"b"] ] }"#;
        let expected = vec![
            (Duration::from_secs(1), CastEvent::Output("a".into())),
            (Duration::from_millis(500), CastEvent::Output("b".into())),
        ];
        assert_eq!(read_events(cast.as_bytes()).unwrap(), expected);
        let many_lines = cast.replace(' ', "\n");
        assert_eq!(read_events(many_lines.as_bytes()).unwrap(), expected);
        let damaged = many_lines.replace("24", "?");
        assert!(
            read_events(damaged.as_bytes())
                .unwrap_err()
                .starts_with("4:")
        );
    }

    #[test]
    fn the_colours_of_the_recorded_terminal_are_read() {
        let theme = r##"{"fg":"#010203","bg":"#040506","palette":"#000000:#ff0000"}"##;
        let header = format!(r#"{{"version":3,"term":{{"cols":80,"rows":24,"theme":{theme}}}}}"#);
        let expected = ColorScheme {
            foreground: [1, 2, 3],
            background: [4, 5, 6],
            indexed: vec![[0, 0, 0], [255, 0, 0]],
        };
        let reader = CastReader::new(header.as_bytes()).unwrap();
        assert_eq!(reader.colors(), Some(&expected));
    }

    #[test]
    fn an_unknown_event_may_have_any_data_but_output_may_not() {
        let header = r#"{"version":3,"term":{"cols":80,"rows":24}}"#;
        let unknown = format!("{header}\n[1,\"z\",{{\"a\":[1]}}]");
        let expected = vec![(Duration::from_secs(1), CastEvent::Other)];
        assert_eq!(read_events(unknown.as_bytes()), Ok(expected));
        assert!(read_events(format!("{header}\n[1,\"o\",5]").as_bytes()).is_err());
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
