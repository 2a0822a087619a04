//! A folder to work in, and a person at a terminal.

use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, Instant};

use retake::{Command, ExitStatus, Session, Size};

pub const RETAKE: &str = env!("CARGO_BIN_EXE_retake");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const LIMIT: Duration = Duration::from_secs(60);

/// For what makes no event to wait on, such as a file's contents.
#[track_caller]
pub fn until(what: &str, mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < LIMIT, "waited in vain for {what}");
        std::thread::park_timeout(Duration::from_millis(5));
    }
}

pub fn sh(script: &str) -> Session {
    Command::new("sh").args(["-c", script]).spawn().unwrap()
}

/// The state letter and the parent of a process.
fn stat(pid: &str) -> Option<(char, u32)> {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let mut fields = stat.rsplit_once(") ")?.1.split(' ');
    Some((fields.next()?.chars().next()?, fields.next()?.parse().ok()?))
}

/// An orphan that has ended counts as gone, since not every container reaps.
pub fn is_gone(pid: &str) -> bool {
    stat(pid.trim()).is_none_or(|(state, parent)| state == 'Z' && parent != std::process::id())
}

fn is_busy(root: u32) -> bool {
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    let all: Vec<_> = entries
        .filter_map(|entry| {
            Some((
                entry.file_name().to_str()?.parse::<u32>().ok()?,
                stat(entry.file_name().to_str()?)?,
            ))
        })
        .collect();
    let mut family = vec![root];
    while let Some((pid, _)) = all
        .iter()
        .find(|(pid, (_, parent))| family.contains(parent) && !family.contains(pid))
    {
        family.push(*pid);
    }
    all.iter()
        .any(|(pid, (state, _))| family.contains(pid) && "RD".contains(*state))
}

/// A field of `/proc/PID/status`, such as `VmHWM` in kB.
pub fn status_field(pid: u32, name: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    status
        .lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))
        .unwrap()
        .split_whitespace()
        .next()
        .unwrap()
        .parse()
        .unwrap()
}

#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    /// Standard output, and then standard error.
    pub text: String,
}

impl Ran {
    #[track_caller]
    pub fn assert(self, code: i32, parts: &[&str]) -> Self {
        assert!(
            self.code == code && parts.iter().all(|part| self.text.contains(part)),
            "wanted {code} and {parts:?}, got {}:\n{}",
            self.code,
            self.text
        );
        self
    }
}

pub struct Place {
    folder: tempfile::TempDir,
    env: Vec<(String, String)>,
}

impl Place {
    pub fn new() -> Self {
        let folder = tempfile::Builder::new().prefix("place").tempdir().unwrap();
        let path = format!(
            "{}:{}",
            Path::new(RETAKE).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        let env = [
            ("PATH", &*path),
            ("HOME", folder.path().to_str().unwrap()),
            ("LANG", "C.UTF-8"),
            ("SHELL", "/bin/sh"),
            ("PS1", "$ "),
        ];
        Self {
            env: env.map(|(name, value)| (name.into(), value.into())).into(),
            folder,
        }
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.env.push((name.into(), value.into()));
        self
    }

    pub fn file(self, name: &str, text: impl AsRef<[u8]>) -> Self {
        self.write(name, text);
        self
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap_or_default()).into_owned()
    }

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

    /// A shell command, with no terminal.
    pub fn run(&self, line: &str) -> Ran {
        let output = self.command(line).output().unwrap();
        Ran {
            code: output.status.code().unwrap_or(-1),
            text: String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned(),
        }
    }

    /// Writes the steps to `s.take`, and replays that.
    pub fn replay(&self, steps: &str) -> Ran {
        self.write("s.take", format!("retake 1\n{steps}\n"));
        self.run("retake replay s.take")
    }

    /// A shell command, on a terminal.
    pub fn open(&self, line: &str) -> Person {
        let command = Command::new("sh")
            .args(["-c", line])
            .env_clear()
            .env("TERM", "xterm-256color")
            .current_dir(self.folder.path());
        let mut session = self
            .env
            .iter()
            .fold(command, |command, (name, value)| command.env(name, value))
            .size(Size::new(100, 30))
            .spawn()
            .unwrap();
        session.set_timeout(LIMIT);
        Person(session)
    }

    pub fn record(&self, command: &str) -> Person {
        let mut person = self.open(&format!("exec retake record -o s.take -- {command}"));
        person.see("REC");
        person
    }
}

pub struct Person(pub Session);

impl Person {
    /// As a person does, it goes on only when things have come to rest.
    pub fn rest(&mut self) -> &mut Self {
        let pid = self.0.pid().unwrap();
        until("the programs to rest", || {
            !self.0.is_alive() || (!is_busy(pid) && self.0.wait_ready().is_ok() && !is_busy(pid))
        });
        self
    }

    #[track_caller]
    pub fn glimpse(&mut self, text: &str) -> &mut Self {
        if self.0.expect_screen(text).is_err() {
            panic!("never saw {text:?} in:\n{}", self.screen());
        }
        self
    }

    #[track_caller]
    pub fn see(&mut self, text: &str) -> &mut Self {
        self.glimpse(text).rest()
    }

    pub fn screen(&mut self) -> String {
        self.0.screen().text()
    }

    pub fn bytes(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        std::io::Write::write_all(&mut self.0, bytes.as_ref()).unwrap();
        self
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        for key in keys.split(' ') {
            self.0.send_key(key.parse().unwrap()).unwrap();
            self.rest();
        }
        self
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        self.bytes(text).rest()
    }

    pub fn line(&mut self, text: &str) -> &mut Self {
        self.text(text).press("Enter")
    }

    #[track_caller]
    pub fn end(&mut self) -> ExitStatus {
        self.0
            .wait_within(LIMIT)
            .unwrap_or_else(|_| panic!("it did not end:\n{}", self.screen()))
    }
}
