//! What happens to panes, and who is told of it.

use super::pane::PaneId;
use super::panes::Panes;
use crate::sys::{ExitStatus, Size};
use crate::term::TerminalEvent;
use crate::term::input::Input;

/// One thing that happens to a pane.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "only the command listens")
)]
pub enum Event<'a> {
    /// The pane's program has started, or has been started again.
    Spawned(PaneId),
    /// The program printed these bytes, and the pane's screen shows them already.
    Output(PaneId, &'a [u8]),
    /// The output asked for something beyond the screen, such as the bell.
    Terminal(PaneId, &'a TerminalEvent),
    /// This input is about to be written, so the panes are still as the user saw them.
    Input(&'a [PaneId], &'a Input),
    /// A line that must not be written down is about to be typed.
    Secret(PaneId, &'a [u8]),
    /// These bytes of that line, or its Enter, are about to be written. A login tells of none.
    SecretPart(PaneId, &'a [u8]),
    /// The pane is about to get this size.
    Resizing(PaneId, Size),
    /// The program has ended and all its output is in.
    Ended(PaneId, ExitStatus),
    /// The pane is about to be removed, or to have its program started again.
    Closing(PaneId),
    /// A script has reached this step.
    Marker(&'a str),
}

/// Is told of each event as it happens, with the panes at hand for a closer look.
pub trait Listener {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes);
}

/// Nobody listens.
impl Listener for () {
    fn on_event(&mut self, _: Event<'_>, _: &mut Panes) {}
}

impl<L: Listener> Listener for Option<L> {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        if let Some(listener) = self {
            listener.on_event(event, panes);
        }
    }
}

/// Both listen, in this order.
impl<A: Listener, B: Listener> Listener for (A, B) {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        self.0.on_event(event, panes);
        self.1.on_event(event, panes);
    }
}
