//! Which descriptors is a blocked thread waiting to read?
//!
//! `/proc/PID/task/TID/syscall` names the system call that a thread is blocked in, with its
//! arguments. For `read`, the first argument is the descriptor. For `select` and `poll`, an argument
//! points to a list in the process's memory. For `epoll_wait`, the kernel keeps the list.

use std::mem::offset_of;
use std::os::fd::RawFd;

use nix::libc::{self, c_long, pollfd};

use super::procfs;

/// No interactive program waits on more descriptors than this.
const MAX_FDS: usize = 4096;

/// A system call in which a thread is blocked.
#[derive(Debug, PartialEq, Eq)]
pub enum BlockedCall {
    Read {
        fd: RawFd,
    },
    /// `read_set` is the address of a set of `count` bits, or 0 if nothing is to be read.
    Select {
        count: usize,
        read_set: u64,
    },
    /// `entries` is the address of an array of `count` `pollfd`s.
    Poll {
        entries: u64,
        count: usize,
    },
    Epoll {
        epoll_fd: u64,
    },
    /// The call may be waiting for input, but its arguments do not show it.
    Opaque,
    /// The call waits for no input, as `nanosleep` and `wait4` do not.
    Other,
}

impl BlockedCall {
    /// Reads a line such as `0 0x3 0x7ffd5e0 0x1 …`: the call's number, and then its arguments.
    /// Returns `None` if the thread is in no call, for which the line has `running` or `-1`.
    pub fn parse(line: &str) -> Option<Self> {
        let mut words = line.split_whitespace();
        let number: c_long = words.next()?.parse().ok()?;
        if number < 0 {
            return None;
        }
        let first = parse_argument(words.next()?)?;
        let second = parse_argument(words.next()?)?;
        Some(match modern_form(number) {
            libc::SYS_read | libc::SYS_readv | libc::SYS_splice => {
                Self::Read { fd: first as RawFd }
            }
            libc::SYS_pselect6 => Self::Select {
                count: fd_count(first),
                read_set: second,
            },
            libc::SYS_ppoll => Self::Poll {
                entries: first,
                count: fd_count(second),
            },
            libc::SYS_epoll_pwait | libc::SYS_epoll_pwait2 => Self::Epoll { epoll_fd: first },
            libc::SYS_restart_syscall | libc::SYS_io_uring_enter => Self::Opaque,
            _ => Self::Other,
        })
    }

    /// Lists the descriptors that process `pid` waits to read in this call, or returns `None` if
    /// that cannot be looked at.
    pub fn awaited_fds(&self, pid: i32) -> Option<Vec<RawFd>> {
        match *self {
            Self::Read { fd } => Some(vec![fd]),
            Self::Select { read_set: 0, .. } | Self::Opaque | Self::Other => Some(Vec::new()),
            Self::Select { count, read_set } => {
                let bits = procfs::read_memory(pid, read_set, count.div_ceil(8))?;
                Some(fds_in_select_set(&bits, count))
            }
            Self::Poll { entries, count } => {
                let array = procfs::read_memory(pid, entries, count * size_of::<pollfd>())?;
                Some(fds_polled_for_input(&array))
            }
            Self::Epoll { epoll_fd } => procfs::epoll_members(pid, epoll_fd),
        }
    }
}

/// Maps `select`, `poll` and `epoll_wait` to their signal-aware forms, which begin with the same
/// arguments. Newer processors have only those forms.
fn modern_form(number: c_long) -> c_long {
    match number {
        #[cfg(target_arch = "x86_64")]
        libc::SYS_select => libc::SYS_pselect6,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_poll => libc::SYS_ppoll,
        #[cfg(target_arch = "x86_64")]
        libc::SYS_epoll_wait => libc::SYS_epoll_pwait,
        other => other,
    }
}

pub fn parse_argument(word: &str) -> Option<u64> {
    u64::from_str_radix(word.trim_start_matches("0x"), 16).ok()
}

/// A count is a 32-bit argument, so the upper half of its register may hold anything.
fn fd_count(argument: u64) -> usize {
    (argument as u32 as usize).min(MAX_FDS)
}

fn fds_in_select_set(bits: &[u8], count: usize) -> Vec<RawFd> {
    let mut fds = Vec::new();
    for fd in 0..count {
        if bits[fd / 8] & (1 << (fd % 8)) != 0 {
            fds.push(fd as RawFd);
        }
    }
    fds
}

fn fds_polled_for_input(array: &[u8]) -> Vec<RawFd> {
    let mut fds = Vec::new();
    for entry in array.chunks_exact(size_of::<pollfd>()) {
        let fd = RawFd::from_ne_bytes(field(entry, offset_of!(pollfd, fd)));
        let events = i16::from_ne_bytes(field(entry, offset_of!(pollfd, events)));
        if events & libc::POLLIN != 0 {
            fds.push(fd);
        }
    }
    fds
}

/// Returns the bytes of one field of a C struct.
fn field<const LENGTH: usize>(bytes: &[u8], offset: usize) -> [u8; LENGTH] {
    std::array::from_fn(|index| bytes[offset + index])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parses_the_call_and_its_arguments() {
        let line = format!("{} 0x7f00 0xffffffff00000002 0x0\n", libc::SYS_ppoll);
        let expected = BlockedCall::Poll {
            entries: 0x7f00,
            count: 2,
        };
        assert_eq!(BlockedCall::parse(&line), Some(expected));
        assert_eq!(BlockedCall::parse("running\n"), None);
        assert_eq!(BlockedCall::parse("-1 0x7ffd 0x7f12\n"), None);
    }

    #[test]
    fn a_select_set_ends_at_its_count() {
        assert_eq!(fds_in_select_set(&[0b1001, 0b110], 10), [0, 3, 9]);
    }

    #[test]
    fn only_entries_that_wait_for_input_count_in_a_poll() {
        let mut array = Vec::new();
        for (fd, events) in [(4_i32, libc::POLLOUT), (7, libc::POLLIN)] {
            array.extend(fd.to_ne_bytes());
            array.extend(events.to_ne_bytes());
            array.extend([0, 0]);
        }
        assert_eq!(fds_polled_for_input(&array), [7]);
    }
}
