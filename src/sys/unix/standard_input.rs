//! This process's own standard input.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::FileTypeExt;

use nix::libc;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

/// Tells, without reading any, whether standard input is a file or a pipe that has input or may yet get some.
pub fn has_piped_input() -> bool {
    let Ok(input) = io::stdin().as_fd().try_clone_to_owned() else {
        return false;
    };
    let input = File::from(input);
    let Ok(metadata) = input.metadata() else {
        return false;
    };
    if !metadata.file_type().is_fifo() {
        return metadata.is_file() && metadata.len() > 0;
    }
    let mut waiting_bytes: libc::c_int = 0;
    // SAFETY: FIONREAD writes one `c_int`, which outlives the call.
    unsafe { libc::ioctl(libc::STDIN_FILENO, libc::FIONREAD, &mut waiting_bytes) };
    // An empty pipe is ready to be read only when its writer has gone.
    let mut entries = [PollFd::new(input.as_fd(), PollFlags::POLLIN)];
    waiting_bytes > 0 || poll(&mut entries, PollTimeout::ZERO) == Ok(0)
}
