//! Writes each pane's lines as plain text, for `--log` and `replay -v`.
//!
//! Lines are read from the pane's screen, and not from its output. So a log holds what a person saw: a progress bar
//! that was drawn a hundred times is one line. A line is written once the cursor has left it, with secrets masked.
//!
//! A log is **holding** while a line is being typed that may turn out to be a secret: its lines wait, so that they can
//! still be masked. During a **pause** all lines are skipped for good, and so is one that is unfinished at its end.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::engine::{Event, Listener, PaneId, Panes, default_name};
use crate::pattern::mask::Secrets;
use crate::session::READ_LIMIT;
use crate::term::Screen;

/// A pane that is logged needs this many lines of history. One read brings fewer, so none is gone before it is logged.
pub const SCROLLBACK: usize = READ_LIMIT;
/// At most this many bytes of a pane's lines are held.
const HOLD_LIMIT: usize = 1 << 20;

pub enum Destination {
    /// Each pane's lines are appended to a file in this folder, which is named after the pane.
    Folder(PathBuf),
    /// Each line goes to standard error, after this label and the pane's name.
    Stderr(String),
}

/// Listens to an engine, and logs all its panes.
pub struct LogWriter {
    destination: Destination,
    logs: HashMap<PaneId, PaneLog>,
    secrets: Secrets,
    paused: bool,
    error: Option<String>,
}

struct PaneLog {
    out: Box<dyn Write>,
    /// The lines with lower numbers than this have been taken from the screen.
    next_line: u64,
    /// The lines with lower numbers than this may have text from a pause.
    first_after_pause: u64,
    holding: bool,
    /// These lines have been taken from the screen, and are not yet masked or written.
    unwritten: String,
}

impl LogWriter {
    pub fn new(destination: Destination, secrets: Secrets) -> Self {
        Self {
            destination,
            logs: HashMap::new(),
            secrets,
            paused: false,
            error: None,
        }
    }

    /// Masks `secret` in all that is written from now on.
    pub fn add_secret(&mut self, secret: &[u8]) {
        self.secrets.add(secret);
    }

    /// Begins or ends a pause of all logs.
    pub fn set_paused(&mut self, paused: bool) {
        self.paused = paused;
    }

    /// Holds a pane's lines back while the line being typed may be a secret, or writes them once that is decided.
    pub fn set_holding(&mut self, id: PaneId, holding: bool) {
        if let Some(log) = self.logs.get_mut(&id) {
            log.holding = holding;
        }
        self.write_unless_holding(id);
    }

    /// Returns the message of the latest failure to write, once. That pane's log has ended, and the pane goes on.
    pub fn take_error(&mut self) -> Option<String> {
        self.error.take()
    }

    /// Writes the remaining lines of every pane, and ends the logs.
    pub fn finish(&mut self, panes: &mut Panes) {
        for id in panes.ids() {
            self.end_log(id, panes);
        }
    }

    fn begin_log(&mut self, id: PaneId, pane_name: &str) {
        let out: Box<dyn Write> = match &self.destination {
            Destination::Stderr(_) => Box::new(io::stderr()),
            Destination::Folder(folder) => {
                let path = folder.join(format!("{}.log", default_name(pane_name)));
                match open_to_append(folder, &path) {
                    Ok(file) => Box::new(file),
                    Err(error) => {
                        self.error =
                            Some(format!("cannot write a log: {}: {error}", path.display()));
                        return;
                    }
                }
            }
        };
        let log = PaneLog {
            out,
            next_line: 0,
            first_after_pause: 0,
            holding: false,
            unwritten: String::new(),
        };
        self.logs.insert(id, log);
    }

    fn end_log(&mut self, id: PaneId, panes: &mut Panes) {
        self.write_lines(id, panes, Screen::end_line);
        self.set_holding(id, false);
        self.logs.remove(&id);
    }

    /// Writes a pane's new lines, up to but without the one whose number `stop_at` gives.
    fn write_lines(&mut self, id: PaneId, panes: &mut Panes, stop_at: fn(&Screen) -> u64) {
        let Some(log) = self.logs.get_mut(&id) else {
            return;
        };
        let prefix = match &self.destination {
            Destination::Stderr(label) => format!("{label}{} │ ", panes[id].name()),
            Destination::Folder(_) => String::new(),
        };
        let screen = panes[id].screen();
        // The cursor may have gone back up, but no line is written twice.
        let end = stop_at(screen).max(log.next_line);
        for line in screen.lines(log.next_line.max(log.first_after_pause)..end) {
            log.unwritten.push_str(&prefix);
            log.unwritten.push_str(&line);
            log.unwritten.push('\n');
        }
        log.next_line = end;
        self.write_unless_holding(id);
    }

    /// Leaves out all lines that a pane has begun so far.
    fn skip_lines(&mut self, id: PaneId, panes: &mut Panes) {
        if let Some(log) = self.logs.get_mut(&id) {
            log.first_after_pause = panes[id].screen().end_line();
        }
    }

    fn write_unless_holding(&mut self, id: PaneId) {
        let Some(log) = self.logs.get_mut(&id) else {
            return;
        };
        if log.holding && log.unwritten.len() <= HOLD_LIMIT {
            return;
        }
        let masked = self.secrets.mask(&std::mem::take(&mut log.unwritten));
        if let Err(error) = log.out.write_all(masked.as_bytes()) {
            self.logs.remove(&id);
            self.error = Some(format!("cannot write a log: {error}"));
        }
    }
}

impl Listener for LogWriter {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        match event {
            Event::Spawned(id) => self.begin_log(id, panes[id].name()),
            Event::Output(id, _) if self.paused => self.skip_lines(id, panes),
            Event::Output(id, _) => self.write_lines(id, panes, Screen::cursor_line),
            Event::Ended(id, _) | Event::Closing(id) => self.end_log(id, panes),
            Event::Secret(_, secret) => self.add_secret(secret),
            _ => {}
        }
    }
}

fn open_to_append(folder: &Path, path: &Path) -> io::Result<File> {
    fs::create_dir_all(folder)?;
    File::options().append(true).create(true).open(path)
}
