//! The bytes that go to and come from one program or stream, and the program's end.
//!
//! A [`Connection`] knows nothing of screens or text. Input is queued, and written as the other side makes room.
//! Its owner calls [`wait_for_io`] to learn what is ready, and then [`Connection::handle_io`] to do it; one such
//! pair is a *turn*. A connection is *over* when its output has ended and its program, if it has one, has exited.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
#[cfg(feature = "cli")]
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::deadline::earliest;
use super::error::{Error, Result};
use crate::sys::{
    self, Channel, Child, ExitStatus, IdleThreads, PollEntry, Readiness, Signal, TtyMode,
};

/// The most output that is read from one connection in a turn, so that the others and the keyboard get theirs.
pub const READ_LIMIT: usize = 32 * 1024;
/// The most input that may wait for a program.
pub const QUEUE_LIMIT: usize = 64 << 20;
/// A program has this long to end after a hang-up, before it is killed.
pub const HANG_UP_GRACE: Duration = Duration::from_secs(1);
/// The output of a program's background jobs is still read for this long after the program has exited.
const DRAIN_LIMIT: Duration = Duration::from_secs(1);
/// A program's output ends a moment before the program does. One that runs on for this long closed it on purpose.
const EXIT_LAG: Duration = Duration::from_secs(1);
/// The wait for a killed program is limited, since even SIGKILL does not end one that is stuck in the kernel.
const KILL_WAIT: Duration = Duration::from_secs(5);

/// What a connection can do without blocking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IoReady {
    /// There is output to read, or the output has ended.
    pub read: bool,
    /// There is room for queued input.
    pub write: bool,
    /// The program has exited.
    pub exit: bool,
}

impl IoReady {
    pub const NONE: Self = Self {
        read: false,
        write: false,
        exit: false,
    };
    pub const READ: Self = Self {
        read: true,
        ..Self::NONE
    };
    pub const WRITE: Self = Self {
        write: true,
        ..Self::NONE
    };
    pub const ALL: Self = Self {
        read: true,
        write: true,
        exit: true,
    };
}

/// What becomes of the jobs that a program leaves running, such as those under `nohup`, when its connection ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BackgroundJobs {
    Kill,
    /// They run on, unless the program itself has to be killed.
    Keep,
}

#[derive(Clone, Copy)]
struct ChildExit {
    status: ExitStatus,
    noticed_at: Instant,
}

/// A channel with a queue for input, and the program at its other end if we started one.
///
/// Dropping it hangs up, and blocks until the program has ended or been killed.
pub struct Connection {
    /// This is `None` after a hang-up.
    channel: Option<Channel>,
    child: Option<Child>,
    queued_input: VecDeque<u8>,
    /// Why queued input was dropped, until somebody asks.
    write_error: Option<io::Error>,
    /// When the output ended, if it has.
    eof_at: Option<Instant>,
    exit: Option<ChildExit>,
    last_input: Instant,
    last_output: Instant,
    /// When a program that was hung up on gets killed.
    kill_at: Option<Instant>,
    background_jobs: BackgroundJobs,
    /// The owner wants a turn at this time, even if nothing is ready.
    requested_turn: Option<Instant>,
}

impl Connection {
    /// A connection with no program of ours behind it: a socket, a device or the user's terminal.
    pub fn to_stream(channel: Channel) -> Self {
        let now = Instant::now();
        Self {
            channel: Some(channel),
            child: None,
            queued_input: VecDeque::new(),
            write_error: None,
            eof_at: None,
            exit: None,
            last_input: now,
            last_output: now,
            kill_at: None,
            background_jobs: BackgroundJobs::Kill,
            requested_turn: None,
        }
    }

    pub fn to_program(channel: Channel, child: Child) -> Self {
        let mut connection = Self::to_stream(channel);
        connection.child = Some(child);
        connection
    }

    pub fn set_background_jobs(&mut self, background_jobs: BackgroundJobs) {
        self.background_jobs = background_jobs;
    }

    /// The channel, until the connection is hung up.
    pub(super) fn channel(&self) -> Option<&Channel> {
        self.channel.as_ref()
    }

    #[cfg(all(unix, any(test, feature = "tokio")))]
    pub(super) fn child(&self) -> Option<&Child> {
        self.child.as_ref()
    }

