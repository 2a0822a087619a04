//! `retake play`: prints an asciicast's output at the pace at which it was recorded.
//!
//! A cast is a list of events, each with the delay since the one before. On a terminal, keys are
//! read during those delays, so that the person can pause, step, change the speed or quit.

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
use crate::term::input::{Decoded, Decoder, Input};

/// Undoes what a cast may have left set, above all when it is cut short.
const RESET_TERMINAL: &str = concat!(
    "\x1b[?1000;1002;1003;1004;1006;2004;2026;1l", // mouse, focus, paste, frames, cursor keys
    "\x1b>",                                       // the keypad
    "\x1b[<u\x1b[>4m",                             // kitty's and xterm's extended keys
    "\x1b[?1047l",                                 // the alternate screen
    "\x1b7\x1b[r\x1b8", // the scrolling region, with the cursor kept in its place
    "\x1b[m",           // colours and styles
    "\x1b[?7;25h",      // wrapping, and a visible cursor
    "\x1b[0 q",         // the cursor's shape
);

#[derive(clap::Args)]
#[command(after_help = "Space pauses, . steps, + and - change the speed, and q quits.")]
pub struct PlayArgs {
    /// An asciicast of version 2 or 3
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
    let file = File::open(&args.file).map_err(|error| format!("cannot read {name}: {error}"))?;
    let mut cast =
        CastReader::new(BufReader::new(file)).map_err(|error| format!("{name}:{error}"))?;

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
        stop_signals: SignalReceiver::endings().map_err(|error| error.to_string())?,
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
                write_and_flush(text.as_bytes()).map_err(PlayError::Io)?;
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

    /// Returns the keys that have been pressed, without waiting. The terminal's answers to the
    /// cast's queries are read here too, and go no further.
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

    fn reset_terminal(&mut self) {
        if let Some(terminal) = &mut self.terminal {
            // A terminal that cannot be written to has gone, and needs no reset.
            let _ = terminal.queue(RESET_TERMINAL.as_bytes());
        }
    }
}
