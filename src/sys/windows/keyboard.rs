//! The user's keys, as the UTF-8 bytes that a Unix terminal would send.
//!
//! A console delivers *input records*. Those for keys hold one UTF-16 unit each, and others among
//! them report that the window has a new size.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::os::windows::io::AsRawHandle;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use windows_sys::Win32::System::Console::{
    INPUT_RECORD, KEY_EVENT, ReadConsoleInputW, WINDOW_BUFFER_SIZE_EVENT,
};

use super::error::check_bool;
use super::signal_receiver;
use crate::sys::console_key::ConsoleKey;
use crate::sys::signal::SignalEvent;

/// A UTF-16 unit in this range is the first half of a character.
const HIGH_SURROGATES: Range<u16> = 0xd800..0xdc00;

/// Reads keys from a console, and blocks until there are some.
pub struct Keyboard {
    input: File,
    /// Once this is true, the next record of any kind ends the input.
    closed: Arc<AtomicBool>,
    /// These units are not yet decoded. Between reads that is at most half of a character.
    units: Vec<u16>,
    /// These bytes are decoded, and not yet read.
    bytes: VecDeque<u8>,
}

impl Keyboard {
    pub fn new(input: File, closed: Arc<AtomicBool>) -> Self {
        Self {
            input,
            closed,
            units: Vec::new(),
            bytes: VecDeque::new(),
        }
    }

    fn read_records(&mut self) -> io::Result<()> {
        let mut records = [INPUT_RECORD::default(); 256];
        let capacity = records.len() as u32;
        let mut count = 0;
        let input = self.input.as_raw_handle();
        // SAFETY: the handle is open, and there is room for `capacity` records.
        check_bool(unsafe {
            ReadConsoleInputW(input, records.as_mut_ptr(), capacity, &mut count)
        })?;
        for record in &records[..count as usize] {
            self.handle_record(record);
        }
        Ok(())
    }

    fn handle_record(&mut self, record: &INPUT_RECORD) {
        match u32::from(record.EventType) {
            WINDOW_BUFFER_SIZE_EVENT => signal_receiver::raise(SignalEvent::Resized),
            KEY_EVENT => {
                // SAFETY: the event's type says that this member of the union is filled.
                let key = unsafe { record.Event.KeyEvent };
                // SAFETY: `ReadConsoleInputW` fills the wide member of the union.
                let unit = unsafe { key.uChar.UnicodeChar };
                let key = ConsoleKey {
                    is_down: key.bKeyDown != 0,
                    repeats: key.wRepeatCount,
                    virtual_key: key.wVirtualKeyCode,
                    unit,
                    held_keys: key.dwControlKeyState,
                };
                self.units.extend(key.typed());
            }
            _ => {}
        }
    }

    fn decode_units(&mut self) {
        let unfinished = self.units.pop_if(|unit| HIGH_SURROGATES.contains(unit));
        let text = String::from_utf16_lossy(&self.units);
        self.bytes.extend(text.bytes());
        self.units.clear();
        self.units.extend(unfinished);
    }
}

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.bytes.is_empty() && !self.closed.load(SeqCst) {
            self.read_records()?;
            self.decode_units();
        }
        self.bytes.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use windows_sys::Win32::System::Console::{
        INPUT_RECORD_0, KEY_EVENT_RECORD, KEY_EVENT_RECORD_0, LEFT_CTRL_PRESSED,
    };

    use super::*;

    #[test]
    fn a_release_of_alt_and_ctrl_space_become_bytes() {
        let release_of_alt = KEY_EVENT_RECORD {
            wVirtualKeyCode: 0x12,
            uChar: KEY_EVENT_RECORD_0 {
                UnicodeChar: '€' as u16,
            },
            ..Default::default()
        };
        let ctrl_space = KEY_EVENT_RECORD {
            bKeyDown: 1,
            wVirtualKeyCode: b'2'.into(),
            dwControlKeyState: LEFT_CTRL_PRESSED,
            ..Default::default()
        };
        let mut keyboard = Keyboard::new(tempfile::tempfile().unwrap(), Arc::default());
        for key in [release_of_alt, ctrl_space] {
            keyboard.handle_record(&INPUT_RECORD {
                EventType: KEY_EVENT as u16,
                Event: INPUT_RECORD_0 { KeyEvent: key },
            });
        }
        keyboard.decode_units();
        assert_eq!(keyboard.bytes, "€\0".as_bytes());
    }
}
