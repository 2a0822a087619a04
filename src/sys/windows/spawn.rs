//! Starting a program on a pseudo-console, or on pipes.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::ptr::{null, null_mut};
use std::sync::{Arc, Mutex, PoisonError};

use windows_sys::Win32::System::Console::{
    COORD, ClosePseudoConsole, CreatePseudoConsole, HPCON, ResizePseudoConsole,
};

use windows_sys::Win32::System::Threading as threading;

use super::{Channel, Child, checked, command_line, unsupported};
use crate::sys::{Size, SpawnOptions};

/// Windows has no parts of a launch that Unix lacks.
#[derive(Clone, Debug, Default)]
pub struct PlatformOptions {}

pub(super) struct PseudoConsole(Mutex<Option<HPCON>>);

fn coord(size: Size) -> COORD {
    COORD {
        X: size.cols as i16,
        Y: size.rows as i16,
    }
}

fn succeeded(result: i32) -> io::Result<()> {
    if result < 0 {
        Err(io::Error::from_raw_os_error(result))
    } else {
        Ok(())
    }
}

impl PseudoConsole {
    pub fn resize(&self, size: Size) -> io::Result<()> {
        let held = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the lock keeps it from being closed meanwhile.
        held.map_or(Ok(()), |console| {
            succeeded(unsafe { ResizePseudoConsole(console, coord(size)) })
        })
    }

    pub fn close(&self) {
        let console = self.0.lock().unwrap_or_else(PoisonError::into_inner).take();
        // SAFETY: it has been taken, so nobody else uses or closes it.
        console
            .into_iter()
            .for_each(|console| unsafe { ClosePseudoConsole(console) });
    }
}

fn wide(text: &OsStr) -> Vec<u16> {
    text.encode_wide().chain([0]).collect()
}

/// Names ignore case, and the block is sorted by them.
fn environment(launch: &SpawnOptions) -> Vec<(OsString, OsString)> {
    let inherited = std::env::vars_os()
        .filter(|(name, _)| !launch.clear_env || name.eq_ignore_ascii_case("SystemRoot"));
    let all = inherited
        .map(|(name, value)| (name, Some(value)))
        .chain(launch.env.clone());
    let named: BTreeMap<OsString, _> = all
        .map(|(name, value)| (name.to_ascii_uppercase(), value.map(|value| (name, value))))
        .collect();
    named.into_values().flatten().collect()
}

pub fn spawn(launch: &SpawnOptions) -> io::Result<(Channel, Child)> {
    if launch.no_echo {
        return Err(unsupported("way to set another program's echo"));
    }
    let program = launch.executable()?;
    let ((input, writer), (reader, output)) = (io::pipe()?, io::pipe()?);
    let mut channel = Channel::new(reader, writer, drop)?;
    if launch.pipes {
        let mut command = std::process::Command::new(program);
        command
            .args(&launch.args)
            .env_clear()
            .envs(environment(launch))
            .stdin(input)
            .stderr(output.try_clone()?)
            .stdout(output);
        let process = launch
            .cwd
            .iter()
            .fold(&mut command, |command, cwd| command.current_dir(cwd))
            .spawn()?;
        return Ok((channel, Child::new(process.id(), process.into(), None)?));
    }
    let mut handle: HPCON = 0;
    // SAFETY: both pipes are open, and it keeps copies of its own; `handle` outlives the call.
    succeeded(unsafe {
        CreatePseudoConsole(
            coord(launch.size),
            input.as_raw_handle(),
            output.as_raw_handle(),
            0,
            &mut handle,
        )
    })?;
    channel.console = Some(Arc::new(PseudoConsole(Mutex::new(Some(handle)))));

    let words = std::iter::once(program.as_os_str()).chain(launch.args.iter().map(AsRef::as_ref));
    let line = command_line::join(
        &words
            .map(|word| word.to_string_lossy().into_owned())
            .collect::<Vec<_>>(),
    )?;
    let (id, process, thread) = create(launch, &line, handle)?;
    let child = Child::new(id, process, channel.console.clone())?;
    // SAFETY: the handle is open. The process runs only now, so that all it starts is in the job.
    unsafe { threading::ResumeThread(thread.as_raw_handle()) };
    Ok((channel, child))
}

