//! Starting a process without copying this one.
//!
//! `fork` copies the page tables, and so takes longer with every pane's screen that is in memory.
//! Here the child borrows this process's memory until it has become the program, while the calling
//! thread sleeps. That is what `posix_spawn` does too, which cannot close unknown descriptors.

use std::io;
use std::sync::atomic::{AtomicI32, Ordering};

use nix::errno::Errno;
use nix::libc;
use nix::sched::{CloneFlags, clone};
use nix::sys::signal::{SigSet, SigmaskHow};
use nix::sys::wait::waitpid;

const STACK_SIZE: usize = 64 * 1024;
/// A shell ends with this code too when it cannot start a program.
const CANNOT_START: isize = 127;

/// Runs `exec` in a new process, and returns its id. `exec` returns only if it fails.
///
/// # Safety
///
/// `exec` must make only async-signal-safe calls, and change no memory but its own stack. It begins
/// with all signals blocked, and must reset their handlers before it unblocks them.
pub unsafe fn vfork(exec: impl Fn() -> io::Error) -> io::Result<u32> {
    let failure = AtomicI32::new(0);
    let child = Box::new(|| {
        let code = exec().raw_os_error().unwrap_or(libc::EINVAL);
        failure.store(code, Ordering::SeqCst);
        CANNOT_START
    });
    let mut stack = vec![0; STACK_SIZE];
    let flags = CloneFlags::CLONE_VM | CloneFlags::CLONE_VFORK;

    // A handler that ran in the child would change this process's memory.
    let old_mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK)?;
    // SAFETY: this thread sleeps until the child has no more use for `child` and `stack`, and the
    // caller has promised that `exec` leaves all else alone.
    let started = unsafe { clone(child, &mut stack, flags, Some(libc::SIGCHLD)) };
    // Only an unknown way of setting the mask can fail.
    let _ = old_mask.thread_set_mask();
    let pid = started?;

    match failure.load(Ordering::SeqCst) {
        0 => Ok(pid.as_raw() as u32),
        code => {
            while waitpid(pid, None) == Err(Errno::EINTR) {}
            Err(io::Error::from_raw_os_error(code))
        }
    }
}
