//! [`Tui`] holds the parts of the multiplexer's state, and routes each input to the part that it
//! concerns.
//!
//! The file has three sections: what the server tells and asks; the routing of keys and the mouse;
//! and the actions.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Instant;

use super::action::{Action, ActionScope};
use super::bindings::Bindings;
use super::broadcast::{Broadcast, PasswordGuard, ends_line};
use super::copy_mode::{CopyKeyResult, CopyMode, SelectionUse};
use super::draw::{Frame, Renderer, Scene};
use super::effect::{HiveRequest, RecorderRequest, ScriptRequest, TuiEffect};
use super::frame_schedule::FrameSchedule;
use super::hive_view::HostEntry;
use super::input_mode::{InputMode, QuestionProgress, QuestionTopic, ThemeChoice, ThemePicker};
use super::layout::{LayoutPreset, PaneDirection, Placement};
use super::mouse::{MouseCommand, MouseTracker, clicked_pane};
use super::pane_reader::PaneReader;
use super::pending_input::{KeyReceiver, PendingInput};
use super::status::{Message, RecordingStatus, ScriptStatus, StatusReport};
use super::theme::{Theme, Tone};
use super::workspace::Workspace;
use crate::engine::PaneId;
use crate::hive::group::OutputGroup;
use crate::sys::Size;
use crate::term::Key;
use crate::term::input::Input;
use crate::term::mouse::Mouse;
use crate::words::count;

/// The most characters of a command that a title shows, so that there is room for its status.
const LABEL_LIMIT: usize = 20;

pub struct Tui {
    workspace: Workspace,
    mode: InputMode,
    broadcast: Broadcast,
    guard: PasswordGuard,
    mouse: MouseTracker,
    status: StatusReport,
    /// The text that was last copied in copy mode.
    clipboard: String,
    bindings: Bindings,
    theme: Theme,
    schedule: FrameSchedule,
    renderer: Renderer,
}

/// What is at hand while one input is handled, and the effects that it has had so far.
struct InputContext<'a> {
    panes: &'a mut dyn PaneReader,
    now: Instant,
    effects: Vec<TuiEffect>,
}

impl InputContext<'_> {
    fn emit(&mut self, effect: TuiEffect) {
        self.effects.push(effect);
    }
}

/// What the server tells and asks.
impl Tui {
    pub fn new(size: Size, bindings: Bindings, theme: Theme) -> Self {
        let mut workspace = Workspace::default();
        workspace.resize(size);
        Self {
            workspace,
            mode: InputMode::Normal,
            broadcast: Broadcast::default(),
            guard: PasswordGuard::default(),
            mouse: MouseTracker::default(),
            status: StatusReport::default(),
            clipboard: String::new(),
            bindings,
            theme,
            schedule: FrameSchedule::default(),
            renderer: Renderer::new(size),
        }
    }

    /// Starts afresh on a screen of this size.
    pub fn resize(&mut self, size: Size) {
        self.workspace.resize(size);
        self.renderer = Renderer::new(size);
        // Copy mode has wrapped its text for the old size.
        if self.mode.visible_copy_mode().is_some() {
            self.mode = InputMode::Normal;
        }
        self.redraw();
    }

    /// The size of a pane that has all of the screen but the status line.
    pub fn full_pane_size(&self) -> Size {
        let area = self.workspace.area();
        Size::new(area.width, area.height)
    }

    /// Where the layouts of all tabs put their panes.
    pub fn placements(&self) -> Vec<Placement> {
        self.workspace.placements_of_all_tabs()
    }

    pub fn focused_pane(&self) -> Option<PaneId> {
        self.workspace.focus()
    }

    /// Shows a new tab for panes that are about to start, and returns where they will be.
    pub fn open_tab(&mut self, preset: LayoutPreset, panes: &[PaneId]) -> Vec<Placement> {
        self.workspace.open_tab(preset, panes);
        self.redraw();
        self.workspace.placements()
    }

    /// Shows the start of `text` in place of a pane's name.
    pub fn label_pane(&mut self, pane: PaneId, text: &str) {
        let mut label: String = text.chars().take(LABEL_LIMIT).collect();
        if label != text {
            label.push('…');
        }
        self.workspace.set_label(pane, label);
    }

