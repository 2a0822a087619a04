//! [`Tui`] is all that the server sees of this module. The server tells it what has happened, gives
//! it the person's input, and asks it for frames.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Instant;

use super::bindings::Bindings;
use super::copy_modes::CopyModes;
use super::draw::{EchoPlace, Frame, Renderer, Scene};
use super::effect::TuiEffect;
use super::hive_view::HostEntry;
use super::input::{InputContext, KeyRouter, MouseRouter, MouseTracker};
use super::input_mode::{InputMode, QuestionTopic, ThemePicker};
use super::layout::{LayoutPreset, Placement};
use super::pane_reader::PaneReader;
use super::pending_input::{KeyReceiver, PendingInput};
use super::state::TuiState;
use super::status::{RecordingStatus, ScriptStatus};
use super::theme::{Theme, Tone};
use crate::engine::PaneId;
use crate::hive::FleetQuestion;
use crate::hive::group::OutputGroup;
use crate::sys::Size;
use crate::term::input::Input;
use crate::term::{Key, Style};

/// The most characters of a command that a title shows, so that there is room for its status.
const LABEL_LIMIT: usize = 20;

pub struct Tui {
    state: TuiState,
    mouse: MouseTracker,
    renderer: Renderer,
}

impl Tui {
    pub fn new(size: Size, bindings: Bindings, theme: Theme) -> Self {
        let mut state = TuiState::new(bindings, theme);
        state.workspace.resize(size);
        Self {
            state,
            mouse: MouseTracker::default(),
            renderer: Renderer::new(size),
        }
    }

    /// Handles the next input in the queue, and returns its effects, or `None` if the queue is
    /// empty. The effects must be performed before the next call, which may depend on them.
    pub fn handle_next(
        &mut self,
        queue: &mut PendingInput,
        panes: &mut dyn PaneReader,
        now: Instant,
    ) -> Option<Vec<TuiEffect>> {
        let state = &mut self.state;
        let receiver = if state.takes_keys() {
            KeyReceiver::Retake
        } else if state.status.script.is_some() || state.repeatable.is_some() {
            KeyReceiver::Undecided
        } else {
            KeyReceiver::Panes
        };
        let input = queue.pop(state.bindings.prefix(), receiver)?;
        state.schedule.note_input();
        state.copy_modes.fit(&state.workspace, panes);
        let mut context = InputContext {
            panes,
            now,
            effects: Vec::new(),
        };
        match input {
            Input::Mouse(mouse) => MouseRouter::new(state, &mut context).route(
                mouse,
                &mut self.mouse,
                self.renderer.tab_areas(),
            ),
            Input::Focus(_) => {
                if let Some(pane) = state.workspace.focus() {
                    context.emit(TuiEffect::Forward { pane, input });
                }
            }
            _ => KeyRouter::new(state, &mut context).route(input),
        }
        Some(context.effects)
    }

    /// Starts afresh on a screen of this size.
    pub fn resize(&mut self, size: Size) {
        self.state.workspace.resize(size);
        self.renderer = Renderer::new(size);
        self.mouse.cancel_drag();
        self.redraw();
    }

    /// The size of a pane that has all of the screen but the status line.
    pub fn full_pane_size(&self) -> Size {
        self.state.workspace.full_pane_size()
    }

    /// Where the layouts of all tabs put their panes.
    pub fn placements(&self) -> Vec<Placement> {
        self.state.workspace.placements_of_all_tabs()
    }

    pub fn focused_pane(&self) -> Option<PaneId> {
        self.state.workspace.focus()
    }

    /// Shows a new tab for panes that are about to start, and returns where they will be.
    pub fn open_tab(&mut self, preset: LayoutPreset, panes: &[PaneId]) -> Vec<Placement> {
        self.state.workspace.open_tab(preset, panes);
        self.redraw();
        self.state.workspace.placements()
    }

    /// Shows the start of `text` in place of a pane's name, unless the person has renamed it.
    pub fn label_pane(&mut self, pane: PaneId, text: &str) {
        let mut label: String = text.chars().take(LABEL_LIMIT).collect();
        if label != text {
            label.push('…');
        }
        if self.state.workspace.set_label(pane, label) {
            self.redraw();
        }
    }

    /// Forgets a pane that has been closed, or that could not be started.
    pub fn remove_pane(&mut self, pane: PaneId) {
        if self.state.workspace.focus() == Some(pane) {
            self.state.mode = InputMode::Normal;
        }
        self.mouse.cancel_drag();
        self.state.copy_modes.remove(pane);
        self.state.broadcast.unmark(pane);
        self.state.workspace.remove(pane);
        self.redraw();
    }

    /// Shows exactly the panes that a watched script has open, in a grid.
    pub fn show_script_panes(&mut self, panes: &[PaneId]) {
        if self.state.workspace.panes() != panes {
            self.state.workspace.replace_tabs(panes);
            self.state.copy_modes = CopyModes::default();
            self.state.mode = InputMode::Normal;
            self.mouse.cancel_drag();
            self.redraw();
        }
    }

    /// Focuses the pane that a watched script works in, without interrupting the input mode.
    pub fn follow_script_to(&mut self, pane: PaneId) {
        self.state.workspace.set_focus(pane);
        self.redraw();
    }

    pub fn set_script_status(&mut self, script: Option<ScriptStatus>) {
        if self.state.status.script != script {
            self.state.status.script = script;
            self.redraw();
        }
    }

    /// Shows why a watched script failed, until a key is pressed.
    pub fn show_failure(&mut self, text: &str) {
        self.state.status.failure = Some(text.lines().map(str::to_owned).collect());
        self.redraw();
    }

