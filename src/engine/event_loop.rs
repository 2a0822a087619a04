//! The engine: it starts and closes panes, types into them, and does their I/O one turn at a time.

use std::io;
use std::time::Instant;

use super::event::{Event, Listener};
use super::pane::{Pane, PaneId, PaneKind};
use super::panes::Panes;
use super::parking::Parking;
use super::restart::JOB_CHECK_GAP;
#[cfg(feature = "cli")]
use super::restart::Restart;
use super::shell::ShellLaunch;
use crate::session::{
    BackgroundJobs, Command, Connection, Error, IoReady, READ_LIMIT, Result, SessionCore, earliest,
    end_connections,
};
use crate::sys::{self, PollEntry, PollList, Size};
use crate::term::Palette;
use crate::term::input::Input;

/// A parked pane is reported as ready for one of these, but not for which.
const READ_OR_EXIT: IoReady = IoReady {
    write: false,
    ..IoReady::ALL
};

/// What each new pane gets.
#[derive(Clone, Copy)]
pub struct PaneSettings {
    /// How many lines are kept above the screen.
    pub scrollback: usize,
    /// How many bytes of text are kept that no wait has consumed.
    pub text_limit: usize,
    /// The colours that a program is told when it asks.
    pub palette: Palette,
    pub background_jobs: BackgroundJobs,
}

impl Default for PaneSettings {
    fn default() -> Self {
        Self {
            scrollback: 10_000,
            text_limit: 4 << 20,
            palette: Palette::default(),
            background_jobs: BackgroundJobs::Kill,
        }
    }
}

/// What one [`Engine::wait`] found ready.
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "only the command has watches")
)]
pub struct Wakeup {
    panes: PollList<(PaneId, IoReady)>,
    has_parked_panes: bool,
    others: PollList<bool>,
}

#[cfg(feature = "cli")]
impl Wakeup {
    /// Whether the caller's own watch at `index` is ready. One that was not given is not.
    pub fn is_ready(&self, index: usize) -> bool {
        self.others.get(index) == Some(&true)
    }

    /// True if nothing is ready but the caller's own watch at `index`.
    pub fn is_only(&self, index: usize) -> bool {
        let ready_count = self.others.iter().filter(|&&ready| ready).count();
        self.is_ready(index) && ready_count == 1 && self.panes.is_empty() && !self.has_parked_panes
    }

    /// True if nothing is ready but the output of this pane.
    pub fn is_only_output_of(&self, id: PaneId) -> bool {
        self.panes[..] == [(id, IoReady::READ)]
            && !self.has_parked_panes
            && !self.others.contains(&true)
    }
}

/// The panes and their listener. Dropping it ends all the programs.
pub struct Engine<L> {
    panes: Panes,
    parking: Parking,
    listener: L,
    settings: PaneSettings,
    /// The programs of closed panes, until they exit or their grace period is over.
    closing: Vec<Connection>,
    read_buffer: Vec<u8>,
}

impl<L: Listener> Engine<L> {
    pub fn new(listener: L, settings: PaneSettings) -> Self {
        Self {
            panes: Panes::default(),
            parking: Parking::default(),
            listener,
            settings,
            closing: Vec::new(),
            read_buffer: vec![0; READ_LIMIT],
        }
    }

    pub fn panes(&self) -> &Panes {
        &self.panes
    }

    pub fn panes_mut(&mut self) -> &mut Panes {
        &mut self.panes
    }

    /// The pane, which must be open. [`Panes::get`] is for one that may have been closed.
    pub fn pane(&self, id: PaneId) -> &Pane {
        &self.panes[id]
    }

    pub fn pane_mut(&mut self, id: PaneId) -> &mut Pane {
        &mut self.panes[id]
    }

    /// The pane, for anything that may change what its connection waits for.
    fn activate(&mut self, id: PaneId) -> &mut Pane {
        let pane = &mut self.panes[id];
        self.parking.activate(pane);
        pane
    }

    /// Tells the listener of an event.
    pub fn emit(&mut self, event: Event<'_>) {
        self.listener.on_event(event, &mut self.panes);
    }

