//! Where a key or a paste goes.
//!
//! An input mode that is waiting has it first. After that come the prefix, the focused pane's copy
//! mode, a watched script, and last the panes' programs.

use std::time::Duration;

use super::action_runner::ActionRunner;
use super::context::InputContext;
use super::steps::{select_hosts, type_into_panes, use_selection};
use crate::engine::PaneId;
use crate::term::Key;
use crate::term::input::Input;
use crate::tui::action::{Action, ActionScope};
use crate::tui::copy_mode::CopyKeyResult;
use crate::tui::effect::{HiveRequest, RecorderRequest, ScriptRequest, TuiEffect};
use crate::tui::input_mode::{
    InputMode, QuestionProgress, QuestionTopic, RepeatableKey, ThemeChoice, ThemePicker,
};
use crate::tui::state::TuiState;
use crate::tui::theme::Tone;

/// How long a resize key can be repeated. A key that is held down begins to repeat sooner.
const REPEAT_TIME: Duration = Duration::from_millis(700);

pub struct KeyRouter<'a, 'panes> {
    state: &'a mut TuiState,
    context: &'a mut InputContext<'panes>,
}

impl<'a, 'panes> KeyRouter<'a, 'panes> {
    pub fn new(state: &'a mut TuiState, context: &'a mut InputContext<'panes>) -> Self {
        Self { state, context }
    }

    pub fn route(&mut self, input: Input) {
        let dismissed_failure = self.state.status.failure.take().is_some();
        if dismissed_failure || !self.state.mode.is_normal() {
            self.state.redraw();
        }
        // This leaves `Normal` behind, so a mode that goes on must put itself back.
        let mode = std::mem::take(&mut self.state.mode);
        match (mode, input) {
            (InputMode::Normal, _) if dismissed_failure => {}
            (InputMode::Normal, input) => self.route_in_normal_mode(input),
            (InputMode::Prefix, Input::Key(key)) => self.handle_key_after_prefix(key),
            (InputMode::Confirm { action, .. }, Input::Key(key))
                if matches!(key.text(), Some('y' | 'Y')) =>
            {
                ActionRunner::new(self.state, self.context).perform(action);
            }
            (InputMode::Prefix | InputMode::Confirm { .. }, _) => {}
            (InputMode::Ask(question), input) => match question.edit(&input) {
                QuestionProgress::Editing(question) => self.state.mode = InputMode::Ask(question),
                QuestionProgress::Done { topic, answer } => self.use_answer(topic, answer),
            },
            (InputMode::PickTheme(picker), Input::Key(key)) => self.handle_theme_key(picker, key),
            // A paste means nothing here.
            (mode @ InputMode::PickTheme(_), _) => self.state.mode = mode,
        }
    }

    fn route_in_normal_mode(&mut self, input: Input) {
        if let Some(RepeatableKey { key, action, until }) = self.state.repeatable.take()
            && input == Input::Key(key)
            && self.context.now < until
        {
            self.run_action(key, action);
        } else if input == Input::Key(self.state.bindings.prefix()) {
            self.state.mode = InputMode::Prefix;
            self.state.status.message = None;
            self.state.redraw();
        } else if let Some(pane) = self.copy_mode_that_takes(&input) {
            if let Input::Key(key) = input {
                self.handle_copy_key(pane, key);
            }
        } else if self.state.status.keys_steer_script() {
            self.context.effects.extend(script_effect(&input));
        } else if input == Input::Key(Key::ctrl('d')) && self.can_close_with_end_of_input() {
            ActionRunner::new(self.state, self.context).perform(Action::Close);
        } else {
            type_into_panes(self.state, self.context, input);
        }
    }

    /// The focused pane, if the input is for its copy mode. A pane that only the mouse has scrolled
    /// takes no key that could begin a command.
    fn copy_mode_that_takes(&self, input: &Input) -> Option<PaneId> {
        let focus = self.state.workspace.focus()?;
        let copy_mode = self.state.copy_modes.get(focus)?;
        let only_scrolls = matches!(*input, Input::Key(Key::PAGE_UP | Key::PAGE_DOWN | Key::ESC));
        (copy_mode.takes_keys() || only_scrolls).then_some(focus)
    }

