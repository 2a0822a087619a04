//! Starting a program on a pty or on pipes.
//!
//! The program gets a Unix session of its own, and inherits nothing by accident: no descriptor, no
//! blocked signal and no ignored signal.

use std::fs::OpenOptions;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, FdFlag, OFlag, fcntl};
use nix::sys::signal::SigSet;
use nix::sys::termios::{self, InputFlags, LocalFlags, SetArg};
use nix::{libc, pty};

use super::channel::Channel;
use super::child::Child;
use super::descriptors::FIRST_NON_STANDARD_FD;
use super::exec::BinaryExec;
use super::kernel;
use crate::sys::signal::SIGNAL_NUMBERS;
use crate::sys::spawn_options::{PlatformOptions, SpawnOptions};

/// Starts a program, and returns the channel to it and the process.
pub fn spawn(options: &SpawnOptions) -> io::Result<(Channel, Child)> {
    let command = build_command(options)?;
    let (channel, streams) = if options.pipes {
        open_pipes()?
    } else {
        open_pty(options)?
    };
    let mut open_until_fork = Vec::new();
    let setup = ChildSetup {
        has_terminal: !options.pipes,
        fd_moves: plan_fd_moves(&options.platform, &mut open_until_fork)?,
        platform: options.platform.clone(),
        binary: BinaryExec::prepare(&command, options)?,
    };
    #[cfg(target_os = "linux")]
    if let Some(id) = start_by_vfork(&command, &streams, &setup)? {
        return Ok((channel, Child::new(id)?));
    }
    let id = start_by_fork(command, streams, setup)?;
    Ok((channel, Child::new(id)?))
}

/// Starts any program, and returns its id.
fn start_by_fork(
    mut command: Command,
    streams: ChildStreams,
    setup: ChildSetup,
) -> io::Result<u32> {
    command.stdin(streams.input);
    command.stderr(streams.output.try_clone()?);
    command.stdout(streams.output);
    // SAFETY: `run` makes only async-signal-safe calls, and whoever set the hook promised the same.
    unsafe { command.pre_exec(move || setup.run()) };
    Ok(command.spawn()?.id())
}

/// Does the same in a time that does not grow with this process's memory. Returns `None` for a
/// script, which needs std, and where a hook might change that memory.
#[cfg(target_os = "linux")]
fn start_by_vfork(
    command: &Command,
    streams: &ChildStreams,
    setup: &ChildSetup,
) -> io::Result<Option<u32>> {
    use std::ffi::CString;
    use std::os::unix::ffi::OsStrExt;

    use nix::unistd::{chdir, dup2_stderr, dup2_stdin, dup2_stdout};

    // A stream that has a standard number already could be overwritten by the other.
    let lowest_fd = streams.input.as_raw_fd().min(streams.output.as_raw_fd());
    if setup.binary.is_none() || setup.platform.hook.is_some() || lowest_fd <= libc::STDERR_FILENO {
        return Ok(None);
    }
    let mut folder = None;
    if let Some(path) = command.get_current_dir() {
        folder = Some(CString::new(path.as_os_str().as_bytes())?);
    }
    let become_program = || {
        dup2_stdin(&streams.input)?;
        dup2_stdout(&streams.output)?;
        dup2_stderr(&streams.output)?;
        if let Some(folder) = &folder {
            chdir(folder.as_c_str())?;
        }
        setup.run()
    };
    // With a binary, `run` returns only to report an error.
    let exec = || become_program().err().unwrap_or(Errno::ENOEXEC.into());
    // SAFETY: these are bare system calls, and `run` resets the handlers before it unblocks signals.
    unsafe { kernel::vfork(exec) }.map(Some)
}

