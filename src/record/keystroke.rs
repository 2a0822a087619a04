//! One input with what the person saw as they typed it, and the kinds of key.

use std::time::Duration;

use super::observation::Observation;
use crate::sys::Readiness;
use crate::term::Key;
use crate::term::input::Input;
use crate::term::mouse::MouseAction;

/// Within this time, the echo of a local program has arrived.
const ECHO_DELAY: Duration = Duration::from_millis(150);

const CTRL_D: Key = Key::ctrl('d');
const CTRL_J: Key = Key::ctrl('j');
pub const SPACE: Key = Key::plain(' ');

#[derive(Clone, Debug)]
pub struct Keystroke {
    pub input: Input,
    /// True if a caller of `retake do` typed it, whose texts come whole and not key by key.
    pub is_given: bool,
    /// Each pane that got the input, as it was just before. There is at least one.
    pub before: Vec<Observation>,
}

/// What a key does to the text that is being typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    EraseCharacter,
    EraseWord,
    EraseLine,
    Left,
    Right,
    Home,
    End,
    Delete,
}

impl Keystroke {
    /// The first pane that got the input. It speaks for the others on what the keys did.
    pub fn seen(&self) -> &Observation {
        &self.before[0]
    }

    pub fn key(&self) -> Option<Key> {
        match self.input {
            Input::Key(key) => Some(key),
            _ => None,
        }
    }

    /// The text that the input adds to a field, if it is a character or a paste.
    pub fn text(&self) -> Option<Vec<u8>> {
        match &self.input {
            Input::Key(key) => Some(key.text()?.to_string().into_bytes()),
            Input::Bytes(_) if self.is_given_sequence() => None,
            Input::Bytes(text) | Input::Paste(text) => Some(text.clone()),
            Input::Mouse(_) | Input::Focus(_) => None,
        }
    }

    /// True for an escape sequence that a caller has spelt in another way than any key would be.
    fn is_given_sequence(&self) -> bool {
        self.is_given && matches!(&self.input, Input::Bytes(bytes) if bytes.starts_with(b"\x1b"))
    }

    pub fn is_enter(&self) -> bool {
        self.key() == Some(Key::ENTER) || (self.key() == Some(CTRL_J) && self.seen().is_canonical())
    }

    /// True if the program had drawn all that it was going to for the keys before this one.
    pub fn follows_echo(&self) -> bool {
        let seen = self.seen();
        // A program that reads again may have written an echo which has not arrived yet.
        let has_had_time = seen.response.age >= ECHO_DELAY;
        seen.is_canonical() || (seen.readiness == Readiness::Reading && has_had_time)
    }

    pub fn is_interrupt(&self) -> bool {
        self.key().is_some_and(Key::is_signal)
    }

    /// True if the input ends the text before it: it submits a field, leaves it or gives it up.
    pub fn ends_text(&self) -> bool {
        const LEAVING: [Key; 6] = [
            Key::TAB,
            Key::ESC,
            Key::UP,
            Key::DOWN,
            Key::PAGE_UP,
            Key::PAGE_DOWN,
        ];
        match &self.input {
            Input::Key(key) if [Key::ENTER, CTRL_J, CTRL_D].contains(key) => true,
            Input::Key(key) if key.is_signal() => true,
            // The kernel takes any other key as a part of the line.
            _ if self.seen().is_canonical() => false,
            Input::Key(key) => LEAVING.contains(key),
            Input::Mouse(_) => true,
            Input::Bytes(_) if self.is_given_sequence() => true,
            Input::Bytes(_) | Input::Paste(_) | Input::Focus(_) => false,
        }
    }

    /// What the key does in the kernel's line editor, or else in nearly every other one.
    pub fn edit(&self) -> Option<Edit> {
        let key = self.key()?;
        if let Some(tty) = self.seen().tty.filter(|tty| tty.canonical) {
            return match key.encode(&Default::default())[..] {
                [byte] if byte == tty.erase => Some(Edit::EraseCharacter),
                [byte] if byte == tty.erase_word => Some(Edit::EraseWord),
                [byte] if byte == tty.erase_line => Some(Edit::EraseLine),
                _ => None,
            };
        }
        const EDITS: [(Key, Edit); 11] = [
            (Key::BACKSPACE, Edit::EraseCharacter),
            (Key::ctrl('h'), Edit::EraseCharacter),
            (Key::ctrl('w'), Edit::EraseWord),
            (Key::ctrl('u'), Edit::EraseLine),
            (Key::LEFT, Edit::Left),
            (Key::RIGHT, Edit::Right),
            (Key::HOME, Edit::Home),
            (Key::ctrl('a'), Edit::Home),
            (Key::END, Edit::End),
            (Key::ctrl('e'), Edit::End),
            (Key::DELETE, Edit::Delete),
        ];
        let (_, edit) = EDITS.iter().find(|(known, _)| *known == key)?;
        Some(*edit)
    }
}

/// True for an input that only moves about, so that a person types several without looking.
pub fn is_move(input: &Input) -> bool {
    const MOVES: [Key; 9] = [
        Key::UP,
        Key::DOWN,
        Key::LEFT,
        Key::RIGHT,
        Key::HOME,
        Key::END,
        Key::PAGE_UP,
        Key::PAGE_DOWN,
        Key::TAB,
    ];
    match input {
        Input::Key(key) => MOVES.contains(key),
        Input::Mouse(mouse) => mouse.action != MouseAction::Press || mouse.button.is_wheel(),
        _ => false,
    }
}

/// The text that a field holds after `keys`, which may erase and move about in it.
pub fn edited_text(keys: &[Keystroke]) -> Vec<u8> {
    // Each element is one character, or one byte that is not UTF-8.
    let mut characters: Vec<Vec<u8>> = Vec::new();
    let mut cursor = 0;
    for key in keys {
        for chunk in key.text().unwrap_or_default().utf8_chunks() {
            let valid = chunk.valid().chars().map(|c| c.to_string().into_bytes());
            for character in valid.chain(chunk.invalid().iter().map(|byte| vec![*byte])) {
                characters.insert(cursor, character);
                cursor += 1;
            }
        }
        let erase_from = match key.edit() {
            Some(Edit::EraseCharacter) => cursor.saturating_sub(1),
            Some(Edit::EraseWord) => word_start(&characters[..cursor]),
            Some(Edit::EraseLine) => 0,
            _ => cursor,
        };
        characters.drain(erase_from..cursor);
        cursor = erase_from;
        match key.edit() {
            Some(Edit::Left) => cursor = cursor.saturating_sub(1),
            Some(Edit::Right) => cursor = characters.len().min(cursor + 1),
            Some(Edit::Home) => cursor = 0,
            Some(Edit::End) => cursor = characters.len(),
            Some(Edit::Delete) if cursor < characters.len() => {
                characters.remove(cursor);
            }
            _ => {}
        }
    }
    characters.concat()
}

/// [`edited_text`] as a string, for comparing with what a screen shows.
pub fn edited_string(keys: &[Keystroke]) -> String {
    String::from_utf8_lossy(&edited_text(keys)).into_owned()
}

/// Where the last word begins, as the kernel counts words.
fn word_start(characters: &[Vec<u8>]) -> usize {
    let is_in_word = |character: &Vec<u8>| {
        character[0].is_ascii_alphanumeric() || character[0] == b'_' || !character[0].is_ascii()
    };
    let word_end = characters.iter().rposition(is_in_word).unwrap_or(0);
    characters[..word_end]
        .iter()
        .rposition(|character| !is_in_word(character))
        .map_or(0, |before_word| before_word + 1)
}