    /// Ctrl-D closes a pane whose program has ended, as it would a shell's.
    fn can_close_with_end_of_input(&self) -> bool {
        let state = &self.state;
        let Some(focus) = state.workspace.focus() else {
            return false;
        };
        !self.context.panes.is_running(focus)
            && !state.broadcast.is_enabled()
            && ActionScope::current(&state.workspace, &state.status).contains(&ActionScope::Local)
    }

    fn handle_key_after_prefix(&mut self, key: Key) {
        let prefix = self.state.bindings.prefix();
        let scopes = ActionScope::current(&self.state.workspace, &self.state.status);
        if key == prefix {
            type_into_panes(self.state, self.context, Input::Key(key));
        } else if let Some(action) = self.state.bindings.action(key, &scopes) {
            self.run_action(key, action);
        } else if key == Key::plain('?') {
            // The list of keys is on the screen already, and stays.
            self.state.mode = InputMode::Prefix;
        } else if key != Key::ESC {
            let text = format!("{prefix} {key} does nothing");
            self.show_message(Tone::Plain, text);
        }
    }

    fn run_action(&mut self, key: Key, action: Action) {
        if let Action::Resize(_) = action {
            let until = self.context.now + REPEAT_TIME;
            self.state.repeatable = Some(RepeatableKey { key, action, until });
        }
        ActionRunner::new(self.state, self.context).ask_or_perform(action);
    }

    fn handle_copy_key(&mut self, pane: PaneId, key: Key) {
        self.state.redraw();
        let Some(copy_mode) = self.state.copy_modes.get_mut(pane) else {
            return;
        };
        match copy_mode.handle_key(key) {
            CopyKeyResult::Stay => {}
            CopyKeyResult::Leave => self.state.leave_copy_mode(pane),
            CopyKeyResult::Accept => {
                use_selection(self.state, self.context, pane);
                self.state.leave_copy_mode(pane);
            }
            CopyKeyResult::AskSearch(direction) => {
                self.state.mode = InputMode::ask(QuestionTopic::Search { pane, direction });
            }
        }
    }

    fn handle_theme_key(&mut self, mut picker: Box<ThemePicker>, key: Key) {
        match picker.handle_key(key) {
            ThemeChoice::Try(name) => {
                self.state.mode = InputMode::PickTheme(picker);
                self.emit(TuiEffect::LoadTheme(name));
            }
            ThemeChoice::Keep => {
                let name = self.state.theme.name();
                let text = format!("To keep it, put theme = \"{name}\" in config.toml");
                self.show_message(Tone::Plain, text);
            }
            ThemeChoice::GoBack(theme) => {
                self.state.theme = *theme;
                self.emit(TuiEffect::SharePalette);
            }
        }
    }

    fn use_answer(&mut self, topic: QuestionTopic, answer: Option<String>) {
        match (topic, answer) {
            (QuestionTopic::Login(_), answer) => {
                self.emit(TuiEffect::Hive(HiveRequest::AnswerLogins(answer)));
            }
            (_, None) => {}
            (QuestionTopic::Search { pane, direction }, Some(regex)) => {
                if let Some(copy_mode) = self.state.copy_modes.get_mut(pane)
                    && let Err(message) = copy_mode.search(&regex, direction)
                {
                    self.show_message(Tone::Warning, message);
                }
            }
            (QuestionTopic::PaneName, Some(name)) => {
                if let Some(focus) = self.state.workspace.focus() {
                    self.state.workspace.rename(focus, name);
                }
            }
            (QuestionTopic::Comment, Some(text)) => {
                self.emit(TuiEffect::Recorder(RecorderRequest::Comment(text)));
            }
            (QuestionTopic::Hosts, Some(patterns)) => {
                select_hosts(self.state, self.context, &patterns);
            }
        }
    }

    fn emit(&mut self, effect: TuiEffect) {
        self.context.emit(effect);
    }

    fn show_message(&mut self, tone: Tone, text: impl Into<String>) {
        self.state.show_message(tone, text, self.context.now);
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
