//! Where the person's input goes: to panes, to an action, or into a question.

use base64::Engine as _;

use super::action::Action;
use super::copy::{Copying, Outcome};
use super::theme::{Theme, Tone};
use super::{Mode, Question, Tui};
use crate::engine::Pane;
use crate::engine::PaneId;
use crate::session::ssh::handshake::asks_for_secret;
use crate::term::Key;
use crate::term::input::{Decoded, Input};
use crate::words::count;

/// What lasts from one input to the next.
#[derive(Default)]
pub struct Typing {
    /// Whether a pane has had any.
    pub any: bool,
    /// The panes at a password prompt, which alone get the rest of this line.
    guarded: Option<Vec<PaneId>>,
    pub unguarded: bool,
    /// The pane that was last told that it has the focus.
    told: Option<PaneId>,
    pub clipboard: String,
    pub drag: Option<super::pointer::Drag>,
}

fn wants_password(pane: &mut Pane) -> bool {
    pane.tty_mode().is_some_and(|mode| mode.is_password())
        || (pane.has_printed() && asks_for_secret(&pane.screen().before_cursor()))
}

impl Tui {
    pub(super) fn route(&mut self, decoded: Vec<Decoded>) {
        // Text that comes together goes on together.
        let mut text = String::new();
        for decoded in decoded {
            let input = match decoded {
                Decoded::Input(input) => input,
                Decoded::Extended(key, _)
                    if self.outer.asked_for_extended_keys()
                        || key == self.bindings.prefix
                        || !matches!(self.mode, Mode::Live) =>
                {
                    Input::Key(key)
                }
                Decoded::Extended(_, bytes) => Input::Bytes(bytes),
                Decoded::Reply(_) => {
                    self.share_colors();
                    continue;
                }
            };
            self.pace.note_key();
            let live = matches!(self.mode, Mode::Live) && self.watch.is_none();
            match input {
                Input::Key(key) if live && key != self.bindings.prefix && key.text().is_some() => {
                    text.extend(key.text())
                }
                input => {
                    self.type_text(&mut text);
                    self.take(input);
                }
            }
        }
        self.type_text(&mut text);
    }

    fn type_text(&mut self, text: &mut String) {
        match (text.chars().next(), text.chars().nth(1)) {
            (Some(c), None) => self.take(Input::Key(Key::plain(c))),
            (Some(_), Some(_)) => self.take(Input::Bytes(text.as_bytes().into())),
            _ => {}
        }
        text.clear();
    }

    fn take(&mut self, input: Input) {
        let key = match input {
            Input::Mouse(mouse) => return self.point(mouse),
            Input::Focus(_) => {
                return self
                    .desk
                    .focus()
                    .into_iter()
                    .for_each(|id| self.deliver(&[id], &input));
            }
            Input::Key(key) => Some(key),
            _ => None,
        };
        let mode = std::mem::replace(&mut self.mode, Mode::Live);
        let dismissed = self
            .watch
            .as_mut()
            .and_then(|watch| watch.complaint.take())
            .is_some();
        if !matches!(mode, Mode::Live) || dismissed {
            self.pace.touch();
        }
        match (mode, key) {
            (Mode::Live, _) if dismissed => {}
            (Mode::Live | Mode::Copy(_), Some(key)) if key == self.bindings.prefix => {
                (self.mode, self.message) = (Mode::Prefix, None);
                self.pace.touch();
            }
            (Mode::Live, _)
                if self
                    .watch
                    .as_ref()
                    .is_some_and(|watch| watch.has_the_keys()) =>
            {
                key.into_iter().for_each(|key| self.steer_script(key))
            }
            (Mode::Live, _) => self.type_input(&input),
            (Mode::Prefix, Some(key)) if key == self.bindings.prefix => self.type_input(&input),
            (Mode::Prefix, Some(key)) => match self.bindings.action(key, &self.offers()) {
                Some(action) => self.act(action),
                None if key == Key::plain('?') => self.mode = Mode::Prefix,
                None if key == Key::ESC => {}
                None => self.say(
                    Tone::Plain,
                    format!("{} {key} does nothing", self.bindings.prefix),
                ),
            },
            (Mode::Confirm(action, _), Some(key)) if matches!(key.text(), Some('y' | 'Y')) => {
                self.perform(action)
            }
            (Mode::Prefix | Mode::Confirm(..), _) => {}
            (Mode::Copy(copying), Some(key)) => self.copy_key(copying, key),
            (Mode::Themes(names, chosen, old), Some(key)) => {
                self.theme_key(names, chosen, old, key)
            }
            (Mode::Ask(question, text), _) => self.edit(question, text, &input),
            (mode, None) => self.mode = mode,
        }
    }