    /// Starts a pane, which is named `name` or else after its program.
    pub fn spawn(
        &mut self,
        name: Option<&str>,
        command: Command,
        kind: PaneKind,
    ) -> Result<PaneId> {
        let (session, shell_launch) = self.start_as(kind, &command)?;
        let command = command.without_passed_fds();
        let id = self.panes.add(name, command, session, kind);
        self.parking.add(id);
        self.panes[id].set_shell_launch(shell_launch);
        self.emit(Event::Spawned(id));
        Ok(id)
    }

    /// Starts another command in a pane, on an empty screen.
    pub fn respawn_as(&mut self, id: PaneId, command: Command) -> Result<()> {
        let pane = &self.panes[id];
        let command = command.size(pane.size());
        let (session, shell_launch) = self.start_as(pane.kind(), &command)?;
        self.emit(Event::Closing(id));
        self.panes[id].set_command(command.without_passed_fds());
        let old_connection = self.activate(id).replace_session(session);
        self.panes.note_change(id);
        self.panes[id].set_shell_launch(shell_launch);
        self.hang_up_in_background(old_connection);
        self.emit(Event::Spawned(id));
        Ok(())
    }

    /// Starts `command` for a pane of this kind. The launch is that of a marked shell.
    fn start_as(
        &self,
        kind: PaneKind,
        command: &Command,
    ) -> Result<(SessionCore, Option<ShellLaunch>)> {
        if kind != PaneKind::Shell {
            return Ok((self.start_program(command)?, None));
        }
        let launch = ShellLaunch::prepare(command)?;
        let mut session = self.start_program(launch.command())?;
        session.expect_shell_marks(launch.token());
        Ok((session, Some(launch)))
    }

    fn start_program(&self, command: &Command) -> Result<SessionCore> {
        let mut session = match command.spawn_core() {
            // Many panes need more open files than a process is allowed at first.
            Err(Error::Spawn { source, .. }) if sys::raise_file_limit_after(&source) => {
                command.spawn_core()?
            }
            other => other?,
        };
        session.reset_terminal(self.settings.scrollback);
        session.set_palette(self.settings.palette);
        session.set_buffer_limit(self.settings.text_limit);
        session
            .connection_mut()
            .set_background_jobs(self.settings.background_jobs);
        Ok(session)
    }

    /// Queues `input` for each of `targets`, encoded for its modes. A pane that is full does not keep the input
    /// from the others, and the first such error is returned.
    pub fn send(&mut self, targets: &[PaneId], input: &Input) -> Result<()> {
        let mut running = PollList::new();
        for &id in targets {
            match self.panes[id].restart_mut() {
                Some(restart) => restart.hold(input),
                None => running.push(id),
            }
        }
        if running.is_empty() {
            return Ok(());
        }
        self.emit(Event::Input(&running, input));
        let mut result = Ok(());
        for id in running {
            let sent = self.activate(id).send(input);
            if result.is_ok() {
                result = sent;
            }
        }
        result
    }

    /// Queues part of a line, whose echo has been announced as a whole with [`Pane::expect_echo`].
    pub fn send_part(&mut self, id: PaneId, bytes: &[u8]) -> Result<()> {
        self.emit(Event::Input(&[id], &Input::Bytes(bytes.into())));
        self.activate(id).queue_input(bytes)
    }

    /// Types `secret` and Enter. The listener learns it only so as to mask it.
    pub fn send_secret(&mut self, id: PaneId, secret: &[u8]) -> Result<()> {
        self.emit(Event::Secret(id, secret));
        self.activate(id).queue_input(&[secret, b"\r"].concat())
    }

    /// Tells the listener of a secret that will be typed in parts, its Enter among them.
    pub fn announce_secret(&mut self, id: PaneId, secret: &[u8]) {
        self.emit(Event::Secret(id, secret));
    }

    /// Queues part of what [`Self::announce_secret`] has announced.
    pub fn send_secret_part(&mut self, id: PaneId, bytes: &[u8]) -> Result<()> {
        self.emit(Event::SecretPart(id, bytes));
        self.activate(id).queue_input(bytes)
    }

