//! The parts of the TUI's state that a frame shows, lent for drawing.

use crate::tui::bindings::Bindings;
use crate::tui::broadcast::{Broadcast, PasswordGuard};
use crate::tui::copy_modes::CopyModes;
use crate::tui::input_mode::InputMode;
use crate::tui::status::StatusReport;
use crate::tui::theme::Theme;
use crate::tui::workspace::Workspace;

pub struct Scene<'a> {
    pub workspace: &'a Workspace,
    pub mode: &'a InputMode,
    pub copy_modes: &'a CopyModes,
    pub broadcast: &'a Broadcast,
    pub guard: &'a PasswordGuard,
    pub status: &'a StatusReport,
    pub bindings: &'a Bindings,
    pub theme: &'a Theme,
}
