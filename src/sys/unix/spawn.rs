//! Starting a program in a session of its own, with nothing inherited by accident.

use std::fs::OpenOptions;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::Arc;
use std::{fmt, io};

use nix::fcntl::{FcntlArg, FdFlag, OFlag, fcntl};
use nix::sys::signal::SigSet;
use nix::sys::termios::{self, InputFlags, LocalFlags, SetArg};
use nix::{libc, pty};

use super::{Channel, Child, flavour};
use crate::sys::SpawnOptions;

type Hook = dyn Fn() -> io::Result<()> + Send + Sync;

/// The parts of a launch that only Unix has.
#[derive(Clone, Default)]
pub struct PlatformOptions {
    pub ignore_sighup: bool,
    /// Descriptors, each with the number that the child gets it under.
    pub passed: Vec<(Arc<OwnedFd>, RawFd)>,
    pub hook: Option<Arc<Hook>>,
}

impl fmt::Debug for PlatformOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PlatformOptions")
            .field("ignore_sighup", &self.ignore_sighup)
            .finish_non_exhaustive()
    }
}

pub fn spawn(launch: &SpawnOptions) -> io::Result<(Channel, Child)> {
    let mut command = Command::new(launch.executable()?);
    command.arg0(&launch.program).args(&launch.args);
    if launch.clear_env {
        command.env_clear();
    }
    if let Some(cwd) = &launch.cwd {
        command
            .current_dir(cwd)
            .env("PWD", std::path::absolute(cwd)?);
    }
    for (name, value) in &launch.env {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    let (channel, input, output) = if launch.pipes {
        open_pipes()?
    } else {
        open_pty(launch)?
    };
    command
        .stdin(input)
        .stderr(output.try_clone()?)
        .stdout(output);

    // The copies lie above every target, so that placing one cannot overwrite another. The lower numbers are
    // held until the fork, so that the pipe on which std reports a failed exec cannot get a target's number.
    let extras = launch.platform.clone();
    let highest = extras
        .passed
        .iter()
        .map(|(_, target)| *target)
        .max()
        .unwrap_or(0);
    let mut held: Vec<OwnedFd> = Vec::new();
    let mut moves: Vec<(RawFd, RawFd)> = Vec::new();
    for (fd, target) in &extras.passed {
        while moves.last().is_none_or(|(_, last)| last != target) {
            let copy = fd.try_clone()?;
            if copy.as_raw_fd() > highest {
                moves.push((copy.as_raw_fd(), *target));
            }
            held.push(copy);
        }
    }
    let terminal = !launch.pipes;
    // SAFETY: `prepare` makes only async-signal-safe calls, and whoever set the hook promised the same of it.
    unsafe { command.pre_exec(move || prepare(terminal, &extras, &moves)) };
    Ok((channel, Child::new(command.spawn()?)?))
}

fn open_pipes() -> io::Result<(Channel, OwnedFd, OwnedFd)> {
    let ((input, writer), (reader, output)) = (io::pipe()?, io::pipe()?);
    Ok((
        Channel::from_pair(reader.into(), writer.into())?,
        input.into(),
        output.into(),
    ))
}

fn open_pty(launch: &SpawnOptions) -> io::Result<(Channel, OwnedFd, OwnedFd)> {
    let master =
        pty::posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY).map_err(|error| match error {
            nix::Error::ENOSPC | nix::Error::EAGAIN => {
                io::Error::other("the system has no pseudo-terminals left")
            }
            other => other.into(),
        })?;
    fcntl(&master, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
    pty::grantpt(&master)?;
    pty::unlockpt(&master)?;
    let path = flavour::slave_name(&master)?;
    let slave = OpenOptions::new()
        .read(true)
        .write(true)
        .custom_flags(libc::O_NOCTTY)
        .open(path)?;
    let mut modes = termios::tcgetattr(&slave)?;
    modes.local_flags.set(LocalFlags::ECHO, !launch.no_echo);
    modes
        .input_flags
        .insert(InputFlags::from_bits_retain(flavour::UTF8_INPUT));
    termios::tcsetattr(&slave, SetArg::TCSANOW, &modes)?;
    let channel = Channel::from_master(master.into())?;
    channel.resize(launch.size)?;
    Ok((channel, slave.try_clone()?.into(), slave.into()))
}

/// Runs between fork and exec, where nothing may allocate or lock.
fn prepare(terminal: bool, extras: &PlatformOptions, moves: &[(RawFd, RawFd)]) -> io::Result<()> {
    nix::unistd::setsid()?;
    SigSet::empty().thread_set_mask()?;
    flavour::close_all_on_exec();
    // SAFETY: these calls take numbers only, and change this process alone, which is about to be replaced.
    unsafe {
        if terminal {
            nix::Error::result(libc::ioctl(0, libc::TIOCSCTTY as _, 0))?;
        }
        for signal in 1..=64 {
            libc::signal(signal, libc::SIG_DFL);
        }
        if extras.ignore_sighup {
            libc::signal(libc::SIGHUP, libc::SIG_IGN);
        }
        for &(source, target) in moves {
            nix::Error::result(libc::dup2(source, target))?;
        }
    }
    extras.hook.as_ref().map_or(Ok(()), |hook| hook())
}

/// Marks descriptors one by one, where the kernel has no call for all of them.
pub(super) fn mark_each_close_on_exec() {
    // SAFETY: both calls take numbers only, and one that is not open gives a harmless error.
    unsafe {
        for fd in 3..libc::sysconf(libc::_SC_OPEN_MAX).clamp(256, 65_536) {
            libc::fcntl(fd as RawFd, libc::F_SETFD, libc::FD_CLOEXEC);
        }
    }
}

#[test]
fn a_hook_that_fails_is_an_error() {
    let extras = PlatformOptions {
        hook: Some(Arc::new(|| Err(nix::Error::EACCES.into()))),
        ..PlatformOptions::default()
    };
    let error = spawn(&SpawnOptions {
        program: "true".into(),
        platform: extras,
        ..SpawnOptions::default()
    })
    .unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::PermissionDenied);
}
