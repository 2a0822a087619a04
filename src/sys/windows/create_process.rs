//! The call to `CreateProcessW` that puts a process on a pseudo-console, which std cannot do.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::path::Path;
use std::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::FALSE;
use windows_sys::Win32::System::Console::HPCON;
use windows_sys::Win32::System::Threading as threading;

use super::error::check_bool;
use super::machine::is_wine;

/// A process that exists, but does not run until [`resume`] is called with its thread.
pub struct SuspendedProcess {
    pub id: u32,
    pub process: OwnedHandle,
    pub main_thread: OwnedHandle,
}

/// Creates a process for a command line, with exactly these variables, on an open pseudo-console.
pub fn suspended(
    line: &str,
    variables: &[(OsString, OsString)],
    cwd: Option<&Path>,
    console: HPCON,
) -> io::Result<SuspendedProcess> {
    let mut line = wide_string(line.as_ref());
    let variables = environment_block(variables);
    let cwd = match cwd {
        Some(cwd) => Some(wide_string(std::path::absolute(cwd)?.as_os_str())),
        None => None,
    };
    let mut attributes = AttributeList::with_pseudo_console(console)?;

    let mut startup = threading::STARTUPINFOEXW::default();
    startup.StartupInfo.cb = size_of_val(&startup) as u32;
    startup.lpAttributeList = attributes.as_mut_ptr();
    // With this flag and no handles, the program gets the pseudo-console's standard streams. Without
    // it the program would get retake's, which may be redirected.
    startup.StartupInfo.dwFlags = threading::STARTF_USESTDHANDLES;
    let wine_streams = WineStreams::open()?;
    if let Some(streams) = &wine_streams {
        startup.StartupInfo.hStdInput = streams.input.as_raw_handle();
        startup.StartupInfo.hStdOutput = streams.output.as_raw_handle();
        startup.StartupInfo.hStdError = streams.output.as_raw_handle();
    }

    let flags = threading::EXTENDED_STARTUPINFO_PRESENT
        | threading::CREATE_UNICODE_ENVIRONMENT
        | threading::CREATE_SUSPENDED;
    let inherit_handles = FALSE;
    let mut created = threading::PROCESS_INFORMATION::default();
    // SAFETY: the strings end in zero, and they, the attributes and the streams outlive the call.
    check_bool(unsafe {
        threading::CreateProcessW(
            null(),
            line.as_mut_ptr(),
            null(),
            null(),
            inherit_handles,
            flags,
            variables.as_ptr().cast(),
            cwd.as_ref().map_or(null(), |cwd| cwd.as_ptr()),
            (&raw const startup).cast(),
            &mut created,
        )
    })?;
    Ok(SuspendedProcess {
        id: created.dwProcessId,
        // SAFETY: the handle is new, so nobody else owns it.
        process: unsafe { OwnedHandle::from_raw_handle(created.hProcess) },
        // SAFETY: the handle is new, so nobody else owns it.
        main_thread: unsafe { OwnedHandle::from_raw_handle(created.hThread) },
    })
}

pub fn resume(main_thread: &OwnedHandle) {
    // SAFETY: the handle is open.
    unsafe { threading::ResumeThread(main_thread.as_raw_handle()) };
}

/// Encodes text as UTF-16 that ends in zero.
fn wide_string(text: &OsStr) -> Vec<u16> {
    text.encode_wide().chain([0]).collect()
}

/// Encodes variables as `NAME=value` strings, one after the other.
fn environment_block(variables: &[(OsString, OsString)]) -> Vec<u16> {
    let mut block = Vec::new();
    for (name, value) in variables {
        block.extend(name.encode_wide());
        block.push(u16::from(b'='));
        block.extend(wide_string(value));
    }
    // A block ends in two zeroes, even if it has no variables.
    block.extend([0, 0]);
    block
}

/// The extra settings of a new process, in a layout that only Windows knows.
struct AttributeList {
    /// The elements are `usize` so that the list is aligned for pointers.
    memory: Vec<usize>,
}

impl AttributeList {
    fn with_pseudo_console(console: HPCON) -> io::Result<Self> {
        let mut list = Self::with_room_for(1)?;
        // SAFETY: the list has room for one attribute, and this one takes the handle by value.
        check_bool(unsafe {
            threading::UpdateProcThreadAttribute(
                list.as_mut_ptr(),
                0,
                threading::PROC_THREAD_ATTRIBUTE_PSEUDOCONSOLE as usize,
                console as _,
                size_of::<HPCON>(),
                null_mut(),
                null(),
            )
        })?;
        Ok(list)
    }

    fn with_room_for(count: u32) -> io::Result<Self> {
        let mut size = 0;
        // SAFETY: with a null list, the call only writes the size in bytes that a list needs.
        unsafe { threading::InitializeProcThreadAttributeList(null_mut(), count, 0, &mut size) };
        let mut memory = vec![0_usize; size.div_ceil(size_of::<usize>())];
        let list = memory.as_mut_ptr().cast();
        // SAFETY: the memory has the size that the first call asked for.
        check_bool(unsafe {
            threading::InitializeProcThreadAttributeList(list, count, 0, &mut size)
        })?;
        Ok(Self { memory })
    }

    fn as_mut_ptr(&mut self) -> threading::LPPROC_THREAD_ATTRIBUTE_LIST {
        self.memory.as_mut_ptr().cast()
    }
}

impl Drop for AttributeList {
    fn drop(&mut self) {
        // SAFETY: the list was initialised when it was made.
        unsafe { threading::DeleteProcThreadAttributeList(self.as_mut_ptr()) };
    }
}

/// Wine leaves a program on a pseudo-console with no standard streams at all, so it is given these.
/// They lead to the console of whichever process uses them.
struct WineStreams {
    input: File,
    output: File,
}

impl WineStreams {
    /// Returns `None` on Windows itself.
    fn open() -> io::Result<Option<Self>> {
        if !is_wine() {
            return Ok(None);
        }
        let mut options = File::options();
        options.read(true).write(true);
        Ok(Some(Self {
            input: options.open(r"\\?\GLOBALROOT\Device\ConDrv\Input")?,
            output: options.open(r"\\?\GLOBALROOT\Device\ConDrv\Output")?,
        }))
    }
}
