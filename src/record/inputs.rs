//! Groups the keys of an exchange as a script types them: a line as one text, a secret by its name.

use super::cue::PreviousInput;
use super::exchange::Exchange;
use super::keystroke::{Keystroke, edited_text};
use super::observation::{DrawingStyle, Observation};
use super::secrets::{KeyRun, RunKind};
use crate::term::input::{Decoded, Decoder, Input};
use crate::term::mouse::{Button, MouseAction};
use crate::term::{Key, Modes};

/// Keys that a script types in one go. A cue may come before each group.
pub struct InputGroup<'a> {
    pub first_key: &'a Keystroke,
    pub action: InputAction,
}

#[derive(Clone, Debug, PartialEq)]
pub enum InputAction {
    /// A key, a paste or the mouse, just as it came.
    Single(Input),
    Text(Vec<u8>),
    Secret {
        value: Vec<u8>,
        question: String,
        mask: Option<char>,
        /// True if the kernel showed it, so that a replay must not wait for echo to go off.
        is_echoed: bool,
    },
}

impl InputGroup<'_> {
    pub fn is_enter(&self) -> bool {
        self.action == InputAction::Single(Input::Key(Key::ENTER))
    }

    pub fn is_text(&self) -> bool {
        !matches!(self.action, InputAction::Single(_))
    }

    pub fn is_secret(&self) -> bool {
        matches!(self.action, InputAction::Secret { .. })
    }

    /// The input with which the group begins.
    pub fn next_input(&self) -> Input {
        match &self.action {
            InputAction::Single(input) => input.clone(),
            InputAction::Text(_) | InputAction::Secret { .. } => Input::Bytes(Vec::new()),
        }
    }

    /// The group as the cue chooser is told of it. `seen` is one of its panes before it, and
    /// `earlier` the group before it in the exchange.
    pub fn as_previous(&self, seen: &Observation, earlier: Option<&Self>) -> PreviousInput {
        let (input, text) = match (&self.action, earlier.map(|earlier| &earlier.action)) {
            (InputAction::Text(text), _) => (Input::Bytes(text.clone()), &text[..]),
            (InputAction::Secret { .. }, _) => (Input::Bytes(Vec::new()), &[][..]),
            (InputAction::Single(input), Some(InputAction::Text(text))) => {
                (input.clone(), &text[..])
            }
            (InputAction::Single(input), _) => (input.clone(), &[][..]),
        };
        let is_paste = matches!(input, Input::Paste(_));
        PreviousInput {
            input,
            text: String::from_utf8_lossy(text).into_owned(),
            is_mid_typing: self.is_text() || is_paste,
            screen: seen.screen.clone(),
            style: seen.style,
            was_canonical: seen.is_canonical(),
        }
    }
}

pub fn group_inputs<'a>(exchange: &'a Exchange, runs: &[KeyRun]) -> Vec<InputGroup<'a>> {
    let keys = exchange.keys();
    let mut groups = Vec::new();
    for run in runs {
        let first_key = &keys[run.keys.start];
        let action = match &run.kind {
            RunKind::Command if first_key.is_enter() => InputAction::Single(Input::Key(Key::ENTER)),
            RunKind::Command => InputAction::Single(first_key.input.clone()),
            RunKind::Text => InputAction::Text(edited_text(&keys[run.keys.clone()])),
            RunKind::Secret {
                value,
                question,
                mask,
            } => {
                // The program never got a secret that was given up.
                let is_given_up = keys.get(run.keys.end).is_some_and(Keystroke::is_interrupt);
                if is_given_up || value.is_empty() {
                    continue;
                }
                InputAction::Secret {
                    value: value.clone(),
                    question: question.clone(),
                    mask: *mask,
                    is_echoed: keys[run.keys.end - 1]
                        .seen()
                        .tty
                        .is_some_and(|tty| tty.echo),
                }
            }
        };
        if action != InputAction::Text(Vec::new()) {
            groups.push(InputGroup { first_key, action });
        }
    }
    groups
}

