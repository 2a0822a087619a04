//! Keys by name, and the bytes that each sends in a program's current modes.
//!
//! A key sends either a character, as `a` and Enter do, or a sequence, as the arrows do. The **legacy** encoding of
//! characters loses some modifiers: Shift-Enter is the same as Enter. A program can ask for an **extended** encoding
//! that keeps them, which is either the kitty keyboard protocol or xterm's modifyOtherKeys.

use std::fmt;
use std::str::FromStr;

use super::ascii::caret_letter;
use super::modes::Modes;
use crate::words::suggestion;

// A set of modifiers is a sum of these bits. A sequence holds that sum plus 1.
pub(crate) const SHIFT: u8 = 1;
pub(crate) const ALT: u8 = 2;
pub(crate) const CTRL: u8 = 4;
#[cfg(feature = "cli")]
pub(super) const ALL_MODIFIERS: u8 = SHIFT | ALT | CTRL;

const MODIFIER_PREFIXES: [(&str, u8); 3] = [("Ctrl-", CTRL), ("Alt-", ALT), ("Shift-", SHIFT)];

const NAMED_KEYS: [(&str, Key); 27] = [
    ("Enter", Key::ENTER),
    ("Tab", Key::TAB),
    ("Esc", Key::ESC),
    ("Backspace", Key::BACKSPACE),
    ("Space", Key::plain(' ')),
    ("Up", Key::UP),
    ("Down", Key::DOWN),
    ("Right", Key::RIGHT),
    ("Left", Key::LEFT),
    ("Home", Key::HOME),
    ("End", Key::END),
    ("Insert", Key::sequence(2, b'~')),
    ("Delete", Key::DELETE),
    ("PageUp", Key::PAGE_UP),
    ("PageDown", Key::PAGE_DOWN),
    ("F1", Key::sequence(1, b'P')),
    ("F2", Key::sequence(1, b'Q')),
    ("F3", Key::sequence(1, b'R')),
    ("F4", Key::sequence(1, b'S')),
    ("F5", Key::sequence(15, b'~')),
    ("F6", Key::sequence(17, b'~')),
    ("F7", Key::sequence(18, b'~')),
    ("F8", Key::sequence(19, b'~')),
    ("F9", Key::sequence(20, b'~')),
    ("F10", Key::sequence(21, b'~')),
    ("F11", Key::sequence(23, b'~')),
    ("F12", Key::sequence(24, b'~')),
];

/// Each key of the numeric keypad has a name, a character, and the final byte that it sends in application mode.
const KEYPAD: [(&str, char, u8); 18] = [
    ("Keypad0", '0', b'p'),
    ("Keypad1", '1', b'q'),
    ("Keypad2", '2', b'r'),
    ("Keypad3", '3', b's'),
    ("Keypad4", '4', b't'),
    ("Keypad5", '5', b'u'),
    ("Keypad6", '6', b'v'),
    ("Keypad7", '7', b'w'),
    ("Keypad8", '8', b'x'),
    ("Keypad9", '9', b'y'),
    ("KeypadPeriod", '.', b'n'),
    ("KeypadComma", ',', b'l'),
    ("KeypadPlus", '+', b'k'),
    ("KeypadMinus", '-', b'm'),
    ("KeypadMultiply", '*', b'j'),
    ("KeypadDivide", '/', b'o'),
    ("KeypadEquals", '=', b'X'),
    ("KeypadEnter", '\r', b'M'),
];

