//! What a cue is chosen from: a pane as it is now, what led there, and what comes next.

use std::rc::Rc;

use crate::generalize::MachineFacts;
use crate::record::keystroke::{SPACE, is_move};
use crate::record::observation::{DrawingStyle, Observation, PaneSnapshot};
use crate::sys::ExitStatus;
use crate::term::Key;
use crate::term::input::Input;

/// Why a cue is wanted.
#[derive(Clone, Copy, Debug)]
pub enum Occasion<'a> {
    /// The person is about to type this.
    Input(&'a Input),
    /// The person is about to type this, and to leave a full-screen program by it.
    LastInput(&'a Input),
    /// The person turns to another pane, or to something else.
    LeavingPane,
    Resize,
    End(ExitStatus),
}

/// The last input to a pane.
#[derive(Clone, Debug)]
pub struct PreviousInput {
    pub input: Input,
    /// The text that the input was a part of or, for Enter, submitted. It is empty for a secret.
    pub text: String,
    /// True if the input was the last character of a text or secret, and so drew only its echo.
    pub is_mid_typing: bool,
    /// The pane before the input, or before the whole text.
    pub screen: Rc<PaneSnapshot>,
    pub style: DrawingStyle,
    /// True if the kernel was editing the line, so that the program got nothing before Enter.
    pub was_canonical: bool,
}

impl PreviousInput {
    pub fn is_enter(&self) -> bool {
        self.input == Input::Key(Key::ENTER)
    }

    /// True if the kernel hands a line to its reader on this input.
    pub fn ends_line(&self) -> bool {
        match &self.input {
            Input::Key(key) => [Key::ENTER, Key::ctrl('d')].contains(key),
            Input::Bytes(text) | Input::Paste(text) => {
                text.ends_with(b"\r") || text.ends_with(b"\n")
            }
            Input::Mouse(_) | Input::Focus(_) => false,
        }
    }

    /// True if the input was text of which more may follow, in the pane as it is `now`. That is not
    /// so if the program took one character for its answer, and has gone on without an Enter.
    pub fn is_unfinished_text(&self, now: &Observation) -> bool {
        let was_whole_answer = !self.was_canonical
            && self.text.chars().count() == 1
            && now.has_left_line(&self.screen, &self.text);
        self.is_mid_typing && !was_whole_answer
    }

    /// True if the input only changed the answer that is being put together.
    pub fn is_adjustment(&self) -> bool {
        self.is_mid_typing || is_move(&self.input) || self.input == Input::Key(SPACE)
    }
}

/// How far the lines since the last input will be the same in a replay.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Reliability {
    #[default]
    Whole,
    /// The input went to a busy program. Only what follows its second echo is its own output.
    TypedAhead,
    /// The program never read the input, so the script leaves it out. Its echo may have
    /// split a line that the program had begun.
    NeverRead { has_split_line: bool },
    /// The input stopped a stream at no particular line. The stream's lines had these outlines.
    StoppedStream(Vec<String>),
    /// The recording has not seen how the lines began.
    Unknown,
}

pub struct CueContext<'a> {
    pub now: &'a Observation,
    pub occasion: Occasion<'a>,
    pub previous: Option<&'a PreviousInput>,
    /// The screen at the last cue.
    pub at_cue: &'a PaneSnapshot,
    pub reliability: &'a Reliability,
    /// The outlines of lines that the pane prints by itself, whatever is typed.
    pub background: &'a [String],
    pub machine: &'a MachineFacts,
}

impl CueContext<'_> {
    pub fn screen(&self) -> &PaneSnapshot {
        &self.now.screen
    }

    /// The screen before the last input.
    pub fn before_input(&self) -> &PaneSnapshot {
        self.previous
            .map_or(self.at_cue, |previous| &previous.screen)
    }

    pub fn next_input(&self) -> Option<&Input> {
        match self.occasion {
            Occasion::Input(next) | Occasion::LastInput(next) => Some(next),
            _ => None,
        }
    }

    pub fn next_key(&self) -> Option<Key> {
        match self.next_input()? {
            Input::Key(key) => Some(*key),
            _ => None,
        }
    }

    pub fn next_interrupts(&self) -> bool {
        self.next_key().is_some_and(Key::is_signal)
    }

    /// True if the next key takes or ticks a menu's entry.
    pub fn next_chooses(&self) -> bool {
        matches!(self.next_key(), Some(Key::ENTER | SPACE))
    }

    /// True if the last input was a part of a text, and so drew only its echo.
    pub fn is_mid_typing(&self) -> bool {
        self.previous.is_some_and(|previous| previous.is_mid_typing)
    }

    /// True if the last input and the next both only move about.
    pub fn keeps_moving(&self) -> bool {
        let has_moved = self
            .previous
            .is_some_and(|previous| is_move(&previous.input));
        has_moved && self.next_input().is_some_and(is_move)
    }

    /// True if a marked shell has started the last input as a command, whose output is then known.
    pub fn has_run_typed_command(&self) -> bool {
        let (Some(before), Some(now)) = (&self.before_input().shell, &self.screen().shell) else {
            return false;
        };
        now.commands_started > before.commands_started
            && now.last_command.as_deref() == Some(self.typed_text())
    }

    /// The text that the last input was a part of, or submitted.
    pub fn typed_text(&self) -> &str {
        self.previous.map_or("", |previous| previous.text.trim())
    }
}
