//! The `kernel` module on macOS and the BSDs. It uses portable calls, and so cannot tell what a
//! program is doing.

use std::io;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use nix::libc;
use nix::pty::PtyMaster;

use crate::sys::idle_threads::IdleThreads;
use crate::sys::readiness::Readiness;
use crate::sys::unix::descriptors;

/// The kernel's line editor keeps this many bytes of a line, not counting its end.
pub const LINE_LIMIT: usize = 1023;
/// When the last descriptor of a pty's slave is closed, macOS waits 0.6 s and then discards the unread output. So we
/// keep one open. The session's leader then waits in its exit until the output has been read, and takes the terminal
/// away from all who have it open, which ends the output.
pub const DISCARDS_OUTPUT_AT_CLOSE: bool = true;
/// This terminal flag makes Backspace erase a whole character. The BSDs lack it.
pub const UTF8_INPUT: libc::tcflag_t = cfg_select! {
    target_vendor = "apple" => libc::IUTF8,
    _ => 0,
};

pub fn pty_slave_path(master: &PtyMaster) -> io::Result<String> {
    static PTSNAME_LOCK: Mutex<()> = Mutex::new(());
    let _guard = PTSNAME_LOCK.lock().unwrap_or_else(PoisonError::into_inner);
    // SAFETY: `ptsname` shares one buffer between threads, and the lock lets only one of ours use it.
    let path = unsafe { nix::pty::ptsname(master) }?;
    Ok(path)
}

/// Marks all but the standard descriptors to be closed on exec.
pub fn close_all_on_exec() {
    descriptors::mark_each_close_on_exec();
}

/// There is no portable descriptor for a process.
pub fn open_pidfd(_pid: u32) -> Option<OwnedFd> {
    None
}

#[cfg(target_vendor = "apple")]
pub fn process_ids() -> impl Iterator<Item = i32> {
    /// Room for the processes that start between the two calls.
    const SPARE_ENTRIES: usize = 64;

    // SAFETY: with no buffer, the call only counts.
    let expected = unsafe { libc::proc_listallpids(std::ptr::null_mut(), 0) };
    let mut ids = vec![0_i32; expected.max(0) as usize + SPARE_ENTRIES];
    let size = size_of_val(ids.as_slice()) as libc::c_int;
    // SAFETY: the call writes at most `size` bytes to `ids`, which outlives it.
    let listed = unsafe { libc::proc_listallpids(ids.as_mut_ptr().cast(), size) };
    ids.truncate(listed.max(0) as usize);
    // The kernel is listed as process 0, which other calls take to mean the caller.
    ids.into_iter().filter(|&id| id > 0)
}

/// The BSDs have no list of processes in common, so a signal to a session reaches only its leader's
/// group.
#[cfg(not(target_vendor = "apple"))]
pub fn process_ids() -> impl Iterator<Item = i32> {
    std::iter::empty()
}

/// A zombie has no session on macOS, and so is never taken for a member of one.
pub fn is_zombie(_pid: i32) -> bool {
    false
}

/// Returns the folder that a process is working in.
#[cfg(target_vendor = "apple")]
pub fn working_folder(pid: i32) -> Option<PathBuf> {
    use std::ffi::OsString;
    use std::os::unix::ffi::OsStringExt;

    // SAFETY: the struct holds only numbers, so all zeroes is a valid value.
    let mut info: libc::proc_vnodepathinfo = unsafe { std::mem::zeroed() };
    let size = size_of_val(&info) as libc::c_int;
    let buffer = (&raw mut info).cast();
    // SAFETY: the call writes at most `size` bytes to `info`, which outlives it.
    let written = unsafe { libc::proc_pidinfo(pid, libc::PROC_PIDVNODEPATHINFO, 0, buffer, size) };
    if written != size {
        return None;
    }
    let bytes = info.pvi_cdir.vip_path.as_flattened().iter();
    let path = bytes.map(|&byte| byte as u8).take_while(|&byte| byte != 0);
    Some(OsString::from_vec(path.collect()).into())
}

/// The BSDs have no call in common that tells a process's folder.
#[cfg(not(target_vendor = "apple"))]
pub fn working_folder(_pid: i32) -> Option<PathBuf> {
    None
}

/// Returns the name of a process's program.
#[cfg(target_vendor = "apple")]
pub fn process_name(pid: i32) -> Option<String> {
    let mut name = [0_u8; 64];
    // SAFETY: the call writes at most the given number of bytes to `name`, which outlives it.
    let length = unsafe { libc::proc_name(pid, name.as_mut_ptr().cast(), name.len() as u32) };
    if length <= 0 {
        return None;
    }
    Some(String::from_utf8_lossy(name.get(..length as usize)?).into_owned())
}

/// The BSDs have no call in common that tells a process's name.
#[cfg(not(target_vendor = "apple"))]
pub fn process_name(_pid: i32) -> Option<String> {
    None
}

pub fn readiness(_master: BorrowedFd<'_>) -> Option<Readiness> {
    None
}

pub fn idle_threads(
    _master: BorrowedFd<'_>,
    _leader: u32,
    _within: Duration,
) -> Option<IdleThreads> {
    None
}

pub fn unread_bytes(_master: BorrowedFd<'_>) -> Option<usize> {
    None
}

/// Returns `pid` alone, since this system has no cheap way to list a process's descendants.
pub fn process_family(pid: u32) -> Vec<u32> {
    vec![pid]
}

/// This system does not tell which id it last gave to a process.
pub fn newest_pid() -> Option<u32> {
    None
}
