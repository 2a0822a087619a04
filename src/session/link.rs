//! The connection to a program or stream: queued writes, capped reads, its end, and cleaning up after it.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use super::{Error, READ_LIMIT, Result};
use crate::sys::{self, Channel, Child, ExitStatus, PollEntry, Readiness, Signal, TtyMode};

/// The most input that may wait for a program.
pub const QUEUE_LIMIT: usize = 64 << 20;
/// How long after a program's exit the output of its background children is still taken.
const DRAIN_LIMIT: Duration = Duration::from_secs(1);
/// How long a program has to end after a hang-up, by default.
const GRACE: Duration = Duration::from_secs(1);
/// Even SIGKILL does not end a process that is stuck in the kernel.
const KILL_WAIT: Duration = Duration::from_secs(5);

/// Which of a link's [`Link::watches`] are ready.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Ready(pub [bool; 3]);

impl Ready {
    pub const READ: Self = Self([true, false, false]);
    pub const WRITE: Self = Self([false, true, false]);
    pub const ALL: Self = Self([true; 3]);
}

pub struct Link {
    pub channel: Option<Channel>,
    pub child: Option<Child>,
    outbox: VecDeque<u8>,
    /// No more output will come.
    pub eof: bool,
    /// How the program ended, and when that was noticed.
    exit: Option<(ExitStatus, Instant)>,
    pub last_input: Instant,
    pub last_output: Instant,
    /// When a program that was hung up on gets killed.
    pub kill_at: Option<Instant>,
    pub grace: Duration,
    /// Whether to end what the program leaves behind, such as jobs under `nohup`.
    pub sweep: bool,
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

impl Link {
    pub fn new(channel: Channel, child: Option<Child>) -> Self {
        let now = Instant::now();
        Self {
            channel: Some(channel),
            child,
            outbox: VecDeque::new(),
            eof: false,
            exit: None,
            last_input: now,
            last_output: now,
            kill_at: None,
            grace: GRACE,
            sweep: true,
        }
    }

    pub fn status(&self) -> Option<ExitStatus> {
        self.exit.map(|(status, _)| status)
    }

    /// The program has ended and all its output is in.
    pub fn is_over(&self) -> bool {
        self.eof && (self.child.is_none() || self.exit.is_some())
    }

    pub fn is_pty(&self) -> bool {
        self.channel.as_ref().is_some_and(Channel::is_pty)
    }

    pub fn mode(&self) -> Option<TtyMode> {
        self.channel.as_ref()?.mode()
    }

    pub fn activity(&self) -> Readiness {
        match &self.channel {
            Some(channel) if self.outbox.is_empty() => channel.readiness(),
            _ => Readiness::Running,
        }
    }

    /// Whether the kernel says that typed input lies in the terminal unread.
    pub fn has_unread_input(&self) -> bool {
        self.channel.as_ref().and_then(Channel::has_unread_input) == Some(true)
    }

    /// When anything last went either way.
    pub fn quiet_since(&self) -> Instant {
        self.last_input.max(self.last_output)
    }

    pub fn queued(&self) -> usize {
        self.outbox.len()
    }

    pub fn queue(&mut self, bytes: &[u8]) -> Result<()> {
        if self.outbox.len() + bytes.len() > QUEUE_LIMIT {
            return Err(Error::InputFull(QUEUE_LIMIT));
        }
        self.outbox.extend(bytes);
        self.flush();
        Ok(())
    }

    /// What has not been written yet goes the way of type-ahead at an interrupt.
    pub fn discard_queued(&mut self) {
        self.outbox.clear();
    }

    fn flush(&mut self) {
        while let (Some(channel), [_, ..]) = (&mut self.channel, self.outbox.as_slices().0) {
            match channel.write(self.outbox.as_slices().0) {
                Ok(count @ 1..) => drop(self.outbox.drain(..count)),
                Err(error) if is_transient(&error) => return,
                // Nobody is left to read it. The end of the output tells the caller so.
                _ => self.outbox.clear(),
            }
            self.last_input = Instant::now();
        }
        self.outbox.shrink_to(READ_LIMIT);
    }

    /// Output, room for input, and the exit: those that can still happen.
    pub fn watches(&self) -> [Option<PollEntry<'_>>; 3] {
        let channel = self.channel.as_ref();
        [
            channel.filter(|_| !self.eof).map(PollEntry::readable),
            channel
                .filter(|_| !self.outbox.is_empty())
                .map(PollEntry::writable),
            self.child
                .as_ref()
                .filter(|_| self.exit.is_none())
                .map(PollEntry::exit),
        ]
    }