    /// Forgets a pane that has been closed, or that could not be started.
    pub fn remove_pane(&mut self, pane: PaneId) {
        if self.workspace.focus() == Some(pane) {
            self.mode = InputMode::Normal;
        }
        self.mouse.cancel_drag();
        self.broadcast.unmark(pane);
        self.workspace.remove(pane);
        self.redraw();
    }

    /// Shows exactly the panes that a watched script has open, in a grid.
    pub fn show_script_panes(&mut self, panes: &[PaneId]) {
        if self.workspace.panes() != panes {
            self.workspace.replace_tabs(panes);
            self.mode = InputMode::Normal;
            self.mouse.cancel_drag();
            self.redraw();
        }
    }

    /// Focuses the pane that a watched script works in, without interrupting the input mode.
    pub fn follow_script_to(&mut self, pane: PaneId) {
        self.workspace.set_focus(pane);
        self.redraw();
    }

    pub fn set_script_status(&mut self, script: Option<ScriptStatus>) {
        if self.status.script != script {
            self.status.script = script;
            self.redraw();
        }
    }

    /// Shows why a watched script failed, until a key is pressed.
    pub fn show_failure(&mut self, text: &str) {
        self.status.failure = Some(text.lines().map(str::to_owned).collect());
        self.redraw();
    }

    pub fn set_recording_path(&mut self, path: PathBuf) {
        self.status.recording_path = Some(path);
    }

    pub fn set_recording_status(&mut self, recording: Option<RecordingStatus>) {
        if self.status.recording != recording {
            self.status.recording = recording;
            self.redraw();
        }
    }

    /// Shows the hosts of a hive. A hive begins as a broadcast, which each new pane joins.
    pub fn set_hosts(&mut self, hosts: Vec<HostEntry>) {
        if self.workspace.hive().is_none() {
            self.broadcast.select(BTreeSet::new());
        }
        for pane in self.workspace.set_hosts(hosts) {
            self.broadcast.mark(pane);
        }
        self.redraw();
    }

    /// Shows how the hosts of a hive answered the last command.
    pub fn set_answer_groups(&mut self, groups: Vec<OutputGroup>) {
        if let Some(hive) = self.workspace.hive_mut() {
            hive.set_groups(groups);
            self.redraw();
        }
    }

    /// A line for each reason for which logins of a hive failed, with the hosts that it struck.
    pub fn failed_logins(&self) -> Vec<String> {
        match self.workspace.hive() {
            Some(hive) => hive
                .failed_logins()
                .iter()
                .map(OutputGroup::title)
                .collect(),
            None => Vec::new(),
        }
    }

    /// Asks for the password that hosts are waiting for, unless the person is in another mode.
    pub fn ask_for_password(&mut self, prompt: &str) {
        if self.mode.is_normal() {
            let prompt = prompt.to_owned();
            self.mode = InputMode::ask(QuestionTopic::Password { prompt });
            self.redraw();
        }
    }

    pub fn theme(&self) -> &Theme {
        &self.theme
    }

    pub fn set_theme(&mut self, theme: Theme) {
        self.theme = theme;
        self.redraw();
    }

    pub fn open_theme_picker(&mut self, names: Vec<String>) {
        self.mode = InputMode::PickTheme(Box::new(ThemePicker::new(names, &self.theme)));
        self.redraw();
    }

    pub fn show_message(&mut self, tone: Tone, text: impl Into<String>, now: Instant) {
        self.status.message = Some(Message::new(tone, text.into(), now));
        self.redraw();
    }

    /// Removes the message if its time is up. Otherwise returns when that will be.
    pub fn expire_message(&mut self, now: Instant) -> Option<Instant> {
        let expires_at = self.status.message.as_ref()?.expires_at?;
        if expires_at > now {
            return Some(expires_at);
        }
        self.status.message = None;
        self.redraw();
        None
    }

    /// Asks for a frame in which everything is drawn, not only what programs have printed.
    pub fn redraw(&mut self) {
        self.schedule.redraw_everything();
    }

