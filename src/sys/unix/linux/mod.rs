//! What Linux does better than POSIX.

mod readiness;

use std::io;
use std::os::fd::{FromRawFd, OwnedFd, RawFd};
use std::time::Duration;

use nix::libc;
use nix::poll::{PollFd, PollFlags, ppoll};

pub use readiness::{has_unread_input, readiness};

use super::PollEntry;

pub const LINE_LIMIT: usize = 4095;
/// Makes Backspace erase a whole character.
pub const UTF8_INPUT: libc::tcflag_t = libc::IUTF8;

pub fn poll(watches: &mut [PollEntry<'_>], timeout: Option<Duration>) -> io::Result<()> {
    let interest = |watch: &PollEntry<'_>| {
        if watch.write {
            PollFlags::POLLOUT
        } else {
            PollFlags::POLLIN
        }
    };
    let mut fds: Vec<PollFd<'_>> = watches
        .iter()
        .map(|watch| PollFd::new(watch.fd, interest(watch)))
        .collect();
    ppoll(&mut fds, timeout.map(Into::into), None)?;
    for (watch, fd) in watches.iter_mut().zip(fds) {
        watch.ready = fd.any().unwrap_or(true);
    }
    Ok(())
}

pub fn slave_name(master: &nix::pty::PtyMaster) -> io::Result<String> {
    Ok(nix::pty::ptsname_r(master)?)
}

pub fn exit_fd(pid: u32) -> Option<OwnedFd> {
    // SAFETY: `pidfd_open` takes no pointers, and what it returns is a new descriptor that nobody else owns.
    unsafe {
        let fd = libc::syscall(libc::SYS_pidfd_open, pid, 0);
        (fd >= 0).then(|| OwnedFd::from_raw_fd(fd as RawFd))
    }
}

pub fn close_all_on_exec() {
    // SAFETY: `close_range` takes no pointers, and with this flag closes nothing yet.
    if unsafe {
        libc::syscall(
            libc::SYS_close_range,
            3,
            u32::MAX,
            libc::CLOSE_RANGE_CLOEXEC,
        )
    } != 0
    {
        super::spawn::mark_each_close_on_exec();
    }
}

pub fn processes() -> impl Iterator<Item = i32> {
    numbered("/proc")
}

fn numbered(folder: &str) -> impl Iterator<Item = i32> + use<> {
    std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
}
