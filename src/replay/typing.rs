//! Typing as a person does: each key once the program has dealt with the one before.
//!
//! A program in raw mode can tell two keys that come together from two that do not, and may drop what it has not
//! asked for. In canonical mode the kernel keeps the line, so there nothing waits.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::pane::{Hand, Poll, Polled};
use crate::engine::Listener;
use crate::session::QUIET;
use crate::sys::{Readiness, TtyMode};
use crate::term::input::Input;
use crate::term::{InputMark, Key};

/// How long a key waits for a busy program, which may be one that polls and never blocks.
const BUSY_LIMIT: Duration = Duration::from_secs(5);
/// How long Ctrl-C waits for a program that is computing, and may not have its handler yet.
const SIGNAL_LIMIT: Duration = Duration::from_secs(1);
/// ncurses and vim wait a second for the rest of a sequence after Esc.
const ESC_LIMIT: Duration = Duration::from_millis(1100);
/// The silence that shows that a program has finished reacting to Esc.
const ESC_QUIET: Duration = Duration::from_millis(250);

#[derive(Clone)]
pub enum Stroke {
    Input(Input),
    Line(Vec<u8>),
    /// The end of a line whose text has gone ahead.
    Enter,
    Secret(Vec<u8>),
}

#[derive(Clone)]
pub struct Typing {
    strokes: VecDeque<Stroke>,
    /// When the next stroke began to wait.
    since: Instant,
    /// No step has waited for the program, so even a line does.
    unannounced: bool,
}

impl Typing {
    pub fn new(strokes: impl IntoIterator<Item = Stroke>) -> Self {
        Self {
            strokes: strokes.into_iter().collect(),
            since: Instant::now(),
            unannounced: false,
        }
    }

    pub fn answer(line: Vec<u8>) -> Self {
        Self {
            unannounced: true,
            ..Self::new([Stroke::Line(line)])
        }
    }

    pub fn poll<L: Listener>(&mut self, hand: &mut Hand<'_, L>) -> Polled {
        while let Some(stroke) = self.strokes.front() {
            // What is there already must not be taken for the answer to this.
            if !hand.track.prompted && hand.marking {
                hand.engine.drain(hand.id);
            }
            if hand.pane().is_eof() {
                return if hand.has_ended() {
                    Err("the program ended".into())
                } else {
                    Ok(Poll::Idle)
                };
            }
            let mode = hand.pane().tty_mode();
            if !self.may_go(stroke, mode, hand) {
                return Ok(Poll::Recheck);
            }
            if let Some(stroke) = self.strokes.pop_front() {
                self.send(stroke, mode, hand)?;
            }
            self.since = Instant::now();
        }
        Ok(Poll::Done)
    }

    fn may_go<L: Listener>(
        &self,
        stroke: &Stroke,
        mode: Option<TtyMode>,
        hand: &mut Hand<'_, L>,
    ) -> bool {
        let pane = hand.pane();
        let (input, output, raw) = (
            pane.last_input(),
            pane.last_output(),
            mode.is_none_or(|mode| !mode.canonical),
        );
        let continues = matches!(stroke, Stroke::Input(Input::Bytes(text)) | Stroke::Line(text) if matches!(text.first(), Some(b'O' | b'[')));
        let reacted = output > input && !continues && hand.has_lasted(output, ESC_QUIET);
        if hand.track.escaped && !reacted && !hand.has_lasted(input, ESC_LIMIT) {
            return false;
        }
        match stroke {
            Stroke::Secret(_) if mode.is_some_and(|mode| mode.echo) => false,
            _ if hand.track.prompted => true,
            Stroke::Input(Input::Key(key))
                if key.is_signal() && mode.is_some_and(|mode| mode.signals) =>
            {
                let running = hand.pane().readiness() == Readiness::Running;
                (!running && !hand.engine.drain(hand.id))
                    || hand.has_lasted(self.since, SIGNAL_LIMIT)
            }
            Stroke::Secret(_) => {
                hand.is_ready(self.since, QUIET) || hand.has_lasted(self.since, BUSY_LIMIT)
            }
            _ if !(raw || hand.track.watched || self.unannounced) => true,
            _ => {
                let patience = if hand.track.never_blocks {
                    QUIET
                } else {
                    BUSY_LIMIT
                };
                let ready =
                    hand.is_ready(self.since, if output > input { QUIET / 4 } else { QUIET });
                let waited = !ready && hand.has_lasted(self.since, patience);
                hand.track.never_blocks = (hand.track.never_blocks || waited) && !ready;
                ready || waited
            }
        }
    }

    fn send<L: Listener>(
        &mut self,
        stroke: Stroke,
        mode: Option<TtyMode>,
        hand: &mut Hand<'_, L>,
    ) -> crate::Result<()> {
        // The program may have changed its mode while the stroke waited for it.
        let (id, mode) = (
            hand.id,
            if hand.track.prompted || mode.is_none_or(|mode| !mode.canonical) || hand.track.watched
            {
                hand.pane().tty_mode()
            } else {
                mode
            },
        );
        let pane = hand.engine.pane_mut(id);
        let bytes = match &stroke {
            Stroke::Input(input) => input.encode(pane.modes()),
            Stroke::Line(text) | Stroke::Secret(text) => [text, &b"\r"[..]].concat(),
            Stroke::Enter => b"\r".to_vec(),
        };
        pane.check_line_length(&bytes)?;
        if hand.marking {
            hand.track.mark = InputMark::new(pane.screen_mut(), mode, &bytes);
        }
        (hand.track.prompted, hand.track.escaped) = (false, bytes == b"\x1b");
        match stroke {
            Stroke::Input(input) => hand.engine.send(&[id], &input),
            Stroke::Secret(secret) => hand.engine.send_secret(id, &secret),
            Stroke::Enter => hand.engine.send_part(id, &bytes),
            Stroke::Line(text) if text.is_empty() => {
                hand.engine.send(&[id], &Input::Key(Key::ENTER))
            }
            Stroke::Line(_) if mode.is_some_and(|mode| mode.canonical) => {
                hand.engine.send(&[id], &Input::Bytes(bytes))
            }
            Stroke::Line(text) => {
                pane.expect_echo(&bytes);
                self.strokes.push_front(Stroke::Enter);
                hand.engine.send_part(id, &text)
            }
        }
    }
}