    pub(super) fn child_mut(&mut self) -> Option<&mut Child> {
        self.child.as_mut()
    }

    pub fn pid(&self) -> Option<u32> {
        self.child.as_ref().map(Child::id)
    }

    /// True once the connection is over and, unless they are to be kept, the program's jobs have ended.
    pub fn is_gone(&self, jobs: BackgroundJobs) -> bool {
        self.is_over()
            && (jobs == BackgroundJobs::Keep || !self.child.as_ref().is_some_and(Child::has_jobs))
    }

    /// How the program ended, once a turn has noticed that.
    pub fn exit_status(&self) -> Option<ExitStatus> {
        self.exit.map(|exit| exit.status)
    }

    /// True once no more output will come.
    pub fn is_eof(&self) -> bool {
        self.eof_at.is_some()
    }

    /// Until when the program's exit is worth waiting for, if its output has just ended and it has not exited yet.
    pub(super) fn exit_expected_by(&self) -> Option<Instant> {
        let expected_by = self.eof_at? + EXIT_LAG;
        if self.is_over() || expected_by <= Instant::now() {
            return None;
        }
        Some(expected_by)
    }

    /// Treats the output as ended, which is all that can be done with a channel that cannot be read.
    pub fn set_eof(&mut self) {
        self.eof_at.get_or_insert_with(Instant::now);
    }

    /// True once all the output is in and the program, if there is one, has exited.
    pub fn is_over(&self) -> bool {
        self.is_eof() && (self.child.is_none() || self.exit.is_some())
    }

    /// Whether input can still be sent. A socket or pipe may take it after its output has ended, but a terminal does not.
    pub(super) fn takes_input(&self) -> bool {
        match &self.channel {
            Some(channel) => !(channel.is_pty() && self.is_eof()),
            None => false,
        }
    }

    pub fn is_pty(&self) -> bool {
        self.channel.as_ref().is_some_and(Channel::is_pty)
    }

    /// True for a pty, and also for a terminal that the caller opened, such as a serial port.
    pub(super) fn is_terminal(&self) -> bool {
        self.channel.as_ref().is_some_and(Channel::is_terminal)
    }

    /// What the kernel does with typed bytes, or `None` where there is no terminal to ask.
    pub fn tty_mode(&self) -> Option<TtyMode> {
        self.channel.as_ref()?.mode()
    }

    /// What the program is doing. While input is queued for it, it counts as running.
    pub fn readiness(&self) -> Readiness {
        match &self.channel {
            Some(channel) if self.queued_input.is_empty() => channel.readiness(),
            _ => Readiness::Running,
        }
    }

    /// The threads of the program and of all that it has started, if only typing can wake any of them
    /// `within` this time. A program that has ended may have left some behind.
    pub fn idle_threads(&self, within: Duration) -> Option<IdleThreads> {
        if self.exit.is_none() && self.readiness() != Readiness::Reading {
            return None;
        }
        self.channel.as_ref()?.idle_threads(self.pid()?, within)
    }

    /// How many typed bytes lie in the terminal unread, as far as the kernel says.
    pub fn unread_bytes(&self) -> usize {
        self.channel
            .as_ref()
            .and_then(Channel::unread_bytes)
            .unwrap_or(0)
    }

    /// When input was last written.
    pub fn last_input(&self) -> Instant {
        self.last_input
    }

    /// When output was last read.
    pub fn last_output(&self) -> Instant {
        self.last_output
    }

    /// When anything last went either way.
    pub fn quiet_since(&self) -> Instant {
        self.last_input.max(self.last_output)
    }

    /// How many bytes of input have not been written yet.
    pub fn queued(&self) -> usize {
        self.queued_input.len()
    }

    /// Writes as much of `bytes` as there is room for, and keeps the rest for later turns.
    ///
    /// A write that fails is no error here or in a turn, since a key that is typed as a pane ends must not stop the
    /// other panes. A caller that must know asks [`Self::take_write_error`].
    pub fn queue(&mut self, bytes: &[u8]) -> Result<()> {
        if self.queued_input.len() + bytes.len() > QUEUE_LIMIT {
            return Err(Error::InputFull(QUEUE_LIMIT));
        }
        self.queued_input.extend(bytes);
        self.write_queued();
        Ok(())
    }