/// Wine leaves such a program with no standard handles at all. These two mean the console of whoever uses them.
fn streams_for_wine() -> io::Result<Option<[File; 2]>> {
    let open = |name: &str| {
        File::options()
            .read(true)
            .write(true)
            .open(format!(r"\\?\GLOBALROOT\Device\ConDrv\{name}"))
    };
    super::is_wine()
        .then(|| Ok([open("Input")?, open("Output")?]))
        .transpose()
}

/// A suspended process: its id, itself and its thread.
fn create(
    launch: &SpawnOptions,
    line: &str,
    console: HPCON,
) -> io::Result<(u32, OwnedHandle, OwnedHandle)> {
    let variables = environment(launch).into_iter().flat_map(|(name, value)| {
        name.encode_wide()
            .chain([b'='.into()])
            .chain(wide(&value))
            .collect::<Vec<_>>()
    });
    let (mut line, variables): (Vec<u16>, Vec<u16>) =
        (wide(line.as_ref()), variables.chain([0, 0]).collect());
    let cwd = launch
        .cwd
        .as_deref()
        .map(std::path::absolute)
        .transpose()?
        .map(|cwd| wide(cwd.as_os_str()));
    let (mut startup, mut created, mut length) = (
        threading::STARTUPINFOEXW::default(),
        threading::PROCESS_INFORMATION::default(),
        0,
    );
    startup.StartupInfo.cb = size_of_val(&startup) as u32;
    // With this flag and no handles, the program gets the pseudo-console's and not ours, which may be redirected.
    startup.StartupInfo.dwFlags = threading::STARTF_USESTDHANDLES;
    let streams = streams_for_wine()?;
    if let Some([input, output]) = streams
        .as_ref()
        .map(|streams| streams.each_ref().map(AsRawHandle::as_raw_handle))
    {
        (
            startup.StartupInfo.hStdInput,
            startup.StartupInfo.hStdOutput,
            startup.StartupInfo.hStdError,
        ) = (input, output, output);
    }
    let flags = threading::EXTENDED_STARTUPINFO_PRESENT
        | threading::CREATE_UNICODE_ENVIRONMENT
        | threading::CREATE_SUSPENDED;
    // SAFETY: the list has the length that the first call asks for, and it and every string outlive the calls that
    // are given them. The two handles that come back are new.
    unsafe {
        threading::InitializeProcThreadAttributeList(null_mut(), 1, 0, &mut length);
        let mut list = vec![0usize; length.div_ceil(size_of::<usize>())];
        startup.lpAttributeList = list.as_mut_ptr().cast();
        checked(threading::InitializeProcThreadAttributeList(
            startup.lpAttributeList,
            1,
            0,
            &mut length,
        ))?;
        let attribute = threading::PROC_THREAD_ATTRIBUTE_PSEUDOCONSOLE as usize;
        let started = checked(threading::UpdateProcThreadAttribute(
            startup.lpAttributeList,
            0,
            attribute,
            console as _,
            size_of::<HPCON>(),
            null_mut(),
            null(),
        ))
        .and_then(|()| {
            let cwd = cwd.as_ref().map_or(null(), |cwd| cwd.as_ptr());
            checked(threading::CreateProcessW(
                null(),
                line.as_mut_ptr(),
                null(),
                null(),
                0,
                flags,
                variables.as_ptr().cast(),
                cwd,
                &startup.StartupInfo,
                &mut created,
            ))
        });
        threading::DeleteProcThreadAttributeList(startup.lpAttributeList);
        started.map(|()| {
            (
                created.dwProcessId,
                OwnedHandle::from_raw_handle(created.hProcess),
                OwnedHandle::from_raw_handle(created.hThread),
            )
        })
    }
}
