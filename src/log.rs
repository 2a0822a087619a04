//! Each pane's lines as plain text, for `--log` and `replay -v`.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use crate::engine::{Event, Listener, PaneId, Panes, default_name};
use crate::pattern::mask::Secrets;

/// One read brings fewer lines than this, so with as much history none is gone before it is logged.
pub const SCROLLBACK: usize = crate::session::READ_LIMIT;

pub enum Destination {
    /// A file for each pane.
    Folder(PathBuf),
    /// Each line after this label and the pane's name.
    Stderr(String),
}

pub struct LogWriter {
    destination: Destination,
    /// Each with the number of the next line to write.
    files: HashMap<PaneId, (Box<dyn Write>, u64)>,
    secrets: Secrets,
    error: Option<String>,
}

impl LogWriter {
    pub fn new(destination: Destination, secrets: Secrets) -> Self {
        Self {
            destination,
            files: HashMap::new(),
            secrets,
            error: None,
        }
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn Write>> {
        let Destination::Folder(folder) = &self.destination else {
            return Ok(Box::new(io::stderr()));
        };
        let path = folder.join(format!("{}.log", default_name(name)));
        let file = std::fs::create_dir_all(folder)
            .and_then(|()| File::options().append(true).create(true).open(&path));
        Ok(Box::new(file.map_err(|error| {
            io::Error::other(format!("{}: {error}", path.display()))
        })?))
    }

    /// Writes the lines that the cursor has left or, at the `end`, all.
    fn write(&mut self, id: PaneId, panes: &mut Panes, end: bool) -> io::Result<()> {
        let Some((mut file, next)) = self.files.remove(&id) else {
            return Ok(());
        };
        let label = if let Destination::Stderr(label) = &self.destination {
            format!("{label}{} │ ", panes[id].name())
        } else {
            String::new()
        };
        let screen = panes[id].screen();
        let until = if end {
            screen.end_line()
        } else {
            screen.cursor_line()
        }
        .max(next);
        let text: String = screen
            .lines(next..until)
            .into_iter()
            .map(|line| format!("{label}{line}\n"))
            .collect();
        file.write_all(self.secrets.mask(&text).as_bytes())?;
        self.files.extend((!end).then_some((id, (file, until))));
        Ok(())
    }

    /// Masks `secret` in all that is written from now on.
    pub fn add_secret(&mut self, secret: &[u8]) {
        self.secrets.add(secret);
    }

    /// Returns the message of the latest failure to write, once.
    pub fn take_error(&mut self) -> Option<String> {
        self.error.take()
    }

    pub fn finish(&mut self, panes: &mut Panes) {
        panes
            .ids()
            .into_iter()
            .for_each(|id| self.on_event(Event::Closing(id), panes));
    }
}

impl Listener for LogWriter {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        let done = match event {
            Event::Spawned(id) => self
                .open(panes[id].name())
                .map(|file| drop(self.files.insert(id, (file, 0)))),
            Event::Output(id, _) => self.write(id, panes, false),
            Event::Ended(id, _) | Event::Closing(id) => self.write(id, panes, true),
            Event::Secret(_, secret) => return self.secrets.add(secret),
            _ => return,
        };
        if let Err(error) = done {
            self.error = Some(format!("cannot write a log: {error}"));
        }
    }
}