    /// Fails, once, if input has been dropped because it could not be written.
    pub(super) fn take_write_error(&mut self) -> io::Result<()> {
        match self.write_error.take() {
            Some(error) => Err(error),
            None => Ok(()),
        }
    }

    fn fail_queued(&mut self, error: io::Error) {
        self.queued_input.clear();
        self.write_error = Some(error);
    }

    /// Drops the input that has not been written, as a terminal drops type-ahead at an interrupt.
    pub(super) fn discard_queued(&mut self) {
        self.queued_input.clear();
    }

    fn write_queued(&mut self) {
        while let Some(channel) = &mut self.channel
            && !self.queued_input.is_empty()
        {
            let (front, _) = self.queued_input.as_slices();
            match channel.write(front) {
                Ok(count @ 1..) => {
                    self.queued_input.drain(..count);
                }
                Err(error) if is_transient(&error) => return,
                Ok(0) => self.fail_queued(ErrorKind::WriteZero.into()),
                Err(error) => self.fail_queued(error),
            }
            self.last_input = Instant::now();
        }
        self.queued_input.shrink_to(READ_LIMIT);
    }

    /// Tells the other side of a pipe or socket that no more input will come.
    pub(super) fn close_input(&mut self) -> io::Result<()> {
        match &mut self.channel {
            Some(channel) => channel.close_input(),
            None => Ok(()),
        }
    }

    /// What is still worth waiting for.
    pub(super) fn interest(&self) -> IoReady {
        let open = self.channel.is_some();
        IoReady {
            read: open && !self.is_eof(),
            write: open && !self.queued_input.is_empty(),
            exit: self.child.is_some() && self.exit.is_none(),
        }
    }

    /// The watches for output, for room to write and for the exit, in that order. Those that cannot or need not
    /// happen are left out.
    pub fn watches(&self) -> impl Iterator<Item = PollEntry<'_>> {
        let interest = self.interest();
        let mut read = None;
        let mut write = None;
        let mut exit = None;
        if interest.read {
            read = self.channel.as_ref().map(PollEntry::readable);
        }
        if interest.write {
            write = self.channel.as_ref().map(PollEntry::writable);
        }
        if interest.exit {
            exit = self.child.as_ref().map(PollEntry::exit);
        }
        [read, write, exit].into_iter().flatten()
    }

    /// Tells what is ready. It takes one of `answers` for each of [`Self::watches`].
    pub fn ready_from(&self, answers: &mut impl Iterator<Item = bool>) -> IoReady {
        let interest = self.interest();
        IoReady {
            read: interest.read && answers.next() == Some(true),
            write: interest.write && answers.next() == Some(true),
            exit: interest.exit && answers.next() == Some(true),
        }
    }

    /// Asks for a turn at `time`. Any turn before that uses the request up.
    pub(super) fn request_turn(&mut self, time: Instant) {
        self.requested_turn = Some(time);
    }

    /// When the connection needs a turn even though nothing is ready.
    pub fn turn_deadline(&self) -> Option<Instant> {
        earliest(self.requested_turn, self.drain_deadline())
    }

    /// When the output counts as ended, if the program has exited and a background job keeps its terminal open.
    fn drain_deadline(&self) -> Option<Instant> {
        if self.is_eof() {
            return None;
        }
        let exited_at = self.exit?.noticed_at;
        let after_silence = exited_at.max(self.last_output) + sys::QUIET_AFTER_EXIT;
        Some(after_silence.min(exited_at + DRAIN_LIMIT))
    }

    /// Does what is `ready`, and returns how many bytes of output it put in `buffer`.
    pub fn handle_io(&mut self, ready: IoReady, buffer: &mut [u8]) -> io::Result<usize> {
        self.requested_turn = None;
        if ready.write {
            self.write_queued();
        }
        if ready.exit {
            self.notice_exit();
        }
        let mut filled = 0;
        if self
            .drain_deadline()
            .is_some_and(|deadline| deadline <= Instant::now())
        {
            // This is the last turn, so it takes all the output that there is.
            while let count @ 1.. = self.read_once(&mut buffer[filled..])? {
                filled += count;
            }
            self.set_eof();
        } else if ready.read {
            // One read a turn lets the kernel refill the terminal while the last is dealt with.
            filled = self.read_once(buffer)?;
        }
        if filled > 0 {
            self.last_output = Instant::now();
        }
        if self.is_eof() && self.is_pty() && !self.queued_input.is_empty() {
            self.fail_queued(ErrorKind::BrokenPipe.into());
        }
        Ok(filled)
    }

    fn notice_exit(&mut self) {
        if self.exit.is_none()
            && let Some(child) = &mut self.child
            && let Some(status) = child.status()
        {
            self.exit = Some(ChildExit {
                status,
                noticed_at: Instant::now(),
            });
        }
    }

    /// Returns 0 both when there is no output now and when it has ended; `eof` tells which.
    fn read_once(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_eof() || buffer.is_empty() {
            return Ok(0);
        }
        let Some(channel) = &mut self.channel else {
            return Ok(0);
        };
        let count = match channel.read(buffer) {
            Ok(count) => count,
            Err(error) if is_transient(&error) => return Ok(0),
            Err(error) if error.kind() == ErrorKind::ConnectionReset => 0,
            Err(error) => return Err(error),
        };
        if count == 0 {
            self.set_eof();
        }
        Ok(count)
    }

    /// Closes the channel, as when a terminal's window closes, and starts the program's grace period.
    pub fn hang_up(&mut self) {
        let was_pty = self.is_pty();
        self.channel = None;
        self.set_eof();
        self.queued_input.clear();
        if self.kill_at.is_some() {
            return;
        }
        // The kernel sends SIGHUP when a terminal closes, but not when pipes do.
        if !was_pty && let Some(child) = &self.child {
            Child::signal_all(&[child], Signal::HUP);
        }
        self.kill_at = Some(Instant::now() + HANG_UP_GRACE);
    }

    /// Hangs up on a login that may be at a password prompt. The kernel signals only the program itself, so an ssh
    /// that it has started would read the terminal's end as an empty password, which the server counts as a wrong one.
    pub fn abandon_login(&mut self) {
        let is_at_prompt = self.tty_mode().is_some_and(|mode| mode.is_password());
        if is_at_prompt && let Some(child) = &self.child {
            Child::signal_all(&[child], Signal::HUP);
        }
        self.hang_up();
    }

    /// When the grace period that [`Self::hang_up`] started is over.
    pub fn kill_at(&self) -> Option<Instant> {
        self.kill_at
    }
}