    /// The panes that get what is typed.
    pub(super) fn receivers(&self) -> Vec<PaneId> {
        let chosen = match &self.hive {
            _ if !self.desk.broadcast => self.desk.focus().into_iter().collect(),
            None if self.desk.marked.is_empty() => self.desk.ids(),
            _ => self.desk.marked.iter().copied().collect(),
        };
        let mut live: Vec<PaneId> = chosen
            .into_iter()
            .filter(|&id| {
                self.engine
                    .panes()
                    .get(id)
                    .is_some_and(|pane| !pane.has_ended())
                    && self.hive.as_ref().is_none_or(|hive| hive.is_ready(id))
            })
            .collect();
        live.sort_unstable();
        live
    }

    pub(super) fn type_input(&mut self, input: &Input) {
        let mut targets = self.receivers();
        let interrupts = matches!(input, Input::Key(key) if key.is_signal());
        if targets.len() > 1 && !self.typing.unguarded && !interrupts {
            let asking: Vec<PaneId> = targets
                .iter()
                .copied()
                .filter(|&id| wants_password(self.engine.pane_mut(id)))
                .collect();
            self.typing.guarded = self
                .typing
                .guarded
                .take()
                .or((!asking.is_empty()).then_some(asking));
            let (all, guarded) = (targets.len(), &self.typing.guarded);
            targets.retain(|id| guarded.as_ref().is_none_or(|asking| asking.contains(id)));
            if targets.len() < all {
                let (asking, key) = (
                    count(targets.len(), "pane"),
                    self.bindings.spell(Action::Override),
                );
                self.say(
                    Tone::Warning,
                    format!("Only to the {asking} at a password prompt; {key} overrides"),
                );
            }
        }
        let ends_line = matches!(input, Input::Paste(text) if text.ends_with(b"\r") || text.ends_with(b"\n"))
            || matches!(input, &Input::Key(key) if key == Key::ENTER || key == Key::ctrl('j'));
        if ends_line || interrupts {
            self.typing.guarded = None;
            if std::mem::take(&mut self.typing.unguarded) {
                self.pace.touch();
            }
        }
        if let (Some(hive), true) = (&mut self.hive, ends_line) {
            hive.note_command(&targets, self.engine.panes_mut());
        }
        if targets.is_empty() {
            let why = if self.hive.is_some() {
                "No chosen host is logged in".into()
            } else {
                format!(
                    "The program has ended; {} closes its pane",
                    self.bindings.spell(Action::Close)
                )
            };
            return self.say(Tone::Warning, why);
        } else if self
            .engine
            .listener()
            .recorder
            .as_ref()
            .is_some_and(|recorder| recorder.secret_next)
        {
            self.pace.touch();
        }
        self.typing.any = true;
        self.deliver(&targets, input);
    }

    pub(super) fn deliver(&mut self, targets: &[PaneId], input: &Input) {
        if let Err(error) = self.engine.send(targets, input) {
            self.say(Tone::Error, error.to_string());
        }
    }

    /// Tells programs that asked for it when the focus comes and goes.
    pub(super) fn report_focus(&mut self) {
        let (old, new) = (
            std::mem::replace(&mut self.typing.told, self.desk.focus()),
            self.desk.focus(),
        );
        for (id, gained) in [(old, false), (new, true)]
            .into_iter()
            .filter(|_| old != new)
        {
            id.filter(|&id| self.engine.panes().get(id).is_some())
                .into_iter()
                .for_each(|id| self.deliver(&[id], &Input::Focus(gained)));
        }
    }