/// These names are read, but never written.
const ALIASES: [(&str, &str); 6] = [
    ("Return", "Enter"),
    ("Escape", "Esc"),
    ("Del", "Delete"),
    ("PgUp", "PageUp"),
    ("PgDn", "PageDown"),
    ("BackTab", "Shift-Tab"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum KeyCode {
    Char(char),
    /// With modifiers, the key sends `ESC [ number ; modifiers final_byte`.
    Sequence {
        number: u16,
        final_byte: u8,
    },
    /// The key sends `character`, or in application mode `ESC O final_byte`.
    Keypad {
        character: char,
        final_byte: u8,
    },
}

/// A key with its modifiers. It parses from a name such as `Enter`, `F5`, `Ctrl-C`, `Alt-b` or `Shift-Tab`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    code: KeyCode,
    modifiers: u8,
}

#[allow(missing_docs, reason = "each is named after its key")]
impl Key {
    pub const ENTER: Self = Self::plain('\r');
    pub const TAB: Self = Self::plain('\t');
    pub const ESC: Self = Self::plain('\x1b');
    pub const BACKSPACE: Self = Self::plain('\x7f');
    pub const UP: Self = Self::sequence(1, b'A');
    pub const DOWN: Self = Self::sequence(1, b'B');
    pub const RIGHT: Self = Self::sequence(1, b'C');
    pub const LEFT: Self = Self::sequence(1, b'D');
    pub const HOME: Self = Self::sequence(1, b'H');
    pub const END: Self = Self::sequence(1, b'F');
    pub const PAGE_UP: Self = Self::sequence(5, b'~');
    pub const PAGE_DOWN: Self = Self::sequence(6, b'~');
    pub(crate) const DELETE: Self = Self::sequence(3, b'~');

    /// Returns the key of a character with Ctrl held.
    pub const fn ctrl(c: char) -> Self {
        Self {
            code: KeyCode::Char(c.to_ascii_lowercase()),
            modifiers: CTRL,
        }
    }

    /// Returns the key of a character with no modifier held.
    pub(crate) const fn plain(c: char) -> Self {
        Self {
            code: KeyCode::Char(c),
            modifiers: 0,
        }
    }

    const fn sequence(number: u16, final_byte: u8) -> Self {
        Self {
            code: KeyCode::Sequence { number, final_byte },
            modifiers: 0,
        }
    }

    /// Returns the key that sends `c`. For most control characters that is a letter with Ctrl.
    pub(crate) fn sending(c: char) -> Self {
        match c {
            '\r' | '\t' | '\x1b' => Self::plain(c),
            '\0' => Self::ctrl(' '),
            _ if c < ' ' => Self::ctrl(char::from(caret_letter(c as u8))),
            _ => Self::plain(c),
        }
    }

    /// Returns the key of a sequence, in any of the spellings that terminals have for it.
    #[cfg(feature = "cli")]
    pub(super) fn from_sequence(number: u16, final_byte: u8) -> Option<Self> {
        match (number.max(1), final_byte) {
            (1 | 7, b'~') => Some(Self::HOME),
            (4 | 8, b'~') => Some(Self::END),
            (1, b'Z') => Some(Self::TAB.with(SHIFT)),
            // rxvt spells F1 to F4 in this way.
            (11..=14, b'~') => Some(Self::sequence(1, b'P' + (number - 11) as u8)),
            (number, _) => {
                let key = Self::sequence(number, final_byte);
                key.name().is_some().then_some(key)
            }
        }
    }

    /// Returns the key of the keypad that sends `ESC O final_byte`.
    pub(super) fn from_keypad(final_byte: u8) -> Option<Self> {
        let &(_, character, _) = KEYPAD.iter().find(|(_, _, byte)| *byte == final_byte)?;
        Some(Self {
            code: KeyCode::Keypad {
                character,
                final_byte,
            },
            modifiers: 0,
        })
    }

    /// Returns the key with the same character on the main keyboard, if this one is on the keypad.
    pub(crate) fn main_keyboard_twin(self) -> Option<Self> {
        match self.code {
            KeyCode::Keypad { character, .. } => Some(Self::plain(character).with(self.modifiers)),
            _ => None,
        }
    }

    /// Adds modifiers. A shifted letter is its capital, but with Ctrl the letter is small and Shift is named.
    pub(crate) fn with(self, modifiers: u8) -> Self {
        let mut key = self;
        key.modifiers |= modifiers;
        if let KeyCode::Char(c) = key.code {
            if key.has(CTRL) {
                key.code = KeyCode::Char(c.to_ascii_lowercase());
            } else if key.has(SHIFT) && c.is_ascii_graphic() {
                key.code = KeyCode::Char(c.to_ascii_uppercase());
                key.modifiers &= !SHIFT;
            }
        }
        key
    }

    fn has(self, modifier: u8) -> bool {
        self.modifiers & modifier != 0
    }

    /// Returns the key's name without its modifiers, if it has one.
    fn name(self) -> Option<&'static str> {
        if let KeyCode::Keypad { final_byte, .. } = self.code {
            let (name, ..) = KEYPAD.iter().find(|(_, _, byte)| *byte == final_byte)?;
            return Some(name);
        }
        let (name, _) = NAMED_KEYS.iter().find(|(_, key)| key.code == self.code)?;
        Some(name)
    }

    /// Returns the character that this key types, if it is no more than that.
    pub(crate) fn text(self) -> Option<char> {
        match self.main_keyboard_twin().unwrap_or(self).code {
            KeyCode::Char(c) if self.modifiers == 0 && !c.is_control() => Some(c),
            _ => None,
        }
    }

    /// True if a tty usually turns this key into a signal.
    pub(crate) fn is_signal(self) -> bool {
        [Self::ctrl('c'), Self::ctrl('z'), Self::ctrl('\\')].contains(&self)
    }

    /// Returns the bytes that a program with these modes gets for the key.
    pub(crate) fn encode(self, modes: &Modes) -> Vec<u8> {
        let text = match self.code {
            KeyCode::Char(c) => self.encode_char(c, modes),
            KeyCode::Keypad { final_byte, .. }
                if modes.application_keypad && self.modifiers == 0 =>
            {
                format!("\x1bO{}", char::from(final_byte))
            }
            KeyCode::Keypad { character, .. } => self.encode_char(character, modes),
            KeyCode::Sequence { number, final_byte } => {
                self.encode_sequence(number, final_byte.into(), modes)
            }
        };
        text.into_bytes()
    }

    fn encode_sequence(self, number: u16, final_char: char, modes: &Modes) -> String {
        if self.modifiers != 0 {
            return format!("\x1b[{number};{}{final_char}", self.modifiers + 1);
        }
        let is_f1_to_f4 = matches!(final_char, 'P'..='S');
        match self {
            // Home and End are spelt as the terminfo entries of tmux and screen have them.
            Self::HOME => "\x1b[1~".into(),
            Self::END => "\x1b[4~".into(),
            _ if final_char == '~' => format!("\x1b[{number}~"),
            _ if is_f1_to_f4 || modes.application_cursor => format!("\x1bO{final_char}"),
            _ => format!("\x1b[{final_char}"),
        }
    }

    fn encode_char(self, c: char, modes: &Modes) -> String {
        if modes.kitty_flags() > 0 && (self.modifiers != 0 || self == Self::ESC) {
            return self.encode_for_kitty(c);
        }
        if self == Self::TAB.with(SHIFT) {
            return "\x1b[Z".into();
        }
        let control = if self.has(CTRL) {
            control_char(c)
        } else {
            None
        };
        let legacy_loses_modifier = self.has(SHIFT) || (self.has(CTRL) && control.is_none());
        if legacy_loses_modifier && modes.modify_other_keys > 0 {
            return format!("\x1b[27;{};{}~", self.modifiers + 1, u32::from(c));
        }
        let alt_prefix = if self.has(ALT) { "\x1b" } else { "" };
        format!("{alt_prefix}{}", control.unwrap_or(c))
    }

    fn encode_for_kitty(self, c: char) -> String {
        // The protocol has no capitals, only small letters with Shift.
        let code = u32::from(c.to_ascii_lowercase());
        let mut modifiers = self.modifiers;
        if c.is_ascii_uppercase() {
            modifiers |= SHIFT;
        }
        if modifiers == 0 {
            format!("\x1b[{code}u")
        } else {
            format!("\x1b[{code};{}u", modifiers + 1)
        }
    }
}

