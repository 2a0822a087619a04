//! A process that we started, in a job that also holds all that it starts.

use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::ptr::null;
use std::sync::{Arc, OnceLock};

use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, TerminateJobObject,
};
use windows_sys::Win32::System::Threading::{
    GetExitCodeProcess, INFINITE, TerminateProcess, WaitForSingleObject,
};

use super::poll::ring;
use super::spawn::PseudoConsole;
use super::{checked, unsupported};
use crate::sys::{ExitStatus, Signal};

/// The exit code of a process that we end is this plus the signal that was asked for.
const SIGNALLED: u32 = 0x7e7a_0000;

pub struct Child {
    id: u32,
    process: Arc<OwnedHandle>,
    job: OwnedHandle,
    code: Arc<OnceLock<u32>>,
}

impl Child {
    pub(super) fn new(
        id: u32,
        process: OwnedHandle,
        console: Option<Arc<PseudoConsole>>,
    ) -> io::Result<Self> {
        // SAFETY: both pointers may be null, the handle that comes back is new, and the process's is open.
        let job = unsafe {
            let job = CreateJobObjectW(null(), null());
            checked((!job.is_null()).into())?;
            // This fails only for a process that has ended already.
            AssignProcessToJobObject(job, process.as_raw_handle());
            OwnedHandle::from_raw_handle(job)
        };
        let child = Self {
            id,
            process: process.into(),
            job,
            code: Arc::default(),
        };
        let (process, result) = (Arc::clone(&child.process), Arc::clone(&child.code));
        std::thread::Builder::new().spawn(move || {
            let mut code = 0;
            // SAFETY: the thread keeps the handle open, and `code` outlives the call.
            unsafe {
                WaitForSingleObject(process.as_raw_handle(), INFINITE);
                GetExitCodeProcess(process.as_raw_handle(), &mut code);
            }
            result.get_or_init(|| code);
            ring();
            // Only this ends the output.
            console.inspect(|console| console.close());
        })?;
        Ok(child)
    }

    pub fn id(&self) -> u32 {
        self.id
    }

    pub(super) fn has_ended(&self) -> bool {
        self.code.get().is_some()
    }

    pub fn status(&mut self) -> Option<ExitStatus> {
        self.code
            .get()
            .map(|&code| match code.checked_sub(SIGNALLED) {
                Some(signal @ 1..=64) => ExitStatus::Signal(Signal(signal as i32)),
                _ => ExitStatus::Code(code as i32),
            })
    }

    pub fn signal(&self, signal: Signal) -> io::Result<()> {
        match signal {
            _ if self.has_ended() => Ok(()),
            // SAFETY: the handle is open.
            Signal::HUP | Signal::TERM | Signal::KILL => checked(unsafe {
                TerminateProcess(self.process.as_raw_handle(), SIGNALLED + signal.0 as u32)
            }),
            _ => Err(unsupported(&format!(
                "signal {signal}; press Ctrl-C, or use TERM or KILL"
            ))),
        }
    }

    /// Only TERM and KILL do anything: the gentler ones leave the program its grace.
    pub fn signal_all(children: &[&Self], signal: Signal) {
        for child in children
            .iter()
            .filter(|_| [Signal::TERM, Signal::KILL].contains(&signal))
        {
            // SAFETY: the handle is open.
            unsafe { TerminateJobObject(child.job.as_raw_handle(), SIGNALLED + signal.0 as u32) };
        }
    }

    /// An open handle keeps the id from being reused, so there is nothing to do.
    pub fn reap(&mut self) {}
}
