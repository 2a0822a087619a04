//! What the tests share.
//!
//! A test makes a [`TestDir`], which is a temporary folder with an environment of its own, and runs
//! shell commands in it. [`TestDir::run`] gives a command no terminal, and returns its output.
//! [`TestDir::open_terminal`] gives it one, and returns a [`Person`] who types and reads the screen.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, Instant};

use retake::{Command, ExitStatus, Session, Size};

use crate::procfs::process_tree_is_busy;

/// The path of the binary under test.
pub const RETAKE: &str = env!("CARGO_BIN_EXE_retake");
/// The project's top folder.
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// The longest that a test waits for anything. It is generous, since only a failing test reaches it.
const WAIT_LIMIT: Duration = Duration::from_secs(60);

/// Polls until the condition holds. This is for what makes no event, such as a file's contents.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < WAIT_LIMIT, "waited in vain for {what}");
        std::thread::park_timeout(Duration::from_millis(5));
    }
}

/// Asserts that the text contains every one of the parts.
#[track_caller]
pub fn assert_contains(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "wanted {part:?} in:\n{text}");
    }
}

/// Asserts that the text contains none of the parts.
#[track_caller]
pub fn assert_lacks(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(!text.contains(part), "did not want {part:?} in:\n{text}");
    }
}

/// Starts a shell script on a terminal, through the library.
pub fn spawn_sh(script: &str) -> Session {
    Command::new("sh").args(["-c", script]).spawn().unwrap()
}

/// Returns the path of one of the programs in `docs/examples`, which Cargo builds with the tests.
pub fn example_path(name: &str) -> String {
    let path = Path::new(RETAKE).with_file_name("examples").join(name);
    assert!(
        path.exists(),
        "run `cargo build --examples` in {ROOT} first"
    );
    path.display().to_string()
}

/// What a command that ran with no terminal left behind.
#[derive(Debug)]
pub struct CommandOutput {
    /// The exit status, or -1 if a signal ended the command.
    pub code: i32,
    /// Standard output, and then standard error.
    pub text: String,
}

impl CommandOutput {
    /// Asserts that the command exited with this status, and printed every one of the parts.
    #[track_caller]
    pub fn assert(self, code: i32, parts: &[&str]) -> Self {
        assert_eq!(self.code, code, "wrong exit status, after:\n{}", self.text);
        assert_contains(&self.text, parts);
        self
    }
}

/// A temporary folder, which is the working folder and the home of the commands that run in it.
///
/// Those commands inherit only `PATH`, on which the `retake` under test comes first.
pub struct TestDir {
    folder: tempfile::TempDir,
    env: Vec<(String, String)>,
}

impl TestDir {
    pub fn new() -> Self {
        let folder = tempfile::Builder::new().prefix("test-").tempdir().unwrap();
        let home = folder.path().display().to_string();
        let binary_folder = Path::new(RETAKE).parent().unwrap().display();
        let inherited_path = std::env::var("PATH").unwrap();
        let dir = Self {
            folder,
            env: Vec::new(),
        };
        dir.env("PATH", &format!("{binary_folder}:{inherited_path}"))
            .env("HOME", &home)
            .env("RETAKE_SOCKET_DIR", &format!("{home}/.sockets"))
            .env("LANG", "C.UTF-8")
            .env("SHELL", "/bin/sh")
            .env("PS1", "$ ")
            // Without this, the bash of macOS begins with advice to use zsh.
            .env("BASH_SILENCE_DEPRECATION_WARNING", "1")
    }