    /// Notes that the panes have printed this many bytes.
    pub fn note_output(&mut self, bytes: usize, now: Instant) {
        self.schedule.note_output(bytes, now);
    }

    /// When to call [`Self::draw`], or `None` if there is nothing new to show.
    pub fn next_frame_at(&self, now: Instant) -> Option<Instant> {
        self.schedule.next_frame_at(now)
    }

    pub fn draw(&mut self, panes: &mut dyn PaneReader, now: Instant) -> Frame<'_> {
        let scene = Scene {
            workspace: &self.workspace,
            mode: &self.mode,
            broadcast: &self.broadcast,
            guard: &self.guard,
            status: &self.status,
            bindings: &self.bindings,
            theme: &self.theme,
        };
        self.renderer.draw(&scene, &mut self.schedule, panes, now)
    }
}

/// The routing of keys and the mouse.
impl Tui {
    /// Handles the next input in the queue, and returns its effects, or `None` if the queue is
    /// empty. The effects must be performed before the next call, which may depend on them.
    pub fn handle_next(
        &mut self,
        queue: &mut PendingInput,
        panes: &mut dyn PaneReader,
        now: Instant,
    ) -> Option<Vec<TuiEffect>> {
        let receiver = if !self.mode.is_normal() {
            KeyReceiver::Retake
        } else if self.status.script.is_some() {
            KeyReceiver::Script
        } else {
            KeyReceiver::Panes
        };
        let input = queue.pop(self.bindings.prefix(), receiver)?;
        self.schedule.note_input();
        let mut context = InputContext {
            panes,
            now,
            effects: Vec::new(),
        };
        match input {
            Input::Mouse(mouse) => self.handle_mouse(mouse, &mut context),
            Input::Focus(_) => {
                if let Some(pane) = self.workspace.focus() {
                    context.emit(TuiEffect::Forward { pane, input });
                }
            }
            _ => self.handle_keyboard(input, &mut context),
        }
        Some(context.effects)
    }

    /// Takes the input mode out and leaves `Normal`, so a mode that goes on must put itself back.
    fn handle_keyboard(&mut self, input: Input, context: &mut InputContext<'_>) {
        let dismissed_failure = self.status.failure.take().is_some();
        if dismissed_failure || !self.mode.is_normal() {
            self.redraw();
        }
        let prefix = self.bindings.prefix();
        match (std::mem::take(&mut self.mode), input) {
            (InputMode::Normal, _) if dismissed_failure => {}
            (InputMode::Normal | InputMode::Copy(_), Input::Key(key)) if key == prefix => {
                self.mode = InputMode::Prefix;
                self.status.message = None;
                self.redraw();
            }
            (InputMode::Normal, input) if self.status.keys_steer_script() => {
                context.effects.extend(script_effect(&input));
            }
            (InputMode::Normal, input) => self.type_into_panes(input, context),
            (InputMode::Prefix, Input::Key(key)) => self.handle_key_after_prefix(key, context),
            (InputMode::Confirm { action, .. }, Input::Key(key))
                if matches!(key.text(), Some('y' | 'Y')) =>
            {
                self.perform(action, context);
            }
            (InputMode::Prefix | InputMode::Confirm { .. }, _) => {}
            (InputMode::Ask(question), input) => match question.edit(&input) {
                QuestionProgress::Editing(question) => self.mode = InputMode::Ask(question),
                QuestionProgress::Done { topic, answer } => self.use_answer(topic, answer, context),
            },
            (InputMode::Copy(copy_mode), Input::Key(key)) => {
                self.handle_copy_key(copy_mode, key, context);
            }
            (InputMode::PickTheme(picker), Input::Key(key)) => {
                self.handle_theme_key(picker, key, context);
            }
            // A paste means nothing in these modes.
            (mode @ (InputMode::Copy(_) | InputMode::PickTheme(_)), _) => self.mode = mode,
        }
    }

