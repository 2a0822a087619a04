//! What `/proc` says about other processes.
//!
//! A process may end at any moment, or belong to somebody else. So a list that cannot be read is
//! empty, and any other fact that cannot be read is `None`.

use std::fs::{self, File, Metadata};
use std::os::fd::RawFd;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

pub fn process_ids() -> impl Iterator<Item = i32> {
    numbered_entries("/proc")
}

pub fn thread_ids(pid: i32) -> impl Iterator<Item = i32> {
    numbered_entries(&format!("/proc/{pid}/task"))
}

pub fn open_fds(pid: i32) -> impl Iterator<Item = RawFd> {
    numbered_entries(&format!("/proc/{pid}/fd"))
}

/// Lists the entries of a folder whose names are numbers.
fn numbered_entries(folder: &str) -> impl Iterator<Item = i32> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    entries.filter_map(|entry| {
        let name = entry.ok()?.file_name();
        name.to_str()?.parse().ok()
    })
}

/// Returns the folder that a process is working in. A deleted one has ` (deleted)` after its name.
pub fn working_folder(pid: i32) -> Option<PathBuf> {
    fs::read_link(format!("/proc/{pid}/cwd")).ok()
}

/// Tells whether all threads of a process have ended, so that it only waits to be reaped.
pub fn is_zombie(pid: i32) -> bool {
    thread_ids(pid).all(|tid| matches!(state_letter(pid, tid), None | Some('Z' | 'X')))
}

/// Describes the file that a process has open as `fd`.
pub fn fd_metadata(pid: i32, fd: RawFd) -> Option<Metadata> {
    fs::metadata(format!("/proc/{pid}/fd/{fd}")).ok()
}

/// Lists the descriptors that a process has added to one of its epoll instances.
pub fn epoll_members(pid: i32, epoll_fd: u64) -> Option<Vec<RawFd>> {
    let info = fs::read_to_string(format!("/proc/{pid}/fdinfo/{epoll_fd}")).ok()?;
    let mut fds = Vec::new();
    // Each member has a line such as `tfd:   5 events:   19 data: 5`.
    for line in info.lines() {
        if let Some(rest) = line.strip_prefix("tfd:")
            && let Some(number) = rest.split_whitespace().next()
            && let Ok(fd) = number.parse()
        {
            fds.push(fd);
        }
    }
    Some(fds)
}

pub fn read_memory(pid: i32, address: u64, length: usize) -> Option<Vec<u8>> {
    let memory = File::open(format!("/proc/{pid}/mem")).ok()?;
    let mut bytes = vec![0; length];
    memory.read_exact_at(&mut bytes, address).ok()?;
    Some(bytes)
}

/// Returns `running`, or the number and the arguments of the call in which a thread is blocked.
pub fn syscall_line(pid: i32, tid: i32) -> Option<String> {
    fs::read_to_string(format!("/proc/{pid}/task/{tid}/syscall")).ok()
}

/// Returns a thread's state as `ps` shows it, such as `R` for running or `S` for sleeping.
pub fn state_letter(pid: i32, tid: i32) -> Option<char> {
    let stat = fs::read_to_string(format!("/proc/{pid}/task/{tid}/stat")).ok()?;
    // The state follows the program's name, which is in brackets and may itself hold any character.
    let (_, after_name) = stat.rsplit_once(") ")?;
    after_name.chars().next()
}