    pub fn set_session_name(&mut self, name: String) {
        self.state.status.session_name = Some(name);
        self.redraw();
    }

    pub fn set_recording_path(&mut self, path: PathBuf) {
        self.state.status.recording_path = Some(path);
    }

    pub fn set_recording_status(&mut self, recording: Option<RecordingStatus>) {
        if self.state.status.recording != recording {
            self.state.status.recording = recording;
            self.redraw();
        }
    }

    /// Shows the hosts of a hive. A hive begins as a broadcast, which each new pane joins.
    pub fn set_hosts(&mut self, hosts: Vec<HostEntry>) {
        if self.state.workspace.hive().is_none() {
            self.state.broadcast.select(BTreeSet::new());
        }
        for pane in self.state.workspace.set_hosts(hosts) {
            self.state.broadcast.mark(pane);
        }
        self.redraw();
    }

    /// Shows how the hosts of a hive answered the last command.
    pub fn set_answer_groups(&mut self, groups: Vec<OutputGroup>) {
        if let Some(hive) = self.state.workspace.hive_mut() {
            hive.set_groups(groups);
            self.redraw();
        }
    }

    /// A line for each reason for which logins of a hive failed, with the hosts that it struck.
    pub fn failed_logins(&self) -> Vec<String> {
        match self.state.workspace.hive() {
            Some(hive) => hive
                .failed_logins()
                .iter()
                .map(OutputGroup::title)
                .collect(),
            None => Vec::new(),
        }
    }

    /// Asks the question that a login is waiting on, unless the person is in another mode.
    pub fn ask_for_login(&mut self, question: FleetQuestion) {
        if !self.state.takes_keys() {
            self.state.mode = InputMode::ask(QuestionTopic::Login(question));
            self.redraw();
        }
    }

    pub fn theme(&self) -> &Theme {
        &self.state.theme
    }

    pub fn set_theme(&mut self, theme: Theme) {
        self.state.theme = theme;
        self.redraw();
    }

    pub fn open_theme_picker(&mut self, names: Vec<String>) {
        self.state.mode =
            InputMode::PickTheme(Box::new(ThemePicker::new(names, &self.state.theme)));
        self.redraw();
    }

    pub fn show_message(&mut self, tone: Tone, text: impl Into<String>, now: Instant) {
        self.state.show_message(tone, text, now);
    }

    /// Removes the message if its time is up. Otherwise returns when that will be.
    pub fn expire_message(&mut self, now: Instant) -> Option<Instant> {
        let expires_at = self.state.status.message.as_ref()?.expires_at?;
        if expires_at > now {
            return Some(expires_at);
        }
        self.state.status.message = None;
        self.redraw();
        None
    }

    /// Asks for a frame in which everything is drawn, not only what programs have printed.
    pub fn redraw(&mut self) {
        self.state.redraw();
    }

    /// Notes that the panes have printed this many bytes.
    pub fn note_output(&mut self, bytes: usize, now: Instant) {
        self.state.schedule.note_output(bytes, now);
    }

    /// When to call [`Self::draw`], or `None` if there is nothing new to show.
    pub fn next_frame_at(&self, now: Instant) -> Option<Instant> {
        self.state.schedule.next_frame_at(now)
    }

    pub fn draw(&mut self, panes: &mut dyn PaneReader, now: Instant) -> Frame<'_> {
        let state = &mut self.state;
        state.copy_modes.fit(&state.workspace, panes);
        let scene = Scene {
            workspace: &state.workspace,
            mode: &state.mode,
            copy_modes: &state.copy_modes,
            broadcast: &state.broadcast,
            guard: &state.guard,
            status: &state.status,
            bindings: &state.bindings,
            theme: &state.theme,
        };
        self.renderer.draw(&scene, &mut state.schedule, panes, now)
    }
}

/// Direct typing, by which the server passes a character and its echo on without a whole turn.
impl Tui {
    pub fn prefix(&self) -> Key {
        self.state.bindings.prefix()
    }

    /// The pane that any character but the prefix would be typed into, if that would be all.
    pub fn direct_receiver(&self, panes: &dyn PaneReader) -> Option<PaneId> {
        let state = &self.state;
        let focus = state.workspace.focus()?;
        let is_direct = state.mode.is_normal()
            && state.repeatable.is_none()
            && state.status.failure.is_none()
            && state.status.script.is_none()
            && state.workspace.hive().is_none()
            && !state.broadcast.is_enabled()
            && !state.guard.is_overridden()
            && state.copy_modes.get(focus).is_none()
            && panes.is_running(focus);
        is_direct.then_some(focus)
    }

    /// Notes that the direct receiver has been sent a key, whose answer is to be drawn at once.
    pub fn note_direct_key(&mut self) {
        self.state.schedule.note_input();
    }

    /// Where the direct receiver's next character will show, given that it is printed with `pen`.
    pub fn echo_place(
        &self,
        pane: PaneId,
        pen: &Style,
        panes: &mut dyn PaneReader,
    ) -> Option<EchoPlace> {
        let modes = panes.info(pane)?.modes;
        if modes.cursor_hidden || modes.synchronized {
            return None;
        }
        let placement = self.state.workspace.placement(pane)?;
        let style = self.state.theme.cell_style(pen);
        self.renderer
            .echo_place(placement, panes.screen(pane), style)
    }

    /// Returns the frame that [`Self::draw`] would, when all that has been printed is a
    /// character that the place takes.
    pub fn draw_echo(&mut self, place: &mut EchoPlace, character: char) -> Frame<'_> {
        self.renderer.draw_echo(place, character)
    }
}