    fn type_into_panes(&mut self, input: Input, context: &mut InputContext<'_>) {
        if self.guard.is_overridden() {
            // The input may end the override, whose badge must then go.
            self.redraw();
        }
        let receivers = self.broadcast.receivers(&self.workspace, context.panes);
        let receiver_count = receivers.len();
        let panes = self.guard.filter(receivers, &input, context.panes);
        if let Some(hive) = self.workspace.hive_mut()
            && ends_line(&input)
        {
            hive.scroll_to_top();
            context.emit(TuiEffect::Hive(HiveRequest::BeginAnswers(panes.clone())));
        }
        if panes.is_empty() {
            self.show_message(Tone::Warning, self.why_nobody_receives(), context.now);
            return;
        }
        if panes.len() < receiver_count {
            let asking = count(panes.len(), "pane");
            let keys = self.bindings.spell(Action::OverrideGuard);
            let text = format!("Only to the {asking} at a password prompt; {keys} overrides");
            self.show_message(Tone::Warning, text, context.now);
        }
        context.emit(TuiEffect::Type { panes, input });
    }

    fn why_nobody_receives(&self) -> String {
        if self.workspace.hive().is_some() {
            return "No chosen host is logged in".into();
        }
        let keys = self.bindings.spell(Action::Close);
        format!("The program has ended; {keys} closes its pane")
    }

    fn handle_key_after_prefix(&mut self, key: Key, context: &mut InputContext<'_>) {
        let prefix = self.bindings.prefix();
        let scopes = ActionScope::current(&self.workspace, &self.status);
        if key == prefix {
            self.type_into_panes(Input::Key(key), context);
        } else if let Some(action) = self.bindings.action(key, &scopes) {
            match self.question_before(action, context.panes) {
                Some(question) => self.mode = InputMode::Confirm { action, question },
                None => self.perform(action, context),
            }
        } else if key == Key::plain('?') {
            // The list of keys is on the screen already, and stays.
            self.mode = InputMode::Prefix;
        } else if key != Key::ESC {
            let text = format!("{prefix} {key} does nothing");
            self.show_message(Tone::Plain, text, context.now);
        }
    }

    fn handle_copy_key(
        &mut self,
        mut copy_mode: Box<CopyMode>,
        key: Key,
        context: &mut InputContext<'_>,
    ) {
        match copy_mode.handle_key(key) {
            CopyKeyResult::Stay => self.mode = InputMode::Copy(copy_mode),
            CopyKeyResult::Leave => {}
            CopyKeyResult::Accept => self.use_selection(&copy_mode, context),
            CopyKeyResult::AskSearch(direction) => {
                self.mode = InputMode::ask(QuestionTopic::Search {
                    copy_mode,
                    direction,
                });
            }
        }
    }

    fn use_selection(&mut self, copy_mode: &CopyMode, context: &mut InputContext<'_>) {
        let text = copy_mode.selected_text();
        match copy_mode.selection_use() {
            SelectionUse::Clipboard => {
                let message = format!("Copied {}", count(text.chars().count(), "character"));
                self.show_message(Tone::Success, message, context.now);
                self.clipboard.clone_from(&text);
                context.emit(TuiEffect::CopyToClipboard(text));
            }
            SelectionUse::Check => self.add_check(copy_mode.pane(), text, context),
        }
    }

    fn add_check(&mut self, pane: PaneId, text: String, context: &mut InputContext<'_>) {
        let screen_text = context.panes.screen(pane).text();
        let is_on_screen = text.lines().all(|line| screen_text.contains(line.trim()));
        if is_on_screen && !text.trim().is_empty() {
            context.emit(TuiEffect::Recorder(RecorderRequest::Check { pane, text }));
            self.show_message(Tone::Success, "Replay will check that", context.now);
        } else {
            let message = "Only text that is on the screen now can be a check";
            self.show_message(Tone::Warning, message, context.now);
        }
    }

    fn handle_theme_key(
        &mut self,
        mut picker: Box<ThemePicker>,
        key: Key,
        context: &mut InputContext<'_>,
    ) {
        match picker.handle_key(key) {
            ThemeChoice::Try(name) => {
                self.mode = InputMode::PickTheme(picker);
                context.emit(TuiEffect::LoadTheme(name));
            }
            ThemeChoice::Keep => {
                let name = self.theme.name();
                let text = format!("To keep it, put theme = \"{name}\" in config.toml");
                self.show_message(Tone::Plain, text, context.now);
            }
            ThemeChoice::GoBack(theme) => {
                self.theme = *theme;
                context.emit(TuiEffect::SharePalette);
            }
        }
    }

