//! Removes the echo of what we typed from a program's text, so that a wait is never satisfied by its own input.
//!
//! Each input adds the echo that it should cause to a queue. Output is compared with the first echo in the queue, and
//! is **held** for as long as it matches. If the whole echo matches, the held bytes are dropped. If the match breaks
//! off, they were real output after all, and are passed on.
//!
//! **Type-ahead** is a line that was typed before its prompt was there. It may be echoed twice: by the kernel at
//! once, and by a line editor when that gets to it. So such lines are remembered, and looked for after each prompt.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::ascii::{DELETE, END_OF_TRANSMISSION, ERASE_WORD, KILL_LINE, XOFF, XON, caret_letter};
use super::modes::Modes;
use crate::sys::TtyMode;

/// The kernel's echo is taken to be lost if it has not shown up within this many bytes of output.
const LOST_AFTER: usize = 64 * 1024;
/// Once this many bytes of a line match, it is certainly the echo, whatever the program then does to wrap it.
const CERTAIN_AFTER: usize = 8;
/// At most this many echoes are expected. The echo of any more counts as output.
const EXPECTED_LIMIT: usize = 200_000;
/// At most this many lines of type-ahead are remembered.
const TYPE_AHEAD_LIMIT: usize = 1024;
/// A prompt usually ends in one of these and a space.
const PROMPT_SIGNS: &[u8] = b">$#%)";

/// Who will echo an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EchoSource {
    /// The kernel's tty echoes exactly, but perhaps after other output.
    Kernel,
    /// A program in raw mode echoes at once, or not at all.
    Program,
    /// A line editor may draw the line any number of times before it moves on to the next.
    LineEditor,
}

impl EchoSource {
    /// Who would echo input to a terminal in these modes, if anybody.
    pub fn of(tty_mode: Option<TtyMode>, modes: &Modes) -> Option<Self> {
        if tty_mode.is_some_and(|mode| mode.echo) {
            Some(Self::Kernel)
        } else if tty_mode.is_some_and(TtyMode::is_password) || modes.alternate_screen {
            None
        } else if modes.editing_line() {
            Some(Self::LineEditor)
        } else {
            Some(Self::Program)
        }
    }
}

/// Where the cursor stands when an input is sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TypedAt {
    Prompt,
    LineStart,
}

/// The echo of a key is short, and is kept without an allocation.
type EchoText = SmallVec<[u8; 16]>;

struct ExpectedEcho {
    source: EchoSource,
    text: EchoText,
}

impl ExpectedEcho {
    /// True if the input ended with Enter.
    fn is_whole_line(&self) -> bool {
        self.text.ends_with(b"\n")
    }
}

/// What became of a byte of output that was compared with an echo.
#[derive(PartialEq, Eq)]
enum ByteFate {
    /// The byte was held, dropped or passed on.
    Consumed,
    /// What is expected has changed, and the byte must be looked at again.
    Retry,
}

#[derive(Default)]
pub(super) struct EchoFilter {
    expected: VecDeque<ExpectedEcho>,
    type_ahead: VecDeque<EchoText>,
    /// This output matches the start of the first expected echo.
    held: Vec<u8>,
    /// This many bytes of other output have come while the kernel's echo was expected.
    unmatched_bytes: usize,
    /// The last two bytes that were passed on show whether the cursor is after a prompt.
    last_passed: [u8; 2],
    /// True if the text so far ends a line, and no type-ahead has been looked for since.
    at_line_start: bool,
    /// True if the tty is known to be in raw mode.
    tty_raw: bool,
}

impl EchoFilter {
    /// Notes that `typed` is being sent.
    pub fn expect(&mut self, typed: &[u8], source: EchoSource, typed_at: TypedAt) {
        // A prompt with nothing outstanding shows that the program has got past all earlier lines.
        if typed_at == TypedAt::Prompt && self.expected.is_empty() && self.held.is_empty() {
            self.type_ahead.clear();
        }
        let room = EXPECTED_LIMIT.saturating_sub(self.expected.len());
        let lines = typed.split_inclusive(|byte| matches!(byte, b'\r' | b'\n'));
        for line in lines.take(room) {
            if let Some(text) = predict_echo(line, source) {
                self.enqueue(ExpectedEcho { source, text }, typed_at);
            }
        }
    }

