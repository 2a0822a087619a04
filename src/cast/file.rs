//! One cast that is being written, with secrets masked.
//!
//! Two things keep a secret out of the file. While a line is being typed that may turn out to be one, the file is
//! **holding**: its events wait in a queue, so that they can still be masked or discarded. And output or input whose
//! end may be the start of a known secret is written only up to there, until the next event shows how it goes on.
//!
//! Of the output, only the drawing is written. During a **pause** no output, input or marker is, and no time passes.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::time::{Duration, SystemTime};

use serde_json::json;

use super::clock::CastClock;
use super::format::{EventCode, Version};
use crate::pattern::mask::Secrets;
use crate::sys::{self, Size};
use crate::term::Modes;
use crate::term::drawing::DrawingFilter;
use crate::term::scan::is_unfinished_char;

/// At most this many bytes of events are held.
const HOLD_LIMIT: usize = 1 << 20;
/// Each held event counts for this many bytes more than its data.
const EVENT_OVERHEAD: usize = 64;
const MICROS_PER_SECOND: u128 = 1_000_000;

pub(super) struct CastFile {
    out: BufWriter<File>,
    version: Version,
    clock: CastClock,
    drawing: DrawingFilter,
    /// These are the pane's modes after the latest output that the cast has.
    recorded_modes: ScreenModes,
    /// These are the pane's modes after the latest output that a pause left out, if there was any.
    skipped_modes: Option<ScreenModes>,
    /// The latest event was written with this time, in microseconds since the start.
    previous_micros: u128,
    queue: Vec<QueuedEvent>,
    holding: bool,
    output: MaskedStream,
    /// The latest output came at this time, and so did any end of it that `output` holds back.
    latest_output_at: Duration,
    input: MaskedStream,
}

/// The modes that would spoil the rest of a cast if it missed their change.
#[derive(Clone, Copy, Default)]
struct ScreenModes {
    alternate_screen: bool,
    cursor_hidden: bool,
}

impl ScreenModes {
    /// Returns the output that leads from these modes to `later`, and to plain text in the whole screen.
    fn change_to(self, later: Self) -> String {
        let mut output = String::new();
        if later.alternate_screen != self.alternate_screen {
            output += if later.alternate_screen {
                "\x1b[?1049h"
            } else {
                "\x1b[?1049l"
            };
        }
        output += if later.cursor_hidden {
            "\x1b[?25l"
        } else {
            "\x1b[?25h"
        };
        output + "\x1b7\x1b[r\x1b8\x1b[m"
    }
}

struct QueuedEvent {
    at: Duration,
    code: EventCode,
    data: Vec<u8>,
}

impl CastFile {
    /// Begins a cast in an empty file, by writing the header.
    pub fn begin(file: File, version: Version, size: Size, title: &str) -> io::Result<Self> {
        let mut out = BufWriter::new(file);
        writeln!(out, "{}", header(version, size, title))?;
        out.flush()?;
        Ok(Self {
            out,
            version,
            clock: CastClock::start(),
            drawing: DrawingFilter::default(),
            recorded_modes: ScreenModes::default(),
            skipped_modes: None,
            previous_micros: 0,
            queue: Vec::new(),
            holding: false,
            output: MaskedStream::default(),
            latest_output_at: Duration::ZERO,
            input: MaskedStream::default(),
        })
    }

    /// Adds output that is printed now, and leaves the pane in `modes`.
    pub fn add_output(
        &mut self,
        output: &[u8],
        modes: &Modes,
        secrets: &Secrets,
    ) -> io::Result<()> {
        // The filter sees paused output too, since a sequence may begin in a pause and end after it.
        let drawing = self.drawing.filter(output);
        let modes = ScreenModes {
            alternate_screen: modes.alternate_screen,
            cursor_hidden: modes.cursor_hidden,
        };
        if self.clock.is_paused() {
            self.skipped_modes = Some(modes);
        } else {
            self.recorded_modes = modes;
        }
        self.add(EventCode::Output, drawing.as_bytes(), secrets)
    }

    pub fn set_paused(&mut self, paused: bool, secrets: &Secrets) -> io::Result<()> {
        self.clock.set_paused(paused);
        if !paused && let Some(modes) = self.skipped_modes.take() {
            let output = self.recorded_modes.change_to(modes);
            self.recorded_modes = modes;
            self.add(EventCode::Output, output.as_bytes(), secrets)?;
        }
        Ok(())
    }

    /// Adds an event that happens now.
    pub fn add(&mut self, code: EventCode, data: &[u8], secrets: &Secrets) -> io::Result<()> {
        if self.clock.is_paused() && code != EventCode::Resize {
            return Ok(());
        }
        self.queue.push(QueuedEvent {
            at: self.clock.now(),
            code,
            data: data.to_vec(),
        });
        if !self.holding {
            return self.write_queue(secrets);
        }
        let held_bytes: usize = self
            .queue
            .iter()
            .map(|event| event.data.len() + EVENT_OVERHEAD)
            .sum();
        if held_bytes > HOLD_LIMIT {
            self.write_everything(secrets)?;
        }
        Ok(())
    }

    /// Starts holding events, or stops and writes those that were held.
    pub fn set_holding(&mut self, holding: bool, secrets: &Secrets) -> io::Result<()> {
        let is_released = self.holding && !holding;
        self.holding = holding;
        if is_released {
            self.write_queue(secrets)?;
        }
        Ok(())
    }

    pub fn discard_held_input(&mut self) {
        self.queue.retain(|event| event.code != EventCode::Input);
    }

