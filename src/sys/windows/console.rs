//! The person's console, in raw VT mode and UTF-8 for as long as this lives.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::os::windows::io::AsRawHandle;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use windows_sys::Win32::System::Console as console;

use super::{Channel, checked, notices};
use crate::sys::{SignalEvent, Size};

const UTF8: u32 = 65001;
const RAW_INPUT: u32 = console::ENABLE_VIRTUAL_TERMINAL_INPUT
    | console::ENABLE_WINDOW_INPUT
    | console::ENABLE_EXTENDED_FLAGS;
const RAW_OUTPUT: u32 = console::ENABLE_PROCESSED_OUTPUT
    | console::ENABLE_WRAP_AT_EOL_OUTPUT
    | console::ENABLE_VIRTUAL_TERMINAL_PROCESSING
    | console::DISABLE_NEWLINE_AUTO_RETURN;

pub struct RawTerminal {
    input: File,
    output: File,
    /// The modes of both, and the code page, as they were.
    cooked: [u32; 3],
    closed: Arc<AtomicBool>,
}

/// The keys, which come as UTF-16 among other events.
struct Keyboard {
    input: File,
    closed: Arc<AtomicBool>,
    /// Perhaps half of a pair.
    units: Vec<u16>,
    bytes: VecDeque<u8>,
}

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.bytes.is_empty() && !self.closed.load(SeqCst) {
            let (mut records, mut count) = ([console::INPUT_RECORD::default(); 256], 0);
            // SAFETY: the handle is open, and there is room for that many records.
            checked(unsafe {
                console::ReadConsoleInputW(
                    self.input.as_raw_handle(),
                    records.as_mut_ptr(),
                    records.len() as u32,
                    &mut count,
                )
            })?;
            for record in &records[..count as usize] {
                match record.EventType.into() {
                    console::WINDOW_BUFFER_SIZE_EVENT => notices::raise(SignalEvent::Resized),
                    // SAFETY: the type says which member it is, and the call above gives the wide character.
                    console::KEY_EVENT => {
                        match unsafe {
                            (
                                record.Event.KeyEvent.bKeyDown,
                                record.Event.KeyEvent.uChar.UnicodeChar,
                            )
                        } {
                            (0, _) | (_, 0) => {}
                            (_, unit) => self.units.push(unit),
                        }
                    }
                    _ => {}
                }
            }
            let half = self.units.pop_if(|unit| (0xd800..0xdc00).contains(unit));
            self.bytes.extend(
                String::from_utf16_lossy(&std::mem::replace(
                    &mut self.units,
                    half.into_iter().collect(),
                ))
                .bytes(),
            );
        }
        self.bytes.read(buffer)
    }
}

impl RawTerminal {
    pub fn open() -> io::Result<(Self, Channel)> {
        let open = |name: &str| {
            File::options()
                .read(true)
                .write(true)
                .open(name)
                .map_err(|error| {
                    io::Error::new(error.kind(), "this needs a console, and there is none")
                })
        };
        let (input, output, mut cooked) = (open("CONIN$")?, open("CONOUT$")?, [0; 3]);
        // SAFETY: both handles are open, and the numbers outlive the calls.
        unsafe {
            checked(console::GetConsoleMode(
                input.as_raw_handle(),
                &mut cooked[0],
            ))?;
            checked(console::GetConsoleMode(
                output.as_raw_handle(),
                &mut cooked[1],
            ))?;
            cooked[2] = console::GetConsoleOutputCP();
        }
        let this = Self {
            input,
            output,
            cooked,
            closed: Arc::default(),
        };
        this.set_raw(true)?;
        let keyboard = Keyboard {
            input: this.input.try_clone()?,
            closed: Arc::clone(&this.closed),
            units: Vec::new(),
            bytes: VecDeque::new(),
        };
        let channel = Channel::direct(keyboard, Box::new(this.output.try_clone()?))?;
        Ok((this, channel))
    }

    pub fn set_raw(&self, raw: bool) -> io::Result<()> {
        let [input, output, page] = if raw {
            [RAW_INPUT, RAW_OUTPUT, UTF8]
        } else {
            self.cooked
        };
        // SAFETY: both handles are open.
        unsafe {
            checked(console::SetConsoleMode(self.input.as_raw_handle(), input))?;
            checked(console::SetConsoleMode(self.output.as_raw_handle(), output))?;
            checked(console::SetConsoleOutputCP(page))
        }
    }

    pub fn size(&self) -> Size {
        let mut info = console::CONSOLE_SCREEN_BUFFER_INFO::default();
        // SAFETY: the handle is open, and `info` outlives the call.
        let known = checked(unsafe {
            console::GetConsoleScreenBufferInfo(self.output.as_raw_handle(), &mut info)
        });
        let window = info.srWindow;
        known.map_or(Size::default(), |()| {
            Size::new(
                (window.Right - window.Left + 1) as u16,
                (window.Bottom - window.Top + 1) as u16,
            )
        })
    }
}

impl Drop for RawTerminal {
    fn drop(&mut self) {
        self.closed.store(true, SeqCst);
        // An event that means nothing wakes the reader, which would otherwise take the next key from whoever wants it.
        let nudge = console::INPUT_RECORD {
            EventType: console::FOCUS_EVENT as u16,
            ..Default::default()
        };
        // SAFETY: the handle is open, and the record and the count outlive the call.
        unsafe { console::WriteConsoleInputW(self.input.as_raw_handle(), &nudge, 1, &mut 0) };
        let _ = self.set_raw(false);
    }
}