/// Only the `retake` command needs these.
#[cfg(feature = "cli")]
impl Connection {
    /// The folder of the terminal's foreground job or else of the program, if the system tells.
    pub fn working_folder(&self) -> Option<PathBuf> {
        let of_job = self.channel.as_ref().and_then(Channel::foreground_folder);
        of_job.or_else(|| self.child.as_ref()?.working_folder())
    }

    /// The name of the job that the program, as a shell, runs in the foreground, if the system tells.
    pub fn foreground_job_name(&self) -> Option<String> {
        self.channel.as_ref()?.foreground_job_name(self.pid()?)
    }

    /// Signals the program, and the processes that it has started.
    pub fn signal_with_jobs(&self, signal: Signal) {
        if let Some(child) = &self.child {
            Child::signal_all(&[child], signal);
        }
    }

    /// Blocks until all the queued input is written, or until `deadline`.
    pub fn finish_writing(&mut self, deadline: Option<Instant>) -> io::Result<()> {
        while let Some(channel) = &self.channel
            && !self.queued_input.is_empty()
            && deadline.is_none_or(|deadline| Instant::now() < deadline)
        {
            sys::wait(&mut [PollEntry::writable(channel)], deadline)?;
            self.write_queued();
        }
        Ok(())
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        end_connections(vec![self]);
    }
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// Hangs up on all at once, so that their grace periods run side by side, and kills what is left of them.
pub fn end_connections(mut connections: Vec<&mut Connection>) {
    for connection in &mut connections {
        connection.hang_up();
    }
    let mut to_kill = Vec::new();
    let mut spared = Vec::new();
    for connection in connections {
        let (Some(mut child), Some(kill_at)) = (connection.child.take(), connection.kill_at) else {
            continue;
        };
        let exited = wait_for_exit(&mut child, kill_at);
        if exited && connection.background_jobs == BackgroundJobs::Keep {
            spared.push(child);
        } else {
            to_kill.push(child);
        }
    }
    if !to_kill.is_empty() {
        let children: Vec<&Child> = to_kill.iter().collect();
        Child::signal_all(&children, Signal::KILL);
    }
    let deadline = Instant::now() + KILL_WAIT;
    for mut child in to_kill.into_iter().chain(spared) {
        wait_for_exit(&mut child, deadline);
        child.reap();
    }
}

/// Returns whether the child had exited by `deadline`.
fn wait_for_exit(child: &mut Child, deadline: Instant) -> bool {
    while child.status().is_none() && Instant::now() < deadline {
        if sys::wait(&mut [PollEntry::exit(child)], Some(deadline)).is_err() {
            break;
        }
    }
    child.status().is_some()
}

/// Waits until one of `connections` or of the caller's `others` is ready, or until `deadline`. Returns what each
/// connection can do.
pub fn wait_for_io<'a>(
    connections: impl IntoIterator<Item = &'a Connection>,
    others: Vec<PollEntry<'a>>,
    mut deadline: Option<Instant>,
) -> io::Result<Vec<IoReady>> {
    let other_count = others.len();
    let mut watches = others;
    let connections: sys::PollList<&Connection> = connections.into_iter().collect();
    for connection in &connections {
        watches.extend(connection.watches());
        deadline = earliest(deadline, connection.turn_deadline());
    }
    sys::wait(&mut watches, deadline)?;

    let mut answers = watches[other_count..].iter().map(PollEntry::is_ready);
    let ready = connections.iter().map(|one| one.ready_from(&mut answers));
    Ok(ready.collect())
}