    fn copy_key(&mut self, mut copying: Box<Copying>, key: Key) {
        match copying.key(key) {
            Outcome::Stay => self.mode = Mode::Copy(copying),
            Outcome::Search(upwards) => {
                self.mode = Mode::Ask(Question::Search(copying, upwards), String::new())
            }
            Outcome::Take(text) => self.take_selection(&copying, text),
            Outcome::Leave => {}
        }
    }

    pub(super) fn take_selection(&mut self, copying: &Copying, text: String) {
        if !copying.for_check {
            self.outer
                .copy(&base64::engine::general_purpose::STANDARD.encode(&text));
            self.say(
                Tone::Success,
                format!("Copied {}", count(text.chars().count(), "character")),
            );
            return self.typing.clipboard = text;
        }
        let shown = self.engine.pane_mut(copying.pane).screen().text();
        let (taps, panes) = self.engine.listener_and_panes();
        match &mut taps.recorder {
            Some(recorder)
                if !text.trim().is_empty()
                    && text.lines().all(|line| shown.contains(line.trim())) =>
            {
                recorder.check(copying.pane, &text, panes);
                self.say(Tone::Success, "Replay will check that");
            }
            _ => self.say(
                Tone::Warning,
                "Only text that is on the screen now can be a check",
            ),
        }
    }

    fn theme_key(&mut self, names: Vec<String>, chosen: usize, old: Theme, key: Key) {
        let step = match &*key.to_string() {
            "Up" | "k" => names.len() - 1,
            "Down" | "j" | "Tab" => 1,
            "Enter" => {
                return self.say(
                    Tone::Plain,
                    format!(
                        "To keep it, put theme = \"{}\" in config.toml",
                        self.theme.name
                    ),
                );
            }
            "Esc" | "q" | "Ctrl-C" => {
                self.theme = old;
                return self.share_colors();
            }
            _ => 0,
        };
        let chosen = (chosen + step) % names.len();
        match Theme::load(&names[chosen]) {
            Ok(theme) => self.theme = theme,
            Err(why) => self.say(Tone::Warning, why.replace('\n', " ")),
        }
        self.share_colors();
        self.mode = Mode::Themes(names, chosen, old);
    }

    fn edit(&mut self, question: Question, mut text: String, input: &Input) {
        match input {
            &Input::Key(Key::ENTER) => return self.answer(question, Some(text)),
            &Input::Key(key) if key == Key::ESC || key == Key::ctrl('c') => {
                return self.answer(question, None);
            }
            &Input::Key(key) if key == Key::BACKSPACE || key == Key::ctrl('h') => drop(text.pop()),
            &Input::Key(key) if key == Key::ctrl('u') => text.clear(),
            Input::Key(key) => text.extend(key.text()),
            Input::Paste(pasted) => text.extend(
                String::from_utf8_lossy(pasted)
                    .chars()
                    .filter(|c| !c.is_control())
                    .take(1000),
            ),
            _ => {}
        }
        self.mode = Mode::Ask(question, text);
    }

    fn answer(&mut self, question: Question, text: Option<String>) {
        match (question, text.filter(|text| !text.is_empty())) {
            (Question::Password(_), password) => self
                .hive
                .iter_mut()
                .for_each(|hive| hive.fleet.answer(password.clone())),
            (Question::Search(mut copying, upwards), source) => {
                source
                    .and_then(|source| copying.search(&source, upwards).err())
                    .into_iter()
                    .for_each(|why| self.say(Tone::Warning, why));
                self.mode = Mode::Copy(copying);
            }
            (Question::Rename, Some(name)) => self
                .desk
                .labels
                .extend(self.desk.focus().map(|id| (id, name))),
            (Question::Comment, Some(text)) => self
                .engine
                .listener_mut()
                .recorder
                .iter_mut()
                .for_each(|recorder| recorder.comment(&text)),
            (Question::Hosts, Some(pattern)) => self.select_hosts(&pattern),
            (_, None) => {}
        }
    }
}
