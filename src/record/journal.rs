//! The journal: what happened in a session, as plain values with times.
//!
//! Adding to it is cheap, since it happens between a key and its echo. The recorder reads it a
//! little later. It holds passwords, so it stays in memory, and is emptied as it is read.

use std::time::Duration;

use super::given::{GivenSteps, GivenTemplate};
use super::secrets::has_secret_question;
use crate::engine::PaneId;
use crate::sys::{ExitStatus, Readiness, Size, TtyMode};
use crate::term::input::Input;

/// Output that follows other output within this time joins its entry.
const JOIN_WITHIN: Duration = Duration::from_millis(5);
/// An entry with this much output is a flood, whose times tell nothing.
const FLOOD_BYTES: usize = 32 * 1024;
/// An entry loses its middle when it has grown by this much.
const ABRIDGE_EVERY: usize = 512 * 1024;
/// How many lines of a flood are kept at each end. That is more than any script checks.
const KEPT_LINES: usize = 400;
/// With this much output waiting, the journal must be read at once.
const BYTE_LIMIT: usize = 4 << 20;

#[derive(Clone, Debug, PartialEq)]
pub struct JournalEntry {
    /// The time since the recording began.
    pub at: Duration,
    pub event: JournalEvent,
}

#[derive(Clone, Debug, PartialEq)]
pub enum JournalEvent {
    Started(PaneId, PaneStart),
    Output(PaneId, Vec<u8>),
    /// The kernel was asked about a pane. Readiness costs more, so it is not always asked for.
    Probed {
        pane: PaneId,
        tty: Option<TtyMode>,
        readiness: Option<Readiness>,
    },
    /// The panes had processes with these ids.
    ProcessesSeen(Vec<u32>),
    /// The person typed to these panes, each of which has just been probed.
    Input(Vec<PaneId>, Input),
    Resized(PaneId, Size),
    Ended {
        pane: PaneId,
        status: ExitStatus,
        /// How many typed bytes the program left unread in its terminal.
        unread_bytes: usize,
    },
    /// The person closed a pane.
    Closed(PaneId),
    /// retake itself typed this password, to log in to a host.
    LoginPassword(Vec<u8>),
    /// The person said that the line being typed, or else the next one, is a secret.
    MarkedSecret,
    /// The person picked this text on a pane's screen, to be checked.
    Picked(PaneId, String),
    Comment(String),
    /// These waits and checks of a caller of `retake do` have held.
    Given(GivenSteps),
    GivenTemplate(GivenTemplate),
    /// The next `Input` comes from `retake do`, and not from the keyboard.
    GivenInput,
    Paused,
    Resumed,
    /// The script to which the recording is appended has ended, with these panes current.
    ScriptEnded(Vec<PaneId>),
    /// The session is over.
    Finished,
}

/// How a pane began.
#[derive(Clone, Debug, PartialEq)]
pub struct PaneStart {
    pub name: String,
    pub size: Size,
    pub origin: PaneOrigin,
    /// The word by which the marks of a shell's prompts are known, if the pane has such a shell.
    pub shell_token: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum PaneOrigin {
    /// The person started a program, perhaps in a folder other than the recording's.
    Spawned {
        command: Vec<Vec<u8>>,
        /// False if the pane is called after its program.
        has_own_name: bool,
        folder: Option<String>,
    },
    /// The pane is a login of a hive.
    Host,
}

#[derive(Default)]
pub struct Journal {
    entries: Vec<JournalEntry>,
    output_bytes: usize,
    /// How much output the last entry had when it was last abridged.
    abridged_length: usize,
}

impl Journal {
    pub fn push(&mut self, at: Duration, event: JournalEvent) {
        self.abridge_last();
        self.abridged_length = 0;
        self.entries.push(JournalEntry { at, event });
    }

    pub fn push_output(&mut self, at: Duration, pane: PaneId, bytes: &[u8]) {
        self.output_bytes += bytes.len();
        if let Some(last) = self.entries.last_mut()
            && let JournalEvent::Output(last_pane, output) = &mut last.event
            && *last_pane == pane
            && (at < last.at + JOIN_WITHIN || output.len() >= FLOOD_BYTES)
        {
            output.extend_from_slice(bytes);
            if output.len() > self.abridged_length + ABRIDGE_EVERY {
                self.abridge_last();
            }
            return;
        }
        self.push(at, JournalEvent::Output(pane, bytes.to_vec()));
    }

    /// True if the journal must be read now, so that it stays bounded.
    pub fn is_full(&self) -> bool {
        self.output_bytes > BYTE_LIMIT
    }

    pub fn take_entries(&mut self) -> Vec<JournalEntry> {
        self.abridge_last();
        std::mem::take(self).entries
    }

    /// Drops the middle of a flood of plain lines, so that recording it costs next to nothing.
    fn abridge_last(&mut self) {
        let Some(JournalEvent::Output(_, output)) =
            self.entries.last_mut().map(|last| &mut last.event)
        else {
            return;
        };
        if output.len() < FLOOD_BYTES {
            return;
        }
        let head_end = memchr::memchr_iter(b'\n', output).nth(KEPT_LINES);
        let tail_start = memchr::memrchr_iter(b'\n', output).nth(KEPT_LINES);
        if let (Some(start), Some(end)) = (head_end, tail_start)
            && start < end
            && is_plain_text(&output[start..end])
            // This question may be all that tells that a line typed ahead was a password.
            && !has_secret_question(&output[start..end])
        {
            output.drain(start..end);
            self.output_bytes = self.output_bytes.saturating_sub(end - start);
        }
        self.abridged_length = output.len();
    }
}

/// True if the only sequences in `output` set a style or erase in a line, so that nothing of it
/// lasts once it has scrolled away.
fn is_plain_text(output: &[u8]) -> bool {
    memchr::memchr_iter(0x1b, output).all(|escape| {
        let Some(sequence) = output[escape + 1..].strip_prefix(b"[") else {
            return false;
        };
        let last = sequence
            .iter()
            .find(|byte| !matches!(byte, b'0'..=b'9' | b';' | b':'));
        matches!(last, Some(b'm' | b'K'))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flood(journal: &mut Journal, line: &str) {
        for _ in 0..300 {
            journal.push_output(Duration::ZERO, PaneId(0), line.repeat(1000).as_bytes());
        }
    }

    #[test]
    fn a_flood_of_lines_keeps_its_ends_and_never_fills_the_journal() {
        let mut journal = Journal::default();
        journal.push_output(Duration::ZERO, PaneId(0), b"first\r\n");
        flood(&mut journal, "\x1b[32mone of many lines\x1b[m\r\n");
        journal.push_output(Duration::ZERO, PaneId(0), b"last\r\n");
        assert!(!journal.is_full());

        let entries = journal.take_entries();
        let JournalEvent::Output(_, output) = &entries[0].event else {
            panic!("{entries:?}");
        };
        assert!(output.starts_with(b"first") && output.ends_with(b"last\r\n"));
        assert!(output.len() < FLOOD_BYTES);
    }

    #[test]
    fn a_flood_that_draws_is_kept_whole_and_asks_to_be_read() {
        let mut journal = Journal::default();
        flood(&mut journal, "\x1b[Hone of many frames\r\n");
        assert!(journal.is_full());
    }
}