    /// Ends the cast, with the program's exit code if that is known.
    pub fn finish(mut self, exit_code: Option<i32>, secrets: &Secrets) -> io::Result<()> {
        self.write_everything(secrets)?;
        if let Some(exit_code) = exit_code
            && self.version == Version::Three
        {
            self.write_event(
                self.clock.now(),
                EventCode::Exit,
                exit_code.to_string().as_bytes(),
            )?;
        }
        self.out.flush()
    }

    /// Writes all that was waiting, except input that may still be a secret.
    fn write_everything(&mut self, secrets: &Secrets) -> io::Result<()> {
        if self.holding {
            self.discard_held_input();
        }
        self.write_queue(secrets)?;
        let output = self.output.take_rest(secrets);
        self.write_event(self.latest_output_at, EventCode::Output, &output)?;
        let input = self.input.take_rest(secrets);
        self.write_event(self.clock.now(), EventCode::Input, &input)?;
        self.out.flush()
    }

    fn write_queue(&mut self, secrets: &Secrets) -> io::Result<()> {
        for event in std::mem::take(&mut self.queue) {
            let masked = match event.code {
                EventCode::Output => self.mask_output(&event, secrets)?,
                EventCode::Input => self.input.push(&event.data, secrets),
                _ => secrets.mask_bytes(&event.data),
            };
            self.write_event(event.at, event.code, &masked)?;
        }
        self.out.flush()
    }

    /// Returns the output that can be written now. What was held back and has proved to be no secret is written
    /// first, with the time at which it was printed.
    fn mask_output(&mut self, event: &QueuedEvent, secrets: &Secrets) -> io::Result<Vec<u8>> {
        let held = self.output.partial_secret.clone();
        let held_at = std::mem::replace(&mut self.latest_output_at, event.at);
        let mut masked = self.output.push(&event.data, secrets);
        if masked.starts_with(&held) {
            self.write_event(held_at, EventCode::Output, &held)?;
            masked.drain(..held.len());
        }
        Ok(masked)
    }

    /// Writes one line. An event with no data is left out, unless it is a marker.
    fn write_event(&mut self, at: Duration, code: EventCode, data: &[u8]) -> io::Result<()> {
        if data.is_empty() && code != EventCode::Marker {
            return Ok(());
        }
        let since_start = at.as_micros().max(self.previous_micros);
        let time = match self.version {
            Version::Two => since_start,
            Version::Three => since_start - self.previous_micros,
        };
        self.previous_micros = since_start;

        let seconds = time / MICROS_PER_SECOND;
        let micros = time % MICROS_PER_SECOND;
        let code = code.as_str();
        let data = json!(String::from_utf8_lossy(data));
        writeln!(self.out, "[{seconds}.{micros:06}, \"{code}\", {data}]")
    }
}

fn header(version: Version, size: Size, title: &str) -> serde_json::Value {
    let timestamp = SystemTime::UNIX_EPOCH
        .elapsed()
        .unwrap_or_default()
        .as_secs();
    let term = sys::term_name();
    match version {
        Version::Two => json!({
            "version": 2,
            "width": size.cols,
            "height": size.rows,
            "timestamp": timestamp,
            "title": title,
            "env": {"TERM": term},
        }),
        Version::Three => json!({
            "version": 3,
            "term": {"cols": size.cols, "rows": size.rows, "type": term},
            "timestamp": timestamp,
            "title": title,
        }),
    }
}

/// The output or the input of a cast, in which a secret or a character may be split between two events.
#[derive(Default)]
struct MaskedStream {
    /// These bytes are not masked yet, because they may be the start of a secret.
    partial_secret: Vec<u8>,
    /// These bytes are masked, and come before the others. A JSON string cannot hold part of a character.
    partial_char: Vec<u8>,
}

impl MaskedStream {
    /// Takes more bytes, and returns those that can be written now.
    fn push(&mut self, bytes: &[u8], secrets: &Secrets) -> Vec<u8> {
        let mut ready = std::mem::take(&mut self.partial_char);
        ready.extend(secrets.mask_stream(&mut self.partial_secret, bytes));
        if let Some(chunk) = ready.utf8_chunks().last()
            && is_unfinished_char(chunk.invalid())
        {
            let whole_length = ready.len() - chunk.invalid().len();
            self.partial_char = ready.split_off(whole_length);
        }
        ready
    }

    /// Returns the bytes that were waiting for more.
    fn take_rest(&mut self, secrets: &Secrets) -> Vec<u8> {
        let mut rest = std::mem::take(&mut self.partial_char);
        rest.extend(secrets.mask_bytes(&self.partial_secret));
        self.partial_secret.clear();
        rest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn output_that_only_looked_like_the_start_of_a_secret_keeps_its_time() {
        let mut secrets = Secrets::default();
        secrets.add(b"hunter2");
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut cast =
            CastFile::begin(file.reopen().unwrap(), Version::Two, Size::default(), "").unwrap();
        for (seconds, output) in [(1, "push\r\n"), (9, "done")] {
            cast.queue.push(QueuedEvent {
                at: Duration::from_secs(seconds),
                code: EventCode::Output,
                data: output.into(),
            });
        }
        cast.finish(None, &secrets).unwrap();
        let text = std::fs::read_to_string(file.path()).unwrap();
        assert!(text.contains(r#"[1.000000, "o", "h\r\n"]"#), "{text}");
    }

    #[test]
    fn a_secret_and_a_character_survive_any_split() {
        let mut secrets = Secrets::default();
        secrets.add(b"hunter2");
        let output = "é hunter2 日 hunt".as_bytes();
        for cut in 0..output.len() {
            let mut stream = MaskedStream::default();
            let events = [
                stream.push(&output[..cut], &secrets),
                stream.push(&output[cut..], &secrets),
                stream.take_rest(&secrets),
            ];
            let texts = events.map(|data| String::from_utf8(data).unwrap());
            assert_eq!(texts.concat(), "é ******** 日 hunt");
        }
    }
}