/// The groups for a command line of a marked shell, which is `after` when the next key comes.
///
/// History, completions and abbreviations are the person's own, and a replay does not have them.
/// So the script types the command as the shell got it. Returns `None` if that is not known.
pub fn group_shell_command<'a>(
    exchange: &'a Exchange,
    after: &Observation,
) -> Option<Vec<InputGroup<'a>>> {
    let first_key = &exchange.keys()[0];
    let last_key = exchange.last_key();
    if last_key.is_interrupt() {
        let action = InputAction::Single(last_key.input.clone());
        return Some(vec![InputGroup { first_key, action }]);
    }
    let before = first_key.seen().screen.shell.as_ref()?;
    let shell = after.screen.shell.as_ref()?;
    let command = shell
        .last_command
        .clone()
        .or_else(|| command_on_screen(exchange))?;
    let is_this_command = shell.commands_started == before.commands_started + 1;
    let has_several_lines = |key: &Keystroke| {
        key.text()
            .is_some_and(|text| text.contains(&b'\r') || text.contains(&b'\n'))
    };
    if !is_this_command || command.contains('\n') || exchange.keys().iter().any(has_several_lines) {
        return None;
    }
    // A completion leaves a blank after its word.
    let command = command
        .strip_suffix(' ')
        .filter(|rest| !rest.ends_with('\\'))
        .unwrap_or(&command);
    Some(vec![
        InputGroup {
            first_key,
            action: InputAction::Text(command.as_bytes().to_vec()),
        },
        InputGroup {
            first_key: last_key,
            action: InputAction::Single(Input::Key(Key::ENTER)),
        },
    ])
}

/// What stood after the prompt at Enter. bash cannot tell a command that it keeps out of its history,
/// such as one that repeats the last.
fn command_on_screen(exchange: &Exchange) -> Option<String> {
    let prompt = &exchange.keys()[0].seen().screen.before_cursor;
    let enter = exchange.last_key();
    let line = &enter.seen().screen;
    let is_whole = enter.is_enter() && enter.follows_echo() && line.after_cursor.is_empty();
    let command = line.before_cursor.strip_prefix(prompt.as_str())?;
    (is_whole && !command.trim().is_empty()).then(|| command.to_owned())
}

/// The control key whose bytes `input` is, as a caller of `retake do` may spell Tab or an arrow.
fn as_key(input: &Input, modes: &Modes) -> Option<Key> {
    let Input::Bytes(bytes) = input else {
        return None;
    };
    if !bytes.first()?.is_ascii_control() {
        return None;
    }
    let mut decoder = Decoder::default();
    let mut decoded = decoder.feed(bytes);
    decoded.extend(decoder.flush());
    match decoded[..] {
        [Decoded::Input(Input::Key(key))] if key.encode(modes) == *bytes => Some(key),
        _ => None,
    }
}

/// What the person meant by `input`, as a script would type it. A change of focus is nothing, and
/// neither is a mouse that only hovers, or that a program with these `modes` is not told of.
pub fn deliberate_inputs(input: &Input, modes: &Modes) -> Vec<Input> {
    match input {
        Input::Focus(_) => return Vec::new(),
        Input::Mouse(mouse) => {
            let is_hover = mouse.action == MouseAction::Move && mouse.button == Button::None;
            if is_hover || mouse.encode(modes).is_empty() {
                return Vec::new();
            }
        }
        Input::Key(_) | Input::Bytes(_) | Input::Paste(_) => {}
    }
    match as_key(input, modes) {
        Some(key) => vec![Input::Key(key)],
        None => split_off_enter(input, modes.bracketed_paste),
    }
}

/// Parts a line from its Enter, where both came as one input and the program cannot tell.
fn split_off_enter(input: &Input, is_bracketed_paste: bool) -> Vec<Input> {
    let (text, make): (_, fn(Vec<u8>) -> Input) = match input {
        Input::Bytes(text) => (text, Input::Bytes),
        Input::Paste(text) if !is_bracketed_paste => (text, Input::Paste),
        _ => return vec![input.clone()],
    };
    match text.split_last() {
        Some((b'\r' | b'\n', [])) => vec![Input::Key(Key::ENTER)],
        Some((b'\r' | b'\n', line)) if !line.contains(&b'\r') && !line.contains(&b'\n') => {
            vec![make(line.to_vec()), Input::Key(Key::ENTER)]
        }
        _ => vec![input.clone()],
    }
}

/// True if `groups` are one thing that the person entered: a single group, or a text with its Enter.
pub fn is_last_entry(groups: &[InputGroup<'_>]) -> bool {
    match groups {
        [_] => true,
        [text, enter] => text.is_text() && enter.is_enter(),
        _ => false,
    }
}

/// True if a cue has yet to be chosen before the group with this index.
pub fn needs_cue(exchange: &Exchange, groups: &[InputGroup<'_>], index: usize) -> bool {
    match index.checked_sub(1) {
        // Any other first cue was written when the exchange began.
        None => exchange.keys()[0].seen().style == DrawingStyle::FullScreen,
        // What a secret drew must not be waited for, and a shell's editing is the person's own.
        Some(earlier) => {
            let ends_secret = groups[earlier].is_secret() && groups[index].is_enter();
            !ends_secret && !exchange.is_shell_command()
        }
    }
}
