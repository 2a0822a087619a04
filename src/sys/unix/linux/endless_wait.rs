//! Is a blocked thread in a wait that has no timeout?
//!
//! The line in `/proc/PID/task/TID/syscall` has the call's number and its arguments. Each call that
//! can wait has its timeout in another place, as a pointer that may be null, or as a number of
//! milliseconds that may be negative.

use std::os::fd::RawFd;

use nix::libc::{self, c_long};

use super::blocked_call::parse_argument;

/// What a thread waits for, for as long as it takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EndlessWait {
    Read(RawFd),
    /// Any of several descriptors ends the wait.
    Descriptors,
    Child,
    /// Some shells wait for a child by waiting for its signal.
    Signal,
    /// Only another thread of the same process can end the wait.
    Sibling,
}

impl EndlessWait {
    /// Reads a line such as `7 0x7ffd5e0 0x1 0xffffffff …`. Returns `None` if the thread runs, has a
    /// timeout, or is in any call that is not known to be a plain wait.
    pub fn parse(line: &str) -> Option<Self> {
        let mut words = line.split_whitespace();
        let number: c_long = words.next()?.parse().ok()?;
        let arguments: Vec<u64> = words.map_while(parse_argument).collect();
        let is_null = |index: usize| arguments.get(index) == Some(&0);
        let is_negative = |index: usize| arguments.get(index).is_some_and(|&n| (n as i32) < 0);

        match number {
            libc::SYS_read | libc::SYS_readv => Some(Self::Read(*arguments.first()? as RawFd)),
            libc::SYS_wait4 | libc::SYS_waitid => Some(Self::Child),
            libc::SYS_rt_sigsuspend => Some(Self::Signal),
            libc::SYS_futex if is_null(3) && is_private_wait(arguments[1]) => Some(Self::Sibling),
            libc::SYS_pselect6 if is_null(4) => Some(Self::Descriptors),
            libc::SYS_ppoll if is_null(2) => Some(Self::Descriptors),
            libc::SYS_epoll_pwait if is_negative(3) => Some(Self::Descriptors),
            libc::SYS_epoll_pwait2 if is_null(3) => Some(Self::Descriptors),
            #[cfg(target_arch = "x86_64")]
            libc::SYS_select if is_null(4) => Some(Self::Descriptors),
            #[cfg(target_arch = "x86_64")]
            libc::SYS_poll if is_negative(2) => Some(Self::Descriptors),
            #[cfg(target_arch = "x86_64")]
            libc::SYS_epoll_wait if is_negative(3) => Some(Self::Descriptors),
            _ => None,
        }
    }
}

/// True if a futex operation waits on memory that no other process shares.
fn is_private_wait(operation: u64) -> bool {
    let operation = operation as i32;
    let command = operation & libc::FUTEX_CMD_MASK;
    operation & libc::FUTEX_PRIVATE_FLAG != 0
        && matches!(command, libc::FUTEX_WAIT | libc::FUTEX_WAIT_BITSET)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(number: c_long, arguments: &str) -> Option<EndlessWait> {
        EndlessWait::parse(&format!("{number} {arguments} 0x7ffd 0x7f12\n"))
    }

    #[test]
    fn a_wait_with_a_timeout_is_not_endless() {
        let forever = parse(libc::SYS_epoll_pwait, "0x3 0x7f00 0x400 0xffffffff 0x0 0x8");
        assert_eq!(forever, Some(EndlessWait::Descriptors));
        assert_eq!(
            parse(libc::SYS_epoll_pwait, "0x3 0x7f00 0x400 0x7d0 0x0 0x8"),
            None
        );
        assert_eq!(
            parse(libc::SYS_pselect6, "0x1 0x7f00 0x0 0x0 0x7f80 0x0"),
            None
        );
        assert_eq!(EndlessWait::parse("running\n"), None);
    }

    #[test]
    fn a_futex_that_another_process_may_share_is_no_wait_for_a_sibling() {
        let private = parse(libc::SYS_futex, "0x7f00 0x189 0x0 0x0 0x0 0x0");
        assert_eq!(private, Some(EndlessWait::Sibling));
        assert_eq!(parse(libc::SYS_futex, "0x7f00 0x109 0x0 0x0 0x0 0x0"), None);
    }
}
