//! A pseudo-console (ConPTY) looks like a console to the programs on it, and exchanges terminal
//! sequences with retake over two pipes.

use std::io::{self, PipeReader, PipeWriter};
use std::os::windows::io::AsRawHandle;
use std::sync::{Mutex, MutexGuard, PoisonError};

use windows_sys::Win32::System::Console::{
    COORD, ClosePseudoConsole, CreatePseudoConsole, HPCON, ResizePseudoConsole,
};

use super::error::check_hresult;
use crate::sys::size::Size;

/// A pseudo-console is closed when its program ends or its channel is dropped, whichever is first.
pub struct PseudoConsole {
    /// The handle is `None` once it is closed.
    handle: Mutex<Option<HPCON>>,
}

impl PseudoConsole {
    /// Makes a pseudo-console that reads keys from `input` and draws to `output`.
    pub fn new(size: Size, input: &PipeReader, output: &PipeWriter) -> io::Result<Self> {
        let input = input.as_raw_handle();
        let output = output.as_raw_handle();
        let mut handle: HPCON = 0;
        // SAFETY: both pipes are open, and the call makes its own copies. `handle` outlives the call.
        check_hresult(unsafe { CreatePseudoConsole(coord(size), input, output, 0, &mut handle) })?;
        Ok(Self {
            handle: Mutex::new(Some(handle)),
        })
    }

    /// Calls `work` with the handle, which stays open meanwhile.
    pub fn with_handle<T>(&self, work: impl FnOnce(HPCON) -> io::Result<T>) -> io::Result<T> {
        let guard = self.lock();
        match *guard {
            Some(handle) => work(handle),
            None => Err(io::ErrorKind::BrokenPipe.into()),
        }
    }

    /// Changes the size. A pseudo-console that is closed ignores this.
    pub fn resize(&self, size: Size) -> io::Result<()> {
        let guard = self.lock();
        let Some(handle) = *guard else {
            return Ok(());
        };
        // SAFETY: the lock keeps the handle from being closed meanwhile.
        check_hresult(unsafe { ResizePseudoConsole(handle, coord(size)) })
    }

    /// Ends the output. This blocks until the programs have gone and the output has been read.
    pub fn close(&self) {
        let Some(handle) = self.lock().take() else {
            return;
        };
        // SAFETY: the handle has been taken, so nobody else uses or closes it.
        unsafe { ClosePseudoConsole(handle) };
    }

    fn lock(&self) -> MutexGuard<'_, Option<HPCON>> {
        self.handle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn coord(size: Size) -> COORD {
    COORD {
        X: size.cols as i16,
        Y: size.rows as i16,
    }
}