    /// Types an answer to ssh that is no secret. The listener is not told, since a replay does its own logging in.
    pub fn send_login_answer(&mut self, id: PaneId, answer: &str) -> Result<()> {
        self.activate(id)
            .queue_input(format!("{answer}\r").as_bytes())
    }

    /// Draws what a pane's program wrote to a pipe as if it had come through its terminal, and tells the listener.
    pub fn draw_piped_output(&mut self, id: PaneId, bytes: &[u8]) {
        let lines: Vec<&[u8]> = bytes.split(|&byte| byte == b'\n').collect();
        let drawn = lines.join(b"\r\n".as_slice());
        self.panes[id].draw_piped_output(&drawn);
        self.panes.note_change(id);
        self.emit(Event::Output(id, &drawn));
    }

    pub fn resize(&mut self, id: PaneId, size: Size) {
        if self.panes[id].size() != size {
            self.emit(Event::Resizing(id, size));
            self.panes[id].resize(size);
            self.panes.note_change(id);
        }
    }

    /// Closes the terminal of a login, without answering a password prompt that it may be at. The
    /// pane stays, with its last screen.
    pub fn abandon_login(&mut self, id: PaneId) {
        self.activate(id).connection_mut().abandon_login();
    }

    /// Removes a pane. Its program is hung up on, and killed if it outstays its grace period.
    pub fn close(&mut self, id: PaneId) {
        self.emit(Event::Closing(id));
        if let Some(pane) = self.panes.remove(id) {
            self.parking.remove(&pane);
            self.hang_up_in_background(pane.into_connection());
        }
    }

    /// True while the program of a closed pane is not gone yet.
    pub fn is_closing(&self) -> bool {
        !self.closing.is_empty()
    }

    /// Dropping a connection blocks until its program has ended, so one that has not is kept for later turns.
    fn hang_up_in_background(&mut self, mut connection: Connection) {
        connection.hang_up();
        if !connection.is_gone(self.settings.background_jobs) {
            self.closing.push(connection);
        }
    }

    /// Reads the output that a pane has now, without waiting. Returns true if there was any.
    pub fn drain(&mut self, id: PaneId) -> bool {
        self.handle_pane_io(id, IoReady::READ) > 0
    }

