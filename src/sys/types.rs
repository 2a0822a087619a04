//! What all back ends have in common.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

/// The size of a terminal, in character cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// The width.
    pub cols: u16,
    /// The height.
    pub rows: u16,
}

impl Size {
    /// A wide character needs two columns, and a wrapped line two rows.
    const MIN: u16 = 2;
    /// More than any display has; a grid of this size squared takes 128 MB.
    const MAX: u16 = 2000;

    /// A size, brought within 2 to 2,000 cells each way.
    pub fn new(cols: u16, rows: u16) -> Self {
        Self {
            cols: cols.clamp(Self::MIN, Self::MAX),
            rows: rows.clamp(Self::MIN, Self::MAX),
        }
    }
}

impl Default for Size {
    fn default() -> Self {
        Self { cols: 80, rows: 24 }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.cols, self.rows)
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let side = |text: &str| {
            text.parse()
                .ok()
                .filter(|n| (Self::MIN..=Self::MAX).contains(n))
        };
        text.split_once(['x', 'X'])
            .and_then(|(cols, rows)| {
                Some(Self {
                    cols: side(cols)?,
                    rows: side(rows)?,
                })
            })
            .ok_or_else(|| {
                format!(
                    "a size is COLUMNSxROWS such as 80x24, each from {} to {}",
                    Self::MIN,
                    Self::MAX
                )
            })
    }
}

/// A signal. It parses from a name such as `TERM` or `SIGTERM`, or from a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal(pub(super) i32);

impl Signal {
    /// The terminal has gone.
    pub const HUP: Self = Self(1);
    /// What Ctrl-C sends.
    pub const INT: Self = Self(2);
    /// Ends a process at once.
    pub const KILL: Self = Self(9);
    /// Asks a process to end.
    pub const TERM: Self = Self(15);

    /// The signal's number on this system.
    pub fn number(self) -> i32 {
        self.0
    }
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match super::signal_names().find(|(number, _)| *number == self.0) {
            Some((_, name)) => f.write_str(name),
            None => write!(f, "{}", self.0),
        }
    }
}

impl FromStr for Signal {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let upper = text.to_ascii_uppercase();
        let wanted = upper.strip_prefix("SIG").unwrap_or(&upper);
        let named = super::signal_names()
            .find(|(_, name)| *name == wanted)
            .map(|(number, _)| number);
        named
            .or_else(|| text.parse().ok().filter(|number| (1..=64).contains(number)))
            .map(Self)
            .ok_or_else(|| {
                format!("`{text}` is not a signal on this system; try HUP, INT, TERM or KILL")
            })
    }
}

/// How a process ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExitStatus {
    /// It exited with this code.
    Code(i32),
    /// This signal ended it.
    Signal(Signal),
}

impl ExitStatus {
    /// Whether it exited with 0.
    pub fn success(self) -> bool {
        self == Self::Code(0)
    }

    /// The status as a shell reports it: the code, or 128 plus the signal.
    pub fn shell_code(self) -> i32 {
        match self {
            Self::Code(code) => code,
            Self::Signal(signal) => 128 + signal.0,
        }
    }
}

impl fmt::Display for ExitStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Code(code) => write!(f, "exit {code}"),
            Self::Signal(signal) => write!(f, "signal {signal}"),
        }
    }
}

/// What the kernel does with typed bytes. A control character of 0 is disabled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TtyMode {
    /// The kernel edits the line, and hands it over at Enter.
    pub canonical: bool,
    pub echo: bool,
    /// Ctrl-C and its kin raise signals.
    pub signals: bool,
    pub erase: u8,
    pub erase_word: u8,
    pub erase_line: u8,
    pub eof: u8,
    pub interrupt: u8,
}

impl TtyMode {
    /// The mode in which programs ask for a password.
    pub fn is_password(self) -> bool {
        self.canonical && !self.echo
    }
}

/// What a terminal's foreground job is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Readiness {
    /// Blocked on the terminal, with all input taken.
    Reading,
    /// Blocked on something else.
    Sleeping,
    /// Computing, or yet to take its input.
    Running,
    /// The kernel will not say, or the job only relays for a program elsewhere.
    Unknown,
}

/// Something that happened to retake's own process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SignalEvent {
    Resized,
    Suspend,
    Resumed,
    End(Signal),
}

/// All that is needed to start a program.
#[derive(Clone, Debug, Default)]
pub struct SpawnOptions {
    pub program: OsString,
    pub args: Vec<OsString>,
    /// Changes to the environment; `None` removes.
    pub env: BTreeMap<OsString, Option<OsString>>,
    pub clear_env: bool,
    pub cwd: Option<PathBuf>,
    pub size: Size,
    pub no_echo: bool,
    /// Plain pipes in place of a terminal.
    pub pipes: bool,
    pub platform: super::PlatformOptions,
}

impl SpawnOptions {
    /// The program's file, looked up in the PATH that the child gets, from the folder that it starts in.
    pub fn executable(&self) -> std::io::Result<PathBuf> {
        use std::io::{Error, ErrorKind};
        let cwd = std::path::absolute(self.cwd.clone().unwrap_or_else(|| ".".into()))?;
        if !cwd.is_dir() {
            return Err(Error::new(
                ErrorKind::NotFound,
                format!("there is no folder {}", cwd.display()),
            ));
        }
        let own = self
            .env
            .get(std::ffi::OsStr::new("PATH"))
            .cloned()
            .flatten();
        let path = own
            .or_else(|| std::env::var_os("PATH"))
            .unwrap_or_else(|| "/usr/bin:/bin".into());
        which::which_in(&self.program, Some(path), &cwd).map_err(|_| {
            match (
                std::path::Path::new(&self.program).components().count() > 1,
                cwd.join(&self.program).exists(),
            ) {
                (true, true) => Error::new(ErrorKind::PermissionDenied, "it is not executable"),
                (true, false) => Error::new(ErrorKind::NotFound, "there is no such file"),
                (false, _) => Error::new(ErrorKind::NotFound, "there is no such program in PATH"),
            }
        })
    }
}
