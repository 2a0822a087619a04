//! A process that retake started.
//!
//! The process is put in a *job object*, which also takes in all that it starts, so that they can be
//! ended together. Windows has no signals: the nearest thing is to end a process with an exit code
//! that says which signal was asked for.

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

use super::error::{check_bool, unsupported};
use super::pseudo_console::PseudoConsole;
use super::wake_up::wake_all;
use crate::sys::exit_status::ExitStatus;
use crate::sys::signal::{SIGNAL_NUMBERS, Signal};

/// A process that retake ends gets this exit code, plus the number of the signal that was asked for.
const SIGNAL_EXIT_BASE: u32 = 0x7e7a_0000;

pub struct Child {
    id: u32,
    process: Arc<OwnedHandle>,
    job: OwnedHandle,
    /// A thread sets this when the process has ended.
    status: Arc<OnceLock<ExitStatus>>,
}

impl Child {
    /// Takes charge of a process. Its pseudo-console, if it has one, is closed when it ends.
    pub(super) fn new(
        id: u32,
        process: OwnedHandle,
        console: Option<Arc<PseudoConsole>>,
    ) -> io::Result<Self> {
        let child = Self {
            id,
            job: create_job_for(&process)?,
            process: Arc::new(process),
            status: Arc::default(),
        };
        let process = Arc::clone(&child.process);
        let status = Arc::clone(&child.status);
        std::thread::Builder::new().spawn(move || {
            let _ = status.set(wait_for_exit(&process));
            wake_all();
            // A pseudo-console's output ends only when it is closed.
            if let Some(console) = console {
                console.close();
            }
        })?;
        Ok(child)
    }

    pub fn id(&self) -> u32 {
        self.id
    }

    pub(super) fn has_ended(&self) -> bool {
        self.status.get().is_some()
    }

    /// Returns how the process ended, or `None` while it runs.
    pub fn status(&mut self) -> Option<ExitStatus> {
        self.status.get().copied()
    }

    /// Ends this process alone for HUP, TERM or KILL, and refuses any other signal.
    pub fn signal(&self, signal: Signal) -> io::Result<()> {
        if self.has_ended() {
            return Ok(());
        }
        if !matches!(signal, Signal::HUP | Signal::TERM | Signal::KILL) {
            let what = format!("signal {signal}; press Ctrl-C, or use TERM or KILL");
            return Err(unsupported(&what));
        }
        // SAFETY: the handle is open.
        check_bool(unsafe { TerminateProcess(self.process.as_raw_handle(), exit_code_for(signal)) })
    }

    /// Ends each child and all that it started, for TERM or KILL. Gentler signals do nothing, which
    /// leaves the programs time to end by themselves.
    pub fn signal_all(children: &[&Self], signal: Signal) {
        if !matches!(signal, Signal::TERM | Signal::KILL) {
            return;
        }
        for child in children {
            // SAFETY: the handle is open.
            unsafe { TerminateJobObject(child.job.as_raw_handle(), exit_code_for(signal)) };
        }
    }

    /// Windows has no documented call that tells another process's folder.
    pub fn working_folder(&self) -> Option<std::path::PathBuf> {
        None
    }

    /// Tells whether any process of the child's job object still runs.
    pub fn has_jobs(&self) -> bool {
        use windows_sys::Win32::System::JobObjects::{
            JOBOBJECT_BASIC_ACCOUNTING_INFORMATION, JobObjectBasicAccountingInformation,
            QueryInformationJobObject,
        };

        // SAFETY: the struct holds only numbers, so all zeroes is a valid value.
        let mut info: JOBOBJECT_BASIC_ACCOUNTING_INFORMATION = unsafe { std::mem::zeroed() };
        // SAFETY: the handle is open, and the call writes at most the given size to `info`.
        unsafe {
            QueryInformationJobObject(
                self.job.as_raw_handle(),
                JobObjectBasicAccountingInformation,
                (&raw mut info).cast(),
                size_of::<JOBOBJECT_BASIC_ACCOUNTING_INFORMATION>() as u32,
                std::ptr::null_mut(),
            )
        };
        info.ActiveProcesses > 0
    }

    /// There is nothing to reap on Windows, where the open handle keeps the id from being reused.
    pub fn reap(&mut self) {}
}

fn create_job_for(process: &OwnedHandle) -> io::Result<OwnedHandle> {
    // SAFETY: both pointers may be null.
    let job = unsafe { CreateJobObjectW(null(), null()) };
    if job.is_null() {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the handle is new, so nobody else owns it.
    let job = unsafe { OwnedHandle::from_raw_handle(job) };
    // SAFETY: both handles are open. The call fails only for a process that has ended already.
    unsafe { AssignProcessToJobObject(job.as_raw_handle(), process.as_raw_handle()) };
    Ok(job)
}

fn wait_for_exit(process: &OwnedHandle) -> ExitStatus {
    let mut code = 0;
    // SAFETY: the handle is open, and `code` outlives the calls.
    unsafe {
        WaitForSingleObject(process.as_raw_handle(), INFINITE);
        GetExitCodeProcess(process.as_raw_handle(), &mut code);
    }
    let signal_number = code.wrapping_sub(SIGNAL_EXIT_BASE) as i32;
    if SIGNAL_NUMBERS.contains(&signal_number) {
        ExitStatus::Signal(Signal::from_number(signal_number))
    } else {
        ExitStatus::Code(code as i32)
    }
}

fn exit_code_for(signal: Signal) -> u32 {
    SIGNAL_EXIT_BASE + signal.number() as u32
}
