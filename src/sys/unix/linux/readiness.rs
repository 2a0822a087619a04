//! Is a terminal's foreground job waiting for input?
//!
//! The job is a group of processes, each with its threads. A thread is reading if it is blocked in a
//! call that waits for the terminal. The threads' answers are combined into one for the process, and
//! those of the processes into one for the job.
//!
//! A *relay* is a program such as ssh or `docker exec`, which passes keys on to a program elsewhere.
//! It reads at all times, which says nothing of that other program, so its readiness is unknown.

use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, RawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};

use nix::libc;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::termios::{OutputFlags, tcgetattr, tcgetsid};
use nix::unistd::{Pid, getpgid, getsid, tcgetpgrp};

use super::blocked_call::BlockedCall;
use super::procfs::{self, Visibility};
use super::session_members::session_members;
use crate::sys::readiness::Readiness;

/// This is the device number of `/dev/tty`, by which a program opens its own terminal.
pub const DEV_TTY: u64 = libc::makedev(5, 0);
/// This is the device number of `/dev/ptmx`, which the master of every pty has.
const DEV_PTMX: u64 = libc::makedev(5, 2);

/// Tells how many typed bytes lie unread in the pty, or `None` if the kernel will not say. While the
/// kernel edits lines, it counts only finished ones.
pub fn unread_bytes(master: BorrowedFd<'_>) -> Option<usize> {
    let slave = open_slave(master)?;
    if !is_readable(&slave) {
        return Some(0);
    }
    let mut count: libc::c_int = 0;
    // SAFETY: FIONREAD writes one `c_int`, which outlives the call.
    unsafe { libc::ioctl(slave.as_raw_fd(), libc::FIONREAD, &mut count) };
    // The kernel does not count a Ctrl-D that waits to be read.
    Some(count.max(1) as usize)
}

/// Tells what the pty's foreground job is doing, or `None` if the kernel will not say.
pub fn readiness(master: BorrowedFd<'_>) -> Option<Readiness> {
    let slave = open_slave(master)?;
    if is_readable(&slave) {
        return Some(Readiness::Running);
    }
    let visibility = procfs::visibility();
    if visibility == Visibility::Nothing {
        return None;
    }
    let group = tcgetpgrp(master).ok()?;
    if group.as_raw() <= 0 {
        return None;
    }
    let output_flags = tcgetattr(master).ok()?.output_flags;
    let pty = Pty {
        session: tcgetsid(master).ok()?,
        device: slave.metadata().ok()?.rdev(),
        is_fully_raw: !output_flags.contains(OutputFlags::OPOST),
    };
    match pty.job_readiness(group) {
        // The reader may be a process that cannot be seen, such as sudo.
        Readiness::Sleeping if visibility == Visibility::OwnProcesses => None,
        // A shell that sleeps may have given the terminal to a new job since we asked who has it.
        Readiness::Sleeping if tcgetpgrp(master) != Ok(group) => Some(Readiness::Running),
        Readiness::Sleeping => Some(pty.sleeping_job_readiness(group)),
        readiness => Some(readiness),
    }
}

pub fn open_slave(master: BorrowedFd<'_>) -> Option<File> {
    let flags = libc::O_RDONLY | libc::O_NOCTTY | libc::O_CLOEXEC | libc::O_NONBLOCK;
    // SAFETY: TIOCGPTPEER takes a number, and no pointer.
    let fd = unsafe { libc::ioctl(master.as_raw_fd(), libc::TIOCGPTPEER, flags) };
    if fd < 0 {
        return None;
    }
    // SAFETY: the descriptor is new, so nobody else owns it.
    Some(unsafe { File::from_raw_fd(fd) })
}

/// Polling also makes the kernel deliver input that is still on its way. So a reader that is seen
/// blocked after this call has really taken all of it.
fn is_readable(slave: &File) -> bool {
    let mut fds = [PollFd::new(slave.as_fd(), PollFlags::POLLIN)];
    if poll(&mut fds, PollTimeout::ZERO).is_err() {
        return false;
    }
    let events = fds[0].revents().unwrap_or(PollFlags::empty());
    events.contains(PollFlags::POLLIN)
}

/// The terminal whose job is being looked at.
struct Pty {
    /// The Unix session that the terminal controls.
    session: Pid,
    /// This is the device number of the slave, by which a process's descriptors for it are known.
    device: u64,
    /// True when even output processing is off, which is how relays set their terminal.
    is_fully_raw: bool,
}

impl Pty {
    fn job_readiness(&self, group: Pid) -> Readiness {
        // The group's leader is usually the reader, which saves looking for the others.
        let leader_pid = group.as_raw();
        let leader = self.process_readiness(leader_pid);
        if leader == Readiness::Reading {
            return leader;
        }
        let mut members = vec![leader];
        for pid in session_members(self.session) {
            if pid != leader_pid && getpgid(Some(Pid::from_raw(pid))) == Ok(group) {
                members.push(self.process_readiness(pid));
            }
        }
        combine(&members)
    }