    /// Waits until a pane or one of the caller's `others` is ready, or until `deadline`.
    pub fn wait<'a>(
        &'a self,
        others: impl IntoIterator<Item = PollEntry<'a>>,
        deadline: Option<Instant>,
    ) -> io::Result<Wakeup> {
        let mut entries: PollList<PollEntry<'a>> = others.into_iter().collect();
        let other_count = entries.len();
        let connections = self.active_panes().map(Pane::connection);
        for connection in connections.chain(&self.closing) {
            entries.extend(connection.watches());
        }
        entries.extend(self.parking.poll_entry());
        sys::wait(&mut entries, earliest(deadline, self.own_deadline()))?;

        let mut answers = entries.iter().map(PollEntry::is_ready);
        let others = answers.by_ref().take(other_count).collect();
        let mut panes = PollList::new();
        for pane in self.active_panes() {
            let ready = pane.connection().ready_from(&mut answers);
            if ready != IoReady::NONE || pane.connection().turn_deadline().is_some() {
                panes.push((pane.id(), ready));
            }
        }
        Ok(Wakeup {
            panes,
            has_parked_panes: self.parking.poll_entry().is_some()
                && answers.next_back() == Some(true),
            others,
        })
    }

    fn active_panes(&self) -> impl Iterator<Item = &Pane> {
        self.parking.active().map(|id| &self.panes[id])
    }

    /// When a turn is needed even if nothing is ready. No parked pane needs one.
    fn own_deadline(&self) -> Option<Instant> {
        let mut deadline = None;
        let mut waits_for_jobs = false;
        for pane in self.active_panes() {
            deadline = earliest(deadline, pane.connection().turn_deadline());
            waits_for_jobs |= pane.is_restarting();
        }
        for connection in &self.closing {
            deadline = earliest(deadline, connection.kill_at());
            waits_for_jobs |= connection.is_over();
        }
        if waits_for_jobs {
            deadline = earliest(deadline, Some(Instant::now() + JOB_CHECK_GAP));
        }
        deadline
    }

    /// Does the I/O that [`Self::wait`] found ready, and returns how many bytes of output it read. The caller may
    /// send input and close panes between the two calls.
    pub fn handle_io(&mut self, wakeup: Wakeup) -> usize {
        let mut read = 0;
        for (id, ready) in wakeup.panes {
            if self.panes.get(id).is_some() {
                read += self.handle_pane_io(id, ready);
            }
        }
        if wakeup.has_parked_panes {
            for id in self.parking.take_ready() {
                read += self.handle_pane_io(id, READ_OR_EXIT);
            }
        }
        self.parking.end_turn(&self.panes);

        let jobs = self.settings.background_jobs;
        // Dropping a connection kills what is left of its program.
        self.closing.retain_mut(|connection| {
            let _ = connection.handle_io(IoReady::ALL, &mut []);
            !connection.is_gone(jobs) && connection.kill_at() > Some(Instant::now())
        });
        read
    }

    fn handle_pane_io(&mut self, id: PaneId, ready: IoReady) -> usize {
        self.handle_pane_io_with_preview(id, ready, |_| {})
    }

    fn handle_pane_io_with_preview(
        &mut self,
        id: PaneId,
        ready: IoReady,
        preview: impl FnOnce(&[u8]),
    ) -> usize {
        let pane = &mut self.panes[id];
        self.parking.activate(pane);
        let update = pane.handle_io(ready, &mut self.read_buffer, preview);
        if update.has_changed {
            self.panes.note_change(id);
        }
        if update.received.count > 0 {
            let output = Event::Output(id, &self.read_buffer[..update.received.count]);
            self.listener.on_event(output, &mut self.panes);
        }
        for event in &update.received.events {
            self.emit(Event::Terminal(id, event));
        }
        if let Some(status) = update.just_ended {
            self.emit(Event::Ended(id, status));
        }
        update.received.count
    }
}

/// Only the `retake` command needs these.
#[cfg(feature = "cli")]
impl<L: Listener> Engine<L> {
    pub fn listener(&self) -> &L {
        &self.listener
    }

    pub fn listener_mut(&mut self) -> &mut L {
        &mut self.listener
    }

    /// Both at once, for a call to the listener that needs the panes.
    pub fn listener_and_panes(&mut self) -> (&mut L, &mut Panes) {
        (&mut self.listener, &mut self.panes)
    }

    /// Changes the colours that programs are told, in the open panes and in later ones.
    pub fn set_palette(&mut self, palette: Palette) {
        self.settings.palette = palette;
        for pane in self.panes.iter_mut() {
            pane.set_palette(palette);
        }
    }

    /// The id that a pane will get if `others` more are started before it. With this a pane can have its place in
    /// a layout, and so its size, before it starts.
    pub fn next_id(&self, others: usize) -> PaneId {
        self.panes.next_id(others)
    }

    /// Starts a pane's command again, on an empty screen.
    pub fn respawn(&mut self, id: PaneId) -> Result<()> {
        self.respawn_as(id, self.panes[id].command().clone())
    }

    /// Hangs up on a pane's program, so that [`Self::finish_restarts`] starts it again once it is
    /// gone. `jobs` says what becomes of the processes that it has started.
    pub fn begin_restart(&mut self, id: PaneId, jobs: BackgroundJobs) -> Result<()> {
        let pane = self.activate(id);
        // A program that could not start again is left running.
        pane.command().check()?;
        if !pane.is_restarting() {
            pane.begin_restart(Restart::new(jobs));
            self.panes.note_change(id);
        }
        Ok(())
    }