    /// When the output counts as ended, if a background child keeps it open.
    pub fn deadline(&self) -> Option<Instant> {
        let (_, exited) = self.exit.filter(|_| !self.eof)?;
        Some((exited.max(self.last_output) + sys::QUIET_AFTER_EXIT).min(exited + DRAIN_LIMIT))
    }

    /// Does what is `ready`, and returns how much output it put in `buffer`.
    pub fn service(
        &mut self,
        Ready([read, write, exit]): Ready,
        buffer: &mut [u8],
    ) -> io::Result<usize> {
        if write {
            self.flush();
        }
        if exit && self.exit.is_none() {
            self.exit = self
                .child
                .as_mut()
                .and_then(Child::status)
                .map(|status| (status, Instant::now()));
        }
        let overdue = self
            .deadline()
            .is_some_and(|deadline| deadline <= Instant::now());
        let mut filled = 0;
        while let Some(channel) = self
            .channel
            .as_mut()
            .filter(|_| (read || overdue) && !self.eof && filled < buffer.len())
        {
            let count = match channel.read(&mut buffer[filled..]) {
                Err(error) if is_transient(&error) => break,
                Err(error) if error.kind() == ErrorKind::ConnectionReset => 0,
                other => other?,
            };
            (filled, self.eof) = (filled + count, count == 0);
            // One read a turn lets the kernel refill the terminal while the last is dealt with.
            if !overdue {
                break;
            }
        }
        if filled > 0 {
            self.last_output = Instant::now();
        }
        self.eof |= overdue;
        if self.eof && self.is_pty() {
            self.outbox.clear();
        }
        Ok(filled)
    }

    /// Closes the connection, as when a terminal's window closes.
    pub fn hang_up(&mut self) {
        let pty = self.is_pty();
        (self.channel, self.eof) = (None, true);
        self.outbox.clear();
        if let Some(child) = self
            .child
            .as_ref()
            .filter(|_| !pty && self.kill_at.is_none())
        {
            Child::signal_all(&[child], Signal::HUP);
        }
        self.kill_at
            .get_or_insert_with(|| Instant::now() + self.grace);
    }

    fn await_exit(child: &mut Child, deadline: Instant) -> bool {
        while child.status().is_none()
            && Instant::now() < deadline
            && sys::wait(&mut [PollEntry::exit(child)], Some(deadline)).is_ok()
        {}
        child.status().is_some()
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        end_all(vec![self]);
    }
}

/// Hangs up on all at once, so that their grace periods run side by side, and kills what is left of them.
pub fn end_all(mut links: Vec<&mut Link>) {
    links.iter_mut().for_each(|link| link.hang_up());
    let mut children: Vec<(Child, bool)> = Vec::new();
    for link in links {
        if let (Some(mut child), Some(kill_at)) = (link.child.take(), link.kill_at) {
            let doomed = !Link::await_exit(&mut child, kill_at) || link.sweep;
            children.push((child, doomed));
        }
    }
    let doomed: Vec<&Child> = children
        .iter()
        .filter_map(|(child, doomed)| doomed.then_some(child))
        .collect();
    if !doomed.is_empty() {
        Child::signal_all(&doomed, Signal::KILL);
    }
    let deadline = Instant::now() + KILL_WAIT;
    for (mut child, _) in children {
        Link::await_exit(&mut child, deadline);
        child.reap();
    }
}

/// Waits until something in `links` or `others` is ready, or `deadline`. Returns what is, for each.
pub fn wait<'a>(
    links: impl Iterator<Item = &'a Link>,
    mut others: Vec<PollEntry<'a>>,
    mut deadline: Option<Instant>,
) -> io::Result<(Vec<Ready>, Vec<bool>)> {
    let (count, mut asked) = (others.len(), Vec::new());
    for link in links {
        let watches = link.watches();
        asked.push(Ready(watches.each_ref().map(Option::is_some)));
        others.extend(watches.into_iter().flatten());
        deadline = earliest(deadline, link.deadline());
    }
    sys::wait(&mut others, deadline)?;
    let mut answers = others.iter().map(|watch| watch.is_ready());
    let others = answers.by_ref().take(count).collect();
    asked
        .iter_mut()
        .flat_map(|ready| &mut ready.0)
        .for_each(|ready| *ready = *ready && answers.next() == Some(true));
    Ok((asked, others))
}

/// The earlier of two deadlines, where `None` is never.
pub fn earliest(a: Option<Instant>, b: Option<Instant>) -> Option<Instant> {
    a.into_iter().chain(b).min()
}
