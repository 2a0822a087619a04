//! Is the foreground job waiting for its terminal?
//!
//! `/proc/PID/task/TID/syscall` names the call that a thread is blocked in, with its arguments. For `select` and
//! `poll` those point into the process's memory, which tells a wait for the terminal from one for the network.

use std::fs::{self, File};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd};
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt};

use nix::libc::{self, c_long};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::termios::{OutputFlags, tcgetattr};
use nix::unistd::{Pid, getpgid, tcgetpgrp};

use super::numbered;
use crate::sys::Readiness;

const READS: [c_long; 3] = [libc::SYS_read, libc::SYS_readv, libc::SYS_splice];
/// `select`, `poll` and `epoll_wait`, which newer processors have only in their signal-aware forms.
const OLD: [c_long; 3] = cfg_select! {
    target_arch = "x86_64" => [libc::SYS_select, libc::SYS_poll, libc::SYS_epoll_wait],
    _ => [c_long::MIN; 3],
};
const SELECTS: [c_long; 2] = [libc::SYS_pselect6, OLD[0]];
const POLLS: [c_long; 2] = [libc::SYS_ppoll, OLD[1]];
const EPOLLS: [c_long; 3] = [libc::SYS_epoll_pwait, libc::SYS_epoll_pwait2, OLD[2]];
/// Calls whose arguments do not show what they wait for.
const OPAQUE: [c_long; 2] = [libc::SYS_restart_syscall, libc::SYS_io_uring_enter];
const DEV_TTY: u64 = libc::makedev(5, 0);
const DEV_PTMX: u64 = libc::makedev(5, 2);
/// No interactive program waits on more descriptors.
const MOST_FDS: usize = 4096;

fn open_slave(master: BorrowedFd<'_>) -> Option<File> {
    let flags = libc::O_RDONLY | libc::O_NOCTTY | libc::O_CLOEXEC | libc::O_NONBLOCK;
    // SAFETY: TIOCGPTPEER takes a number, and returns a new descriptor that nobody else owns.
    unsafe {
        let fd = libc::ioctl(master.as_raw_fd(), libc::TIOCGPTPEER, flags);
        (fd >= 0).then(|| File::from_raw_fd(fd))
    }
}

/// Polling also makes the kernel deliver input that is still on its way, so that a reader seen blocked afterwards
/// has really taken all of it.
fn is_readable(slave: &File) -> bool {
    let mut fds = [PollFd::new(slave.as_fd(), PollFlags::POLLIN)];
    poll(&mut fds, PollTimeout::ZERO).is_ok()
        && fds[0]
            .revents()
            .is_some_and(|got| got.contains(PollFlags::POLLIN))
}

pub fn has_unread_input(master: BorrowedFd<'_>) -> Option<bool> {
    Some(is_readable(&open_slave(master)?))
}

pub fn readiness(master: BorrowedFd<'_>) -> Option<Readiness> {
    let slave = open_slave(master)?;
    if is_readable(&slave) {
        return Some(Readiness::Running);
    }
    let group = tcgetpgrp(master).ok().filter(|group| group.as_raw() > 0)?;
    let terminal = Terminal {
        device: slave.metadata().ok()?.rdev(),
        transparent: !tcgetattr(master)
            .ok()?
            .output_flags
            .contains(OutputFlags::OPOST),
    };
    let leader = terminal.process(group.as_raw());
    if leader == Readiness::Reading {
        return Some(leader);
    }
    let others = numbered("/proc")
        .filter(|&pid| pid != group.as_raw() && getpgid(Some(Pid::from_raw(pid))) == Ok(group));
    // An ended leader means that the shell is about to take the terminal back.
    Some(combine(
        others.map(|pid| terminal.process(pid)).chain([leader]),
    ))
}

/// A reader beside work in progress may or may not be ready, so that is left to the quiet period.
fn combine(parts: impl Iterator<Item = Readiness>) -> Readiness {
    let parts: Vec<Readiness> = parts.collect();
    match [Readiness::Reading, Readiness::Running, Readiness::Unknown]
        .map(|kind| parts.contains(&kind))
    {
        [true, false, _] => Readiness::Reading,
        [true, true, _] | [false, _, true] => Readiness::Unknown,
        [false, true, false] => Readiness::Running,
        [false, false, false] => Readiness::Sleeping,
    }
}

struct Terminal {
    device: u64,
    /// Even output processing is off, as ssh, `docker exec` and other relays leave it.
    transparent: bool,
}