    /// Starts the programs whose predecessors are gone. This is to be called in every turn.
    pub fn finish_restarts(&mut self) -> Result<()> {
        let mut due = Vec::new();
        for id in self.parking.active() {
            if let Some(restart) = self.panes[id].take_due_restart() {
                due.push((id, restart));
            }
        }
        let mut result = Ok(());
        for (id, restart) in due {
            result = result.and(self.finish_restart(id, restart));
        }
        result
    }

    fn finish_restart(&mut self, id: PaneId, restart: Restart) -> Result<()> {
        if let Err(error) = self.respawn(id) {
            // The old program's end was kept from the listener, and now stands.
            self.handle_pane_io(id, IoReady::NONE);
            return Err(error);
        }
        for input in restart.into_held_input() {
            self.send(&[id], &input)?;
        }
        Ok(())
    }

    /// Does what [`Self::handle_io`] would where only this pane's output is ready. `preview` gets
    /// the output before the screen and the listener do.
    pub fn read_with_preview(&mut self, id: PaneId, preview: impl FnOnce(&[u8])) -> usize {
        let count = self.handle_pane_io_with_preview(id, IoReady::READ, preview);
        self.parking.end_turn(&self.panes);
        count
    }
}

impl<L> Drop for Engine<L> {
    fn drop(&mut self) {
        let open = self.panes.iter_mut().map(Pane::connection_mut);
        end_connections(open.chain(&mut self.closing).collect());
    }
}

#[cfg(all(test, unix, feature = "cli"))]
mod tests {
    use std::io::{Read, Write};
    use std::os::unix::net::UnixStream;

    use super::*;

    /// Writes a line for each event.
    #[derive(Default)]
    struct EventList(Vec<String>);

