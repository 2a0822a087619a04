//! Removes the echo of what we typed, so that a wait is never satisfied by its own input.
//!
//! Output that may turn out to be echo is held back until it is known either way.

use std::collections::VecDeque;

use super::Modes;

/// An echo that has not shown up within this much output was lost.
const PATIENCE: usize = 64 * 1024;
/// This much of a line is proof of an echo, whatever the program then does to wrap it.
const PROOF: usize = 8;
/// The most lines whose echo is awaited. The echo of any more counts as output.
const DUE_LIMIT: usize = 200_000;
/// The most type-ahead lines remembered.
const AHEAD_LIMIT: usize = 1024;

/// Who will echo an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EchoSource {
    /// Exactly, but perhaps after other output.
    Kernel,
    /// At once, or not at all.
    Program,
    /// A line editor, which may draw the line any number of times before it moves on.
    LineEditor,
}

#[derive(Default)]
pub struct Echo {
    due: VecDeque<(EchoSource, Vec<u8>)>,
    /// Lines typed before their prompt, which a line editor shows again when it gets to them.
    ahead: VecDeque<Vec<u8>>,
    /// Output that matches the start of the next echo.
    held: Vec<u8>,
    missed: usize,
    /// The last two bytes let through.
    recent: [u8; 2],
    /// The terminal is known to be in raw mode.
    pub raw: bool,
}

impl Echo {
    /// Notes that `typed` is being sent. `prompted` tells whether the cursor is after a prompt.
    pub fn expect(&mut self, typed: &[u8], echoer: EchoSource, prompted: bool) {
        if prompted && self.due.is_empty() && self.held.is_empty() {
            self.ahead.clear();
        }
        let room = DUE_LIMIT.saturating_sub(self.due.len());
        for piece in typed
            .split_inclusive(|byte| matches!(byte, b'\r' | b'\n'))
            .take(room)
        {
            let Some(echo) = echo_of(piece, echoer) else {
                continue;
            };
            let line = echo.ends_with(b"\n");
            let behind = self
                .due
                .back()
                .is_some_and(|(_, last)| last.ends_with(b"\n"));
            if line && echo.len() > 1 && (behind || !prompted) && self.ahead.len() < AHEAD_LIMIT {
                self.ahead.push_back(echo.clone());
            }
            match (echoer, self.due.back_mut()) {
                (EchoSource::Kernel, _) => self.due.push_back((echoer, echo)),
                _ if behind => {}
                (_, Some((who @ EchoSource::Program, last))) => {
                    last.extend(echo);
                    *who = if line { echoer } else { *who };
                }
                _ => self
                    .due
                    .push_back((if line { echoer } else { EchoSource::Program }, echo)),
            }
        }
    }

    pub fn awaits_prompt(&self) -> bool {
        !self.ahead.is_empty()
    }

    /// Stops waiting for the kernel's echo of earlier input, which would have come by now.
    pub fn forget(&mut self) {
        if self.held.is_empty() {
            self.due.retain(|(who, _)| *who != EchoSource::Kernel);
        }
    }

    /// The newline that follows is then the last of the echo.
    pub(super) fn editor_finished(&mut self) {
        if let Some((who @ EchoSource::LineEditor, echo)) = self.due.front_mut() {
            (*who, *echo) = (EchoSource::Program, b"\n".to_vec());
        }
    }

    pub(super) fn finish(&mut self, out: &mut Vec<u8>) {
        out.append(&mut self.held);
    }

    pub(super) fn filter(&mut self, mut bytes: &[u8], modes: &Modes, out: &mut Vec<u8>) {
        while let Some((&byte, rest)) = bytes.split_first() {
            if self.due.is_empty() && !self.shows_type_ahead(byte, modes) {
                // A prompt ends in a blank, and type-ahead may follow it in the same run of text.
                let blank = self
                    .awaits_prompt()
                    .then(|| memchr::memchr(b' ', bytes))
                    .flatten();
                let (passed, rest) = bytes.split_at(blank.map_or(bytes.len(), |at| at + 1));
                self.pass(passed, out);
                bytes = rest;
            } else if self.take(byte, out) {
                bytes = rest;
            }
        }
    }

