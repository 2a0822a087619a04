//! Can a terminal's programs do nothing more until somebody types?
//!
//! The *family* of a terminal is every process of its Unix session, and all their descendants. It is
//! *idle* if nothing but typing can wake any of them:
//!
//! - Each thread waits with no timeout, for descriptors, a child or another thread.
//! - No process has a timer, is stopped or traced, or has anything open through which the world can
//!   reach it, such as a socket, a named pipe or another terminal.
//! - No other process has the terminal or one of the family's pipes open, as a daemon may that one of
//!   them has started.
//!
//! Whatever is not known, or cannot be read, counts as not idle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::Metadata;
use std::os::fd::{BorrowedFd, RawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::time::Duration;

use nix::libc;
use nix::sys::termios::{LocalFlags, SpecialCharacterIndices, tcgetattr};

use super::alarms::Alarms;
use super::endless_wait::EndlessWait;
use super::procfs::{self, Lineage, Visibility};
use super::readiness::{DEV_TTY, open_slave};
use crate::sys::idle_threads::IdleThreads;

/// These are `/dev/null`, `/dev/zero` and `/dev/urandom`, none of which ever makes a reader wait.
const INERT_DEVICES: [u64; 3] = [
    libc::makedev(1, 3),
    libc::makedev(1, 5),
    libc::makedev(1, 9),
];

/// Returns the threads of the family whose session `leader` started, if that is idle. A timer that
/// rings only after the time `within` may be overlooked.
pub fn idle_threads(master: BorrowedFd<'_>, leader: u32, within: Duration) -> Option<IdleThreads> {
    if procfs::visibility() == Visibility::Nothing {
        return None;
    }
    let mut processes = BTreeMap::new();
    for pid in procfs::process_ids() {
        processes.extend(procfs::lineage(pid).map(|lineage| (pid, lineage)));
    }
    let leader = leader as i32;
    let started = processes.get(&leader)?.started;
    let members = find_family(&processes, leader);

    let mut family = Family {
        terminal: open_slave(master)?.metadata().ok()?.rdev(),
        reads_time_out: reads_time_out(master)?,
        alarms: Alarms::due_within(within),
        threads: IdleThreads::default(),
        pipes: BTreeSet::new(),
        written_pipes: BTreeSet::new(),
    };
    for &pid in &members {
        let has_child = processes.values().any(|other| other.parent == pid);
        family.add_idle_process(pid, has_child)?;
    }
    if family.pipes != family.written_pipes {
        return None;
    }
    for (pid, lineage) in &processes {
        if lineage.started >= started && !members.contains(pid) && family.is_reached_by(*pid) {
            return None;
        }
    }
    Some(family.threads)
}

fn find_family(processes: &BTreeMap<i32, Lineage>, leader: i32) -> BTreeSet<i32> {
    let mut members = BTreeSet::new();
    loop {
        let known = members.len();
        for (&pid, lineage) in processes {
            if lineage.session == leader || members.contains(&lineage.parent) {
                members.insert(pid);
            }
        }
        if members.len() == known {
            return members;
        }
    }
}

/// True if the terminal itself ends a `read` after a while, as `stty min 0 time 50` makes it.
fn reads_time_out(master: BorrowedFd<'_>) -> Option<bool> {
    let modes = tcgetattr(master).ok()?;
    let tenths = modes.control_chars[SpecialCharacterIndices::VTIME as usize];
    let least_bytes = modes.control_chars[SpecialCharacterIndices::VMIN as usize];
    let is_raw = !modes.local_flags.contains(LocalFlags::ICANON);
    Some(is_raw && tenths > 0 && least_bytes != 1)
}

/// What has been found of a family so far.
struct Family {
    /// This is the device number of the terminal's slave side.
    terminal: u64,
    reads_time_out: bool,
    alarms: Alarms,
    threads: IdleThreads,
    /// These are the inodes of the pipes that its processes have open, and of those they may write to.
    pipes: BTreeSet<u64>,
    written_pipes: BTreeSet<u64>,
}

impl Family {
    /// Adds a process, or returns `None` if it is not idle.
    fn add_idle_process(&mut self, pid: i32, has_child: bool) -> Option<()> {
        let mut is_alive = false;
        for tid in procfs::thread_ids(pid) {
            let status = procfs::read(pid, &format!("task/{tid}/status"))?;
            let state = procfs::status_field(&status, "State")?;
            if state.starts_with('Z') {
                continue;
            }
            is_alive = true;
            let wait = EndlessWait::parse(&procfs::syscall_line(pid, tid)?)?;
            let is_idle = state.starts_with('S')
                && procfs::status_field(&status, "TracerPid")? == "0"
                && self.ends_only_by_typing(wait, pid, has_child)
                && !self.alarms.may_interrupt(pid, &status, wait);
            if !is_idle {
                return None;
            }
            self.threads
                .context_switches
                .insert(tid, context_switches(&status)?);
        }
        if !is_alive {
            return Some(());
        }

        // A list that cannot be read is empty too.
        let fds: Vec<RawFd> = procfs::open_fds(pid).collect();
        if fds.is_empty() {
            return None;
        }
        for fd in fds {
            self.add_harmless_fd(pid, fd)?;
        }
        Some(())
    }

    /// Judges a wait on the assumption that the process has only harmless descriptors.
    fn ends_only_by_typing(&self, wait: EndlessWait, pid: i32, has_child: bool) -> bool {
        match wait {
            EndlessWait::Read(fd) => match procfs::fd_metadata(pid, fd) {
                Some(file) if self.is_terminal(&file) => !self.reads_time_out,
                Some(file) => file.file_type().is_fifo(),
                None => false,
            },
            EndlessWait::Child | EndlessWait::Signal => has_child,
            EndlessWait::Descriptors | EndlessWait::Sibling => true,
        }
    }

    /// Adds a descriptor, or returns `None` if something outside the family may make it ready.
    fn add_harmless_fd(&mut self, pid: i32, fd: RawFd) -> Option<()> {
        let file = procfs::fd_metadata(pid, fd)?;
        let target = procfs::fd_target(pid, fd)?;
        if target.starts_with("pipe:") {
            self.pipes.insert(file.ino());
            if procfs::is_open_for_writing(pid, fd)? {
                self.written_pipes.insert(file.ino());
            }
            return Some(());
        }

        let is_harmless = if let Some(kind) = target.strip_prefix("anon_inode:") {
            matches!(kind, "[eventfd]" | "[eventpoll]")
        } else if file.file_type().is_char_device() {
            self.is_terminal(&file) || INERT_DEVICES.contains(&file.rdev())
        } else {
            // The kernel's own files can announce changes.
            let is_stored = !target.starts_with("/proc/") && !target.starts_with("/sys/");
            is_stored && (file.is_file() || file.is_dir())
        };
        is_harmless.then_some(())
    }

    fn is_terminal(&self, file: &Metadata) -> bool {
        file.file_type().is_char_device() && [self.terminal, DEV_TTY].contains(&file.rdev())
    }

    /// True if a process that is no member has the terminal or one of the pipes open.
    fn is_reached_by(&self, pid: i32) -> bool {
        procfs::open_fds(pid).any(|fd| {
            procfs::fd_metadata(pid, fd).is_some_and(|file| {
                let is_shared_pipe = file.file_type().is_fifo() && self.pipes.contains(&file.ino());
                is_shared_pipe || file.rdev() == self.terminal
            })
        })
    }
}

fn context_switches(status: &str) -> Option<u64> {
    let mut total = 0;
    for name in ["voluntary_ctxt_switches", "nonvoluntary_ctxt_switches"] {
        total += procfs::status_field(status, name)?.parse::<u64>().ok()?;
    }
    Some(total)
}