    /// Takes a second look at a job that was seen sleeping, since it may not have begun yet.
    ///
    /// bash gives the terminal to a new job, and has it sleep until bash is done with starting it.
    /// Until then the job has bash's signal handlers, and would lose a Ctrl-C.
    fn sleeping_job_readiness(&self, group: Pid) -> Readiness {
        let Some(shell) = self.shell_of(group) else {
            return Readiness::Sleeping;
        };
        if readiness_from_state(shell, shell) == Readiness::Running {
            return Readiness::Running;
        }
        // The shell is done, but may have woken the job only after the first look.
        self.job_readiness(group)
    }

    /// Returns the process that started a job, if that is on this terminal too.
    fn shell_of(&self, group: Pid) -> Option<i32> {
        let parent = procfs::lineage(group.as_raw())?.parent;
        if getsid(Some(Pid::from_raw(parent))) != Ok(self.session) {
            return None;
        }
        Some(parent)
    }

    fn process_readiness(&self, pid: i32) -> Readiness {
        let mut threads = Vec::new();
        for tid in procfs::thread_ids(pid) {
            let by_call = self.thread_readiness(pid, tid);
            threads.push(by_call.unwrap_or_else(|| readiness_from_state(pid, tid)));
        }
        let readiness = combine(&threads);
        // A relay may wait for the terminal in one thread, and for its connection in another.
        if self.is_fully_raw
            && readiness != Readiness::Running
            && procfs::open_fds(pid).any(|fd| leads_to_another_program(pid, fd))
        {
            return Readiness::Unknown;
        }
        readiness
    }

    /// Judges a thread by the call that it is blocked in. Returns `None` if that cannot be read: the
    /// thread has ended, is between calls, or belongs to another user.
    fn thread_readiness(&self, pid: i32, tid: i32) -> Option<Readiness> {
        let line = procfs::syscall_line(pid, tid)?;
        if line.starts_with("running") {
            return Some(Readiness::Running);
        }
        let call = BlockedCall::parse(&line)?;
        if call == BlockedCall::Opaque {
            return Some(Readiness::Unknown);
        }
        let fds = call.awaited_fds(pid)?;
        if !fds.iter().any(|&fd| self.is_open_as(pid, fd)) {
            // A thread that waits for the disk or for a lock, as it may in `fork`, is still at work.
            if procfs::state_letter(pid, tid) == Some('D') {
                return Some(Readiness::Running);
            }
            return Some(Readiness::Sleeping);
        }
        let may_be_relay = fds.iter().any(|&fd| leads_to_another_program(pid, fd))
            || (self.is_fully_raw && fds.len() > 1);
        if may_be_relay {
            Some(Readiness::Unknown)
        } else {
            Some(Readiness::Reading)
        }
    }

    /// True when a process's descriptor `fd` is this terminal.
    fn is_open_as(&self, pid: i32, fd: RawFd) -> bool {
        let Some(file) = procfs::fd_metadata(pid, fd) else {
            return false;
        };
        file.rdev() == self.device || file.rdev() == DEV_TTY
    }
}

/// True when a descriptor is a socket or another pty, behind which the real program may be busy.
fn leads_to_another_program(pid: i32, fd: RawFd) -> bool {
    let Some(file) = procfs::fd_metadata(pid, fd) else {
        return false;
    };
    file.file_type().is_socket() || file.rdev() == DEV_PTMX
}

/// Judges a thread by its scheduling state alone, which anybody may read.
fn readiness_from_state(pid: i32, tid: i32) -> Readiness {
    match procfs::state_letter(pid, tid) {
        // The thread sleeps, perhaps on the terminal.
        Some('S') => Readiness::Unknown,
        // The thread computes, or waits for the disk.
        Some('R' | 'D') => Readiness::Running,
        // The thread is stopped or has ended.
        _ => Readiness::Sleeping,
    }
}

/// Makes one answer of those for a process's threads, or for a job's processes.
fn combine(parts: &[Readiness]) -> Readiness {
    let is_reading = parts.contains(&Readiness::Reading);
    let is_running = parts.contains(&Readiness::Running);
    if is_reading && is_running {
        // A reader beside work in progress may or may not be ready. The caller has to go by how
        // long the output has been quiet.
        Readiness::Unknown
    } else if is_reading {
        Readiness::Reading
    } else if parts.contains(&Readiness::Unknown) {
        Readiness::Unknown
    } else if is_running {
        Readiness::Running
    } else {
        Readiness::Sleeping
    }
}

#[cfg(test)]
mod tests {
    use super::Readiness::{Reading, Running, Sleeping, Unknown};
    use super::combine;

    #[test]
    fn a_reader_counts_unless_work_goes_on_beside_it() {
        assert_eq!(combine(&[Sleeping, Unknown, Reading]), Reading);
        assert_eq!(combine(&[Running, Reading]), Unknown);
    }

    #[test]
    fn without_a_reader_any_unknown_part_makes_the_whole_unknown() {
        assert_eq!(combine(&[Running, Unknown]), Unknown);
        assert_eq!(combine(&[Running, Sleeping]), Running);
        assert_eq!(combine(&[]), Sleeping);
    }
}