    fn use_answer(
        &mut self,
        topic: QuestionTopic,
        answer: Option<String>,
        context: &mut InputContext<'_>,
    ) {
        match (topic, answer) {
            (QuestionTopic::Password { .. }, answer) => {
                context.emit(TuiEffect::Hive(HiveRequest::AnswerLogins(answer)));
            }
            (
                QuestionTopic::Search {
                    mut copy_mode,
                    direction,
                },
                answer,
            ) => {
                if let Some(regex) = answer
                    && let Err(message) = copy_mode.search(&regex, direction)
                {
                    self.show_message(Tone::Warning, message, context.now);
                }
                self.mode = InputMode::Copy(copy_mode);
            }
            (QuestionTopic::PaneName, Some(name)) => {
                if let Some(focus) = self.workspace.focus() {
                    self.workspace.set_label(focus, name);
                }
            }
            (QuestionTopic::Comment, Some(text)) => {
                context.emit(TuiEffect::Recorder(RecorderRequest::Comment(text)));
            }
            (QuestionTopic::Hosts, Some(patterns)) => self.select_hosts(&patterns, context),
            (_, None) => {}
        }
    }

    fn handle_mouse(&mut self, mouse: Mouse, context: &mut InputContext<'_>) {
        if !matches!(self.mode, InputMode::Normal | InputMode::Copy(_)) {
            return;
        }
        self.move_focus(clicked_pane(mouse, &self.workspace), context);
        let programs_listen = self.mode.is_normal() && !self.status.keys_steer_script();
        let action = self
            .mouse
            .interpret(mouse, &self.workspace, context.panes, programs_listen);
        let Some(action) = action else {
            return;
        };
        match action {
            MouseCommand::Forward { pane, inputs } => {
                for input in inputs {
                    context.emit(TuiEffect::Forward { pane, input });
                }
            }
            MouseCommand::MoveBorder { border, to } => {
                self.workspace.move_border(&border, to);
                self.layout_changed(context);
            }
            MouseCommand::ScrollGroups { rows } => self.scroll_groups(rows),
            MouseCommand::ScrollHistory { placement, rows } => {
                let mut copy_mode = self.take_copy_mode(placement, context);
                copy_mode.scroll(rows);
                if !copy_mode.is_scrolled_out() {
                    self.mode = InputMode::Copy(copy_mode);
                }
            }
            MouseCommand::Select {
                placement,
                from,
                to,
            } => {
                let mut copy_mode = self.take_copy_mode(placement, context);
                copy_mode.drag(placement.body, from, to);
                self.mode = InputMode::Copy(copy_mode);
            }
            MouseCommand::FinishSelection => match std::mem::take(&mut self.mode) {
                InputMode::Copy(copy_mode) if copy_mode.has_selection() => {
                    self.use_selection(&copy_mode, context);
                }
                mode => self.mode = mode,
            },
        }
    }

    /// Takes out the copy mode that the pane is in, or else focuses the pane and makes a new one.
    fn take_copy_mode(
        &mut self,
        placement: Placement,
        context: &mut InputContext<'_>,
    ) -> Box<CopyMode> {
        self.redraw();
        if let InputMode::Copy(copy_mode) = std::mem::take(&mut self.mode)
            && copy_mode.pane() == placement.pane
        {
            return copy_mode;
        }
        self.move_focus(Some(placement.pane), context);
        let screen = context.panes.screen(placement.pane);
        Box::new(CopyMode::new(placement, screen))
    }
}

