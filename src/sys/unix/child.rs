//! A process that retake started.
//!
//! Each child leads a Unix session and a process group of its own, both of which have its id.
//!
//! To *reap* an ended process is to let the kernel forget it. A child's status is read without
//! reaping it, because until then its id cannot be reused: a signal to the child, its group or its
//! session cannot hit a stranger.

use std::collections::HashMap;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
#[cfg(feature = "cli")]
use std::path::PathBuf;

use nix::errno::Errno;
use nix::libc;
use nix::sys::signal::{SIGKILL, kill};
use nix::sys::wait::waitpid;
use nix::unistd::{Pid, getpgid, getsid};

use super::kernel;
use crate::sys::exit_status::ExitStatus;
use crate::sys::signal::Signal;

#[derive(Debug)]
pub struct Child {
    id: u32,
    /// This descriptor becomes readable when the process ends.
    exit_fd: OwnedFd,
    state: State,
}

#[derive(Clone, Copy, Debug)]
enum State {
    /// The process was running when it was last looked at.
    Running,
    /// The process has ended, and its id is still reserved.
    Ended(ExitStatus),
    /// The process is gone, and its id may be another's by now.
    Reaped(ExitStatus),
}

impl Child {
    /// Takes charge of a process that has just been started.
    pub(super) fn new(id: u32) -> io::Result<Self> {
        match open_exit_fd(id) {
            Ok(exit_fd) => Ok(Self {
                id,
                exit_fd,
                state: State::Running,
            }),
            Err(error) => {
                // A process that cannot be waited for must not be left running.
                if kill(Pid::from_raw(id as i32), SIGKILL).is_ok() {
                    wait_and_reap(id);
                }
                Err(error)
            }
        }
    }

    pub fn id(&self) -> u32 {
        self.id
    }

    /// Returns a descriptor that becomes readable when the process ends.
    pub fn exit_fd(&self) -> BorrowedFd<'_> {
        self.exit_fd.as_fd()
    }

    /// Returns how the process ended, or `None` while it runs.
    pub fn status(&mut self) -> Option<ExitStatus> {
        if matches!(self.state, State::Running) {
            self.state = match status_without_reaping(self.id(), libc::WNOHANG) {
                Ok(None) => State::Running,
                Ok(Some(status)) => State::Ended(status),
                // The program that uses this library ignores SIGCHLD, or has reaped the child
                // itself. Either way the real status is lost.
                Err(_) => State::Reaped(ExitStatus::Code(-1)),
            };
        }
        match self.state {
            State::Running => None,
            State::Ended(status) | State::Reaped(status) => Some(status),
        }
    }

    /// Returns the folder that the process is working in, if the kernel tells.
    #[cfg(feature = "cli")]
    pub fn working_folder(&self) -> Option<PathBuf> {
        match self.state {
            State::Running => kernel::working_folder(self.id() as i32),
            State::Ended(_) | State::Reaped(_) => None,
        }
    }

    /// Tells whether any other process of this child's session still runs.
    pub fn has_jobs(&self) -> bool {
        let session = Pid::from_raw(self.id() as i32);
        kernel::process_ids().any(|pid| {
            let process = Pid::from_raw(pid);
            process != session && getsid(Some(process)) == Ok(session) && !kernel::is_zombie(pid)
        })
    }

    /// Signals this process alone.
    pub fn signal(&self, signal: Signal) -> io::Result<()> {
        self.kill(self.id() as i32, signal)
    }

    /// Signals every process in the session of each child. It takes many children at once, so that
    /// the machine's processes are listed only once.
    pub fn signal_all(children: &[&Self], signal: Signal) {
        let mut by_session: HashMap<Pid, &Self> = HashMap::new();
        for child in children {
            by_session.insert(Pid::from_raw(child.id() as i32), child);
        }
        // A shell puts its jobs in groups of their own, which a signal to its group would miss.
        for pid in kernel::process_ids() {
            let process = Some(Pid::from_raw(pid));
            if let Ok(session) = getsid(process)
                && let Some(child) = by_session.get(&session)
                && getpgid(process) != Ok(session)
            {
                child.kill_and_continue(pid, signal);
            }
        }
        for (session, child) in by_session {
            child.kill_and_continue(-session.as_raw(), signal);
        }
    }

    /// Follows the signal with SIGCONT, because a stopped process acts on it only once it runs.
    fn kill_and_continue(&self, target: i32, signal: Signal) {
        let _ = self.kill(target, signal);
        let _ = self.kill(target, Signal::from_number(libc::SIGCONT));
    }

    /// Signals a process in this child's session, or a whole group if `target` is negative.
    fn kill(&self, target: i32, signal: Signal) -> io::Result<()> {
        // The targets -1, 0 and 1 would mean every process, retake's own group, and init.
        if matches!(self.state, State::Reaped(_)) || target.abs() <= 1 {
            return Ok(());
        }
        // SAFETY: `kill` takes no pointers. It is called directly since nix refuses real-time signals.
        Errno::result(unsafe { libc::kill(target, signal.number()) })?;
        Ok(())
    }

    /// Reaps the child if it has ended. After that, signalling it does nothing.
    pub fn reap(&mut self) {
        let Some(status) = self.status() else {
            return;
        };
        if matches!(self.state, State::Ended(_)) {
            self.state = State::Reaped(status);
            wait_and_reap(self.id);
        }
    }
}

fn wait_and_reap(id: u32) {
    while waitpid(Pid::from_raw(id as i32), None) == Err(Errno::EINTR) {}
}

/// Waits for a process to end. With `WNOHANG` in `flags`, it returns `None` instead of waiting.
fn status_without_reaping(pid: u32, flags: i32) -> nix::Result<Option<ExitStatus>> {
    let flags = flags | libc::WEXITED | libc::WNOWAIT;
    // SAFETY: all zeroes is a valid `siginfo_t`.
    let mut info: libc::siginfo_t = unsafe { std::mem::zeroed() };
    // SAFETY: `waitid` writes only to `info`, which outlives the call.
    Errno::result(unsafe { libc::waitid(libc::P_PID, pid as _, &mut info, flags) })?;
    // SAFETY: `waitid` has filled this field, or left it zero if the process still runs.
    if unsafe { info.si_pid() } == 0 {
        return Ok(None);
    }
    // SAFETY: `waitid` fills this field for a process that has ended.
    let number = unsafe { info.si_status() };
    if info.si_code == libc::CLD_EXITED {
        Ok(Some(ExitStatus::Code(number)))
    } else {
        Ok(Some(ExitStatus::Signal(Signal::from_number(number))))
    }
}

/// Opens a descriptor that becomes readable when the process ends. Where the kernel offers none, it
/// is a pipe whose other end a small thread closes at that moment.
fn open_exit_fd(pid: u32) -> io::Result<OwnedFd> {
    if let Some(fd) = kernel::open_pidfd(pid) {
        return Ok(fd);
    }
    let (reader, writer) = io::pipe()?;
    let thread = std::thread::Builder::new().stack_size(64 * 1024);
    thread.spawn(move || {
        while status_without_reaping(pid, 0) == Err(Errno::EINTR) {}
        drop(writer);
    })?;
    Ok(reader.into())
}