    fn enqueue(&mut self, mut echo: ExpectedEcho, typed_at: TypedAt) {
        let follows_line = self
            .expected
            .back()
            .is_some_and(ExpectedEcho::is_whole_line);
        let is_early = follows_line || typed_at == TypedAt::LineStart;
        let is_line_with_text = echo.is_whole_line() && echo.text.len() > 1;
        if is_early && is_line_with_text && self.type_ahead.len() < TYPE_AHEAD_LIMIT {
            self.type_ahead.push_back(echo.text.clone());
        }

        if echo.source == EchoSource::Kernel {
            self.expected.push_back(echo);
            return;
        }
        // A program shows this only when it has dealt with the line before, and it is then found as type-ahead.
        if follows_line {
            return;
        }
        // A line editor's echo is skipped up to the newline, so it can be treated as such only once Enter is typed.
        if !echo.is_whole_line() {
            echo.source = EchoSource::Program;
        }
        match self.expected.back_mut() {
            Some(line_so_far) if line_so_far.source == EchoSource::Program => {
                line_so_far.text.extend(echo.text);
                line_so_far.source = echo.source;
            }
            _ => self.expected.push_back(echo),
        }
    }

    pub fn has_type_ahead(&self) -> bool {
        !self.type_ahead.is_empty()
    }

    pub fn set_tty_raw(&mut self, raw: bool) {
        self.tty_raw = raw;
    }

    /// Stops waiting for the kernel's echo of earlier input, unless that has begun to arrive.
    pub fn forget_kernel_echo(&mut self) {
        if self.held.is_empty() {
            self.expected
                .retain(|echo| echo.source != EchoSource::Kernel);
        }
    }

    /// Notes that a line editor has handed over its line. Of its echo, at most a newline is still to come.
    pub fn line_editor_finished(&mut self) {
        if let Some(echo) = self.expected.front_mut()
            && echo.source == EchoSource::LineEditor
        {
            echo.source = EchoSource::Program;
            echo.text = EchoText::from_slice(b"\n");
        }
    }