    fn shows_type_ahead(&mut self, byte: u8, modes: &Modes) -> bool {
        let Some(line) = self.ahead.front().filter(|line| line[0] == byte) else {
            return false;
        };
        let prompt = self.recent[1] == b' '
            && (modes.editing_line() || (self.raw && b">$#%)".contains(&self.recent[0])));
        if prompt {
            self.due.push_back((EchoSource::Program, line.clone()));
        }
        prompt
    }

    fn pass(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        out.extend_from_slice(bytes);
        bytes
            .iter()
            .rev()
            .take(2)
            .rev()
            .for_each(|&byte| self.recent = [self.recent[1], byte]);
    }

    /// Returns false if `byte` has to be looked at again.
    fn take(&mut self, byte: u8, out: &mut Vec<u8>) -> bool {
        let Some((who, echo)) = self.due.front_mut() else {
            return false;
        };
        let (line, matched) = (echo.ends_with(b"\n"), self.held.len());
        match *who {
            EchoSource::LineEditor if byte == b'\n' => self.finished(),
            EchoSource::LineEditor => {}
            _ if echo.get(matched) == Some(&byte) => {
                self.held.push(byte);
                // A program's echo of part of a line stays held: its `y` may be the start of its own `yes`.
                if matched + 1 == echo.len() && (line || *who == EchoSource::Kernel) {
                    self.finished();
                }
            }
            EchoSource::Program if matched == echo.len() && byte == b'\n' => self.finished(),
            EchoSource::Program
                if line
                    && (matched >= PROOF
                        || (echo.get(matched) == Some(&b'\t') && byte == b' ')) =>
            {
                *who = EchoSource::LineEditor;
                self.held.clear();
                return false;
            }
            EchoSource::Program => {
                self.due.pop_front();
                let held = std::mem::take(&mut self.held);
                self.pass(&held, out);
                self.recent = if held.is_empty() { [0; 2] } else { self.recent };
                return false;
            }
            EchoSource::Kernel => {
                self.held.push(byte);
                let wrong = (1..=self.held.len())
                    .find(|&skip| echo.starts_with(&self.held[skip..]))
                    .unwrap_or(0);
                self.missed += wrong;
                let lost = self.missed > PATIENCE;
                let released: Vec<u8> = self
                    .held
                    .drain(..if lost { matched + 1 } else { wrong })
                    .collect();
                self.pass(&released, out);
                if lost {
                    (self.due, self.missed) = Default::default();
                }
            }
        }
        true
    }

    fn finished(&mut self) {
        if let Some((who, echo)) = self.due.pop_front()
            && who != EchoSource::Kernel
            && self.ahead.front() == Some(&echo)
        {
            self.ahead.pop_front();
        }
        self.held.clear();
        (self.missed, self.recent) = Default::default();
    }
}

/// The text that echoes `typed`, if that can be told.
fn echo_of(typed: &[u8], echoer: EchoSource) -> Option<Vec<u8>> {
    let mut echo = Vec::with_capacity(typed.len());
    for &byte in typed {
        match byte {
            b'\r' | b'\n' => echo.push(b'\n'),
            // End of file, flow control and the editing keys show nothing of their own.
            0x04 | 0x11 | 0x13 | 0x15 | 0x17 | 0x7f if echoer == EchoSource::Kernel => {}
            b'\t' if echoer == EchoSource::Kernel || typed.ends_with(b"\r") => echo.push(byte),
            ..0x20 if echoer == EchoSource::Kernel => echo.extend([b'^', byte + 0x40]),
            ..0x20 | 0x7f if echoer == EchoSource::LineEditor && typed.ends_with(b"\r") => {}
            ..0x20 | 0x7f => return None,
            _ => echo.push(byte),
        }
    }
    (!echo.is_empty()).then(|| String::from_utf8_lossy(&echo).into_owned().into_bytes())
}
