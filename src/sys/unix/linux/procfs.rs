//! What `/proc` says about other processes.
//!
//! A process may end at any moment, or belong to somebody else. So a list that cannot be read is
//! empty, and any other fact that cannot be read is `None`.

use std::fs::{self, File, Metadata};
use std::os::fd::RawFd;
use std::os::unix::fs::{FileExt, MetadataExt};
#[cfg(feature = "cli")]
use std::path::PathBuf;
use std::sync::LazyLock;

/// How much of the machine `/proc` shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    /// It is missing or closed, or it is that of another namespace, in which ids mean other processes.
    Nothing,
    /// It is mounted with `hidepid`, and hides the processes of other users.
    OwnProcesses,
    All,
}

pub fn visibility() -> Visibility {
    static VISIBILITY: LazyLock<Visibility> = LazyLock::new(|| {
        let own_id = std::process::id().to_string();
        let own_stat = fs::read("/proc/self/stat").unwrap_or_default();
        if !own_stat.starts_with(format!("{own_id} ").as_bytes()) {
            Visibility::Nothing
        } else if read(1, "stat").is_none() {
            Visibility::OwnProcesses
        } else {
            Visibility::All
        }
    });
    *VISIBILITY
}

/// Where a process comes from.
pub struct Lineage {
    pub parent: i32,
    pub session: i32,
    /// This is the time of its start, in clock ticks since the machine's.
    pub started: u64,
}

pub fn lineage(pid: i32) -> Option<Lineage> {
    let stat = read(pid, "stat")?;
    let (_, after_name) = stat.rsplit_once(") ")?;
    let fields: Vec<&str> = after_name.split(' ').collect();
    Some(Lineage {
        parent: fields.get(1)?.parse().ok()?,
        session: fields.get(3)?.parse().ok()?,
        started: fields.get(19)?.parse().ok()?,
    })
}

/// Reads the file with this name in a process's folder.
pub fn read(pid: i32, name: &str) -> Option<String> {
    let bytes = fs::read(format!("/proc/{pid}/{name}")).ok()?;
    Some(String::from_utf8_lossy(&bytes).into_owned())
}

/// Returns the value on the line `name: value` of a `status` file.
pub fn status_field<'a>(status: &'a str, name: &str) -> Option<&'a str> {
    let value = status
        .lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))?;
    Some(value.trim())
}

pub fn process_ids() -> impl Iterator<Item = i32> {
    numbered_entries("/proc")
}

/// False for the id of any thread but a process's first, which `/proc` knows but does not list.
pub fn is_process(id: i32) -> bool {
    let status = read(id, "status").unwrap_or_default();
    status_field(&status, "Tgid").and_then(|text| text.parse().ok()) == Some(id)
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
#[cfg(feature = "cli")]
pub fn working_folder(pid: i32) -> Option<PathBuf> {
    fs::read_link(format!("/proc/{pid}/cwd")).ok()
}

/// Returns the first 15 bytes of the name of a process's program, or of the script that it runs.
#[cfg(feature = "cli")]
pub fn process_name(pid: i32) -> Option<String> {
    Some(read(pid, "comm")?.trim_end().to_owned())
}

/// Tells whether all threads of a process have ended, so that it only waits to be reaped.
pub fn is_zombie(pid: i32) -> bool {
    thread_ids(pid).all(|tid| matches!(state_letter(pid, tid), None | Some('Z' | 'X')))
}

/// Describes the file that a process has open as `fd`.
pub fn fd_metadata(pid: i32, fd: RawFd) -> Option<Metadata> {
    fs::metadata(format!("/proc/{pid}/fd/{fd}")).ok()
}

/// Returns the path of what a process has open as `fd`, or a description such as `pipe:[4242]`.
pub fn fd_target(pid: i32, fd: RawFd) -> Option<String> {
    let target = fs::read_link(format!("/proc/{pid}/fd/{fd}")).ok()?;
    Some(target.to_string_lossy().into_owned())
}

/// The link for a descriptor has the permissions with which that was opened.
pub fn is_open_for_writing(pid: i32, fd: RawFd) -> Option<bool> {
    let link = fs::symlink_metadata(format!("/proc/{pid}/fd/{fd}")).ok()?;
    Some(link.mode() & nix::libc::S_IWUSR != 0)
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

/// Returns `pid` and the ids of its descendants, as far as the kernel lists children.
#[cfg(feature = "cli")]
pub fn process_family(pid: u32) -> Vec<u32> {
    /// A build may have thousands of processes, and nobody reads their ids.
    const LIMIT: usize = 64;
    let mut family = vec![pid];
    let mut visited = 0;
    while visited < family.len().min(LIMIT) {
        let parent = family[visited];
        let children = fs::read_to_string(format!("/proc/{parent}/task/{parent}/children"));
        let children = children.unwrap_or_default();
        family.extend(children.split_whitespace().flat_map(str::parse::<u32>));
        visited += 1;
    }
    family
}

/// Returns the id that was last given to a process or thread.
#[cfg(feature = "cli")]
pub fn newest_pid() -> Option<u32> {
    let load = fs::read_to_string("/proc/loadavg").ok()?;
    load.split_whitespace().last()?.parse().ok()
}
