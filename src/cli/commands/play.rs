//! `retake play`: prints an asciicast's output at the pace at which it was recorded.
//!
//! A cast is a list of events, each with the delay since the one before. On a terminal, keys are
//! read during those delays, so that the person can pause, step, change the speed or quit.
//!
//! A terminal gets only the cast's drawing, so it is asked nothing and its keyboard stays as it is.
//! What the drawing left set is undone at the end. A pipe or a file gets the output as it is stored.

use std::fs::File;
use std::io::{self, BufReader, IsTerminal};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::cast::{CastEvent, CastReader};
use crate::cli::exit::{self, CommandResult};
use crate::cli::flags::factor::{MAX_FACTOR, MIN_FACTOR, parse_factor};
use crate::cli::printing::{print_stderr, write_and_flush};
use crate::script::parse_duration;
use crate::session::{Connection, IoReady, wait_for_io};
use crate::sys::{PollEntry, RawTerminal, SignalReceiver, Size};
use crate::term::Key;
use crate::term::drawing::DrawingFilter;
use crate::term::input::{Decoded, Decoder, Input};

#[derive(clap::Args)]
#[command(after_help = "Space pauses, . steps, + and - change the speed, and q quits.")]
pub struct PlayArgs {
    /// An asciicast of version 1, 2 or 3
    file: PathBuf,
    /// How much faster than it was recorded
    #[arg(short, long, value_name = "FACTOR", default_value = "1", value_parser = parse_factor)]
    speed: f64,
    /// Cut longer pauses down to this
    #[arg(short, long, value_name = "SECONDS", value_parser = parse_duration)]
    idle_limit: Option<Duration>,
}

pub fn execute(args: &PlayArgs) -> CommandResult {
    let name = args.file.display();
    let mut cast = CastReader::open(&args.file)?;
    // Signals are caught before the terminal is changed, so that none can end the process with that left undone.
    let stop_signals = SignalReceiver::endings().map_err(|error| error.to_string())?;

    // The terminal stays in raw mode until the guard is dropped, at the end of this function.
    let mut _raw_mode_guard = None;
    let mut terminal = None;
    if io::stdout().is_terminal()
        && let Ok((raw_terminal, stream)) = RawTerminal::open()
    {
        warn_if_too_small(raw_terminal.size(), cast.size());
        _raw_mode_guard = Some(raw_terminal);
        terminal = Some(Connection::to_stream(stream));
    }

    let idle_limit = args.idle_limit.or(cast.idle_limit());
    let mut player = CastPlayer {
        terminal,
        decoder: Decoder::default(),
        drawing: io::stdout().is_terminal().then(DrawingFilter::default),
        stop_signals,
        idle_limit: idle_limit.unwrap_or(Duration::MAX),
        speed: args.speed,
        paused: false,
    };
    let result = player.play(&mut cast);
    player.reset_terminal();
    match result {
        Ok(()) => Ok(exit::SUCCESS),
        Err(PlayError::BadCast(message)) => Err(format!("{name}:{message}")),
        Err(PlayError::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(exit::SUCCESS),
        Err(PlayError::Io(error)) => Err(format!("cannot show the cast: {error}")),
    }
}

fn warn_if_too_small(terminal: Size, cast: Size) {
    if terminal.cols < cast.cols || terminal.rows < cast.rows {
        // In raw mode, a newline alone does not return to the first column.
        print_stderr(&format!(
            "The cast is {cast}, and this terminal only {terminal}.\r"
        ));
    }
}

enum PlayError {
    /// A line of the cast could not be read. The message begins with the line's number.
    BadCast(String),
    /// The output could not be written, or the keyboard could not be read.
    Io(io::Error),
}

/// What ends the delay before an event.
enum AfterDelay {
    ShowEvent,
    Quit,
}

struct CastPlayer {
    /// The terminal from which keys are read. There is none if the output goes elsewhere.
    terminal: Option<Connection>,
    decoder: Decoder,
    /// There is none if the output does not go to a terminal.
    drawing: Option<DrawingFilter>,
    stop_signals: SignalReceiver,
    /// Longer delays are cut down to this.
    idle_limit: Duration,
    speed: f64,
    paused: bool,
}

impl CastPlayer {
    /// Plays until the cast ends or the person quits.
    fn play(&mut self, cast: &mut CastReader<BufReader<File>>) -> Result<(), PlayError> {
        while let Some((delay, event)) = cast.next_event().map_err(PlayError::BadCast)? {
            let delay = delay.min(self.idle_limit);
            if let AfterDelay::Quit = self.wait(delay).map_err(PlayError::Io)? {
                break;
            }
            if let CastEvent::Output(text) = event {
                self.show(&text).map_err(PlayError::Io)?;
            }
        }
        Ok(())
    }

    /// Lets `delay` of the cast's own time go by, and obeys the keys that are pressed meanwhile.
    fn wait(&mut self, delay: Duration) -> io::Result<AfterDelay> {
        let mut remaining = delay;
        loop {
            let signals = vec![PollEntry::signals(&self.stop_signals)];
            if self.paused {
                wait_for_io(self.terminal.iter(), signals, None)?;
            } else {
                let began = Instant::now();
                let deadline = began + remaining.div_f64(self.speed);
                wait_for_io(self.terminal.iter(), signals, Some(deadline))?;
                remaining = remaining.saturating_sub(began.elapsed().mul_f64(self.speed));
            }

            for key in self.read_keys()? {
                match key.to_string().as_str() {
                    "q" | "Ctrl-C" => return Ok(AfterDelay::Quit),
                    "." => return Ok(AfterDelay::ShowEvent),
                    "Space" => self.paused = !self.paused,
                    "+" | "=" => self.speed = (self.speed * 2.0).min(MAX_FACTOR),
                    "-" => self.speed = (self.speed / 2.0).max(MIN_FACTOR),
                    _ => {}
                }
            }

            let terminal_closed = self.terminal.as_ref().is_some_and(Connection::is_eof);
            if terminal_closed || self.stop_signals.has_pending() {
                return Ok(AfterDelay::Quit);
            }
            if remaining.is_zero() && !self.paused {
                return Ok(AfterDelay::ShowEvent);
            }
        }
    }

    /// Returns the keys that have been pressed, without waiting.
    fn read_keys(&mut self) -> io::Result<Vec<Key>> {
        let mut keys = Vec::new();
        let Some(terminal) = &mut self.terminal else {
            return Ok(keys);
        };
        let mut bytes = [0; 256];
        let length = terminal.handle_io(IoReady::READ, &mut bytes)?;
        for decoded in self.decoder.feed(&bytes[..length]) {
            if let Decoded::Input(Input::Key(key)) = decoded {
                keys.push(key);
            }
        }
        Ok(keys)
    }

    fn show(&mut self, output: &str) -> io::Result<()> {
        match &mut self.drawing {
            Some(drawing) => write_and_flush(drawing.filter(output.as_bytes()).as_bytes()),
            None => write_and_flush(output.as_bytes()),
        }
    }

    fn reset_terminal(&mut self) {
        if let Some(drawing) = &mut self.drawing {
            let mut reset = drawing.undo();
            if drawing.is_mid_line() {
                // The shell's prompt gets a line of its own.
                reset.push_str("\r\n");
            }
            // A terminal that cannot be written to has gone, and needs no reset.
            let _ = write_and_flush(reset.as_bytes());
        }
    }
}