/// The actions.
impl Tui {
    /// The question to confirm first, if the action would end a running program.
    fn question_before(&self, action: Action, panes: &dyn PaneReader) -> Option<String> {
        let verb = match action {
            Action::Close => "Close",
            Action::Restart => "Restart",
            Action::Quit => {
                let mut running = panes.ids();
                running.retain(|&pane| panes.is_running(pane));
                if running.is_empty() {
                    return None;
                }
                let programs = count(running.len(), "program");
                return Some(format!("Quit, and end {programs}?"));
            }
            _ => return None,
        };
        let pane = self.workspace.focus()?;
        if !panes.is_running(pane) {
            return None;
        }
        let label = self.workspace.label(pane, panes);
        Some(format!("{verb} {label}, which is running?"))
    }

    fn perform(&mut self, action: Action, context: &mut InputContext<'_>) {
        match action {
            Action::Quit => context.emit(TuiEffect::Quit),
            Action::Suspend => context.emit(TuiEffect::Suspend),
            Action::HandBack => context.emit(TuiEffect::Script(ScriptRequest::HandBack)),
            Action::PickTheme => context.emit(TuiEffect::ListThemes),
            _ => {
                if let Some(focus) = self.workspace.focus() {
                    self.perform_with_focus(action, focus, context);
                }
            }
        }
        self.layout_changed(context);
    }

    /// Performs one of the actions that mean nothing while there is no pane.
    fn perform_with_focus(
        &mut self,
        action: Action,
        focus: PaneId,
        context: &mut InputContext<'_>,
    ) {
        match action {
            Action::Split(direction) => self.split(focus, direction, context),
            Action::NewTab => {
                let pane = context.panes.upcoming_id();
                self.workspace.open_tab(LayoutPreset::Grid, &[pane]);
                let size = self.full_pane_size();
                context.emit(TuiEffect::SpawnShell {
                    pane,
                    size,
                    origin: focus,
                });
            }
            Action::Close => context.emit(TuiEffect::ClosePane(focus)),
            Action::Restart => context.emit(TuiEffect::RestartPane(focus)),
            Action::Rename => self.mode = InputMode::ask(QuestionTopic::PaneName),

            Action::Focus(direction) => {
                self.move_focus(self.workspace.pane_towards(direction), context);
            }
            Action::FocusNext => self.move_focus(self.workspace.pane_after(1), context),
            Action::FocusNumber(index) => {
                self.move_focus(self.workspace.pane_numbered(index), context);
            }
            Action::SwitchTab(steps) => self.switch_tab_or_page(steps, context),
            Action::Swap(steps) => self.workspace.swap(steps),
            Action::Resize(direction) => self.workspace.resize_focused(direction),
            Action::Zoom => self.workspace.toggle_zoom(),
            Action::NextLayout => {
                if let Some(preset) = self.workspace.next_layout() {
                    self.show_message(Tone::Plain, format!("Layout: {preset:?}"), context.now);
                }
            }

            Action::EnterCopyMode => self.enter_copy_mode(focus, SelectionUse::Clipboard, context),
            Action::Paste => self.paste(context),
            Action::ToggleBroadcast => self.broadcast.toggle(),
            Action::ToggleMark => self.broadcast.toggle_mark(focus),
            Action::OverrideGuard => self.guard.toggle_override(),

            Action::PickCheck => self.enter_copy_mode(focus, SelectionUse::Check, context),
            Action::AddComment => self.mode = InputMode::ask(QuestionTopic::Comment),
            Action::PauseRecording => {
                context.emit(TuiEffect::Recorder(RecorderRequest::TogglePause));
            }
            Action::MarkSecret => context.emit(TuiEffect::Recorder(RecorderRequest::ToggleSecret)),

            _ => self.perform_in_hive(action, focus, context),
        }
    }

    fn perform_in_hive(&mut self, action: Action, focus: PaneId, context: &mut InputContext<'_>) {
        let Some(hive) = self.workspace.hive_mut() else {
            return;
        };
        let focus_alone = BTreeSet::from([focus]);
        match action {
            Action::ToggleGrouped => hive.toggle_grouped(),
            Action::ToggleLoose => {
                let comparison = hive.toggle_loose();
                context.emit(TuiEffect::Hive(HiveRequest::SetComparison(comparison)));
            }
            Action::Solo if *self.broadcast.marked() != focus_alone => {
                self.broadcast.select(focus_alone);
            }
            Action::Solo | Action::SelectAll => self.broadcast.select(hive.all_panes()),
            Action::SelectPattern => self.mode = InputMode::ask(QuestionTopic::Hosts),
            Action::SelectAlike => {
                if let Some(pattern) = hive.pattern_of_alike(focus) {
                    self.select_hosts(&pattern, context);
                }
            }
            Action::Reconnect => context.emit(TuiEffect::Hive(HiveRequest::Reconnect)),
            _ => {}
        }
    }

