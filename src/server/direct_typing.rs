//! A fast path that sends a typed character to its program and shows the echo, without a whole turn
//! of the event loop.
//!
//! Between two keys the processor's caches go cold, so the time to an echo is mostly the amount of
//! code on its way. A whole turn decodes, routes, looks at all that may be due, and draws what the
//! pane's grid shows. None of that is needed while a character goes to the focused pane and comes
//! back as it is, and what *is* needed can be worked out before the key, while nobody waits.
//!
//! Anything else that happens ends direct typing, and gets a whole turn.

use std::time::Instant;

use super::host_terminal::HostTerminal;
use super::painter::is_width_agreed;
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

    /// Reads the pane's output, and shows it if it is one character. Returns false if a whole turn
    /// must follow, which then draws the output.
    pub fn show_echo<L: Listener>(
        &mut self,
        tui: &mut Tui,
        engine: &mut Engine<L>,
        terminal: &mut HostTerminal,
    ) -> bool {
        self.awaits_echo = false;
        let place = self
            .echo_place
            .as_mut()
            .filter(|place| terminal.is_at(place));
        let mut echo = None;
        let length = engine.read_with_preview(self.pane, |output| {
            if let Some(place) = place
                && let Some(character) = single_character(output)
                && place.takes(character)
                && is_width_agreed(character)
            {
                terminal.write_echo(output);
                echo = Some((place, character));
            }
        });
        // The rest is done while the echo is on its way.
        let Some((place, character)) = echo else {
            tui.note_output(length, Instant::now());
            return false;
        };
        terminal.note_echo(&tui.draw_echo(place, character));
        !engine.pane(self.pane).is_eof()
    }
}
