//! Listens to an engine, and writes a cast for each of its panes.
//!
//! The first pane's cast has the path that was asked for, such as `demo.cast`. Each further one has its pane's name
//! before the extension: `demo.web.cast`, and then `demo.web-2.cast`. If a cast cannot be written it is given up, and
//! its pane goes on.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::PathBuf;

use super::earlier_file::EarlierFile;
use super::file::CastFile;
use super::format::{EventCode, Version};
use crate::engine::{Event, Listener, Pane, PaneId, Panes, default_name};
use crate::pattern::mask::{MASK, Secrets};

pub struct CastWriter {
    first_path: PathBuf,
    earlier_file: EarlierFile,
    version: Version,
    /// True if the casts hold what was typed, as well as the output.
    with_input: bool,
    paused: bool,
    files: HashMap<PaneId, CastFile>,
    /// This includes the casts that have ended, so that none is overwritten.
    used_paths: HashSet<PathBuf>,
    secrets: Secrets,
    error: Option<String>,
}

impl CastWriter {
    pub fn new(
        first_path: PathBuf,
        earlier_file: EarlierFile,
        version: Version,
        with_input: bool,
        secrets: Secrets,
    ) -> Self {
        Self {
            first_path,
            earlier_file,
            version,
            with_input,
            paused: false,
            files: HashMap::new(),
            used_paths: HashSet::new(),
            secrets,
            error: None,
        }
    }

    /// Returns the paths of all casts that were begun.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.used_paths.iter()
    }

    /// Masks `secret` in all that is written from now on, which includes the events that are held.
    pub fn add_secret(&mut self, secret: &[u8]) {
        self.secrets.add(secret);
    }

    /// Begins or ends a pause of all casts. What is printed or typed in it is left out, and so is its time.
    pub fn set_paused(&mut self, paused: bool) {
        self.paused = paused;
        let ids: Vec<PaneId> = self.files.keys().copied().collect();
        for id in ids {
            self.change_file(id, |file, secrets| file.set_paused(paused, secrets));
        }
    }

    /// Holds a pane's events back while the line being typed may be a secret, or writes them once that is decided.
    pub fn set_holding(&mut self, id: PaneId, holding: bool) {
        self.change_file(id, |file, secrets| file.set_holding(holding, secrets));
    }

    /// Drops the input that is held for a pane, because it has turned out to be a secret.
    pub fn discard_held_input(&mut self, id: PaneId) {
        if let Some(file) = self.files.get_mut(&id) {
            file.discard_held_input();
        }
    }

    /// Returns the message of the latest failure to write, once.
    pub fn take_error(&mut self) -> Option<String> {
        self.error.take()
    }

    /// Ends all casts.
    pub fn finish(&mut self) {
        let ids: Vec<PaneId> = self.files.keys().copied().collect();
        for id in ids {
            self.end_cast(id, None);
        }
    }

    fn begin_cast(&mut self, pane: &Pane) -> io::Result<()> {
        let path = self.unused_path(pane.name());
        let file = self.earlier_file.make_way(&path)?;
        self.used_paths.insert(path);
        let title = self.secrets.mask(pane.name());
        let mut cast = CastFile::begin(file, self.version, pane.size(), &title)?;
        cast.set_paused(self.paused, &self.secrets)?;
        self.files.insert(pane.id(), cast);
        Ok(())
    }

    fn unused_path(&self, pane_name: &str) -> PathBuf {
        if !self.used_paths.contains(&self.first_path) {
            return self.first_path.clone();
        }
        let name = default_name(pane_name);
        let mut path = self.first_path.with_extension(format!("{name}.cast"));
        let mut number = 2;
        while self.used_paths.contains(&path) {
            path = self
                .first_path
                .with_extension(format!("{name}-{number}.cast"));
            number += 1;
        }
        path
    }

    fn add_event(&mut self, id: PaneId, code: EventCode, data: &[u8]) {
        self.change_file(id, |file, secrets| file.add(code, data, secrets));
    }

    /// Makes a change to a pane's cast, if it has one, and gives the cast up if that fails.
    fn change_file(
        &mut self,
        id: PaneId,
        change: impl FnOnce(&mut CastFile, &Secrets) -> io::Result<()>,
    ) {
        if let Some(file) = self.files.get_mut(&id)
            && let Err(error) = change(file, &self.secrets)
        {
            self.give_up(id, &error);
        }
    }

    fn end_cast(&mut self, id: PaneId, exit_code: Option<i32>) {
        if let Some(file) = self.files.remove(&id)
            && let Err(error) = file.finish(exit_code, &self.secrets)
        {
            self.give_up(id, &error);
        }
    }

    fn give_up(&mut self, id: PaneId, error: &io::Error) {
        self.files.remove(&id);
        self.error = Some(format!(
            "cannot write {}: {error}",
            self.first_path.display()
        ));
    }
}

impl Listener for CastWriter {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        match event {
            Event::Spawned(id) => {
                if let Err(error) = self.begin_cast(&panes[id]) {
                    self.give_up(id, &error);
                }
            }
            Event::Output(id, bytes) => {
                let modes = panes[id].modes();
                self.change_file(id, |file, secrets| file.add_output(bytes, modes, secrets));
            }
            Event::Input(ids, input) if self.with_input => {
                for &id in ids {
                    let bytes = input.encode(panes[id].modes());
                    self.add_event(id, EventCode::Input, &bytes);
                }
            }
            Event::Secret(id, secret) => {
                self.add_secret(secret);
                if self.with_input {
                    self.add_event(id, EventCode::Input, format!("{MASK}\r").as_bytes());
                }
            }
            Event::Resizing(id, size) => {
                self.add_event(id, EventCode::Resize, size.to_string().as_bytes());
            }
            Event::Marker(label) => {
                for id in panes.ids() {
                    self.add_event(id, EventCode::Marker, label.as_bytes());
                }
            }
            Event::Ended(id, status) => self.end_cast(id, Some(status.shell_code())),
            Event::Closing(id) => self.end_cast(id, None),
            Event::Input(..) | Event::SecretPart(..) | Event::Terminal(..) => {}
        }
    }
}