/// Returns the control character that `c` sends with Ctrl, if there is one.
fn control_char(c: char) -> Option<char> {
    match c {
        // Ctrl keeps the lowest five bits.
        'a'..='z' | '@' | '['..='_' => Some(char::from(c as u8 & 0b1_1111)),
        ' ' => Some('\0'),
        '/' => Some('\x1f'),
        '?' => Some('\x7f'),
        _ => None,
    }
}

/// Splits `Ctrl-Alt-x` into its modifiers and `x`.
pub(crate) fn split_modifiers(mut name: &str) -> (u8, &str) {
    let mut modifiers = 0;
    while let Some((modifier, rest)) = strip_modifier(name) {
        modifiers |= modifier;
        name = rest;
    }
    (modifiers, name)
}

/// Takes one modifier off the front of `name`, provided that something is left.
fn strip_modifier(name: &str) -> Option<(u8, &str)> {
    for (prefix, modifier) in MODIFIER_PREFIXES {
        if let Some((start, rest)) = name.split_at_checked(prefix.len())
            && start.eq_ignore_ascii_case(prefix)
            && !rest.is_empty()
        {
            return Some((modifier, rest));
        }
    }
    None
}

/// Spells modifiers as they stand before a key's name, such as `Ctrl-Alt-`.
pub(crate) fn modifier_names(modifiers: u8) -> String {
    let mut names = String::new();
    for (prefix, modifier) in MODIFIER_PREFIXES {
        if modifiers & modifier != 0 {
            names.push_str(prefix);
        }
    }
    names
}