    /// Sets a variable for all later commands.
    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.env.push((name.into(), value.into()));
        self
    }

    /// Does the same as [`Self::write`], in a chain of calls.
    pub fn file(self, name: &str, text: impl AsRef<[u8]>) -> Self {
        self.write(name, text);
        self
    }

    /// Writes a file, and makes the folders above it.
    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Returns a file's text. A missing file reads as empty, so that a test can poll for it.
    pub fn read(&self, name: &str) -> String {
        let bytes = std::fs::read(self.path(name)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// Prepares a shell command that has no terminal and no input.
    pub fn command(&self, line: &str) -> std::process::Command {
        let mut command = std::process::Command::new("sh");
        command
            .args(["-c", line])
            .env_clear()
            .envs(self.env.clone())
            .current_dir(self.folder.path())
            .stdin(Stdio::null());
        command
    }

    /// Runs a shell command to its end, with no terminal.
    pub fn run(&self, line: &str) -> CommandOutput {
        let output = self.command(line).output().unwrap();
        let printed = [output.stdout, output.stderr].concat();
        CommandOutput {
            code: output.status.code().unwrap_or(-1),
            text: String::from_utf8_lossy(&printed).into_owned(),
        }
    }

    /// Loads a page in Chromium, and prints its document as its scripts have left it.
    pub fn dom_in_browser(&self, page: &str) -> CommandOutput {
        let chromium = "chromium --headless --disable-gpu --no-first-run \
            --disable-background-networking --disable-component-update --user-data-dir=profile \
            $([ $(id -u) = 0 ] && echo --no-sandbox)";
        self.run(&format!("{chromium} --dump-dom file://$PWD/{page}"))
    }

    /// Writes the steps to `s.take`, below the format's first line, and replays that script.
    pub fn replay(&self, steps: &str) -> CommandOutput {
        self.write("s.take", format!("retake 1\n{steps}\n"));
        self.run("retake replay s.take")
    }

    /// Starts a shell command on a terminal of 100 columns and 30 rows.
    pub fn open_terminal(&self, line: &str) -> Person {
        let mut command = Command::new("sh")
            .args(["-c", line])
            .env_clear()
            .env("TERM", "xterm-256color")
            .current_dir(self.folder.path())
            .size(Size::new(100, 30));
        for (name, value) in &self.env {
            command = command.env(name, value);
        }
        let mut session = command.spawn().unwrap();
        session.set_timeout(WAIT_LIMIT);
        Person { session }
    }

    /// Starts recording a command to `s.take`, and waits until the recorder is up.
    pub fn record(&self, command: &str) -> Person {
        let mut person = self.open_terminal(&format!("exec retake record -o s.take -- {command}"));
        person.wait_for("REC");
        person
    }
}

/// Somebody at a terminal, who types and reads the screen.
///
/// A person is slower than the programs, so most methods return only once those are idle.
/// [`Self::send_bytes`] and [`Self::wait_for_text`] do not, and suit programs that never rest.
pub struct Person {
    /// The terminal, and the command that runs on it.
    pub session: Session,
}

impl Person {
    /// Waits until the command has ended, or wants input while none of its processes is running.
    pub fn wait_until_idle(&mut self) -> &mut Self {
        let pid = self.session.pid().unwrap();
        wait_until("the programs to be idle", || {
            if !self.session.is_alive() {
                return true;
            }
            // Waiting for readiness reads output, which may let a blocked process run again.
            !process_tree_is_busy(pid)
                && self.session.wait_ready().is_ok()
                && !process_tree_is_busy(pid)
        });
        self
    }

    /// Waits until the text is on the screen, and no longer.
    #[track_caller]
    pub fn wait_for_text(&mut self, text: &str) -> &mut Self {
        if self.session.expect_screen(text).is_err() {
            panic!("never saw {text:?} in:\n{}", self.screen());
        }
        self
    }

    /// Waits until the text is on the screen, and then until the programs are idle.
    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> &mut Self {
        self.wait_for_text(text).wait_until_idle()
    }

    /// Waits until the command has ended, and returns its status.
    #[track_caller]
    pub fn wait_for_exit(&mut self) -> ExitStatus {
        match self.session.wait_within(WAIT_LIMIT) {
            Ok(status) => status,
            Err(_) => panic!("it did not end:\n{}", self.screen()),
        }
    }

    /// Returns the text that is on the screen now.
    pub fn screen(&mut self) -> String {
        self.session.screen().text()
    }

    /// Sends the bytes as they are, and waits for nothing.
    pub fn send_bytes(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.session.write_all(bytes.as_ref()).unwrap();
        self
    }

    /// Presses keys one by one. Spaces separate their names, as in `"Ctrl-] q y"`.
    pub fn press(&mut self, keys: &str) -> &mut Self {
        for key in keys.split(' ') {
            self.session.send_key(key.parse().unwrap()).unwrap();
            self.wait_until_idle();
        }
        self
    }

    /// Types the text in one burst.
    pub fn type_text(&mut self, text: &str) -> &mut Self {
        self.send_bytes(text).wait_until_idle()
    }

    /// Types the text, and then presses Enter.
    pub fn type_line(&mut self, text: &str) -> &mut Self {
        self.type_text(text).press("Enter")
    }
}