impl Terminal {
    fn process(&self, pid: i32) -> Readiness {
        let threads = numbered(&format!("/proc/{pid}/task"));
        let activity = combine(threads.map(|tid| {
            self.thread(pid, tid)
                .unwrap_or_else(|| unreadable(pid, tid))
        }));
        let relays = || numbered(&format!("/proc/{pid}/fd")).any(|fd| leads_elsewhere(pid, fd));
        if self.transparent && activity != Readiness::Running && relays() {
            Readiness::Unknown
        } else {
            activity
        }
    }

    fn thread(&self, pid: i32, tid: i32) -> Option<Readiness> {
        let line = fs::read_to_string(format!("/proc/{pid}/task/{tid}/syscall")).ok()?;
        let mut words = line.split_whitespace();
        let Some(call) = words
            .next()?
            .parse::<c_long>()
            .ok()
            .filter(|&call| call >= 0)
        else {
            return (line.starts_with("running")).then_some(Readiness::Running);
        };
        let mut argument = || u64::from_str_radix(words.next()?.trim_start_matches("0x"), 16).ok();
        let fds = awaited(pid, call, argument()?, argument()?)?;
        let ours = |&fd: &i32| {
            opened(pid, fd).is_some_and(|file| [self.device, DEV_TTY].contains(&file.rdev()))
        };
        Some(if OPAQUE.contains(&call) {
            Readiness::Unknown
        } else if !fds.iter().any(ours) {
            Readiness::Sleeping
        } else if fds.iter().any(|&fd| leads_elsewhere(pid, fd))
            || (self.transparent && fds.len() > 1)
        {
            Readiness::Unknown
        } else {
            Readiness::Reading
        })
    }
}

/// A thread whose call cannot be read has ended, is between calls, or is not ours to look at.
fn unreadable(pid: i32, tid: i32) -> Readiness {
    let stat = fs::read_to_string(format!("/proc/{pid}/task/{tid}/stat")).unwrap_or_default();
    match stat
        .rsplit_once(") ")
        .and_then(|(_, rest)| rest.chars().next())
    {
        Some('S') => Readiness::Unknown,
        Some('R' | 'D') => Readiness::Running,
        _ => Readiness::Sleeping,
    }
}

/// The descriptors that a blocked call waits to read.
fn awaited(pid: i32, call: c_long, first: u64, second: u64) -> Option<Vec<i32>> {
    let memory = |address: u64, length: usize| {
        let mut bytes = vec![0; length];
        File::open(format!("/proc/{pid}/mem"))
            .ok()?
            .read_exact_at(&mut bytes, address)
            .ok()
            .map(|()| bytes)
    };
    Some(if READS.contains(&call) {
        vec![first as i32]
    } else if SELECTS.contains(&call) && second != 0 {
        let count = (first as u32 as usize).min(MOST_FDS);
        let bits = memory(second, count.div_ceil(8))?;
        (0..count)
            .filter(|fd| bits[fd / 8] >> (fd % 8) & 1 == 1)
            .map(|fd| fd as i32)
            .collect()
    } else if POLLS.contains(&call) {
        let entries = memory(
            first,
            (second as u32 as usize).min(MOST_FDS) * size_of::<libc::pollfd>(),
        )?;
        let reading = entries
            .chunks_exact(8)
            .filter(|entry| i16::from_ne_bytes([entry[4], entry[5]]) & libc::POLLIN != 0);
        reading
            .map(|entry| i32::from_ne_bytes([entry[0], entry[1], entry[2], entry[3]]))
            .collect()
    } else if EPOLLS.contains(&call) {
        let info = fs::read_to_string(format!("/proc/{pid}/fdinfo/{first}")).ok()?;
        info.lines()
            .filter_map(|line| {
                line.strip_prefix("tfd:")?
                    .split_whitespace()
                    .next()?
                    .parse()
                    .ok()
            })
            .collect()
    } else {
        Vec::new()
    })
}

fn opened(pid: i32, fd: i32) -> Option<fs::Metadata> {
    fs::metadata(format!("/proc/{pid}/fd/{fd}")).ok()
}

/// Whether a descriptor is a socket or another terminal, behind which the real program may be busy.
fn leads_elsewhere(pid: i32, fd: i32) -> bool {
    opened(pid, fd).is_some_and(|file| file.file_type().is_socket() || file.rdev() == DEV_PTMX)
}
