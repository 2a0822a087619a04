//! Writing a cast for each pane, with secrets masked.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::time::{Instant, SystemTime};

use serde_json::json;

use crate::engine::{Event, Listener, Pane, PaneId, Panes, default_name};
use crate::pattern::mask::{MASK, Secrets};
use crate::sys;
use crate::term::scan::is_unfinished;

/// The most that is held back while a line may yet turn out to be a secret.
const HOLD_LIMIT: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Version {
    #[value(name = "2")]
    Two,
    #[value(name = "3")]
    Three,
}

/// The first pane's cast has the given name. Each further one has the pane's name before the extension.
pub struct CastWriter {
    path: PathBuf,
    version: Version,
    with_input: bool,
    tapes: HashMap<PaneId, CastFile>,
    /// All that were begun.
    files: HashSet<PathBuf>,
    secrets: Secrets,
    /// Why a cast was given up.
    error: Option<String>,
}

struct CastFile {
    file: BufWriter<File>,
    version: Version,
    began: Instant,
    /// The time of the last event, in microseconds.
    clock: u128,
    /// Events that are not written yet, and whether they must wait.
    queue: Vec<(Instant, char, Vec<u8>)>,
    holding: bool,
    /// For output and input: what may begin a secret, and what may begin a character.
    tails: [(Vec<u8>, Vec<u8>); 2],
}

impl CastFile {
    fn write(&mut self, at: Instant, kind: char, data: &str) -> io::Result<()> {
        let now = at.duration_since(self.began).as_micros();
        let time = now
            - if self.version == Version::Three {
                std::mem::replace(&mut self.clock, now).min(now)
            } else {
                0
            };
        writeln!(
            self.file,
            "[{}.{:06}, \"{kind}\", {}]",
            time / 1_000_000,
            time % 1_000_000,
            json!(data)
        )
    }

    fn flush(&mut self, secrets: &Secrets) -> io::Result<()> {
        for (at, kind, bytes) in std::mem::take(&mut self.queue) {
            let bytes = match kind {
                'o' | 'i' => {
                    let (held, ready) = &mut self.tails[usize::from(kind == 'i')];
                    ready.extend(secrets.mask_stream(held, &bytes));
                    let open = ready
                        .utf8_chunks()
                        .last()
                        .map(|chunk| chunk.invalid())
                        .filter(|end| is_unfinished(end));
                    ready
                        .drain(..ready.len() - open.map_or(0, <[u8]>::len))
                        .collect()
                }
                _ => secrets.mask_bytes(&bytes),
            };
            if !bytes.is_empty() || kind == 'm' {
                self.write(at, kind, &String::from_utf8_lossy(&bytes))?;
            }
        }
        self.file.flush()
    }

    /// Writes what was held back in the hope of more.
    fn finish(&mut self, secrets: &Secrets) -> io::Result<()> {
        if self.holding {
            self.queue.retain(|(_, kind, _)| *kind != 'i');
        }
        self.flush(secrets)?;
        for (kind, (held, ready)) in ['o', 'i'].into_iter().zip(std::mem::take(&mut self.tails)) {
            let rest = [ready, secrets.mask_bytes(&held)].concat();
            if !rest.is_empty() {
                self.write(Instant::now(), kind, &String::from_utf8_lossy(&rest))?;
            }
        }
        self.file.flush()
    }
}

impl CastWriter {
    pub fn new(path: PathBuf, version: Version, with_input: bool, secrets: Secrets) -> Self {
        Self {
            path,
            version,
            with_input,
            tapes: HashMap::new(),
            files: HashSet::new(),
            secrets,
            error: None,
        }
    }

    fn begin(&mut self, pane: &Pane) -> io::Result<()> {
        let named = |suffix: String| {
            self.path
                .with_extension(format!("{}{suffix}.cast", default_name(pane.name())))
        };
        let further = (1..).map(|number| {
            named(if number > 1 {
                format!("-{number}")
            } else {
                String::new()
            })
        });
        let path = std::iter::once(self.path.clone())
            .chain(further)
            .find(|path| !self.files.contains(path))
            .unwrap_or_default();
        let mut file = BufWriter::new(File::create(&path)?);
        self.files.insert(path);
        let (size, timestamp) = (
            pane.size(),
            SystemTime::UNIX_EPOCH
                .elapsed()
                .unwrap_or_default()
                .as_secs(),
        );
        let (term, title) = (sys::term_name(), pane.name());
        let header = match self.version {
            Version::Two => {
                json!({"version": 2, "width": size.cols, "height": size.rows, "timestamp": timestamp, "title": title, "env": {"TERM": term}})
            }
            Version::Three => {
                json!({"version": 3, "term": {"cols": size.cols, "rows": size.rows, "type": term}, "timestamp": timestamp, "title": title})
            }
        };
        writeln!(file, "{header}")?;
        file.flush()?;
        let tape = CastFile {
            file,
            version: self.version,
            began: Instant::now(),
            clock: 0,
            queue: Vec::new(),
            holding: false,
            tails: Default::default(),
        };
        self.tapes.insert(pane.id(), tape);
        Ok(())
    }