#[cfg(all(test, unix, feature = "cli"))]
mod tests {
    use std::io::{Read, Write};
    use std::os::unix::net::UnixStream;

    use super::*;

    fn socket_pair() -> (Connection, UnixStream) {
        let (ours, theirs) = UnixStream::pair().unwrap();
        let channel = Channel::from_fd(ours.into()).unwrap();
        (Connection::to_stream(channel), theirs)
    }

    #[test]
    fn no_output_yet_is_not_the_end_of_it() {
        let (mut connection, peer) = socket_pair();
        assert_eq!(connection.handle_io(IoReady::READ, &mut [0; 8]).unwrap(), 0);
        assert!(!connection.is_eof());
        peer.shutdown(std::net::Shutdown::Write).unwrap();
        assert_eq!(connection.handle_io(IoReady::READ, &mut [0; 8]).unwrap(), 0);
        assert!(connection.is_over());
        assert!(connection.takes_input());
    }

    #[test]
    fn input_that_does_not_fit_waits_and_arrives_in_order() {
        let (mut connection, mut peer) = socket_pair();
        let input = b"0123456789".repeat(200_000);
        connection.queue(&input).unwrap();
        assert!(connection.queued() > 0);
        assert_eq!(connection.readiness(), Readiness::Running);

        let reader = std::thread::spawn(move || {
            let mut arrived = Vec::new();
            peer.read_to_end(&mut arrived).unwrap();
            arrived
        });
        connection.finish_writing(None).unwrap();
        connection.close_input().unwrap();
        assert!(reader.join().unwrap() == input);
    }

    #[test]
    fn a_failed_write_is_kept_for_whoever_asks_and_fails_no_turn() {
        let (mut connection, _peer) = socket_pair();
        connection.close_input().unwrap();
        connection.queue(b"late").unwrap();
        connection.handle_io(IoReady::ALL, &mut [0; 8]).unwrap();
        let error = connection.take_write_error().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::BrokenPipe);
    }

    #[test]
    fn a_wait_reports_each_connection_in_its_own_place() {
        let (mut closed, _) = socket_pair();
        closed.hang_up();
        let (silent, _silent_peer) = socket_pair();
        let (talking, mut talking_peer) = socket_pair();
        talking_peer.write_all(b"hello").unwrap();

        let others = silent.watches().collect();
        let report = wait_for_io([&closed, &silent, &talking], others, None).unwrap();
        assert_eq!(report, [IoReady::NONE, IoReady::NONE, IoReady::READ]);
    }
}
