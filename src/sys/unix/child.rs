//! A process that we started.
//!
//! Its status is read without reaping it. Until it is reaped its id cannot be reused, so signalling it, its group
//! or its session cannot hit a stranger.

use std::collections::HashMap;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use nix::libc;
use nix::unistd::{Pid, getpgid, getsid};

use super::flavour;
use crate::sys::{ExitStatus, Signal};

#[derive(Debug)]
pub struct Child {
    process: std::process::Child,
    /// Becomes readable when the process ends.
    exit: OwnedFd,
    status: Option<ExitStatus>,
    reaped: bool,
}

impl Child {
    pub(super) fn new(mut process: std::process::Child) -> io::Result<Self> {
        let pid = process.id();
        match flavour::exit_fd(pid).map_or_else(|| exit_pipe(pid), Ok) {
            Ok(exit) => Ok(Self {
                process,
                exit,
                status: None,
                reaped: false,
            }),
            Err(error) => {
                let _ = process.kill().and_then(|()| process.wait());
                Err(error)
            }
        }
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    pub fn exit_fd(&self) -> BorrowedFd<'_> {
        self.exit.as_fd()
    }

    pub fn status(&mut self) -> Option<ExitStatus> {
        if self.status.is_none() {
            self.status = peek(self.id(), libc::WNOHANG).unwrap_or_else(|_| {
                // The host program ignores SIGCHLD or reaped it for us, and the status is gone.
                self.reaped = true;
                Some(ExitStatus::Code(-1))
            });
        }
        self.status
    }

    pub fn signal(&self, signal: Signal) -> io::Result<()> {
        self.kill(self.id() as i32, signal)
    }

    /// Signals every process of each child's session: a shell's jobs have groups of their own.
    pub fn signal_all(children: &[&Self], signal: Signal) {
        let leaders: HashMap<i32, &Self> = children
            .iter()
            .map(|child| (child.id() as i32, *child))
            .collect();
        let others = flavour::processes().filter_map(|pid| {
            let session = getsid(Some(Pid::from_raw(pid))).ok()?;
            let child = leaders.get(&session.as_raw())?;
            (getpgid(Some(Pid::from_raw(pid))) != Ok(session)).then_some((pid, *child))
        });
        for (target, child) in others.chain(leaders.iter().map(|(leader, child)| (-leader, *child)))
        {
            let _ = child.kill(target, signal);
            // A stopped process acts on the signal only once it runs.
            let _ = child.kill(target, Signal(libc::SIGCONT));
        }
    }

    fn kill(&self, target: i32, signal: Signal) -> io::Result<()> {
        if !self.reaped && target.abs() > 1 {
            // SAFETY: `kill` takes no pointers. nix's own refuses real-time signals.
            nix::Error::result(unsafe { libc::kill(target, signal.0) })?;
        }
        Ok(())
    }

    /// Lets go of a child that has ended. Signals do nothing from here on.
    pub fn reap(&mut self) {
        if self.status().is_some() && !std::mem::replace(&mut self.reaped, true) {
            let _ = self.process.wait();
        }
    }
}

fn peek(pid: u32, flags: i32) -> nix::Result<Option<ExitStatus>> {
    // SAFETY: all zeroes is a valid `siginfo_t`; `waitid` writes only to it, and fills the fields read here.
    let (code, found, status) = unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        nix::Error::result(libc::waitid(
            libc::P_PID,
            pid as _,
            &mut info,
            libc::WEXITED | libc::WNOWAIT | flags,
        ))?;
        (info.si_code, info.si_pid(), info.si_status())
    };
    let exited = code == libc::CLD_EXITED;
    Ok((found != 0).then_some(if exited {
        ExitStatus::Code(status)
    } else {
        ExitStatus::Signal(Signal(status))
    }))
}

/// Where the kernel has no descriptor for a process: a pipe that a small thread closes at its exit.
fn exit_pipe(pid: u32) -> io::Result<OwnedFd> {
    let (reader, writer) = io::pipe()?;
    std::thread::Builder::new()
        .stack_size(64 * 1024)
        .spawn(move || {
            while peek(pid, 0) == Err(nix::Error::EINTR) {}
            drop(writer);
        })?;
    Ok(reader.into())
}