    /// Does something to a pane's cast. If that fails, the cast is given up and the pane goes on.
    fn with(&mut self, id: PaneId, action: impl FnOnce(&mut CastFile, &Secrets) -> io::Result<()>) {
        if let Some(Err(error)) = self
            .tapes
            .get_mut(&id)
            .map(|tape| action(tape, &self.secrets))
        {
            self.tapes.remove(&id);
            self.give_up(&error);
        }
    }

    fn give_up(&mut self, error: &io::Error) {
        self.error = Some(format!("cannot write {}: {error}", self.path.display()));
    }

    fn add(&mut self, id: PaneId, kind: char, bytes: &[u8]) {
        self.with(id, |tape, secrets| {
            tape.queue.push((Instant::now(), kind, bytes.into()));
            if tape.holding
                && tape
                    .queue
                    .iter()
                    .map(|(.., bytes)| bytes.len() + 64)
                    .sum::<usize>()
                    > HOLD_LIMIT
            {
                tape.finish(secrets)?;
            }
            if tape.holding {
                Ok(())
            } else {
                tape.flush(secrets)
            }
        });
    }

    /// Holds a pane's events back, or lets them go, as the line being typed may be a secret or not.
    pub fn set_holding(&mut self, id: PaneId, holding: bool) {
        self.with(id, |tape, secrets| {
            if std::mem::replace(&mut tape.holding, holding) && !holding {
                tape.flush(secrets)
            } else {
                Ok(())
            }
        });
    }

    /// The input that is held back was a secret.
    pub fn discard_held_input(&mut self, id: PaneId) {
        self.with(id, |tape, _| {
            tape.queue.retain(|(_, kind, _)| *kind != 'i');
            Ok(())
        });
    }

    /// Masks `secret` in all that is written from now on.
    pub fn add_secret(&mut self, secret: &[u8]) {
        self.secrets.add(secret);
    }

    /// Returns the message of the latest failure to write, once.
    pub fn take_error(&mut self) -> Option<String> {
        self.error.take()
    }

    /// The paths of all casts that were begun.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter()
    }

    pub fn finish(&mut self) {
        for id in self.tapes.keys().copied().collect::<Vec<_>>() {
            self.end(id, None);
        }
    }

    fn end(&mut self, id: PaneId, code: Option<i32>) {
        self.with(id, |tape, secrets| {
            tape.finish(secrets)?;
            if let Some(code) = code.filter(|_| tape.version == Version::Three) {
                tape.write(Instant::now(), 'x', &code.to_string())?;
            }
            tape.file.flush()
        });
        self.tapes.remove(&id);
    }
}

impl Listener for CastWriter {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        match event {
            Event::Spawned(id) => self
                .begin(&panes[id])
                .unwrap_or_else(|error| self.give_up(&error)),
            Event::Output(id, bytes) => self.add(id, 'o', bytes),
            Event::Input(ids, input) if self.with_input => {
                ids.iter()
                    .for_each(|&id| self.add(id, 'i', &input.encode(panes[id].modes())));
            }
            Event::Secret(id, secret) => {
                self.secrets.add(secret);
                if self.with_input {
                    self.add(id, 'i', format!("{MASK}\r").as_bytes());
                }
            }
            Event::Resizing(id, size) => self.add(id, 'r', size.to_string().as_bytes()),
            Event::Marker(text) => panes
                .ids()
                .into_iter()
                .for_each(|id| self.add(id, 'm', text.as_bytes())),
            Event::Ended(id, status) => self.end(id, Some(status.shell_code())),
            Event::Closing(id) => self.end(id, None),
            Event::Input(..) | Event::Terminal(..) => {}
        }
    }
}
