//! Splitting this process in two, so that one half can outlive the terminal.
//!
//! The child has a Unix session of its own and no controlling terminal, so neither a hang-up nor
//! the shell's job control reaches it.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::RawFd;

use nix::errno::Errno;
use nix::libc;
use nix::unistd::{self, ForkResult, Pid};

use super::descriptors::FIRST_NON_STANDARD_FD;
use super::local_socket::LocalSocket;

/// True where [`fork`] and local sockets work.
pub const CAN_FORK: bool = true;

/// Which half a process is. The sockets of the two are connected.
pub enum ForkSide {
    Parent(LocalSocket, ForkedChild),
    Child(LocalSocket, LoneThread),
}

/// Splits the process. The caller must not have started a thread.
pub fn fork() -> io::Result<ForkSide> {
    let (parent_socket, child_socket) = LocalSocket::pair()?;
    // SAFETY: this is the only thread, so no lock can be held by one that the child lacks.
    match unsafe { unistd::fork() }? {
        ForkResult::Parent { child } => Ok(ForkSide::Parent(parent_socket, ForkedChild(child))),
        ForkResult::Child => {
            // This fails only for the leader of a group, which a new process is not.
            let _ = unistd::setsid();
            Ok(ForkSide::Child(child_socket, LoneThread(())))
        }
    }
}

pub struct ForkedChild(Pid);

impl ForkedChild {
    /// Blocks until the child has ended, and reaps it.
    pub fn wait(self) {
        while nix::sys::wait::waitpid(self.0, None) == Err(Errno::EINTR) {}
    }
}

/// Shows that the process has just been forked, and so has one thread.
pub struct LoneThread(());

impl LoneThread {
    /// Sets variables in this process's environment, which every later program inherits.
    pub fn set_variables(self, variables: &[(&str, impl AsRef<OsStr>)]) {
        for (name, value) in variables {
            // SAFETY: there is no other thread that could be reading the environment.
            unsafe { std::env::set_var(name, value) };
        }
    }
}

/// Lets go of all descriptors that this process inherited, the standard ones included. A caller
/// that reads one of them to its end, as `$(…)` does, would otherwise wait for this process.
pub fn release_inherited_descriptors() -> io::Result<()> {
    let null = File::options().read(true).write(true).open("/dev/null")?;
    unistd::dup2_stdin(&null)?;
    unistd::dup2_stdout(&null)?;
    unistd::dup2_stderr(&null)?;

    for entry in std::fs::read_dir("/dev/fd")?.flatten() {
        let Ok(fd) = entry.file_name().to_string_lossy().parse::<RawFd>() else {
            continue;
        };
        // All that this process has opened itself is marked to close on exec.
        // SAFETY: the call takes no pointers, and fails harmlessly on a number that is not open.
        if fd >= FIRST_NON_STANDARD_FD && unsafe { libc::fcntl(fd, libc::F_GETFD) } == 0 {
            // SAFETY: the descriptor was inherited, so no value in this process owns it.
            unsafe { libc::close(fd) };
        }
    }
    Ok(())
}

/// The id of the process that leads this one's Unix session. In a pane, that is the pane's program.
pub fn session_leader() -> Option<u32> {
    let leader = unistd::getsid(None).ok()?;
    leader.as_raw().try_into().ok()
}

pub fn process_exists(pid: u32) -> bool {
    // With no signal, `kill` only looks the process up.
    nix::sys::signal::kill(Pid::from_raw(pid as i32), None) != Err(Errno::ESRCH)
}
