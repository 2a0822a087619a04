//! Keeps ConPTY's request for **win32 input** from a person's terminal.
//!
//! In that mode a terminal sends each press and release as a sequence of six numbers, among which no key of ours is
//! found. ConPTY takes ordinary keys just as well. It also asks to be told of the focus, and may never take that back.

use crate::term::ascii::ESC;
use crate::term::dec_mode;
use crate::term::scan::parse_parameter;

const MODES_PREFIX: &[u8] = b"\x1b[?";
/// A longer list of modes is passed on unread, so that little is ever held.
const SEQUENCE_LIMIT: usize = 256;

/// Passes output on as it is, but for the one mode.
#[derive(Default)]
pub struct Win32InputFilter {
    /// This may be the beginning of a sequence that sets modes.
    held: Vec<u8>,
    /// True if the output so far has left focus reports on.
    reports_focus: bool,
}

impl Win32InputFilter {
    pub fn filter(&mut self, output: &[u8]) -> Vec<u8> {
        let mut passed = Vec::with_capacity(output.len());
        for &byte in output {
            let in_modes = self.held.len() >= MODES_PREFIX.len();
            let continues = if in_modes {
                (byte.is_ascii_digit() || byte == b';') && self.held.len() < SEQUENCE_LIMIT
            } else {
                byte == MODES_PREFIX[self.held.len()]
            };
            if continues {
                self.held.push(byte);
            } else if in_modes && matches!(byte, b'h' | b'l') {
                self.pass_other_modes(byte, &mut passed);
            } else {
                passed.append(&mut self.held);
                if byte == ESC {
                    self.held.push(byte);
                } else {
                    passed.push(byte);
                }
            }
        }
        passed
    }

    /// Returns what ends the output: focus reports are turned off, if it has turned them on.
    pub fn finish(self) -> Vec<u8> {
        if self.reports_focus {
            format!("\x1b[?{}l", dec_mode::FOCUS_EVENTS).into_bytes()
        } else {
            Vec::new()
        }
    }

    fn pass_other_modes(&mut self, final_byte: u8, passed: &mut Vec<u8>) {
        let mut others = Vec::new();
        for mode in self.held[MODES_PREFIX.len()..].split(|&byte| byte == b';') {
            match parse_parameter(mode) {
                dec_mode::WIN32_INPUT => continue,
                dec_mode::FOCUS_EVENTS => self.reports_focus = final_byte == b'h',
                _ => {}
            }
            others.push(mode);
        }
        if !others.is_empty() {
            passed.extend(MODES_PREFIX);
            passed.extend(others.join(&b';'));
            passed.push(final_byte);
        }
        self.held.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_passed(output: &str, expected: &str) {
        for cut in 0..output.len() {
            let (first, second) = output.as_bytes().split_at(cut);
            let mut filter = Win32InputFilter::default();
            let passed = [filter.filter(first), filter.filter(second), filter.finish()].concat();
            assert_eq!(String::from_utf8_lossy(&passed), expected);
        }
    }

    #[test]
    fn the_mode_is_dropped_alone_and_from_a_list() {
        assert_passed("a\x1b\x1b[?9001hb\x1b[?25;9001;7l", "a\x1bb\x1b[?25;7l");
    }

    #[test]
    fn focus_reports_do_not_stay_on() {
        assert_passed("\x1b[?9001;1004ha", "\x1b[?1004ha\x1b[?1004l");
    }

    #[test]
    fn all_else_passes_as_it_is() {
        let output = "é[?9001h\x1b[9001h\x1b[?9001$p\x1b[?19001h\x1b[?1004h\x1b[?1004l\x1b[m";
        assert_passed(output, output);
    }
}
