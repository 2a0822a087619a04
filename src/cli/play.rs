//! `retake play`: an asciicast, at its own pace.

use std::fs::File;
use std::io::{self, BufReader, IsTerminal, Write};
use std::time::{Duration, Instant};

use super::args::Play;
use super::{Exit, show};
use crate::cast::{CastEvent, CastReader};
use crate::session::{Connection, IoReady, wait_for_io};
use crate::sys::{PollEntry, RawTerminal, SignalReceiver};
use crate::term::input::{Decoded, Decoder, Input};

/// Undoes what a cast that is left in its middle may have set: the mouse, pastes, keys, the screen, the cursor.
const RESET: &str = "\x1b[?1000;1002;1003;1004;1006;2004;2026;1l\x1b>\x1b[<u\x1b[>4m\x1b[?1047l\x1b7\x1b[r\x1b8\x1b[m\x1b[?7;25h\x1b[0 q";

struct Player {
    keyboard: Option<Connection>,
    decoder: Decoder,
    stop: SignalReceiver,
    speed: f64,
    paused: bool,
}

impl Player {
    /// Lets `pause` of the cast's time go by. False if the person has had enough.
    fn wait(&mut self, mut pause: Duration) -> io::Result<bool> {
        loop {
            let began = Instant::now();
            wait_for_io(
                self.keyboard.iter(),
                vec![PollEntry::signals(&self.stop)],
                (!self.paused).then(|| began + pause.div_f64(self.speed)),
            )?;
            pause = if self.paused {
                pause
            } else {
                pause.saturating_sub(began.elapsed().mul_f64(self.speed))
            };
            let mut bytes = [0; 256];
            let count = self.keyboard.as_mut().map_or(Ok(0), |keyboard| {
                keyboard.handle_io(IoReady::READ, &mut bytes)
            })?;
            // The terminal's answers to the cast's queries are read here too, and go no further.
            for decoded in self.decoder.feed(&bytes[..count]) {
                let Decoded::Input(Input::Key(key)) = decoded else {
                    continue;
                };
                match &*key.to_string() {
                    "q" | "Ctrl-C" => return Ok(false),
                    "Space" => self.paused ^= true,
                    "." => return Ok(true),
                    "+" | "=" => self.speed = (self.speed * 2.0).min(1000.0),
                    "-" => self.speed = (self.speed / 2.0).max(0.01),
                    _ => {}
                }
            }
            if self.stop.has_pending()
                || self
                    .keyboard
                    .as_ref()
                    .is_some_and(|keyboard| keyboard.is_eof())
            {
                return Ok(false);
            } else if pause.is_zero() && !self.paused {
                return Ok(true);
            }
        }
    }

    fn show(
        &mut self,
        reader: &mut CastReader<BufReader<File>>,
        idle_limit: Duration,
    ) -> io::Result<Result<(), String>> {
        let mut stdout = io::stdout();
        loop {
            match reader.next_event() {
                Ok(Some((pause, happening))) if self.wait(pause.min(idle_limit))? => {
                    if let CastEvent::Output(text) = happening {
                        stdout
                            .write_all(text.as_bytes())
                            .and_then(|()| stdout.flush())?;
                    }
                }
                other => return Ok(other.map(drop)),
            }
        }
    }
}

pub fn play(args: &Play) -> Exit {
    let name = args.file.display();
    let file = File::open(&args.file).map_err(|error| format!("cannot read {name}: {error}"))?;
    let mut reader =
        CastReader::new(BufReader::new(file)).map_err(|why| format!("{name}:{why}"))?;
    let (console, channel) = io::stdout()
        .is_terminal()
        .then(RawTerminal::open)
        .and_then(Result::ok)
        .unzip();
    if let Some(size) = console
        .as_ref()
        .map(RawTerminal::size)
        .filter(|size| size.cols < reader.size().cols || size.rows < reader.size().rows)
    {
        show::complain(&format!(
            "The cast is {}, and this terminal only {size}.\r",
            reader.size()
        ));
    }
    let stop = SignalReceiver::endings().map_err(|error| error.to_string())?;
    let mut player = Player {
        keyboard: channel.map(|channel| Connection::to_stream(channel)),
        decoder: Decoder::default(),
        stop,
        speed: args.speed,
        paused: false,
    };
    let idle_limit = args
        .idle_limit
        .or(reader.idle_limit())
        .unwrap_or(Duration::MAX);
    let shown = player.show(&mut reader, idle_limit);
    player
        .keyboard
        .iter_mut()
        .for_each(|terminal| drop(terminal.queue(RESET.as_bytes())));
    match shown {
        Ok(read) => read.map(|()| 0).map_err(|why| format!("{name}:{why}")),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(0),
        Err(error) => Err(format!("cannot show the cast: {error}")),
    }
}
