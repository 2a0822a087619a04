//! What a key event of the Windows console types. This makes no system call, so that it is tested on every system.
//!
//! In raw mode the console spells special keys as terminal sequences, with an event for each character. Most events
//! therefore type their character when the key goes down, and the two exceptions are here.

const SPACE_KEY: u16 = 0x20;
/// The console gives character 0 as this key with Ctrl, since `@` is on it.
const TWO_KEY: u16 = 0x32;
const ALT_KEY: u16 = 0x12;
/// These bits say that the right or the left Alt is held.
const ALT_HELD: u32 = 0b0011;
/// These bits say that the right or the left Ctrl is held.
const CTRL_HELD: u32 = 0b1100;

/// The fields of a `KEY_EVENT_RECORD` that matter.
#[derive(Clone, Copy, Debug, Default)]
pub struct ConsoleKey {
    pub is_down: bool,
    /// The console counts presses of a held key that nobody has read yet.
    pub repeats: u16,
    pub virtual_key: u16,
    /// This is one UTF-16 unit. It is 0 for a key with no character, such as Shift.
    pub unit: u16,
    pub held_keys: u32,
}

impl ConsoleKey {
    /// Returns the UTF-16 units that the event types.
    pub fn typed(self) -> impl Iterator<Item = u16> {
        let count = if self.types() { self.repeats.max(1) } else { 0 };
        std::iter::repeat_n(self.unit, count.into())
    }

    fn types(self) -> bool {
        if !self.is_down {
            // A character that the keyboard's layout lacks comes as Alt with digits, and is on the release of Alt.
            return self.virtual_key == ALT_KEY && self.unit != 0;
        }
        // Ctrl with Alt is AltGr, with which the same keys may be accents that wait for their letter.
        let only_ctrl = self.held_keys & CTRL_HELD != 0 && self.held_keys & ALT_HELD == 0;
        let is_ctrl_space = only_ctrl && matches!(self.virtual_key, SPACE_KEY | TWO_KEY);
        self.unit != 0 || is_ctrl_space
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEFT_ALT: u32 = 0b0010;
    const LEFT_CTRL: u32 = 0b1000;
    const CTRL_KEY: u16 = 0x11;
    const NUMPAD_1_KEY: u16 = 0x61;

    fn down(virtual_key: u16, character: char, held_keys: u32) -> ConsoleKey {
        ConsoleKey {
            is_down: true,
            repeats: 1,
            virtual_key,
            unit: character as u16,
            held_keys,
        }
    }

    fn up(virtual_key: u16, character: char) -> ConsoleKey {
        ConsoleKey {
            is_down: false,
            ..down(virtual_key, character, 0)
        }
    }

    fn text_of(keys: &[ConsoleKey]) -> String {
        let units: Vec<u16> = keys.iter().flat_map(|key| key.typed()).collect();
        String::from_utf16_lossy(&units)
    }

    #[test]
    fn a_key_types_once_for_each_press() {
        let held = ConsoleKey {
            repeats: 3,
            ..down(TWO_KEY, '2', 0)
        };
        assert_eq!(text_of(&[held, up(TWO_KEY, '2')]), "222");
    }

    #[test]
    fn a_character_that_the_layout_lacks_is_typed_at_the_release_of_alt() {
        let keys = [
            down(ALT_KEY, '\0', LEFT_ALT),
            down(NUMPAD_1_KEY, '\0', LEFT_ALT),
            up(NUMPAD_1_KEY, '\0'),
            up(ALT_KEY, '€'),
            up(ALT_KEY, '\0'),
        ];
        assert_eq!(text_of(&keys), "€");
    }

    #[test]
    fn ctrl_space_types_character_zero() {
        let keys = [
            down(CTRL_KEY, '\0', LEFT_CTRL),
            down(TWO_KEY, '\0', LEFT_CTRL),
        ];
        assert_eq!(text_of(&keys), "\0");
        assert_eq!(text_of(&[down(TWO_KEY, '\0', LEFT_CTRL | LEFT_ALT)]), "");
    }
}
