//! The input from one read of the person's terminal, handed out a piece at a time.
//!
//! What a piece is depends on what came before it: after the prefix, `x` is a key of its own, while
//! otherwise it is joined with the text around it, so that a burst of text costs one write.

use std::collections::VecDeque;

use crate::term::Key;
use crate::term::input::{Decoded, Input};
use crate::term::mouse::MouseAction;

/// Who gets the next key, unless it is the prefix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum KeyReceiver {
    Panes,
    /// It depends on the key, which may steer a watched script or repeat a resize. So text is not
    /// joined.
    Undecided,
    /// An input mode of retake's own.
    Retake,
}

/// The encodings of keys that retake has asked the terminal for.
#[derive(Clone, Copy, Default)]
pub struct KeyEncodings {
    pub extended: bool,
    pub application_keypad: bool,
}

pub struct PendingInput {
    pending: VecDeque<Decoded>,
    asked_for: KeyEncodings,
}

impl PendingInput {
    pub fn new(decoded: Vec<Decoded>, asked_for: KeyEncodings) -> Self {
        Self {
            pending: decoded.into(),
            asked_for,
        }
    }

    /// True if the person did something, and the terminal did not merely report its focus, a
    /// movement of the mouse or an answer.
    pub fn has_typing(&self) -> bool {
        self.pending.iter().any(|decoded| match decoded {
            Decoded::Input(Input::Mouse(mouse)) => mouse.action == MouseAction::Press,
            Decoded::Input(Input::Focus(_)) | Decoded::Reply(_) => false,
            Decoded::Input(_) | Decoded::Extended(..) | Decoded::Keypad(..) => true,
        })
    }

    pub(super) fn pop(&mut self, prefix: Key, receiver: KeyReceiver) -> Option<Input> {
        let input = loop {
            match self.pending.pop_front()? {
                Decoded::Input(input) => break input,
                Decoded::Extended(key, bytes) => {
                    let is_for_retake = key == prefix || receiver == KeyReceiver::Retake;
                    if is_for_retake || self.asked_for.extended {
                        break Input::Key(key);
                    }
                    // The person has set their terminal up to send these bytes, so the program
                    // gets them unchanged.
                    break Input::Bytes(bytes);
                }
                Decoded::Keypad(_, bytes) if !self.asked_for.application_keypad => {
                    break Input::Bytes(bytes);
                }
                Decoded::Keypad(key, _) if receiver == KeyReceiver::Retake => {
                    break Input::Key(key.main_keyboard_twin().unwrap_or(key));
                }
                // It must not be joined with text, which would make it a plain character.
                Decoded::Keypad(key, _) => return Some(Input::Key(key)),
                Decoded::Reply(_) => {}
            }
        };
        match as_text(&input, prefix) {
            Some(first) if receiver == KeyReceiver::Panes => Some(self.join_text(first, prefix)),
            _ => Some(input),
        }
    }

    /// Joins a character with all text that follows it directly.
    fn join_text(&mut self, first: char, prefix: Key) -> Input {
        let mut rest = String::new();
        while let Some(Decoded::Input(input)) = self.pending.front()
            && let Some(next) = as_text(input, prefix)
        {
            rest.push(next);
            self.pending.pop_front();
        }
        if rest.is_empty() {
            Input::Key(Key::plain(first))
        } else {
            Input::Bytes(format!("{first}{rest}").into_bytes())
        }
    }
}

/// The character that an input types, unless it is the prefix.
fn as_text(input: &Input, prefix: Key) -> Option<char> {
    match input {
        Input::Key(key) if *key != prefix => key.text(),
        _ => None,
    }
}
