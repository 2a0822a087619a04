//! The state that input changes and that a frame shows.

use std::time::Instant;

use super::bindings::Bindings;
use super::broadcast::{Broadcast, PasswordGuard};
use super::copy_mode::CopyMode;
use super::copy_modes::CopyModes;
use super::frame_schedule::FrameSchedule;
use super::input_mode::{InputMode, RepeatableKey};
use super::status::{Message, StatusReport};
use super::theme::{Theme, Tone};
use super::workspace::Workspace;
use crate::engine::PaneId;

/// A record of the parts, each of which guards its own rules.
pub struct TuiState {
    pub workspace: Workspace,
    pub mode: InputMode,
    pub repeatable: Option<RepeatableKey>,
    pub copy_modes: CopyModes,
    pub broadcast: Broadcast,
    pub guard: PasswordGuard,
    pub status: StatusReport,
    /// The text that was last copied.
    pub clipboard: String,
    pub bindings: Bindings,
    pub theme: Theme,
    pub schedule: FrameSchedule,
}

impl TuiState {
    pub fn new(bindings: Bindings, theme: Theme) -> Self {
        Self {
            workspace: Workspace::default(),
            mode: InputMode::Normal,
            repeatable: None,
            copy_modes: CopyModes::default(),
            broadcast: Broadcast::default(),
            guard: PasswordGuard::default(),
            status: StatusReport::default(),
            clipboard: String::new(),
            bindings,
            theme,
            schedule: FrameSchedule::default(),
        }
    }

    /// True if the next key is for retake itself, even if it is not the prefix.
    pub fn takes_keys(&self) -> bool {
        let focus = self.workspace.focus();
        let copy_mode = focus.and_then(|pane| self.copy_modes.get(pane));
        !self.mode.is_normal() || copy_mode.is_some_and(CopyMode::takes_keys)
    }

    /// Shows a pane's live screen again, if it was in copy mode.
    pub fn leave_copy_mode(&mut self, pane: PaneId) {
        if self.copy_modes.remove(pane) {
            self.redraw();
        }
    }

    pub fn scroll_groups(&mut self, rows: isize) {
        if let Some(hive) = self.workspace.hive_mut() {
            hive.scroll_by(rows);
            self.redraw();
        }
    }

    pub fn show_message(&mut self, tone: Tone, text: impl Into<String>, now: Instant) {
        self.status.message = Some(Message::new(tone, text.into(), now));
        self.redraw();
    }

    /// Asks for a frame in which everything is drawn, not only what programs have printed.
    pub fn redraw(&mut self) {
        self.schedule.redraw_everything();
    }
}