/// Finds a key by a single character, its name or an alias.
fn find_key(name: &str) -> Option<Key> {
    if let Ok(c) = name.parse::<char>() {
        return Some(Key::sending(c));
    }
    for (known, key) in NAMED_KEYS {
        if known.eq_ignore_ascii_case(name) {
            return Some(key);
        }
    }
    for (known, _, final_byte) in KEYPAD {
        if known.eq_ignore_ascii_case(name) {
            return Key::from_keypad(final_byte);
        }
    }
    for (alias, real_name) in ALIASES {
        if alias.eq_ignore_ascii_case(name) {
            return real_name.parse().ok();
        }
    }
    None
}

/// Writes the error for `text`, which names no key, with a guess at what was meant.
fn unknown_key_message(text: &str) -> String {
    let (modifiers, name) = split_modifiers(text);
    let mut candidates = Vec::new();
    for (known, _) in NAMED_KEYS {
        candidates.push(modifier_names(modifiers) + known);
    }
    for (known, ..) in KEYPAD {
        candidates.push(modifier_names(modifiers) + known);
    }
    // A modifier may be spelt in another program's way, as in `C-x`, `Ctrl+x` or `^x`.
    let last_part = text.rsplit(['-', '+', '^']).next().unwrap_or(name);
    if last_part != name {
        for (prefix, _) in MODIFIER_PREFIXES {
            candidates.push(format!("{prefix}{last_part}"));
        }
    }
    format!("unknown key `{text}`{}", suggestion(text, candidates))
}

impl FromStr for Key {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (modifiers, name) = split_modifiers(text);
        match find_key(name) {
            Some(key) => Ok(key.with(modifiers)),
            None => Err(unknown_key_message(text)),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&modifier_names(self.modifiers))?;
        if let Some(name) = self.name() {
            return f.write_str(name);
        }
        match self.code {
            KeyCode::Char(c) if self.has(CTRL) => write!(f, "{}", c.to_ascii_uppercase()),
            KeyCode::Char(c) => write!(f, "{c}"),
            // Every key that sends a sequence has a name.
            KeyCode::Sequence { .. } | KeyCode::Keypad { .. } => Ok(()),
        }
    }
}
