//! Waiting until any of several things is ready.
//!
//! The caller makes a [`PollEntry`] for each, passes them all to [`wait`], and then asks each entry
//! whether it is ready.

use std::io;
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use super::channel::Channel;
use super::child::Child;
use super::signal_receiver::SignalReceiver;

/// One thing to wait for.
#[derive(Debug)]
pub struct PollEntry<'a> {
    fd: BorrowedFd<'a>,
    interest: Interest,
    ready: bool,
}

#[derive(Clone, Copy, Debug)]
enum Interest {
    Read,
    Write,
}

impl<'a> PollEntry<'a> {
    /// This entry is ready when the channel has output, or has ended.
    pub fn readable(channel: &'a Channel) -> Self {
        Self::new(channel.read_fd(), Interest::Read)
    }

    /// This entry is ready when the channel has room for input.
    pub fn writable(channel: &'a Channel) -> Self {
        Self::new(channel.write_fd(), Interest::Write)
    }

    /// This entry is ready when the child has ended.
    pub fn exit(child: &'a Child) -> Self {
        Self::new(child.exit_fd(), Interest::Read)
    }

    /// This entry is ready when the receiver has a signal pending.
    pub fn signals(receiver: &'a SignalReceiver) -> Self {
        Self::new(receiver.wake_up_fd(), Interest::Read)
    }

    pub(super) fn readable_fd(fd: BorrowedFd<'a>) -> Self {
        Self::new(fd, Interest::Read)
    }

    fn new(fd: BorrowedFd<'a>, interest: Interest) -> Self {
        Self {
            fd,
            interest,
            ready: false,
        }
    }

    pub(super) fn fd(&self) -> BorrowedFd<'a> {
        self.fd
    }

    /// True when the last [`wait`] found this entry ready.
    pub fn is_ready(&self) -> bool {
        self.ready
    }
}

/// Blocks until one of `entries` is ready, `deadline` has come, or a signal interrupts the wait.
pub fn wait(entries: &mut [PollEntry<'_>], deadline: Option<Instant>) -> io::Result<()> {
    let timeout = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
    match poll(entries, timeout) {
        Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(()),
        other => other,
    }
}

/// Waits with `ppoll`, whose timeout is finer than the milliseconds of `poll`.
#[cfg(target_os = "linux")]
fn poll(entries: &mut [PollEntry<'_>], timeout: Option<Duration>) -> io::Result<()> {
    use nix::poll::{PollFd, PollFlags, ppoll};

    let mut fds = crate::sys::PollList::with_capacity(entries.len());
    for entry in entries.iter() {
        let flags = match entry.interest {
            Interest::Read => PollFlags::POLLIN,
            Interest::Write => PollFlags::POLLOUT,
        };
        fds.push(PollFd::new(entry.fd, flags));
    }
    ppoll(&mut fds, timeout.map(Into::into), None)?;
    for (entry, fd) in entries.iter_mut().zip(&fds) {
        // Errors and flags that nix does not know count as ready: the read or write reports them.
        entry.ready = fd.any().unwrap_or(true);
    }
    Ok(())
}

/// Waits with `select`, because `poll` does not work on the terminals of macOS.
#[cfg(not(target_os = "linux"))]
fn poll(entries: &mut [PollEntry<'_>], timeout: Option<Duration>) -> io::Result<()> {
    use std::os::fd::AsRawFd;

    use nix::sys::select::{FD_SETSIZE, FdSet, select};
    use nix::sys::time::TimeVal;

    /// `select` refuses a huge timeout. Waking early is harmless, since callers wait in a loop.
    const MAX_SECONDS: u64 = 24 * 60 * 60;

    let mut readers = FdSet::new();
    let mut writers = FdSet::new();
    for entry in entries.iter() {
        if entry.fd.as_raw_fd() as usize >= FD_SETSIZE {
            let message = format!("this system cannot wait on more than {FD_SETSIZE} open files");
            return Err(io::Error::other(message));
        }
        match entry.interest {
            Interest::Read => readers.insert(entry.fd),
            Interest::Write => writers.insert(entry.fd),
        }
    }
    let mut timeout = timeout.map(|timeout| {
        let seconds = timeout.as_secs().min(MAX_SECONDS);
        TimeVal::new(seconds as _, timeout.subsec_micros() as _)
    });
    select(None, &mut readers, &mut writers, None, timeout.as_mut())?;
    for entry in entries {
        entry.ready = match entry.interest {
            Interest::Read => readers.contains(entry.fd),
            Interest::Write => writers.contains(entry.fd),
        };
    }
    Ok(())
}

/// Returns when [`wait`] would, without blocking the thread and without marking any entry as ready. It registers the
/// descriptors anew each time, so it suits only waits that are seldom made.
#[cfg(feature = "tokio")]
pub async fn sleep_until_ready(
    entries: &[PollEntry<'_>],
    deadline: Option<Instant>,
) -> io::Result<()> {
    use std::task::Poll;

    let mut registered = Vec::new();
    for entry in entries {
        let interest = match entry.interest {
            Interest::Read => tokio::io::Interest::READABLE,
            Interest::Write => tokio::io::Interest::WRITABLE,
        };
        registered.push(register_with_tokio(
            entry.fd.try_clone_to_owned()?,
            interest,
        )?);
    }
    let any_ready = std::future::poll_fn(|context| {
        for (entry, fd) in entries.iter().zip(&registered) {
            let state = match entry.interest {
                Interest::Read => fd.poll_read_ready(context),
                Interest::Write => fd.poll_write_ready(context),
            };
            if let Poll::Ready(result) = state {
                return Poll::Ready(result.map(drop));
            }
        }
        Poll::Pending
    });
    match deadline {
        Some(deadline) => tokio::time::timeout_at(deadline.into(), any_ready)
            .await
            .unwrap_or(Ok(())),
        None => any_ready.await,
    }
}

/// Hands `fd` to tokio's reactor, which an async session waits on in place of [`wait`].
#[cfg(feature = "tokio")]
pub fn register_with_tokio(
    fd: std::os::fd::OwnedFd,
    interest: tokio::io::Interest,
) -> io::Result<tokio::io::unix::AsyncFd<std::os::fd::OwnedFd>> {
    // SAFETY: an `OwnedFd` stays open, and stays the same descriptor, while the result owns it.
    let registered = unsafe { tokio::io::unix::AsyncFd::register_with_interest(fd, interest) }?;
    Ok(registered)
}