    /// Passes on what is held, since the output has ended.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        out.append(&mut self.held);
    }

    /// Appends to `out` those of `bytes` that are not echo.
    pub fn filter(&mut self, mut bytes: &[u8], modes: &Modes, out: &mut Vec<u8>) {
        while let Some(&byte) = bytes.first() {
            if self.expected.is_empty() {
                self.expect_type_ahead(byte, modes);
            }
            if self.expected.is_empty() {
                let (output, rest) = bytes.split_at(self.safe_length(bytes));
                self.pass_on(output, out);
                bytes = rest;
            } else if self.compare(byte, modes, out) == ByteFate::Consumed {
                bytes = &bytes[1..];
            }
        }
    }

    /// Expects the oldest type-ahead again, if a prompt has just been printed and `byte` is how that line begins.
    /// A line editor with no prompt, such as bc's, shows it at the start of a line.
    fn expect_type_ahead(&mut self, byte: u8, modes: &Modes) {
        let Some(line) = self.type_ahead.front() else {
            return;
        };
        let [sign, last] = self.last_passed;
        let is_editing = modes.editing_line() || (self.tty_raw && PROMPT_SIGNS.contains(&sign));
        let follows_prompt = is_editing && last == b' ';
        let has_no_prompt = modes.editing_line() && self.at_line_start;
        if (follows_prompt || has_no_prompt) && line[0] == byte {
            self.at_line_start = false;
            self.expected.push_back(ExpectedEcho {
                source: EchoSource::Program,
                text: line.clone(),
            });
        }
    }

    /// Counts the bytes that can be passed on unseen while no echo is expected. A prompt ends in a space, and
    /// type-ahead may follow it in the same run of text.
    fn safe_length(&self, bytes: &[u8]) -> usize {
        if self.has_type_ahead()
            && let Some(space) = memchr::memchr(b' ', bytes)
        {
            return space + 1;
        }
        bytes.len()
    }

    fn pass_on(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        out.extend_from_slice(bytes);
        if let Some(&last) = bytes.last() {
            self.at_line_start = last == b'\n';
        }
        match *bytes {
            [] => {}
            [last] => self.last_passed = [self.last_passed[1], last],
            [.., before, last] => self.last_passed = [before, last],
        }
    }

    /// Compares a byte of output with the first expected echo.
    fn compare(&mut self, byte: u8, modes: &Modes, out: &mut Vec<u8>) -> ByteFate {
        let Some(echo) = self.expected.front_mut() else {
            return ByteFate::Retry;
        };
        let wanted = echo.text.get(self.held.len()).copied();
        match echo.source {
            EchoSource::LineEditor => {
                if byte == b'\n' {
                    self.complete_echo();
                }
            }
            _ if wanted == Some(byte) => {
                self.held.push(byte);
                // A program's echo of part of a line stays held: its `y` may be the start of its own `yes`.
                let may_end = echo.is_whole_line() || echo.source == EchoSource::Kernel;
                if may_end && self.held.len() == echo.text.len() {
                    self.complete_echo();
                }
            }
            EchoSource::Kernel => self.search_on(byte, out),
            // The program has shown a key that it acts on at once, and has ended the line itself.
            EchoSource::Program if wanted.is_none() && byte == b'\n' => self.complete_echo(),
            EchoSource::Program => {
                let expands_tab = wanted == Some(b'\t') && byte == b' ';
                // zsh prints the first character twice. It says that it edits lines only after its
                // prompt, which may be after the input was sent.
                let repeats_first = self.held == [byte] && modes.editing_line();
                let is_certain = self.held.len() >= CERTAIN_AFTER || expands_tab || repeats_first;
                if echo.is_whole_line() && is_certain {
                    // This is the echo, but laid out in the program's own way, as a line editor's is.
                    echo.source = EchoSource::LineEditor;
                    self.held.clear();
                } else {
                    self.abandon_echo(out);
                }
                return ByteFate::Retry;
            }
        }
        ByteFate::Consumed
    }

    /// Takes a byte that does not continue the kernel's echo. That may still come, so this passes on only as much as
    /// leaves the held bytes a beginning of it.
    fn search_on(&mut self, byte: u8, out: &mut Vec<u8>) {
        self.held.push(byte);
        let mut count = 1;
        while !self.expected[0].text.starts_with(&self.held[count..]) {
            count += 1;
        }
        self.unmatched_bytes += count;
        if self.unmatched_bytes > LOST_AFTER {
            count = self.held.len();
            self.expected = VecDeque::new();
            self.unmatched_bytes = 0;
        }
        let output: Vec<u8> = self.held.drain(..count).collect();
        self.pass_on(&output, out);
    }

    /// Gives up an echo that the program has not printed, and passes on what was held.
    fn abandon_echo(&mut self, out: &mut Vec<u8>) {
        self.expected.pop_front();
        let held = std::mem::take(&mut self.held);
        self.pass_on(&held, out);
        // The byte is looked at again, and must not be taken for type-ahead after the same prompt.
        if held.is_empty() {
            self.last_passed = [0; 2];
        }
    }

    /// Drops the first expected echo, which has arrived in full.
    fn complete_echo(&mut self) {
        self.at_line_start = self
            .expected
            .front()
            .is_some_and(ExpectedEcho::is_whole_line);
        if let Some(echo) = self.expected.pop_front()
            && echo.source != EchoSource::Kernel
            && self.type_ahead.front() == Some(&echo.text)
        {
            self.type_ahead.pop_front();
        }
        self.held.clear();
        self.unmatched_bytes = 0;
        self.last_passed = [0; 2];
    }
}

/// Returns the text that will echo a typed line or part of one, or `None` if there is none or it cannot be told.
fn predict_echo(typed: &[u8], source: EchoSource) -> Option<EchoText> {
    let by_kernel = source == EchoSource::Kernel;
    let is_entered = typed.ends_with(b"\r");
    let mut echo = EchoText::with_capacity(typed.len());
    for &byte in typed {
        match byte {
            b'\r' | b'\n' => echo.push(b'\n'),
            b'\t' if by_kernel || is_entered => echo.push(byte),
            _ if !byte.is_ascii_control() => echo.push(byte),
            // The kernel acts on these keys, and shows nothing for them.
            END_OF_TRANSMISSION | XON | XOFF | KILL_LINE | ERASE_WORD | DELETE if by_kernel => {}
            _ if by_kernel => echo.extend([b'^', caret_letter(byte)]),
            // All of a line editor's line is skipped, so it does not matter what a control key does to it.
            _ if source == EchoSource::LineEditor && is_entered => {}
            _ => return None,
        }
    }
    if echo.is_empty() {
        return None;
    }
    // The scanner replaces what is not UTF-8, so the echo will arrive in that form.
    Some(EchoText::from_slice(
        String::from_utf8_lossy(&echo).as_bytes(),
    ))
}