    impl Listener for EventList {
        fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
            self.0.push(match event {
                Event::Output(id, _) => format!("output {}", panes[id].screen().before_cursor()),
                Event::Terminal(_, event) => format!("{event:?}"),
                Event::Resizing(id, size) => format!("resizing {} to {size}", panes[id].size()),
                Event::Closing(id) => format!("closing {}", panes[id].name()),
                Event::Secret(..) | Event::SecretPart(..) => "secret".into(),
                other => format!("{other:?}"),
            });
        }
    }

    fn new_engine() -> Engine<EventList> {
        Engine::new(EventList::default(), PaneSettings::default())
    }

    /// Adds a pane with no process. The socket stands for its program.
    fn add_pane(engine: &mut Engine<EventList>) -> (PaneId, UnixStream) {
        let (session, program) = SessionCore::over_socket_pair();
        let id = engine
            .panes
            .add(None, Command::new("sh"), session, PaneKind::Program);
        engine.parking.add(id);
        (id, program)
    }

    fn make_turn(engine: &mut Engine<EventList>) -> usize {
        let wakeup = engine.wait(Vec::new(), None).unwrap();
        engine.handle_io(wakeup)
    }

    fn sent_to(mut program: &UnixStream) -> String {
        let mut bytes = [0; 64];
        let count = program.read(&mut bytes).unwrap();
        String::from_utf8_lossy(&bytes[..count]).into_owned()
    }

    #[test]
    fn output_is_on_the_screen_when_the_listener_is_told_and_changes_only_its_pane() {
        let mut engine = new_engine();
        let (silent, _silent_program) = add_pane(&mut engine);
        let (talking, mut program) = add_pane(&mut engine);
        let before = engine.panes().revision();
        program.write_all(b"\x07hello").unwrap();
        assert_eq!(make_turn(&mut engine), 6);
        assert_eq!(engine.listener().0, ["output hello", "Bell"]);
        assert!(engine.panes().changed_since(before).eq([talking]));
        assert!(engine.pane(silent).revision() <= before);
    }

    /// Makes turns for one pane until all others are parked.
    fn park_all_but(engine: &mut Engine<EventList>, id: PaneId, mut program: &UnixStream) {
        for _ in 0..20 {
            program.write_all(b"\r").unwrap();
            make_turn(engine);
        }
        assert!(engine.parking.active().eq([id]));
        engine.listener_mut().0.clear();
    }

    #[test]
    fn a_parked_pane_gives_the_same_events_as_an_active_one() {
        let events = [false, true].map(|parks| {
            let mut engine = new_engine();
            let command = Command::parse("sh -c 'read go <\"$0\"; printf late; exit 3'").unwrap();
            let folder = tempfile::tempdir().unwrap();
            let fifo = folder.path().join("go");
            nix::unistd::mkfifo(&fifo, nix::sys::stat::Mode::S_IRWXU).unwrap();
            let late = engine
                .spawn(None, command.arg(&fifo), PaneKind::Program)
                .unwrap();
            let (busy, busy_program) = add_pane(&mut engine);
            engine.listener_mut().0.clear();
            if parks {
                park_all_but(&mut engine, busy, &busy_program);
            }
            std::fs::write(&fifo, "\n").unwrap();
            while !engine.pane(late).has_ended() {
                make_turn(&mut engine);
            }
            engine.listener().0.clone()
        });
        assert_eq!(events[0], ["output late", "Ended(PaneId(0), Code(3))"]);
        assert_eq!(events[1], events[0]);
    }

    #[test]
    fn a_parked_pane_takes_more_input_than_fits_at_once() {
        let mut engine = new_engine();
        let (parked, mut parked_program) = add_pane(&mut engine);
        let (busy, busy_program) = add_pane(&mut engine);
        park_all_but(&mut engine, busy, &busy_program);

        let mut arrived = vec![0; 2_000_000];
        let input = Input::Bytes(vec![b'x'; arrived.len()]);
        engine.send(&[parked], &input).unwrap();
        let reader = std::thread::spawn(move || parked_program.read_exact(&mut arrived));
        while engine.pane(parked).has_queued_input() {
            make_turn(&mut engine);
        }
        reader.join().unwrap().unwrap();
    }

    #[test]
    fn a_parked_pane_may_be_closed_after_it_has_woken_a_wait() {
        let mut engine = new_engine();
        let (parked, mut parked_program) = add_pane(&mut engine);
        let (busy, busy_program) = add_pane(&mut engine);
        park_all_but(&mut engine, busy, &busy_program);

        parked_program.write_all(b"too late").unwrap();
        let wakeup = engine.wait(Vec::new(), None).unwrap();
        engine.close(parked);
        assert_eq!(engine.handle_io(wakeup), 0);
    }

    #[test]
    fn one_input_is_encoded_for_the_modes_of_each_pane() {
        let mut engine = new_engine();
        let (plain, plain_program) = add_pane(&mut engine);
        let (editor, mut editor_program) = add_pane(&mut engine);
        editor_program.write_all(b"\x1b[?2004h").unwrap();
        assert!(engine.drain(editor));
        engine
            .send(&[plain, editor], &Input::Paste(b"ls".to_vec()))
            .unwrap();
        assert_eq!(sent_to(&plain_program), "ls");
        assert_eq!(sent_to(&editor_program), "\x1b[200~ls\x1b[201~");
    }

    #[test]
    fn a_secret_is_typed_but_is_no_input_event() {
        let mut engine = new_engine();
        let (id, program) = add_pane(&mut engine);
        engine.send_secret(id, b"hunter2").unwrap();
        assert_eq!(sent_to(&program), "hunter2\r");
        assert_eq!(engine.listener().0, ["secret"]);
    }

    #[test]
    fn the_listener_is_told_before_a_resize_and_only_of_a_real_one() {
        let mut engine = new_engine();
        let (id, _program) = add_pane(&mut engine);
        engine.resize(id, Size::new(100, 30));
        engine.resize(id, Size::new(100, 30));
        assert_eq!(engine.listener().0, ["resizing 80x24 to 100x30"]);
    }

    #[test]
    fn a_pane_may_be_closed_between_a_wait_and_its_io() {
        let mut engine = new_engine();
        let (id, mut program) = add_pane(&mut engine);
        program.write_all(b"too late").unwrap();
        let wakeup = engine.wait(Vec::new(), None).unwrap();
        engine.close(id);
        assert_eq!(engine.handle_io(wakeup), 0);
        assert_eq!(engine.listener().0, ["closing sh"]);
    }
}
