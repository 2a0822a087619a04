//! Signals: their numbers and names, and what one means when it is sent to retake itself.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

/// These are all the numbers that a signal can have, Linux's real-time signals included.
pub(super) const SIGNAL_NUMBERS: RangeInclusive<i32> = 1..=64;

/// A signal. It parses from a name such as `TERM` or `SIGTERM`, or from a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal(i32);

impl Signal {
    /// The terminal has gone.
    pub const HUP: Self = Self(1);
    /// What Ctrl-C sends.
    pub const INT: Self = Self(2);
    /// Ends a process at once.
    pub const KILL: Self = Self(9);
    /// Asks a process to end.
    pub const TERM: Self = Self(15);

    pub(super) fn from_number(number: i32) -> Self {
        Self(number)
    }

    /// The signal's number on this system.
    pub fn number(self) -> i32 {
        self.0
    }
}

#[cfg(unix)]
impl Signal {
    /// What Ctrl-\\ sends.
    pub const QUIT: Self = Self(nix::libc::SIGQUIT);
    /// What `abort` raises.
    pub const ABRT: Self = Self(nix::libc::SIGABRT);
    /// A process has used memory that is not its own.
    pub const SEGV: Self = Self(nix::libc::SIGSEGV);
    /// A process has written to a pipe that nobody reads.
    pub const PIPE: Self = Self(nix::libc::SIGPIPE);
    /// A timer has run out.
    pub const ALRM: Self = Self(nix::libc::SIGALRM);
    /// Means what the program says it means.
    pub const USR1: Self = Self(nix::libc::SIGUSR1);
    /// The second signal for a program's own use.
    pub const USR2: Self = Self(nix::libc::SIGUSR2);
    /// Stops a process, which cannot refuse.
    pub const STOP: Self = Self(nix::libc::SIGSTOP);
    /// What Ctrl-Z sends.
    pub const TSTP: Self = Self(nix::libc::SIGTSTP);
    /// Continues a stopped process.
    pub const CONT: Self = Self(nix::libc::SIGCONT);
    /// The terminal has a new size.
    pub const WINCH: Self = Self(nix::libc::SIGWINCH);
}

/// Lists this system's signals, each with its name without `SIG`.
#[cfg(unix)]
fn named_signals() -> impl Iterator<Item = (Signal, &'static str)> {
    nix::sys::signal::Signal::iterator().map(|signal| {
        let name = signal.as_str().trim_start_matches("SIG");
        (Signal(signal as i32), name)
    })
}

/// Lists the signals that have a counterpart on Windows, where each but INT ends the process.
#[cfg(windows)]
fn named_signals() -> impl Iterator<Item = (Signal, &'static str)> {
    [
        (Signal::HUP, "HUP"),
        (Signal::INT, "INT"),
        (Signal::KILL, "KILL"),
        (Signal::TERM, "TERM"),
    ]
    .into_iter()
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (signal, name) in named_signals() {
            if signal == *self {
                return f.write_str(name);
            }
        }
        write!(f, "{}", self.0)
    }
}

impl FromStr for Signal {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let upper = text.to_ascii_uppercase();
        let wanted = upper.strip_prefix("SIG").unwrap_or(&upper);
        for (signal, name) in named_signals() {
            if name == wanted {
                return Ok(signal);
            }
        }
        match text.parse() {
            Ok(number) if SIGNAL_NUMBERS.contains(&number) => Ok(Self(number)),
            _ => Err(format!(
                "`{text}` is not a signal on this system; try HUP, INT, TERM or KILL"
            )),
        }
    }
}

/// What a signal to retake's own process means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(windows, allow(dead_code, reason = "Windows has no job control"))]
pub enum SignalEvent {
    /// The user's terminal has a new size.
    Resized,
    /// retake is asked to stop until it is continued, as by Ctrl-Z.
    Suspend,
    /// retake has been continued after a stop.
    Resumed,
    /// retake is asked to exit.
    End(Signal),
}

#[cfg(test)]
mod tests {
    use super::Signal;

    #[test]
    fn parses_a_name_or_a_number() {
        for spelling in ["TERM", "sigterm", "15"] {
            assert_eq!(spelling.parse(), Ok(Signal::TERM));
        }
        for wrong in ["0", "65", "SIG15", "NOPE"] {
            assert!(wrong.parse::<Signal>().is_err(), "{wrong}");
        }
    }

    #[test]
    fn prints_its_name_or_else_its_number() {
        assert_eq!(Signal::HUP.to_string(), "HUP");
        assert_eq!(Signal(40).to_string(), "40");
    }
}