/// Makes a command with the program's arguments, folder and environment.
fn build_command(options: &SpawnOptions) -> io::Result<Command> {
    let mut command = Command::new(options.executable()?);
    command.arg0(&options.program).args(&options.args);
    if options.clear_env {
        command.env_clear();
    }
    if let Some(cwd) = &options.cwd {
        command.current_dir(cwd);
        command.env("PWD", std::path::absolute(cwd)?);
    }
    for (name, value) in &options.env {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    Ok(command)
}

/// The program's end of a channel, which becomes its standard streams.
struct ChildStreams {
    input: OwnedFd,
    output: OwnedFd,
}

fn open_pipes() -> io::Result<(Channel, ChildStreams)> {
    let (input, writer) = io::pipe()?;
    let (reader, output) = io::pipe()?;
    let streams = ChildStreams {
        input: input.into(),
        output: output.into(),
    };
    Ok((Channel::from_pipes(reader.into(), writer.into())?, streams))
}

fn open_pty(options: &SpawnOptions) -> io::Result<(Channel, ChildStreams)> {
    let master = open_pty_master()?;
    let slave = OpenOptions::new()
        .read(true)
        .write(true)
        .custom_flags(libc::O_NOCTTY)
        .open(kernel::pty_slave_path(&master)?)?;

    let mut modes = termios::tcgetattr(&slave)?;
    modes.local_flags.set(LocalFlags::ECHO, !options.no_echo);
    modes.input_flags |= InputFlags::from_bits_retain(kernel::UTF8_INPUT);
    termios::tcsetattr(&slave, SetArg::TCSANOW, &modes)?;

    let mut channel = Channel::from_pty_master(master.into())?;
    // A program with none of its standard streams on the pty may yet open `/dev/tty`, so its output must not end at once.
    let passed = &options.platform.passed;
    let is_replaced = |stream| passed.iter().any(|(_, target)| *target == stream);
    let has_no_stream_here = (0..FIRST_NON_STANDARD_FD).all(is_replaced);
    if kernel::DISCARDS_OUTPUT_AT_CLOSE || options.platform.keep_slave_open || has_no_stream_here {
        channel.keep_slave_open(slave.try_clone()?);
    }
    channel.resize(options.size)?;
    let streams = ChildStreams {
        input: slave.try_clone()?.into(),
        output: slave.into(),
    };
    Ok((channel, streams))
}

fn open_pty_master() -> io::Result<pty::PtyMaster> {
    let master = match pty::posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY) {
        Ok(master) => master,
        Err(Errno::ENOSPC | Errno::EAGAIN) => {
            return Err(io::Error::other("the system has no pseudo-terminals left"));
        }
        Err(other) => return Err(other.into()),
    };
    fcntl(&master, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
    pty::grantpt(&master)?;
    pty::unlockpt(&master)?;
    Ok(master)
}

/// A descriptor that the child is to have under another number.
struct FdMove {
    source: RawFd,
    target: RawFd,
}

/// Copies each passed descriptor to a number above every target, so that moving one into place
/// cannot overwrite another.
///
/// All copies go into `open_until_fork`, also those whose numbers were too low. Keeping these open
/// stops std from giving a target's number to the pipe on which it reports a failed exec.
fn plan_fd_moves(
    platform: &PlatformOptions,
    open_until_fork: &mut Vec<OwnedFd>,
) -> io::Result<Vec<FdMove>> {
    let targets = platform.passed.iter().map(|(_, target)| *target);
    let highest_target = targets.max().unwrap_or(0);
    let mut moves = Vec::new();
    for (fd, target) in &platform.passed {
        let mut copy = fd.try_clone()?;
        while copy.as_raw_fd() <= highest_target {
            open_until_fork.push(copy);
            copy = fd.try_clone()?;
        }
        moves.push(FdMove {
            source: copy.as_raw_fd(),
            target: *target,
        });
        open_until_fork.push(copy);
    }
    Ok(moves)
}

/// What the child does to itself before it becomes the program.
struct ChildSetup {
    has_terminal: bool,
    fd_moves: Vec<FdMove>,
    platform: PlatformOptions,
    /// This is `None` for a script, which std starts.
    binary: Option<BinaryExec>,
}

impl ChildSetup {
    /// This runs between fork and exec, where nothing may allocate or lock.
    fn run(&self) -> io::Result<()> {
        nix::unistd::setsid()?;
        kernel::close_all_on_exec();
        if self.has_terminal {
            // SAFETY: TIOCSCTTY takes no pointer. It makes the pty the session's controlling terminal.
            Errno::result(unsafe { libc::ioctl(libc::STDIN_FILENO, libc::TIOCSCTTY as _, 0) })?;
        }
        for signal in SIGNAL_NUMBERS {
            // SAFETY: no handler is installed, and a number that cannot be reset fails harmlessly.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        if self.platform.ignore_sighup {
            // SAFETY: no handler is installed.
            unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
        }
        SigSet::empty().thread_set_mask()?;
        for fd_move in &self.fd_moves {
            // SAFETY: this may close the target, but only in a process that is about to be replaced.
            Errno::result(unsafe { libc::dup2(fd_move.source, fd_move.target) })?;
        }
        if let Some(hook) = &self.platform.hook {
            hook()?;
        }
        match &self.binary {
            Some(binary) => Err(binary.run()),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    /// Returns what `sh` prints for `script`. Any hook makes it start by `fork`.
    #[cfg(target_os = "linux")]
    fn output_of(script: &str, has_hook: bool) -> String {
        use crate::sys::unix::poll::{PollEntry, wait};

        let mut options = SpawnOptions {
            program: "sh".into(),
            args: vec!["-c".into(), script.into()],
            cwd: Some("/usr".into()),
            env: [("WORD".into(), Some("given".into()))].into(),
            ..SpawnOptions::default()
        };
        if has_hook {
            options.platform.hook = Some(Arc::new(|| Ok(())));
        }
        let (mut channel, mut child) = spawn(&options).unwrap();
        let mut output = Vec::new();
        let mut buffer = [0; 1024];
        loop {
            wait(&mut [PollEntry::readable(&channel)], None).unwrap();
            match channel.read(&mut buffer) {
                Ok(0) => break,
                Ok(count) => output.extend_from_slice(&buffer[..count]),
                Err(error) => assert_eq!(error.kind(), io::ErrorKind::WouldBlock),
            }
        }
        wait(&mut [PollEntry::exit(&child)], None).unwrap();
        child.reap();
        String::from_utf8(output).unwrap()
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_program_finds_the_same_after_vfork_as_after_fork() {
        let script = "pwd -P; echo $WORD >&2; test -t 0 && echo own >/dev/tty; ls /proc/self/fd; \
                      exec grep -E 'Sig(Blk|Ign)' /proc/self/status";
        let after_fork = output_of(script, true);
        assert!(
            after_fork.starts_with("/usr\r\ngiven\r\nown\r\n"),
            "{after_fork}"
        );
        assert_eq!(output_of(script, false), after_fork);
    }

    #[test]
    fn a_hook_that_fails_is_an_error() {
        let mut options = SpawnOptions {
            program: "true".into(),
            ..SpawnOptions::default()
        };
        options.platform.hook = Some(Arc::new(|| Err(Errno::EACCES.into())));

        let error = spawn(&options).unwrap_err();

        assert_eq!(error.kind(), io::ErrorKind::PermissionDenied);
    }
}
