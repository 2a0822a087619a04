//! Keys by name, and the bytes that each sends in a program's current mode.

use std::fmt;
use std::str::FromStr;

use super::Modes;

pub(crate) const SHIFT: u8 = 1;
pub(crate) const ALT: u8 = 2;
pub(crate) const CTRL: u8 = 4;
const MODIFIERS: [(&str, u8); 3] = [("Ctrl-", CTRL), ("Alt-", ALT), ("Shift-", SHIFT)];

/// Keys that send a character, by the one that they send.
const NAMED_CHARS: [(&str, char); 5] = [
    ("Enter", '\r'),
    ("Tab", '\t'),
    ("Esc", '\x1b'),
    ("Backspace", '\x7f'),
    ("Space", ' '),
];
/// Other keys, with the number and the final byte of their sequence.
#[rustfmt::skip]
const SPECIALS: [(&str, u16, u8); 22] = [
    ("Up", 1, b'A'), ("Down", 1, b'B'), ("Right", 1, b'C'), ("Left", 1, b'D'), ("Home", 1, b'H'), ("End", 1, b'F'),
    ("Insert", 2, b'~'), ("Delete", 3, b'~'), ("PageUp", 5, b'~'), ("PageDown", 6, b'~'),
    ("F1", 1, b'P'), ("F2", 1, b'Q'), ("F3", 1, b'R'), ("F4", 1, b'S'), ("F5", 15, b'~'), ("F6", 17, b'~'),
    ("F7", 18, b'~'), ("F8", 19, b'~'), ("F9", 20, b'~'), ("F10", 21, b'~'), ("F11", 23, b'~'), ("F12", 24, b'~'),
];
const ALIASES: [(&str, &str); 6] = [
    ("Return", "Enter"),
    ("Escape", "Esc"),
    ("Del", "Delete"),
    ("PgUp", "PageUp"),
    ("PgDn", "PageDown"),
    ("BackTab", "Shift-Tab"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Code {
    Char(char),
    Special(u16, u8),
}

/// A key with its modifiers. It parses from a name such as `Enter`, `F5`, `Ctrl-C`, `Alt-b` or `Shift-Tab`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub(crate) code: Code,
    pub(crate) modifiers: u8,
}

#[allow(missing_docs)]
impl Key {
    pub const ENTER: Self = Self::plain('\r');
    pub const TAB: Self = Self::plain('\t');
    pub const ESC: Self = Self::plain('\x1b');
    pub const BACKSPACE: Self = Self::plain('\x7f');
    pub const UP: Self = Self::special(1, b'A');
    pub const DOWN: Self = Self::special(1, b'B');
    pub const RIGHT: Self = Self::special(1, b'C');
    pub const LEFT: Self = Self::special(1, b'D');
    pub const HOME: Self = Self::special(1, b'H');
    pub const END: Self = Self::special(1, b'F');
    pub const PAGE_UP: Self = Self::special(5, b'~');
    pub const PAGE_DOWN: Self = Self::special(6, b'~');

    /// A character with Ctrl held.
    pub const fn ctrl(c: char) -> Self {
        Self {
            code: Code::Char(c.to_ascii_lowercase()),
            modifiers: CTRL,
        }
    }

    pub(crate) const fn plain(c: char) -> Self {
        Self {
            code: Code::Char(c),
            modifiers: 0,
        }
    }

    const fn special(number: u16, last: u8) -> Self {
        Self {
            code: Code::Special(number, last),
            modifiers: 0,
        }
    }

    /// The key that sends `c`, which may be a control character.
    pub(crate) fn sending(c: char) -> Self {
        match c {
            '\r' | '\t' | '\x1b' => Self::plain(c),
            '\0' => Self::ctrl(' '),
            ..' ' => Self::ctrl(char::from(c as u8 + 0x40)),
            _ => Self::plain(c),
        }
    }

    /// The key of a sequence, in any of the spellings that terminals have for it.
    pub(crate) fn from_sequence(number: u16, last: u8) -> Option<Self> {
        let (number, last) = match (number.max(1), last) {
            (1 | 7, b'~') => (1, b'H'),
            (4 | 8, b'~') => (1, b'F'),
            (number @ 11..=14, b'~') => (1, b'P' + (number - 11) as u8),
            (1, b'Z') => return Some(Self::TAB.with(SHIFT)),
            other => other,
        };
        SPECIALS
            .iter()
            .any(|known| (known.1, known.2) == (number, last))
            .then(|| Self::special(number, last))
    }

    /// Adds modifiers. A shifted letter is its capital, but with Ctrl the letter is small and Shift is named.
    pub(crate) fn with(self, modifiers: u8) -> Self {
        let modifiers = self.modifiers | modifiers;
        match self.code {
            Code::Char(c) if modifiers & CTRL != 0 => Self {
                code: Code::Char(c.to_ascii_lowercase()),
                modifiers,
            },
            Code::Char(c) if modifiers & SHIFT != 0 && c.is_ascii_graphic() => Self {
                code: Code::Char(c.to_ascii_uppercase()),
                modifiers: modifiers & !SHIFT,
            },
            code => Self { code, modifiers },
        }
    }

    /// The character that this key types, if it is no more than that.
    pub(crate) fn text(self) -> Option<char> {
        match self.code {
            Code::Char(c) if self.modifiers == 0 && !c.is_control() => Some(c),
            _ => None,
        }
    }

    /// Whether a terminal usually makes a signal of it.
    pub(crate) fn is_signal(self) -> bool {
        ['c', 'z', '\\'].map(Self::ctrl).contains(&self)
    }

    pub(crate) fn encode(self, modes: &Modes) -> Vec<u8> {
        let held = self.modifiers + 1;
        let sequence = match self.code {
            Code::Char(c) => return self.encode_char(c, modes),
            Code::Special(number, last) if self.modifiers != 0 => {
                format!("\x1b[{number};{held}{}", char::from(last))
            }
            // As the terminfo entries of tmux and screen have them.
            Code::Special(_, b'H') => "\x1b[1~".into(),
            Code::Special(_, b'F') => "\x1b[4~".into(),
            Code::Special(number, b'~') => format!("\x1b[{number}~"),
            Code::Special(_, last) if last >= b'P' || modes.application_cursor => {
                format!("\x1bO{}", char::from(last))
            }
            Code::Special(_, last) => format!("\x1b[{}", char::from(last)),
        };
        sequence.into_bytes()
    }

    fn encode_char(self, c: char, modes: &Modes) -> Vec<u8> {
        let control = match c {
            'a'..='z' | '@' | '['..='_' => Some(char::from(c as u8 & 0x1f)),
            ' ' => Some('\0'),
            '/' => Some('\x1f'),
            '?' => Some('\x7f'),
            _ => None,
        };
        let sent = control.filter(|_| self.modifiers & CTRL != 0);
        let back_tab = self == Self::TAB.with(SHIFT);
        // Whether the old encoding would drop a modifier.
        let lossy = !back_tab
            && (self.modifiers & SHIFT != 0 || (self.modifiers & CTRL != 0 && sent.is_none()));
        let (code, held) = (u32::from(c), self.modifiers + 1);
        let text = match modes.kitty_flags() > 0 {
            true if self == Self::ESC => "\x1b[27u".into(),
            true if c.is_ascii_uppercase() && self.modifiers != 0 => {
                format!("\x1b[{};{}u", code + 32, held + SHIFT)
            }
            true if self.modifiers != 0 => format!("\x1b[{code};{held}u"),
            _ if lossy && modes.modify_other_keys > 0 => format!("\x1b[27;{held};{code}~"),
            _ if back_tab => "\x1b[Z".into(),
            _ => format!(
                "{}{}",
                if self.modifiers & ALT != 0 {
                    "\x1b"
                } else {
                    ""
                },
                sent.unwrap_or(c)
            ),
        };
        text.into_bytes()
    }
}

/// Splits `Ctrl-Alt-x` into its modifiers and `x`.
pub(crate) fn split_modifiers(mut name: &str) -> (u8, &str) {
    let mut modifiers = 0;
    while let Some((prefix, bit)) = MODIFIERS.iter().find(|(prefix, _)| {
        name.len() > prefix.len()
            && name.as_bytes()[..prefix.len()].eq_ignore_ascii_case(prefix.as_bytes())
    }) {
        (modifiers, name) = (modifiers | bit, &name[prefix.len()..]);
    }
    (modifiers, name)
}

pub(crate) fn modifier_names(modifiers: u8) -> String {
    MODIFIERS
        .iter()
        .filter(|(_, bit)| modifiers & bit != 0)
        .map(|(name, _)| *name)
        .collect()
}

fn named() -> impl Iterator<Item = (&'static str, Key)> {
    let chars = NAMED_CHARS
        .into_iter()
        .map(|(name, c)| (name, Key::plain(c)));
    chars.chain(
        SPECIALS
            .into_iter()
            .map(|(name, number, last)| (name, Key::special(number, last))),
    )
}

impl FromStr for Key {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (modifiers, name) = split_modifiers(text);
        let mut chars = name.chars();
        let key = if let (Some(c), None) = (chars.next(), chars.next()) {
            Self::sending(c)
        } else if let Some((_, key)) = named().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            key
        } else if let Some((_, real)) = ALIASES
            .iter()
            .find(|(alias, _)| alias.eq_ignore_ascii_case(name))
        {
            real.parse()?
        } else {
            let last = text.rsplit(['-', '+', '^']).next().unwrap_or(name);
            let held = MODIFIERS
                .iter()
                .filter(|_| last != name)
                .map(|(prefix, _)| format!("{prefix}{last}"));
            let names = named()
                .map(|(known, _)| modifier_names(modifiers) + known)
                .chain(held);
            return Err(format!(
                "unknown key `{text}`{}",
                crate::words::suggestion(text, names)
            ));
        };
        Ok(key.with(modifiers))
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&modifier_names(self.modifiers))?;
        match (named().find(|(_, key)| key.code == self.code), self.code) {
            (Some((name, _)), _) => f.write_str(name),
            (None, Code::Char(c)) => {
                write!(
                    f,
                    "{}",
                    if self.modifiers & CTRL != 0 {
                        c.to_ascii_uppercase()
                    } else {
                        c
                    }
                )
            }
            (None, Code::Special(..)) => Ok(()),
        }
    }
}
