//! The short way of a typed character to its program, and of its echo to the screen.
//!
//! Between two keys the processor's caches go cold, so the time to an echo is mostly the amount of
//! code on its way. A whole turn decodes, routes, looks at all that may be due, and draws what the
//! pane's grid shows. None of that is needed while a character goes to the focused pane and comes
//! back as it is, and what *is* needed can be worked out before the key, while nobody waits.
//!
//! Anything else that happens ends direct typing, and gets a whole turn.

use std::time::Instant;

use super::host_terminal::HostTerminal;
use crate::engine::{Engine, Listener, PaneId, Wakeup};
use crate::term::single_character;
use crate::tui::{EchoPlace, Tui};

/// This holds only until the next whole turn.
pub struct DirectTyping {
    pane: PaneId,
    /// This is `None` where a character would not simply fill the next cell.
    echo_place: Option<EchoPlace>,
    /// Each key has one echo. Other output is left to the frames, which are paced.
    awaits_echo: bool,
}

impl DirectTyping {
    /// Returns `None` unless all has been drawn, and a character would go to one pane alone.
    pub fn begin<L: Listener>(tui: &Tui, engine: &mut Engine<L>) -> Option<Self> {
        if tui.next_frame_at(Instant::now()).is_some() {
            return None;
        }
        let pane = tui.direct_receiver(engine)?;
        let pen = engine.pane(pane).plain_pen();
        Some(Self {
            pane,
            echo_place: pen.and_then(|pen| tui.echo_place(pane, &pen, engine)),
            awaits_echo: false,
        })
    }

    /// Notes that a character is being typed, and returns the pane that gets it.
    pub fn note_key(&mut self) -> PaneId {
        self.awaits_echo = true;
        self.pane
    }

    /// True if nothing is ready but what may be the echo.
    pub fn may_be_echo(&self, wakeup: &Wakeup) -> bool {
        self.awaits_echo && wakeup.is_only_output_of(self.pane)
    }

    /// Reads the pane's output, and shows it if it is one character. Otherwise this returns false,
    /// and leaves the output to the next frame.
    pub fn show_echo<L: Listener>(
        &mut self,
        tui: &mut Tui,
        engine: &mut Engine<L>,
        terminal: &mut HostTerminal,
    ) -> bool {
        self.awaits_echo = false;
        let output = engine.read_output(self.pane);
        let length = output.len();
        if let Some(character) = single_character(output)
            && !engine.pane(self.pane).is_eof()
            && let Some(place) = &mut self.echo_place
            && let Some(frame) = tui.draw_echo(place, character)
        {
            terminal.show_cells(&frame);
            return true;
        }
        tui.note_output(length, Instant::now());
        false
    }
}