    fn layout_changed(&mut self, context: &mut InputContext<'_>) {
        context.emit(TuiEffect::FitPanes);
        self.redraw();
    }

    fn move_focus(&mut self, target: Option<PaneId>, context: &mut InputContext<'_>) {
        if let Some(pane) = target
            && self.workspace.focus() != target
        {
            self.workspace.set_focus(pane);
            self.mode = InputMode::Normal;
            // In a zoomed tab, the pane that gets the focus also gets the whole area.
            self.layout_changed(context);
        }
    }

    fn split(&mut self, origin: PaneId, direction: PaneDirection, context: &mut InputContext<'_>) {
        let pane = context.panes.upcoming_id();
        let Some(placement) = self.workspace.split(pane, direction) else {
            let message = "There is no room for another pane";
            self.show_message(Tone::Warning, message, context.now);
            return;
        };
        self.move_focus(Some(pane), context);
        let size = placement.size();
        context.emit(TuiEffect::SpawnShell { pane, size, origin });
    }

    fn switch_tab_or_page(&mut self, steps: isize, context: &mut InputContext<'_>) {
        match self.workspace.hive() {
            None => self.workspace.switch_tab(steps),
            Some(hive) if hive.is_grouped() => {
                let height = self.workspace.area().height as isize;
                self.scroll_groups(steps * height / 2);
            }
            Some(_) => self.move_focus(self.workspace.first_pane_of_page(steps), context),
        }
    }

    fn scroll_groups(&mut self, rows: isize) {
        if let Some(hive) = self.workspace.hive_mut() {
            hive.scroll_by(rows);
            self.redraw();
        }
    }

    fn enter_copy_mode(
        &mut self,
        pane: PaneId,
        selection_use: SelectionUse,
        context: &mut InputContext<'_>,
    ) {
        if let Some(placement) = self.workspace.placement(pane) {
            let mut copy_mode = self.take_copy_mode(placement, context);
            copy_mode.open_for(selection_use);
            self.mode = InputMode::Copy(copy_mode);
        }
    }

    fn paste(&mut self, context: &mut InputContext<'_>) {
        if self.clipboard.is_empty() {
            self.show_message(Tone::Plain, "Nothing has been copied yet", context.now);
            return;
        }
        // A terminal pastes each line break as the Enter key.
        let text = self.clipboard.replace('\n', "\r");
        self.type_into_panes(Input::Paste(text.into_bytes()), context);
    }

    /// Broadcasts to the hosts that `patterns` names, and makes sure that one has the focus.
    fn select_hosts(&mut self, patterns: &str, context: &mut InputContext<'_>) {
        let Some(hive) = self.workspace.hive() else {
            return;
        };
        let selected = hive.panes_matching(patterns);
        if selected.is_empty() {
            let message = format!("No host is called {patterns}");
            self.show_message(Tone::Warning, message, context.now);
            return;
        }
        let focus = self.workspace.focus();
        if focus.is_none_or(|focus| !selected.contains(&focus)) {
            self.move_focus(selected.first().copied(), context);
        }
        self.broadcast.select(selected);
    }
}

/// What a key does while a watched script has the panes.
fn script_effect(input: &Input) -> Option<TuiEffect> {
    let Input::Key(key) = input else {
        return None;
    };
    match key.to_string().as_str() {
        "Space" => Some(TuiEffect::Script(ScriptRequest::TogglePause)),
        "n" | "Enter" | "Right" => Some(TuiEffect::Script(ScriptRequest::Step)),
        "t" => Some(TuiEffect::Script(ScriptRequest::TakeOver)),
        "q" | "Ctrl-C" => Some(TuiEffect::Quit),
        _ => None,
    }
}
