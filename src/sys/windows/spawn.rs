//! Starting a program on a pseudo-console or on pipes.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, PipeReader, PipeWriter};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use windows_sys::Win32::Foundation::FALSE;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;

use super::channel::Channel;
use super::child::Child;
use super::command_line;
use super::create_process::{self, SuspendedProcess};
use super::error::unsupported;
use super::pseudo_console::PseudoConsole;
use crate::sys::spawn_options::SpawnOptions;

/// Starts a program, and returns the channel to it and the process.
pub fn spawn(options: &SpawnOptions) -> io::Result<(Channel, Child)> {
    if options.no_echo {
        return Err(unsupported("way to set another program's echo"));
    }
    let program = options.executable()?;
    let (child_input, writer) = io::pipe()?;
    let (reader, child_output) = io::pipe()?;
    let mut channel = Channel::from_pipes(reader, writer)?;
    let child = if options.pipes {
        spawn_on_pipes(options, &program, child_input, child_output)?
    } else {
        let console = PseudoConsole::new(options.size, &child_input, &child_output)?;
        let console = Arc::new(console);
        // The channel gets the pseudo-console first, so that it is closed if the program fails to start.
        channel.set_pseudo_console(Arc::clone(&console));
        spawn_on_console(options, &program, console)?
    };
    Ok((channel, child))
}

fn spawn_on_pipes(
    options: &SpawnOptions,
    program: &Path,
    input: PipeReader,
    output: PipeWriter,
) -> io::Result<Child> {
    let mut command = Command::new(program);
    command.args(&options.args);
    command.env_clear().envs(environment(options));
    command.stdin(input);
    command.stderr(output.try_clone()?);
    command.stdout(output);
    if let Some(cwd) = &options.cwd {
        command.current_dir(cwd);
    }
    let process = command.spawn()?;
    Child::new(process.id(), process.into(), None)
}

fn spawn_on_console(
    options: &SpawnOptions,
    program: &Path,
    console: Arc<PseudoConsole>,
) -> io::Result<Child> {
    let mut words = vec![program.to_string_lossy().into_owned()];
    for arg in &options.args {
        words.push(arg.to_string_lossy().into_owned());
    }
    let line = command_line::join(&words)?;
    let variables = environment(options);
    let cwd = options.cwd.as_deref();
    stop_ignoring_ctrl_c();
    let SuspendedProcess {
        id,
        process,
        main_thread,
    } = console.with_handle(|handle| create_process::suspended(&line, &variables, cwd, handle))?;
    // The process runs only once it is in the child's job, so that all it starts is in there too.
    let child = Child::new(id, process, Some(console))?;
    create_process::resume(&main_thread);
    Ok(child)
}

/// A process inherits whether it ignores Ctrl-C, and CI agents start theirs with that set. It can be cleared for a
/// child only by clearing it here, and setting it again afterwards would race with a spawn on another thread.
fn stop_ignoring_ctrl_c() {
    // SAFETY: with no handler, the call only changes a flag of this process.
    unsafe { SetConsoleCtrlHandler(None, FALSE) };
}

/// Lists the program's variables. Windows ignores the case of their names, and wants them sorted.
fn environment(options: &SpawnOptions) -> Vec<(OsString, OsString)> {
    let mut by_upper_name = BTreeMap::new();
    for (name, value) in std::env::vars_os() {
        // Many programs cannot start without `SystemRoot`.
        if !options.clear_env || name.eq_ignore_ascii_case("SystemRoot") {
            by_upper_name.insert(name.to_ascii_uppercase(), (name, value));
        }
    }
    for (name, value) in &options.env {
        let upper_name = name.to_ascii_uppercase();
        match value {
            Some(value) => by_upper_name.insert(upper_name, (name.clone(), value.clone())),
            None => by_upper_name.remove(&upper_name),
        };
    }
    by_upper_name.into_values().collect()
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use windows_sys::Win32::Foundation::TRUE;

    use super::*;
    use crate::sys::windows::poll::{PollEntry, wait};

    #[test]
    fn ctrl_c_ends_a_child_even_if_we_were_ignoring_it() {
        // SAFETY: with no handler, the call only changes a flag of this process.
        unsafe { SetConsoleCtrlHandler(None, TRUE) };
        let options = SpawnOptions {
            program: "ping".into(),
            args: vec!["-n".into(), "60".into(), "127.0.0.1".into()],
            ..SpawnOptions::default()
        };
        let (mut channel, mut child) = spawn(&options).unwrap();

        // A Ctrl-C is lost until the program has attached to its console, which its first line shows.
        let deadline = Instant::now() + Duration::from_secs(45);
        let mut output = String::new();
        let mut has_pressed = false;
        while child.status().is_none() && Instant::now() < deadline {
            let next_read = Instant::now() + Duration::from_millis(20);
            wait(&mut [PollEntry::exit(&child)], Some(next_read)).unwrap();
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = channel.read(&mut buffer) {
                output += &String::from_utf8_lossy(&buffer[..count]);
            }
            if !has_pressed && output.contains("127.0.0.1") {
                channel.write(b"\x03").unwrap();
                has_pressed = true;
            }
        }
        assert!(has_pressed, "{output}");
        assert!(child.status().is_some());
    }
}
